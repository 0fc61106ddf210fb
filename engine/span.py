"""The row space that the source rows of a plan leave after reduction.

Most source rows depend on the others, so random combinations of them are reduced until s of these have added
nothing. Say the space has dimension R. To stop early, the first R − 1 + s combinations must lie in one
hyperplane. There are fewer than q^R / (q − 1) hyperplanes, so the chance of that is below
q^(1 − s) / (q − 1).

The last source rows have the smallest leads. They reach few pivots, so they cost half as much or less, and in
generic systems they are independent until the rank is full. So they are reduced one by one for as long as
most of them add to the rank. That only leaves the combinations fewer dimensions in which to miss.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic

from .arrays import round_up
from .backend import Backend, M, Pool
from .draws import Draw, Rounds, derived_seed, row_source
from .echelon import Echelon
from .layers import Layers
from .plan import Plan

FAILURE_BITS = 64
# A round adds this share of the rank found so far. It bounds the rows reduced in vain, and keeps the
# number of layers logarithmic.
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

    forms: tuple[Echelon[M], ...]
    """As in `Layers`."""
    done: int
    """Rows reduced so far."""

    @property
    def rank(self) -> int:
        return sum(form.rank for form in self.forms)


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
        return derived_seed(self._seed, self.draws)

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
    layers, done = Layers(backend, len(plan.outputs)), 0
    most = min(plan.sources, len(plan.outputs), plan.sources if enough is None else enough)
    if most == 0:
        return Span(layers.finish(), True)
    rows = row_source(backend, pool, plan)
    left, batch = plan.sources, rows.batch
    if resume is not None:
        # The rows that went singly are among the last `done`. Others are tried, and none counts as done.
        layers.forms, done = list(resume.forms), resume.done
    if left > batch:
        surplus = sampler.next_surplus(backend.field.order)
        singly, tried = enough is not None and most > 2 * batch, False
        fresh, rounds = max(left - done, 0), Rounds(rows, layers)
        while (rank := layers.rank) < most and surplus > 0 and left:
            report(Partial(tuple(layers.forms), done))
            while rounds.has_room and (hoped := rank + rounds.rows) < most:
                count = min(max(hoped // ROUND_SHARE, 1), most - hoped, MOST_WEIGHTS // plan.sources + 1)
                count = round_up(count, batch)
                if singly and fresh > 0:
                    count = min(count, fresh)
                    fresh -= count
                    rounds.start(Draw(count, fresh))
                else:
                    rounds.start(Draw(count, seed=sampler.next_seed()))
                    if not done:  # its gain says whether to go on singly
                        break
            draw, gain = rounds.finish()
            done += draw.count
            if draw.seed is None:
                left, tried = draw.first if resume is None else left, True
            else:
                surplus -= draw.count - gain
            singly = gain >= PRODUCTIVE * draw.count and (draw.seed is None or not tried)
        if (proved := rank >= most or left == 0) or not sampler.certify:
            return Span(layers.finish(), proved)
    draws, rounds = deque(Draw(left).split(batch)), Rounds(rows, layers)
    while layers.rank < most and (draws or rounds.rows):
        report(Partial(tuple(layers.forms), done))
        while draws and rounds.has_room:
            rounds.start(draws.popleft())
        done += rounds.finish()[0].count
    return Span(layers.finish(), True)


def reduced_sources(backend: Backend[M], pool: Pool[M], plan: Plan) -> Iterator[M]:
    """Each source row reduced by itself, in order, a batch at a time."""
    rows, nothing = row_source(backend, pool, plan), Layers(backend, len(plan.outputs))
    return (rows.start(draw, nothing)() for draw in Draw(plan.sources).split(rows.batch))
