"""Time and memory that have no peer: scale, reading, start-up. Each figure has its own process."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import solvdeg

Row = dict[str, Any]
SMALL = str(Path(__file__).parent.parent / "examples" / "small.ms")
# VmHWM starts afresh in a new program, where the usual figure would inherit this process's size.
_PEAK = "int(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1]) / 1024"


def in_process(setup: str, work: str, report: str = "") -> Row:
    """Seconds of `work`, and the resident peak in MiB before and after it."""
    script = f"""
import json, time, numpy as np, solvdeg
{setup}
before, started = {_PEAK}, time.perf_counter()
{work}
print(json.dumps(dict(seconds=time.perf_counter() - started, before_mib=before, peak_mib={_PEAK}, {report})))
"""
    return json.loads(subprocess.check_output([sys.executable, "-c", script]))


def scale(largest: int) -> Iterator[Row]:
    for n in range(14, largest + 1):
        setup = "solvdeg.solving_degree(solvdeg.random_mq(14, 28, 31).system)\n"
        setup += f"F = solvdeg.random_mq({n}, {2 * n}, 31).system"
        report = "degree=r.degree, rows=r.steps[-1].rows, columns=r.steps[-1].columns, proved=r.proved"
        yield {
            "job": f"solving degree, GF(31), n = {n}, m = {2 * n}",
            "n": n,
            **in_process(setup, "r = solvdeg.solving_degree(F)", report),
        }


def memory(folder: Path) -> Iterator[Row]:
    for q, rows in (2, 20_000), (31, 8000), (65521, 4000):
        setup = f"""
A = np.random.default_rng(0).integers({q}, size=({rows}, {rows * 5 // 4}), dtype=np.min_scalar_type({q} - 1))
solvdeg.rref(A[:600, :700], {q})"""
        # The rank needs all the work of rref and has no output, so its peak is what is needed beyond the
        # input.
        row = in_process(setup, f"solvdeg.rank(A, {q})")
        whole = in_process(setup, f"e = solvdeg.rref(A, {q})", "output_mib=e.matrix.nbytes / 2**20")
        extra = max(
            row["peak_mib"] - row["before_mib"], whole["peak_mib"] - whole["before_mib"] - whole["output_mib"]
        )
        packed = rows * rows * 5 // 4 * solvdeg.as_field(q).entry_bits / 2**23
        yield {
            "job": f"rref memory, GF({q}), {rows:,} rows",
            "extra_mib": extra,
            "times_packed": extra / packed,
        }
    path = folder / "macaulay.sms"
    solvdeg.write_matrix(solvdeg.macaulay_matrix(solvdeg.random_mq(20, 40, 31).system, 5), path)
    work = f"rank = solvdeg.rank(solvdeg.read_matrix({str(path)!r}, 31), 31); assert rank == 53_129"
    yield {"job": "rank of a 70,840 x 53,130 Macaulay matrix from SMS", **in_process("", work)}


def reading(folder: Path) -> Iterator[Row]:
    path = folder / "large.ms"
    for n, m in (20, 40), (60, 250), (60, 2500):
        path.write_text(solvdeg.format_system(solvdeg.random_mq(n, m, 31).system))
        row = in_process(f"solvdeg.read_system({SMALL!r})", f"F = solvdeg.read_system({str(path)!r})")
        yield {"job": f"reading n = {n}, m = {m}: {path.stat().st_size / 1e6:.1f} MB", **row}


def start_up(folder: Path) -> Iterator[Row]:
    def command(*arguments: str) -> float:
        started = perf_counter()
        environment = {**os.environ, "SOLVDEG_CACHE_DIR": str(folder / "cache")}
        subprocess.run(
            [sys.executable, "-m", "solvdeg", *arguments], check=True, capture_output=True, env=environment
        )
        return perf_counter() - started

    yield {"job": "solvdeg --help", "seconds": min(command("--help") for _ in range(3))}
    yield {"job": "a tiny system, no cache", "seconds": command("degree", SMALL)}
    yield {"job": "a tiny system, warm cache", "seconds": min(command("degree", SMALL) for _ in range(3))}
    row = in_process(
        f"F = solvdeg.read_system({SMALL!r}); solvdeg.solving_degree(F)",
        "for _ in range(100): solvdeg.solving_degree(F)",
    )
    yield {"job": "a tiny system, once loaded", "seconds": row["seconds"] / 100}
