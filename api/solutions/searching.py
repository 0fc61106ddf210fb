"""The points of a system by a search, with its progress and its checkpoint."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, replace

import numpy as np

from ..engine.linalg.backend_choice import BackendChoice
from ..engine.runtime.limits import require_memory
from ..groebner.context import Options
from ..groebner.journal import Snapshot
from ..polynomials.system import System
from ..predictions.attacks import Attack
from ..support.progress import Progress
from .choice import Request, attack_on, method_for
from .fixing import Reduced
from .methods import digits, number_of
from .search import MOST_POINTS, Point, too_many_points
from .walk import Course, batches

LIFTED_POINTS = 1 << 14


class Searching:
    """Shards are equal ranges of the numbers of the points, once the linear equations are gone.

    So they are the same for every method, seed and machine.
    """

    def __init__(self, system: System, request: Request, options: Options) -> None:
        self._system, self._request, self._options = system, request, options
        self._backend, self._key, self.saved = BackendChoice("cpu", system.field).backend, "", None
        if (journal := options.journal) is not None:
            seed = options.seed if request.limit else None
            self._key = journal.key_of(system, "search", asdict(request), seed, options.certify)
            self.saved = journal.restore(self._key, self._backend)

    def _range(self, reduced: Reduced) -> tuple[int, int]:
        (part, parts), size = self._request.shard, reduced.system.field.order ** len(reduced.system.variables)
        return (part - 1) * size // parts, part * size // parts

    def in_shard(self, reduced: Reduced, points: Iterator[Point]) -> Iterator[Point]:
        (first, stop), q = self._range(reduced), self._system.field.order
        kept = [self._system.variables.index(name) for name in reduced.system.variables]
        return (point for point in points if first <= number_of([point[k] for k in kept], q) < stop)

    def run(self, reduced: Reduced) -> tuple[Iterator[Point], str, dict[str, int]]:
        """With the method and its parameters."""
        system, limit, options = reduced.system, self._request.limit, self._options
        state = self.saved.numbers if self.saved else {}
        attack = Attack(**state["attack"]) if state else attack_on(system, self._request)
        if system.degrees == (0,):
            return iter(()), attack.method, {}
        if state.get("is_over"):
            options.note(state["proved"])
            numbers = [int(x, 16) for x in state["points"]]
            return _lifted(reduced, numbers, limit), attack.method, state["parameters"]
        method, most = method_for(system, attack, options), limit or MOST_POINTS + 1
        course = Course(*self._range(reduced), method.unit)
        course = (
            Course(*(int(x, 16) for x in state["course"]))
            if state
            else course.shuffled(options.seed)
            if limit
            else course
        )
        found, done = [int(x, 16) for x in state.get("points", ())], int(state.get("done", "0"), 16)
        options.note(state.get("proved", True))
        plan = {
            "attack": asdict(attack),
            "parameters": method.parameters,
            "course": list(map(hex, asdict(course).values())),
        }
        texts = list(state.get("points", ()))
        first = Progress("search", 0, course.length, 0, 0, method=attack.method, parameters=method.parameters)

        def report() -> None:
            if options.journal is not None:
                is_over = done == course.length or len(found) >= most
                numbers = plan | {
                    "done": hex(done),
                    "is_over": is_over,
                    "points": texts[:],
                    "proved": options.proved,
                }
                options.journal.hold(self._key, Snapshot(numbers, [], [], self._backend), now=is_over)
            if options.progress is not None:
                share = done / course.length if course.length else 1
                options.progress(replace(first, reduced=done, found=len(found), share=share))

        report()
        with closing(batches(method, course, done, most, limit is not None, options)) as coming:
            while len(found) < most and (batch := next(coming, None)) is not None:
                require_memory(200 * len(batch.numbers), "the list of the points")
                options.note(batch.proved)
                found += batch.numbers
                texts += map(hex, batch.numbers if options.journal else ())
                done = batch.places.stop
                report()
        return _lifted(reduced, found, limit), attack.method, method.parameters


def _lifted(reduced: Reduced, numbers: list[int], limit: int | None) -> Iterator[Point]:
    if limit is None and len(numbers) > MOST_POINTS:
        raise too_many_points(f"more than {MOST_POINTS:,} rational points", len(numbers))
    numbers = numbers[:limit]
    field, n = reduced.system.field, len(reduced.system.variables)
    for at in range(0, len(numbers), LIFTED_POINTS):
        some = np.array(numbers[at : at + LIFTED_POINTS], np.int64 if field.order**n < 2**62 else object)
        yield from map(tuple, reduced.lifted(digits(some, field.order, n).astype(field.dtype)).tolist())
