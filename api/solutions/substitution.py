"""From a zero-dimensional ideal to its points.

With the shape of the Shape Lemma, each root of the last variable's polynomial gives one point. Otherwise,
from the last variable to the first, each partial point is put into the polynomials that lead with the next
variable, and is extended by the roots of their gcd. The ideal need not be radical or in normal position.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ..engine.fields.field import Field, flint_context, flint_polynomials
from ..engine.runtime import cutoffs
from ..engine.runtime.limits import check_time
from ..groebner.basis import GroebnerBasis, leading_monomials
from ..groebner.context import Context, Options
from ..ideals import bases
from ..polynomials.extensions import embedding, unused_generator
from ..polynomials.fields import some_field
from ..polynomials.polynomial import Polynomial
from ..polynomials.univariate import Univariates, univariate
from ..quotient.normal_forms import Quotient
from ..quotient.parametrization import fewest_chains, parametrize


@dataclass(frozen=True)
class AlgebraicPoint:
    """A point over the algebraic closure, in the smallest field that holds it."""

    coordinates: tuple[int, ...]
    field: Field
    embedding: int
    """The generator of the system's field as an element of `field`; 1 for a prime field."""


@dataclass(frozen=True)
class Branching:
    """The values that a variable can take, where those do not settle the others."""

    variable: int
    values: list[int]


def rational_points(basis: GroebnerBasis, points: int, options: Options) -> list[tuple[int, ...]] | Branching:
    """From a basis of an ideal with so many `points` over the closure, counted with multiplicity.

    Any variable that generates the quotient will do, so the cheapest is tried before the last. Over a small
    field it often just fails to, and a basis for each of its few values is far cheaper than a LEX basis.
    """
    ring, last = Univariates(basis.field), len(basis.variables) - 1

    def by_fewest_chains(context: Context) -> Any:
        quotient = Quotient(basis, basis.order, context)
        return (variable := fewest_chains(quotient)), parametrize(quotient, variable, context, whole=True)

    if points >= cutoffs.CHAINS_LEAST_DIMENSION and basis.order != "lex":
        variable, found = options.within(basis, by_fewest_chains)
        if found is not None and found.images is not None:
            return _at_roots(ring, ring.make(found.eliminant), found.images)
        if found is not None:
            roots = sorted(ring.roots(ring.make(found.eliminant)))
            # A system that came with a basis in another order may have a far harder one in DRL.
            is_easy = basis.order == "drl" and len(roots) <= cutoffs.BRANCHED_MOST_VALUES
            if not roots or (is_easy and len(found.eliminant) > 2):
                return Branching(variable, roots)
    lex = bases.basis_for(basis, "lex", options)
    if not has_shape(lex):
        return [tuple(map(basis.field.from_flint, branch.point)) for branch in branches(lex, closure=False)]

    def in_last_variable(f: Polynomial, skip: int) -> Any:
        return ring.from_terms(f.exponents[skip:, last], f.coefficients[skip:])

    others = [-in_last_variable(f, 1) for f in lex[:0:-1]]
    return _at_roots(ring, in_last_variable(lex[0], 0), [ring.make([1]), *others, ring.make([0, 1])])


def _at_roots(ring: Univariates, eliminant: Any, images: list[Any]) -> list[tuple[int, ...]]:
    """Each coordinate is one of the later `images`, divided by the first."""
    points, field = [], ring.field
    for root in ring.roots(eliminant):
        check_time()
        denominator, *numerators = (ring.value(g, root) for g in images)
        scale = field.inverse(denominator)
        points.append(tuple(field.multiply(value, scale) for value in numerators))
    return points


def has_shape(basis: GroebnerBasis) -> bool:
    """Whether a LEX basis is g_n(x_n), x_(n−1) − g_(n−1)(x_n), …, x_1 − g_1(x_n)."""
    leads, n = leading_monomials(basis), len(basis.variables)
    return (
        len(leads) == n
        and np.array_equal(leads[:0:-1], np.eye(n - 1, n))
        and bool(leads[0, -1] == leads[0].sum() > 0)
    )


@dataclass(frozen=True)
class Branch:
    """The last coordinates of a point, which stands for all its conjugates. Elements are FLINT's."""

    base: Field
    field: Field
    generator: Any
    point: tuple[Any, ...]

    def specialize(self, f: Polynomial) -> Any:
        """f at the point, as a polynomial in the variable before those that the point has."""
        context, start = flint_context(self.field), len(f.variables) - len(self.point)
        sums: dict[int, Any] = {}
        powers: dict[tuple[int, int], Any] = {}
        for exponents, coefficient in zip(f.exponents.tolist(), f.coefficients.tolist(), strict=True):
            term = _horner(context, self.base.digits(coefficient), self.generator)
            for key in enumerate(exponents[start:]):
                if key[1]:
                    if key not in powers:
                        powers[key] = self.point[key[0]] ** key[1]
                    term *= powers[key]
            degree = exponents[start - 1] if start else 0
            sums[degree] = sums.get(degree, 0) + term
        return flint_polynomials(self.field)([sums.get(d, 0) for d in range(max(sums) + 1)])

    def adjoin(self, factor: Any, name: str) -> "Branch":
        """The branch with a root of a monic irreducible polynomial as its next coordinate."""
        small, p, coefficients = self.field, self.field.characteristic, factor.coeffs()
        if factor.degree() == 1:
            return Branch(self.base, small, self.generator, (-coefficients[0], *self.point))
        if small.degree == 1:
            large = Field(p, factor.degree(), small.from_digits(map(small.from_flint, coefficients)), name)
        else:
            large = some_field(p, small.degree * factor.degree(), name)
        context, image = flint_context(large), large.to_flint(embedding(small, large))

        def move(x: Any) -> Any:
            return _horner(context, small.digits(small.from_flint(x)), image)

        if small.degree == 1:
            root = context.gen()
        else:
            roots = flint_polynomials(large)([move(c) for c in coefficients]).roots()
            root = min((root for root, _ in roots), key=large.from_flint)
        return Branch(self.base, large, move(self.generator), (root, *map(move, self.point)))

    def conjugates(self) -> Iterator[AlgebraicPoint]:
        point, field = self.point, self.field
        for _ in range(field.degree // self.base.degree):
            check_time()
            yield AlgebraicPoint(tuple(map(field.from_flint, point)), field, field.from_flint(self.generator))
            point = tuple(x**self.base.order for x in point)


def _horner(context: Any, digits: list[Any], x: Any) -> Any:
    return reduce(lambda value, digit: value * x + int(digit), reversed(digits), context.zero())


def branches(basis: GroebnerBasis, closure: bool) -> list[Branch]:
    """One point of each conjugacy class, or only the rational ones. The ideal is not the unit ideal."""
    field, first = basis.field, (leading_monomials(basis) > 0).argmax(axis=1)
    name = unused_generator((*basis.variables, field.generator))
    ring = Univariates(field)
    found = [Branch(field, field, field.to_flint(field.characteristic if field.degree > 1 else 1), ())]
    for v in reversed(range(len(basis.variables))):
        level, parents, found = [basis[k] for k in np.flatnonzero(first == v).tolist()], found, []
        for branch in parents:
            check_time()
            common = reduce(lambda a, b: a.gcd(b), map(branch.specialize, level)).monic()
            if closure:
                factors = [factor for factor, _ in common.factor()[1]]
            else:
                roots = ring.roots(ring.make(ring.coefficients(common)))
                factors = [univariate(field, [field.negate(root), 1]) for root in roots]
            found += [branch.adjoin(factor, name) for factor in factors]
    return found
