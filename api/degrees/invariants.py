"""Every degree and invariant of the paper, for one system."""

from dataclasses import dataclass
from functools import cached_property
from typing import Unpack

from ..groebner.affine import affine_run
from ..groebner.basis import GroebnerBasis, leading_monomials, reduced_basis
from ..groebner.context import Context, Options
from ..ideals.bases import basis_for, is_basis, known_basis
from ..ideals.betti import Betti
from ..ideals.display import invariants_html
from ..ideals.homogeneous import HomogeneousInvariants
from ..ideals.resources import options_for
from ..monomials.series import HilbertSeries, hilbert_series
from ..polynomials.system import System, as_system, require_system
from ..support.keywords import Keywords, computing
from .bounds import BOUNDS, Bound
from .f4 import F4Log, logged_run
from .first_fall import FirstFall
from .solving import measure

# In the order in which the command computes and shows them: the cheap ones first.
KEYS = (
    "solving_degree",
    "solving_degree_homogenized",
    "max_gb_degree",
    "mutant_solving_degree",
    "last_fall_degree",
    "first_fall_degree",
    "degree_of_regularity",
    "index_of_regularity_top",
    "dimension",
    "quotient_dimension",
    "generic_coordinates",
    "regularity",
    "betti",
)


@dataclass(frozen=True)
class _Affine:
    basis: GroebnerBasis
    last_fall: int
    proved: bool


class Invariants:
    """Of a system F with ideal I in a ring R. Each is computed on first use, and kept. The order is DRL."""

    def __init__(self, system: System, options: Options) -> None:
        self.system = system
        self._options = options

    @property
    def proved(self) -> bool:
        """Whether none of the values so far rests on random choices."""
        return self._options.proved

    @cached_property
    def homogenized(self) -> HomogeneousInvariants:
        """All about the ideal (F^h)."""
        return HomogeneousInvariants(self.system.homogenize(), self._options)

    @cached_property
    def top(self) -> HomogeneousInvariants:
        """All about the ideal (F^top)."""
        return HomogeneousInvariants(self.system.top_part(), self._options)

    @cached_property
    def solving_degree(self) -> int:
        falls: list[tuple[int, bool]] = []
        result = measure(
            self.system,
            "drl",
            False,
            None,
            self._options,
            lambda run: falls.append((run.last_fall, run.levels_proved)),
        )
        if falls[-1][1] or not self._options.certify:  # then its affine run need not be repeated
            vars(self).setdefault("_affine", _Affine(result.basis, *falls[-1]))
        return result.degree

    @property
    def solving_degree_homogenized(self) -> int:
        """That of F^h, which is the top degree in its reduced basis."""
        return max(self.homogenized.basis.degrees, default=0)

    @property
    def max_gb_degree(self) -> int:
        """The top degree in the reduced basis of I."""
        return max(self._affine.basis.degrees, default=0)

    @property
    def mutant_solving_degree(self) -> int:
        """The solving degree when fallen rows are multiplied again."""
        return max(self.last_fall_degree, self.max_gb_degree)

    @property
    def last_fall_degree(self) -> int:
        """The largest d whose mutant space has something new below degree d; 0 if there is none."""
        self._options.note(self._affine.proved)
        return self._affine.last_fall

    @cached_property
    def first_fall_degree(self) -> int | None:
        """Ding and Schmidt's degree of regularity; None if every syzygy is trivial."""
        return self._options.run(self.system, lambda context: FirstFall(self.system, context)).degree

    @property
    def degree_of_regularity(self) -> int | None:
        """Bardet, Faugère and Salvy's: the least d with (F^top)_d = R_d; None if there is none."""
        return self.top.index_of_regularity if self.top.dimension <= 0 else None

    @property
    def index_of_regularity_top(self) -> int:
        return self.top.index_of_regularity

    @property
    def regularity(self) -> int | None:
        """The Castelnuovo–Mumford regularity of the ideal (F^h); None if that is zero."""
        return self.homogenized.regularity

    @property
    def betti(self) -> Betti:
        """Of the ideal (F^h), as sorted [i, j, count]."""
        return self.homogenized.betti

    @property
    def generic_coordinates(self) -> bool:
        """Of (F^h). With no zero at infinity that is so, and F^h itself is not needed."""
        return self.top.dimension <= 0 or self.homogenized.generic_coordinates

    @property
    def dimension(self) -> int:
        """The Krull dimension of R/I; −1 for the unit ideal."""
        return self._affine_series.dimension

    @property
    def quotient_dimension(self) -> int | None:
        """The dimension of R/I as a vector space; None if it is infinite."""
        return self._affine_series.multiplicity if self.dimension <= 0 else None

    @property
    def hilbert_series(self) -> HilbertSeries:
        """Of R[t]/(F^h)."""
        return self.homogenized.hilbert_series

    @cached_property
    def f4_log(self) -> F4Log:
        return logged_run(self.system, "drl", self._options)

    @property
    def highest_step_degree(self) -> int:
        return self.f4_log.highest_step_degree

    @property
    def highest_productive_degree(self) -> int:
        return self.f4_log.highest_productive_degree

    @property
    def first_fall_step_degree(self) -> int | None:
        return self.f4_log.first_fall_step_degree

    @property
    def bounds(self) -> tuple[Bound, ...]:
        """The paper's inequalities, each with its two sides and whether its hypothesis holds here."""
        return tuple(bound(self) for bound in BOUNDS.values())

    @cached_property
    def _affine(self) -> _Affine:
        if is_basis(self.system, "drl", self._options.certify):  # nothing falls that it does not have
            return _Affine(basis_for(self.system, "drl", self._options), 0, self.system.proved)

        def attempt(context: Context) -> _Affine:
            affine = affine_run(self.system, context)
            basis = reduced_basis(affine.run, require_system(self.system), affine.proved)
            return _Affine(basis, affine.last_fall, affine.levels_proved)

        return self._options.run(self.system, attempt)

    @cached_property
    def _affine_series(self) -> HilbertSeries:
        """Its dimension, and its multiplicity if that is 0, are the same in every order."""
        known = known_basis(self.system, self._options)
        return hilbert_series(leading_monomials(self._affine.basis if known is None else known))

    def __repr__(self) -> str:
        return f"Invariants of {len(self.system)} polynomials over {self.system.field}, computed on first use"

    def _repr_html_(self) -> str:
        return invariants_html(self, KEYS)


@computing
def invariants(
    system: System,
    **keywords: Unpack[Keywords],
) -> Invariants:
    """The paper's invariants of a system. The arguments are those of `solving_degree`."""
    system = as_system(system)
    options = options_for(system, keywords)
    options.context(system.field)  # a bad option is reported now
    return Invariants(system, options)
