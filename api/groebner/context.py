"""The options that every computing call takes, and the context that they give each attempt at it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from itertools import count
from typing import Any, Protocol, TypeVar

from ..engine.elimination.sampler import Sampler
from ..engine.elimination.schur import Partial
from ..engine.fields.field import Field
from ..engine.interface.backend import Backend, Pool
from ..engine.linalg.backend_choice import BackendChoice
from ..engine.linalg.dense import Dense
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import memory_as_limit
from ..support.checks import integer
from ..support.progress import ProgressCallback
from .rows import Rows


class Journal(Protocol):
    """Keeps the outcome of each elimination, so that a later run can skip it."""

    def begin(self, sampler: Sampler) -> None:
        """A new attempt starts."""

    def branch(self, label: str) -> None:
        """What follows is about a system that is derived from the journal's own, in the way that `label`
        names.
        """

    def recall(self, *question: object) -> Rows | None:
        """The outcome of the next elimination, if an earlier run has recorded it."""

    def record(self, rows: Rows) -> None:
        """Keep the answer to the last question that could not be recalled."""

    def partial(self, backend: Backend[Any], monomials: Array) -> Partial[Any] | None:
        """How far an earlier run came with that question."""

    def hold(self, backend: Backend[Any], monomials: Array, state: Partial[Any]) -> None:
        """Keep the state of the elimination that is under way."""


class Cluster(Protocol):
    def new_pool(self, backend: Backend[Any]) -> Pool[Any]:
        """A pool whose plans are run by the workers."""
        ...


@dataclass(frozen=True)
class Context:
    """What one attempt computes with."""

    choice: BackendChoice
    sampler: Sampler
    progress: ProgressCallback | None
    needs_proof: bool
    """Whether a result that is not proved would be thrown away."""

    journal: Journal | None = None
    cluster: Cluster | None = None

    @property
    def may_split_steps(self) -> bool:
        """A journal holds whole steps, and workers are given whole plans."""
        return self.journal is None and self.cluster is None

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


@dataclass(frozen=True)
class Options:
    backend: str = "auto"
    seed: int = 0
    certify: bool = False
    progress: ProgressCallback | None = None
    journal: Journal | None = None
    cluster: Cluster | None = None
    computations: Iterator[int] = dataclass_field(default_factory=lambda: count(1), compare=False)
    """Numbers the computations of one public call, which share its bound on failure. Copies share it too."""

    def context(self, field: Field, exact: bool = False) -> Context:
        sampler = Sampler(integer(self.seed, "seed"), exact, next(self.computations))
        choice, needs_proof = BackendChoice(self.backend, field), self.certify and not exact
        return Context(choice, sampler, self.progress, needs_proof, self.journal, self.cluster)

    def within(self, field: Field, job: Callable[[Context], Value], exact: bool = False) -> Value:
        """Do a job in a new context, and start it again if its GPU fails where it cannot go on by itself."""
        context = self.context(field, exact)

        def begin() -> Value:
            if self.journal is not None:
                self.journal.begin(context.sampler)
            return job(context)

        with memory_as_limit():
            return context.choice.surviving(begin)

    def run(self, field: Field, attempt: Callable[[Context], Result | None]) -> Result:
        """A random attempt often proves itself, so every pair is reduced only after one has failed to.

        An attempt returns None to ask for that, which it must not do when every pair was reduced.
        """
        result = self.within(field, attempt)
        if result is None or (self.certify and not result.proved):
            result = self.within(field, attempt, exact=True)
        assert result is not None
        return result
