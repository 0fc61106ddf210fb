"""What the leading ideal of a homogeneous ideal says about it, after Bayer and Stillman."""

from itertools import zip_longest

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.jit import jit
from .hilbert import minimal_generators
from .series import full_numerator


def is_quasi_stable(generators: Array) -> bool:
    """Whether, in each generator, a power of any larger variable can stand in for the last variable."""
    return _is_quasi_stable(np.array(generators, np.int32, order="C"))


@jit
def _is_quasi_stable(generators: Array) -> bool:
    variables = generators.shape[1]
    served = np.empty(variables, np.bool_)
    for u in generators:
        last = variables - 1
        while last > 0 and u[last] == 0:
            last -= 1
        served[:] = False
        missing = last
        for g in generators:
            if missing == 0:
                break
            # g must pass u, without its last variable, in one larger variable alone.
            above, where = 0, 0
            for v in range(variables - 1, -1, -1):
                if g[v] > (u[v] if v < last else 0):
                    above, where = above + 1 + (v >= last), v
                    if above > 1:
                        break
            if above == 1 and not served[where]:
                served[where] = True
                missing -= 1
        if missing:
            return False
    return True


def quasi_stable_regularity(generators: Array) -> int:
    """The largest saturation degree of a section x_(k+1) = … = x_n = 0. The ideal is not 0 or 1."""
    regularity = 0
    for k in range(1, generators.shape[1] + 1):
        section = generators[~generators[:, k:].any(axis=1), :k]
        if section[:, -1].any():
            saturated = section.copy()
            saturated[:, -1] = 0
            pairs = zip_longest(
                full_numerator(section), full_numerator(minimal_generators(saturated)), fillvalue=0
            )
            # The two series differ by a polynomial, whose degree is that of the numerators' difference − k.
            regularity = max(regularity, max(d for d, (a, b) in enumerate(pairs) if a != b) - k + 1)
    return regularity
