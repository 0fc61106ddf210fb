"""Public keys of multivariate schemes, with the equations for inverting them at one point.

A central map is m matrices Q of size n + 1, and its polynomials are (x, 1) · Q · (x, 1)ᵀ. Secret linear maps
mix its variables and its equations. The planted point is the plaintext or the signature.
"""

from itertools import combinations_with_replacement
from math import isqrt
from typing import Any

import numpy as np

from ..engine.fields.field import flint_polynomials
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time
from ..polynomials.fields import FieldLike, as_field
from ..polynomials.system import System
from ..support.checks import integer
from .instance import Instance, Source, dense, numbered_ring, vanishing_at


def random_uov(n: int, m: int, field: FieldLike, *, seed: int = 0) -> Instance:
    """Unbalanced Oil and Vinegar: m quadrics in n variables that vanish on a hidden m-dimensional space."""
    n, m = integer(n, "n", 2), integer(m, "m", 1)
    if m >= n:
        raise InputError(f"UOV needs more variables than equations, but n = {n} and m = {m}")
    source = Source(as_field(field), seed, "uov", n, m)
    forms = source.draw(m, n + 1, n + 1)
    forms[:, n - m :] = forms[:, :, n] = 0  # each term has a vinegar variable first
    return Instance(*_public(source, forms))


def random_abc(n: int, field: FieldLike, *, seed: int = 0) -> Instance:
    """The ABC scheme: the 2n entries of AB and AC, where A is the square matrix of the n variables."""
    side = isqrt(n := integer(n, "n", 1))
    if side * side != n:
        raise InputError(f"ABC needs a square number of variables, not {n}")
    source = Source(as_field(field), seed, "abc", n)
    linear = source.draw(2, side, side, n)  # of B and C
    forms = np.zeros_like(source.draw(2, side, side, n + 1, n + 1))
    for i in range(side):
        # Entry (i, j) is Σ_k x_(i, k) times entry (k, j) of B or C.
        forms[:, i, :, i * side : (i + 1) * side, :n] = linear.transpose(0, 2, 1, 3)
    hypothesis = "(F^h) has finitely many projective zeros, and is in generic coordinates"
    return Instance(*_public(source, forms.reshape(2 * n, n + 1, n + 1)), n + 2, hypothesis)


def random_hfe(n: int, degree: int, field: FieldLike, *, seed: int = 0) -> Instance:
    """Hidden Field Equations: over GF(q^n), a polynomial in the X^(q^i + q^j) and X^(q^i) up to `degree`."""
    n, degree, field = integer(n, "n", 1), integer(degree, "degree", 2), as_field(field)
    source, q = Source(field, seed, "hfe", n, degree), field.order
    forms = np.zeros_like(source.draw(n, n + 1, n + 1))
    ring = flint_polynomials(field)

    def draw() -> Any:
        return ring([field.to_flint(c) for c in source.draw(n).tolist()])

    while not (modulus := draw() + ring.gen() ** n).is_irreducible():
        check_time()
    # conjugates[i][k] is what X^(q^i) has beside x_k, for X = Σ x_k · z^k.
    conjugates = [[ring.gen() ** k for k in range(n)]]
    while len(conjugates) < n and q ** len(conjugates) <= degree:
        conjugates.append([x.pow_mod(q, modulus) for x in conjugates[-1]])
    pairs = [
        (i, j) for i, j in combinations_with_replacement(range(len(conjugates)), 2) if q**i + q**j <= degree
    ]
    # Each is a coefficient times a conjugate, ready for its second factor; None stands for the factor 1.
    terms: list[tuple[list[Any], int | None]] = []
    for i, j in [*pairs, *((i, None) for i in range(len(conjugates)))]:
        coefficient = draw()
        terms.append(([coefficient * x % modulus for x in conjugates[i]], j))
    for a in range(n):
        check_time()
        for b in range(n + 1):
            parts = [
                left[a] if j is None else left[a] * conjugates[j][b]
                for left, j in terms
                if (j is None) == (b == n)
            ]
            digits = [field.from_flint(c) for c in (sum(parts, ring.zero()) % modulus).coeffs()]
            forms[: len(digits), a, b] = digits
    return Instance(*_public(source, forms))


def _public(source: Source, forms: Array) -> tuple[System, tuple[int, ...]]:
    field, (m, size, _) = source.field, forms.shape
    ring, product = numbered_ring(field, size - 1), dense(field).product
    inner = np.eye(size, dtype=field.dtype)
    inner[:-1, :-1] = source.invertible(size - 1)
    for _ in range(2):
        forms = product(forms.reshape(-1, size), inner).reshape(m, size, size).transpose(0, 2, 1)
    rows = product(source.invertible(m), forms.reshape(m, -1))
    units = np.eye(size, size - 1, dtype=np.int32)
    monomials, point = (units[:, None] + units).reshape(-1, size - 1), source.draw(size - 1)
    system = System([vanishing_at(ring, monomials, row, point) for row in rows], ring.variables, field)
    return system, tuple(point.tolist())
