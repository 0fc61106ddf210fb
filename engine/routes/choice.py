"""The choice of a route."""

from collections.abc import Callable
from math import inf

from ..fields.field import Field
from ..runtime import cutoffs
from ..runtime.errors import InputError
from .blocks import Blocks
from .falls import Falls
from .route import Route
from .sparse import Sparse
from .step import Outcome, Step

# The trial of the sparse route tells the others what rank to expect, so it is asked first.
ROUTES: dict[str, Route] = {route.name: route for route in (Sparse(), Falls(), Blocks())}


def check_route(wanted: str, field: Field, has_falls: bool) -> None:
    """`has_falls` if the computation may feed fallen rows back."""
    if not isinstance(wanted, str) or wanted not in ("auto", *ROUTES):
        raise InputError(f"route must be 'auto', 'blocks', 'sparse' or 'falls', not {wanted!r}")
    if wanted != "auto" and (reason := ROUTES[wanted].never(field, has_falls)):
        raise InputError(f"the route {wanted!r} cannot serve this call: {reason}")


def eliminate(step: Step, wanted: str) -> Outcome | None:
    """By the wanted route if that can serve, and otherwise by the cheapest. One that gives up is passed over.

    The outcome is None only if nothing but falls was asked for, and none were found.
    """
    able = [route for route in ROUTES.values() if route.unable(step) is None]
    if forced := next((route for route in able if route.name == wanted), None):
        if outcome := forced.run(step, inf):
            return outcome
        able.remove(forced)
    costs = {route: cost for route in able if (cost := route.cost(step)) < inf}
    while costs:
        del costs[route := min(costs, key=costs.__getitem__)]
        if outcome := route.run(step, min(costs.values(), default=inf)):
            return outcome
    return None


def seeks_first_falls(
    wanted: str, field: Field, pairs: int, longest_tail: int, width: Callable[[], int]
) -> bool:
    """Whether to look for falls in a degree before any has been seen. `width` counts its columns."""
    if wanted != "auto":
        return wanted == "falls"
    if pairs < cutoffs.FALLS_LEAST_ROWS or longest_tail < cutoffs.FIRST_FALLS_TAIL:
        return False
    columns = width()
    is_huge = pairs * columns * field.entry_bits >= 8 * cutoffs.FIRST_FALLS_BYTES
    return is_huge and columns >= cutoffs.FIRST_FALLS_WIDTH * pairs
