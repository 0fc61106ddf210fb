from fractions import Fraction

import naive
import numpy as np
import pytest
from samples import random_matrix, random_system

import solvdeg
from solvdeg import System, homogeneous_invariants
from solvdeg.groebner.context import Options
from solvdeg.ideals import coordinates
from solvdeg.ideals.betti import koszul_betti

TWISTED_CUBIC = System(["x*z - y^2", "x*w - y*z", "y*w - z^2"], "x,y,z,w", 7)


def test_the_twisted_cubic():
    found = homogeneous_invariants(TWISTED_CUBIC)
    series = found.hilbert_series
    assert (str(series), series.polynomial, series.multiplicity) == ("(1 + 2*z) / (1 - z)^2", (1, 3), 3)
    assert [series.function(d) for d in range(4)] == [1, 4, 7, 10]
    assert found.betti_table == "       0 1 2\ntotal: 1 3 2\n    0: 1 . .\n    1: . 3 2"
    assert homogeneous_invariants(System([], "x,y,z", 7)).hilbert_series.polynomial == (
        1,
        Fraction(3, 2),
        Fraction(1, 2),
    )


@pytest.mark.parametrize("seed", range(60))
def test_against_slower_routes(seed):
    system = random_system(seed, [2, 3, 4, 31][seed % 4], most_variables=3).homogenize()
    found, n = homogeneous_invariants(system), len(system.variables)
    series = found.hilbert_series
    for d in range(6):
        matrix = solvdeg.macaulay_matrix(system, d, homogeneous=True)
        assert series.function(d) == matrix.shape[1] - solvdeg.rank(matrix)
    start = series.index_of_regularity
    agrees = [
        series.function(d) == sum(c * d**k for k, c in enumerate(series.polynomial)) for d in range(start + 3)
    ]
    assert all(agrees[start:]) and not any(agrees[max(start - 1, 0) : start])
    if found.regularity:
        # In the given coordinates, and with two rows more than the regularity allows.
        assert koszul_betti(found.basis, found.regularity + 2, Options().context(system.field)) == found.betti

    saturation = found.saturation
    assert all(solvdeg.in_ideal(f, saturation) for f in system)
    power = System(
        [([u], [1]) for u in naive.monomials(n, found.regularity) if sum(u) == found.regularity],
        system.variables,
        system.field,
    )
    assert all(solvdeg.in_ideal(f * m, found.basis) for f in saturation[:3] for m in power[::7])
    # The other route, division by the last variable, in generic coordinates.
    changed = solvdeg.generic_change(system, seed=seed)
    expected = homogeneous_invariants(changed.system).saturation
    assert (
        homogeneous_invariants(saturation).hilbert_series == homogeneous_invariants(expected).hilbert_series
    )


def test_saturation_and_the_homogenized_ideal():
    system = System(["x^2 - 1", "x*y + x"], "x,y", 7)
    assert [str(f) for f in solvdeg.homogenized_ideal(system)] == ["y + t", "x^2 + 6*t^2"]
    assert solvdeg.invariants(system).homogenized.saturation == solvdeg.groebner_basis(system.homogenize())
    assert list(map(str, homogeneous_invariants(System(["x*y", "y^2"], "x,y", 2)).saturation)) == ["y"]


@pytest.mark.parametrize("field", [2, 9, 65521])
def test_a_change_of_coordinates_is_a_substitution(field):
    system = solvdeg.random_dense(3, [1, 3, 4], field).system
    matrix, point = random_matrix(system.field, 3, 3), random_matrix(system.field, 3, 1, 1)
    image = naive.product(system.field, matrix, point)[:, 0]
    changed = solvdeg.change_coordinates(system, matrix)
    assert [f.evaluate(point[:, 0]) for f in changed] == [f.evaluate(image) for f in system]


@pytest.mark.parametrize("field", [2, 3, 4, 9])
def test_an_extension_is_taken_when_no_line_over_the_field_will_do(field):
    """Every rational point of the projective line is a zero."""
    system = System(
        [f"x^{field}*y - x*y^{field}"] + [f"a*(x^{field}*y - x*y^{field})*x"] * (field in (4, 9)),
        "x,y",
        field,
    )
    changed = solvdeg.generic_change(system)
    assert changed.system.field.order > field and homogeneous_invariants(changed.system).generic_coordinates
    assert np.array_equal(np.triu(changed.matrix), np.eye(2)) and len(changed.basis) == 1


def test_coefficients_are_embedded(monkeypatch):
    monkeypatch.setattr(coordinates, "TRIES_IN_THE_FIELD", 0)
    system = System(["(x + a*y)*(x + (a + 1)*z)", "(x + a*y)*(a*y + z)", "(x + a*y)^2*x"], "z,y,x", 9)
    assert (
        homogeneous_invariants(solvdeg.generic_change(system).system).betti
        == homogeneous_invariants(system).betti
    )


def test_the_system_must_be_homogeneous():
    with pytest.raises(solvdeg.InputError, match="polynomial 2 is not homogeneous"):
        homogeneous_invariants(System(["x", "x + 1"], "x", 7))
