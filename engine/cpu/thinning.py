"""When a few rows go through a plan faster on thin strips than on the usual ones."""

from ..interface.backend import Thinning
from ..interface.plan import Plan
from .kernels.compiler import has_thin_kernels
from .kernels.scheme import THINNING, Scheme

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
    if not has_thin_kernels(scheme):
        return Thinning()
    if scheme.residue_planes:
        return _single_rows(scheme, plan, threads, unjoined)
    targets, products = plan.total_targets, plan.products
    is_shallow = targets >= LEAST_TARGETS and products <= MOST_DEPTH * targets
    is_bits = scheme.field.order == 2 and products >= LEAST_BIT_PRODUCTS
    rows = threads * scheme.lanes // THINNING if is_shallow or is_bits else 0
    return Thinning(rows, 2 * rows)


def _single_rows(scheme: Scheme, plan: Plan, threads: int, unjoined: int) -> Thinning:
    """They need the entries themselves, so the pool's `unjoined` ones are a part of their cost."""
    targets, products, planes = plan.total_targets, plan.products, scheme.residue_planes
    least_targets = max(LEAST_LIMB_TARGETS, unjoined // MOST_JOINS)
    if targets < least_targets or not 0 < products <= MOST_LIMB_DEPTH * targets:
        return Thinning()
    plane_ns = PIVOT_NS * plan.total_depth + TARGET_NS * targets + PRODUCT_NS * products
    row_ns = products * (ENTRY_NS + LIMB_NS * (scheme.entry_bits / 64) ** 2)
    most_rows = threads * int(planes * plane_ns / row_ns)
    is_large = targets * planes >= LEAST_TARGETS
    return Thinning(min(max(threads, LIMB_ROWS), most_rows) if is_large else 0, most_rows)
