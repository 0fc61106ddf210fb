import naive
import numpy as np
import pytest
from samples import CASES, case_system, random_system

import solvdeg
from solvdeg import System
from solvdeg.degrees.invariants import KEYS
from solvdeg.ideals.homogeneous import HomogeneousInvariants


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_every_key_of_the_known_cases(case):
    system, expected = case_system(case), dict(case["expected"])
    found = solvdeg.invariants(system)
    for key in KEYS:
        if key in expected:
            assert getattr(found, key) == expected.pop(key), key
    if "lex_basis" in expected:
        assert set(solvdeg.groebner_basis(system, "lex")) == set(case_system(case, expected.pop("lex_basis")))
    if "solutions" in expected:
        assert solvdeg.solve(system) == list(map(tuple, expected.pop("solutions")))
    if "solving_degree_lex" in expected:
        assert solvdeg.solving_degree(system, "lex").degree == expected.pop("solving_degree_lex")
    assert solvdeg.solving_degree(system, mutants=True).degree == found.mutant_solving_degree
    assert set(expected) == {"ranks", "basis"}  # those are in test_solving.py


@pytest.mark.parametrize("seed", range(60))
def test_the_relations_between_them(seed):
    system = random_system(seed, most_variables=3)
    found = solvdeg.invariants(system)
    assert found.solving_degree_homogenized == solvdeg.solving_degree(system.homogenize()).degree
    assert (
        found.solving_degree_homogenized
        >= found.solving_degree
        >= found.mutant_solving_degree
        >= found.max_gb_degree
    )
    assert all(bound.satisfied for bound in found.bounds if bound.hypothesis_holds)
    assert found.regularity == max(j - i for i, j, _ in found.betti)
    assert found.generic_coordinates == found.homogenized.generic_coordinates
    if found.generic_coordinates:
        leads = System(
            [([f.leading_monomial], [1]) for f in found.homogenized.basis], system.homogenize().variables, 2
        )
        assert solvdeg.homogeneous_invariants(leads).regularity == found.regularity
    if found.degree_of_regularity is not None:
        assert found.degree_of_regularity == found.top.regularity
    if system.field.order <= 4:
        for larger in (system.with_field_equations(), system.with_fake_weil_descent()):
            assert solvdeg.invariants(larger).homogenized.generic_coordinates


@pytest.mark.parametrize("seed", range(60))
def test_the_falls_against_their_definitions(seed):
    system = random_system(seed, [2, 3, 4, 5][seed % 4], most_variables=[4, 3, 2, 2][seed % 4])
    found = solvdeg.invariants(system)
    assert found.first_fall_degree == naive.first_fall(system)
    last = before = 0
    for degree in range(found.solving_degree + 2):
        rows, columns = naive.mutant_space(system, degree)
        if sum(sum(columns[np.flatnonzero(row)[0]]) < degree for row in rows) > before:
            last = degree
        before = len(rows)
    assert found.last_fall_degree == last


@pytest.mark.parametrize("field", [2**64 - 59, 2**255 - 19, 2**65, 3**21])
def test_invariants_over_large_fields_are_those_over_a_word(field):
    def found(q):
        system = solvdeg.System(["x^2", "x*y - z", "x*z", "y^3 - y"], "x,y,z", q)
        each = solvdeg.invariants(system)
        saturation = each.homogenized.saturation
        return (
            each.betti,
            each.regularity,
            each.solving_degree,
            saturation.degrees,
            solvdeg.is_radical(system),
        )

    assert found(field) == found({2**65: 4, 3**21: 3}.get(field, 65521))


def test_a_bound_can_fail_where_its_hypothesis_does():
    bounds = {bound.name: bound for bound in solvdeg.invariants(System(["x*y + 1", "x^2"], "x,y", 2)).bounds}
    for name in ("regularity", "macaulay"):
        assert (bounds[name].value, bounds[name].bound, bounds[name].hypothesis_holds) == (4, 3, False)
    assert bounds["degree_of_regularity"].satisfied is None


def test_the_zero_and_the_unit_ideal():
    zero, unit = (solvdeg.invariants(System(polynomials, "x,y", 5)) for polynomials in ([], ["2", "x"]))
    assert [getattr(zero, key) for key in KEYS] == [0, 0, 0, 0, 0, None, None, 0, 2, None, True, None, []]
    assert [getattr(unit, key) for key in KEYS] == [
        0,
        0,
        0,
        0,
        0,
        naive.first_fall(unit.system),
        0,
        0,
        -1,
        0,
        True,
        0,
        [[0, 0, 1]],
    ]


def test_nothing_is_computed_until_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(HomogeneousInvariants, "basis", property(lambda self: 1 / 0))
    seen = []
    found = solvdeg.invariants(solvdeg.random_mq(4, 6, 31).system, progress=seen.append)
    assert not seen and found.solving_degree == 4
    calls = len(seen)
    assert found.solving_degree == 4 and len(seen) == calls > 0


def test_the_affine_run_of_the_solving_degree_is_not_repeated(monkeypatch):
    systems = [solvdeg.random_mq(5, 4 + k, 7, seed=k).system for k in range(6)]
    expected = [solvdeg.invariants(system).mutant_solving_degree for system in systems]
    monkeypatch.setattr("solvdeg.degrees.invariants.affine_run", None)
    for system, mutant in zip(systems, expected, strict=True):
        found = solvdeg.invariants(system)
        assert found.solving_degree >= found.mutant_solving_degree == mutant
