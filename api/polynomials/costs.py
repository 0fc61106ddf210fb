"""What the arithmetic of a field costs, for predictions."""

from typing import NamedTuple

from ..engine.fields.field import Field
from ..engine.fields.kinds import kernel_kind
from ..engine.fields.residue_system import residue_system
from .fields import prime_power

# Multiply-adds a second that two cores reach on whole runs of quadrics, by the bits of an entry.
RATES = {1: 3e12, 8: 1.5e11, 16: 5e10, 32: 1.3e10}
# The same for one plane of residues, one product of 64-bit words without carries, and a field with no kernel.
PLANE_RATE, CARRYLESS_RATE, OTHER_RATE = 6e10, 5e9, 1e7


class Costs(NamedTuple):
    bits: int
    """Of an entry in a matrix."""
    working_bits: int
    """Of one in a panel."""
    rate: float
    """Multiply-adds a second, on two cores."""


def kernel_costs(q: int) -> Costs:
    p, k = prime_power(q)
    field = Field(p, k, (q + p + 1) * (k > 1))  # any sparse modulus has about these costs
    bits, kind = field.entry_bits, kernel_kind(field)
    if kind == "word":
        return Costs(bits, min(4 * bits, 64), RATES[bits])
    if kind == "carryless":
        return Costs(bits, 2 * bits, CARRYLESS_RATE / (bits // 64) ** 2)
    if kind == "residues" and (system := residue_system(field)):
        return Costs(bits, 16 * system.planes, PLANE_RATE / system.planes)
    return Costs(bits, 2 * bits, OTHER_RATE)
