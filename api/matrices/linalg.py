"""Reduced echelon form, rank and null space of a matrix over a finite field."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any, TypeVar

import numpy as np

from ..engine.cpu.kernels.compiler import has_word_kernel
from ..engine.elimination.assembly import Assembly, assemble, null_space_assembly, rref_assembly
from ..engine.elimination.layers import Layers
from ..engine.elimination.sampler import Sampler
from ..engine.fields.arithmetic import negate_array
from ..engine.fields.field import Field
from ..engine.interface.backend import Backend, Echelon
from ..engine.linalg.backend_choice import BackendChoice
from ..engine.linalg.sparse import SparseForm, sparse_form, with_rank_of
from ..engine.linalg.triples import Triples, sorted_triples
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import memory_as_limit, require_memory
from ..polynomials.fields import FieldLike
from ..support.checks import integer
from ..support.progress import Progress, ProgressCallback
from .given import GivenMatrix

Result = TypeVar("Result")

# A large matrix goes to the backend a band at a time, so that a whole copy of it is never held.
BANDS = 4
BANDED_BYTES = 1 << 22
# If somebody watches, a band has about so many rows.
WATCHED_ROWS = 1024


@dataclass(frozen=True, eq=False)
class EchelonForm:
    matrix: Any
    """The reduced row echelon form, in the shape of the input, with its zero rows last."""
    pivots: tuple[int, ...]
    """The pivot column of each non-zero row."""
    rank: int
    proved: bool
    field: Field
    backend: str
    backend_reason: str


def rref(
    matrix: Any,
    field: FieldLike | None = None,
    *,
    backend: str = "auto",
    seed: int = 0,
    certify: bool = False,
    progress: ProgressCallback | None = None,
) -> EchelonForm:
    """The reduced row echelon form. Columns are never permuted, and `matrix` is left unchanged.

    `matrix` is a NumPy or CuPy array or nested lists of integers, a SciPy sparse matrix, a galois array or a
    `MacaulayMatrix`. The last two bring their field. An array gives the same kind of array back.

    Only a sparse matrix uses randomness. `seed`, `certify` and `progress` are as in `solving_degree`.
    """
    given = GivenMatrix(matrix, field)
    if given.sparse:
        sparse, choice = _eliminate_sparse(given, given.triples(), backend, seed, certify, progress)
        result = _with_units(given, given.shape, sparse.pivots, *sparse.tails)
        pivots = tuple(sparse.pivots.tolist())
        return EchelonForm(
            result, pivots, len(pivots), sparse.proved, given.field, choice.backend.name, choice.reason
        )
    job = _Job(given, backend, progress)

    def finish(layers: Layers[Any]) -> EchelonForm:
        form = layers.finish()
        assembly = rref_assembly(form, given.shape[0])
        result, pivots = job.deliver(form, assembly), tuple(assembly.units.tolist())
        return EchelonForm(result, pivots, form.rank, True, given.field, job.backend.name, job.choice.reason)

    return job.run(finish)


def rank_by_elimination(
    given: GivenMatrix, backend: str, seed: int, certify: bool, progress: ProgressCallback | None
) -> int:
    if given.sparse:
        found, listed = with_rank_of(given.triples(), given.field)
        return found + len(
            _eliminate_sparse(given, listed, backend, seed, certify, progress, with_tails=False)[0].pivots
        )
    return _Job(given, backend, progress).run(lambda layers: layers.rank)


def null_space(
    matrix: Any,
    field: FieldLike | None = None,
    *,
    backend: str = "auto",
    seed: int = 0,
    certify: bool = False,
    progress: ProgressCallback | None = None,
) -> Any:
    """A matrix whose rows are a basis of {x : matrix · x = 0}, in reduced row echelon form.

    The arguments are those of `rref`.
    """
    given = GivenMatrix(matrix, field)
    if not given.sparse:
        job = _Job(given, backend, progress)

        def finish(layers: Layers[Any]) -> Any:
            form = layers.finish()
            return job.deliver(form, null_space_assembly(form))

        return job.run(finish, reverse=True)
    listed, last = given.triples(), given.shape[1] - 1
    require_memory(64 * last, "a null space with so many columns")
    mirrored = sorted_triples(given.field, given.shape, listed.rows, last - listed.columns, listed.values)
    sparse, _ = _eliminate_sparse(given, mirrored, backend, seed, certify, progress)
    rows, columns, values = sparse.tails
    units = np.delete(np.arange(last + 1), last - sparse.pivots)
    entries = (
        np.searchsorted(units, last - columns),
        last - sparse.pivots[rows],
        negate_array(given.field, values),
    )
    return _with_units(given, (len(units), last + 1), units, *entries)


def _eliminate_sparse(
    given: GivenMatrix,
    listed: Triples,
    backend: str,
    seed: int,
    certify: bool,
    progress: ProgressCallback | None,
    with_tails: bool = True,
) -> tuple[SparseForm, BackendChoice]:
    choice, sampler = BackendChoice(backend, given.field), Sampler(integer(seed, "seed"), certify)
    report = partial(_report, progress, listed.shape, False)
    with memory_as_limit():
        return choice.surviving(lambda: sparse_form(listed, choice, sampler, report, with_tails)), choice


def _report(
    progress: ProgressCallback | None, shape: tuple[int, int], is_dense: bool, done: int, rank: int
) -> None:
    """The work on a dense matrix grows with the square of its rows so far."""
    if progress is not None:
        share = (done / max(shape[0], 1)) ** 2 if is_dense else None
        progress(Progress("echelon form", 0, shape[1], done, rank, min(shape), share))


def _with_units(
    given: GivenMatrix, shape: tuple[int, int], units: Array, rows: Array, columns: Array, values: Array
) -> Any:
    """A sparse result with these entries, and a 1 in column `units[i]` of each row i."""
    parts = (np.arange(len(units)), rows), (units, columns), (np.ones(len(units), values.dtype), values)
    return given.restore_sparse(sorted_triples(given.field, shape, *map(np.concatenate, parts)))


class _Job:
    """One dense elimination: on the CPU, on a GPU, or streamed through a GPU that it does not fit."""

    def __init__(self, given: GivenMatrix, backend: str, progress: ProgressCallback | None) -> None:
        self.given, self._progress = given, progress
        self.choice = BackendChoice(backend, given.field, given.device)
        work = given.shape[0] * given.shape[1] * min(given.shape) / 2
        self.backend: Backend[Any] = self.choice.for_work(work if given.device is None else inf)

    def run(self, finish: Callable[[Layers[Any]], Result], reverse: bool = False) -> Result:
        with memory_as_limit():
            return self.choice.surviving(lambda: self._run(finish, reverse))

    def _run(self, finish: Callable[[Layers[Any]], Result], reverse: bool) -> Result:
        self.backend = self.choice.backend
        if self.backend.name == "gpu" and has_word_kernel(self.given.field):
            from ..engine.gpu.streaming import StreamingBackend

            gpu: Any = self.backend
            # The recursion holds the matrix, its halves' remainders and their stack.
            rows, columns = self.given.shape
            if 3 * rows * columns * gpu.field.entry_bits // 8 < gpu.device.free_bytes():
                try:
                    return finish(self._eliminate(reverse))
                except MemoryError:
                    pass
            self.backend = StreamingBackend(gpu)
        return finish(self._eliminate(reverse))

    def _shares_device(self) -> bool:
        """Whether the user's array and the backend's matrices are on the same GPU."""
        device = getattr(self.backend, "device", None)
        return device is not None and device.index == self.given.device and has_word_kernel(self.given.field)

    def _eliminate(self, reverse: bool) -> Layers[Any]:
        backend: Any = self.backend
        array, layers = self.given.original, Layers(backend, self.given.shape[1])
        # Other types, and entries that are refused, go by the host, which says what is wrong and where.
        if (
            self._shares_device()
            and array.dtype.kind in "biu"
            and (matrix := backend.import_array(array, reverse))
        ):
            layers.add(matrix)
            return layers
        entries = self.given.entries()
        bands = (
            BANDS
            if entries.size * backend.field.compact_dtype.itemsize > BANDED_BYTES
            and len(entries) >= BANDS * backend.leaf_rows
            else 1
        )
        done, bands = 0, max(bands, len(entries) // WATCHED_ROWS if self._progress else 1)
        for band in np.array_split(entries[:, ::-1] if reverse else entries, bands):
            if layers.rank < layers.columns:
                _report(self._progress, self.given.shape, True, done, layers.rank)
                layers.add(layers.remainder(backend.upload(band)))
                done += len(band)
        return layers

    def deliver(self, form: Echelon[Any], assembly: Assembly) -> Any:
        backend: Any = self.backend
        given, (rows, columns) = self.given, assembly.shape
        if self._shares_device():
            return backend.export_array(form.tail, assembly, given.dtype)
        require_memory(rows * columns * given.dtype.itemsize, f"a result of {rows:,} × {columns:,}")
        return given.restore(assemble(backend, form.tail, assembly, given.dtype))
