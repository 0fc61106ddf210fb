"""A short try at a Gröbner basis, before a method that is predicted to be faster."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from ..engine.runtime import cutoffs
from ..engine.runtime.clock import work_clock
from ..engine.runtime.errors import LimitError
from ..engine.runtime.limits import interrupted_by, time_left
from ..support.progress import Progress
from .context import Options

Value = TypeVar("Value")


class _TrialIsOver(Exception):
    pass


def on_trial(
    job: Callable[[Options], Value], seconds: float, options: Options, usual_fall: int = 0
) -> Value | None:
    """No model knows every structure, so a basis gets a share of the `seconds` of another method.

    It gets them all after a fall below the degree `usual_fall`, which shows a structure. It is also given up
    at a limit that the other method may keep.
    """
    if cutoffs.BASIS_TRIAL_SHARE * seconds < cutoffs.DEGREE_SECONDS:
        return None
    began, share, highest = work_clock(), cutoffs.BASIS_TRIAL_SHARE, 0

    def check() -> None:
        if work_clock() - began > share * seconds:
            raise _TrialIsOver

    def report(state: Progress) -> None:
        nonlocal share, highest
        share = 1 if state.stage == "affine" and highest < usual_fall else share
        highest = max(highest, state.degree)
        if options.progress is not None:
            options.progress(state)

    try:
        with interrupted_by(check):
            return job(replace(options, progress=report))
    except _TrialIsOver:
        return None
    except LimitError as error:
        if seconds > min(cutoffs.SEARCH_MOST_SECONDS, time_left()[0]) or {"timeout", "points"} & set(
            error._reached
        ):
            raise
        return None
