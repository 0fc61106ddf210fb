"""The row space that the source rows of a plan leave after reduction.

Most source rows depend on the others, so random combinations of them are reduced until the rank stops
growing. Say the space has dimension R, and we stop once the combinations outnumber their rank by s.
To stop early, the first R − 1 + s of them must lie in one hyperplane. There are fewer than
q^R / (q − 1) hyperplanes, so the chance of that is below q^(1 − s) / (q − 1).
"""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic

import numpy as np

from .arrays import round_up
from .backend import Backend, M, Pool, Reducer
from .echelon import Echelon, echelon, extend
from .plan import Plan

FAILURE_BITS = 64
# A round adds this share of the rank found so far. It bounds the rows reduced in vain, and keeps the
# number of times the echelon form is rewritten logarithmic.
ROUND_SHARE = 4
# The weights of a round are held at once; this caps them at 2^27 entries.
MOST_WEIGHTS = 1 << 27


@dataclass(frozen=True)
class Span(Generic[M]):
    form: Echelon[M]
    proved: bool
    """False if random combinations might have missed a row."""


class Sampler:
    """The randomness of one computation, and its budget for failure.

    The j-th elimination may fail with probability 2^−64 / (j (j + 1)). These sum to less than 2^−64.
    """

    def __init__(self, seed: int, certify: bool) -> None:
        self.certify = certify
        self._seed = seed
        self._draws = 0
        self._eliminations = 0

    def next_seed(self) -> int:
        self._draws += 1
        digest = hashlib.blake2b(f"{self._seed:x} {self._draws}".encode(), digest_size=8).digest()
        return int.from_bytes(digest, "little")

    def next_surplus(self, order: int) -> int:
        """By how many the combinations must outnumber their rank in the next elimination."""
        self._eliminations += 1
        odds = self._eliminations * (self._eliminations + 1) << FAILURE_BITS
        surplus = 1
        while (order - 1) * order ** (surplus - 1) < odds:
            surplus += 1
        return surplus


def reduced_span(
    backend: Backend[M],
    pool: Pool[M],
    plan: Plan,
    sampler: Sampler,
    *,
    enough: int | None,
    report: Callable[[int, int], None],
) -> Span[M]:
    """The echelon form of the reduced source rows.

    The search ends as soon as the rank reaches `enough`, which the caller knows it cannot pass.
    `report` is told the number of rows reduced and the rank, before each round.
    """
    form = echelon(backend, backend.upload(np.zeros((0, len(plan.outputs)), backend.field.dtype)))
    most = min(plan.sources, len(plan.outputs), plan.sources if enough is None else enough)
    if most == 0:
        return Span(form, True)
    reducer = pool.load(plan)
    done = 0
    if plan.sources > backend.panel_rows:
        surplus = sampler.next_surplus(backend.field.order)
        while form.rank < most and done - form.rank < surplus:
            report(done, form.rank)
            wanted = min(max(form.rank // ROUND_SHARE, 1), most - form.rank, MOST_WEIGHTS // plan.sources + 1)
            count = round_up(wanted, backend.panel_rows)
            weights = backend.random(plan.sources, count, sampler.next_seed())
            form = extend(backend, form, reducer.reduce(weights))
            done += count
        if form.rank >= most or not sampler.certify:
            return Span(form, form.rank >= most)
    report(done, form.rank)
    for rows in reduced_sources(backend, reducer, plan.sources):
        form = extend(backend, form, rows)
        if form.rank >= most:
            break
        done += rows.rows
        report(done, form.rank)
    return Span(form, True)


def reduced_sources(backend: Backend[M], reducer: Reducer[M], sources: int) -> Iterator[M]:
    """Each source row reduced by itself, in order, a batch at a time."""
    for start in range(0, sources, backend.panel_rows):
        count = min(backend.panel_rows, sources - start)
        yield reducer.reduce(backend.upload(np.eye(sources, count, -start, backend.field.dtype)))
