"""A proof that a step which lacks one pivot has no more to find: a point at which all the inputs vanish.

Evaluation at the point is zero on every row, and not on the column of the monomial 1. The last step of a
system with one solution ends like this, and it saves a batch of random combinations of all the rows.
"""

from typing import Any

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.interface.backend import Echelon
from ..engine.runtime.arrays import Array
from ..polynomials.polynomial import values_at
from ..polynomials.system import System
from .store import Store


def shows_zero(system: System, store: Store, keys: Array, form: Echelon[Any]) -> bool:
    """Whether the rows of `form` with linear leads name a zero of `system`. It has one free column."""
    n, backend = store.variables, store.backend
    lowest = store.encoding.decode(keys[-n - 1 :])
    if form.free[0] != len(keys) - 1 or not np.array_equal(lowest, np.eye(n + 1, n)):
        return False
    constants = backend.download(form.tail)[np.argsort(form.pivots)[-n:]]
    point = negate_array(backend.field, constants.T)
    return not any(values_at(f, point)[0] for f in system)
