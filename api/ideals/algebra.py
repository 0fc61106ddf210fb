"""The quotient by an ideal with finitely many zeros, as an algebra."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from ..engine.fields.compact import nonzero, to_integers
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import require_memory
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Context, Options
from ..monomials.orders import descending, term_order
from ..monomials.series import hilbert_series
from ..polynomials.polynomial import Polynomial
from ..polynomials.system import PolynomialLike, System, as_system, require_system
from ..polynomials.univariate import Univariates, univariate
from ..quotient.normal_forms import Quotient
from ..quotient.parametrization import parametrize
from ..quotient.towers import Norm, basis_or_norm
from ..support.keywords import Keywords, computing
from .bases import basis_for
from .elimination import in_one_variable, minimal_polynomial
from .membership import remainders
from .resources import options_for


class QuotientAlgebra:
    """R/I, in the coordinates of its standard monomials. `quotient_algebra` makes one.

    Its methods compute with the keywords that it was made with. A variable is a name, or a polynomial.
    """

    def __init__(self, system: System, basis: GroebnerBasis, dimension: int, options: Options) -> None:
        self._system, self._options = system, options
        self.basis, self.dimension = basis, dimension

    def __repr__(self) -> str:
        basis = self.basis
        return (
            f"QuotientAlgebra of dimension {self.dimension:,} over {basis.field}, in the order {basis.order}"
        )

    def _quotient(self, context: Context) -> Quotient:
        return Quotient(self.basis, self.basis.order, context)

    @cached_property
    def _standard(self) -> Array:
        if self.dimension == 0:
            return np.zeros((0, len(self.basis.variables)), np.int32)
        found = self._options.within(self.basis, lambda context: self._quotient(context).standard)
        return found[descending(found, self.basis.order)[::-1]]

    @cached_property
    def monomials(self) -> tuple[Polynomial, ...]:
        """The standard ones, from 1 up in the term order."""
        ring, one = require_system(self.basis), np.ones(1, self.basis.field.dtype)
        require_memory(250 * self.dimension, "the list of standard monomials")
        return tuple(Polynomial(ring, self._standard[k : k + 1], one) for k in range(self.dimension))

    def normal_forms(self, polynomials: Iterable[PolynomialLike]) -> list[Polynomial]:
        return remainders(polynomials, self.basis, self._options)

    def multiplication_matrix(self, variable: Any) -> Any:
        """Row i is the variable times monomial i.

        It is a `scipy.sparse.csr_array`, or over a field of more than 64 bits a NumPy array of objects.
        """
        from scipy.sparse import csr_array, vstack

        field, standard, size = self.basis.field, self._standard, self.dimension
        products = standard + (np.arange(standard.shape[1]) == require_system(self.basis).index(variable))
        kind = np.dtype(np.uint64) if field.dtype == object and field.order <= 2**64 else field.dtype

        def matrix(context: Context) -> Any:
            if kind.hasobject:
                require_memory(size**2 * (40 + field.entry_bits // 8), "a dense multiplication matrix")
                return to_integers(field, self._quotient(context).coordinates(products, standard))
            places, bands = [], []
            for rows, band in self._quotient(context).coordinate_bands(products, standard):
                at = np.nonzero(nonzero(band))
                # It is held three times while the bands are put in order.
                require_memory(3 * len(at[0]) * (4 + kind.itemsize), "a multiplication matrix")
                values = to_integers(field, band[at]).astype(kind)
                bands.append(
                    csr_array((values, tuple(each.astype(np.int32) for each in at)), shape=band.shape)
                )
                places.append(rows)
            return csr_array(vstack(bands, "csr")[np.argsort(np.concatenate(places))])

        return self._options.within(self.basis, matrix) if size else np.zeros((0, 0), kind)

    def characteristic_polynomial(self, variable: Any) -> Polynomial:
        """Of the multiplication by the variable, as a polynomial in it."""
        index, options = require_system(self.basis).index(variable), self._options

        def by_chains(options: Options) -> list[int]:
            found = options.within(
                self.basis, lambda c: parametrize(self._quotient(c), index, c, whole=False)
            )
            return self._by_factors(index, options) if found is None else found.characteristic

        if self.dimension == 0:
            return in_one_variable(self.basis, index, [1])
        with options.opened():
            found = basis_or_norm(self._system, index, by_chains, options)
            if isinstance(found, Norm):
                ring = Univariates(self.basis.field)
                found = ring.coefficients(found.polynomial**found.power) if found.power else None
            return in_one_variable(self.basis, index, found or by_chains(options))

    def _by_factors(self, index: int, options: Options) -> list[int]:
        """The minimal polynomial is small here. Each primary factor cuts out a part of the algebra."""
        basis, field = self.basis, self.basis.field
        minimal = options.within(basis, lambda context: minimal_polynomial(basis, index, context))
        ring, product = Univariates(field), univariate(field, [1])
        for factor, power in univariate(field, minimal).factor()[1]:
            primary = in_one_variable(basis, index, ring.coefficients(factor**power))
            part = basis_for(
                System([*basis, *self.normal_forms([primary])], basis.variables, field), "drl", options
            )
            product *= factor.monic() ** (
                hilbert_series(leading_monomials(part)).multiplicity // factor.degree()
            )
        return ring.coefficients(product)


@computing
def quotient_algebra(
    system: System, order: str | None = None, **keywords: Unpack[Keywords]
) -> QuotientAlgebra:
    """The quotient by an ideal with finitely many zeros.

    `order` is by default DRL, or that of a basis that is given. The other arguments are those of
    `solving_degree`.
    """
    system = as_system(system)
    n = len(require_system(system).variables)
    order = term_order(getattr(system, "order", "drl") if order is None else order, n)
    with options_for(system, keywords).opened() as options:
        basis = basis_for(system, order, options)
    if (series := hilbert_series(leading_monomials(basis))).dimension > 0:
        raise InputError(
            f"the system has dimension {series.dimension}, so its quotient has no finite dimension"
        )
    return QuotientAlgebra(system, basis, series.multiplicity if series.dimension == 0 else 0, options)
