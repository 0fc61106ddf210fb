"""Reduced echelon form, rank and null space of a matrix over a finite field."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any, TypeVar

from .engine.assembly import Assembly, assemble, null_space_assembly, rref_assembly
from .engine.backend import Backend
from .engine.echelon import Echelon, echelon
from .engine.errors import LimitError
from .engine.field import Field
from .engine.limits import require_memory
from .engine.select import Selection
from .fields import FieldLike
from .matrices import GivenMatrix

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class EchelonForm:
    matrix: Any
    """The reduced row echelon form, in the shape of the input, with its zero rows last."""
    pivots: tuple[int, ...]
    """The pivot column of each non-zero row."""
    rank: int
    field: Field
    backend: str
    backend_reason: str


def rref(matrix: Any, field: FieldLike | None = None, *, backend: str = "auto") -> EchelonForm:
    """The reduced row echelon form. Columns are never permuted, and `matrix` is left unchanged.

    `matrix` is a NumPy or CuPy array or nested lists of integers, a SciPy sparse matrix, a galois array or a
    `MacaulayMatrix`. The last two bring their field. An array gives the same kind of array back.
    """
    job = _Job(matrix, field, backend)

    def finish(form: Echelon[Any]) -> EchelonForm:
        assembly = rref_assembly(form, job.given.shape[0])
        result, pivots = job.deliver(form, assembly), tuple(assembly.units.tolist())
        return EchelonForm(result, pivots, form.rank, job.given.field, job.backend.name, job.selection.reason)

    return job.run(finish)


def rank(matrix: Any, field: FieldLike | None = None, *, backend: str = "auto") -> int:
    """The rank. The arguments are those of `rref`."""
    return _Job(matrix, field, backend).run(lambda form: form.rank)


def null_space(matrix: Any, field: FieldLike | None = None, *, backend: str = "auto") -> Any:
    """A matrix whose rows are a basis of {x : matrix · x = 0}, in reduced row echelon form.

    The arguments are those of `rref`.
    """
    job = _Job(matrix, field, backend)
    return job.run(lambda form: job.deliver(form, null_space_assembly(form)), reverse=True)


class _Job:
    """One elimination: on the CPU, on a GPU, or streamed through a GPU that it does not fit."""

    def __init__(self, matrix: Any, field: FieldLike | None, backend: str) -> None:
        self.given = given = GivenMatrix(matrix, field)
        self.selection = Selection(backend, given.field, given.device)
        work = given.shape[0] * given.shape[1] * min(given.shape) / 2
        self.backend: Backend[Any] = self.selection.consider(work if given.device is None else inf)

    def run(self, finish: Callable[[Echelon[Any]], Result], reverse: bool = False) -> Result:
        if self.backend.name == "gpu":
            from .engine.gpu.streaming import StreamingBackend

            gpu: Any = self.backend
            # The recursion holds the matrix, its halves' remainders and their stack.
            rows, columns = self.given.shape
            if 3 * rows * columns * gpu.field.entry_bits // 8 < gpu.device.free_bytes():
                try:
                    return finish(echelon(gpu, self._upload(reverse)))
                except MemoryError:
                    pass
            self.backend = StreamingBackend(gpu)
        try:
            return finish(echelon(self.backend, self._upload(reverse)))
        except MemoryError:
            raise LimitError("the memory ran out") from None

    def _shares_device(self) -> bool:
        """Whether the user's array and the backend's matrices are on the same GPU."""
        device = getattr(self.backend, "device", None)
        return device is not None and device.index == self.given.device

    def _upload(self, reverse: bool) -> Any:
        backend: Any = self.backend
        array = self.given.original
        # Other types, and entries that are refused, go by the host, which says what is wrong and where.
        if (
            self._shares_device()
            and array.dtype.kind in "biu"
            and (matrix := backend.import_array(array, reverse))
        ):
            return matrix
        entries = self.given.entries()
        return backend.upload(entries[:, ::-1] if reverse else entries)

    def deliver(self, form: Echelon[Any], assembly: Assembly) -> Any:
        backend: Any = self.backend
        given, (rows, columns) = self.given, assembly.shape
        if self._shares_device():
            return backend.export_array(form.tail, assembly, given.dtype)
        require_memory(rows * columns * given.dtype.itemsize, f"a result of {rows:,} × {columns:,}")
        return given.restore(assemble(given.field, backend.download(form.tail), assembly, given.dtype))
