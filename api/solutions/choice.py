"""Which method `solve` takes, by the model of `predictions/attacks.py`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log2
from typing import TypeVar

from ..engine.runtime import cutoffs
from ..engine.runtime.clock import work_clock
from ..engine.runtime.errors import InputError, LimitError
from ..engine.runtime.limits import available_memory, current_spill, interrupted_by
from ..engine.runtime.threads import thread_count
from ..groebner.context import Options
from ..polynomials.system import System
from ..predictions.attacks import MOST_SCANNED, Attack, Model
from ..support.checks import integer, shard_of
from ..support.progress import Progress
from .fixing import as_function
from .methods import BooleanScan, Evaluation, Guessing, Method
from .search import MOST_POINTS

METHODS = ("auto", "groebner", "hybrid", "crossbred", "exhaustive")
# No search ends on a system with more bits than this to guess. Above that degree the model itself is slow.
MOST_BITS, MOST_MODELLED_DEGREE = 256, 1000
Value = TypeVar("Value")


@dataclass(frozen=True)
class Request:
    method: str
    guess: int | None
    limit: int | None
    shard: tuple[int, int]

    @staticmethod
    def checked(
        system: System, method: str, guess: int | None, limit: int | None, shard: str | None
    ) -> "Request":
        if method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
        if method == "crossbred" and system.field.order != 2:
            raise InputError(
                f"Crossbred is for GF(2), and not for {system.field}; the method hybrid guesses too"
            )
        if guess is not None:
            if method in ("groebner", "exhaustive"):
                raise InputError(f"the method {method} guesses nothing; guess is for hybrid and crossbred")
            if (guess := integer(guess, "guess", 0)) > len(system.variables):
                raise InputError(
                    f"guess is {guess}, and the system has only {len(system.variables)} variables"
                )
        return Request(method, guess, None if limit is None else integer(limit, "limit", 1), shard_of(shard))

    @property
    def is_open(self) -> bool:
        return self.method == "auto" and self.guess is None

    def model(self, n: int, q: int, degrees: list[int]) -> Model:
        memory = log2(max(available_memory(), 1)) + 16 * (current_spill.get() is not None)
        return Model(
            n,
            q,
            [max(d, 1) for d in degrees] or [1],
            None,
            memory,
            log2(self.limit or MOST_POINTS),
            self.shard[1],
        )


def seconds_of_trial(system: System, request: Request) -> float | None:
    """How long a search would take, where that is predicted to beat a Gröbner basis."""
    q, degrees = system.field.order, [as_function(f).degree for f in system]
    n, degrees = max(len(system.variables) - degrees.count(1), 1), sorted(d for d in degrees if d > 1)
    if not degrees or min(n, len(degrees)) * log2(q) > MOST_BITS or sum(degrees[:n]) > MOST_MODELLED_DEGREE:
        return None
    model = request.model(n, q, degrees)
    basis = model.groebner()
    if (basis.log2_seconds or 0) <= log2(cutoffs.BASIS_QUICK_SECONDS):
        return None
    search = model.fastest_search()
    gain = (basis.log2_seconds or 0) - (search.log2_seconds or 0)
    is_better = (
        gain > log2(1 + 2 * cutoffs.BASIS_TRIAL_SHARE)
        or basis.log2_bytes > model.log2_memory >= search.log2_bytes
    )
    return 2 ** min(search.log2_seconds or 0, 100) if is_better else None


class _TrialIsOver(Exception):
    pass


def on_trial(job: Callable[[Options], Value], seconds: float, options: Options) -> Value | None:
    """The model knows nothing of structure, so a basis gets a share of the `seconds` of a search.

    After a degree fall it gets them all. It is given up, too, if it passes a limit that a search may keep.
    """
    began, share = work_clock(), cutoffs.BASIS_TRIAL_SHARE

    def check() -> None:
        if work_clock() - began > share * seconds:
            raise _TrialIsOver

    def report(state: Progress) -> None:
        nonlocal share
        share = share if state.stage == "homogenized" else 1
        if options.progress is not None:
            options.progress(state)

    try:
        with interrupted_by(check):
            return job(replace(options, progress=report))
    except _TrialIsOver:
        return None
    except LimitError as error:
        if seconds > cutoffs.SEARCH_MOST_SECONDS or {"timeout", "points"} & set(error._reached):
            raise
        return None


def attack_on(system: System, request: Request) -> Attack:
    """The search for a system that has no linear equations left."""
    model = request.model(len(system.variables), system.field.order, list(system.degrees))
    guess = None if request.guess is None else min(request.guess, model.n - 1)
    found = {
        "auto": lambda: model.fastest_search(guess),
        "hybrid": lambda: model.hybrid(guess),
        "crossbred": lambda: model.crossbred(guess),
        "exhaustive": model.exhaustive,
    }[request.method]()
    # A small system, or one of a high degree, leaves Crossbred no variable to keep.
    return found or replace(
        model.exhaustive(), method="crossbred", parameters={"guess": guess or 0, "degree": 3, "kept": 0}
    )


def method_for(system: System, attack: Attack, options: Options) -> Method:
    n, parameters, is_scanned = len(system.variables), dict(attack.parameters), attack.method != "hybrid"
    if is_scanned and system.field.order != 2:
        return Evaluation(system)
    guess = max(parameters.get("guess", 0), (n - MOST_SCANNED) * is_scanned)
    if is_scanned and not guess:
        method = BooleanScan(system, parameters.get("kept", 0), parameters.get("degree", 0), options)
        method.parameters = parameters | method.parameters
        return method
    parameters = (parameters if is_scanned else {}) | {"guess": guess}
    is_large = current_spill.get() is not None or (
        options.cluster is None and attack.log2_bytes > log2(max(available_memory(), 1) / thread_count() / 2)
    )
    return Guessing(system, parameters, is_scanned, is_large or guess == 0)
