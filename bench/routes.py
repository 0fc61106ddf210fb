"""What a checkpoint or a worker costs on each route, and a rank under a limit on memory."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from structured import Job, run_job


def rows(cases: Path | None, folder: Path, limit: float) -> Iterator[dict[str, Any]]:
    def timed(job: Job, **keywords: Any) -> tuple[str, float, int]:
        """The better of two runs, each with an empty checkpoint."""
        runs = []
        for _ in range(2):
            given = keywords | ({"checkpoint": mkdtemp(dir=folder)} if "checkpoint" in keywords else {})
            runs.append(run_job(sys.executable, job, folder, limit, JOB_KEYWORDS=json.dumps(given)))
            sizes[:] = [
                path.stat().st_size for path in Path(given.get("checkpoint", folder / "none")).glob("*")
            ]
        return min(runs, key=lambda run: run[1])

    sizes: list[int] = []
    jobs = [Job("HFE, n = 50", "solve", ("hfe", 50))]
    if cases:
        jobs += [
            Job(name, "basis", ("file", str(cases / f"sparse/{name}.ms"))) for name in ("yang1", "mayr42")
        ]
        jobs += [Job("anemoi, 65537-5", "solve", ("file", str(cases / "anemoi/65537-5.ms")))]
    for job in jobs:
        answer, seconds, peak = timed(job)
        row = {"job": f"{job.kind}, {job.name}", "seconds": seconds, "peak_mib": peak}
        for name, value in ("checkpoint", True), ("cluster", 1):
            found, taken, row[f"{name}_mib"] = timed(job, **{name: value})
            if found != answer:
                raise SystemExit(f"{row['job']}: the answer with a {name} differs")
            row |= {f"{name}_ratio": taken / seconds} | ({"saved_mib": sum(sizes) / 2**20} if sizes else {})
        yield row
    _, seconds, peak = run_job(
        sys.executable, Job("", "rank", ("macaulay", 22, 6)), folder, limit, JOB_MEMORY="1G"
    )
    yield {"job": "rank of M<=6, n = 22, under 1 GiB", "seconds": seconds, "peak_mib": peak}
