"""Random dense quadratic systems: the MQ problem."""

import hashlib
from dataclasses import dataclass
from math import comb

import numpy as np

from ..checks import integer, require_memory
from ..engine.arrays import Array
from ..engine.field import Field, multiply_arrays, negate_array, sum_runs
from ..fields import FieldLike, as_field
from ..polynomials.enumeration import Enumeration
from ..polynomials.system import System


@dataclass(frozen=True)
class Instance:
    system: System
    solution: tuple[int, ...] | None
    """The point that was planted, if one was."""


def random_mq(n: int, m: int, field: FieldLike, *, seed: int = 0, planted: bool = True) -> Instance:
    """m quadrics in x1 … xn with uniform coefficients, squares included.

    With `planted`, the constant terms are chosen so that a random point is a solution. The same arguments
    give the same system on every machine. Field equations are not added.
    """
    field, n, m = as_field(field), integer(n, "n", 1), integer(m, "m", 0)
    terms = comb(n + 2, 2)
    require_memory(terms * (m + 1) * (4 * n + 32), f"a system of {m:,} quadrics in {n:,} variables")
    stream = _uniform(field, n + m * terms, f"mq {field.order} {n} {m} {integer(seed, 'seed'):x}")
    point, coefficients = stream[:n], stream[n:].reshape(m, terms)
    monomials = Enumeration(n, 2).descending(0, 2)
    if planted:
        values = np.ones(terms - 1, field.dtype)
        for coordinate, exponents in zip(point.tolist(), monomials[:-1].T, strict=True):
            powers = np.array([1, coordinate, field.multiply(coordinate, coordinate)])
            values = multiply_arrays(field, values, powers[exponents])
        sums = sum_runs(field, multiply_arrays(field, coefficients[:, :-1], values).T, np.array([0]))[0]
        coefficients[:, -1] = negate_array(field, sums)
    system = System([(monomials, row) for row in coefficients], [f"x{k + 1}" for k in range(n)], field)
    return Instance(system, tuple(point.tolist()) if planted else None)


def _uniform(field: Field, count: int, label: str) -> Array:
    """Elements from SHAKE-128, whose output, unlike that of NumPy's generators, is fixed for good."""
    words = np.frombuffer(hashlib.shake_128(label.encode()).digest(8 * count), "<u8")
    return (words % np.uint64(field.order)).astype(field.dtype)
