"""The bar of `progress=True`: in a notebook's cell, or else on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from shutil import get_terminal_size
from time import monotonic
from typing import Any

from .watch import Log, Status, Watch, duration

REDRAW_SECONDS, WIDTH = 0.2, 20


class Bar(Watch):
    """It has one line, which it draws again."""

    def __init__(self, in_notebook: bool) -> None:
        super().__init__()
        self._in_notebook, self._drawn = in_notebook, -REDRAW_SECONDS
        self._handle: Any = None

    def show(self, status: Status, steps: tuple[Any, ...], is_new: bool) -> None:
        if monotonic() - self._drawn >= REDRAW_SECONDS:
            self.draw(f"{status.task}: {status.counts}, {status.costs}", status.share)

    def draw(self, text: str, share: float | None) -> None:
        self._drawn, line = monotonic(), f"[{'#' * int(WIDTH * (share or 0)):<{WIDTH}}] {text}"
        if not self._in_notebook:
            print(f"\r{line[: get_terminal_size().columns - 1]}\x1b[K", end="", file=sys.stderr, flush=True)
            return
        value = "" if share is None else f' value="{share:.3f}"'
        shown = {"text/html": f"<progress{value}></progress> {escape(text)}", "text/plain": line}
        if self._handle is None:
            self._handle = sys.modules["IPython.display"].display(shown, raw=True, display_id=True)
        else:
            self._handle.update(shown, raw=True)


@contextmanager
def progress_bar() -> Iterator[Watch]:
    """A file gets plain lines instead."""
    in_notebook = "IPython.display" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
    if not (in_notebook or sys.stderr.isatty()):
        yield Log()
        return
    bar, outcome = Bar(in_notebook), "stopped after"
    try:
        yield bar
        outcome = "done in"
    finally:
        bar.draw(f"{outcome} {duration(monotonic() - bar.started)}", float(outcome == "done in"))
        print(end="" if in_notebook else "\n", file=sys.stderr)
