"""Jobs under a limit on memory, with scratch files, beside the same jobs in memory."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from structured import Job, run_job

JOBS = ((Job("quadrics, n = 27", "solving degree", ("quadrics", 27, 54, 31)), "800M"),)


def rows(folder: Path, limit: float) -> Iterator[dict[str, Any]]:
    """The page cache hides a slow disk, so the bytes that were read are given too."""
    keywords = json.dumps({"scratch": str(folder / "scratch")})
    for job, memory in JOBS:
        answer, seconds, peak = run_job(sys.executable, job, folder, limit)
        found, taken, spilled = run_job(
            sys.executable, job, folder, limit, JOB_KEYWORDS=keywords, JOB_MEMORY=memory
        )
        if found != answer:
            raise SystemExit(f"{job.kind}, {job.name}: the answer with scratch files differs")
        row = {"job": f"{job.kind}, {job.name}", "seconds": seconds, "peak_mib": peak}
        traffic = json.loads((folder / "answer.io").read_text())
        yield row | {"limit": memory, "scratch_mib": spilled, "ratio": taken / seconds, **traffic}
