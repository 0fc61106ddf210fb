"""The record of a solving-degree computation."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from ..engine.fields.field import Field
from ..groebner.basis import GroebnerBasis
from ..support.text import aligned, html_table


@dataclass(frozen=True)
class Step:
    """One degree d. `rows`, `columns` and `rank` are those of the literal matrix M_{≤d}."""

    degree: int
    rows: int
    columns: int
    rank: int
    new_elements: int
    """How many elements the reduced Gröbner basis of F^h has in this degree."""
    degree_falls: int
    """How many of those have a smaller degree once t = 1."""
    seconds: float
    route: str | None = None
    """The one that this degree took; None if it needed no elimination."""


@dataclass(frozen=True, repr=False)
class SolvingDegree:
    degree: int
    """The least d for which the row space of M_{≤d} holds a Gröbner basis of the ideal."""
    basis: GroebnerBasis
    """The reduced basis."""
    steps: tuple[Step, ...]
    """One for each degree from 0 to the solving degree."""
    order: str
    mutants: bool
    proved: bool
    """False if the result rests on random choices, which fail with probability below 2^−64."""
    field: Field
    backend: str
    backend_reason: str
    seconds: float
    """The whole call: the steps, and the search for the leading ideal that tells when to stop."""

    def _verdict(self) -> str:
        certainty = "proved" if self.proved else "probabilistic: wrong with probability below 2^-64"
        kind = {"drl": "", "lex": "LEX "}.get(self.order, f"{self.order} ") + "mutant " * self.mutants
        return f"{kind}solving degree {self.degree} ({certainty})"

    def __repr__(self) -> str:
        return f"{format_steps(self.steps)}\n{self._verdict()}"

    def _repr_html_(self) -> str:
        return f"{html_table(step_cells(self.steps))}<p>{escape(self._verdict())}</p>"


def step_cells(steps: Iterable[Step]) -> list[list[str]]:
    cells = [["degree", "rows", "columns", "rank", "new", "falls", "seconds"]]
    for s in steps:
        counts = s.degree, s.rows, s.columns, s.rank, s.new_elements, s.degree_falls
        cells.append([*(f"{count:,}" for count in counts), f"{s.seconds:.2f}"])
    return cells


def format_steps(steps: Iterable[Step]) -> str:
    return aligned(step_cells(steps))
