"""The multigraded Hilbert function, from an F4 run that makes one step for each multidegree up to a bound.

The rank of the Macaulay matrix of a multidegree is its number of columns, less the value of that function.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, product
from math import prod
from typing import Unpack

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time, require_memory
from ..groebner.context import Context
from ..groebner.run import Run
from ..groebner.store import Store
from ..ideals.resources import options_for
from ..matrices.macaulay import checked_grading
from ..monomials.grading import Grading, Multidegree
from ..monomials.tables import positions
from ..polynomials.system import System, as_system
from ..support.keywords import Keywords, computing

# Candidates for standard monomials are tested about so many exponents at a time.
BATCH_EXPONENTS = 1 << 21


@computing
def multigraded_hilbert_function(
    system: System,
    degree: Sequence[int],
    *,
    blocks: Sequence[int],
    **keywords: Unpack[Keywords],
) -> dict[Multidegree, int]:
    """The dimension of the quotient in each multidegree up to `degree`, for `blocks` as in `macaulay_matrix`.

    The other arguments are those of `solving_degree`.
    """
    system = as_system(system)
    grading, last = checked_grading(system, degree, blocks)
    options = options_for(system, keywords, has_falls=False)
    return options.run(system, lambda context: measure_function(system, grading, last, context)).values


@dataclass(frozen=True)
class Measured:
    values: dict[Multidegree, int]
    proved: bool
    store: Store
    basis: Array
    """The elements of the store whose leads generate the leading ideal, up to the last multidegree."""


def measure_function(system: System, grading: Grading, last: Multidegree, context: Context) -> Measured:
    require_memory(500 * prod(d + 1 for d in last), "the list of multidegrees")
    every = list(product(*(range(d + 1) for d in last)))
    context.derive(f"multidegree {last} in {grading.sizes}")
    run, values, proved = Run(system, context), {}, True
    below: dict[Multidegree, Array] = {}
    for total, group in groupby(sorted(every, key=sum), key=sum):

        def is_waiting(monomials: Array, total: int = total) -> Array:
            degrees = grading.degrees(monomials)
            return (degrees <= last).all(axis=1) & (degrees.sum(axis=1) >= total)

        run, standard, found = run.restricted(is_waiting), {}, []
        has_work = run.next_degree() == total
        for degree in group:
            monomials = _standard(run, grading, degree, below)
            if has_work:
                step = run.restricted(partial(_has_degree, grading, degree))
                new = step.eliminate(total, len(monomials))
                monomials = monomials[positions(run.store.leads[new.elements], monomials) < 0]
                found.append(new.elements)
                proved &= new.proved
            standard[degree], values[degree] = monomials, len(monomials)
        below, basis = standard, np.concatenate([run.basis, *found])
        if found and total < sum(last):  # pairs are costly to form, and the last elements need none
            run.add(np.concatenate(found))
    return Measured({degree: values[degree] for degree in every}, proved, run.store, basis)


def _has_degree(grading: Grading, degree: Multidegree, monomials: Array) -> Array:
    return (grading.degrees(monomials) == degree).all(axis=1)


def _standard(run: Run, grading: Grading, degree: Multidegree, below: dict[Multidegree, Array]) -> Array:
    """The monomials that no lead so far divides. Each arises once: from its quotient by its last variable."""
    if not any(degree):
        return np.zeros((1, sum(grading.sizes)), np.int32)
    k = int(np.flatnonzero(degree)[-1])
    lower, block = below[(*degree[:k], degree[k] - 1, *degree[k + 1 :])], grading.blocks[k]
    parts, step = [lower[:0]], BATCH_EXPONENTS // (lower.shape[1] * grading.sizes[k]) + 1
    for at in range(0, len(lower), step):
        check_time()
        own = lower[at : at + step, block]
        rows, added = np.nonzero(np.cumsum(own[:, ::-1], axis=1)[:, ::-1] == own)
        candidates = lower[at + rows]
        candidates[np.arange(len(rows)), block.start + added] += 1
        parts.append(candidates[run.standard(candidates)])
    require_memory(sum(part.nbytes for part in parts), "the standard monomials")
    return np.concatenate(parts)
