"""Which method `solve` takes, by the model of `predictions/attacks.py`."""

from dataclasses import dataclass, replace
from math import inf, log2

from ..engine.runtime import cutoffs
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import available_memory, current_spill
from ..engine.runtime.threads import thread_count
from ..groebner.context import Options
from ..polynomials.descent import as_function
from ..polynomials.system import System
from ..predictions.attacks import MOST_SCANNED, Attack, Model
from ..support.checks import integer, shard_of
from .methods import BooleanScan, Evaluation, Guessing, Method
from .search import MOST_POINTS

METHODS = ("auto", "groebner", "hybrid", "crossbred", "exhaustive", "tower")
# No search ends on a system with more bits than this to guess. Above that degree the model itself is slow.
MOST_BITS, MOST_MODELLED_DEGREE = 256, 1000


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
            if method in ("groebner", "exhaustive", "tower"):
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


def search_seconds(system: System, request: Request) -> tuple[float, int]:
    """Infinite unless a search is predicted to beat a basis; and a degree below which nothing should fall."""
    q, degrees = system.field.order, [as_function(f).degree for f in system]
    n, degrees = max(len(system.variables) - degrees.count(1), 1), sorted(d for d in degrees if d > 1)
    if not degrees or min(n, len(degrees)) * log2(q) > MOST_BITS or sum(degrees[:n]) > MOST_MODELLED_DEGREE:
        return inf, 0
    model = request.model(n, q, degrees)
    basis = model.groebner()
    if (basis.log2_seconds or 0) <= log2(cutoffs.BASIS_QUICK_SECONDS):
        return inf, 0
    search = model.fastest_search()
    gain = (basis.log2_seconds or 0) - (search.log2_seconds or 0)
    is_better = (
        gain > log2(1 + cutoffs.BASIS_TRIAL_SHARE)
        or basis.log2_bytes > model.log2_memory >= search.log2_bytes
    )
    return 2 ** min(search.log2_seconds or 0, 100) if is_better else inf, basis.parameters["degree"] - 1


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
