"""Linear changes of coordinates, and extensions of the field."""

from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Unpack

import numpy as np

from ..engine.fields.arithmetic import add_arrays, multiply_arrays, uniform_elements
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Options
from ..monomials.enumeration import Enumeration
from ..monomials.stability import is_quasi_stable
from ..monomials.tables import distinct_rows
from ..polynomials.elements import field_elements
from ..polynomials.extensions import embedding, extended, unused_generator
from ..polynomials.fields import some_field
from ..polynomials.polynomial import Polynomial, from_row, total
from ..polynomials.ring import PlainRing
from ..polynomials.system import System, as_system, require_system
from ..support.keywords import Keywords, computing
from .bases import basis_for
from .resources import options_for

# A change over the system's own field keeps the fast kernels, and often works even over GF(3).
TRIES_IN_THE_FIELD = 6
LEAST_EXTENSION = 100


@dataclass(frozen=True, eq=False)
class CoordinateChange:
    """x ↦ matrix · x, over a field that may extend the original one."""

    system: System
    matrix: Array
    embedding: int
    """Where the generator of the original field went; 1 if that is a prime field."""
    basis: GroebnerBasis
    """The DRL basis of the new system, whose leading ideal was checked to be quasi-stable."""

    def __repr__(self) -> str:
        return f"CoordinateChange of {len(self.matrix)} variables over {self.system.field}"


def change_coordinates(system: System, matrix: Any) -> System:
    """The system with x_i replaced by Σ matrix[i][j] · x_j."""
    system = as_system(system)
    ring, n = require_system(system), len(system.variables)
    matrix = field_elements(matrix, ring.field, "the matrix")
    if matrix.shape != (n, n):
        raise InputError(f"{n} variables need a {n} × {n} matrix, not one of shape {matrix.shape}")
    return System([_substitute(ring, f, matrix) for f in system], ring.variables, ring.field)


def _substitute(ring: PlainRing, f: Polynomial, matrix: Array) -> Polynomial:
    degrees = f.exponents.sum(axis=1)
    parts = ((f.exponents[degrees == d], f.coefficients[degrees == d], int(d)) for d in np.unique(degrees))
    return total(ring, [_substitute_form(ring, *part, matrix) for part in parts])


def _substitute_form(
    ring: PlainRing, left: Array, coefficients: Array, degree: int, matrix: Array
) -> Polynomial:
    """Horner's rule. Row i of `images` is a dense form, still to be multiplied by the image of left[i]."""
    field, n = ring.field, len(matrix)
    require_memory(Enumeration.size(n - 1, degree) * n * 24, f"a dense form of degree {degree}")
    enumeration, units = Enumeration(n, degree), np.eye(n, dtype=np.int32)
    images, monomials = coefficients[:, None], 0 * units[:1]
    for done in range(1, degree + 1):
        check_time()
        shifted = enumeration.count(done) - 1 - enumeration.number_products(units, monomials)
        monomials = enumeration.descending(done, done)
        first = (left > 0).argmax(axis=1)
        left, parents = distinct_rows(left - units[first])
        require_memory(
            24 * len(left) * len(monomials) * field.degree, f"a change of coordinates in degree {degree}"
        )
        following = np.zeros((len(left), len(monomials)), field.dtype)
        for v in np.unique(first):
            for w in np.flatnonzero(matrix[v]):
                block = np.ix_(parents[first == v], shifted[w])
                following[block] = add_arrays(
                    field, following[block], multiply_arrays(field, images[first == v], int(matrix[v, w]))
                )
        images = following
    return from_row(ring, monomials, images[0])


def _extended(system: System, degree: int) -> tuple[System, int]:
    small = system.field
    if degree == 1:
        return system, small.characteristic if small.degree > 1 else 1
    name = unused_generator(system.variables)
    large = some_field(small.characteristic, small.degree * degree, name)
    image = embedding(small, large)
    terms = [(f.exponents, extended(small, large, image, f.coefficients)) for f in system]
    return System(terms, system.variables, large), image


@computing
def generic_change(system: System, **keywords: Unpack[Keywords]) -> CoordinateChange:
    """A random change that puts a homogeneous system in generic coordinates, over an extension if it must."""
    system = as_system(system)
    require_homogeneous(system)
    with options_for(system, keywords).opened() as options:
        return find_change(system, options)


def find_change(system: System, options: Options) -> CoordinateChange:
    n, q = len(system.variables), system.field.order
    least = next(k for k in count(2) if q**k >= LEAST_EXTENSION)
    attempt = 0
    while True:
        extended, image = _extended(
            system, 1 if attempt < TRIES_IN_THE_FIELD else least + attempt - TRIES_IN_THE_FIELD
        )
        field = extended.field
        # Adding smaller variables to larger ones would not change the leading ideal.
        matrix = np.tril(uniform_elements(field, n * n, f"change {options.seed} {attempt}").reshape(n, n), -1)
        matrix[np.diag_indices(n)] = 1
        changed = change_coordinates(extended, matrix)
        # A GPU is an option for the system's own field, not a demand on an extension that it may lack.
        chosen = options if field == system.field else replace(options, backend="auto")
        basis = basis_for(changed, "drl", chosen)
        if is_quasi_stable(leading_monomials(basis)):
            return CoordinateChange(changed, matrix, image, basis)
        attempt += 1


def require_homogeneous(system: System) -> None:
    require_system(system)
    for k, f in enumerate(system, 1):
        if not f.is_homogeneous:
            raise InputError(f"polynomial {k} is not homogeneous; use homogenize() or top_part() first")
