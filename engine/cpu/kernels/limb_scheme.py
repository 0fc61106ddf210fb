"""The kernel for a few rows over a large prime: one entry to a strip, in whole integers.

An accumulator is a sum as in `montgomery.py`, and stands for its value divided by R. So Montgomery's
reduction reads it, and a factor is multiplied by R once for all its targets.
"""

from llvmlite import ir

from ...fields.field import Field
from .emitter import I32, I64, POINTER, Emitter, Value
from .montgomery import Montgomery
from .scheme import Scheme
from .tiers import Tier
from .tiling import UPDATE_ARGUMENTS

# The code is unrolled, so its length and the time to compile it grow with the square of the entry's.
MOST_BITS = 512


def has_limb_kernel(field: Field) -> bool:
    return field.degree == 1 and field.order > 2**31 and field.entry_bits <= MOST_BITS


class Limbs(Scheme):
    name = "limbs"
    lanes = 1
    most_depth = 16

    def __init__(self, field: Field, tier: Tier) -> None:
        super().__init__(field, tier)
        self._arithmetic = Montgomery(field)
        self._entry, self._sum = self._arithmetic.entry, self._arithmetic.sum
        self.wide_bytes = self._sum.width // 8

    @property
    def scratch_bytes(self) -> int:
        return self.wide_bytes + self.narrow_bytes

    def build(self, module: ir.Module) -> None:
        self._build_narrow(Emitter(module, "narrow", [POINTER, POINTER]))
        self._build_widen(Emitter(module, "widen", [POINTER, POINTER]))
        self._build_update(Emitter(module, "update", UPDATE_ARGUMENTS))

    def _build_narrow(self, e: Emitter) -> None:
        wide, strip = e.arguments
        e.write(value := self._arithmetic.reduced(e, e.read(self._sum, wide)), strip)
        e.ret(e.zext(e.icmp_unsigned("!=", value, self._entry(0)), I64))

    def _build_widen(self, e: Emitter) -> None:
        wide, strip = e.arguments
        e.write(self._times_power(e, e.read(self._entry, strip), 1), wide)
        e.ret(I64(0))

    def _times_power(self, e: Emitter, entry: Value, exponent: int) -> Value:
        """An accumulator that is congruent to the entry times a power of R."""
        return e.mul(e.zext(entry, self._sum), self._sum(self._arithmetic.radix(exponent)))

    def _build_update(self, e: Emitter) -> None:
        panel, targets, count, pool, offsets, sources, stride, depth, scratch, _, _ = e.arguments

        def one_row(k: Value) -> None:
            minus = e.sub(self._entry(self.field.order), e.read(self._entry, sources, e.mul(k, stride)))
            e.write(self._times_power(e, minus, 2), scratch)
            e.call(e.module.globals["narrow"], [scratch, e.at(scratch, self.wide_bytes)])
            factor = e.zext(e.read(self._entry, scratch, self.wide_bytes), self._sum)
            row = e.at(pool, (e.read(I64, offsets, (k, 8)), self.narrow_bytes))

            def one_target(j: Value) -> None:
                slot = e.at(panel, (e.zext(e.read(I32, targets, (j, 4)), I64), self.wide_bytes))
                coefficient = e.zext(e.read(self._entry, row, (j, self.narrow_bytes)), self._sum)
                e.write(e.add(e.read(self._sum, slot), e.mul(coefficient, factor)), slot)

            e.loop(count, 1, one_target)

        e.loop(depth, 1, one_row)
        e.ret(I64(0))
