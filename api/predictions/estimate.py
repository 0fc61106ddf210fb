"""Predictions for semi-regular systems, from sizes alone. Nothing here is measured."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..polynomials.fields import as_field, prime_power
from ..support.checks import MOST_DEGREE, integer
from ..support.text import aligned
from ..support.watch import method_text
from .attacks import Attack, Model
from .semi_regular import Prediction, macaulay_bound, predict

MOST_VARIABLES = 10_000
WORKERS = 4


@dataclass(frozen=True)
class Estimate:
    plain: Prediction
    with_field_equations: Prediction | None
    """None if q, or the degree that it leads to, is above the limit on degrees."""
    workers: int = WORKERS
    attacks: tuple[Attack, ...] = field(default=(), hash=False)

    def __repr__(self) -> str:
        rows = [
            [method_text(a.method, a.parameters), f"2^{a.log2_operations:.1f}", f"2^{a.log2_bytes:.1f}"]
            for a in self.attacks
        ]
        heading = (
            f"Estimate, with nothing measured: predicted solving degree {self.plain.predicted_solving_degree}"
        )
        return f"{heading}\n{aligned([['attack', 'operations', 'bytes'], *rows], left=True)}"


def estimate(
    n: int, q: int | Field, degrees: Sequence[int], *, workers: int = WORKERS, omega: float | None = None
) -> Estimate:
    """Predict the degrees and the cost for equations of these degrees in n variables over GF(q).

    Args:
        workers: so many share the memory, in `log2_worker_bytes`.
        omega: the exponent of linear algebra, from 2 to 3. With it, the `attacks` follow the textbook
            formulas, and without it solvdeg's own methods.
    """
    n, q, degrees, workers = _checked(n, q, degrees, workers)
    if omega is not None and not (isinstance(omega, Real) and 2 <= float(omega) <= 3):
        raise InputError(f"omega must be a number from 2 to 3, not {omega!r}")
    attacks = Model(n, q, degrees, omega and float(omega)).attacks()
    return Estimate(*predictions(n, q, degrees, workers), workers, attacks)


def predictions(
    n: int, q: int, degrees: list[int], workers: int = WORKERS
) -> tuple[Prediction, Prediction | None]:
    """Without the field equations and with them."""
    n, q, degrees, workers = _checked(n, q, degrees, workers)
    plain = predict(n, q, degrees, False, workers)
    assert plain is not None
    return plain, predict(n, q, degrees, True, workers) if q <= MOST_DEGREE else None


def _checked(n: int, q: int | Field, degrees: Sequence[int], workers: int) -> tuple[int, int, list[int], int]:
    n, workers = integer(n, "n", 1), integer(workers, "workers", 1)
    q = as_field(q).order if isinstance(q, Field) or hasattr(q, "is_field") else integer(q, "q")
    prime_power(q)
    if isinstance(degrees, str) or not hasattr(degrees, "__len__") or len(degrees) == 0:
        raise InputError("degrees must be a list with the degree of each equation, such as [2] * m")
    degrees = [integer(d, "a degree", 1) for d in degrees]
    if n > MOST_VARIABLES or macaulay_bound(n, degrees) > MOST_DEGREE:
        raise InputError(
            f"an estimate takes at most {MOST_VARIABLES:,} variables, and a Macaulay bound of {MOST_DEGREE:,}"
        )
    return n, q, degrees, workers
