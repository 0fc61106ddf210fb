"""What every route answers."""

from abc import ABC, abstractmethod

from ..fields.field import Field
from .step import Outcome, Step


class Route(ABC):
    name: str

    def never(self, field: Field, has_falls: bool) -> str | None:
        """Why it can serve no step of a computation. `has_falls` if that may feed fallen rows back."""
        return None

    def unable(self, step: Step) -> str | None:
        """Why it cannot serve this step."""
        return self.never(step.site.backend.field, step.falls != "never")

    @abstractmethod
    def cost(self, step: Step) -> float:
        """In nanoseconds, by a model. It is infinite where the route is known to lose."""

    @abstractmethod
    def run(self, step: Step, budget: float) -> Outcome | None:
        """None if it found nothing, or gave up once it had taken `budget` nanoseconds."""
