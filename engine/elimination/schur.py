"""The echelon form of a Schur complement: of what is left of a plan's source rows after reduction.

Most source rows depend on the others, so random combinations of them are reduced until s of these have added
nothing. Say the row space has dimension R. To stop early, the first R − 1 + s combinations must lie in one
hyperplane. There are fewer than q^R / (q − 1) hyperplanes, so the chance of that is below
q^(1 − s) / (q − 1).

The last source rows have the smallest multipliers. They reach few pivots, so they cost a tenth as much, and
in generic systems they are independent until the rank is full. So they are reduced as they are, for as long
as most of them add to the rank. That only leaves the combinations fewer dimensions in which to miss.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic

from ..interface.backend import Backend, Echelon, M, Pool, Reducer
from ..interface.plan import Plan
from ..runtime.arrays import round_up
from .layers import Layers
from .sampler import Sampler

# A batch adds this share of the rank found so far. It bounds the rows reduced in vain, and keeps the
# number of layers logarithmic.
BATCH_SHARE = 4
# Source rows are taken as they are while this share of them adds to the rank.
PRODUCTIVE = 0.6
# The weights of a batch of combinations may have so many times the entries of a batch of rows.
WEIGHTS_SHARE = 16 / 3
# A search that stalls with at most so many free columns asks whether they can be proved to stay free.
MOST_NULLITY = 16
# With so many batches of source rows, one of combinations costs far more than one of the last rows.
MANY_BATCHES = 8


@dataclass(frozen=True)
class RowSpace(Generic[M]):
    form: Echelon[M]
    proved: bool
    """False if random combinations might have missed a row."""


@dataclass(frozen=True)
class Partial(Generic[M]):
    """An elimination between two batches. It can go on from here with new random numbers."""

    forms: tuple[Echelon[M], ...]
    """As in `Layers`."""
    done: int
    """Rows reduced so far."""

    @property
    def rank(self) -> int:
        return sum(form.rank for form in self.forms)


def schur_echelon(
    backend: Backend[M],
    pool: Pool[M],
    plan: Plan,
    sampler: Sampler,
    *,
    most_rank: int | None,
    report: Callable[[Partial[M]], None],
    resume: Partial[M] | None = None,
    has_kernel: Callable[[Echelon[M]], bool] = lambda _: False,
) -> RowSpace[M]:
    """The echelon form of the reduced source rows.

    The search ends as soon as the rank reaches `most_rank`, which the caller knows it cannot pass.
    `report` is told the state before each batch. `has_kernel` is shown a form that lacks a few pivots, and
    says whether it can prove that they are not to be found.
    """
    layers = Layers(backend, len(plan.outputs))
    bound = min(plan.sources, len(plan.outputs), plan.sources if most_rank is None else most_rank)
    if bound == 0:
        return RowSpace(layers.finish(), True)
    search = _RankSearch(pool.load(plan), plan.sources, layers, bound, report, resume)
    batch = search.batch
    if plan.sources > (search.reducer.thinning.rows or batch):
        # A caller's bound promises a large rank. Without one, a first batch of combinations finds out.
        is_large = bound > 2 * batch or (bound > batch // 2 and plan.sources > MANY_BATCHES * batch)
        search.sample(sampler, most_rank is not None and is_large, has_kernel)
        if search.is_complete or not sampler.certify:
            proved = search.is_complete  # asked first, since finishing uses up the layers
            return RowSpace(layers.finish(), proved)
    search.reduce_remaining_rows()
    return RowSpace(layers.finish(), True)


class _RankSearch(Generic[M]):
    def __init__(
        self,
        reducer: Reducer[M],
        rows: int,
        layers: Layers[M],
        bound: int,
        report: Callable[[Partial[M]], None],
        resume: Partial[M] | None,
    ) -> None:
        self.reducer, self._layers, self._bound, self._report = reducer, layers, bound, report
        self._rows, self.batch = rows, reducer.batch or layers.backend.panel_rows
        self._unreduced = rows
        """Every source row from this one on has been reduced."""
        self._resumed = resume is not None
        self._done = 0
        if resume is not None:
            layers.forms, self._done = list(resume.forms), resume.done
        # A checkpoint does not say which source rows it has, only that they are among the last `done`. So a
        # resumed search takes rows before those, and cannot count any row as reduced.
        self._untaken = max(rows - self._done, 0)

    @property
    def is_complete(self) -> bool:
        return self._layers.rank >= self._bound or self._unreduced == 0

    def sample(
        self, sampler: Sampler, last_rows_first: bool, has_kernel: Callable[[Echelon[M]], bool]
    ) -> None:
        """Reduce last rows and random combinations, until enough combinations have added nothing."""
        surplus = sampler.next_surplus(self._layers.backend.field.order)
        take_rows, rows_were_tried, has_stalled = last_rows_first, False, False
        layers, rank_shown = self._layers, 0
        while surplus > 0 and not self.is_complete:
            self._report(Partial(tuple(layers.forms), self._done))
            count, is_random = self._next_batch(take_rows, has_stalled)
            self._untaken -= 0 if is_random else count
            gain = self._add(count, self._untaken, sampler.next_seed() if is_random else None)
            has_stalled = gain < PRODUCTIVE * count
            most_free = MOST_NULLITY if gain < count else 1
            if max(layers.columns - most_free, rank_shown + 1) <= layers.rank < self._bound:
                rank_shown = layers.rank
                if has_kernel(Layers(layers.backend, layers.columns, layers.forms).finish()):
                    self._bound = layers.rank
            if is_random:
                surplus -= count - gain
            else:
                rows_were_tried = True
                self._unreduced = self._unreduced if self._resumed else self._untaken
            # Once source rows have proved unproductive, productive combinations do not bring them back.
            take_rows = not has_stalled and not (is_random and rows_were_tried)

    def _next_batch(self, take_rows: bool, has_stalled: bool) -> tuple[int, bool]:
        """Its rows, and whether they are combinations.

        After a batch that added little, the next most likely only confirms the rank, so it is the smallest.
        """
        rank, thin = self._layers.rank, self.reducer.thinning
        # Thin strips serve while the step may still turn out to find little.
        is_small = min(rank, self._bound - rank) < min(thin.most_rows, self.batch // 2)
        unit = thin.rows if thin.rows and (has_stalled or is_small) else self.batch
        # The few rows that are left are no dearer than combinations, and leave nothing to chance.
        are_few = not self._resumed and self._untaken <= unit
        takes_rows = (take_rows or are_few) and self._untaken > 0
        entries = self._layers.backend.batch_entries()
        most = entries // self._layers.columns if takes_rows else int(WEIGHTS_SHARE * entries) // self._rows
        wanted = 1 if has_stalled else max(rank // BATCH_SHARE, 1)
        count = round_up(min(wanted, self._bound - rank, most + 1), unit)
        return (min(count, self._untaken), False) if takes_rows else (count, True)

    def _add(self, count: int, first: int, seed: int | None = None) -> int:
        """Reduce source rows from `first` on or, with a seed, combinations of all. Return the gain."""
        layers, backend, self._done = self._layers, self._layers.backend, self._done + count
        return layers.add(
            layers.remainder(
                self.reducer.reduce_sources(backend, self._rows, first, count)
                if seed is None
                else self.reducer.reduce(backend.random(self._rows, count, seed))
            )
        ).rank

    def reduce_remaining_rows(self) -> None:
        """Reduce every source row that is not known to be done, which leaves nothing to chance."""
        for first in range(0, self._unreduced, self.batch):
            if self._layers.rank >= self._bound:
                break
            self._report(Partial(tuple(self._layers.forms), self._done))
            self._add(min(self.batch, self._unreduced - first), first)


def schur_rows(backend: Backend[M], pool: Pool[M], plan: Plan) -> Iterator[M]:
    """The Schur complement itself: each source row reduced by itself, in order, a batch at a time."""
    reducer, rows = pool.load(plan), plan.sources
    batch = reducer.batch or backend.panel_rows
    return (reducer.reduce_sources(backend, rows, at, min(batch, rows - at)) for at in range(0, rows, batch))
