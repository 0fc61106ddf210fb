"""The generated code that takes a strip of entries to its planes of residues, and back.

Both ways are small matrix products in doubles, on a few entries side by side. Every sum is an integer below
2^51 in size, and so is exact: a residue has 12 bits and a sign, and a limb at most 32 bits.
"""

from collections.abc import Sequence
from math import prod

from llvmlite import ir

from ...fields.residue_system import ResidueSystem
from .emitter import F64, I16, I32, I64, POINTER, Emitter, Value, constant, vector
from .scheme import any_set
from .tiers import Tier

# Adding this rounds a double to an integer, which is then in its low bits.
_ROUNDER = 1.5 * 2**52


class Conversions:
    def __init__(self, system: ResidueSystem, tier: Tier, lanes: int) -> None:
        self.system, self.field, self.lanes = system, system.field, lanes
        # Sums in several registers hide the latency of each, as long as all of them fit.
        registers = max(system.field.degree * system.limbs, 2)
        self.span = tier.vector_bytes // 8 * (4 if registers <= 2 else 2 if registers <= 5 else 1)
        self.entry_bytes = self.field.entry_bits // 8
        self.folds = self.field.degree == 1 and not system.is_direct
        """Whether the residues are added to the entries that are there, and `fold` is built."""
        self.unit = ir.IntType(system.limb_bits)
        self.doubles, self.plane_bytes = vector(F64, self.span), 2 * lanes

    def build(self, module: ir.Module) -> None:
        e = Emitter(module, "split", [POINTER, I64, POINTER, I64])
        planes, stride, entries, count = e.arguments
        e.loop(
            count,
            self.span,
            lambda i: self._split(e, e.at(planes, (i, 2)), stride, e.at(entries, (i, self.entry_bytes))),
        )
        e.ret(I64(0))

        split, e = e.function, Emitter(module, "widen", [POINTER, POINTER])
        wide, narrow = e.arguments
        e.ret(e.call(split, [wide, I64(self.plane_bytes), narrow, I64(self.lanes)]))

        e = Emitter(module, "fold" if self.folds else "combine", [POINTER, POINTER])
        wide, narrow = e.arguments
        e.loop(
            I64(self.lanes),
            self.span,
            lambda i: self._combine(e, e.at(wide, (i, 2)), e.at(narrow, (i, self.entry_bytes))),
        )
        e.ret(I64(0))

        combine, e = e.function, Emitter(module, "narrow", [POINTER, POINTER])
        wide, narrow = e.arguments
        size = self.lanes * self.entry_bytes
        e.loop(I64(size), 16, lambda at: e.write(ir.Constant(vector(I64, 2), None), narrow, at))
        with e.if_then(e.not_(self._any(e, wide, self.system.planes * self.plane_bytes))):
            e.ret(I64(0))  # many slots are never reached
        e.call(combine, [wide, narrow])
        e.ret(e.zext(self._any(e, narrow, size), I64))

    def _any(self, e: Emitter, pointer: Value, size: int) -> Value:
        piece = 64 if size % 64 == 0 else 32
        return e.loop(
            I64(size),
            piece,
            lambda at, seen: [e.or_(seen, any_set(e, e.at(pointer, at), piece))],
            [ir.IntType(1)(0)],
        )[0]

    def _number(self, e: Emitter, row: Value, column: Value | int) -> Value:
        return e.splat(e.read(F64, row, 8 * column if isinstance(column, int) else (column, 8)), self.span)

    def _add_product(self, e: Emitter, total: Value, a: Value, b: Value) -> Value:
        return e.intrinsic(f"llvm.fmuladd.v{self.span}f64", self.doubles, a, b, total)

    def _rounded(self, e: Emitter, x: Value, factor: Value) -> Value:
        rounder = constant(x, _ROUNDER)
        return e.fsub(self._add_product(e, rounder, x, factor), rounder)

    def _centred(self, e: Emitter, x: Value, row: Value) -> Value:
        """Modulo the prime with which a row of a table begins."""
        return self._add_product(
            e, x, e.fneg(self._rounded(e, x, self._number(e, row, 1))), self._number(e, row, 0)
        )

    def _integers(self, e: Emitter, x: Value) -> Value:
        bits = vector(I64, self.span)
        return e.sub(
            e.bitcast(e.fadd(x, constant(x, _ROUNDER)), bits), e.bitcast(constant(x, _ROUNDER), bits)
        )

    def _places(self, digit: int) -> list[int]:
        """Where the limbs of a digit are in a compact entry, counted in limbs."""
        first = digit * self.field.digit_bytes * 8 // self.unit.width
        return list(range(first, first + self.system.limbs))

    def _limbs(self, e: Emitter, entries: Value) -> list[Value]:
        field, span, units = self.field, self.span, self.field.entry_bits // self.unit.width
        if field.dtype != object:  # the entry is one integer, with base-p digits
            rest, limbs = e.resize(e.read(vector(ir.IntType(field.entry_bits), span), entries), I32), []
            for _ in range(field.degree - 1):
                quotient = e.udiv(rest, constant(rest, field.characteristic))
                limbs.append(e.sub(rest, e.mul(quotient, constant(rest, field.characteristic))))
                rest = quotient
            limbs.append(rest)
        else:
            places = [place for digit in range(field.degree) for place in self._places(digit)]
            if units <= 4:
                whole = e.read(vector(self.unit, span * units), entries)
                limbs = [e.shuffle(whole, whole, range(place, span * units, units)) for place in places]
            else:
                limbs = [self._gather(e, e.at(entries, place * self.unit.width // 8)) for place in places]
        # The bits of 2^52 + x are those of 2^52 with x in their low end.
        offset = ir.Constant(self.doubles, 2.0**52)
        bits = e.bitcast(offset, vector(I64, span))
        return [e.fsub(e.bitcast(e.or_(e.resize(limb, I64), bits), self.doubles), offset) for limb in limbs]

    def _gather(self, e: Emitter, first: Value) -> Value:
        limb = ir.Constant(vector(self.unit, self.span), None)
        for i in range(self.span):
            limb = e.insert_element(limb, e.read(self.unit, first, i * self.entry_bytes), I32(i))
        return limb

    def _split(self, e: Emitter, planes: Value, stride: Value, entries: Value) -> None:
        limbs, weights = self._limbs(e, entries), self.system.splitting()
        table = e.table("splitting", weights.tobytes())

        def one_plane(plane: Value) -> None:
            row, total = e.at(table, (plane, weights[0].nbytes)), ir.Constant(self.doubles, None)
            for k, limb in enumerate(limbs):
                total = self._add_product(e, total, limb, self._number(e, row, 2 + k))
            residue = e.fptosi(self._centred(e, total, row), vector(I32, self.span))
            e.write(e.trunc(residue, vector(I16, self.span)), planes, e.mul(plane, stride))

        e.loop(I64(self.system.planes), 1, one_plane)

    def _combine(self, e: Emitter, wide: Value, entries: Value) -> None:
        field = self.field
        if field.dtype != object:

            def horner(k: Value, total: Value) -> list[Value]:
                (digit,) = self._digit(e, wide, entries, e.sub(I64(field.degree - 1), k))
                return [e.add(e.mul(total, constant(total, field.characteristic)), e.resize(digit, I32))]

            (total,) = e.loop(I64(field.degree), 1, horner, [ir.Constant(vector(I32, self.span), None)])
            e.write(e.resize(total, ir.IntType(field.entry_bits)), entries)
            return

        def store(digit: Value) -> None:
            limbs = [e.resize(limb, self.unit) for limb in self._digit(e, wide, entries, digit)]
            if field.degree == 1 and len(limbs) == 2:
                e.write(
                    e.shuffle(limbs[0], limbs[1], (k // 2 + k % 2 * self.span for k in range(2 * self.span))),
                    entries,
                )
                return
            for k, limb in enumerate(limbs):
                for i in range(self.span):
                    place = (digit, field.digit_bytes), k * self.unit.width // 8 + i * self.entry_bytes
                    e.write(e.extract_element(limb, I32(i)), entries, *place)

        e.loop(I64(field.degree), 1, store)

    def _digit(self, e: Emitter, wide: Value, entries: Value, digit: Value) -> list[Value]:
        """The limbs of one digit, from 0 to p − 1, in the low bits of 64-bit integers."""
        system, zero = self.system, ir.Constant(self.doubles, None)
        weights = e.at(e.table("interpolation", system.interpolation().tobytes()), (digit, 8 * system.planes))
        cofactors = system.cofactors()

        def residues(plane: Value) -> Value:
            words = e.read(vector(I16, self.span), wide, (plane, self.plane_bytes))
            return e.sitofp(e.sext(words, vector(I32, self.span)), self.doubles)

        def gamma(i: Value, row: Value) -> Value:
            def add_plane(t: Value, total: Value) -> list[Value]:
                plane = e.index((i, system.points), t)
                return [self._add_product(e, total, residues(plane), self._number(e, weights, plane))]

            sums = (
                add_plane(I64(0), zero)
                if system.points == 1
                else e.loop(I64(system.points), 1, add_plane, [zero])
            )
            return self._centred(e, sums[0], row)

        def add_prime(i: Value, *sums: Value) -> list[Value]:
            row = e.at(table, (i, cofactors[0].nbytes))
            value = residues(i) if system.has_idempotents else gamma(i, row)
            return [
                self._add_product(e, total, value, self._number(e, row, 2 + k))
                for k, total in enumerate(sums)
            ]

        table, p = e.table("cofactors", cofactors.tobytes()), self.field.characteristic
        if system.is_direct:
            value = e.fptosi(gamma(I64(0), table), vector(I32, self.span))
            return [
                e.select(
                    e.icmp_signed("<", value, constant(value, 0)), e.add(value, constant(value, p)), value
                )
            ]
        ratio, limbs = zero, self._limbs(e, entries) if self.folds else [zero] * system.limbs
        for k, limb in enumerate(limbs if self.folds else []):
            ratio = self._add_product(e, ratio, limb, constant(limb, (1 << system.limb_bits * k) / p))
        alpha, *sums = e.loop(I64(len(system.moduli)), 1, add_prime, [zero, ratio, *limbs])
        ratio, *limbs = self._less(e, sums, alpha, system.terms(prod(system.moduli)))
        # The ratio to p errs by under 2^−20, so what is left is between −p and p.
        limbs = self._less(e, limbs, ratio, system.signed_limbs(p))
        limbs, sign = self._carried(e, [self._integers(e, limb) for limb in limbs])
        negative, mask = e.icmp_signed("<", sign, constant(sign, 0)), (1 << system.limb_bits) - 1
        parts = (constant(sign, p >> system.limb_bits * k & mask) for k in range(system.limbs))
        corrected = [e.select(negative, e.add(x, part), x) for x, part in zip(limbs, parts, strict=True)]
        return self._carried(e, corrected)[0]

    def _less(self, e: Emitter, sums: Sequence[Value], times: Value, terms: Sequence[float]) -> list[Value]:
        """The sums, less the terms multiplied by the integer nearest to `times`."""
        whole = self._rounded(e, times, constant(times, 1.0))
        return [
            self._add_product(e, x, whole, constant(x, -term)) for x, term in zip(sums, terms, strict=True)
        ]

    def _carried(self, e: Emitter, sums: Sequence[Value]) -> tuple[list[Value], Value]:
        """Limbs that are in range, and what the last one carries out."""
        bits, carry, limbs = self.system.limb_bits, constant(sums[0], 0), []
        for total in sums:
            total = e.add(total, carry)
            limbs.append(e.and_(total, constant(total, (1 << bits) - 1)))
            carry = e.ashr(total, constant(total, bits))
        return limbs, carry
