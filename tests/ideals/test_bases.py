import naive
import pytest
from samples import random_system

import solvdeg
from solvdeg import System
from solvdeg.engine.runtime import cutoffs


@pytest.mark.parametrize("seed", range(60))
def test_fglm_and_the_direct_route_agree(monkeypatch, seed):
    system = random_system(seed, [2, 3][seed % 2]).with_field_equations() if seed % 3 else random_system(seed)
    basis = solvdeg.groebner_basis(system, "lex")
    assert solvdeg.groebner_basis(basis) == solvdeg.groebner_basis(system)
    assert [f.leading_monomial for f in basis] == sorted(max(naive.as_dict(f)) for f in basis)
    monkeypatch.setattr(cutoffs, "FGLM_MOST_DIMENSION", 0)
    assert solvdeg.groebner_basis(system, "lex") == basis


def test_a_long_run_of_powers():
    system = solvdeg.katsura(8, 65521).system
    basis = solvdeg.groebner_basis(system, "lex")
    assert basis.degrees == (128,) + (127,) * 7
    drl = solvdeg.groebner_basis(system)
    short = System(["x^70 - 1", "y^40 - y - 1", "x*y^2 - z"], "x,z,y", 31)
    assert solvdeg.groebner_basis(short, "lex").degrees[0] == 40
    assert all(solvdeg.in_ideal(f, basis) for f in system) and drl.order == "drl"


def test_a_lex_basis_prints_its_lead_first():
    basis = solvdeg.groebner_basis(System(["z^2 - y", "y^3 - x"], "x,y,z", 5), "lex")
    assert [str(f) for f in basis] == ["y + 4*z^2", "x + 4*z^6"]
    assert basis.degrees == (2, 6) and solvdeg.solving_degree(basis, "lex").degree == 6
    assert solvdeg.macaulay_matrix(basis, 2).to_numpy().tolist() == [[0, 0, 0, 0, 0, 4, 0, 1, 0, 0]]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("name", ["drl", "lex"])
def test_normal_forms(seed, name):
    system = random_system(seed, most_variables=3)
    basis = solvdeg.groebner_basis(system, name)
    f = solvdeg.random_dense(len(system.variables), [3] * 4, system.field, seed=seed).system[0]
    f = System([(f.exponents, f.coefficients)], system.variables, system.field)[0]
    expected = naive.remainder(
        naive.Arithmetic(system.field),
        naive.as_dict(f),
        list(map(naive.as_dict, basis)),
        getattr(naive, name),
    )
    assert (
        naive.as_dict(solvdeg.normal_form(f, basis))
        == naive.as_dict(solvdeg.normal_form(str(f), system, name))
        == expected
    )
    assert solvdeg.in_ideal(f * system[0], system) and solvdeg.in_ideal("0", basis)
