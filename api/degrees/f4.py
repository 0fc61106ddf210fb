"""The log of F4 with the normal strategy, as Magma and msolve print one.

Every step is made, idle ones too. No bound ends one early, and only the constant 1 ends the run early.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from html import escape
from time import perf_counter
from typing import Unpack

from ..engine.runtime.errors import DeviceFailure, InputError, LimitError
from ..engine.runtime.limits import as_limit
from ..groebner.basis import GroebnerBasis, reduced_basis
from ..groebner.context import Context, Options
from ..groebner.run import Run
from ..groebner.weights import with_powers, without_powers
from ..ideals.resources import options_for
from ..monomials.orders import term_order, weights_of
from ..polynomials.system import System, as_system, require_system
from ..support.checks import limits
from ..support.keywords import Keywords, computing
from ..support.text import aligned, html_table

# These belong to a solver, and not to the system alone. As invariants they come only on request.
LOG_KEYS = ("highest_step_degree", "highest_productive_degree", "first_fall_step_degree")


@dataclass(frozen=True)
class F4Step:
    """The reduction of all the pairs and inputs of the least degree that waits."""

    degree: int
    pairs: int
    """An input counts as a pair."""
    rows: int
    columns: int
    new_elements: int
    lowest_degree: int | None
    """Of the new elements; None if the step is idle."""
    seconds: float
    route: str | None = None

    @property
    def has_fall(self) -> bool:
        return self.lowest_degree is not None and self.lowest_degree < self.degree


@dataclass(frozen=True, repr=False)
class F4Log:
    steps: tuple[F4Step, ...]
    basis: GroebnerBasis
    """The reduced basis."""
    proved: bool
    """False if a step rests on random choices, which fail with probability below 2^−64."""

    @property
    def highest_step_degree(self) -> int:
        """It depends on the criteria that discard pairs, so two programs can differ in it."""
        return max((step.degree for step in self.steps), default=0)

    @property
    def highest_productive_degree(self) -> int:
        """The highest of a step that added an element. For DRL it is the mutant solving degree."""
        return max((step.degree for step in self.steps if step.new_elements), default=0)

    @property
    def first_fall_step_degree(self) -> int | None:
        """That of the first step with a new element of a lower degree; None if there is none."""
        return next((step.degree for step in self.steps if step.has_fall), None)

    def _verdict(self) -> str:
        fall = self.first_fall_step_degree
        degrees = (
            f"highest step degree {self.highest_step_degree}, highest productive "
            f"{self.highest_productive_degree}"
        )
        return f"{degrees}, {'no fall' if fall is None else f'first fall in degree {fall}'}"

    def __repr__(self) -> str:
        return f"{aligned(f4_cells(self.steps))}\n{self._verdict()}"

    def _repr_html_(self) -> str:
        return f"{html_table(f4_cells(self.steps))}<p>{escape(self._verdict())}</p>"


def f4_cells(steps: Iterable[F4Step]) -> list[list[str]]:
    cells = [["degree", "pairs", "rows", "columns", "new", "lowest", "seconds"]]
    for s in steps:
        counts = s.degree, s.pairs, s.rows, s.columns, s.new_elements, s.lowest_degree
        cells.append([*("-" if count is None else f"{count:,}" for count in counts), f"{s.seconds:.2f}"])
    return cells


@computing
def f4_log(
    system: System,
    order: str = "drl",
    max_degree: int | None = None,
    **keywords: Unpack[Keywords],
) -> F4Log:
    """The steps of F4 on the system, in DRL or a weighted DRL, whose degrees are then weighted.

    A step above `max_degree` is a `LimitError`, which has the steps that were finished.
    The other arguments are those of `solving_degree`.
    """
    system = as_system(system)
    order = term_order(order, len(require_system(system).variables))
    if weights_of(order, len(system.variables)) is None:
        raise InputError(f"the normal strategy needs DRL or a weighted DRL, and not {order}")
    with limits(max_degree=max_degree):
        return logged_run(system, order, options_for(system, keywords, has_falls=False))


def logged_run(system: System, order: str, options: Options) -> F4Log:
    def attempt(context: Context) -> F4Log:
        steps: list[F4Step] = []
        context.derive(f"log of F4 in {order}")
        if (tell := context.progress) is not None:
            context = replace(context, progress=lambda state: tell(replace(state, steps=tuple(steps))))
        try:
            basis = _run(with_powers(system, order), context, steps)
        except (LimitError, MemoryError) as error:
            if isinstance(error, DeviceFailure) and context.choice.may_fall_back:
                raise
            limit = as_limit(error)
            limit.steps = tuple(steps)
            raise limit from None
        return F4Log(tuple(steps), without_powers(basis, order, context), basis.proved)

    return options.run(system, attempt)


def _run(system: System, context: Context, steps: list[F4Step]) -> GroebnerBasis:
    run, proved, began = Run(system, context).fork_affine(), True, perf_counter()
    while (degree := run.next_degree()) is not None:
        new = run.eliminate(degree)
        degrees, proved = run.store.degrees[new.elements], proved and new.proved
        lowest = int(degrees.min()) if len(degrees) else None
        if lowest == 0:
            run.restart(new.elements[degrees == 0], check_inputs=False)
        elif lowest is not None:
            run.add(new.elements)
        steps.append(F4Step(degree, *run.last_shape, len(degrees), lowest, perf_counter() - began, new.route))
        began += steps[-1].seconds
    return reduced_basis(run, require_system(system), proved)
