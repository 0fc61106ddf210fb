"""The literal Macaulay matrices of a system, for looking at and for exporting.

                    monomials of degree ≤ d, descending in DRL
                  ┌────────────────────────────────────────────┐
      m · f_1     │ * * *   * *     *                          │     For each polynomial in turn, a row
       …          │     * *   *   * *     *                    │     for each monomial m, descending,
      1 · f_1     │                   * * *   * *     *        │     with deg(m · f) ≤ d.
      m · f_2     │ *   * *     * *       *                    │
       …          └────────────────────────────────────────────┘

M_d, of a homogeneous system, has only the rows and columns of degree exactly d, and the matrix of a
multidegree only those of exactly that. `solving_degree` and `rank` write out none of them.

In the Boolean algebra x² = x, and in the exterior one x ∧ x = 0 and y ∧ x = −x ∧ y. There the multipliers and
the columns are square-free, and a polynomial is first brought to that form. One that vanishes has no rows.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.fields.field import Field
from ..engine.linalg.triples import Triples, sorted_triples
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError, LimitError
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.enumeration import Enumeration
from ..monomials.grading import Grading, Multidegree
from ..monomials.square_free import SquareFree
from ..polynomials.descent import as_function
from ..polynomials.fields import galois_class
from ..polynomials.polynomial import Polynomial, from_terms, in_order
from ..polynomials.sage_fields import in_sage
from ..polynomials.system import System, as_system, require_system
from ..support.checks import MOST_DEGREE, integer, integers
from .sage import sage_matrix

BAND_ENTRIES = 1 << 20
ALGEBRAS = ("commutative", "boolean", "exterior")


@dataclass(frozen=True, repr=False)
class MacaulayMatrix:
    """Made by `macaulay_matrix`. Entries and labels are computed when they are asked for."""

    system: System
    degree: Any
    """A number, or with `blocks` a tuple of one for each."""
    homogeneous: bool
    blocks: tuple[int, ...] | None = None
    algebra: str = "commutative"

    @property
    def field(self) -> Field:
        return self.system.field

    @cached_property
    def shape(self) -> tuple[int, int]:
        return sum(self._count(d) * times for d, times in Counter(self._shifts).items()), self._count(
            self.degree
        )

    @cached_property
    def column_labels(self) -> tuple[str, ...]:
        """The monomial of each column."""
        return tuple(self._names(self.degree))

    @cached_property
    def row_labels(self) -> tuple[tuple[str, int], ...]:
        """For each row, its multiplier and the index of its polynomial in the system."""
        names = {d: self._names(d) for d in set(self._shifts)}
        return tuple((name, k) for k, d in enumerate(self._shifts) for name in names[d])

    def to_numpy(self) -> Array:
        """The dense matrix, in the narrowest unsigned type that holds the field."""
        rows, columns = self.shape
        require_memory(rows * columns * self.field.dtype.itemsize, f"a dense {rows:,} × {columns:,} matrix")
        dense = np.zeros((rows, columns), self.field.dtype)
        for band in self._bands():
            dense[band.rows, band.columns] = band.values
        return dense

    def to_galois(self) -> Any:
        return galois_class(self.field)(self.to_numpy())

    def to_scipy(self) -> Any:
        """A `scipy.sparse.csr_array`."""
        from scipy.sparse import csr_array

        if self.field.dtype == object:
            raise InputError(f"SciPy cannot hold the elements of {self.field}; use to_numpy")
        listed = self._triples()
        return csr_array((listed.values, (listed.rows, listed.columns)), shape=self.shape)

    def to_sage(self, field: Any = None) -> Any:
        """A sparse matrix over Sage's `field`, or over one with the same modulus."""
        return sage_matrix(self._triples(), in_sage(self.field, field), sparse=True)

    def _entry_count(self) -> int:
        return sum(
            self._count(d) * len(f.coefficients) for f, d in zip(self._polynomials, self._shifts, strict=True)
        )

    def _triples(self) -> Triples:
        size = self._entry_count()
        self._require_writable()
        rows, columns, values = (
            np.empty(size, np.int32),
            np.empty(size, np.int32),
            np.empty(size, self.field.dtype),
        )
        used = 0
        for band in self._bands():
            part = slice(used, used := used + len(band.rows))
            rows[part], columns[part], values[part] = band.rows, band.columns, band.values
        return Triples(self.shape, rows[:used], columns[:used], values[:used])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.to_numpy(), dtype)

    def __repr__(self) -> str:
        rows, columns = self.shape
        name = f"M_{self.degree}" if self.homogeneous else f"M_<={self.degree}"
        kind = {"boolean": "Boolean ", "exterior": "exterior "}.get(self.algebra, "")
        return f"{kind}Macaulay matrix {name} over {self.field}: {rows:,} rows, {columns:,} columns"

    @cached_property
    def _grading(self) -> Grading:
        return Grading(self.blocks or [len(self.system.variables)])

    @cached_property
    def _polynomials(self) -> list[Polynomial]:
        if self.algebra == "exterior":
            kept = ((f, f.exponents.max(axis=1) <= 1) for f in self.system)
            return [from_terms(f._ring, f.exponents[terms], f.coefficients[terms]) for f, terms in kept]
        return [in_order(as_function(f) if self.algebra == "boolean" else f, "drl") for f in self.system]

    @cached_property
    def _commutative(self) -> System:
        """For a Boolean matrix, a system whose matrix has the same corank."""
        return System(self._polynomials, self.system.variables, self.field).with_field_equations()

    @cached_property
    def _shifts(self) -> list[Any]:
        """The degree of the multipliers of each polynomial. It may be negative."""
        if self.blocks is None:
            return [self.degree - f.degree if f else -1 for f in self._polynomials]
        return [
            tuple((self.degree - self._grading.degrees(f.exponents[:1])[0]).tolist()) for f in self.system
        ]

    def _count(self, degree: Any) -> int:
        if self.blocks is not None:
            return self._grading.count(degree)
        if self.algebra != "commutative":
            return SquareFree.size(len(self.system.variables), degree * self.homogeneous, degree)
        return Enumeration.size(len(self.system.variables) - self.homogeneous, degree)

    @cached_property
    def _enumeration(self) -> Any:
        return (Enumeration if self.algebra == "commutative" else SquareFree)(
            len(self.system.variables), self.degree
        )

    def _monomials(self, degree: Any) -> Array:
        if self.blocks is not None:
            return self._grading.monomials(degree)
        require_memory(12 * self._count(degree) * len(self.system.variables), "the monomials of the matrix")
        return self._enumeration.descending(degree if self.homogeneous else 0, degree)

    def _names(self, degree: Any) -> list[str]:
        require_memory(150 * self._count(degree), "the labels of the matrix")
        return [require_system(self.system).format_monomial(row.tolist()) for row in self._monomials(degree)]

    def _places(self, multipliers: Array, exponents: Array) -> Array:
        if self.blocks is not None:
            return self._grading.place_products(multipliers, exponents, self.degree)
        return (
            self._enumeration.count(self.degree)
            - 1
            - self._enumeration.number_products(multipliers, exponents)
        )

    def _bands(self) -> Iterator[Triples]:
        """Some rows of one polynomial at a time, or all those of several."""
        top, monomials = 0, lru_cache(4)(self._monomials)
        for shift, run in groupby(
            zip(self._shifts, self._polynomials, strict=True), key=lambda pair: pair[0]
        ):
            if not (count := self._count(shift)):
                continue
            polynomials = [f for _, f in run]
            ends = np.cumsum([len(f.coefficients) for f in polynomials]) * max(
                count, len(self.system.variables)
            )
            cuts = np.flatnonzero(np.diff(ends // BAND_ENTRIES, prepend=-1)).tolist()
            for first, stop in zip(cuts, [*cuts[1:], len(polynomials)], strict=True):
                # The first may be long, and the others are short.
                for some in filter(None, (polynomials[first : first + 1], polynomials[first + 1 : stop])):
                    step = BAND_ENTRIES // len(some[0].coefficients) + 1 if len(some) == 1 else count
                    for at in range(0, count, step):
                        check_time()
                        yield self._band(some, monomials(shift)[at : at + step], top + at)
                    top += count * len(some)

    def _band(self, polynomials: list[Polynomial], multipliers: Array, top: int) -> Triples:
        exponents = np.concatenate([f.exponents for f in polynomials])
        owners = np.repeat(np.arange(len(polynomials)), [len(f.coefficients) for f in polynomials])
        rows = (top + owners * len(multipliers) + np.arange(len(multipliers))[:, None]).ravel()
        values = np.tile(np.concatenate([f.coefficients for f in polynomials]), len(multipliers))
        if self.algebra == "commutative":
            places = self._places(multipliers, exponents)
        else:
            places, signs = self._enumeration.products(multipliers, exponents)
            if self.algebra == "exterior":
                values = np.where(
                    signs.ravel() < 0, negate_array(self.field, values), values * (signs.ravel() > 0)
                )
        return sorted_triples(self.field, self.shape, rows, places.ravel(), values)

    def _require_writable(self) -> None:
        sides = " × ".join(
            f"{side:,}" if side < 10**18 else f"2^{side.bit_length() - 1}" for side in self.shape
        )
        require_memory(12 * self._entry_count(), f"the {sides} Macaulay matrix, even kept sparse,")
        if max(self.shape) >= 2**31:
            raise LimitError(f"the Macaulay matrix is {sides}, and a side may be at most 2^31 − 1")


def macaulay_matrix(
    system: System,
    degree: int | Sequence[int],
    *,
    homogeneous: bool = False,
    blocks: Sequence[int] | None = None,
    algebra: str = "commutative",
) -> MacaulayMatrix:
    """M_{≤degree}; or, with `homogeneous=True` and a homogeneous system, M_degree.

    `blocks` are the sizes of runs of variables, in each of which the system is homogeneous. `degree` then has
    a number for each, and the rows and columns have exactly that multidegree.

    `algebra` may be "boolean", over GF(2), or "exterior". Rows and columns are then square-free.
    """
    system = as_system(system)
    if algebra not in ALGEBRAS:
        raise InputError(f"algebra must be one of {', '.join(ALGEBRAS)}, not {algebra!r}")
    if algebra == "boolean" and system.field.order != 2:
        raise InputError(f"the Boolean algebra is over GF(2), and not over {system.field}")
    if algebra == "boolean" and homogeneous:
        raise InputError("x² = x keeps no degree; for x² = 0, give algebra='exterior'")
    if algebra != "commutative" and blocks is not None:
        raise InputError(f"the {algebra} algebra takes no blocks of variables")
    if blocks is not None:
        grading, degrees = checked_grading(system, degree, blocks)
        return MacaulayMatrix(system, degrees, True, grading.sizes)
    if isinstance(degree, tuple | list):
        raise InputError("a multidegree needs the sizes of the blocks of variables; give blocks= or --blocks")
    degree = integer(degree, "degree", 0)
    if degree > MOST_DEGREE:
        raise InputError(f"degree {degree:,} passes the limit of {MOST_DEGREE:,}")
    if homogeneous and not system.is_homogeneous:
        raise InputError("M_d is defined for a homogeneous system; use homogenize() or top_part() first")
    return MacaulayMatrix(system, degree, bool(homogeneous), None, algebra)


def checked_grading(system: System, degree: Any, blocks: Any) -> tuple[Grading, Multidegree]:
    ring = require_system(system)
    sizes, degrees = integers(blocks, "the size of a block", 1), integers(degree, "a degree", 0)
    if sum(sizes) != len(ring.variables):
        raise InputError(
            f"the blocks have {sum(sizes):,} variables, and the system has {len(ring.variables):,}"
        )
    if len(degrees) != len(sizes) or sum(degrees) > MOST_DEGREE:
        raise InputError(
            f"{len(sizes)} blocks need {len(sizes)} degrees, with a sum of at most {MOST_DEGREE:,}"
        )
    grading = Grading(sizes)
    for number, f in enumerate(system, 1):
        found = grading.degrees(f.exponents)
        if len(odd := np.flatnonzero((found != found[0]).any(axis=1))):
            first, other = (
                f"{ring.format_monomial(f.exponents[k].tolist())} has degree {tuple(found[k].tolist())}"
                for k in (0, odd[0])
            )
            raise InputError(f"polynomial {number} is not homogeneous in the blocks: {other}, but {first}")
    return grading, degrees
