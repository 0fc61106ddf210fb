"""The programs that we race. Each function returns its answer, and the seconds of the computation alone."""

import ast
import re
import subprocess
import sysconfig
from copy import copy
from importlib import import_module
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from unittest.mock import patch

import numpy as np

import solvdeg

Basis = set[solvdeg.Polynomial]
GROBX = """
import sys, time, grobx
text, started = sys.stdin.read(), time.perf_counter()
basis = grobx.groebner(text).basis
print(time.perf_counter() - started, basis, sep="\\n")
"""


def _msolve(system: solvdeg.System, options: str, limit: float | None = None) -> tuple[str, float]:
    binary = Path(sysconfig.get_path("purelib")) / "sage_wheels" / "bin" / "msolve"
    if not binary.exists():
        raise SystemExit("msolve is not installed; run: pip install -e '.[bench]'")
    with TemporaryDirectory() as folder:
        source, answer = Path(folder, "in.ms"), Path(folder, "out.ms")
        source.write_text(solvdeg.format_system(system))
        started = perf_counter()
        subprocess.run(
            [binary, "-f", source, "-o", answer, *options.split()],
            check=True,
            capture_output=True,
            timeout=limit,
        )
        return answer.read_text(), perf_counter() - started


def grobx_basis(system: solvdeg.System, python: str, limit: float) -> tuple[Basis, float]:
    """In another process, since grobx needs Python 3.12. Its time includes reading and writing text."""
    text = solvdeg.format_system(system)
    done = subprocess.run(
        [python, "-c", GROBX], input=text, stdout=subprocess.PIPE, text=True, check=True, timeout=limit
    )
    seconds, text = done.stdout.split("\n", 1)
    return set(solvdeg.parse_system(text, field=system.field, variables=system.variables)), float(seconds)


def msolve_basis(system: solvdeg.System, options: str, limit: float | None = None) -> tuple[Basis, float]:
    text, seconds = _msolve(system, options, limit)
    return set(solvdeg.parse_system(text, field=system.field, variables=system.variables)), seconds


def msolve_degree(system: solvdeg.System, options: str) -> tuple[list[int], float]:
    """From the leading ideal of F^h: the number of new elements in each degree up to the solving degree."""
    leads, seconds = msolve_basis(system.homogenize(), options)
    first_seen: dict[tuple[int, ...], int] = {}
    for lead in sorted(leads, key=lambda f: f.degree):
        first_seen.setdefault(lead.leading_monomial[:-1], lead.degree)
    minimal: list[tuple[int, ...]] = []
    for u in sorted(first_seen, key=sum):
        if not any(all(a <= b for a, b in zip(v, u, strict=True)) for v in minimal):
            minimal.append(u)
    degrees = [lead.degree for lead in leads]
    return [degrees.count(d) for d in range(max(first_seen[u] for u in minimal) + 1)], seconds


def msolve_points(system: solvdeg.System, options: str) -> tuple[list[tuple[int, ...]], float]:
    """msolve stops at a parametrization by the last variable. Its roots are found here, outside its time."""
    import flint

    text, seconds = _msolve(system, options)
    p, _, _, names, _, (_, (eliminant, denominator, numerators)) = ast.literal_eval(
        re.sub(r":\s*$", "", text)
    )[1]
    assert tuple(names) == system.variables
    last, below, *above = (
        flint.nmod_poly(each[1], p) for each in (eliminant, denominator, *(n[0] for n in numerators))
    )
    return sorted(
        (*(int(-g(root) / below(root)) for g in above), int(root)) for root, _ in last.roots()
    ), seconds


def sage_rref(array: np.ndarray, q: int) -> tuple[np.ndarray, float]:
    """M4RI, M4RIE or FFLAS-FFPACK, whichever Sage uses for the field. The median of three runs."""
    import_module("sage.all__sagemath_modules")
    import_module("sage.all__sagemath_linbox")
    field = import_module("sage.rings.finite_rings.finite_field_constructor").GF(q, "a")
    make = import_module("sage.all__sagemath_modules").matrix
    elements = [field.from_integer(k) for k in range(q)] if field.degree() > 1 else None
    if q == 2:
        with TemporaryDirectory() as folder:  # the one quick way in; black is 1
            import_module("PIL.Image").fromarray(array == 0).save(f"{folder}/matrix.png", compress_level=0)
            matrix = import_module("sage.matrix.matrix_mod2_dense").from_png(f"{folder}/matrix.png")
    else:
        entries = array.ravel().tolist()
        matrix = make(field, *array.shape, [elements[k] for k in entries] if elements else entries)
    assert type(matrix).__name__.startswith(("Matrix_mod2_dense", "Matrix_gf2e_dense", "Matrix_modn_dense"))
    original, times = matrix, []
    for _ in range(3):
        matrix, started = copy(original), perf_counter()
        matrix.echelonize()
        times.append(perf_counter() - started)
    seconds = median(times)
    if q == 2:
        with TemporaryDirectory() as folder, patch("PIL.Image.MAX_IMAGE_PIXELS", None):
            import_module("sage.matrix.matrix_mod2_dense").to_png(matrix, f"{folder}/matrix.png")
            return (
                np.asarray(import_module("PIL.Image").open(f"{folder}/matrix.png").convert("L")) == 0
            ).view(np.uint8), seconds
    pivots, free = list(matrix.pivots()), list(matrix.nonpivots())
    result = np.zeros_like(array)
    tail = matrix.matrix_from_columns(free).list()
    result[:, free] = np.reshape([x.to_integer() if elements else int(x) for x in tail], (len(array), -1))
    result[range(len(pivots)), pivots] = 1
    return result, seconds


def flint_rref(array: np.ndarray, q: int) -> tuple[np.ndarray, float]:
    import flint

    flint.ctx.threads = 2
    matrix = flint.nmod_mat(array.tolist(), q)
    started = perf_counter()
    reduced, _ = matrix.rref(inplace=True)
    seconds = perf_counter() - started
    return np.array([int(x) for x in reduced.entries()], array.dtype).reshape(array.shape), seconds


def galois_rref(array: np.ndarray, q: int) -> tuple[np.ndarray, float]:
    import galois

    matrix = galois.GF(q)(array)
    matrix[:9, :9].row_reduce()  # compiles
    started = perf_counter()
    return np.asarray(matrix.row_reduce()), perf_counter() - started
