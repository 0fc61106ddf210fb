"""The commands sweep, summary and merge."""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict

import solvdeg

from ..families.catalog import FAMILIES
from ..pictures import picture_format
from .common import cluster, options


def sweep(arguments: Namespace) -> None:
    if arguments.plot:
        picture_format(arguments.plot)
    names = (
        ["folder", "integers", "strict"]
        if arguments.family == "files"
        else [p.name for p in FAMILIES[arguments.family].parameters]
    )
    passed = "samples", "invariants", "field_equations", "shard", "timeout", "memory", "max_degree"

    def show(done: int, total: int) -> None:
        print(
            f"\r{done:,} of {total:,} instances",
            end="\n" if done == total else "",
            file=sys.stderr,
            flush=True,
        )

    solvdeg.sweep(
        arguments.family,
        {name: getattr(arguments, name) for name in ("field", *names)},
        arguments.out,
        planted=not getattr(arguments, "unplanted", False),
        cluster=cluster(arguments),
        progress=show if sys.stderr.isatty() else None,
        **{name: getattr(arguments, name) for name in passed},
        **options(arguments),
    )
    _report([arguments.out], arguments)


def summary(arguments: Namespace) -> None:
    _report(arguments.files, arguments)


def merge(arguments: Namespace) -> None:
    solvdeg.merge_results(arguments.files, arguments.out)
    _report([arguments.out], arguments)


def _report(paths: Sequence[str], arguments: Namespace) -> None:
    found = solvdeg.summarize(solvdeg.read_results(*paths))
    for row in solvdeg.read_results(*paths):
        for warning in row.get("warnings", ()):
            print(f"solvdeg: warning: {row.get('file')!a}: {warning}", file=sys.stderr)
    print(json.dumps(asdict(found)) if arguments.json else found.table(arguments.format))
    if arguments.plot:
        solvdeg.plot_summary(found, arguments.plot)
