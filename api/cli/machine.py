"""The command doctor."""

import json
from argparse import Namespace
from dataclasses import asdict

import solvdeg

from .live import live_progress


def doctor(arguments: Namespace) -> None:
    with live_progress():
        found = solvdeg.diagnose(backend=arguments.backend)
    if arguments.json:
        print(json.dumps(asdict(found)))
    else:
        print(f"backend    {found.backend} ({found.reason})")
        print(f"threads    {found.threads}")
        print(f"cache      {found.cache}")
        print(f"versions   {', '.join(f'{name} {number}' for name, number in found.versions.items())}")
        print(
            "kernels    " + "\n           ".join(f"{field}: {name}" for field, name in found.kernels.items())
        )
        print(f"self-test  {'failed' if found.failures else 'passed'}")
    if found.failures:
        raise solvdeg.BackendError(f"wrong answers in the self-test: {'; '.join(found.failures)}")
