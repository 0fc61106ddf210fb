"""The methods that search. Each cuts the space of points into equal units, which are searched independently.

A point's *number* has its coordinates as digits to the base q, and the last is the most significant.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from ..engine.linalg.backend_choice import BackendChoice
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import check_time
from ..engine.runtime.trace import Trace
from ..groebner.context import Options
from ..polynomials.polynomial import values_at
from ..polynomials.system import System
from .boolean import Scan, Terms, every_point, linear_equations
from .fixing import Guesses
from .search import Search

# Over other fields than GF(2), about so many points are tried at once.
TRIED_POINTS = 1 << 14


def digits(numbers: Array, q: int, count: int) -> Array:
    return numbers[:, None] // np.array([q**k for k in range(count)], numbers.dtype) % q


def number_of(point: Sequence[int], q: int) -> int:
    return sum(x * q**k for k, x in enumerate(point))


class Method(ABC):
    """It can be sent to a worker, on which it is opened again."""

    parameters: dict[str, int]
    unit: int
    """The points in one."""
    is_large = False
    """Whether a unit needs the whole machine, or cluster, and the checkpoint of its steps."""
    is_on_device = False

    def open(self, options: Options) -> None:
        """Make what belongs to this machine."""
        return None

    @abstractmethod
    def numbers(self, first: int, stop: int, options: Options, is_lazy: bool) -> Iterator[int]:
        """Of the zeros in a part of one unit. `is_lazy` says that few are wanted."""


class Evaluation(Method):
    def __init__(self, system: System) -> None:
        self._system, self.parameters, self.unit = system, {}, TRIED_POINTS

    def numbers(self, first: int, stop: int, options: Options, is_lazy: bool) -> Iterator[int]:
        system, q, n = self._system, self._system.field.order, len(self._system.variables)
        numbers = first + np.arange(stop - first).astype(np.int64 if q**n < 2**62 else object)
        points = digits(numbers, q, n).astype(system.field.dtype)
        for f in system:
            check_time()
            is_zero = values_at(f, points) == 0
            numbers, points = numbers[is_zero], points[is_zero]
        return iter(numbers.tolist())


class BooleanScan(Method):
    """Crossbred, which keeps fewer variables if too few equations are left. With none, exhaustive."""

    _scan: Scan | None

    def __init__(self, system: System, kept: int, degree: int, options: Options) -> None:
        self._terms, self._variables, self._field = Terms.of(system), len(system.variables), system.field
        while True:
            found = options.within(system, partial(linear_equations, system, kept, degree)) if kept else None
            self._linear, self._kept, self._scan = (found or self._terms).mixed(options.seed), kept, None
            self.open(options)
            if not kept or self._choice.surviving(lambda: self._current().is_selective()):
                break
            kept = min(kept - 2, 4 * kept // 5) if kept > 4 else 0
        self.parameters = {"degree": degree, "kept": kept} if degree else {}
        self.unit = self._choice.surviving(self._current).unit
        self.is_on_device = self._choice.backend.name != "cpu"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_scan": None, "_choice": None}

    def open(self, options: Options) -> None:
        if self._scan is None:
            choice = BackendChoice(options.backend, self._field)
            choice.for_work(2.0 ** (self._variables - self._kept) * (self._kept + 2) ** 3)
            self._choice = choice
            choice.surviving(self._current)

    def _current(self) -> Scan:
        if self._scan is None or self._scan.backend is not self._choice.backend:
            self._scan = Scan(self._terms, self._linear, self._kept, self._variables, self._choice.backend)
        return self._scan

    def numbers(self, first: int, stop: int, options: Options, is_lazy: bool) -> Iterator[int]:
        """A worker, or the CPU after a GPU has failed, may have chunks of another size than the unit."""
        return every_point(
            lambda *span: self._choice.surviving(lambda: self._current().points(*span)), first, stop
        )


class Guessing(Method):
    """The last variables take each value in turn. What is left goes to a Gröbner basis, or to a scan."""

    def __init__(self, system: System, parameters: dict[str, int], is_scanned: bool, is_large: bool) -> None:
        self.parameters, self._is_scanned, self.is_large = parameters, is_scanned, is_large
        self._trace = Trace()
        self._q, self._guess = system.field.order, parameters["guess"]
        self._guesses, self.unit = (
            Guesses(system, self._guess),
            self._q ** (len(system.variables) - self._guess),
        )

    def numbers(self, first: int, stop: int, options: Options, is_lazy: bool) -> Iterator[int]:
        number, q = first // self.unit, self._q
        system = self._guesses.at(digits(np.array([number], object), q, self._guess)[0].tolist())
        start = number * self.unit
        if not self._is_scanned:
            points = Search(system, options, is_lazy).points()
            with self._trace.followed():  # the basis comes before the first point
                points = chain(list(islice(points, 1)), points)
            return (x for point in points if first <= (x := start + number_of(point, q)) < stop)
        scan = BooleanScan(system, self.parameters.get("kept", 0), self.parameters.get("degree", 0), options)
        return (start + x for x in scan.numbers(first - start, stop - start, options, is_lazy))
