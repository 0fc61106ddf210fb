"""Predictions for a grading by blocks of variables. Nothing here is measured."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import product
from math import comb, prod

import numpy as np

from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory
from ..monomials.grading import Grading, Multidegree
from ..polynomials.system import System, as_system
from ..support.checks import integers


def predicted_hilbert_function(
    multidegrees: Iterable[Sequence[int]], degree: Sequence[int], *, blocks: Sequence[int]
) -> dict[Multidegree, int]:
    """The coefficients of ∏(1 − t^d)/∏(1 − t_i)^n_i up to `degree`, negative ones too.

    They are the Hilbert function if the equations, which have these `multidegrees`, are a regular sequence.
    """
    sizes, last = integers(blocks, "the size of a block", 1), integers(degree, "a degree", 0)
    counts = Counter(integers(each, "a degree", 0) for each in multidegrees)
    if any(len(each) != len(sizes) for each in (last, *counts)):
        raise InputError(f"{len(sizes)} blocks need {len(sizes)} degrees, in `degree` and for each equation")
    require_memory(500 * prod(d + 1 for d in last), "the list of multidegrees")
    every, count = list(product(*(range(d + 1) for d in last))), Grading(sizes).count
    series = np.array(list(map(count, every)), object).reshape([d + 1 for d in last])
    for shift, power in counts.items():
        factor, series = series, series.copy()
        for k in range(1, min([power, *(d // s for d, s in zip(last, shift, strict=True) if s)]) + 1):
            check_time()
            source = tuple(slice(d + 1 - k * s) for d, s in zip(last, shift, strict=True))
            series[tuple(slice(k * s, None) for s in shift)] += (-1) ** k * comb(power, k) * factor[source]
    return dict(zip(every, series.flat, strict=True))


def bezout_bound(system: System, blocks: Sequence[int] | None = None) -> int:
    """Bézout's bound on the isolated zeros over the closure; with `blocks`, the multihomogeneous one.

    It needs as many equations as variables. Without blocks there may be more, and the largest degrees count.
    A system that is homogeneous in each block may have one less for each, and its zeros are then projective.
    """
    system = as_system(system)
    n, m = len(system.variables), len(system)
    sizes = (n,) if blocks is None else integers(blocks, "the size of a block", 1)
    if sum(sizes) != n:
        raise InputError(f"the blocks have {sum(sizes):,} variables, and the system has {n:,}")
    each = [Grading(sizes).degrees(f.exponents) for f in system]
    if m == n - len(sizes) and all((degrees == degrees[0]).all() for degrees in each):
        sizes = tuple(size - 1 for size in sizes)
    elif m < n or (m > n and len(sizes) > 1):
        raise InputError(f"the bound needs as many equations as variables, and these are {m:,} and {n:,}")
    # The coefficient of ∏ t_j^n_j in the product of the forms Σ d_j t_j.
    terms = Counter({(0,) * len(sizes): 1})
    for row in sorted((degrees.max(axis=0).tolist() for degrees in each), reverse=True)[:n]:
        check_time()
        require_memory(300 * len(terms) * len(sizes), "the terms of Bézout's product")
        before, terms = terms, Counter()
        for powers, value in before.items():
            for j in (j for j, d in enumerate(row) if d and powers[j] < sizes[j]):
                terms[(*powers[:j], powers[j] + 1, *powers[j + 1 :])] += row[j] * value
    return terms[sizes]
