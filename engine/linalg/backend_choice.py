"""The choice of a backend.

With "auto", a job starts on the CPU and moves to a GPU at its first piece of work that is large enough. So a
small job never imports CuPy, and the size of a Gröbner computation does not have to be guessed.
"""

import re
import sys
from collections.abc import Callable
from contextvars import ContextVar
from math import inf
from typing import Any, TypeVar

from ..cpu.backend import CpuBackend
from ..cpu.digits import DigitBackend
from ..cpu.kernels.tiers import forced_tier, supported_tiers
from ..fields.field import Field
from ..fields.kinds import kernel_kind
from ..interface.backend import Backend
from ..runtime import cutoffs
from ..runtime.errors import BackendError, DeviceFailure, InputError
from ..runtime.limits import available_memory, current_spill

Result = TypeVar("Result")

# No GPU gains on so small a share of its least work, so the record of its timing is not even read.
LEAST_SHARE = 1e-4
# CuPy, NVRTC and a context are expected to take so much of the host's memory.
CUDA_BYTES = 1 << 29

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

    @classmethod
    def given(cls, backend: Backend[Any], reason: str) -> "BackendChoice":
        """A choice that has been made elsewhere."""
        choice = cls("cpu", backend.field)
        choice.backend, choice.reason = backend, reason
        return choice

    def for_work(self, work: float) -> Backend[Any]:
        """The backend for a piece of work of about this many multiply-adds, and for what follows it."""
        if self._undecided and self._is_large(work):
            try:
                gpu: Any = self._open_gpu()
            except BackendError as error:
                self._undecided, self.reason = False, str(error.args[0])
            else:
                if work >= gpu.program.least_work:
                    self._undecided, self.backend, self.reason = False, gpu, "a GPU passed its self-test"
        return self.backend

    def _is_large(self, work: float) -> bool:
        bits = self._field.entry_bits
        untuned = cutoffs.GPU_LEAST_WORK / (1 / 32 if bits == 1 else bits / 8)
        if work < LEAST_SHARE * untuned:
            return False
        if "cupy" not in sys.modules and available_memory() < CUDA_BYTES:
            self.reason = "the limit on memory leaves no room to start CUDA"
            return False
        from ..gpu import records, source

        tuning = records.load(self._field, self._device) if source.has_gpu_kernel(self._field) else None
        if tuning is None:
            return work >= untuned
        if tuning.least_work == inf:
            self.reason = "the CPU was the faster when this machine's GPU was timed"
            if work >= untuned:  # it is worth asking whether that is still the GPU
                from ..gpu.probe import was_timed

                return work == inf or not was_timed(tuning, self._device, worker_number.get())
        return work >= max(
            tuning.least_work, 0 if "cupy" in sys.modules else cutoffs.GPU_START_SECONDS * tuning.cpu_rate
        )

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
        from ..gpu.probe import open_gpu
        from ..gpu.source import has_gpu_kernel
        from ..gpu.streaming import StreamingBackend

        if not (has_gpu_kernel(self._field) and kernel_kind(self._field)):
            raise BackendError(
                f"the GPU has no kernels for {self._field}, only for GF(2^k) with k ≤ 32, "
                "and for odd fields whose digits fill at most twelve 32-bit words"
            )
        return StreamingBackend(
            open_gpu(self._field, self._device, worker_number.get()), _open_cpu(self._field)
        )


def has_cpu_kernel(field: Field) -> bool:
    """Tables for more than 128 bits would take many minutes to compile."""
    if kernel_kind(field) == "carryless" and field.degree > 128:
        return (forced_tier() or supported_tiers()[0]).is_carryless
    return kernel_kind(field) is not None


def _open_cpu(field: Field) -> Backend[Any]:
    if not has_cpu_kernel(field):
        return DigitBackend(field)
    if (pager := current_spill.get()) is None:
        return CpuBackend(field)
    from ..cpu.paged_backend import PagedBackend

    return PagedBackend(field, pager)


def device_of(array: Any) -> Any:
    """The GPU that holds a CuPy array, with its `index`, `upload` and `download`. Otherwise None."""
    cupy = sys.modules.get("cupy")
    if cupy is None or not isinstance(array, cupy.ndarray):
        return None
    from ..gpu.probe import open_device

    return open_device(cupy, array.device.id)


def time_anew(name: str, field: Field) -> None:
    """Have the next use of this GPU time its products again."""
    from ..gpu.probe import retune

    retune(field, check_backend_name(name))


def check_backend_name(name: str) -> int | None:
    """The number of the GPU, if the name has one."""
    match = re.fullmatch(r"auto|cpu|gpu(?::([0-9]{1,4}))?", name) if isinstance(name, str) else None
    if match is None:
        raise InputError(f"backend must be 'auto', 'cpu', 'gpu' or 'gpu:N', not {name!r}")
    return int(match[1]) if match[1] else None
