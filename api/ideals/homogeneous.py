"""The invariants of a homogeneous ideal."""

from functools import cached_property, partial
from typing import Unpack

import numpy as np

from ..engine.fields.compact import compact_identity
from ..engine.runtime.arrays import Array
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Context, Options
from ..monomials.series import HilbertSeries, hilbert_series
from ..monomials.stability import is_quasi_stable, quasi_stable_regularity
from ..polynomials.polynomial import Polynomial, from_terms
from ..polynomials.system import System, as_system, require_system
from ..quotient.normal_forms import Quotient
from ..support.keywords import Keywords, computing
from .bases import basis_for
from .betti import Betti, BettiNumbers, betti_table, complete_intersection_betti, koszul_betti
from .coordinates import find_change, require_homogeneous
from .display import invariants_html
from .resources import options_for


class HomogeneousInvariants:
    """Of the ideal J of a homogeneous system in a ring S. Each is computed on first use."""

    def __init__(self, system: System, options: Options) -> None:
        self.system = system
        self._options = options

    @cached_property
    def basis(self) -> GroebnerBasis:
        """The reduced DRL basis."""
        return basis_for(self.system, "drl", self._options)

    @cached_property
    def hilbert_series(self) -> HilbertSeries:
        """Of S/J. It also gives the Hilbert function and polynomial."""
        return hilbert_series(self._leads)

    @property
    def index_of_regularity(self) -> int:
        return self.hilbert_series.index_of_regularity

    @property
    def dimension(self) -> int:
        """The Krull dimension of S/J. J has finitely many projective zeros if it is at most 1."""
        return self.hilbert_series.dimension

    @cached_property
    def generic_coordinates(self) -> bool:
        """Whether the DRL leading ideal is quasi-stable.

        With finitely many projective zeros, this says that the last variable vanishes on none of them.
        """
        return is_quasi_stable(self._leads)

    @cached_property
    def regularity(self) -> int | None:
        """The Castelnuovo–Mumford regularity of J; None for the zero ideal."""
        if not self.system or self.dimension < 0:
            return 0 if self.system else None
        if self._is_complete_intersection:
            return sum(self.system.degrees) - len(self.system) + 1
        return quasi_stable_regularity(leading_monomials(self._generic_basis))

    @cached_property
    def betti(self) -> Betti:
        """The graded Betti numbers of J as sorted [i, j, count], with i = 0 for the minimal generators."""
        return BettiNumbers(self._betti())

    def _betti(self) -> Betti:
        if not self.regularity:
            return [[0, 0, 1]] if self.system else []
        if self._is_complete_intersection:
            return complete_intersection_betti(self.system.degrees)
        # Generic coordinates let more variables go, but are not worth a slower field.
        basis = self._generic_basis if self._generic_basis.field == self.system.field else self.basis
        return self._options.within(basis, partial(koszul_betti, basis, self.regularity))

    @property
    def betti_table(self) -> str:
        """As Macaulay2 prints `betti res J`."""
        return betti_table(self.betti)

    @cached_property
    def saturation(self) -> GroebnerBasis:
        """The DRL basis of J saturated by the ideal of all the variables."""
        ring = require_system(self.system)
        if self.generic_coordinates:
            # Then it is J : t^∞ for the last variable t, and a DRL basis is divided by t as far as it goes.
            last = np.arange(len(ring.variables)) == len(ring.variables) - 1
            generators = [
                from_terms(ring, f.exponents - last * f.leading_monomial[-1], f.coefficients)
                for f in self.basis
            ]
            return basis_for(System(generators, ring.variables, ring.field), "drl", self._options)

        generators = self._options.within(self.system, self._saturating_forms)
        return basis_for(System(generators, ring.variables, ring.field), "drl", self._options)

    def _saturating_forms(self, context: Context) -> list[Polynomial]:
        # Nothing is added from the regularity on. Below, a form joins if all its multiples by variables have.
        ring = require_system(self.system)
        quotient, dense, generators = Quotient(self.basis, "drl", context), context.dense, list(self.basis)
        layers = quotient.first_layers((self.regularity or 0) + 1)
        tests = compact_identity(ring.field, len(layers[-1]))
        for lower, upper in zip(layers[-2::-1], layers[:0:-1], strict=True):
            tests = np.concatenate(
                [dense.product(each, tests) for each in quotient.multiplications(lower, upper)], axis=1
            )
            generators += [from_terms(ring, lower, row) for row in dense.null_space(tests.T)]
            tests = tests[:, dense.pivots(tests)]
        return generators

    def _repr_html_(self) -> str:
        keys = (
            "dimension",
            "hilbert_series",
            "index_of_regularity",
            "generic_coordinates",
            "regularity",
            "betti",
        )
        return invariants_html(self, keys)

    @cached_property
    def _leads(self) -> Array:
        return leading_monomials(self.basis)

    @property
    def _is_complete_intersection(self) -> bool:
        return self.dimension >= 0 and len(self.system) + self.dimension == len(self.system.variables)

    @cached_property
    def _generic_basis(self) -> GroebnerBasis:
        return self.basis if self.generic_coordinates else find_change(self.system, self._options).basis


@computing
def homogeneous_invariants(
    system: System,
    **keywords: Unpack[Keywords],
) -> HomogeneousInvariants:
    """The invariants of a homogeneous system's own ideal, with no variable added."""
    system = as_system(system)
    require_homogeneous(system)
    return HomogeneousInvariants(system, options_for(system, keywords))
