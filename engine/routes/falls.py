"""The route for a step that is far wider than high: only its rows of a lower degree are found and kept."""

from math import inf

from ..elimination.falls import falling_rows
from ..fields.field import Field
from ..runtime import cutoffs
from .blocks import block_time, settled_plan
from .route import Route
from .step import Outcome, Step


class Falls(Route):
    name = "falls"

    def never(self, field: Field, has_falls: bool) -> str | None:
        return None if has_falls else "it finds only the degree falls of a step, and this needs every row"

    def unable(self, step: Step) -> str | None:
        if reason := super().unable(step):
            return reason
        return None if 0 < step.top < step.matrix.width else "the step's columns all have one degree"

    def cost(self, step: Step) -> float:
        """It runs the plan on every row, to save an echelon form. So it gains if the plan is the cheaper."""
        matrix, saved = step.matrix, step.matrix.sources * step.top
        is_wide = cutoffs.FALLS_LEAST_ROWS <= matrix.sources <= step.top / cutoffs.FALLS_LEAST_WIDTH
        share = matrix.products / (cutoffs.FALLS_MOST_PRODUCTS * saved)
        is_deep = matrix.products >= cutoffs.DEPTH_DEEP * matrix.filled
        return share * block_time(step, step.likely_rank) if is_wide and is_deep and share < 1 else inf

    def run(self, step: Step, budget: float) -> Outcome | None:
        plan = settled_plan(step)
        step.report(0, 0)
        form = falling_rows(step.site.backend, step.site.pool, plan, step.top, step.sampler.next_seed())
        step.report(plan.sources, form.rank)
        return Outcome(self.name, plan.outputs[step.top :], form, True) if form.rank else None
