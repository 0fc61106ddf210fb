"""Timing on the device at hand: which route is fastest, and from what size the GPU beats the CPU."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import inf
from time import perf_counter
from typing import Any

from ..cpu.backend import CpuBackend
from ..elimination.echelon import echelon
from ..interface.backend import Backend
from ..runtime.arrays import Array
from .matrix import Program
from .wide import backend_for

# Sizes double until a run takes so long, or a matrix takes so many bits.
PRODUCT_SECONDS, ELIMINATION_SECONDS, MOST_BITS = 0.02, 0.25, 1 << 29


def fastest(programs: Sequence[Program]) -> Program:
    return max(programs, key=product_rate) if len(programs) > 1 else programs[0]


def product_rate(program: Program) -> float:
    backend, rate = backend_for(program), 0.0
    for side in _sides(program):
        # The time of these kernels does not depend on the entries.
        c, a = (program.filled("fill_identity", side, side) for _ in range(2))

        def multiply(c: Any = c, a: Any = a) -> None:
            backend.subtract_product(c, a, a)
            program.device.wait()

        seconds = _seconds(multiply)
        rate = max(rate, side**3 / seconds)
        if seconds > PRODUCT_SECONDS:
            break
    return rate


def break_even(program: Program) -> tuple[float, float]:
    """The work of the smallest elimination that the GPU wins, transfers included, and the CPU's rate."""
    cpu, gpu = CpuBackend(program.field), backend_for(program)
    work, cpu_seconds, gpu_seconds = 1.0, 1.0, 0.0
    for side in _sides(program):
        entries, work = cpu.download_compact(cpu.random(side, side + side // 4, 0)), side**3 * 5 / 8
        cpu_seconds = _seconds(partial(_eliminate, cpu, entries))
        gpu_seconds = (
            inf if gpu_seconds > ELIMINATION_SECONDS else _seconds(partial(_eliminate, gpu, entries))
        )
        # The smallest sizes say little of the CPU's rate, and mostly time Python on both sides.
        if gpu_seconds < cpu_seconds > PRODUCT_SECONDS:
            return work, work / cpu_seconds
        if cpu_seconds > ELIMINATION_SECONDS:
            break
    # Larger eliminations are nearly all products, so a GPU that is much faster at those wins in the end.
    return 8 * work if product_rate(program) > 2 * work / cpu_seconds else inf, work / cpu_seconds


def _eliminate(backend: Backend[Any], entries: Array) -> None:
    backend.download_compact(echelon(backend, backend.upload(entries)).tail)


def _sides(program: Program) -> Iterator[int]:
    side, most = 64, min(MOST_BITS, program.device.free_bytes() // 2)
    while side == 64 or side * side * program.entry_bits <= most:
        yield side
        side *= 2


def _seconds(job: Callable[[], None]) -> float:
    """The better of two runs, since the first may load code."""
    times = []
    for _ in range(2):
        started = perf_counter()
        job()
        times.append(perf_counter() - started)
    return max(min(times), 1e-9)
