"""A search from its first unit to its last: in batches, on threads or on workers."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, islice
from math import gcd
from random import Random

from ..engine.runtime.clock import work_clock
from ..engine.runtime.crews import Crew, ThreadCrew
from ..engine.runtime.limits import check_time
from ..engine.runtime.threads import thread_count
from ..groebner.context import Options
from .methods import Method


@dataclass(frozen=True)
class Course:
    """The points with numbers from `first` to before `stop`, in units, and the order in which those come."""

    first: int
    stop: int
    unit: int
    start: int = 0
    stride: int = 1

    @property
    def length(self) -> int:
        return -(-self.stop // self.unit) - self.first // self.unit if self.first < self.stop else 0

    def shuffled(self, seed: int) -> "Course":
        """For a few points: they may all be far from the start, as when a last variable cannot be zero."""
        start, stride = (Random(f"{seed} {k}").randrange(self.length + 1) for k in range(2))
        return replace(self, start=start, stride=next(s for s in count(stride) if gcd(s, self.length) == 1))

    def span(self, place: int) -> tuple[int, int]:
        unit = self.first // self.unit + (self.start + place * self.stride) % self.length
        return max(unit * self.unit, self.first), min((unit + 1) * self.unit, self.stop)


@dataclass(frozen=True)
class Batch:
    """What was found at some places of a course, in their order."""

    numbers: list[int]
    places: range
    seconds: float
    proved: bool


def _search(
    method: Method, course: Course, most: int, is_lazy: bool, places: range, options: Options
) -> Batch:
    def numbers() -> Iterator[int]:
        for place in places:
            check_time()
            yield from method.numbers(*course.span(place), options, is_lazy)

    method.open(options)
    began = work_clock()
    return Batch(list(islice(numbers(), most)), places, work_clock() - began, options.proved)


def batches(
    method: Method, course: Course, done: int, most: int, is_lazy: bool, options: Options
) -> Generator[Batch, None, None]:
    """Those after the first `done` places, in order. Each ends early at `most` points."""
    search, part_of = partial(_search, method, course, most, is_lazy), options.divided(course.length)
    crew: Crew
    if options.cluster is not None and not method.is_large:
        crew = options.cluster.crew(search)
    else:
        crew = ThreadCrew(search, 1 if method.is_large or method.is_on_device else thread_count())
    with closing(crew):
        out, size = deque[Callable[[], Batch]](), 1
        while out or done < course.length:
            while done < course.length and len(out) < 3 * crew.size:
                # The last batches are small, so that all end together.
                places = range(done, done + min(size, -(-(course.length - done) // (2 * crew.size))))
                out.append(
                    crew.begin(places, replace(options, progress=None) if method.is_large else part_of())
                )
                done = places.stop
            batch = out.popleft()()
            length = batch.places.stop - batch.places.start
            size = max(min(int(length * crew.job_seconds / max(batch.seconds, 1e-6)), 4 * length), 1)
            yield batch
