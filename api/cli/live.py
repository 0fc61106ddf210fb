"""A line of progress on standard error, shown only on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..groebner.progress import Progress, ProgressCallback


@contextmanager
def live_progress() -> Iterator[ProgressCallback | None]:
    from ..engine.runtime.jit import is_first_run

    if is_first_run():
        print("solvdeg: compiling the kernels for this machine, once; this takes 20 to 30 s", file=sys.stderr)
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}"),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        task = display.add_task("starting", total=None)

        def show(state: Progress) -> None:
            counts = f"{state.columns:,} columns, {state.reduced:,} rows reduced, {state.found:,} new"
            text = f"{state.stage}, degree {state.degree}: {counts}"
            if state.stage == "change of order":
                text = f"{state.stage}, dimension {state.columns:,}: {state.found:,} sequences are left"
            display.update(task, description=text)

        yield show
