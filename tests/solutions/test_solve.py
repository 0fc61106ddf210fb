import json

import naive
import pytest
from samples import DATA, random_matrix, random_system

import solvdeg
from solvdeg import System, solve
from solvdeg.solutions import search


@pytest.mark.parametrize(
    "case", json.loads((DATA / "awkward.json").read_text()), ids=lambda case: case["name"]
)
def test_awkward_files(case):
    if "error" in case:
        with pytest.raises(solvdeg.InputError, match=case["error"]):
            solvdeg.parse_system(case["text"])
    else:
        assert solve(solvdeg.parse_system(case["text"])) == list(map(tuple, case["solutions"]))


@pytest.mark.parametrize("seed", range(50))
def test_against_enumeration(monkeypatch, seed):
    system = random_system(seed, [2, 3, 4, 5, 9][seed % 5], most_variables=4 if seed % 5 < 3 else 3)
    expected = naive.points(system)
    assert solve(system) == expected
    few = solve(system, limit=3, seed=seed)
    assert len(set(few)) == min(3, len(expected)) and set(few) <= set(expected)
    monkeypatch.setattr(search, "MOST_EVALUATIONS", -1)
    monkeypatch.setattr(search, "MOST_POINTS_AT_ONCE", 4)
    assert solve(system) == expected


def test_an_underdetermined_signature_system():
    system = solvdeg.random_uov(24, 6, 256).system
    points = solve(system, limit=2)
    assert len(set(points)) == 2 and not any(f.evaluate(point) for f in system for point in points)
    with pytest.raises(solvdeg.LimitError, match=r"dimension 3, so about 256\^3"):
        solve(solvdeg.random_uov(5, 2, 256).system)
    with pytest.raises(solvdeg.InputError, match="dimension 1"):
        solve(System(["x*y"], "x,y", 7), closure=True)


@pytest.mark.parametrize("seed", range(30))
def test_points_over_the_closure(seed):
    field = solvdeg.as_field([2, 3, 4, 9, 31][seed % 5])
    first = solvdeg.random_dense(2, [2 + seed % 2, 2], field, seed=seed, planted=False).system
    system = (
        first
        if seed % 3
        else System([f"x1^3 + {seed}*x1 + 1", "(x2^2 + x2 + 1)^2*(x2 + x1)"], "x1,x2", field)
    )
    if solvdeg.invariants(system).dimension > 0:
        pytest.skip("not zero-dimensional")
    points = solve(system, closure=True)
    radical = solvdeg.invariants(solvdeg.radical(system))
    assert len(set(points)) == radical.quotient_dimension
    assert solvdeg.is_radical(system) == (len(points) == solvdeg.invariants(system).quotient_dimension)
    assert [point.coordinates for point in points if point.field == field] == naive.points(system)
    for point in points:
        generator = point.field.format(point.embedding)
        moved = System([str(f).replace("a", f"({generator})") for f in system], system.variables, point.field)
        assert not any(f.evaluate(point.coordinates) for f in moved)
    eliminant = solvdeg.groebner_basis(radical.system, "lex")[0]
    assert solvdeg.in_normal_position(system) == (eliminant.degree == len(points))


@pytest.mark.parametrize("field", [2, 5, 9, 65521, 2**127 - 1])
@pytest.mark.parametrize("count", [0, 1, 7, 50])
def test_from_points_to_a_basis_and_back(field, count):
    points = random_matrix(solvdeg.as_field(field), count, 3, count).tolist()
    basis = solvdeg.basis_from_points(points, "x,y,z", field)
    assert solve(basis) == sorted(set(map(tuple, points))) if count < 50 or field < 10 else len(basis) == 3
    assert not any(f.evaluate(point) for f in basis for point in points)
    if count < 50:
        assert (
            solvdeg.is_radical(basis)
            and solvdeg.groebner_basis(System(basis, "x,y,z", field), "lex") == basis
        )


@pytest.mark.parametrize("equations", [["x*y - 1", "z - 5"], ["x*y - 1", "x*y + z^2 - 26"]])
def test_a_limit_does_not_try_each_value_of_a_variable_that_is_not_free(equations):
    system = solvdeg.System(equations, "x,y,z", 2**31 - 1)
    points = solvdeg.solve(system, limit=3)
    assert len(set(points)) == 3 and not any(f.evaluate(point) for f in system for point in points)


def test_a_long_chain_of_linear_equations():
    names = [f"x{k}" for k in range(600)]
    system = solvdeg.System([*(f"x{k} - x{k + 1} - 1" for k in range(599)), "x599^2 - 4"], names, 65521)
    assert solvdeg.solve(system) == [tuple((599 - k + last) % 65521 for k in range(600)) for last in (-2, 2)]


@pytest.mark.parametrize("field", [67, 64, 81, 5003])
def test_field_equations_of_a_high_degree_leave_the_rational_points(field):
    for seed in range(4):
        system = solvdeg.random_mq(2 + seed % 2, 2 + seed % 2, field, seed=seed, planted=seed < 3).system
        expected = solvdeg.basis_from_points(solvdeg.solve(system), system.variables, field)
        assert solvdeg.groebner_basis(system.with_field_equations(), "lex") == expected


def test_a_variable_that_does_not_generate_the_quotient_is_fixed(monkeypatch):
    """Each value of the other variables goes with two of x1."""
    dense = solvdeg.random_dense(3, [5, 5, 5], 7, seed=2).system
    system = System([*dense.subs(x1=dense.ring.gens[0] ** 2)])
    branchings, original = [], search.rational_points
    monkeypatch.setattr(
        search, "rational_points", lambda *a: branchings.append(original(*a)) or branchings[-1]
    )
    assert solve(system, method="groebner") == naive.points(system) == solve(system, method="exhaustive")
    assert isinstance(branchings[0], search.Branching) and branchings[0].values
