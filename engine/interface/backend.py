"""What a device must provide. Elimination is written once, on top of this.

A backend is bound to one field. Nothing here checks its arguments: shapes must agree, and entries
must be field elements. Host arrays may come in either form of `fields/compact.py`. No method goes by way of
the host unless its backend says so in `kernels`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from ..fields.compact import compact_identity, to_integers
from ..fields.field import Field
from ..runtime.arrays import Array
from .plan import Plan
from .scan import Scanner

BATCH_ENTRIES = 3 << 23
# Random rows have all their pivots within so many more columns than there are rows.
MARGIN = 16


class Matrix(Protocol):
    """A dense matrix on a device, in a layout that only its backend knows."""

    @property
    def rows(self) -> int: ...

    @property
    def columns(self) -> int: ...


M = TypeVar("M", bound=Matrix)


@dataclass(frozen=True)
class Echelon(Generic[M]):
    """A reduced row echelon form, without its unit columns."""

    pivots: Array
    """The pivot column of each row, in the order in which the rows were found."""
    free: Array
    """The other columns, ascending."""
    tail: M
    """rank × free."""

    @property
    def rank(self) -> int:
        return len(self.pivots)


@dataclass(frozen=True)
class Thinning:
    """How a plan runs on fewer rows than `Backend.panel_rows`."""

    rows: int = 0
    """If not 0, so many take a fraction of the time, and a search is worth making in such batches."""
    most_rows: int = 0
    """With more than these, nothing is saved."""


class Panel(ABC, Generic[M]):
    """Rows on their way through a plan, for a caller that does some of its blocks in another way."""

    @abstractmethod
    def run(self, start: int, stop: int) -> None:
        """Run these blocks."""

    @abstractmethod
    def read(self, slots: Array) -> M:
        """The rows on some slots of columns."""

    @abstractmethod
    def write(self, slots: Array, rows: M) -> None:
        """Put the rows on distinct slots of columns, in the place of what was there."""


class Reducer(ABC, Generic[M]):
    """A plan that is ready to run."""

    batch = 0
    """If not 0, it takes the place of `Backend.panel_rows`."""
    thinning = Thinning()

    def most_rows(self) -> int:
        """What `panel` can take."""
        raise NotImplementedError

    def panel(self, source: int, weights: M) -> Panel[M]:
        """With weights for the sources from this one on, as in `reduce`. An earlier panel is given up.

        Only a pool that `SplitPool` wraps needs these two.
        """
        raise NotImplementedError

    @abstractmethod
    def reduce(self, weights: M) -> M:
        """Run the plan on each column of `weights` (sources × k), and return k × outputs."""

    def reduce_sources(self, backend: "Backend[M]", sources: int, first: int, count: int) -> M:
        """`reduce` for some consecutive source rows, each by itself."""
        return self.reduce(backend.upload(compact_identity(backend.field, sources, count, -first)))


class Pool(ABC, Generic[M]):
    """A growing list of coefficients on a device, which plans refer to. It starts with a 1."""

    @abstractmethod
    def append(self, entries: Array) -> int:
        """Add a flat array of entries, and return the offset of the first."""

    def append_rows(self, backend: "Backend[M]", matrix: M) -> Array:
        """Add the rows of a matrix that is on the device, and return the offset of each."""
        return self.append(backend.download_compact(matrix).ravel()) + matrix.columns * np.arange(matrix.rows)

    @property
    def is_on_host(self) -> bool:
        """False if a part of it is kept elsewhere."""
        return True

    @abstractmethod
    def host_bytes(self) -> Array:
        """Over a prime of one word: the entries in the host's memory, with 8 more bytes to read."""

    def pruned(self, plan: Plan) -> "tuple[Pool[M], Plan]":
        """A pool and a plan with the same outputs, and perhaps less work on slots that no output needs."""
        return self, plan

    @abstractmethod
    def entries(self) -> Array:
        """Everything in the pool, compact, each entry at its offset."""

    def moved_to(self, backend: "Backend[Any]") -> "tuple[Pool[Any], int]":
        """A copy on another backend, and how far the offsets move."""
        pool = backend.new_pool()
        return pool, pool.append(self.entries())

    def apart_entries(self) -> int:
        """How many are not among its `entries`."""
        return 0

    @abstractmethod
    def load(self, plan: Plan) -> Reducer[M]:
        """Prepare a plan whose offsets point into this pool."""


