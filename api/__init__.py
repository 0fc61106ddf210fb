"""Solving degrees of polynomial systems, by exact elimination of Macaulay matrices over finite fields.

The names in `__all__` are the public interface. Each is imported on first use, so that importing the
package, and the command's help, do not wait for NumPy and Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .engine.errors import BackendError, InputError, LimitError, SolvdegError

if TYPE_CHECKING:
    from .degrees.results import SolvingDegree, Step
    from .degrees.solving import solving_degree
    from .doctor import Diagnosis, diagnose
    from .engine.field import Field
    from .families.mq import Instance, random_mq
    from .fields import as_field
    from .formats.files import format_system, parse_system, read_system
    from .groebner.basis import GroebnerBasis, groebner_basis
    from .groebner.progress import Progress
    from .linalg import EchelonForm, null_space, rank, rref
    from .macaulay import MacaulayMatrix, macaulay_matrix
    from .polynomials.polynomial import Polynomial
    from .polynomials.system import System

__all__ = [
    "BackendError",
    "Diagnosis",
    "EchelonForm",
    "Field",
    "GroebnerBasis",
    "InputError",
    "Instance",
    "LimitError",
    "MacaulayMatrix",
    "Polynomial",
    "Progress",
    "SolvdegError",
    "SolvingDegree",
    "Step",
    "System",
    "as_field",
    "diagnose",
    "format_system",
    "groebner_basis",
    "macaulay_matrix",
    "null_space",
    "parse_system",
    "random_mq",
    "rank",
    "read_system",
    "rref",
    "solving_degree",
]

_HOMES = {
    "degrees.results": ("SolvingDegree", "Step"),
    "degrees.solving": ("solving_degree",),
    "doctor": ("Diagnosis", "diagnose"),
    "engine.field": ("Field",),
    "families.mq": ("Instance", "random_mq"),
    "fields": ("as_field",),
    "formats.files": ("format_system", "parse_system", "read_system"),
    "groebner.basis": ("GroebnerBasis", "groebner_basis"),
    "groebner.progress": ("Progress",),
    "linalg": ("EchelonForm", "null_space", "rank", "rref"),
    "macaulay": ("MacaulayMatrix", "macaulay_matrix"),
    "polynomials.polynomial": ("Polynomial",),
    "polynomials.system": ("System",),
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
