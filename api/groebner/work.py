"""The options that every computing call takes, and the attempts that are made under them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from ..checks import integer
from ..engine.dense import Dense
from ..engine.field import Field
from ..engine.limits import memory_as_limit
from ..engine.select import Selection
from ..engine.span import Sampler
from ..polynomials.system import System
from .progress import ProgressCallback

if TYPE_CHECKING:
    from ..batch.checkpoint import Journal
    from ..batch.cluster import Cluster


@dataclass(frozen=True)
class Work:
    """One attempt."""

    selection: Selection
    sampler: Sampler
    progress: ProgressCallback | None
    doubt: bool
    """Whether a result that is not proved would be thrown away."""

    journal: "Journal | None" = None
    cluster: "Cluster | None" = None

    @property
    def dense(self) -> Dense:
        return Dense(self.selection)


class _Provable(Protocol):
    @property
    def proved(self) -> bool: ...


Result = TypeVar("Result", bound=_Provable)


@dataclass(frozen=True)
class Options:
    backend: str = "auto"
    seed: int = 0
    certify: bool = False
    progress: ProgressCallback | None = None
    journal: "Journal | None" = None
    cluster: "Cluster | None" = None

    @contextmanager
    def with_resources(self, system: System, checkpoint: Any, cluster: Any) -> Iterator["Options"]:
        """These options with a checkpoint folder opened, and a cluster connected, where they are given."""
        with ExitStack() as stack:
            journal = connected = None
            if checkpoint is not None:
                from ..batch.checkpoint import open_journal

                journal = stack.enter_context(open_journal(checkpoint, system))
            if cluster is not None:
                from ..batch.cluster import connect

                connected = stack.enter_context(connect(cluster, self.backend))
            yield replace(self, journal=journal, cluster=connected)

    def work(self, field: Field, exact: bool = False) -> Work:
        sampler = Sampler(integer(self.seed, "seed"), certify=exact)
        if self.journal is not None:
            self.journal.begin(sampler)
        doubt = self.certify and not exact
        return Work(Selection(self.backend, field), sampler, self.progress, doubt, self.journal, self.cluster)

    def run(self, field: Field, attempt: Callable[[Work], Result | None]) -> Result:
        """A random attempt often proves itself, so every pair is reduced only after one has failed to.

        An attempt returns None to ask for that, which it must not do when every pair was reduced.
        """
        with memory_as_limit():
            result = attempt(self.work(field))
            if result is None or (self.certify and not result.proved):
                result = attempt(self.work(field, exact=True))
        assert result is not None
        return result