class Backend(ABC, Generic[M]):
    name: str
    """ "cpu" or "gpu"."""
    kernels: str
    """Which kernels run, for people to read."""
    field: Field
    leaf_rows: int
    """The most rows that `panel_echelon` is given."""
    panel_rows: int
    """Reducing this many rows keeps the device busy, and fewer take about as long."""
    layer_rows = 0
    """Layers are joined up to this rank, if each costs the host more than its product costs the device."""
    spills = False
    """Whether what it keeps may have to be brought in for each use."""

    @abstractmethod
    def upload(self, array: Array) -> M:
        """Copy a two-dimensional array of field elements to the device."""

    @abstractmethod
    def download_compact(self, matrix: M) -> Array:
        """Copy a matrix to an array of `field.compact_dtype`."""

    def download(self, matrix: M) -> Array:
        """Copy a matrix to an array of `field.dtype`."""
        return to_integers(self.field, self.download_compact(matrix))

    @abstractmethod
    def zeros(self, rows: int, columns: int) -> M: ...

    @abstractmethod
    def random(self, rows: int, columns: int, seed: int) -> M:
        """Uniform entries. On one device they depend only on the field, the shape and the 64-bit seed."""

    @abstractmethod
    def row_range(self, matrix: M, start: int, stop: int) -> M:
        """Consecutive rows. They may share memory with `matrix`, and on one device they do."""

    @abstractmethod
    def take_columns(self, matrix: M, columns: Array) -> M:
        """A new matrix of the given columns. Column −1 is zero."""

    @abstractmethod
    def supports(self, matrix: M) -> Array:
        """Which entries are not zero, as `packed_bits` gives them, perhaps with more words.

        Do not change it.
        """

    @abstractmethod
    def transpose(self, matrix: M) -> M: ...

    @abstractmethod
    def take_rows(self, matrix: M, rows: Array) -> M:
        """A new matrix of the given rows."""

    @abstractmethod
    def with_rows(self, matrix: M, rows: Array, others: M) -> M:
        """`matrix` with the given rows, which are distinct, replaced. It may be changed in place."""

    @abstractmethod
    def with_entries(self, matrix: M, columns: Array, values: Array) -> M:
        """`matrix` with `values[i]` in row i and column `columns[i]`. It may be changed in place."""

    @abstractmethod
    def stack(self, matrices: Sequence[M]) -> M:
        """A new matrix with the rows of all the given ones."""

    @abstractmethod
    def subtract_product(self, c: M, a: M, b: M) -> None:
        """c −= a · b, in place."""

    @abstractmethod
    def panel_echelon(self, matrix: M) -> tuple[Array, M]:
        """The pivot columns and the non-zero rows of the reduced echelon form, in any one order."""

    def batch_entries(self) -> int:
        """The most that a batch of rows should have. A few copies of it are held at once."""
        return BATCH_ENTRIES

    def kept(self, matrix: M) -> M:
        """The same matrix, for one that is to live long and no longer change. It may go to slower memory."""
        return matrix

    @property
    def plain(self) -> "Backend[Any]":
        """The backend of the quickest memory, whose matrices are this one's too."""
        return self

    def fetched(self, matrix: M) -> M:
        """The same matrix, as one of `plain`."""
        return matrix

    def is_large(self, rows: int, columns: int) -> bool:
        """Whether such a matrix should not be fetched whole."""
        return False

    def file_columns(self, matrix: M) -> int | None:
        """For a kept matrix that is soon to go to a scratch file: the width at which another could serve.

        That file has its rows one after another, as `pack_entries` writes them.
        """
        return None

    def rely_on(self, matrix: M, path: Path, offset: int) -> None:
        """From now on read the matrix from such a file."""
        raise NotImplementedError

    def give_up(self, path: Path) -> None:
        """That file is about to go."""
        return None

    def wide_echelon(self, matrix: M) -> Echelon[M] | None:
        """The reduced form, if the backend has a quicker way than halving for a matrix of this shape."""
        return None

    def row_operations(self, matrix: M) -> tuple[Array, M] | None:
        """The pivots, and minus the square matrix that makes the reduced form, if the backend can tell."""
        return None

    @abstractmethod
    def new_pool(self) -> Pool[M]: ...

    def scanner(self, kept: int, rows: int, degree: int, variables: int) -> Scanner:
        """Over GF(2), for a search through so many variables."""
        raise NotImplementedError

    @property
    def host(self) -> "Backend[Any]":
        """A backend of the CPU, for what a device has given up."""
        return self

    def for_dense(self, rows: int, columns: int) -> "list[Backend[Any]]":
        """The backends to try on the elimination of a dense matrix, each if the last ran out of memory."""
        return [self]

    def exchange_on(self, device: int | None) -> "ArrayExchange[M] | None":
        """A way in and out that avoids the host, for a user's arrays on that GPU."""
        return None


class ArrayExchange(Protocol[M]):
    def import_array(self, array: Any, reverse: bool) -> M | None:
        """An array of integers, perhaps with its columns reversed. None if an entry is refused."""

    def export_array(self, tail: M, assembly: Any, dtype: np.dtype[Any]) -> Any:
        """What `elimination.assembly.assemble` makes."""
