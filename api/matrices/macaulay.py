"""The literal Macaulay matrices of a system, for looking at and for exporting.

                    monomials of degree ≤ d, descending in DRL
                  ┌────────────────────────────────────────────┐
      m · f_1     │ * * *   * *     *                          │     For each polynomial in turn, a row
       …          │     * *   *   * *     *                    │     for each monomial m, descending,
      1 · f_1     │                   * * *   * *     *        │     with deg(m · f) ≤ d.
      m · f_2     │ *   * *     * *       *                    │
       …          └────────────────────────────────────────────┘

M_d, of a homogeneous system, has only the rows and columns of degree exactly d. `solving_degree` writes
out neither.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any

import numpy as np

from ..engine.fields.field import Field
from ..engine.linalg.sparse import Triples
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError, LimitError
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.enumeration import Enumeration
from ..polynomials.fields import galois_class
from ..polynomials.polynomial import in_order
from ..polynomials.system import System, require_system
from ..support.checks import MOST_DEGREE, integer

BAND_ENTRIES = 1 << 20


@dataclass(frozen=True, repr=False)
class MacaulayMatrix:
    """Made by `macaulay_matrix`. Entries and labels are computed when they are asked for."""

    system: System
    degree: int
    homogeneous: bool

    @property
    def field(self) -> Field:
        return self.system.field

    @property
    def shape(self) -> tuple[int, int]:
        return sum(self._count(self.degree - d) for d in self.system.degrees), self._count(self.degree)

    @cached_property
    def column_labels(self) -> tuple[str, ...]:
        """The monomial of each column."""
        return tuple(self._names(self.degree))

    @cached_property
    def row_labels(self) -> tuple[tuple[str, int], ...]:
        """For each row, its multiplier and the index of its polynomial in the system."""
        names = {d: self._names(self.degree - d) for d in set(self.system.degrees)}
        return tuple((name, k) for k, d in enumerate(self.system.degrees) for name in names[d])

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
        return sum(self._count(self.degree - f.degree) * len(f.coefficients) for f in self.system)

    def _triples(self) -> Triples:
        size = self._entry_count()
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

    def _count(self, degree: int) -> int:
        return comb(len(self.system.variables) - self.homogeneous + degree, degree) if degree >= 0 else 0

    @cached_property
    def _enumeration(self) -> Enumeration:
        return Enumeration(len(self.system.variables), self.degree)

    def _monomials(self, degree: int) -> Array:
        return self._enumeration.descending(degree if self.homogeneous else 0, degree)

    def _names(self, degree: int) -> list[str]:
        return list(map(require_system(self.system).format_monomial, self._monomials(degree).tolist()))

    def _bands(self) -> Iterator[tuple[Array, Array]]:
        """For some rows of one polynomial at a time, the column of each term, and the coefficients."""
        last = self._enumeration.count(self.degree) - 1
        for f in (in_order(f, "drl") for f in self.system):
            if f.degree <= self.degree:
                multipliers, step = (
                    self._monomials(self.degree - f.degree),
                    BAND_ENTRIES // len(f.coefficients) + 1,
                )
                for at in range(0, len(multipliers), step):
                    check_time()
                    yield (
                        last - self._enumeration.number_products(multipliers[at : at + step], f.exponents),
                        f.coefficients,
                    )


def macaulay_matrix(system: System, degree: int, *, homogeneous: bool = False) -> MacaulayMatrix:
    """M_{≤degree}; or, with `homogeneous=True` and a homogeneous system, M_degree."""
    require_system(system)
    degree = integer(degree, "degree", 0)
    if degree > MOST_DEGREE:
        raise InputError(f"degree {degree:,} passes the limit of {MOST_DEGREE:,}")
    if homogeneous and not system.is_homogeneous:
        raise InputError("M_d is defined for a homogeneous system; use homogenize() or top_part() first")
    matrix = MacaulayMatrix(system, degree, bool(homogeneous))
    entries = matrix._entry_count()
    labels = matrix.shape[1] * len(system.variables)
    sides = " × ".join(
        f"{side:,}" if side < 10**18 else f"2^{side.bit_length() - 1}" for side in matrix.shape
    )
    require_memory(12 * entries + 4 * labels, f"the {sides} Macaulay matrix, even kept sparse,")
    if max(matrix.shape) >= 2**31:
        raise LimitError(f"the Macaulay matrix is {sides}, and a side may be at most 2^31 − 1")
    return matrix
