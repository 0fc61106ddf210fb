"""Large fields, and sparse and Boolean systems, beside grobx, msolve and an earlier release.

Each run is a process of its own. All the answers to a job are compared whole.
"""

import json
import os
import subprocess
import sys
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jobs
import peers

import solvdeg


@dataclass(frozen=True)
class Job:
    name: str
    kind: str
    given: tuple[Any, ...]
    rivals: tuple[str, ...] = ()


def fields(cases: Path | None) -> Iterator[Job]:
    named = {"31": 31, "2^31 - 1": 2**31 - 1, "2^64 - 2^32 + 1": 2**64 - 2**32 + 1, "2^127 - 1": 2**127 - 1}
    named |= {"2^255 - 19": 2**255 - 19, "9": 9, "31^2": 961} | {"2^32": 2**32, "2^64": 2**64}
    for name, q in named.items():
        yield Job(f"GF({name})", "solving degree", ("quadrics", 18, 36, q))
    yield Job("GF(2^128)", "solving degree", ("quadrics", 18, 36, "GF(2^128, a^128+a^7+a^2+a+1)"))
    if cases:
        yield Job(
            "anemoi, goldilocks-5", "basis", ("file", str(cases / "anemoi/goldilocks-5.ms")), ("grobx",)
        )
        yield Job("anemoi, 65537-5", "solve", ("file", str(cases / "anemoi/65537-5.ms")), ("released",))


def structured(cases: Path | None, folder: Path) -> Iterator[Job]:
    for path in (
        [*sorted(cases.glob("sparse/*.ms")), *sorted(cases.glob("anemoi/65537-[67].ms"))] if cases else []
    ):
        yield Job(path.stem, "basis", ("file", str(path)), ("grobx", "msolve"))
        yield Job(path.stem, "solving degree", ("file", str(path)))
    yield Job("cyclic-9", "basis", ("family", "cyclic", 9), ("released", "msolve"))
    yield Job("eco-13", "basis", ("family", "eco", 13), ("released", "grobx", "msolve"))
    yield Job("quadrics, n = 18", "basis", ("quadrics", 18, 36, 31), ("released", "grobx"))
    yield Job("HFE, n = 50", "solve", ("hfe", 50), ("released",))
    yield Job("HFE, n = 25", "solving degree", ("hfe", 25), ("released",))
    yield Job("26 Boolean quadrics", "solving degree", ("quadrics", 26, 26, 2), ("released",))
    yield Job("1,999 linear equations", "solving degree", ("chain", 2000), ("released",))
    yield Job("quadrics, n = 24", "solving degree", ("quadrics", 24, 48, 31), ("released",))
    yield Job("quadrics, n = 26", "solving degree", ("quadrics", 26, 52, 31), ("released",))
    yield Job("chessboard (7, 6)", "rank", ("chessboard", 7, 6, 4), ("released",))
    yield Job("chessboard (7, 8)", "rank", ("chessboard", 7, 8, 4))
    yield Job("Macaulay matrix", "rank", ("macaulay", 18, 5), ("released",))
    yield Job("Macaulay matrix from SMS", "rank", ("macaulay", 18, 5, str(folder / "m.sms")), ("released",))


def run_job(python: str, job: Job, folder: Path, limit: float, **environment: str) -> tuple[str, float, int]:
    command = [python, jobs.__file__, job.kind, json.dumps(job.given), str(folder / "answer")]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, check=True, timeout=limit, env=os.environ | environment
    )
    seconds, peak = json.loads(done.stdout)
    return (folder / "answer").read_text(), seconds, peak


def race(job: Job, folder: Path, arguments: Namespace) -> dict[str, Any]:
    """A time of None means that the run passed the limit."""
    row: dict[str, Any] = {"job": f"{job.kind}, {job.name}", "seconds": None}
    try:
        # The first run may compile what the small job did not, so a short job runs twice.
        answer, row["seconds"], row["peak_mib"] = run_job(sys.executable, job, folder, arguments.limit)
        row["one_thread"] = None
        if row["seconds"] < arguments.limit / 4:
            _, seconds, row["peak_mib"] = run_job(sys.executable, job, folder, arguments.limit)
            row["seconds"] = min(row["seconds"], seconds)
        row["one_thread"] = run_job(sys.executable, job, folder, arguments.limit, SOLVDEG_THREADS="1")[1]
    except subprocess.TimeoutExpired:
        if row["seconds"] is None:
            return row
    for rival in () if arguments.no_peers else job.rivals:
        if rival != "released" or arguments.released:
            try:
                row |= _rival(rival, job, answer, folder, arguments)
            except subprocess.TimeoutExpired:
                row[rival] = None
    return row


def _rival(rival: str, job: Job, answer: str, folder: Path, arguments: Namespace) -> dict[str, Any]:
    if rival == "released":
        theirs, seconds, peak = run_job(arguments.released, job, folder, 2 * arguments.limit)
        same, row = theirs == answer, {"released": seconds, "released_mib": peak}
    else:
        system = jobs.INPUTS[job.given[0]](*job.given[1:])
        if rival == "grobx":
            basis, seconds = peers.grobx_basis(system, arguments.grobx, arguments.limit)
        else:
            basis, seconds = peers.msolve_basis(system, "-g 2 -t 2 -l 44", arguments.limit)
        same, row = basis == set(solvdeg.parse_system(answer)), {rival: seconds}
    if not same:
        raise SystemExit(f"{job.kind}, {job.name}: the answer of {rival} differs from ours")
    return row
