"""The options that every computing call takes, and the attempts that are made under them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from ..checks import integer
from ..engine.dense import Dense
from ..engine.errors import LimitError
from ..engine.field import Field
from ..engine.select import Selection
from ..engine.span import Sampler
from .progress import ProgressCallback


@dataclass(frozen=True)
class Work:
    """One attempt."""

    selection: Selection
    sampler: Sampler
    progress: ProgressCallback | None
    doubt: bool
    """Whether a result that is not proved would be thrown away."""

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

    def work(self, field: Field, exact: bool = False) -> Work:
        sampler = Sampler(integer(self.seed, "seed"), certify=exact)
        return Work(Selection(self.backend, field), sampler, self.progress, self.certify and not exact)

    def run(self, field: Field, attempt: Callable[[Work], Result | None]) -> Result:
        """A random attempt often proves itself, so every pair is reduced only after one has failed to.

        An attempt returns None to ask for that, which it must not do when every pair was reduced.
        """
        try:
            result = attempt(self.work(field))
            if result is None or (self.certify and not result.proved):
                result = attempt(self.work(field, exact=True))
        except MemoryError:
            raise LimitError("the memory ran out") from None
        assert result is not None
        return result
