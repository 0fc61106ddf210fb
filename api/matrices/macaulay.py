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
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..engine.fields.field import Field
from ..engine.linalg.triples import Triples
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError, LimitError
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.enumeration import Enumeration
from ..monomials.grading import Grading, Multidegree
from ..polynomials.fields import galois_class
from ..polynomials.polynomial import in_order
from ..polynomials.system import System, require_system
from ..support.checks import MOST_DEGREE, integer

BAND_ENTRIES = 1 << 20


@dataclass(frozen=True, repr=False)
class MacaulayMatrix:
    """Made by `macaulay_matrix`. Entries and labels are computed when they are asked for."""

    system: System
    degree: Any
    """A number, or with `blocks` a tuple of one for each."""
    homogeneous: bool
    blocks: tuple[int, ...] | None = None

    @property
    def field(self) -> Field:
        return self.system.field

    @property
    def shape(self) -> tuple[int, int]:
        return sum(map(self._count, self._shifts)), self._count(self.degree)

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
        dense, top = np.zeros((rows, columns), self.field.dtype), 0
        for places, coefficients in self._bands():
            dense[top + np.arange(len(places))[:, None], places] = coefficients
            top += len(places)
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

    def _entry_count(self) -> int:
        return sum(
            self._count(d) * len(f.coefficients) for f, d in zip(self.system, self._shifts, strict=True)
        )

    def _triples(self) -> Triples:
        size = self._entry_count()
        self._require_writable()
        rows, columns, values = (
            np.empty(size, np.int32),
            np.empty(size, np.int32),
            np.empty(size, self.field.dtype),
        )
        top = used = 0
        for places, coefficients in self._bands():
            band = slice(used, used + places.size)
            rows[band] = np.repeat(top + np.arange(len(places)), len(coefficients))
            columns[band], values[band] = places.ravel(), np.tile(coefficients, len(places))
            top, used = top + len(places), band.stop
        return Triples(self.shape, rows, columns, values)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.to_numpy(), dtype)

    def __repr__(self) -> str:
        rows, columns = self.shape
        name = f"M_{self.degree}" if self.homogeneous else f"M_<={self.degree}"
        return f"Macaulay matrix {name} over {self.field}: {rows:,} rows, {columns:,} columns"

    @cached_property
    def _grading(self) -> Grading:
        return Grading(self.blocks or [len(self.system.variables)])

    @cached_property
    def _shifts(self) -> list[Any]:
        """The degree of the multipliers of each polynomial. It may be negative."""
        if self.blocks is None:
            return [self.degree - d for d in self.system.degrees]
        return [
            tuple((self.degree - self._grading.degrees(f.exponents[:1])[0]).tolist()) for f in self.system
        ]

    def _count(self, degree: Any) -> int:
        if self.blocks is not None:
            return self._grading.count(degree)
        return Enumeration.size(len(self.system.variables) - self.homogeneous, degree)

    @cached_property
    def _enumeration(self) -> Enumeration:
        return Enumeration(len(self.system.variables), self.degree)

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

    def _bands(self) -> Iterator[tuple[Array, Array]]:
        """For some rows of one polynomial at a time, the column of each term, and the coefficients."""
        for f, shift in zip((in_order(f, "drl") for f in self.system), self._shifts, strict=True):
            if self._count(shift):
                multipliers, step = self._monomials(shift), BAND_ENTRIES // len(f.coefficients) + 1
                for at in range(0, len(multipliers), step):
                    check_time()
                    yield self._places(multipliers[at : at + step], f.exponents), f.coefficients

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
) -> MacaulayMatrix:
    """M_{≤degree}; or, with `homogeneous=True` and a homogeneous system, M_degree.

    `blocks` are the sizes of runs of variables, in each of which the system is homogeneous. `degree` then has
    a number for each, and the rows and columns have exactly that multidegree.
    """
    require_system(system)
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
    return MacaulayMatrix(system, degree, bool(homogeneous))


def checked_grading(system: System, degree: Any, blocks: Any) -> tuple[Grading, Multidegree]:
    ring = require_system(system)
    sizes, degrees = (
        tuple(integer(each, name, least) for each in (given if isinstance(given, Iterable) else [given]))
        for given, name, least in ((blocks, "the size of a block", 1), (degree, "a degree", 0))
    )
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
