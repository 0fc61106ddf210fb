"""The choice of a backend.

With "auto", a job starts on the CPU and moves to a GPU at its first piece of work that is large enough. So a
small job never imports CuPy, and the size of a Gröbner computation does not have to be guessed.
"""

import re
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

from ..cpu.backend import CpuBackend
from ..cpu.digits import DigitBackend
from ..cpu.kernels.compiler import has_kernel, has_word_kernel
from ..fields.field import Field
from ..interface.backend import Backend
from ..runtime.errors import BackendError, DeviceFailure, InputError

Result = TypeVar("Result")

# Multiply-adds that take two CPU cores about a second, which is what starting CUDA is expected to cost. It
# counts bytes; wider entries are slower and bits are faster. This has not been tuned on a GPU.
GPU_WORK = 1e11

worker_number: ContextVar[int | None] = ContextVar("solvdeg_worker", default=None)
"""Set by a task on a cluster, so that the workers of a machine take its GPUs in turn."""


class BackendChoice:
    backend: Backend[Any]
    reason: str

    def __init__(self, name: str, field: Field, device: int | None = None) -> None:
        """`name` is "auto", "cpu", "gpu" or "gpu:N". `device` is the GPU to use if `name` gives none."""
        named = check_backend_name(name)
        self._field = field
        self._device = device if named is None else named
        self._undecided = self.may_fall_back = name == "auto"
        self.backend = self._open_gpu() if name.startswith("gpu") else _open_cpu(field)
        self.reason = "the job is too small to gain from a GPU" if self._undecided else "requested"

    def for_work(self, work: float) -> Backend[Any]:
        """The backend for a piece of work of about this many multiply-adds, and for what follows it."""
        bits = self._field.entry_bits
        if self._undecided and work * (1 / 32 if bits == 1 else bits / 8) >= GPU_WORK:
            self._undecided = False
            try:
                self.backend, self.reason = self._open_gpu(), "a GPU passed its self-test"
            except BackendError as error:
                self.reason = str(error.args[0])
        return self.backend

    def surviving(self, job: Callable[[], Result]) -> Result:
        """Do a job that reads `backend` anew.

        With "auto", it is done again on the CPU if the GPU fails it.
        """
        try:
            return job()
        except DeviceFailure as failure:
            if not self.may_fall_back:
                raise
            self.backend, self._undecided = _open_cpu(self._field), False
            self.reason = f"{failure.args[0]}, so the CPU took over"
        return job()

    def _open_gpu(self) -> Backend[Any]:
        field = self._field
        if not has_word_kernel(field):
            raise BackendError(
                f"the GPU has no kernels for {field}, only for primes below 2^31 and GF(2^k), k ≤ 32"
            )
        from ..gpu.probe import open_gpu

        return open_gpu(self._field, self._device, worker_number.get())


def _open_cpu(field: Field) -> Backend[Any]:
    return CpuBackend(field) if has_kernel(field) else DigitBackend(field)


def check_backend_name(name: str) -> int | None:
    """The number of the GPU, if the name has one."""
    match = re.fullmatch(r"auto|cpu|gpu(?::([0-9]{1,4}))?", name) if isinstance(name, str) else None
    if match is None:
        raise InputError(f"backend must be 'auto', 'cpu', 'gpu' or 'gpu:N', not {name!r}")
    return int(match[1]) if match[1] else None
