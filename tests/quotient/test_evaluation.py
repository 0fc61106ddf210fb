"""Determinants by evaluation and interpolation, against FLINT's matrices and against FGLM."""

import random

import flint
import numpy as np
import pytest

import solvdeg
from solvdeg import System
from solvdeg.engine.cpu.determinants import determinants
from solvdeg.engine.fields.compact import to_compact, to_integers
from solvdeg.engine.runtime import cutoffs
from solvdeg.polynomials.interpolation import Interpolation, distinct_powers
from solvdeg.polynomials.univariate import Univariates
from solvdeg.quotient import evaluation, parametrization

PRIMES = [3, 251, 65521, 2**31 - 1, 2**32 - 5, 2**64 - 59, 2**89 - 1, 2**128 - 159, 2**255 - 19, 2**512 - 569]


def short(q):
    return str(q)[:8]


@pytest.mark.parametrize("p", PRIMES, ids=short)
@pytest.mark.parametrize("n", [1, 2, 7, 30])
def test_bordered_determinants(p, n):
    field, rng, context = solvdeg.as_field(p), random.Random(n), flint.fmpz_mod_ctx(p)
    # The largest operands, and so many zeros that pivots are missing and matrices singular.
    kinds = [[p - 1, p - 2], [0, 0, 1, p - 1], [0] * n + [1, p - 1], [rng.randrange(p) for _ in range(999)]]
    matrices = [[rng.choices(kind, k=n + 1) for _ in range(n + 2)] for kind in kinds * 6]
    columns = to_compact(field, np.array(matrices, field.dtype).transpose(0, 2, 1).reshape(len(matrices), -1))
    found = to_integers(field, determinants(field).bordered(columns.view(np.uint8), n, n + 2)).tolist()
    for rows, values in zip(matrices, found, strict=True):
        minors = [[row[:n] for row in rows[:n]], *([*rows[:n], border] for border in rows[n:])]
        expected = [int(flint.fmpz_mod_mat(minor, context).det()) for minor in minors]
        assert values == (expected if expected[0] else [0, 0, 0])


@pytest.mark.parametrize("p", PRIMES, ids=short)
@pytest.mark.parametrize("count", [1, 9])
def test_vandermonde_matrices(p, count):
    field, points = solvdeg.as_field(p), [0, 1, 2, p - 1, p // 2]
    found = to_integers(field, determinants(field).powers(points, count))
    assert found.tolist() == [[pow(a, k, p) for k in range(count)] for a in points]


@pytest.mark.parametrize("p", [31, 127, 65537, 2**64 - 2**32 + 1, 2**127 - 1], ids=short)
@pytest.mark.parametrize("count", [1, 2, 13, 30])
def test_interpolation_with_points_left_out(p, count):
    ring, rng, points = Univariates(solvdeg.as_field(p)), random.Random(count), distinct_powers(p, 30)
    assert len(set(points)) == 30
    exponents = sorted(rng.sample(range(30), count))
    interpolation = Interpolation(ring, points[1], exponents)
    for length in 0, 1, count // 2, count:
        f = ring.make([rng.randrange(p) for _ in range(length)])
        assert interpolation([ring.value(f, points[i]) for i in exponents]) == f


@pytest.fixture
def evaluated(monkeypatch):
    """Even small quotients are evaluated. The list tells how each try ended."""
    outcomes = []

    def watched(*arguments):
        outcomes.append(evaluation.by_evaluation(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(cutoffs, "CHAINS_LEAST_DIMENSION", 1)
    monkeypatch.setattr(cutoffs, "FEW_CHAINS", 1)
    monkeypatch.setattr(parametrization, "by_evaluation", watched)
    return outcomes


def by_fglm(monkeypatch, system):
    with monkeypatch.context() as patch:
        patch.setattr(cutoffs, "CHAINS_LEAST_DIMENSION", 10**9)
        return solvdeg.groebner_basis(system, "lex")


@pytest.mark.parametrize("p", [251, 65537, 2**64 - 2**32 + 1, 2**255 - 19], ids=short)
def test_an_ideal_in_shape_position_needs_no_elimination_of_polynomials(monkeypatch, evaluated, p):
    system = solvdeg.random_dense(3, [4, 5, 5], p).system
    monkeypatch.setattr(parametrization, "_solve", None)
    lex = by_fglm(monkeypatch, system)
    assert solvdeg.groebner_basis(system, "lex") == lex
    assert solvdeg.eliminant(system, system.variables[-1], order="drl") == lex[0]
    assert len(evaluated) == 2


@pytest.mark.parametrize("p", [131, 2**64 - 59], ids=short)
def test_every_root_is_one_of_the_first_points(monkeypatch, evaluated, p):
    rng = random.Random(p)
    points = sorted((rng.randrange(p), rng.randrange(p), z) for z in distinct_powers(p, 129)[:64])
    lex = solvdeg.basis_from_points(points, "x,y,z", p)
    drl = solvdeg.groebner_basis(lex)
    assert solvdeg.groebner_basis(drl, "lex") == lex
    assert solvdeg.solve(drl, method="groebner") == points
    assert evaluated[0] is not None


def test_a_variable_that_does_not_generate_the_quotient(monkeypatch, evaluated):
    rng, p = random.Random(0), 65521
    points = [(rng.randrange(p), rng.randrange(p), z) for z in [*range(60), 7]]
    lex = solvdeg.basis_from_points(points, "x,y,z", p)
    drl = solvdeg.groebner_basis(lex)
    assert solvdeg.groebner_basis(drl, "lex") == lex
    assert solvdeg.eliminant(drl, "z") == lex[0] and lex[0].degree == 60
    assert evaluated[0] is not None


def test_uneven_chains_are_not_evaluated(monkeypatch, evaluated):
    system = System(["x^2", "y^3", "x*z", "y*z", "z^90 - x*y^2"], "x,y,z", 65521)
    assert solvdeg.groebner_basis(system, "lex") == by_fglm(monkeypatch, system)
    assert evaluated == [None]


def test_a_wrong_value_does_not_pass_the_check(monkeypatch, evaluated):
    values = evaluation.PolynomialMatrix.values

    def faulty(self, points):
        for batch in values(self, points):
            batch[0][0] = batch[0][0] % 65520 + 1
            yield batch

    monkeypatch.setattr(evaluation.PolynomialMatrix, "values", faulty)
    with pytest.raises(solvdeg.SolvdegError, match="failed its check"):
        solvdeg.groebner_basis(solvdeg.katsura(8, 65521).system, "lex")


def test_progress_goes_on_to_the_end():
    states = []
    solvdeg.groebner_basis(solvdeg.random_dense(3, [9] * 3, 65521).system, "lex", progress=states.append)
    shares = [state.share for state in states if state.stage == "change of order"]
    assert shares == sorted(shares) and shares[-1] == 1
