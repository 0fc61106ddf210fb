"""The textbook costs beside those of cryptographic-estimators, with the cause of each difference."""

import json
from importlib import import_module
from math import comb, log2

import pytest

import solvdeg
from solvdeg.cli.main import main
from solvdeg.predictions.attacks import Model

OMEGA = 2.81
SHAPES = [(30, 60, 31), (44, 44, 256), (25, 30, 65521)]


def theirs(name, n, m, q):
    problem = pytest.importorskip("cryptographic_estimators.MQEstimator").MQProblem(
        n=n, m=m, q=q, nsolutions=0
    )
    algorithm = getattr(import_module("cryptographic_estimators.MQEstimator.MQAlgorithms"), name)
    return algorithm(problem, w=OMEGA, bit_complexities=False)


def ours(method, n, m, q):
    return next(a for a in solvdeg.estimate(n, q, [2] * m, omega=OMEGA).attacks if a.method == method)


def columns_and_rows(n, m, degree):
    """They count only the columns of the top degree, and charge a factor m for the rows."""
    return log2(m) + OMEGA * log2(n / (n + degree))


@pytest.mark.parametrize(("n", "m", "q"), SHAPES)
def test_elimination(n, m, q):
    attack = ours("groebner", n, m, q)
    expected = attack.log2_operations + columns_and_rows(n, m, attack.parameters["degree"])
    assert theirs("F5", n, m, q).time_complexity() == pytest.approx(expected)


@pytest.mark.parametrize(("n", "m", "q"), [(44, 44, 256), (64, 64, 16)])
def test_guessing(n, m, q):
    attack, other = ours("hybrid", n, m, q), theirs("HybridF5", n, m, q)
    guess, degree = attack.parameters.values()
    assert other.optimal_parameters() == {"k": guess}
    assert other.time_complexity() == pytest.approx(
        attack.log2_operations + columns_and_rows(n - guess, m, degree)
    )


def test_boolean_elimination():
    """Over GF(2) we count the square-free monomials up to the degree, and they count all of that degree."""
    attack = ours("groebner", 40, 80, 2)
    assert attack.log2_operations == pytest.approx(OMEGA * log2(sum(comb(40, d) for d in range(6))))
    assert theirs("F5", 40, 80, 2).time_complexity() == pytest.approx(OMEGA * log2(comb(44, 5)) + log2(80))


@pytest.mark.parametrize(("n", "m", "q"), [*SHAPES[:2], (64, 64, 16)])
def test_xl_is_their_fxl(n, m, q):
    attack, other = ours("xl", n, m, q), theirs("BooleanSolveFXL", n, m, q)
    assert other.time_complexity() == pytest.approx(attack.log2_operations)
    assert other.optimal_parameters()["k"] == attack.parameters["guess"]


@pytest.mark.parametrize(("n", "m", "q"), [(80, 80, 2), (40, 80, 3)])
def test_exhaustive_search(n, m, q):
    """They stop half way, at the one solution. Over larger fields they also leave out the factor 4."""
    expected = ours("exhaustive", n, m, q).log2_operations - (1 if q == 2 else 3)
    assert theirs("ExhaustiveSearch", n, m, q).time_complexity() == pytest.approx(expected)


def test_crossbred():
    """For each value they charge m·(k + 1)^ω. We reduce only about k + 11 rows, with no fast product."""
    attack, other = ours("crossbred", 40, 80, 2), theirs("Crossbred", 40, 80, 2)
    assert other.optimal_parameters() == {
        "D": attack.parameters["degree"],
        "d": 1,
        "k": attack.parameters["kept"],
    }
    k = attack.parameters["kept"]
    each = log2(80 * (k + 1) ** OMEGA / ((k + 1) * (k + 11) * (k + 2)))
    assert other.time_complexity() == pytest.approx(attack.log2_operations + each, abs=1.2)


def test_the_model_keeps_to_the_memory():
    free, tight = (Model(18, 256, [2] * 18, log2_memory=bits).fastest_search() for bits in (50, 24))
    assert tight.log2_bytes <= 24 < free.log2_bytes and tight.parameters["guess"] > free.parameters["guess"]
    free, tight = (Model(60, 2, [2] * 120, log2_memory=bits).fastest_search() for bits in (50, 28))
    assert (free.method, free.parameters["degree"]) == ("crossbred", 4) and tight.log2_bytes <= 28


@pytest.mark.parametrize("q", [2, 3, 256, 2**127 - 1])
@pytest.mark.parametrize(
    ("n", "degrees"), [(1, [1]), (1, [900]), (2, [2] * 50), (90, [3]), (9, [1, 2, 7] * 3)]
)
@pytest.mark.parametrize("omega", [None, 2])
def test_every_shape_has_attacks(q, n, degrees, omega):
    attacks = solvdeg.estimate(n, q, degrees, omega=omega).attacks
    assert {"groebner", "hybrid", "exhaustive"} <= {attack.method for attack in attacks}
    assert all(0 <= attack.log2_operations < 1e5 and attack.source for attack in attacks)


def test_the_command(capsys):
    arguments = ["estimate", "--field", "2", "-n", "60", "-m", "60", "--omega"]
    assert main([*arguments, "2.81"]) == 0 and "Joux and Vitse" in capsys.readouterr().out
    assert main([*arguments, "2", "--json"]) == 0
    seconds = {
        each["method"]: each["log2_seconds"] for each in json.loads(capsys.readouterr().out)["attacks"]
    }
    assert seconds["xl"] is None and seconds["exhaustive"] > 0
    assert main([*arguments, "1.9"]) == 2 and "from 2 to 3" in capsys.readouterr().err
