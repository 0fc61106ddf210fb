import subprocess
import sys

import flint
import pytest
import sympy
from samples import random_system

from solvdeg import InputError, System


@pytest.mark.parametrize("field", [2, 31, 2**127 - 1, 9, "GF(2^8, g^8+g^4+g^3+g+1)"])
@pytest.mark.parametrize("library", ["sympy", "flint", pytest.param("sage", marks=pytest.mark.sage)])
def test_round_trips(library, field):
    if library == "sage":
        pytest.importorskip("sage.all__sagemath_modules")
        pytest.importorskip("sage.libs.pari")
    for seed in range(8):
        system = random_system(seed, field)
        if library == "flint" and system.field.degree > 1:
            with pytest.raises(InputError, match="python-flint has no"):
                system.to_flint()
            continue
        theirs = getattr(system, f"to_{library}")()
        assert (
            System(theirs, field=field if library == "sympy" and system.field.degree > 1 else None) == system
        )
        assert System(theirs, system.variables[::-1], field) == System(system, system.variables[::-1])


def test_sympy_expressions():
    x2, x10 = sympy.symbols("x2 x10")
    system = System([(x10 + 1) ** 2 / 2, sympy.Eq(x2, x10), sympy.Integer(3)], field=7)
    assert system == System(["4*(x10 + 1)^2", "x2 - x10", "3"], "x2,x10", 7) and "x2 > x10" in system.notes[0]
    assert System([x2 - x10], [x10, x2], 7).variables == ("x10", "x2")
    _, u = sympy.ring("u", sympy.GF(5))
    assert System([u**2 - 1]) == System(["u^2 + 4"], "u", 5)
    for bad in (
        x2 / 7,
        0.5 * x2,
        1 / x2,
        sympy.sin(x2),
        sympy.sqrt(2) * x2,
        sympy.Poly(x2, modulus=5),
        x2 < 1,
    ):
        with pytest.raises(InputError, match="polynomial 1"):
            System([bad], "x2", 7)


def test_flint_over_the_rationals():
    (x,) = flint.fmpq_mpoly_ctx.get(["x"]).gens()
    assert System([x / 2 - 8], field=7) == System(["4*x - 1"], "x", 7)
    for call, message in (lambda: System([x]), "field="), (lambda: System(x, field=7), "must be a list"):
        with pytest.raises(InputError, match=message):
            call()


def test_no_other_library_is_imported_unless_it_is_used():
    script = "import solvdeg, sys; solvdeg.solve(solvdeg.System(['x^2 - 1'], 'x', 7)); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert not loaded & {
        "sympy",
        "sage",
        "galois",
        "cupy",
        "scipy.sparse",
        "matplotlib",
        "dask",
        "distributed",
    }
