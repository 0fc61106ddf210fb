"""Inputs of a huge degree, such as field equations, reduced by squaring in the quotient by the others."""

from collections.abc import Sequence

import numpy as np

from ..engine.fields.compact import to_compact
from ..engine.linalg.dense import Dense
from ..engine.runtime import cutoffs
from ..engine.runtime.limits import check_time
from ..polynomials.polynomial import Polynomial, from_terms
from ..polynomials.system import System
from ..quotient.normal_forms import Quotient

# Each term of a high input is a row of every product.
MOST_TERMS = 16


def high_and_low(system: System) -> tuple[list[Polynomial], System] | None:
    """None unless the low ones are enough to leave finitely many zeros."""
    if (top := max(system.degrees, default=0)) < cutoffs.SQUARING_LEAST_DEGREE:
        return None
    high = [f for f in system if cutoffs.SQUARING_LEAST_GAP * f.degree > top]
    if len(system) - len(high) < len(system.variables) or any(len(f.coefficients) > MOST_TERMS for f in high):
        return None
    return high, System(
        [f for f in system if cutoffs.SQUARING_LEAST_GAP * f.degree <= top], system.variables, system.field
    )


def by_squaring(polynomials: Sequence[Polynomial], quotient: Quotient, dense: Dense) -> list[Polynomial]:
    """Their normal forms, in a quotient of finite dimension that is not zero."""
    field, standard = dense.field, quotient.standard
    exponents = np.concatenate([f.exponents for f in polynomials])
    terms = np.zeros((len(exponents), len(standard)), field.compact_dtype)
    terms[:, 0] = to_compact(field, np.concatenate([f.coefficients for f in polynomials]))
    for powers, unit in zip(exponents.T, np.eye(exponents.shape[1], dtype=np.int32), strict=True):
        matrix = quotient.coordinates((standard + unit)[: None if powers.any() else 0], standard)
        for bit in range(int(powers.max()).bit_length()):
            check_time()
            matrix = dense.product(matrix, matrix) if bit else matrix
            if len(rows := np.flatnonzero(powers >> bit & 1)):
                terms[rows] = dense.product(terms[rows], matrix)
    sums = np.eye(len(polynomials), dtype=np.uint8).repeat([len(f.coefficients) for f in polynomials], axis=1)
    return [
        from_terms(quotient.ring, standard, row) for row in dense.product(sums.astype(field.dtype), terms)
    ]
