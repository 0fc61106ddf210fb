"""Solving degrees of polynomial systems, by exact elimination of Macaulay matrices over finite fields.

The names in `__all__` are the public interface. Each is imported on first use, so that importing the
package, and the command's help, do not wait for NumPy and Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .engine.runtime.errors import BackendError, InputError, InputWarning, LimitError, SolvdegError

if TYPE_CHECKING:
    from .degrees.bounds import Bound
    from .degrees.f4 import F4Log, F4Step, f4_log
    from .degrees.invariants import Invariants, invariants
    from .degrees.kernels import Kernel, kernel
    from .degrees.matrix_rank import rank
    from .degrees.multigraded import multigraded_hilbert_function
    from .degrees.solving import solving_degree
    from .degrees.steps import SolvingDegree, Step
    from .doctor import Diagnosis, diagnose
    from .engine.fields.field import Field
    from .families.benchmarks import cyclic, eco, katsura
    from .families.ciphers import random_anemoi, random_feistel_mimc, random_mimc, random_poseidon
    from .families.dense import random_dense, random_mq
    from .families.instance import Instance
    from .families.minrank import minors, random_minrank
    from .families.minrank_models import random_kipnis_shamir, random_support_minors
    from .families.schemes import random_abc, random_hfe, random_uov
    from .families.semaev import random_semaev
    from .formats.files import parse_system, read_system
    from .formats.matrix_files import read_matrix, write_matrix
    from .formats.writers import format_system
    from .groebner.basis import GroebnerBasis
    from .ideals.algebra import QuotientAlgebra, quotient_algebra
    from .ideals.bases import groebner_basis
    from .ideals.coordinates import CoordinateChange, change_coordinates, generic_change
    from .ideals.elimination import eliminant
    from .ideals.homogeneous import HomogeneousInvariants, homogeneous_invariants
    from .ideals.membership import homogenized_ideal, in_ideal, normal_form
    from .matrices.linalg import EchelonForm, null_space, rref
    from .matrices.macaulay import MacaulayMatrix, macaulay_matrix
    from .monomials.series import HilbertSeries
    from .pictures import plot_matrix, plot_steps, plot_summary
    from .polynomials.descent import weil_descent
    from .polynomials.fields import as_field
    from .polynomials.polynomial import Polynomial, Ring
    from .polynomials.system import System
    from .predictions.attacks import Attack
    from .predictions.estimate import Estimate, estimate
    from .predictions.multigraded import bezout_bound, predicted_hilbert_function
    from .predictions.semi_regular import Prediction
    from .solutions.shape import basis_from_points, in_normal_position, is_radical, radical
    from .solutions.solve import Points, find_points, solve
    from .solutions.substitution import AlgebraicPoint
    from .support.certainty import Certainty, certainty
    from .support.checks import limits
    from .support.progress import Progress
    from .sweeps.results_file import merge_results, read_results
    from .sweeps.summary import Distribution, Summary, summarize
    from .sweeps.sweep import sweep

__all__ = [
    "AlgebraicPoint",
    "Attack",
    "BackendError",
    "Bound",
    "Certainty",
    "CoordinateChange",
    "Diagnosis",
    "Distribution",
    "EchelonForm",
    "Estimate",
    "F4Log",
    "F4Step",
    "Field",
    "GroebnerBasis",
    "HilbertSeries",
    "HomogeneousInvariants",
    "InputError",
    "InputWarning",
    "Instance",
    "Invariants",
    "Kernel",
    "LimitError",
    "MacaulayMatrix",
    "Points",
    "Polynomial",
    "Prediction",
    "Progress",
    "QuotientAlgebra",
    "Ring",
    "SolvdegError",
    "SolvingDegree",
    "Step",
    "Summary",
    "System",
    "as_field",
    "basis_from_points",
    "bezout_bound",
    "certainty",
    "change_coordinates",
    "cyclic",
    "diagnose",
    "eco",
    "eliminant",
    "estimate",
    "f4_log",
    "find_points",
    "format_system",
    "generic_change",
    "groebner_basis",
    "homogeneous_invariants",
    "homogenized_ideal",
    "in_ideal",
    "in_normal_position",
    "invariants",
    "is_radical",
    "katsura",
    "kernel",
    "limits",
    "macaulay_matrix",
    "merge_results",
    "minors",
    "multigraded_hilbert_function",
    "normal_form",
    "null_space",
    "parse_system",
    "plot_matrix",
    "plot_steps",
    "plot_summary",
    "predicted_hilbert_function",
    "quotient_algebra",
    "radical",
    "random_abc",
    "random_anemoi",
    "random_dense",
    "random_feistel_mimc",
    "random_hfe",
    "random_kipnis_shamir",
    "random_mimc",
    "random_minrank",
    "random_mq",
    "random_poseidon",
    "random_semaev",
    "random_support_minors",
    "random_uov",
    "rank",
    "read_matrix",
    "read_results",
    "read_system",
    "rref",
    "solve",
    "solving_degree",
    "summarize",
    "sweep",
    "weil_descent",
    "write_matrix",
]

_HOMES = {
    "degrees.f4": ("F4Log", "F4Step", "f4_log"),
    "degrees.multigraded": ("multigraded_hilbert_function",),
    "degrees.kernels": ("Kernel", "kernel"),
    "families.minrank_models": ("random_kipnis_shamir", "random_support_minors"),
    "families.ciphers": ("random_anemoi", "random_feistel_mimc", "random_mimc", "random_poseidon"),
    "sweeps.results_file": ("merge_results", "read_results"),
    "sweeps.summary": ("Distribution", "Summary", "summarize"),
    "sweeps.sweep": ("sweep",),
    "support.certainty": ("Certainty", "certainty"),
    "support.checks": ("limits",),
    "ideals.algebra": ("QuotientAlgebra", "quotient_algebra"),
    "degrees.bounds": ("Bound",),
    "predictions.attacks": ("Attack",),
    "predictions.estimate": ("Estimate", "estimate"),
    "predictions.semi_regular": ("Prediction",),
    "degrees.invariants": ("Invariants", "invariants"),
    "degrees.steps": ("SolvingDegree", "Step"),
    "degrees.solving": ("solving_degree",),
    "doctor": ("Diagnosis", "diagnose"),
    "engine.fields.field": ("Field",),
    "families.benchmarks": ("cyclic", "eco", "katsura"),
    "families.dense": ("random_dense", "random_mq"),
    "families.instance": ("Instance",),
    "families.minrank": ("minors", "random_minrank"),
    "families.schemes": ("random_abc", "random_hfe", "random_uov"),
    "families.semaev": ("random_semaev",),
    "polynomials.fields": ("as_field",),
    "formats.files": ("parse_system", "read_system"),
    "formats.matrix_files": ("read_matrix", "write_matrix"),
    "formats.writers": ("format_system",),
    "groebner.basis": ("GroebnerBasis",),
    "ideals.bases": ("groebner_basis",),
    "support.progress": ("Progress",),
    "monomials.series": ("HilbertSeries",),
    "ideals.coordinates": ("CoordinateChange", "change_coordinates", "generic_change"),
    "ideals.homogeneous": ("HomogeneousInvariants", "homogeneous_invariants"),
    "ideals.elimination": ("eliminant",),
    "ideals.membership": ("homogenized_ideal", "in_ideal", "normal_form"),
    "matrices.linalg": ("EchelonForm", "null_space", "rref"),
    "degrees.matrix_rank": ("rank",),
    "matrices.macaulay": ("MacaulayMatrix", "macaulay_matrix"),
    "pictures": ("plot_matrix", "plot_steps", "plot_summary"),
    "polynomials.polynomial": ("Polynomial", "Ring"),
    "polynomials.descent": ("weil_descent",),
    "predictions.multigraded": ("bezout_bound", "predicted_hilbert_function"),
    "polynomials.system": ("System",),
    "solutions.shape": ("basis_from_points", "in_normal_position", "is_radical", "radical"),
    "solutions.solve": ("Points", "find_points", "solve"),
    "solutions.substitution": ("AlgebraicPoint",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("solvdeg")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f".{home}", __name__), name)
            return value
    raise AttributeError(f"module 'solvdeg' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
