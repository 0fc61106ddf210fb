"""The paper's inequalities. Each is a theorem only under its hypothesis, so the two are shown together."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ..ideals.homogeneous import HomogeneousInvariants
from ..polynomials.system import System
from ..predictions.semi_regular import macaulay_bound


class Measured(Protocol):
    """The invariants of a system that the inequalities compare."""

    system: System

    @property
    def top(self) -> HomogeneousInvariants: ...
    @property
    def solving_degree(self) -> int: ...
    @property
    def solving_degree_homogenized(self) -> int: ...
    @property
    def max_gb_degree(self) -> int: ...
    @property
    def regularity(self) -> int | None: ...
    @property
    def degree_of_regularity(self) -> int | None: ...
    @property
    def generic_coordinates(self) -> bool: ...


@dataclass(frozen=True)
class Bound:
    """value ≤ bound. `bound` is None if the system does not have that invariant."""

    name: str
    statement: str
    value: int
    bound: int | None
    hypothesis: str
    hypothesis_holds: bool

    @property
    def satisfied(self) -> bool | None:
        return None if self.bound is None else self.value <= self.bound


def _basis(of: Measured) -> Bound:
    return Bound("basis", "max.GB.deg(F) <= solvdeg(F)", of.max_gb_degree, of.solving_degree, "none", True)


def _homogenized(of: Measured) -> Bound:
    statement = "solvdeg(F) <= solvdeg(F^h) = max.GB.deg(F^h)"
    return Bound("homogenized", statement, of.solving_degree, of.solving_degree_homogenized, "none", True)


def _regularity(of: Measured) -> Bound:
    sides = of.solving_degree, of.regularity
    return Bound(
        "regularity",
        "solvdeg(F) <= reg(F^h)",
        *sides,
        "(F^h) is in generic coordinates",
        of.generic_coordinates,
    )


def _macaulay(of: Measured) -> Bound:
    # Finitely many zeros, none of them with t = 0, is the same as no zero of F^top.
    sides = of.solving_degree, macaulay_bound(len(of.system.variables), of.system.degrees)
    hypothesis = "(F^h) has finitely many projective zeros, and is in generic coordinates"
    return Bound(
        "macaulay", "solvdeg(F) <= d_1 + ... + d_l - l + 1", *sides, hypothesis, of.top.dimension <= 0
    )


def _degree_of_regularity(of: Measured) -> Bound:
    bound, hypothesis = of.degree_of_regularity, "(F^top) holds every form of some degree"
    return Bound(
        "degree_of_regularity",
        "max.GB.deg(F) <= d_reg(F)",
        of.max_gb_degree,
        bound,
        hypothesis,
        bound is not None,
    )


BOUNDS: dict[str, Callable[[Measured], Bound]] = {
    "basis": _basis,
    "homogenized": _homogenized,
    "regularity": _regularity,
    "macaulay": _macaulay,
    "degree_of_regularity": _degree_of_regularity,
}
