"""The paper's inequalities. Each is a theorem only under its hypothesis, so the two are shown together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .invariants import Invariants


@dataclass(frozen=True)
class Bound:
    """value ≤ bound. `bound` is None if the system does not have that invariant."""

    name: str
    statement: str
    value: int
    bound: int | None
    hypothesis: str
    hypothesis_holds: bool

    @property
    def satisfied(self) -> bool | None:
        return None if self.bound is None else self.value <= self.bound


def macaulay_bound(variables: int, degrees: Sequence[int]) -> int:
    """d_1 + … + d_ℓ − ℓ + 1 for the ℓ = min(n + 1, r) largest degrees. A constant counts as linear."""
    return sum(max(d - 1, 0) for d in sorted(degrees, reverse=True)[: variables + 1]) + 1


def _basis(of: "Invariants") -> Bound:
    return Bound("basis", "max.GB.deg(F) <= solvdeg(F)", of.max_gb_degree, of.solving_degree, "none", True)


def _homogenized(of: "Invariants") -> Bound:
    statement = "solvdeg(F) <= solvdeg(F^h) = max.GB.deg(F^h)"
    return Bound("homogenized", statement, of.solving_degree, of.solving_degree_homogenized, "none", True)


def _regularity(of: "Invariants") -> Bound:
    sides = of.solving_degree, of.regularity
    return Bound(
        "regularity",
        "solvdeg(F) <= reg(F^h)",
        *sides,
        "(F^h) is in generic coordinates",
        of.generic_coordinates,
    )


def _macaulay(of: "Invariants") -> Bound:
    # Finitely many zeros, none of them with t = 0, is the same as no zero of F^top.
    sides = of.solving_degree, macaulay_bound(len(of.system.variables), of.system.degrees)
    hypothesis = "(F^h) has finitely many projective zeros, and is in generic coordinates"
    return Bound(
        "macaulay", "solvdeg(F) <= d_1 + ... + d_l - l + 1", *sides, hypothesis, of.top.dimension <= 0
    )


def _degree_of_regularity(of: "Invariants") -> Bound:
    bound, hypothesis = of.degree_of_regularity, "(F^top) holds every form of some degree"
    return Bound(
        "degree_of_regularity",
        "max.GB.deg(F) <= d_reg(F)",
        of.max_gb_degree,
        bound,
        hypothesis,
        bound is not None,
    )


BOUNDS: dict[str, Callable[["Invariants"], Bound]] = {
    "basis": _basis,
    "homogenized": _homogenized,
    "regularity": _regularity,
    "macaulay": _macaulay,
    "degree_of_regularity": _degree_of_regularity,
}
