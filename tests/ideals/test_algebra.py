"""The quotient algebra, against normal forms and determinants that are found the slow way."""

import naive
import numpy as np
import pytest

import solvdeg
from solvdeg import System, quotient_algebra
from solvdeg.engine.runtime import cutoffs

SYSTEMS = [
    *(solvdeg.random_dense(3, [2, 2, 3], q, seed=1).system for q in (2, 9, 31, 2**64 - 59, 2**127 - 1)),
    System(["x^3", "y^2 + x", "z^2 - z"], "x,y,z", 5),
    # No variable comes near to generating these.
    System(["x^2*(x + 1)", "y^7 - y", "z^6 + x*y + 1"], "x,y,z", 7),
    System(["x - 2", "y^6 + 1", "z^5 - y"], "x,y,z", 2**64 - 59),
]


def entries(matrix):
    return np.array((matrix.toarray() if hasattr(matrix, "toarray") else matrix).tolist(), object)


def determinant(field, matrix):
    rows, result = [[field.to_flint(c) for c in row] for row in matrix], field.to_flint(1)
    for k in range(len(rows)):
        if (found := next((i for i in range(k, len(rows)) if rows[i][k] != 0), None)) is None:
            return 0
        rows[k], rows[found] = rows[found], rows[k]
        result *= rows[k][k] * (1 if found == k else -1)
        for i in range(k + 1, len(rows)):
            if (factor := rows[i][k] / rows[k][k]) != 0:
                rows[i] = [a - factor * b for a, b in zip(rows[i], rows[k], strict=True)]
    return field.from_flint(result)


@pytest.mark.parametrize("order", ["drl", "lex", "wdrl:1,2,3"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_matrices_and_polynomials(system, order):
    system = system.with_field_equations() if system.field.order == 2 else system
    algebra, field, name = quotient_algebra(system, order), system.field, system.variables[0]
    monomials, k = [f.leading_monomial for f in algebra.monomials], naive.Arithmetic(field)
    assert len(set(monomials)) == algebra.dimension > 0 and not any(monomials[0])
    key = {"drl": naive.drl, "lex": naive.lex}.get(order) or naive.weighted((1, 2, 3))
    assert monomials == sorted(monomials, key=key)
    matrix, basis = entries(algebra.multiplication_matrix(name)), list(map(naive.as_dict, algebra.basis))
    for monomial, row in zip(monomials, matrix, strict=True):
        expected = naive.remainder(k, {naive.times(monomial, (1, 0, 0)): 1}, basis, key)
        assert {m: c for m, c in zip(monomials, row, strict=True) if c} == expected
    f = algebra.characteristic_polynomial(name)
    assert f.degree == algebra.dimension and f == quotient_algebra(system).characteristic_polynomial(name)
    for value in range(min(field.order, 5)):
        shifted = [
            [field.add(value * (i == j), field.negate(c)) for j, c in enumerate(row)]
            for i, row in enumerate(matrix)
        ]
        assert f.evaluate([value, 0, 0]) == determinant(field, shifted)
    assert algebra.normal_forms([f, "0", f"{name}^9"]) == [
        0 * f,
        0 * f,
        solvdeg.normal_form(f"{name}^9", algebra.basis),
    ]


def test_a_tower_gives_the_same(monkeypatch, tmp_path):
    monkeypatch.setattr(cutoffs, "BASIS_TRIAL_SHARE", 0)
    system, stages = solvdeg.random_anemoi(4, 65537).system, []
    algebra = quotient_algebra(system, progress=lambda state: stages.append(state.stage), checkpoint=tmp_path)
    f = algebra.characteristic_polynomial("s1")
    assert f == quotient_algebra(system, route="blocks").characteristic_polynomial("s1") and f.degree == 625
    assert "tower" in stages and "change of order" not in stages
    assert solvdeg.is_radical(system) == solvdeg.is_radical(system, route="blocks")
    assert not solvdeg.is_radical(System([*system[:-1], system[-1] ** 2]))


def test_the_unit_ideal_and_bad_input():
    algebra = quotient_algebra(System(["x", "x + 1"], "x,y", 7))
    assert (algebra.dimension, algebra.monomials, str(algebra.characteristic_polynomial("y"))) == (0, (), "1")
    assert algebra.multiplication_matrix("x").shape == (0, 0)
    with pytest.raises(solvdeg.InputError, match="'w' is not one of the variables"):
        algebra.characteristic_polynomial("w")
    with pytest.raises(solvdeg.InputError, match="dimension 1"):
        quotient_algebra(System(["x*y"], "x,y", 7))
    with pytest.raises(solvdeg.InputError, match="takes one polynomial"):
        solvdeg.normal_form(["x", "y"], algebra.basis)
