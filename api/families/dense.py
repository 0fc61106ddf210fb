"""Random dense systems."""

from collections.abc import Sequence

import numpy as np

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import require_memory
from ..monomials.enumeration import Enumeration
from ..polynomials.fields import FieldLike, as_field
from ..polynomials.system import System
from ..support.checks import MOST_DEGREE, integer
from .instance import Instance, Source, numbered_ring, vanishing_at


def random_mq(n: int, m: int, field: FieldLike, *, seed: int = 0, planted: bool = True) -> Instance:
    """m quadrics in x1 … xn with uniform coefficients, squares included.

    With `planted`, the constant terms are chosen so that a random point is a solution. The same arguments
    give the same system on every machine. Field equations are not added.
    """
    n, m = integer(n, "n", 1), integer(m, "m", 0)
    require_memory(64 * m, "the list of equations")
    return _dense(n, [2] * m, Source(as_field(field), seed, "mq", n, m), planted)


def random_dense(
    n: int, degrees: Sequence[int], field: FieldLike, *, seed: int = 0, planted: bool = True
) -> Instance:
    """As `random_mq`, with an equation for each of the given degrees."""
    n, degrees = integer(n, "n", 1), [integer(d, "a degree", 1) for d in degrees]
    if max(degrees, default=0) > MOST_DEGREE:
        raise InputError(f"degree {max(degrees):,} passes the limit of {MOST_DEGREE:,}")
    return _dense(n, degrees, Source(as_field(field), seed, "dense", n, degrees), planted)


def _dense(n: int, degrees: list[int], source: Source, planted: bool) -> Instance:
    ring, sizes = numbered_ring(source.field, n), [Enumeration.size(n, d) for d in degrees]
    require_memory(sum(sizes) * 12 * n, f"a dense system in {n:,} variables")
    point, *rows = np.split(source.draw(n + sum(sizes)), np.cumsum([n, *sizes])[:-1])
    monomials = {d: Enumeration(n, d).descending(0, d) for d in set(degrees)}
    pairs = zip(degrees, rows, strict=True)
    polynomials = [vanishing_at(ring, monomials[d], row, point if planted else None) for d, row in pairs]
    return Instance(
        System(polynomials, ring.variables, ring.field), tuple(point.tolist()) if planted else None
    )
