"""The commands sweep, summary and merge."""

import json
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict

import solvdeg

from ..families.catalog import FAMILIES
from ..pictures import picture_format
from ..support.text import complain
from ..sweeps.outcomes import Row
from ..sweeps.summary import current_rows
from .common import cluster, options, watching


def sweep(arguments: Namespace) -> None:
    if arguments.plot:
        picture_format(arguments.plot)
    names = (
        ["folder", "integers", "strict"]
        if arguments.family == "files"
        else [p.name for p in FAMILIES[arguments.family].parameters]
    )
    passed = "samples", "invariants", "field_equations", "shard", "timeout", "memory", "max_degree"
    with watching(arguments) as watch:
        solvdeg.sweep(
            arguments.family,
            {name: getattr(arguments, name) for name in ("field", *names)},
            arguments.out,
            planted=not getattr(arguments, "unplanted", False),
            cluster=cluster(arguments),
            progress=watch.instances,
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
    proved = set[bool]()

    def warning_about(row: Row) -> Row:
        proved.add(row.get("proved", row["status"] != "ok"))
        for warning in row.get("warnings", ()):
            complain(f"warning: {row.get('file')!a}: {warning}")
        return row

    found = solvdeg.summarize(map(warning_about, current_rows(solvdeg.read_results(*paths))))
    print(
        json.dumps({**asdict(found), "proved": all(proved)})
        if arguments.json
        else found.table(arguments.format)
    )
    if arguments.plot:
        solvdeg.plot_summary(found, arguments.plot)
