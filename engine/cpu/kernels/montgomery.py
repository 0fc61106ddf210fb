"""Scalar arithmetic modulo an odd prime, in whole integers.

Say an entry has B bits, and R = 2^(B + 64). A sum of fewer than 2^62 products is below R · p, so Montgomery's
reduction gives it, divided by R. Two functions are generated, for matrices that are too small for strips:

    eliminate(column, given, order, lower, stride, depth, count)
    scale(out, stride, column, count, factor)

For i < count, the first sets column[i] = given[order[i]] − Σ lower[i, k] · column[k] / R, with k below both i
and `depth`. The second sets out[i] = column[i] · factor / R. `stride` is in bytes, and `count` is positive.
"""

from llvmlite import ir

from ...fields.field import Field
from .emitter import I64, POINTER, Emitter, Value


class Montgomery:
    def __init__(self, field: Field) -> None:
        self.p, self.size, self.radix_bits = field.order, field.entry_bits // 8, field.entry_bits + 64
        self.entry, self.sum = ir.IntType(field.entry_bits), ir.IntType(2 * field.entry_bits + 64)

    def radix(self, exponent: int) -> int:
        """A power of R, modulo p."""
        return pow(2, exponent * self.radix_bits, self.p)

    def product(self, e: Emitter, a: Value, b: Value) -> Value:
        return e.mul(e.zext(a, self.sum), e.zext(b, self.sum))

    def reduced(self, e: Emitter, total: Value) -> Value:
        """The entry that is congruent to a sum divided by R."""
        p, low, whole = self.p, ir.IntType(self.radix_bits), ir.IntType(self.sum.width + 64)
        factor = e.mul(e.trunc(total, low), low(pow(-p, -1, 1 << low.width)))
        multiple = e.add(e.zext(total, whole), e.mul(e.zext(factor, whole), whole(p)))
        value = e.trunc(e.lshr(multiple, whole(low.width)), low)
        return e.trunc(
            e.select(e.icmp_unsigned(">=", value, low(p)), e.sub(value, low(p)), value), self.entry
        )

    def module(self) -> ir.Module:
        module = ir.Module()
        self._build_eliminate(Emitter(module, "eliminate", [POINTER] * 4 + [I64] * 3))
        self._build_scale(Emitter(module, "scale", [POINTER, I64, POINTER, I64, POINTER]))
        return module

    def _read(self, e: Emitter, pointer: Value, index: Value) -> Value:
        return e.read(self.entry, pointer, (index, self.size))

    def _build_eliminate(self, e: Emitter) -> None:
        column, given, order, lower, stride, depth, count = e.arguments

        def one_row(i: Value) -> None:
            entry = self._read(e, given, e.read(I64, order, (i, 8)))
            row, terms = e.at(lower, e.mul(i, stride)), e.minimum(i, depth)

            def add(k: Value, total: Value) -> list[Value]:
                return [e.add(total, self.product(e, self._read(e, row, k), self._read(e, column, k)))]

            e.write(entry, column, (i, self.size))
            with e.if_then(e.icmp_signed(">", terms, I64(0)), likely=True):
                less = self.reduced(e, *e.loop(terms, 1, add, [self.sum(0)]))
                # As a mask, since a branch here would be mispredicted every other time.
                borrow = e.and_(e.sext(e.icmp_unsigned("<", entry, less), self.entry), self.entry(self.p))
                e.write(e.add(e.sub(entry, less), borrow), column, (i, self.size))

        e.loop(count, 1, one_row)
        e.ret(I64(0))

    def _build_scale(self, e: Emitter) -> None:
        out, stride, column, count, pointer = e.arguments
        factor = e.read(self.entry, pointer)

        def one_row(i: Value) -> None:
            e.write(self.reduced(e, self.product(e, self._read(e, column, i), factor)), out, e.mul(i, stride))

        e.loop(count, 1, one_row)
        e.ret(I64(0))
