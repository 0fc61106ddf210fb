"""The work and the traffic of the CUDA backend, counted without a GPU.

It needs the extras bench and cuda13.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import solvdeg
from solvdeg.comparison import jobs
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.cpu.plans import CpuReducer
from solvdeg.engine.cpu.pool import CpuPool
from solvdeg.engine.elimination.schur import _RankSearch
from solvdeg.engine.gpu import records, tuning
from solvdeg.engine.gpu.backend import PANEL_ROWS, listed_columns
from solvdeg.engine.gpu.launches import MOST_CELLS, plan_launches, weighted_slots
from solvdeg.engine.gpu.matrix import is_packed
from solvdeg.engine.gpu.probe import open_gpu
from solvdeg.engine.gpu.source import LEAF, tiles_along
from solvdeg.engine.interface.plan import COUNT, DEPTH, Plan

FIELD = solvdeg.as_field(31)


@contextmanager
def as_on_a_gpu(totals: Counter[str]) -> Iterator[None]:
    """The CPU works with a GPU's leaves and rounds, and counts what a GPU would be given.

    Nothing is launched.
    """

    def upload(size: int) -> None:
        totals.update(uploads=size > 0, bytes=size)

    def take_columns(original: Any, backend: CpuBackend, matrix: Any, columns: Any) -> Any:
        upload(8 * listed_columns(columns))
        return original(backend, matrix, columns)

    def take_rows(original: Any, backend: CpuBackend, matrix: Any, rows: Any) -> Any:
        upload(8 * len(rows))
        return original(backend, matrix, rows)

    def upload_matrix(original: Any, backend: CpuBackend, array: Any) -> Any:
        upload(array.nbytes)
        return original(backend, array)

    def load(original: Any, pool: CpuPool, plan: Plan) -> Any:
        upload(plan.targets.nbytes + plan.outputs.nbytes)
        return original(pool, plan)

    def set_sizes(original: Any, backend: CpuBackend, *arguments: Any) -> None:
        original(backend, *arguments)
        backend.leaf_rows, backend.panel_rows = LEAF, PANEL_ROWS

    def add(original: Any, search: Any, count: int, first: int, seed: int | None = None) -> Any:
        plan, cells = search.reducer._plan, min(count, MOST_CELLS)
        sources = (first, count) if seed is None else (0, plan.sources)
        planned = plan_launches(plan, weighted_slots(plan, *sources), partial(is_packed, FIELD, cells=cells))
        totals["products"] += count * int(planned.blocks[:, DEPTH] @ planned.blocks[:, COUNT])
        for table in planned.units, planned.blocks, planned.reads, planned.offsets:
            upload(table.nbytes)
        bands = max((launch.bands for launch in planned.launches), default=0)
        totals["tiles"] = max(totals["tiles"], bands * tiles_along(cells))
        return original(search, count, first, seed)

    changes = [
        (CpuBackend, "take_columns", take_columns),
        (CpuBackend, "take_rows", take_rows),
        (CpuBackend, "upload", upload_matrix),
        (CpuBackend, "__init__", set_sizes),
        (CpuBackend, "wide_echelon", lambda *_: None),
        (CpuPool, "load", load),
        (_RankSearch, "_add", add),
    ]
    with ExitStack() as stack:
        for owner, name, change in changes:
            stack.enter_context(_wrapped(owner, name, change))
        yield


def _wrapped(owner: type, name: str, change: Any) -> Any:
    original = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments: change(original, *arguments))


def large_jobs() -> Iterator[str]:
    system, totals = solvdeg.random_mq(24, 48, FIELD).system, Counter[str]()

    def count_cpu(original: Any, reducer: CpuReducer, *arguments: Any) -> Any:
        before, result = sum(reducer.multiply_adds), original(reducer, *arguments)
        totals["cpu"] += sum(reducer.multiply_adds) - before
        return result

    with _wrapped(CpuReducer, "_run", count_cpu):
        solvdeg.solving_degree(system, backend="cpu")
    with as_on_a_gpu(totals):
        solvdeg.solving_degree(system, backend="cpu")
    yield (
        f"solving degree, n = 24: {totals['products']:.2e} multiply-adds in plans, "
        f"{totals['products'] / totals['cpu']:.2f} times the CPU's; {totals['bytes']:,} bytes up; "
        f"{totals['tiles']:,} tiles in the largest launch"
    )
    totals.clear()
    with as_on_a_gpu(totals):
        solvdeg.rref(
            np.random.default_rng(0).integers(31, size=(20_000, 20_000), dtype=np.uint8), FIELD, backend="cpu"
        )
    yield f"rref of order 20,000: {totals['uploads']} uploads"


def small_jobs() -> Iterator[str]:
    """These run on the real backend, with its kernels compiled by g++."""
    counts = open_gpu(FIELD, None).device.counts
    for n, rows in (12, 512), (14, 1024):
        for name, job in jobs(31, n, rows):
            before = replace(counts)
            if job("gpu") != job("cpu"):
                raise SystemExit(f"{name}: the backends disagree")
            yield f"{name}: " + ", ".join(
                f"{key} {value - getattr(before, key):,}" for key, value in vars(counts).items()
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--counts", action="store_true", required=True, help="solvdeg doctor --bench gives times"
    )
    parser.parse_args()
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    from cuda_host.stand_in import make_cupy
    from cupy.cuda import nvrtc
    from machine_code import instruction_counts

    for line in *instruction_counts(nvrtc), *large_jobs():
        print(line, flush=True)
    sys.modules["cupy"] = make_cupy()
    # The times of a stand-in mean nothing, and must not reach the cache.
    with patch.object(tuning, "break_even", lambda _: (0, 0)), patch.object(records, "save"):
        print(*small_jobs(), sep="\n")


if __name__ == "__main__":
    main()
