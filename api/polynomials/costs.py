"""What the arithmetic of a field costs, for predictions."""

from math import ceil, log2
from typing import NamedTuple

from ..engine.fields.field import Field
from .fields import prime_power

# Multiply-adds a second that two cores reach on whole runs of quadrics, by the bits of an entry.
RATES = {1: 3e12, 8: 1.5e11, 16: 5e10, 32: 1.3e10}
# The same for one plane of residues, one product of 64-bit words without carries, and a field with no kernel.
PLANE_RATE, CARRYLESS_RATE, OTHER_RATE = 6e10, 5e9, 1e7
# A prime of a plane of residues has this many bits, and a sum of products needs so many beyond two entries'.
PLANE_BITS, SUM_BITS = 12.9, 22


class Costs(NamedTuple):
    bits: int
    """Of an entry in a matrix."""
    working_bits: int
    """Of one in a panel."""
    rate: float
    """Multiply-adds a second, on two cores."""


def kernel_costs(q: int) -> Costs:
    p, k = prime_power(q)
    bits = Field(p, k).entry_bits
    if q < 2**31 if k == 1 else p == 2 and k <= 32:
        return Costs(bits, min(4 * bits, 64), RATES[bits])
    if p == 2:
        return Costs(bits, 2 * bits, CARRYLESS_RATE / (bits // 64) ** 2 if k <= 128 else OTHER_RATE)
    moduli = 1 if 2 * k - 1 <= p < 2**PLANE_BITS else ceil((2 * log2(p * k) + SUM_BITS) / PLANE_BITS)
    planes = (2 * k - 1) * moduli
    return Costs(bits, 16 * planes, PLANE_RATE / planes if k <= 100 and planes <= 800 else OTHER_RATE)
