"""Arithmetic in a tower k[x] ⊂ k[x][z1]/(f1) ⊂ …, whose equations are monic, and the norm down one level.

An element of level 0 is FLINT's polynomial in x. One of level j is the list of its coefficients in z_j, of
level j − 1. Zero is None on every level. A product is one product of FLINT's, by Kronecker's substitution.
It is reduced only when it has to be, so a reduction visits each coefficient once.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import accumulate, zip_longest
from operator import mul
from typing import Any

from ..engine.runtime.limits import check_time
from ..polynomials.univariate import Univariates

Element = Any
# Up to this degree, a determinant by minors takes fewer products than the traces of powers do.
MINORS_DEGREE = 3


def _trimmed(parts: list[Element]) -> Element:
    while parts and parts[-1] is None:
        parts.pop()
    return parts or None


def added(a: Element, b: Element) -> Element:
    if a is None or b is None:
        return b if a is None else a
    if type(a) is list:
        return _trimmed([added(u, v) for u, v in zip_longest(a, b)])
    return None if (total := a + b).is_zero() else total


def scaled(a: Element, factor: Any) -> Element:
    """By a constant of FLINT's that is not zero."""
    return None if a is None else [scaled(u, factor) for u in a] if type(a) is list else a * factor


def leaves(a: Element, place: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Any]]:
    """Each polynomial in x, with its exponents from the top level down."""
    if type(a) is list:
        for k, part in enumerate(a):
            yield from leaves(part, (*place, k))
    elif a is not None:
        yield place, a


def from_leaves(found: Iterable[tuple[tuple[int, ...], Any]]) -> Element:
    root: list[Element] = [None]
    for place, leaf in found:
        parent, at = root, 0
        for k in place:
            parent[at] = parent[at] or []
            parent = parent[at]
            parent += [None] * (k + 1 - len(parent))
            at = k
        parent[at] = leaf
    return root[0]


def _lengths(a: Element, level: int) -> list[int]:
    """In each variable, from x up."""
    parts, lengths = [a], []
    for _ in range(level):
        lengths.append(max(map(len, parts)))
        parts = [u for part in parts for u in part if u is not None]
    return [max(u.length() for u in parts), *reversed(lengths)]


def _packed(a: Element, level: int, strides: list[int]) -> Any:
    if level == 0 or a is None:
        return a
    parts, stride = [_packed(u, level - 1, strides) for u in a], strides[level - 1]
    while len(parts) > 1:
        highs = (u if u is None else u.left_shift(stride) for u in parts[1::2])
        parts, stride = [added(u, v) for u, v in zip_longest(parts[::2], highs)], 2 * stride
    return parts[0]


def _unpacked(f: Any, level: int, strides: list[int]) -> Element:
    if f.is_zero():
        return None
    if level == 0:
        return f
    stride = strides[level - 1]
    return [_unpacked(part, level - 1, strides) for part in _pieces(f, -(-f.length() // stride), stride)]


def _pieces(f: Any, count: int, stride: int) -> list[Any]:
    if count == 1:
        return [f]
    half = count // 2
    low, high = f.truncate(half * stride), f.right_shift(half * stride)
    return _pieces(low, half, stride) + _pieces(high, count - half, stride)


class Levels:
    def __init__(self, ring: Univariates) -> None:
        self._ring = ring
        self.powers: list[list[Element]] = [[]]
        """For each level, z^d in terms of the d lower powers."""

    def extend(self, equation: Element) -> None:
        """By a level, whose equation is monic. It is reduced here."""
        level = len(self.powers)
        self.powers.append([scaled(self.reduced(u, level - 1), -1) for u in equation[:-1]])

    def product(self, a: Element, b: Element, level: int) -> Element:
        """It is not reduced."""
        if a is None or b is None:
            return None
        if level == 0:
            self._ring.require_room(a.length() + b.length())
            return a * b
        check_time()
        lengths = (u + v - 1 for u, v in zip(_lengths(a, level), _lengths(b, level), strict=True))
        strides = list(accumulate(lengths, mul))
        self._ring.require_room(strides[-1])
        return _unpacked(_packed(a, level, strides) * _packed(b, level, strides), level, strides)

    def reduced(self, a: Element, level: int) -> Element:
        if level == 0 or a is None:
            return a
        parts, power = list(a), self.powers[level]
        while len(parts) > len(power):
            top = self.reduced(parts.pop(), level - 1)
            for k, u in enumerate(power, len(parts) - len(power)):
                if u is not None:
                    parts[k] = added(parts[k], self.product(top, u, level - 1))
        return _trimmed([self.reduced(u, level - 1) for u in parts])

    def _dot(self, pairs: Iterable[tuple[Element, Element]], level: int) -> Element:
        total = None
        for a, b in pairs:
            total = added(total, self.product(a, b, level))
        return self.reduced(total, level)

    def norm(self, a: Element, level: int) -> Element:
        """Of a reduced element, in the level below."""
        if a is None or len(self.powers[level]) == 1:
            return a and a[0]
        by_minors = uses_minors(len(self.powers[level]), self._ring.field.characteristic)
        return self._by_minors(a, level) if by_minors else self._by_traces(a, level)

    def _by_minors(self, a: Element, level: int) -> Element:
        """The determinant of the multiplication by a, with no division."""
        size, rows = len(self.powers[level]), [a]
        while len(rows) < size:
            rows.append(rows[-1] and self.reduced([None, *rows[-1]], level))
        rows = [[*(row or ()), *[None] * size] for row in rows]

        @cache
        def minor(columns: tuple[int, ...]) -> Element:
            row = rows[len(columns) - 1]
            if len(columns) == 1:
                return row[columns[0]]
            signed = (row[c] if (len(columns) - k) % 2 else scaled(row[c], -1) for k, c in enumerate(columns))
            pairs = (
                (u, minor(columns[:k] + columns[k + 1 :])) for k, u in enumerate(signed) if u is not None
            )
            return self._dot(pairs, level - 1)

        return minor(tuple(range(size)))

    def _by_traces(self, a: Element, level: int) -> Element:
        """Newton's identities give the traces of the powers of z, and the norm from those of a."""
        power, field = self.powers[level], self._ring.field
        size, one = len(power), from_leaves([((0,) * (level - 1), self._ring.make([1]))])
        of_z = [scaled(one, size)]
        for k in range(1, size):
            others = [scaled(one, k), *of_z[1:]]
            of_z.append(self._dot(zip(power[size - k :], others, strict=True), level - 1))
        traces, coefficients, b = [], [one], None
        for k in range(1, size + 1):
            b = a if k == 1 else self._dot([(a, b)], level)
            traces.append(self._dot(zip(b or (), of_z, strict=False), level - 1))
            total = self._dot(zip(traces, reversed(coefficients), strict=True), level - 1)
            coefficients.append(scaled(total, -pow(k, -1, field.characteristic)))
        return scaled(coefficients[-1], (-1) ** size)


def uses_minors(degree: int, characteristic: int) -> bool:
    return degree <= MINORS_DEGREE or characteristic <= degree
