"""Which backend and kernels this machine gets, and whether they work."""

import platform
from dataclasses import dataclass
from importlib.metadata import version
from math import inf

import numpy as np

from .degrees.solving import solving_degree
from .engine.fields.arithmetic import multiply_arrays, sum_all, uniform_elements
from .engine.linalg.backend_choice import BackendChoice
from .engine.runtime.jit import cache_root
from .engine.runtime.threads import thread_count
from .matrices.linalg import null_space
from .polynomials.fields import as_field
from .polynomials.system import System

# One field for each kind of kernel.
FIELDS = (2, 31, 251, 65521, 2**31 - 1, 256)
# These are tested on the CPU alone, since a GPU takes long to compile them.
WIDE_FIELDS = (9, 2**64 - 2**32 + 1, 2**255 - 19, 2**64)


@dataclass(frozen=True)
class Diagnosis:
    backend: str
    reason: str
    """Why this backend was chosen."""
    threads: int
    kernels: dict[str, str]
    """The product kernel for each of a few fields."""
    failures: tuple[str, ...]
    """The self-tests that gave a wrong answer."""
    cache: str
    """The folder for compiled code."""
    versions: dict[str, str]


def diagnose(*, backend: str = "auto") -> Diagnosis:
    """Select a backend as a large computation would, and test it on each kind of field."""
    kernels, failures, main = {}, [], BackendChoice(backend, as_field(2))
    for size in (*FIELDS, *WIDE_FIELDS):
        field, wanted = as_field(size), backend if size in FIELDS else "cpu"
        choice = BackendChoice(wanted, field)
        main = choice if size in FIELDS else main
        kernels[str(field)] = choice.for_work(inf).kernels
        chosen = choice.backend.name if wanted == "auto" else wanted
        # A triangular matrix with ones on its diagonal has full rank.
        rows = 150 if size in FIELDS else 50
        matrix = np.triu(uniform_elements(field, rows * (rows + 20), "doctor").reshape(rows, -1), 1)
        matrix[np.diag_indices(rows)] = 1
        matrix = matrix[::-1].astype(np.promote_types(np.int64, field.dtype))
        vectors = null_space(matrix, field, backend=chosen)
        images = sum_all(field, multiply_arrays(field, matrix.T[:, :, None], vectors.T[:, None]))
        if len(vectors) != 20 or images.any():
            failures.append(f"null space over {field}")
        if solving_degree(System(["x*y + 1", "x^2"], ["x", "y"], field), backend=chosen).degree != 4:
            failures.append(f"solving degree over {field}")
    versions = {name: version(name) for name in ("solvdeg", "numpy", "numba", "llvmlite")}
    versions["python"] = platform.python_version()
    return Diagnosis(
        main.backend.name,
        main.reason,
        thread_count(),
        kernels,
        tuple(failures),
        str(cache_root()),
        versions,
    )
