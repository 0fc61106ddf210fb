"""How a long computation is going, in words: as plain lines for a log, or for a display to draw."""

import sys
from dataclasses import dataclass
from time import monotonic
from typing import Any

from ..engine.runtime.clock import work_clock
from ..engine.runtime.limits import format_bytes
from ..engine.runtime.machine import resident_bytes
from .certainty import Certainty
from .progress import Progress, ProgressCallback

# An estimate of the time left needs so much work behind it, or else a long time.
LEAST_SHARE, LEAST_SECONDS, LONG_SECONDS = 0.02, 0.5, 10


@dataclass(frozen=True)
class Status:
    task: str
    counts: str
    share: float | None
    seconds_left: float | None

    @property
    def costs(self) -> str:
        left = "" if self.seconds_left is None else f", {duration(self.seconds_left)} left (estimate)"
        return f"{format_bytes(resident_bytes())}{left}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def method_text(method: str, parameters: dict[str, int]) -> str:
    return ", ".join([method, *(f"{name} {value}" for name, value in parameters.items())])


class Watch:
    """This one shows nothing. Its subclasses draw a `Status`."""

    def __init__(self) -> None:
        self.started, self.certainty = monotonic(), Certainty()
        self._began: tuple[object, float, float] = None, 0.0, 0.0
        """The present task, and its time and share when it was first seen."""
        self._last_share = 0.0

    @property
    def progress(self) -> ProgressCallback | None:
        return None if type(self) is Watch else self._elimination

    @property
    def proved(self) -> bool:
        return self.certainty.proved

    def instances(self, done: int, total: int) -> None:
        self._update("sweep", "sweep", f"{done:,} of {total:,} instances", done / max(total, 1), ())

    def say(self, text: str) -> None:
        """Print a part of the result."""
        print(text, flush=True)

    def show(self, status: Status, steps: tuple[Any, ...], is_new: bool) -> None:
        """`is_new` says that another task has begun."""

    def _elimination(self, state: Progress) -> None:
        found = f"{state.found:,}" + ("" if state.expected is None else f" of at most {state.expected:,}")
        task, counts = f"{state.stage}, degree {state.degree}", f"{found} new, {state.columns:,} columns"
        if state.stage == "change of order":
            task, counts = state.stage, f"dimension {state.columns:,}, {state.reduced:,} elements done"
        elif state.stage == "normal forms":
            task, counts = state.stage, f"{found} done, dimension {state.columns:,}".replace("at most ", "")
        elif state.stage == "echelon form":
            task, counts = state.stage, f"rank {found}, {state.reduced:,} rows done"
        elif state.stage == "tower":
            task, counts = state.stage, f"{state.reduced} of {state.columns} levels done"
        elif state.stage == "search":
            task = method_text(state.method or state.stage, state.parameters)
            counts = f"{state.reduced:,} of {state.columns:,} parts done, {found} found"
        self._update((task, state.columns), task, counts, state.share, state.steps)

    def _update(
        self, key: object, task: str, counts: str, share: float | None, steps: tuple[Any, ...]
    ) -> None:
        now, part = work_clock(), share or 0.0
        if is_new := key != self._began[0] or part < self._last_share:
            self._began = key, now, part
        seconds, gained, self._last_share = now - self._began[1], part - self._began[2], part
        is_telling = (gained >= LEAST_SHARE and seconds >= LEAST_SECONDS) or (
            gained > 0 and seconds >= LONG_SECONDS
        )
        left = seconds * (1 - part) / gained if is_telling else None
        self.show(Status(task, counts, share, left), steps, is_new)


class Log(Watch):
    # Within a task, a line comes at most this often. So does one for a new task, after the first few hundred.
    SECONDS, FREE_LINES = 5.0, 300

    def __init__(self) -> None:
        super().__init__()
        self._lines = self._steps = 0
        self._last = self.started

    def line(self, text: str) -> None:
        self._lines, self._last = self._lines + 1, monotonic()
        print(f"[{self._last - self.started:8.1f} s] {text}", file=sys.stderr, flush=True)

    def show(self, status: Status, steps: tuple[Any, ...], is_new: bool) -> None:
        for step in steps[self._steps :]:
            if hasattr(step, "pairs"):
                counts = f"{step.pairs:,} pairs, {step.new_elements:,} new, route {step.route}"
                self.line(f"a step of degree {step.degree} is done: {counts}")
            elif step.new_elements:
                counts = f"rank {step.rank:,} of {step.columns:,} columns, {step.new_elements:,} new"
                counts += f", {step.degree_falls:,} falls, route {step.route}"
                self.line(f"degree {step.degree} is done: {counts}")
        self._steps = len(steps)
        if (
            (is_new and self._lines < self.FREE_LINES)
            or status.share == 1
            or monotonic() - self._last >= self.SECONDS
        ):
            self.line(f"{status.task}: {status.counts}, {status.costs}")
