"""When a few rows go through a plan faster on thin strips than on the usual ones."""

from ..interface.backend import Thinning
from ..interface.plan import COUNT, DEPTH, Plan
from .kernels.compiler import THINNING, has_thin_kernels
from .kernels.scheme import Scheme

# Shallow blocks are bound by the traffic to their targets, which a thin strip cuts. A plan is shallow up to
# this mean depth, and is worth a search in small batches from so many targets on, counted in each plane.
MOST_DEPTH, LEAST_TARGETS = 4, 1_000_000
# Over GF(2) any plan with so many multiply-adds is, since the usual strip holds ten times the combinations
# that confirm a rank.
LEAST_BIT_PRODUCTS = 100_000_000
# Single rows over a large prime serve up to this depth. So many targets repay the compiler, and so many rows
# confirm a rank.
MOST_LIMB_DEPTH, LEAST_LIMB_TARGETS, LIMB_ROWS = 16, 1000, 4
# Joining so many entries of the pool costs less than single rows save on one target.
MOST_JOINS = 4
# Nanoseconds, measured on Anemoi, cyclic and eco. In each plane, a strip takes these for a pivot, a target
# and a multiply-add. A single row takes these for a multiply-add, and for each product of two words in it.
PIVOT_NS, TARGET_NS, PRODUCT_NS = 300, 8, 2
ENTRY_NS, LIMB_NS = 1.5, 1.1


def thinning(scheme: Scheme, plan: Plan, threads: int, unjoined: int) -> Thinning:
    """Single rows need the entries themselves, so the pool's `unjoined` ones are a part of their cost."""
    if not has_thin_kernels(scheme):
        return Thinning()
    targets, products = int(plan.blocks[:, COUNT].sum()), plan.products
    is_large = targets * scheme.cost >= LEAST_TARGETS
    if not scheme.residue_planes:
        is_bits = scheme.field.order == 2 and products >= LEAST_BIT_PRODUCTS
        rows = threads * scheme.lanes // THINNING
        return (
            Thinning(rows, 2 * rows)
            if is_bits or (is_large and products <= MOST_DEPTH * targets)
            else Thinning()
        )
    if (
        targets < max(LEAST_LIMB_TARGETS, unjoined // MOST_JOINS)
        or not 0 < products <= MOST_LIMB_DEPTH * targets
    ):
        return Thinning()
    plane_ns = PIVOT_NS * int(plan.blocks[:, DEPTH].sum()) + TARGET_NS * targets + PRODUCT_NS * products
    row_ns = products * (ENTRY_NS + LIMB_NS * (scheme.entry_bits / 64) ** 2)
    most_rows = threads * int(scheme.residue_planes * plane_ns / row_ns)
    return Thinning(min(max(threads, LIMB_ROWS), most_rows) if is_large else 0, most_rows)
