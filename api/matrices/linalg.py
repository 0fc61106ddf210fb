"""Reduced echelon form, rank and null space of a matrix over a finite field."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Any, TypeVar, Unpack

import numpy as np

from ..engine.elimination.assembly import Assembly, assemble, null_space_assembly, rref_assembly
from ..engine.elimination.layers import Layers
from ..engine.elimination.sampler import Sampler
from ..engine.fields.field import Field
from ..engine.interface.backend import Backend, Echelon
from ..engine.linalg.backend_choice import BackendChoice
from ..engine.linalg.sparse import (
    ReducedEntries,
    mirrored,
    null_space_entries,
    reduced_entries,
    with_rank_of,
    with_units,
)
from ..engine.linalg.triples import Triples
from ..engine.routes.choice import check_route, eliminate
from ..engine.routes.step import Outcome, Site, Step, StepMatrix
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import memory_as_limit, require_memory
from ..polynomials.fields import FieldLike
from ..support.certainty import note_result
from ..support.checks import integer
from ..support.keywords import Keywords, computing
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

    def __repr__(self) -> str:
        return f"EchelonForm of rank {self.rank:,} over {self.field}"


@computing
def rref(
    matrix: Any,
    field: FieldLike | None = None,
    **keywords: Unpack[Keywords],
) -> EchelonForm:
    """The reduced row echelon form. Columns are never permuted, and `matrix` is left unchanged.

    `matrix` is a NumPy or CuPy array or nested lists of integers, a SciPy sparse matrix, a galois array or a
    `MacaulayMatrix`. The last two bring their field. An array gives the same kind of array back.

    Only a sparse matrix uses randomness. The keywords are those of `solving_degree`, but for `checkpoint`,
    `cluster` and `scratch`.
    """
    given = GivenMatrix(matrix, field)
    if given.sparse:
        sparse, choice = _eliminate_sparse(given, given.triples(), keywords)
        result = given.restore_sparse(with_units(given.field, given.shape, sparse.pivots, *sparse.tails))
        pivots = tuple(sparse.pivots.tolist())
        return EchelonForm(
            result, pivots, len(pivots), sparse.proved, given.field, choice.backend.name, choice.reason
        )
    job = _Job(given, keywords)

    def finish(layers: Layers[Any]) -> EchelonForm:
        form = layers.finish()
        assembly = rref_assembly(form, given.shape[0])
        result, pivots = job.deliver(form, assembly), tuple(assembly.units.tolist())
        return EchelonForm(result, pivots, form.rank, True, given.field, job.backend.name, job.choice.reason)

    return job.run(finish)


def rank_by_elimination(given: GivenMatrix, keywords: Keywords) -> int:
    if not given.sparse:
        return _Job(given, keywords).run(lambda layers: layers.rank)
    found, listed = with_rank_of(given.triples(), given.field)
    return found + len(_eliminate_sparse(given, listed, keywords, with_tails=False)[0].pivots)


@computing
def null_space(
    matrix: Any,
    field: FieldLike | None = None,
    **keywords: Unpack[Keywords],
) -> Any:
    """A matrix whose rows are a basis of {x : matrix · x = 0}, in reduced row echelon form.

    The arguments are those of `rref`.
    """
    given = GivenMatrix(matrix, field)
    if not given.sparse:
        job = _Job(given, keywords)

        def finish(layers: Layers[Any]) -> Any:
            form = layers.finish()
            return job.deliver(form, null_space_assembly(form))

        return job.run(finish, reverse=True)
    sparse, _ = _eliminate_sparse(given, mirrored(given.triples(), given.field), keywords)
    return given.restore_sparse(null_space_entries(sparse, given.shape[1], given.field))


def _eliminate_sparse(
    given: GivenMatrix, listed: Triples, keywords: Keywords, with_tails: bool = True
) -> tuple[ReducedEntries, BackendChoice]:
    _refuse_long_run(keywords)
    choice, route = BackendChoice(keywords["backend"], given.field), keywords["route"]
    sampler = Sampler(integer(keywords["seed"], "seed"), keywords["certify"])
    check_route(route, given.field, has_falls=False)
    before = np.zeros(2, np.int64)

    class Reported(Step):
        def report(self, done: int, rank: int) -> None:
            _report(keywords["progress"], listed.shape, False, *(before + np.array([done, rank])).tolist())

    def eliminate_piece(matrix: StepMatrix, site: Site, columns: Array) -> Outcome:
        before[:] += len(matrix.leads) - matrix.sources
        outcome = eliminate(Reported(matrix, site, sampler), route)
        assert outcome is not None
        before[:] += matrix.sources, outcome.form.rank
        return replace(outcome, columns=columns[outcome.columns])

    with memory_as_limit():
        new_site = partial(Site, choice.for_work)
        found = choice.surviving(lambda: reduced_entries(listed, new_site, eliminate_piece, with_tails))
    note_result(found.proved)
    return found, choice


def _refuse_long_run(keywords: Keywords) -> None:
    for name in "checkpoint", "cluster", "scratch":
        if keywords.get(name) is not None:
            raise InputError(
                f"{name}= needs a system; of matrices, it serves rank and kernel of a MacaulayMatrix"
            )


def _report(
    progress: ProgressCallback | None, shape: tuple[int, int], is_dense: bool, done: int, rank: int
) -> None:
    """The work on a dense matrix grows with the square of its rows so far."""
    if progress is not None:
        share = (done / max(shape[0], 1)) ** 2 if is_dense else None
        progress(Progress("echelon form", 0, shape[1], done, rank, min(shape), share))


class _Job:
    """One dense elimination: on the CPU, on a GPU, or streamed through a GPU that it does not fit."""

    def __init__(self, given: GivenMatrix, keywords: Keywords) -> None:
        _refuse_long_run(keywords)
        if keywords["route"] not in ("auto", "blocks"):
            raise InputError(f"the route {keywords['route']!r} cannot serve this call: the matrix is dense")
        self.given, self._progress = given, keywords["progress"]
        self.choice = BackendChoice(keywords["backend"], given.field, given.device)
        work = given.shape[0] * given.shape[1] * min(given.shape) / 2
        self.backend: Backend[Any] = self.choice.for_work(work if given.device is None else inf)

    def run(self, finish: Callable[[Layers[Any]], Result], reverse: bool = False) -> Result:
        with memory_as_limit():
            return self.choice.surviving(lambda: self._run(finish, reverse))

    def _run(self, finish: Callable[[Layers[Any]], Result], reverse: bool) -> Result:
        *first, last = self.choice.backend.for_dense(*self.given.shape)
        for backend in first:
            self.backend = backend
            with suppress(MemoryError):
                return finish(self._eliminate(reverse))
        self.backend = last
        return finish(self._eliminate(reverse))

    def _eliminate(self, reverse: bool) -> Layers[Any]:
        backend, exchange = self.backend, self.backend.exchange_on(self.given.device)
        array, layers = self.given.original, Layers(backend, self.given.shape[1])
        # Other types, and entries that are refused, go by the host, which says what is wrong and where.
        if exchange and array.dtype.kind in "biu" and (matrix := exchange.import_array(array, reverse)):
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
        backend, given, (rows, columns) = self.backend, self.given, assembly.shape
        if exchange := backend.exchange_on(given.device):
            return exchange.export_array(form.tail, assembly, given.dtype)
        require_memory(rows * columns * given.dtype.itemsize, f"a result of {rows:,} × {columns:,}")
        return given.restore(assemble(backend, form.tail, assembly, given.dtype))
