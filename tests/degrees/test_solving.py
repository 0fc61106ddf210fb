import dataclasses
import pickle
from math import comb

import naive
import pytest
from samples import CASES, MAIN_FIELDS, OTHER_FIELDS, case_system, random_system

import solvdeg
from solvdeg import System, solving_degree
from solvdeg.engine.elimination.sampler import Sampler


def ranks(result):
    return [step.rank for step in result.steps]


def outcome(result):
    return [(s.rows, s.columns, s.rank) for s in result.steps], [naive.as_dict(f) for f in result.basis]


def literal(system):
    basis = naive.groebner(system)
    return naive.solving_degree(system, basis), basis


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize("certify", [False, True])
def test_known_cases(case, certify, narrow_panels):
    narrow_panels(4)
    system, expected = case_system(case), case["expected"]
    result = solving_degree(system, certify=certify)
    assert (result.degree, ranks(result)) == (expected["solving_degree"], expected["ranks"])
    assert set(result.basis) == set(case_system(case, expected["basis"]))
    assert result.proved or not certify
    assert solving_degree(system.homogenize()).degree == expected["solving_degree_homogenized"]


@pytest.mark.parametrize("batch", range(8))
def test_against_the_literal_matrix(batch):
    for seed in range(batch, 240, 8):
        system = random_system(seed)
        result = solving_degree(system)
        assert outcome(result) == literal(system), seed
        assert result.degree == len(result.steps) - 1


@pytest.mark.parametrize("q", [2, 3])
@pytest.mark.parametrize("batch", range(4))
@pytest.mark.heavy
def test_a_thousand_seeds_over_the_smallest_fields(q, batch, narrow_panels):
    """Each of 40 systems meets 25 seeds, with panels so narrow that the stopping rule decides."""
    narrow_panels(6)
    for k in range(batch, 40, 4):
        system = solvdeg.random_mq(7 - q, 7 - q + k % 4, q, seed=k, planted=k % 5 > 0).system
        system = system.with_field_equations() if k % 8 > 2 else system
        expected = literal(system)
        for seed in range(25 * k, 25 * k + 25):
            assert outcome(solving_degree(system, seed=seed)) == expected, seed


def test_a_result_that_says_proved_is_right_whatever_the_luck(monkeypatch, narrow_panels):
    narrow_panels(1)
    monkeypatch.setattr(Sampler, "next_surplus", lambda self, order: 3)
    proved = wrong = 0
    for seed in range(100):
        system = (
            random_system(seed, 2) if seed % 2 else solvdeg.random_mq(4, 4 + seed % 3, 2, seed=seed).system
        )
        expected = literal(system)
        assert outcome(solving_degree(system, seed=seed, certify=True)) == expected, seed
        basis = solvdeg.groebner_basis(system, seed=seed)
        assert not basis.proved or [naive.as_dict(f) for f in basis] == expected[1], seed
        limited = solving_degree(system, max_degree=len(expected[0]) - 1, seed=seed, certify=True)
        assert outcome(limited) == expected, seed
        result = solving_degree(system, seed=seed)
        assert not result.proved or outcome(result) == expected, seed
        proved += result.proved
        wrong += outcome(result) != expected
    assert proved > 20 and wrong > 1


@pytest.mark.parametrize("field", [*OTHER_FIELDS, solvdeg.as_field(2**32)], ids=lambda field: str(field)[:20])
def test_every_kind_of_field(field):
    for seed in range(12):
        system = random_system(seed, field, most_variables=2 + seed % 2)
        assert outcome(solving_degree(system)) == literal(system), seed
    instance = solvdeg.random_mq(6, 9, field)
    assert solvdeg.solve(instance.system) == [instance.solution]


@pytest.mark.parametrize("seed", range(60))
def test_lex_and_mutants_against_their_definitions(seed):
    system = random_system(seed, [2, 3, 7, 4][seed % 4], most_variables=2 + seed % 2)
    if system.field.order > 2 and len(system.variables) == 3 and max(system.degrees) > 2:
        system = solvdeg.System([f for f in system if f.degree <= 2], system.variables, system.field)
    for name, order in ("drl", naive.drl), ("lex", naive.lex):
        basis = naive.groebner(system, order)
        literal_steps = naive.solving_degree(system, basis, order)
        assert outcome(solving_degree(system, name)) == (literal_steps, basis)
        degree = len(naive.solving_degree(system, basis, order, naive.mutant_space)) - 1
        assert outcome(solving_degree(system, name, True, degree)) == (literal_steps[: degree + 1], basis)
        for mutants, limit in (True, degree - 1), (False, len(literal_steps) - 2):
            if limit >= 0:
                with pytest.raises(solvdeg.LimitError) as caught:
                    solving_degree(system, name, mutants, limit)
                assert (len(caught.value.steps), caught.value.lower_bound) == (limit + 1, limit + 1)


