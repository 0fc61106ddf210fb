"""What a family returns, and the seeded randomness that it draws on."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..engine.fields.arithmetic import multiply_arrays, negate_array, sum_all, uniform_elements
from ..engine.fields.field import Field
from ..engine.linalg.backend_choice import BackendChoice
from ..engine.linalg.dense import Dense
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory
from ..polynomials.polynomial import Polynomial, from_terms, monomial_values
from ..polynomials.ring import PlainRing, make_ring
from ..polynomials.system import System
from ..support.checks import integer


@dataclass(frozen=True)
class Instance:
    system: System
    solution: tuple[int, ...] | None = None
    """The point that was planted, if one was."""
    bound: int | None = None
    """The paper's upper bound on the solving degree, if it has one. It is not a measurement."""
    bound_hypothesis: str | None = None
    """What the bound assumes. That is not checked here."""
    blocks: tuple[int, ...] | None = None
    """The sizes of the blocks of variables, if the system is homogeneous in each."""
    constants: dict[str, Any] | None = field(default=None, repr=False, compare=False)
    """The public data of a cipher or a MinRank problem, as lists of field elements."""


class Source:
    """Field elements that depend only on a family's name, its arguments and the seed, on every machine."""

    def __init__(self, field: Field, seed: int, *label: object) -> None:
        self.field = field
        self._label = " ".join(map(str, (label[0], field.order, *label[1:], f"{integer(seed, 'seed'):x}")))
        self._draws = 0

    def draw(self, *shape: int) -> Array:
        size = int(np.prod(shape, dtype=object))
        require_memory(64 * size, f"a random system of {size:,} coefficients")
        label = f"{self._label} {self._draws}" if self._draws else self._label
        self._draws += 1
        return uniform_elements(self.field, size, label).reshape(shape)

    def nonzero(self, count: int) -> Array:
        values = self.draw(count)
        while not values.all():
            values = np.where(values == 0, self.draw(count), values)
        return values

    def invertible(self, n: int) -> Array:
        while len(dense(self.field).pivots(matrix := self.draw(n, n))) < n:
            pass
        return matrix


def dense(field: Field) -> Dense:
    return Dense(BackendChoice("cpu", field))


def numbered_ring(field: Field, n: int) -> PlainRing:
    return make_ring(field, (f"x{k + 1}" for k in range(min(n, 10**5))))


def vanishing_at(ring: PlainRing, monomials: Array, coefficients: Array, point: Array | None) -> Polynomial:
    """The polynomial with these terms, but for the last coefficient, which makes it vanish at the point."""
    field = ring.field
    if point is not None:
        values = monomial_values(field, monomials, point[None])[:, 0]
        rest = negate_array(field, sum_all(field, multiply_arrays(field, coefficients[:-1], values[:-1])))
        coefficients = coefficients.copy()
        coefficients[-1] = field.multiply(int(rest), field.inverse(int(values[-1])))
    return from_terms(ring, monomials, coefficients)
