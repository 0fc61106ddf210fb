"""The same jobs on the CPU, on fewer threads and on a GPU, timed, with their answers compared."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from .degrees.solving import solving_degree
from .engine.linalg.backend_choice import time_anew
from .engine.runtime.threads import fixed_threads, thread_count
from .families.dense import random_mq
from .matrices.linalg import rref
from .polynomials.fields import as_field

# Each field with its number of variables and its rows of a dense matrix. A job takes two cores a second or
# two.
SIZES = ((2, 24, 20_000), (31, 21, 6_000), (256, 20, 5_000), (65521, 20, 4_000), (2**31 - 1, 19, 3_000))
# The jobs that compile and load the kernels before the clock starts.
WARM_UP = 6, 70
# Up to so many threads, the variables and the rows of the jobs that compare them.
THREAD_SIZES = ((4, 22, 6_000), (16, 24, 12_000), (1 << 20, 26, 20_000))

Job = Callable[[str], object]


@dataclass(frozen=True)
class Timing:
    job: str
    cpu_seconds: float
    gpu_seconds: float | None
    same_answer: bool | None


def compare_backends(gpu: str | None) -> Iterator[Timing]:
    """`gpu` is the name of a backend. Without one, only the CPU is timed. A GPU's routes are timed anew."""
    for q, n, rows in SIZES:
        if gpu is not None:
            time_anew(gpu, as_field(q))
        for (name, job), (_, warm_up) in zip(jobs(q, n, rows), jobs(q, *WARM_UP), strict=True):
            expected, cpu_seconds = _timed(job, warm_up, "cpu")
            if gpu is None:
                yield Timing(name, cpu_seconds, None, None)
            else:
                answer, gpu_seconds = _timed(job, warm_up, gpu)
                yield Timing(name, cpu_seconds, gpu_seconds, answer == expected)


@dataclass(frozen=True)
class ThreadTiming:
    job: str
    threads: int
    seconds: float
    same_answer: bool


def compare_threads() -> Iterator[ThreadTiming]:
    """On 1, 2, 4, … threads, up to all. Many threads get larger jobs."""
    most = thread_count()
    counts = sorted({most, *(1 << k for k in range(most.bit_length()))})
    sizes = next(sizes for threads, *sizes in THREAD_SIZES if most <= threads)
    for (name, job), (_, warm_up) in zip(jobs(31, *sizes), jobs(31, *WARM_UP), strict=True):
        answers: list[object] = []
        for count in counts:
            token = fixed_threads.set(count)
            try:
                answer, seconds = _timed(job, warm_up, "cpu")
            finally:
                fixed_threads.reset(token)
            answers = answers or [answer]
            yield ThreadTiming(name, count, seconds, answer == answers[0])


def _timed(job: Job, warm_up: Job, backend: str) -> tuple[object, float]:
    warm_up(backend)
    started = perf_counter()
    return job(backend), perf_counter() - started


def jobs(q: int, n: int, rows: int) -> Iterator[tuple[str, Job]]:
    system = random_mq(n, n, q).system.with_field_equations() if q == 2 else random_mq(n, 2 * n, q).system

    def measure(backend: str) -> object:
        result = solving_degree(system, backend=backend)
        return [step.rank for step in result.steps], result.basis

    yield f"solving degree, GF({q}), n = {n}", measure
    matrix = np.random.default_rng(0).integers(q, size=(rows, rows * 5 // 4), dtype=np.min_scalar_type(q - 1))
    yield (
        f"rref, GF({q}), {rows} x {matrix.shape[1]}",
        lambda name: rref(matrix, q, backend=name).matrix.tobytes(),
    )
