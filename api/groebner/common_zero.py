"""A proof that a step which lacks a few pivots has no more to find: points at which all the inputs vanish.

A further row would be a combination of the free monomials that vanishes at every such point. There is none if
their values at the points have full rank. The last step of a system with few solutions ends like this, and it
saves a batch of random combinations of all the rows.
"""

from itertools import product
from typing import Any

import numpy as np

from ..engine.elimination.echelon import echelon
from ..engine.fields.arithmetic import multiply_arrays, negate_array, sum_all
from ..engine.interface.backend import Echelon
from ..engine.runtime.arrays import Array
from ..polynomials.polynomial import monomial_values, values_at
from ..polynomials.system import System
from .store import Store

# The variables that no linear row fixes take all their values, if that makes at most so many points.
MOST_POINTS = 256


def shows_zeros(system: System, store: Store, keys: Array, form: Echelon[Any]) -> bool:
    """Whether zeros of `system` show that its ideal holds no combination of the free columns of `form`."""
    points = _candidates(store, keys, form)
    for f in system:
        if len(points) >= len(form.free):
            points = points[values_at(f, points) == 0]
    if len(points) < len(form.free):
        return False
    values = monomial_values(system.field, store.encoding.decode(keys[form.free]), points)
    return echelon(store.backend, store.backend.upload(values)).rank == len(form.free)


def _candidates(store: Store, keys: Array, form: Echelon[Any]) -> Array:
    """The zeros of the rows with linear leads, or no points if they are too many or a variable is missing."""
    n, backend, field = store.variables, store.backend, store.backend.field
    first = len(keys) - n - 1
    free = form.free[form.free >= first] - first
    if not (
        np.array_equal(store.encoding.decode(keys[-n - 1 :]), np.eye(n + 1, n))
        and n in free
        and field.order ** (len(free) - 1) <= MOST_POINTS
    ):
        return np.zeros((0, n), field.dtype)
    choices = np.array(list(product(*(range(field.order) for _ in free[1:]), [1])), field.dtype)
    linear = np.flatnonzero(form.pivots >= first)
    tails = backend.download(form.tail)[linear, -len(free) :]
    points = np.zeros((len(choices), n + 1), field.dtype)
    points[:, free] = choices
    terms = multiply_arrays(field, choices.T[:, :, None], tails.T[:, None, :])
    points[:, form.pivots[linear] - first] = negate_array(field, sum_all(field, terms))
    return points[:, :n]
