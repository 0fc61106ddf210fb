"""What a run needs of a checkpoint."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from ..engine.elimination.sampler import Sampler
from ..engine.elimination.schur import Partial
from ..engine.interface.backend import Backend
from ..engine.routes.step import Outcome
from ..engine.runtime.arrays import Array
from ..polynomials.system import System


@dataclass(frozen=True)
class Snapshot:
    """The state of some work, in terms that depend on no layout but that of its `backend`."""

    numbers: dict[str, Any]
    arrays: list[Array]
    """Of integers."""
    matrices: list[Any]
    backend: Backend[Any]


@dataclass(frozen=True)
class Answer:
    """To the question of one step."""

    outcome: Outcome
    """When it is recalled, its columns are the exponents of monomials."""
    sizes: tuple[int, ...]
    """Of the step's matrix, as the caller counts them. A checkpoint of format 1 has none."""


class Journal(Protocol):
    """Keeps the outcome of each elimination, so that a later run can skip it."""

    follows_format_1: bool
    """Whether the answers so far came from files of that format, whose questions must then be asked."""

    def begin(self, sampler: Sampler, system: System, least_seconds: float) -> None:
        """A new attempt on a system starts. A step that takes less than `least_seconds` need not be kept."""

    def branch(self, label: str) -> None:
        """What follows is another computation, or is about a derived system, as `label` says."""

    def ask(self, *question: object) -> None:
        """The next four methods are about this step."""

    def recall(self, backend: Backend[Any]) -> Answer | None: ...

    def partial(self, backend: Backend[Any], monomials: Array) -> Partial[Any] | None:
        """How far an earlier run came."""

    def hold_partial(self, backend: Backend[Any], monomials: Array, state: Partial[Any]) -> None: ...

    def record(self, backend: Backend[Any], answer: Answer, names: Callable[[Array], Array]) -> None:
        """`names` makes exponents of the answer's columns. It is given only those that are kept."""

    def advance(self) -> None:
        """Later questions follow from the answer that was last recalled or recorded."""

    def key_of(self, basis: System, *question: object) -> str:
        """For work on a basis, which does not depend on how that was found."""

    def restore(self, key: str, backend: Backend[Any]) -> Snapshot | None: ...

    def hold(self, key: str, snapshot: Snapshot, now: bool = False) -> None:
        """Keep the state of the work that is under way, to save it in time or when asked."""
