"""Finding a GPU that works. No kernel is used before it has matched the CPU on this very device."""

import ctypes
import os
import re
import sys
from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..cpu.backend import CpuBackend
from ..elimination.assembly import assemble, null_space_assembly, rref_assembly
from ..elimination.echelon import echelon
from ..elimination.selftest import fingerprint, product_is_exact
from ..fields.field import Field
from ..runtime.clock import work_clock
from ..runtime.errors import BackendError, DeviceError, DeviceFailure
from ..runtime.extras import install_command
from . import records, tuning
from .backend import GpuBackend
from .device import Device
from .matrix import Program, Route
from .source import is_wide
from .wide import backend_for

INSTALL = (
    f"run {install_command('cuda13')}, or for a driver before 580 or a GPU before Turing, "
    f"{install_command('cuda12')}"
)
DP4A_CAPABILITY = (6, 1)
TENSOR_CAPABILITY = (7, 5)


@work_clock.paused()
def open_gpu(field: Field, index: int | None, worker: int | None = None) -> GpuBackend:
    """The backend on a device, by default CuPy's current one. `BackendError` says why there is none."""
    outcome = _tested_program(*_find(index, worker), field)
    if isinstance(outcome, str):
        raise BackendError(outcome)
    return backend_for(replace(outcome, field=field))


@work_clock.paused()
def was_timed(record: records.Tuning, index: int | None, worker: int | None) -> bool:
    """Whether the record is of the device that is here now. Nothing is compiled or launched."""
    try:
        return record.device.startswith(open_device(*_find(index, worker)).identity)
    except BackendError:
        return False


def _find(index: int | None, worker: int | None) -> tuple[Any, int]:
    """CuPy, and the number of the device."""
    if _lacks_driver():
        raise BackendError("CUDA finds no GPU, since this machine has no NVIDIA driver")
    try:
        cupy = import_module("cupy")
    except Exception as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "CuPy is not installed" if missing else f"CuPy cannot be imported ({_summary(error)})"
        raise BackendError(f"{cause}; {INSTALL}") from None
    visible = os.environ.get("CUDA_VISIBLE_DEVICES")
    setting = "" if visible is None else f"; CUDA_VISIBLE_DEVICES is {visible!r}"
    try:
        count = cupy.cuda.runtime.getDeviceCount()
        if index is None and count:
            index = cupy.cuda.runtime.getDevice() if worker is None else worker % count
    except Exception as error:
        raise BackendError(
            f"CUDA finds no GPU ({_summary(error)}){setting}; it needs an NVIDIA driver at least as new as "
            "CuPy's CUDA, and cannot be used in a process that was forked after it started"
        ) from None
    if index is None or index >= count:
        raise BackendError(f"there is no GPU {index or 0}: CUDA sees {count}{setting}")
    return cupy, index


def _lacks_driver() -> bool:
    """Whether importing CuPy would be in vain. With cuBLAS, that takes 200 MiB."""
    if "cupy" in sys.modules or "cupy_backends" in sys.modules or find_spec("cupy_backends") is None:
        return False
    try:
        ctypes.CDLL("nvcuda.dll" if os.name == "nt" else "libcuda.so.1")
    except OSError:
        return True
    return False


@cache
def open_device(cupy: Any, index: int) -> Device:
    return Device(cupy, index)


@cache
def _tested_program(cupy: Any, index: int, field: Field) -> Program | str:
    """The kernels, or a lasting reason not to use them. A reason that may pass is raised, and so not kept."""
    device = open_device(cupy, index)
    if device.capability < DP4A_CAPABILITY:
        return f"GPU {index}, {device.name}, is too old: compute capability 6.1 is needed"
    try:
        kernels = device.compile(field)
    except DeviceFailure as failure:
        # Fetching a kernel also loads its module, which can fail for want of memory, or with the device.
        cause = failure.__cause__
        if isinstance(failure, MemoryError):
            raise BackendError(f"GPU {index}, {device.name}, has no free memory") from None
        if re.search(r"libnvrtc|nvrtc\w*\.dll|nvrtc-builtins", str(cause), re.IGNORECASE):
            return f"NVRTC cannot be loaded ({_summary(cause)}); {INSTALL}"
        if type(cause).__name__ in ("CompileException", "NVRTCError"):
            return f"the kernels do not compile for GPU {index}, {device.name} ({_summary(cause)})"
        raise
    try:
        plain, expected = Program(device, field, kernels), fingerprint(CpuBackend(field))
        if not (_agrees(plain, expected) and (is_wide(field) or _converts(GpuBackend(plain)))):
            return f"GPU {index}, {device.name}, gives wrong answers in the self-test over {field}"
        return _tuned(plain, expected)
    except MemoryError:
        raise BackendError(f"GPU {index}, {device.name}, has no free memory") from None


def _tuned(plain: Program, expected: bytes) -> Program:
    """A route is tested in every process, even if it has won before."""
    device, field = plain.device, plain.field
    routes: list[Route] = []
    if field.characteristic > 2:
        routes += ["mma.sync"] if device.capability >= TENSOR_CAPABILITY else []
        routes += ["cuBLAS"] if device.has_cublas() else []
    programs = [plain, *(replace(plain, route=route, packs_all=True) for route in routes)]
    identity, stored = ", ".join([device.identity, *routes]), records.load(field, device.index)
    if stored is not None and stored.device == identity:
        for program in programs:
            if program.route == stored.route and (program is plain or _route_agrees(program, expected)):
                return replace(program, packs_all=False, least_work=stored.least_work)
    right = [program for program in programs if program is plain or _route_agrees(program, expected)]
    winner = replace(tuning.fastest(right), packs_all=False)
    least_work, cpu_rate = tuning.break_even(winner)
    records.save(field, device.index, records.Tuning(identity, winner.route, least_work, cpu_rate))
    return replace(winner, least_work=least_work)


def _route_agrees(program: Program, expected: bytes) -> bool:
    try:
        return _agrees(program, expected)
    except (
        DeviceError
    ):  # cuBLAS may refuse bytes on this device. If the device is lost, the next call says so.
        return False


def _agrees(program: Program, expected: bytes) -> bool:
    backend = backend_for(program)
    if not product_is_exact(backend):
        return False
    try:
        return fingerprint(backend) == expected
    except (IndexError, ValueError):  # wrong pivots
        return False


def _converts(backend: GpuBackend) -> bool:
    """Check the two kernels that read and write a user's CuPy arrays."""
    field, device = backend.field, backend.device
    array = (np.arange(5 * 37).reshape(5, 37) ** 3 // 7 % field.order).astype(np.int64)
    matrix = backend.import_array(device.upload(array - field.order * (field.degree == 1)), reverse=True)
    if matrix is None or not np.array_equal(backend.download(matrix), array[:, ::-1]):
        return False
    form = echelon(backend, matrix)
    return all(
        np.array_equal(
            device.download(backend.export_array(form.tail, plan, array.dtype)),
            assemble(backend, form.tail, plan),
        )
        for plan in (rref_assembly(form, 5), null_space_assembly(form))
    )


def _summary(error: object) -> str:
    return " ".join(str(error).split())[:300]


def retune(field: Field, index: int | None) -> None:
    """Have the next use of a device time its routes again."""
    records.forget(field, index)
    _tested_program.cache_clear()


def forget_devices() -> None:
    open_device.cache_clear()
    _tested_program.cache_clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget_devices)
