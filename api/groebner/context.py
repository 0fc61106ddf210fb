"""The options that every computing call takes, and the context that they give each attempt at it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from dataclasses import field as dataclass_field
from functools import partial
from typing import Any, Protocol, TypeVar

from ..engine.elimination.sampler import Sampler
from ..engine.fields.field import Field
from ..engine.linalg.backend_choice import BackendChoice
from ..engine.linalg.dense import Dense
from ..engine.runtime.crews import Crew
from ..engine.runtime.errors import BackendError, WorkerLost
from ..engine.runtime.limits import advising_scratch, memory_as_limit
from ..polynomials.system import System
from ..support.certainty import note_result
from ..support.checks import integer
from ..support.progress import ProgressCallback
from .journal import Journal

# A computation that loses workers more often is itself the likely cause.
MOST_LOSSES = 5


class Cluster(Protocol):
    def choice(self, field: Field) -> BackendChoice:
        """Of a backend whose large matrices are on the workers."""
        ...

    def crew(self, function: Callable[..., Any]) -> Crew: ...


@dataclass(frozen=True)
class Context:
    """What one attempt computes with."""

    choice: BackendChoice
    sampler: Sampler
    progress: ProgressCallback | None
    needs_proof: bool
    """Whether a result that is not proved would be thrown away."""

    journal: Journal | None = None
    route: str = "auto"

    @property
    def follows_format_1(self) -> bool:
        """Such a checkpoint has a bound in each question, and no search for falls."""
        return self.journal is not None and self.journal.follows_format_1

    def derive(self, label: str) -> None:
        """Another system could ask the journal the same questions, and must not get these answers."""
        if self.journal is not None:
            self.journal.branch(label)

    @property
    def dense(self) -> Dense:
        return Dense(self.choice)


class _Provable(Protocol):
    @property
    def proved(self) -> bool: ...


Value = TypeVar("Value")
Result = TypeVar("Result", bound=_Provable)


Opener = Callable[[], AbstractContextManager[tuple[Journal | None, Cluster | None]]]


def _no_resources() -> AbstractContextManager[tuple[None, None]]:
    return nullcontext((None, None))


class _Call:
    """What all the computations of one public call share."""

    def __init__(self, opener: Opener = _no_resources, parts: int = 1) -> None:
        self.opener, self.parts = opener, parts
        self.resources: tuple[Journal | None, Cluster | None] | None = None
        self.computations = 0
        """They share its bound on failure."""
        self.proved = True


@dataclass(frozen=True)
class Options:
    backend: str = "auto"
    seed: int = 0
    certify: bool = False
    progress: ProgressCallback | None = None
    route: str = "auto"
    least_saved_seconds: float = 0
    """For a search that makes thousands of small computations: a checkpoint keeps no quicker step."""
    _call: _Call = dataclass_field(default_factory=_Call, compare=False)

    def opening(self, opener: Opener) -> "Options":
        return replace(self, _call=_Call(opener))

    @contextmanager
    def opened(self) -> Iterator["Options"]:
        """The checkpoint and the cluster stay open in here. Outside, each computation opens them anew."""
        call = self._call
        if call.resources is not None:
            yield self
            return
        with call.opener() as call.resources:
            try:
                yield self
            finally:
                call.resources = None

    @property
    def journal(self) -> Journal | None:
        return self._call.resources and self._call.resources[0]

    @property
    def cluster(self) -> Cluster | None:
        return self._call.resources and self._call.resources[1]

    def divided(self, parts: int) -> Callable[[], "Options"]:
        """What makes the options of each of at most so many independent parts, which can go to a worker."""
        self._call.computations += 1
        parts *= self._call.parts * self._call.computations * (self._call.computations + 1)
        return lambda: replace(self, progress=None, _call=_Call(parts=parts))

    @property
    def proved(self) -> bool:
        """Of all the results so far."""
        return self._call.proved

    def note(self, proved: bool) -> None:
        self._call.proved &= proved
        note_result(proved)

    def context(self, field: Field, exact: bool = False) -> Context:
        self._call.computations += 1
        sampler = Sampler(integer(self.seed, "seed"), exact, self._call.computations, self._call.parts)
        journal, cluster = self.journal, self.cluster
        choice = BackendChoice(self.backend, field) if cluster is None else cluster.choice(field)
        return Context(choice, sampler, self.progress, self.certify and not exact, journal, self.route)

    def within(self, system: System, job: Callable[[Context], Value], exact: bool = False) -> Value:
        """Do a job on a system, and start it again if a worker is lost, or a GPU where it cannot go on."""

        def begin(context: Context) -> Value:
            if context.journal is not None:
                context.journal.begin(context.sampler, system, self.least_saved_seconds)
            return job(context)

        with self.opened(), advising_scratch(), memory_as_limit():
            losses = 0
            while True:
                try:
                    context = self.context(system.field, exact)
                    return context.choice.surviving(partial(begin, context))
                except WorkerLost as error:
                    if (losses := losses + 1) > MOST_LOSSES:
                        raise BackendError(f"the cluster failed {losses} times, and last: {error}") from None
                    origin = "the checkpoint" if self.journal else "the start"
                    warnings.warn(f"{error}; the shards are made again, from {origin}", RuntimeWarning, 1)

    def run(self, system: System, attempt: Callable[[Context], Result | None]) -> Result:
        """A random attempt often proves itself, so every pair is reduced only after one has failed to.

        An attempt returns None to ask for that, which it must not do when every pair was reduced.
        """
        with self.opened():
            result = self.within(system, attempt)
            if result is None or (self.certify and not result.proved):
                result = self.within(system, attempt, exact=True)
        assert result is not None
        self.note(result.proved)
        return result