@pytest.mark.parametrize("field", MAIN_FIELDS, ids=str)
def test_planted_quadrics(field):
    instance = solvdeg.random_mq(10, 20, field)
    system = instance.system.with_field_equations() if field.order == 2 else instance.system
    result = solving_degree(system)
    assert all(f.evaluate(instance.solution) == 0 for f in result.basis)
    assert ranks(result) == [
        solvdeg.rank(solvdeg.macaulay_matrix(system, d)) for d in range(result.degree + 1)
    ]


@pytest.mark.parametrize(
    ("polynomials", "degree", "expected", "basis"),
    [
        (["x^2 - 1", "x*y + x"], 3, [0, 0, 2, 6], ["y + 1", "x^2 + 6"]),
        ([], 0, [0], []),
        (["3", "x"], 0, [1], ["1"]),
        (["x", "x + 1"], 1, [0, 2], ["1"]),
        (["x", "2*x", "x^9*y"], 1, [0, 1], ["x"]),  # below the degree of an input
        (["x*y"], 2, [0, 0, 1], ["x*y"]),
    ],
)
def test_edge_cases(polynomials, degree, expected, basis):
    result = solving_degree(System(polynomials, "x,y", 7))
    assert (result.degree, ranks(result), [str(f) for f in result.basis]) == (degree, expected, basis)


def test_exponents_in_the_hundreds():
    # Univariate: the gcd x^100 − 1 needs the Sylvester matrix of degree 300 + 500 − 100 − 100.
    result = solving_degree(System(["x^300 - 1", "x^500 - 1"], "x", 7))
    assert (result.degree, str(result.basis[0])) == (600, "x^100 + 6")
    system = System(["x^131 - x", "x^70 + 3*x^2 + 5"], "x", 131)
    assert outcome(solving_degree(system)) == literal(system)
    result = solving_degree(System(["x^400 - y", "y^300 - x*z"], "x,y,z", 31))
    assert (result.degree, ranks(result)[-1]) == (400, 1 + comb(103, 3))


def test_a_hundred_variables():
    names = [f"x{k}" for k in range(100)]
    chain = [f"x{k} - x{k + 1} - 1" for k in range(98)]
    result = solving_degree(System([*chain, "x0^2 - 1", "x0*x99 + x0"], names, 7))
    assert result.degree == 3 and len(result.basis) == 100
    assert [step.columns - step.rank for step in result.steps] == [1, 3, 4, 4]
    squares = solving_degree(System([f"{x}^2 - {x}" for x in names] + ["x0*x50 - x99"], names, 2))
    small = System(["x^2 - x", "y^2 - y", "z^2 - z", "x*y - z"], "x,y,z", 2)
    assert squares.degree == len(literal(small)[0]) - 1


@pytest.mark.parametrize("seed", range(700, 780))
def test_max_degree_limits_the_answer_and_nothing_else(seed):
    system = random_system(seed)
    full = solving_degree(system)
    assert outcome(solving_degree(system, max_degree=full.degree)) == outcome(full)
    for limit in range(max(full.degree - 3, 0), full.degree):
        with pytest.raises(solvdeg.LimitError, match=f"more than {limit}") as caught:
            solving_degree(system, max_degree=limit)
        assert ranks(caught.value) == ranks(full)[: limit + 1]


def test_steps_count_the_basis_of_the_homogenized_system():
    for seed in range(40):
        system = random_system(seed)
        leads = [naive.lead(f) for f in naive.groebner(system.homogenize())]
        for step in solving_degree(system).steps:
            here = [u for u in leads if sum(u) == step.degree]
            assert (step.new_elements, step.degree_falls) == (len(here), sum(u[-1] > 0 for u in here))


def test_progress_is_reported_and_can_stop_the_work(capsys):
    system, seen = solvdeg.random_mq(6, 9, 31).system, []
    solving_degree(system, progress=seen.append)
    assert {state.stage for state in seen} == {"homogenized", "affine"}
    assert {state.degree for state in seen} >= {2, 3, 4}
    with pytest.raises(ZeroDivisionError):
        solving_degree(system, progress=lambda state: 1 / 0)
    assert capsys.readouterr() == ("", "")


def test_results_are_frozen_printable_and_can_cross_processes():
    result = solving_degree(System(["x^2 - 1", "x*y + x"], "x,y", 7))
    assert str(result).endswith("solving degree 3 (proved)") and "<td>10</td>" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result
    assert pickle.loads(pickle.dumps(solvdeg.LimitError("stop", result.steps))).steps == result.steps
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.degree = 4
