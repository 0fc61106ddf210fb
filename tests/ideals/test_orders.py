"""Weighted and block orders, and truncated bases."""

import json
import random

import naive
import numpy as np
import pytest
from programs import singular_basis, singular_script
from samples import needs_singular, random_system

import solvdeg
from solvdeg.cli.main import main
from solvdeg.groebner.run import Run
from solvdeg.monomials.keys import Encoding
from solvdeg.monomials.orders import descending
from solvdeg.monomials.tables import ascending


def some_order(n, seed, weights=(1, 1, 2, 3, 5)):
    rng = random.Random(seed)
    if seed % 2:
        numbers = [rng.choice(weights) for _ in range(n)]
        return f"wdrl:{','.join(map(str, numbers))}", naive.weighted(numbers)
    cuts = [0, *sorted(rng.sample(range(1, n), min(rng.randint(1, 2), n - 1))), n]
    return f"block:{','.join(map(str, np.diff(cuts)))}", naive.in_blocks(np.diff(cuts))


@pytest.mark.parametrize("seed", range(24))
def test_keys_and_sorting_follow_the_definition(seed):
    n, degree = [2, 7, 40][seed % 3], [1, 63, 64, 100_000][seed // 6]
    order, key = some_order(n, seed, (1, 2, 1024, 1025, 999_999_999))
    encoding, rng = Encoding(n, degree, order), np.random.default_rng(seed)
    top = encoding.most_degree
    table = np.concatenate(
        [
            rng.multinomial(rng.integers(top + 1, size=60), rng.dirichlet([0.3] * n)),
            top * np.eye(n + 1, n, dtype=int),
        ]
    )
    expected = sorted(map(tuple, table.tolist()), key=key, reverse=True)
    assert list(map(tuple, table[descending(table, order)].tolist())) == expected
    keys = encoding.encode(table)
    assert list(map(tuple, encoding.decode(keys[ascending(keys)]).tolist())) == expected


@pytest.mark.parametrize("seed", range(56))
def test_against_buchberger_and_the_literal_matrix(seed):
    system = random_system(seed, [None, 7, 9, 2**64 - 59][seed % 7 % 4], most_variables=3 if seed % 3 else 2)
    order, key = some_order(len(system.variables), seed)
    expected, basis = naive.groebner(system, key), solvdeg.groebner_basis(system, order)
    assert [naive.as_dict(f) for f in basis] == expected and basis.order == order
    assert [f.leading_monomial for f in basis] == [naive.lead(f, key) for f in expected]
    f = (system[0] + 1) ** 2 * solvdeg.System(["x^3 + 1"], system.variables, system.field)[
        0
    ] + solvdeg.System(["x^5"], system.variables, system.field)[0]
    assert naive.as_dict(solvdeg.normal_form(f, basis)) == naive.remainder(
        naive.Arithmetic(system.field), naive.as_dict(f), expected, key
    )
    result = solvdeg.solving_degree(system, order, certify=seed % 5 == 0)
    if result.degree <= 8:
        assert [(s.rows, s.columns, s.rank) for s in result.steps] == naive.solving_degree(
            system, expected, key
        )
    if result.degree <= 6:
        mutant = naive.solving_degree(system, expected, key, naive.mutant_space)
        assert solvdeg.solving_degree(system, order, mutants=True).degree == len(mutant) - 1
    assert (
        solvdeg.eliminant(basis, "x")
        == solvdeg.eliminant(system, "x", order=order)
        == solvdeg.eliminant(system, "x")
    )
    assert solvdeg.groebner_basis(basis, "lex") == solvdeg.groebner_basis(system, "lex")
    if system.field.order <= 9:
        assert solvdeg.solve(basis) == solvdeg.solve(system, order=order) == naive.points(system)


@needs_singular
@pytest.mark.parametrize("seed", range(12))
def test_against_singular(seed):
    makers = solvdeg.katsura(5, 32003), solvdeg.cyclic(5, 31), solvdeg.random_mq(5, 3, 251, seed=seed)
    system = makers[seed % 3].system
    order, _ = some_order(5, seed, (1, 2, 3))
    assert set(solvdeg.groebner_basis(system, order)) == singular_basis(system, order)[0]


def test_huge_weights():
    system = solvdeg.katsura(3, 31).system
    basis = solvdeg.groebner_basis(system, "wdrl:1000000,1000,1")
    assert basis == solvdeg.groebner_basis(system, "lex")
    with pytest.raises(solvdeg.LimitError, match="weighted degree"):
        solvdeg.groebner_basis(system, "wdrl:999999999,1,1")


def test_a_basis_for_its_weights_is_recognized_and_solved_from(monkeypatch):
    """The leads are x0^3, x1^3, …, x5^3."""
    system = solvdeg.System(
        ["x0^3 + x0 - 2", *(f"x{k}^3 - x{k - 1}^5 - x{k - 1}*x0 + 1" for k in range(1, 6))], field=65537
    )
    order, expected = "wdrl:1,2,4,8,16,32", solvdeg.eliminant(system, "x5")
    monkeypatch.setattr(Run, "eliminate", None)
    basis = solvdeg.groebner_basis(system, order)
    assert [f.leading_monomial for f in basis] == list(map(tuple, 3 * np.eye(6, dtype=int))) and basis.proved
    assert (1,) * 6 in solvdeg.solve(basis) and solvdeg.eliminant(basis, "x5") == expected


@pytest.mark.parametrize(
    "order", ["wdrl:1", "wdrl:0,1", "wdrl:1,-1", "block:1,2", "block:999999999", "block:", "wdrl", "file"]
)
def test_bad_orders(order):
    for job in solvdeg.groebner_basis, solvdeg.solving_degree, solvdeg.f4_log:
        with pytest.raises(solvdeg.InputError, match="order"):
            job(solvdeg.System(["x*y"], "x,y", 7), order)


XYZ = solvdeg.System(["x^2 - y", "y*z - x"], "x,y,z", 7)


@pytest.mark.parametrize(
    ("text", "order"),
    [
        (singular_script(XYZ, "wdrl:1,3,9"), "wdrl:1,3,9"),
        (singular_script(XYZ, "block:2,1"), "block:2,1"),
        ("ring r = 7,(x,y,z),(lp(1),dp,C); ideal i = x2-y, yz-x;", "block:1,2"),
        (
            'R<x,y,z> := PolynomialRing(GF(7), 3, "grevlexw", [1,3,9]); I := ideal<R | x^2-y, y*z-x>;',
            "wdrl:1,3,9",
        ),
        ("R<x,y,z> := PolynomialRing(GF(7), [1,3,9]); I := ideal<R | x^2-y, y*z-x>;", "wdrl:1,3,9"),
        ('R<x,y,z> := PolynomialRing(GF(7), 3, "elim", 1); I := ideal<R | x^2-y, y*z-x>;', "block:1,2"),
        (
            "R.<x,y,z> = PolynomialRing(GF(7), order=TermOrder('wdegrevlex', (1,3,9)))\nI = R.ideal(x^2-y, y*z-x)",
            "wdrl:1,3,9",
        ),
        (
            "R.<x,y,z> = PolynomialRing(GF(7), order='degrevlex(1),degrevlex(2)')\nI = R.ideal(x^2-y, y*z-x)",
            "block:1,2",
        ),
        ("R = ZZ/7[x,y,z, Degrees => {1,3,9}]\nI = ideal(x^2-y, y*z-x)", "wdrl:1,3,9"),
        ("R = ZZ/7[x,y,z, MonomialOrder => {1,2}]\nI = ideal(x^2-y, y*z-x)", "block:1,2"),
        (
            'R, (x,y,z) = polynomial_ring(GF(7), ["x","y","z"])\ngroebner_basis(ideal(R, [x^2-y, y*z-x]), ordering=wdegrevlex(R, [1,3,9]))',
            "wdrl:1,3,9",
        ),
    ],
)
def test_a_scripts_order_is_taken_on_request(text, order, tmp_path, capsys):
    with pytest.warns(solvdeg.InputWarning, match="give --order file"):
        assert solvdeg.parse_system(text).declared_order == order
    assert solvdeg.parse_system(text, order=order, strict=True) == XYZ
    (tmp_path / "s").write_text(text)
    assert main(["basis", str(tmp_path / "s"), "--order", "file", "--strict", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["order"], report["basis"]) == (order, list(map(str, solvdeg.groebner_basis(XYZ, order))))
    with pytest.raises(solvdeg.InputError, match="cannot be taken"):
        solvdeg.parse_system(text, order="file", variables="z,y,x")


@pytest.mark.parametrize("declared", ["Dp", "(wp(1,2),dp(1))", "Wp(1,2,3)", "(a(1,2,3),dp)"])
def test_another_order_is_never_taken_for_one_of_ours(declared):
    with pytest.raises(solvdeg.InputError, match="cannot be taken"):
        solvdeg.parse_system(f"ring r = 7,(x,y,z),{declared}; ideal i = xy;", order="file")


@pytest.mark.parametrize("seed", range(60))
def test_a_truncated_basis_spans_the_mutant_space(seed):
    system = random_system(seed, most_variables=3)
    whole = solvdeg.groebner_basis(system)
    for degree in range(6):
        with solvdeg.limits(max_degree=degree):
            basis = solvdeg.groebner_basis(system, truncate=degree)
        expected, found = (
            naive.mutant_space(system, degree)[0],
            naive.rref(system.field, naive.macaulay(basis, degree)[0]),
        )
        assert np.array_equal(found[0][: len(found[1])], expected) and max(basis.degrees, default=0) <= degree
        assert basis == whole or not basis.complete
        assert solvdeg.groebner_basis(basis) == solvdeg.groebner_basis(
            solvdeg.System(list(basis), system.variables, system.field)
        )
    assert solvdeg.groebner_basis(system, truncate=99).complete


def test_truncation_in_other_orders():
    assert [len(solvdeg.groebner_basis(XYZ, "wdrl:1,3,9", truncate=d)) for d in (2, 3, 11, 12)] == [
        0,
        1,
        1,
        2,
    ]
    assert solvdeg.groebner_basis(solvdeg.random_mq(4, 10, 31).system.top_part(), truncate=2).complete
    with pytest.raises(solvdeg.InputError, match="truncated"):
        solvdeg.groebner_basis(XYZ, "lex", truncate=3)
