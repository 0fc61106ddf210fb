"""The CUDA backend beside the CPU backend: times, and the traffic between host and device.

Run: python bench/gpu.py
Without a GPU: python bench/gpu.py --counts, which runs small jobs on the tests' stand-in and times nothing.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np

import solvdeg
from solvdeg.engine.gpu.probe import open_gpu

Job = tuple[str, int, Callable[[str], object]]


def quadrics(n: int, q: int) -> Job:
    system = solvdeg.random_mq(n, 2 * n, q).system

    def run(backend: str) -> object:
        result = solvdeg.solving_degree(system, backend=backend)
        return [step.rank for step in result.steps], result.basis

    return f"solving degree, GF({q}), n = {n}", q, run


def dense(rows: int, q: int) -> Job:
    matrix = np.random.default_rng(0).integers(q, size=(rows, rows * 5 // 4), dtype=np.min_scalar_type(q - 1))
    name = f"rref, GF({q}), {rows} x {matrix.shape[1]}"
    return name, q, lambda backend: solvdeg.rref(matrix, q, backend=backend).matrix.tobytes()


def large_jobs() -> Iterator[Job]:
    for q in (2, 31, 256, 65521, 2**31 - 1):
        yield quadrics(20, q)
        yield dense(32_000 if q == 2 else 8_000, q)
    yield quadrics(22, 31)


def small_jobs() -> Iterator[Job]:
    yield from (quadrics(n, 31) for n in (10, 12, 14))
    yield from (dense(rows, 31) for rows in (256, 512, 1024))


def main(timed: bool) -> None:
    for name, q, run in large_jobs() if timed else small_jobs():
        counts = open_gpu(solvdeg.as_field(q), None).device.counts
        seconds, answers = {}, []
        for backend in ("cpu", "gpu") * (1 + timed):  # the last of each is warm
            before, started = replace(counts), perf_counter()
            answers.append(run(backend))
            seconds[backend] = perf_counter() - started
        if any(answer != answers[0] for answer in answers):
            raise SystemExit(f"{name}: the backends disagree")
        traffic = ", ".join(f"{key} {value - getattr(before, key):,}" for key, value in vars(counts).items())
        times = f"CPU {seconds['cpu']:.2f} s, GPU {seconds['gpu']:.2f} s; " if timed else ""
        print(f"{name}: {times}{traffic}", flush=True)


if __name__ == "__main__":
    if "--counts" in sys.argv:
        sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
        from cuda_host.stand_in import make_cupy

        sys.modules["cupy"] = make_cupy()
    try:
        main(timed="--counts" not in sys.argv)
    except solvdeg.BackendError as error:
        raise SystemExit(error) from None
