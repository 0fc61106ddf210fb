"""What a route is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..elimination.sampler import Sampler
from ..elimination.schur import Partial
from ..interface.backend import Backend, Echelon
from ..interface.plan import Plan
from ..runtime.arrays import Array

# The columns of `StepMatrix.shapes`. Place p of a block's support, from FILLED to SIZE, is targets[BASE + p].
BASE, FILLED, SIZE = range(3)
FallSearch = Literal["never", "first", "only"]


@dataclass(frozen=True)
class StepMatrix:
    """The shape of a matrix of monic rows, whose coefficients are in a pool.

    The source rows come first. Each later row is the reducer of its lead. The rows of a block share a
    support, and the blocks of the sources have the first numbers.
    """

    sources: int
    leads: Array
    """The column of each row's 1. It is −1 for a source of which only the tail is to be reduced."""
    blocks: Array
    """The block of each row."""
    skips: Array
    """Each row's tail begins at this place of the support."""
    offsets: Array
    """In the pool, of each row's coefficient at place 0."""
    shapes: Array
    targets: Array
    """It starts with a spare place for each source, where a plan puts the column of its lead."""
    order: Array
    """The columns from the first, which is the largest monomial, to the last."""
    products: int
    """The multiply-adds of reducing one row by every row."""
    plans: list[Plan] = field(default_factory=list, init=False)
    """Its own, once that is made. A matrix that is replayed brings it along."""

    @property
    def columns(self) -> int:
        return len(self.order)

    @cached_property
    def filled(self) -> int:
        """The number of targets that are in use."""
        return int((self.shapes[:, SIZE] - self.shapes[:, FILLED]).sum())

    @property
    def width(self) -> int:
        """The number of columns that have no reducer."""
        return self.columns - len(self.leads) + self.sources

    @cached_property
    def outputs(self) -> Array:
        """Those columns, in order."""
        is_free = np.ones(self.columns, bool)
        is_free[self.leads[self.sources :]] = False
        return self.order[is_free[self.order]].astype(np.int32)


class Site:
    """A backend and a pool on it, which move to a GPU together once the work is large enough."""

    def __init__(self, backend_for: Callable[[float], Backend[Any]]) -> None:
        self._backend_for, self.backend = backend_for, backend_for(0)
        self.pool = self.backend.new_pool()
        self.moved = 0
        """How far the offsets in the pool have moved, in all."""

    def move_for(self, work: float) -> int:
        """Go where so many multiply-adds are best done, and return how far the offsets in the pool moved."""
        if (backend := self._backend_for(work)) is self.backend:
            return 0
        pool, shift = self.pool.moved_to(backend)
        self.backend, self.pool, self.moved = backend, pool, self.moved + shift
        return shift


class Step:
    """One elimination. A caller that knows more about it, or that watches it, overrides the last methods."""

    is_of_pairs = False
    """Whether it is a step of F4, and not a matrix that was written out."""

    def __init__(
        self,
        matrix: StepMatrix,
        site: Site,
        sampler: Sampler,
        most_rank: int | None = None,
        falls: FallSearch = "never",
    ) -> None:
        """`falls` says whether some rows of a lower degree may do for an answer, or must."""
        self.matrix, self.site, self.sampler, self.falls = matrix, site, sampler, falls
        self.most_rank = most_rank
        """What the caller knows that the rank cannot pass."""
        self.largest_rank = min(matrix.sources, matrix.width, most_rank or matrix.sources)
        self.likely_rank = self.largest_rank
        """A trial may lower it."""

    def settle(self, work: float) -> None:
        if shift := self.site.move_for(work):
            self.matrix = replace(self.matrix, offsets=self.matrix.offsets + shift)

    @property
    def top(self) -> int:
        """How many of the outputs have the step's own degree."""
        return self.matrix.width

    def tighten(self) -> None:
        """Lower `most_rank`, if that takes work which only a search for the rank repays."""

    def resumed(self) -> Partial[Any] | None:
        return None

    def hold(self, state: Partial[Any]) -> None:
        """The state between two batches."""

    def report(self, done: int, rank: int) -> None:
        """The rows that are reduced, and the rank so far."""

    def has_kernel(self, form: Echelon[Any]) -> bool:
        """As in `schur_echelon`."""
        return False


@dataclass(frozen=True)
class SparseForm:
    """A reduced echelon form as lists. Row i has a 1 in column `pivots[i]`, and `counts[i]` more entries."""

    pivots: Array
    counts: Array
    columns: Array
    values: Array

    @property
    def rank(self) -> int:
        return len(self.pivots)


@dataclass(frozen=True)
class Outcome:
    route: str
    """After "falls" the rows are only some of those of a lower degree, and the step is still to be done."""
    columns: Array
    """What each column of the form is, in order. A route gives their numbers in the step's matrix."""
    form: Echelon[Any] | SparseForm
    proved: bool
