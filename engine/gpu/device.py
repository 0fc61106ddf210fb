"""One GPU. Every call into CuPy is here.

CuPy passes a kernel whatever it is given: it ignores strides and types, and turns an empty grid into one
block. So each launch is checked against the kernel's declaration. Only allocation, copies, our own
kernels and one routine of cuBLAS are used, and none of CuPy's array operations.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..fields.field import Field
from ..runtime.arrays import Array, round_up
from ..runtime.errors import DeviceError, DeviceMemoryError, SolvdegError
from ..runtime.limits import check_time
from .source import MOST_BLOCKS, THREADS, cuda_source, kernel_names, signatures

DeviceArray = Any

UPLOAD_BYTES = 1 << 24
# Four seconds for a GPU that does 10^12 multiply-adds in one, and a fifth of a second for a large one.
QUEUED_WORK = 1 << 42

# From library_types.h. CuPy does not name the second.
CUDA_R_8I, CUDA_R_32I = 3, 10

_POINTERS = {"u32*": np.uint32, "int*": np.int32, "i64*": np.int64}
_SCALARS = {"i64": np.int64, "u64": np.uint64}


@dataclass
class Counts:
    """The traffic since the device was opened.

    The host waits for the device only in `download` and `wait`, and when its pinned buffer is full.
    """

    launches: int = 0
    synchronizations: int = 0
    uploads: int = 0
    bytes_up: int = 0
    bytes_down: int = 0


class Device:
    def __init__(self, cupy: Any, index: int) -> None:
        self._cupy = cupy
        self.index = index
        self.counts = Counts()
        self._title, self._queued = f"GPU {index}", 0
        self._cublas_handle: int | None = None
        self._cublas_lock, self._staging_lock = threading.Lock(), threading.Lock()
        self._staging: Array | None = None
        self._staged = 0
        with self._current():
            properties = cupy.cuda.runtime.getDeviceProperties(index)
        self.name: str = properties["name"].decode(errors="replace")
        self.capability: tuple[int, int] = properties["major"], properties["minor"]
        self._title = f"GPU {index}, {self.name},"
        self.identity = f"{self.name}, {self.capability}, CuPy {cupy.__version__}"

    @contextmanager
    def _current(self) -> Iterator[None]:
        """Work on this device. CuPy's errors have no common base, and are turned into ours.

        Since CUDA 12, selecting a device creates a context on it. So the earlier one is selected again only
        if the thread has used it.
        """
        cuda = self._cupy.cuda
        try:
            before = cuda.runtime.getDevice() if cuda.driver.ctxGetCurrent() else self.index
            cuda.runtime.setDevice(self.index)
            try:
                yield
            finally:
                if before != self.index:
                    cuda.runtime.setDevice(before)
        except SolvdegError:  # from the handler of a signal
            raise
        except Exception as error:
            if isinstance(error, MemoryError):
                raise DeviceMemoryError(f"{self._title} ran out of memory") from error
            raise DeviceError(f"{self._title} failed: {type(error).__name__}: {error}") from error

    def compile(self, field: Field) -> dict[str, Any]:
        return self.compile_source(cuda_source(field), kernel_names(field))

    def compile_source(self, source: str, names: list[str]) -> dict[str, Any]:
        with self._current():
            module = self._cupy.RawModule(code=source, options=("--std=c++17",))
            return {name: module.get_function(name) for name in names}

    def free_bytes(self) -> int:
        with self._current():
            pool = self._cupy.get_default_memory_pool()
            free, limit = self._cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes(), pool.get_limit()
            return min(free, max(limit - pool.used_bytes(), 0)) if limit else free

    def empty(self, shape: tuple[int, ...], dtype: Any = np.uint32) -> DeviceArray:
        with self._current():
            return self._cupy.empty(shape, dtype)

    def zeros(self, shape: tuple[int, ...], dtype: Any = np.uint32) -> DeviceArray:
        with self._current():
            return self._cupy.zeros(shape, dtype)

    def upload(self, array: Array, dtype: Any = None) -> DeviceArray:
        array = np.ascontiguousarray(array, dtype)
        self.counts.uploads += 1
        self.counts.bytes_up += array.nbytes
        result = self.empty(array.shape, array.dtype)
        content = array.reshape(-1).view(np.uint8)
        for at in range(0, len(content), UPLOAD_BYTES):
            self._copy(result.data + at, content[at : at + UPLOAD_BYTES])
        return result

    def _copy(self, target: Any, piece: Array) -> None:
        """A copy that does not wait needs pinned memory. One buffer is filled, and used again after a wait.

        `cupy.asarray` would pin as much as the largest array, and keep that.
        """
        with self._staging_lock, self._current():
            if self._staging is None:
                self._staging = np.frombuffer(
                    self._cupy.cuda.alloc_pinned_memory(UPLOAD_BYTES), np.uint8, UPLOAD_BYTES
                )
            if self._staged + len(piece) > len(self._staging):
                self._cupy.cuda.runtime.deviceSynchronize()
                self.counts.synchronizations += 1
                self._staged = 0
            place = self._staging[self._staged : self._staged + len(piece)]
            place[:] = piece
            self._staged += round_up(len(piece), 64)
            target.copy_from_host_async(place.ctypes.data, len(piece))

    def pace(self, work: int) -> None:
        """Count launched multiply-adds, and wait now and then, so that a time limit can end the job."""
        self._queued += work
        if self._queued >= QUEUED_WORK:
            self.wait()
            check_time()

    def wait(self) -> None:
        self._queued = 0
        self.counts.synchronizations += 1
        with self._current():
            self._cupy.cuda.runtime.deviceSynchronize()

    def has_cublas(self) -> bool:
        try:
            return hasattr(self._cupy.cuda.cublas, "gemmStridedBatchedEx")
        except Exception:  # CuPy loads the library at this moment, and its loader has errors of its own
            return False

    def multiply_bytes(
        self, buffers: tuple[DeviceArray, ...], planes: int, rows: int, columns: int, depth: int
    ) -> None:
        """sums = left · rightᵀ by cuBLAS in each plane, for contiguous rows of signed bytes, and 32-bit sums.

        cuBLAS stores by columns. So it is asked for the transpose, right · leftᵀ, in its layout TN.
        """
        (sums, left, right), scalars = buffers, np.array([1, 0], np.int32)
        self.counts.launches += 1
        with self._cublas_lock, self._current():
            cublas = self._cupy.cuda.cublas
            if self._cublas_handle is None:  # our own, since a user may change the modes of CuPy's
                self._cublas_handle = cublas.create()
            cublas.gemmStridedBatchedEx(
                self._cublas_handle,
                *(cublas.CUBLAS_OP_T, cublas.CUBLAS_OP_N, columns, rows, depth),
                scalars.ctypes.data,
                *(right.data.ptr, CUDA_R_8I, depth, columns * depth),
                *(left.data.ptr, CUDA_R_8I, depth, rows * depth),
                scalars[1:].ctypes.data,
                *(sums.data.ptr, CUDA_R_32I, columns, rows * columns),
                planes,
                cublas.CUBLAS_COMPUTE_32I,
                cublas.CUBLAS_GEMM_DEFAULT,
            )

    def download(self, array: DeviceArray) -> Array:
        self.counts.synchronizations += 1
        self.counts.bytes_down += array.nbytes
        with self._current():
            return array.get()

    def launch(self, kernels: dict[str, Any], name: str, blocks: int, *arguments: Any) -> None:
        checked = tuple(self._check(name, *pair) for pair in zip(signatures()[name], arguments, strict=True))
        if blocks > 0:
            self.counts.launches += 1
            with self._current():
                kernels[name]((int(min(blocks, MOST_BLOCKS)),), (THREADS,), checked)

    def _check(self, name: str, kind: str, value: Any) -> Any:
        if kind in _SCALARS:
            if isinstance(value, int | np.integer):
                return _SCALARS[kind](int(value))
        elif (
            isinstance(value, self._cupy.ndarray)
            and value.device.id == self.index
            and (kind == "void*" or (value.dtype == _POINTERS[kind] and value.flags.c_contiguous))
        ):
            return value
        raise TypeError(
            f"kernel {name} takes {kind} on GPU {self.index}, and was given {type(value).__name__}"
        )
