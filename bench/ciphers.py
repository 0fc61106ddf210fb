"""From a cipher's equations to its solutions, beside a release."""

import subprocess
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from sys import executable
from typing import Any

from structured import Job, run_job

GOLDILOCKS = 2**64 - 2**32 + 1


def jobs(cases: Path | None) -> Iterator[Job]:
    for rounds in 6, 7, 8:
        yield Job(
            f"Anemoi, {rounds} rounds", "solve", ("anemoi", rounds, 65537), ("released",) * (rounds == 6)
        )
    yield Job("three equations of degree 21", "solve", ("dense", 3, 21, GOLDILOCKS), ("released",))
    if cases:
        yield Job("Tip5", "solve", ("file", str(cases / "hashes" / "tip5.ms")), ("released",))


def rows(folder: Path, arguments: Namespace) -> Iterator[dict[str, Any]]:
    for job in jobs(arguments.cases):
        answer, seconds, peak = run_job(executable, job, folder, 10 * arguments.limit)
        row = {"job": job.name, "seconds": seconds, "peak_mib": peak}
        if arguments.released and job.rivals:
            with suppress(subprocess.TimeoutExpired):
                theirs, row["released"], _ = run_job(arguments.released, job, folder, 2 * arguments.limit)
                if theirs != answer:
                    raise SystemExit(f"{job.name}: the release finds other points")
        yield row
