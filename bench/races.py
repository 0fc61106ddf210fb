"""Each job beside its peer, with the answers compared."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np
import peers

import solvdeg
from solvdeg.engine.cpu import plans, products
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.cpu.kernels.tiers import supported_tiers
from solvdeg.engine.interface.plan import Plan


@dataclass(frozen=True)
class Race:
    name: str
    q: int
    ours: Callable[[], Any]
    peer: str
    theirs: Callable[[], tuple[Any, float]] | None
    comparable: Callable[[Any], Any] = lambda answer: answer


def _degree(folder: Path, q: int, n: int, m: int, peer: bool = True) -> Race:
    system = solvdeg.random_mq(n, m, q).system
    system = system.with_field_equations() if q == 2 else system
    path = folder / "system.ms"
    path.write_text(solvdeg.format_system(system))

    def ours() -> list[int]:
        return [step.new_elements for step in solvdeg.solving_degree(solvdeg.read_system(path)).steps]

    theirs = partial(peers.msolve_degree, system, "-g 1 -t 2 -l 44") if peer else None
    return Race(f"solving degree, GF({q}), n = {n}, m = {m}", q, ours, "msolve" * peer, theirs)


def _basis(name: str, system: solvdeg.System, options: str) -> Race:
    ours, theirs = partial(solvdeg.groebner_basis, system), partial(peers.msolve_basis, system, options)
    return Race(f"basis, {name}, {system.field}", system.field.order, ours, "msolve", theirs, set)


def _rref(q: int, rows: int, peer: str, theirs: Callable[..., Any]) -> Race:
    array = np.random.default_rng(0).integers(q, size=(rows, rows * 5 // 4), dtype=np.min_scalar_type(q - 1))
    name = f"rref, GF({q}), {rows:,} x {array.shape[1]:,}"
    return Race(name, q, lambda: solvdeg.rref(array, q).matrix, peer, partial(theirs, array, q))


def races(folder: Path, vox: Path | None) -> Iterator[Race]:
    for q in 31, 65521, 2**31 - 1:
        yield _degree(folder, q, 18, 36)
    yield _degree(folder, 256, 18, 36, peer=False)
    yield _degree(folder, 2, 20, 20)
    for n in 20, 22:
        yield _degree(folder, 31, n, 2 * n, peer=False)
    if vox:
        yield _basis("VOX6", solvdeg.read_system(vox), "-g 2 -t 2")
    for family, n in ("katsura", 12), ("cyclic", 8), ("eco", 12):
        yield _basis(f"{family}-{n}", getattr(solvdeg, family)(n, 65521).system, "-g 2 -t 2 -l 44")
    katsura = solvdeg.katsura(11, 65521).system
    yield Race(
        "solve, katsura-11, GF(65521)",
        65521,
        partial(solvdeg.solve, katsura),
        "msolve",
        partial(peers.msolve_points, katsura, "-t 2 -l 44"),
    )
    yield _rref(2, 20_000, "M4RI", peers.sage_rref)
    yield _rref(31, 4000, "FFLAS-FFPACK", peers.sage_rref)
    yield _rref(65521, 4000, "FFLAS-FFPACK", peers.sage_rref)
    yield _rref(256, 4000, "M4RIE", peers.sage_rref)
    yield _rref(2**31 - 1, 3000, "python-flint", peers.flint_rref)
    yield _rref(31, 600, "galois", peers.galois_rref)


def timed(job: Callable[[], Any], repeats: int, **environment: str) -> float:
    """The median, after one run that loads the kernels."""
    times = []
    with patch.dict(os.environ, environment):
        for _ in range(repeats + 1):
            started = perf_counter()
            job()
            times.append(perf_counter() - started)
    return median(times[1:])


def kernel_peak(q: int) -> float:
    """Multiply-adds a second of all threads, with packing, on operands that stay in the cache.

    It is the best of eight runs, of a block of a plan or of a dense product, whichever is faster.
    """
    backend = CpuBackend(solvdeg.as_field(q))
    pool, count, repeats = backend.new_pool(), 1920, 60
    depth = pool.kernels.scheme.most_depth
    offsets = pool.append(backend.download(backend.random(depth, count, 1)).ravel()) + count * np.arange(
        depth
    )
    slots = np.arange(count + depth, dtype=np.int32)
    plan = Plan(
        count, depth, np.tile([0, depth, 0, count, 0], (repeats, 1)), slots[count:], offsets, slots, slots[:1]
    )
    reducer, weights = pool.load(plan), backend.random(depth, 4 * backend.panel_rows, 2)
    m, k, n = 2048, 8192 // backend.field.entry_bits, 4 * backend.panel_rows
    factors = backend.random(m, n, 3), backend.random(m, k, 4), backend.random(k, n, 5)
    jobs = (
        (plan.products * weights.columns, partial(reducer.reduce, weights)),
        (m * k * n, partial(backend.subtract_product, *factors)),
    )
    return max(work / timed(job, 1) for work, job in jobs for _ in range(8))


def threads() -> Iterator[dict[str, Any]]:
    """All threads over one. The kernel alone shows what the machine gives."""
    system, seconds, peaks = solvdeg.random_mq(24, 48, 31).system, [], []
    solvdeg.solving_degree(solvdeg.random_mq(14, 28, 31).system)
    for environment in ({"SOLVDEG_THREADS": "1"}, {}) * 2:
        with patch.dict(os.environ, environment):
            peaks.append(kernel_peak(31))
            result, work = counted(partial(solvdeg.solving_degree, system))
            seconds.append(result.seconds)
    one, many, peak = min(seconds[::2]), min(seconds[1::2]), max(peaks[1::2])
    yield {"job": "threads, GF(31) kernel", "ratio": peak / max(peaks[::2])}
    row = {"job": "threads, GF(31), n = 24, m = 48", "one_thread": one, "seconds": many, "ratio": one / many}
    yield row | {"share_of_peak": work / many / peak}


def counted(job: Callable[[], Any]) -> tuple[Any, int]:
    """The answer, and the multiply-adds that the kernels did for it."""
    total, product, reduce = [0], products.subtract_product, plans.CpuReducer._run

    def count_product(kernels: Any, threads: int, c: Any, a: Any, b: Any) -> None:
        total[0] += a.rows * a.columns * b.columns
        product(kernels, threads, c, a, b)

    def count_plan(self: Any, *arguments: Any) -> Any:
        before, result = sum(self.multiply_adds), reduce(self, *arguments)
        total[0] += sum(self.multiply_adds) - before
        return result

    with (
        patch.object(products, "subtract_product", count_product),
        patch.object(plans.CpuReducer, "_run", count_plan),
    ):
        return job(), total[0]


def run(race: Race, with_peer: bool) -> dict[str, Any]:
    answer, work = counted(race.ours)
    seconds, peak = timed(race.ours, 5), kernel_peak(race.q)
    row = {"job": race.name, "seconds": seconds, "one_thread": timed(race.ours, 3, SOLVDEG_THREADS="1")}
    if any(tier.name == "avx2" for tier in supported_tiers()):
        row["avx2"] = timed(race.ours, 3, SOLVDEG_CPU_TIER="avx2")
    row |= {"multiply_adds": work, "peak": peak, "share_of_peak": work / seconds / peak}
    if race.theirs and with_peer:
        expected, theirs = race.theirs()
        same = (
            np.array_equal(answer, expected)
            if isinstance(answer, np.ndarray)
            else race.comparable(answer) == expected
        )
        if not same:
            raise SystemExit(f"{race.name}: the answer of {race.peer} differs from ours")
        row |= {"peer": race.peer, "peer_seconds": theirs, "ratio": theirs / seconds}
    return row
