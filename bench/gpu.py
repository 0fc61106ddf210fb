"""The work and the traffic of the CUDA backend, counted without a GPU.

Run: python bench/gpu.py --counts
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import solvdeg
from solvdeg.engine.cpu.plans import CpuPool, CpuReducer
from solvdeg.engine.elimination.batches import LocalRows, RowBatch
from solvdeg.engine.gpu.backend import PANEL_ROWS
from solvdeg.engine.gpu.launches import MOST_CELLS, plan_launches
from solvdeg.engine.gpu.probe import open_gpu
from solvdeg.engine.gpu.source import tiles_along
from solvdeg.engine.interface.plan import COUNT, DEPTH, Plan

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


def small_jobs() -> Iterator[Job]:
    yield from (quadrics(n, 31) for n in (10, 12, 14))
    yield from (dense(rows, 31) for rows in (256, 512, 1024))


def plan_counts(n: int) -> str:
    """What a GPU would be given.

    The CPU finds the rows, in rounds of a GPU's size, and nothing is launched.
    """
    system, totals = solvdeg.random_mq(n, 2 * n, 31).system, Counter[str]()
    run, load, start = CpuReducer._run, CpuPool.load, LocalRows.__init__

    def count_cpu(self: CpuReducer, *arguments: Any) -> Any:
        before, result = sum(self.multiply_adds), run(self, *arguments)
        totals["cpu"] += sum(self.multiply_adds) - before
        return result

    def count_maps(self: CpuPool, plan: Plan) -> Any:
        totals["bytes"] += sum(
            array.nbytes for array in (plan.reads, plan.offsets, plan.targets, plan.outputs)
        )
        return load(self, plan)

    def in_gpu_rounds(self: LocalRows[Any], backend: Any, pool: Any, plan: Plan) -> None:
        start(self, backend, pool, plan)
        self.batch, reduce = PANEL_ROWS, self.remainders

        def count_gpu(batch: RowBatch, layers: Any) -> Any:
            planned = plan_launches(
                plan, *((0, plan.sources) if batch.is_random else (batch.first, batch.count))
            )
            totals["gpu"] += batch.count * int(planned.blocks[:, DEPTH] @ planned.blocks[:, COUNT])
            totals["bytes"] += (
                planned.blocks.nbytes + planned.units.nbytes + batch.count**2 * (not batch.is_random)
            )
            bands = max((launch.bands for launch in planned.launches), default=0)
            totals["tiles"] = max(totals["tiles"], bands * tiles_along(min(batch.count, MOST_CELLS)))
            return reduce(batch, layers)

        vars(self)["remainders"] = count_gpu

    with patch.object(CpuReducer, "_run", count_cpu):
        solvdeg.solving_degree(system, backend="cpu")
    with patch.object(LocalRows, "__init__", in_gpu_rounds), patch.object(CpuPool, "load", count_maps):
        solvdeg.solving_degree(system, backend="cpu")
    return (
        f"plans, GF(31), n = {n}: {totals['gpu']:.2e} multiply-adds, "
        f"{totals['gpu'] / totals['cpu']:.2f} times the CPU's; "
        f"at most {totals['bytes']:,} bytes up; {totals['tiles']:,} tiles in the largest launch"
    )


def main() -> None:
    for name, q, run in small_jobs():
        counts = open_gpu(solvdeg.as_field(q), None).device.counts
        before = replace(counts)
        if run("gpu") != run("cpu"):
            raise SystemExit(f"{name}: the backends disagree")
        traffic = ", ".join(f"{key} {value - getattr(before, key):,}" for key, value in vars(counts).items())
        print(f"{name}: {traffic}", flush=True)
    print(plan_counts(24))


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    from cuda_host.stand_in import make_cupy

    sys.modules["cupy"] = make_cupy()
    main()
