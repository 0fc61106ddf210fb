"""The row space that the source rows of a plan leave after reduction.

Most source rows depend on the others, so random combinations of them are reduced until s of these have added
nothing. Say the space has dimension R. To stop early, the first R − 1 + s combinations must lie in one
hyperplane. There are fewer than q^R / (q − 1) hyperplanes, so the chance of that is below
q^(1 − s) / (q − 1).

The last source rows have the smallest leads. They reach few pivots, so they cost half as much or less, and in
generic systems they are independent until the rank is full. So they are reduced one by one for as long as
most of them add to the rank. That only leaves the combinations fewer dimensions in which to miss.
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
# Single rows go on while this share of them adds to the rank.
PRODUCTIVE = 0.6
# The weights of a round are held at once; this caps them at 2^27 entries.
MOST_WEIGHTS = 1 << 27


@dataclass(frozen=True)
class Span(Generic[M]):
    form: Echelon[M]
    proved: bool
    """False if random combinations might have missed a row."""


@dataclass(frozen=True)
class Partial(Generic[M]):
    """An elimination between two rounds. It can go on from here with new random numbers."""

    form: Echelon[M]
    done: int
    """Rows reduced so far."""


class Sampler:
    """The randomness of one computation, and its budget for failure.

    The j-th elimination may fail with probability 2^−64 / (j (j + 1)). These sum to less than 2^−64.
    """

    def __init__(self, seed: int, certify: bool) -> None:
        self.certify = certify
        self._seed = seed
        self.draws = 0
        self.eliminations = 0

    def next_seed(self) -> int:
        self.draws += 1
        digest = hashlib.blake2b(f"{self._seed:x} {self.draws}".encode(), digest_size=8).digest()
        return int.from_bytes(digest, "little")

    def next_surplus(self, order: int) -> int:
        """By how many the combinations must outnumber their rank in the next elimination."""
        self.eliminations += 1
        odds = self.eliminations * (self.eliminations + 1) << FAILURE_BITS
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
    report: Callable[[Partial[M]], None],
    resume: Partial[M] | None = None,
) -> Span[M]:
    """The echelon form of the reduced source rows.

    The search ends as soon as the rank reaches `enough`, which the caller knows it cannot pass.
    `report` is told the state before each round.
    """
    form = echelon(backend, backend.upload(np.zeros((0, len(plan.outputs)), backend.field.dtype)))
    most = min(plan.sources, len(plan.outputs), plan.sources if enough is None else enough)
    if most == 0:
        return Span(form, True)
    reducer, done = pool.load(plan), 0
    left, batch = plan.sources, backend.panel_rows * reducer.devices
    if resume is not None:
        # The rows that went singly are among the last `done`. Others are tried, and none counts as done.
        form, done = resume.form, resume.done
    if left > batch:
        surplus = sampler.next_surplus(backend.field.order)
        singly, tried = enough is not None and most > 2 * batch, False
        fresh = max(left - done, 0)
        while form.rank < most and surplus > 0 and left:
            report(Partial(form, done))
            before = form.rank
            count = round_up(
                min(max(before // ROUND_SHARE, 1), most - before, MOST_WEIGHTS // plan.sources + 1), batch
            )
            if singly := singly and fresh > 0:
                count, tried = min(count, fresh), True
                fresh -= count
                left = fresh if resume is None else left
                weights = _unit_weights(backend, plan.sources, fresh, count)
            else:
                weights = backend.random(plan.sources, count, sampler.next_seed())
            form = extend(backend, form, reducer.reduce(weights))
            done, gain = done + count, form.rank - before
            surplus -= 0 if singly else count - gain
            singly = gain >= PRODUCTIVE * count and (singly or not tried)
        if form.rank >= most or left == 0 or not sampler.certify:
            return Span(form, form.rank >= most or left == 0)
    for start in range(0, left, batch):
        report(Partial(form, done + start))
        form = extend(
            backend,
            form,
            reducer.reduce(_unit_weights(backend, plan.sources, start, min(batch, left - start))),
        )
        if form.rank >= most:
            break
    return Span(form, True)


def reduced_sources(backend: Backend[M], reducer: Reducer[M], sources: int) -> Iterator[M]:
    """Each source row reduced by itself, in order, a batch at a time."""
    for start in range(0, sources, backend.panel_rows):
        yield reducer.reduce(_unit_weights(backend, sources, start, min(backend.panel_rows, sources - start)))


def _unit_weights(backend: Backend[M], sources: int, start: int, count: int) -> M:
    return backend.upload(np.eye(sources, count, -start, backend.field.dtype))
