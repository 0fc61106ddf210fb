"""The route that serves every step: a plan of block products, and a dense echelon form of what it leaves."""

from typing import Any

from ..elimination.schur import Partial, schur_echelon
from ..interface.backend import Backend
from ..interface.plan import Plan
from ..runtime import cutoffs
from .route import Route
from .schedule import make_plan
from .step import Outcome, Step, StepMatrix


def settled_plan(step: Step) -> Plan:
    """The step's plan, once its pool is on the backend that suits its size."""
    most = step.largest_rank
    step.settle(most * (step.matrix.products + most * step.matrix.width))
    if not step.matrix.plans:
        step.matrix.plans.append(make_plan(step.matrix))
    return step.matrix.plans[0]


def strips_time(matrix: StepMatrix, backend: Backend[Any], rows: int) -> float:
    strip = cutoffs.STRIP_TARGET_NS * matrix.filled + cutoffs.STRIP_COLUMN_NS * matrix.columns
    return (rows // backend.panel_rows + 1) * strip


def block_time(step: Step, rank: int) -> float:
    entry = cutoffs.ECHELON_ENTRY_NS + cutoffs.ECHELON_PRODUCT_NS * rank
    return strips_time(step.matrix, step.site.backend, rank) + rank * step.matrix.width * entry


class Blocks(Route):
    name = "blocks"

    def unable(self, step: Step) -> str | None:
        return "only the falls are wanted" if step.falls == "only" else None

    def cost(self, step: Step) -> float:
        return block_time(step, step.likely_rank)

    def run(self, step: Step, budget: float) -> Outcome:
        def report(state: Partial[Any]) -> None:
            step.hold(state)
            step.report(state.done, state.rank)

        plan = settled_plan(step)
        step.tighten()
        space = schur_echelon(
            step.site.backend,
            step.site.pool,
            plan,
            step.sampler,
            most_rank=step.most_rank,
            report=report,
            resume=step.resumed(),
            has_kernel=step.has_kernel,
        )
        return Outcome(self.name, plan.outputs, space.form, space.proved)
