"""The display on a terminal: the table so far, and a bar. It is wiped when the work ends."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from ..degrees.f4 import f4_cells
from ..degrees.steps import Step, step_cells
from ..support.text import aligned
from ..support.watch import Status, Watch, duration

MOST_ROWS, BAR_WIDTH = 12, 30
# On a narrow terminal, these are left out in turn.
SPARE_COLUMNS = ("rows", "columns", "seconds")


class Display(Watch):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console, self._spinner = console, Spinner("dots")
        self._shown: tuple[Status, tuple[Any, ...]] = Status("starting", "", None, None), ()
        self.live = Live(console=console, transient=True, redirect_stdout=False, get_renderable=self._render)

    def show(self, status: Status, steps: tuple[Any, ...], is_new: bool) -> None:
        self._shown = status, steps

    def say(self, text: str) -> None:
        if sys.stdout.isatty():
            self._console.print(Text(text), soft_wrap=True)
        else:
            super().say(text)

    def _render(self) -> Group:
        (status, steps), width = self._shown, self._console.width
        parts: list[Any] = []
        if steps:
            cells = (step_cells if isinstance(steps[0], Step) else f4_cells)(
                steps[-max(min(MOST_ROWS, self._console.height - 6), 1) :]
            )
            for name in SPARE_COLUMNS:
                if len(aligned(cells).partition("\n")[0]) > width and name in cells[0]:
                    at = cells[0].index(name)
                    cells = [row[:at] + row[at + 1 :] for row in cells]
            parts.append(Text(aligned(cells), no_wrap=True, overflow="ellipsis"))
        self._spinner.text = Text(f"{status.task}: {status.counts}".removesuffix(": "))
        parts.append(self._spinner)
        if status.share is not None:
            bar = Table.grid(padding=(0, 1))
            bar.add_row(
                ProgressBar(1, status.share, max(min(BAR_WIDTH, width - 6), 1)), f"{status.share:.0%}"
            )
            parts.append(bar)
        return Group(*parts, Text(f"{duration(monotonic() - self.started)} so far, {status.costs}"))


@contextmanager
def live_display() -> Iterator[Display]:
    display = Display(Console(stderr=True))

    def end(number: int, _: object) -> None:
        display.live.stop()  # which shows the cursor again
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_ours = threading.current_thread() is threading.main_thread()
    if is_ours := is_ours and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, end)
    try:
        with display.live:
            yield display
    finally:
        if is_ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
