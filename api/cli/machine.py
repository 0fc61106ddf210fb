"""The command doctor."""

import json
from argparse import Namespace
from dataclasses import asdict

import solvdeg

from ..comparison import Timing, compare_backends, compare_threads
from ..support.text import aligned
from .common import watching


def doctor(arguments: Namespace) -> None:
    with watching(arguments):
        found = solvdeg.diagnose(backend=arguments.backend)
        gpu = None if found.backend == "cpu" else "gpu" if arguments.backend == "auto" else arguments.backend
        timings = list(compare_backends(gpu)) if arguments.bench else []
        scaling = list(compare_threads()) if arguments.bench else []
    if arguments.json:
        measured = {"bench": list(map(asdict, timings)), "thread_bench": list(map(asdict, scaling))}
        print(json.dumps(asdict(found) | (measured if timings else {})))
    else:
        print(f"backend    {found.backend} ({found.reason})")
        print(f"threads    {found.threads}")
        print(f"cache      {found.cache}")
        print(f"versions   {', '.join(f'{name} {number}' for name, number in found.versions.items())}")
        print(
            "kernels    " + "\n           ".join(f"{field}: {name}" for field, name in found.kernels.items())
        )
        print(f"self-test  {'failed' if found.failures else 'passed'}")
        if timings:
            print(
                "",
                aligned([("job", "CPU seconds", "GPU seconds", "answers"), *map(_cells, timings)], left=True),
                sep="\n",
            )
            alone = {each.job: each.seconds for each in scaling if each.threads == 1}
            rows = [
                (t.job, str(t.threads), f"{t.seconds:.2f}", f"{alone[t.job] / t.seconds:.1f}")
                for t in scaling
            ]
            print("", aligned([("job", "threads", "seconds", "speed-up"), *rows], left=True), sep="\n")
    if uneven := sorted({each.job for each in scaling if not each.same_answer}):
        raise solvdeg.BackendError(f"the answer depends on the number of threads in: {'; '.join(uneven)}")
    if differing := [timing.job for timing in timings if timing.same_answer is False]:
        raise solvdeg.BackendError(f"the CPU and the GPU disagree on: {'; '.join(differing)}")
    if found.failures:
        raise solvdeg.BackendError(f"wrong answers in the self-test: {'; '.join(found.failures)}")


def _cells(timing: Timing) -> tuple[str, ...]:
    if timing.gpu_seconds is None:
        return timing.job, f"{timing.cpu_seconds:.2f}", "no GPU", ""
    verdict = "agree" if timing.same_answer else "DIFFER"
    return timing.job, f"{timing.cpu_seconds:.2f}", f"{timing.gpu_seconds:.2f}", verdict
