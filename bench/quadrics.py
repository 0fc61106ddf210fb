"""The solving degree of planted quadrics over GF(31): speed beside msolve, and memory at a larger size.

Run: python bench/quadrics.py
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from msolve_peer import run_msolve, solving_degree_from_leads

import solvdeg


def write_instance(folder: str, n: int) -> Path:
    path = Path(folder, f"mq-{n}.ms")
    path.write_text(solvdeg.format_system(solvdeg.random_mq(n, 2 * n, 31).system))
    return path


def speed(path: Path) -> None:
    times = []
    for _ in range(6):
        started = perf_counter()
        result = solvdeg.solving_degree(solvdeg.read_system(path))
        times.append(perf_counter() - started)
    ours = median(times[1:])  # the first run loads the compiled code
    leads, theirs = run_msolve(solvdeg.read_system(path).homogenize(), "-g", "1", "-t", "2", "-l", "44")
    if solving_degree_from_leads(leads) != (result.degree, [step.new_elements for step in result.steps]):
        raise SystemExit("msolve's answer differs from ours")
    print(f"n = 18: degree {result.degree}; {ours:.2f} s, msolve {theirs:.1f} s, ratio {theirs / ours:.0f}")


def memory(path: Path) -> None:
    command = [sys.executable, "-m", "solvdeg", "degree", str(path), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        report = json.load(process.stdout)
        peak = os.wait4(process.pid, 0)[2].ru_maxrss / 2**10
    last = report["steps"][-1]
    size = f"{last['rows']:,} x {last['columns']:,}"
    print(
        f"n = 22: degree {report['solving_degree']}, {size}; {report['seconds']:.1f} s, peak {peak:.0f} MiB"
    )


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        speed(write_instance(folder, 18))
        memory(write_instance(folder, 22))
