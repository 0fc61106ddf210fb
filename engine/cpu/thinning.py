"""When a few rows go through a plan faster on thin strips than on the usual ones."""

from ..interface.backend import Thinning
from ..interface.plan import Plan
from ..runtime import cutoffs
from .kernels.compiler import has_thin_kernels
from .kernels.scheme import THINNING, Scheme

# So many single rows confirm a rank.
LIMB_ROWS = 4


def thinning(scheme: Scheme, plan: Plan, threads: int, unjoined: int) -> Thinning:
    if not has_thin_kernels(scheme):
        return Thinning()
    if scheme.residue_planes:
        return _single_rows(scheme, plan, threads, unjoined)
    targets, products = plan.total_targets, plan.products
    is_shallow = targets >= cutoffs.THIN_LEAST_TARGETS and products <= cutoffs.DEPTH_THIN * targets
    is_bits = scheme.field.order == 2 and products >= cutoffs.THIN_LEAST_BIT_PRODUCTS
    rows = threads * scheme.lanes // THINNING if is_shallow or is_bits else 0
    return Thinning(rows, 2 * rows)


def _single_rows(scheme: Scheme, plan: Plan, threads: int, unjoined: int) -> Thinning:
    """They need the entries themselves, so the pool's `unjoined` ones are a part of their cost."""
    targets, products, planes = plan.total_targets, plan.products, scheme.residue_planes
    least_targets = max(cutoffs.SINGLE_LEAST_TARGETS, unjoined // cutoffs.SINGLE_MOST_JOINS)
    if targets < least_targets or not 0 < products <= cutoffs.DEPTH_SINGLE_ROWS * targets:
        return Thinning()
    plane_ns = (
        cutoffs.PLANE_PIVOT_NS * plan.total_depth
        + cutoffs.PLANE_TARGET_NS * targets
        + cutoffs.PLANE_PRODUCT_NS * products
    )
    row_ns = products * (cutoffs.SINGLE_PRODUCT_NS + cutoffs.SINGLE_WORD_NS * (scheme.entry_bits / 64) ** 2)
    most_rows = threads * int(planes * plane_ns / row_ns)
    is_large = targets * planes >= cutoffs.THIN_LEAST_TARGETS
    return Thinning(min(max(threads, LIMB_ROWS), most_rows) if is_large else 0, most_rows)
