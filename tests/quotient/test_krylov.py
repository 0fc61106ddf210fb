"""The Krylov route against FGLM, which shares only the multiplication matrix with it."""

import random

import numpy as np
import pytest
from samples import random_system

import solvdeg
from solvdeg import System
from solvdeg.engine.runtime import cutoffs, limits
from solvdeg.ideals import bases
from solvdeg.polynomials import univariate
from solvdeg.quotient import krylov
from solvdeg.solutions.substitution import has_shape

FIELDS = [2, 3, 4, 9, 31, 65537, 2**64 - 2**32 + 1, 2**255 - 19, 2**64]


def by_fglm(monkeypatch, system):
    with monkeypatch.context() as patch:
        patch.setattr(cutoffs, "CHAINS_LEAST_DIMENSION", 10**9)
        return solvdeg.groebner_basis(system, "lex")


def awkward_systems(field, seed):
    yield solvdeg.random_dense(4, [2, 2, 3, 3], field, seed=seed).system
    yield System(
        [f"(x + k + {seed % 2})^3 - y", "(y + k + 1)^3 - z", "(z + k)^3 - 1", "x + k^3 + 1"], "x,y,z,k", field
    )
    yield System(["x^3 - y*z - 1", "y^4 - x - z", "z^3"], "x,y,z", field)
    yield System(["x^5 - 1", "y^4 - y", "z^3 - z - 1"], "x,y,z", field)
    yield System(["x^6", "y^6", "z - x - y"], "x,y,z", field)


@pytest.mark.parametrize("field", FIELDS, ids=lambda q: str(q)[:8])
@pytest.mark.parametrize("few", [1, 2, 5])
def test_lex_bases_and_eliminants(monkeypatch, field, few):
    monkeypatch.setattr(cutoffs, "CHAINS_LEAST_DIMENSION", 1)
    monkeypatch.setattr(cutoffs, "FEW_CHAINS", few)
    monkeypatch.setattr(krylov, "SPARE_TOPS", few - 1)
    for system in awkward_systems(field, few):
        expected = by_fglm(monkeypatch, system)
        assert solvdeg.groebner_basis(system, "lex") == expected
        with monkeypatch.context() as patch:
            patch.setattr(cutoffs, "CHAINS_LEAST_DIMENSION", 10**9)
            points = solvdeg.solve(system)
        assert solvdeg.solve(system) == points
        least = expected[0] if not any(expected[0].leading_monomial[:-1]) else 0 * expected[0]
        assert solvdeg.eliminant(system, system.variables[-1]) == least


@pytest.mark.parametrize("q", [2, 3, 65537])
def test_an_ideal_in_shape_position_never_needs_fglm(monkeypatch, q):
    systems = (solvdeg.random_dense(3, [6, 6, 7], q, seed=seed).system for seed in range(50))
    pairs = ((system, by_fglm(monkeypatch, system)) for system in systems)
    system, lex = next((system, lex) for system, lex in pairs if has_shape(lex) and lex.degrees[0] >= 200)
    monkeypatch.setattr(bases, "lex_polynomials", None)
    stages = []
    assert solvdeg.groebner_basis(system, "lex", progress=stages.append) == lex
    assert stages[-1].stage == "change of order"


@pytest.mark.parametrize("seed", range(80))
def test_the_eliminant_of_any_variable_in_any_dimension(monkeypatch, seed):
    system = random_system(seed, most_variables=3)
    for name in system.variables:
        lex = by_fglm(monkeypatch, System(system, sorted(system.variables, key=lambda x: x == name)))
        pure = [f for f in lex if not any(f.leading_monomial[:-1])]
        found = solvdeg.eliminant(system, name)
        assert found.variables == system.variables
        assert System([found], system.variables, system.field) == System(pure, system.variables, system.field)


def test_a_name_that_is_no_variable():
    with pytest.raises(solvdeg.InputError, match="'z' is not one of the variables x, y"):
        solvdeg.eliminant(System(["x*y"], "x,y", 7), "z")


def test_a_wrong_step_does_not_pass_the_check(monkeypatch):
    exchange = krylov.Chains._exchange

    def faulty(self, kept):
        moved = exchange(self, kept)
        self._rows.data[-1, 0] ^= 1
        return moved

    monkeypatch.setattr(krylov.Chains, "_exchange", faulty)
    with pytest.raises(solvdeg.SolvdegError, match="failed its check"):
        solvdeg.eliminant(solvdeg.katsura(8, 65521).system, "x1")


@pytest.mark.parametrize("q", [2, 31, 256, 27, 2**64 - 59, 2**127 - 1, 2**64])
def test_roots_in_steps_are_flints(monkeypatch, q):
    ring, rng = univariate.Univariates(solvdeg.as_field(q)), random.Random(q)
    f = ring.make([rng.randrange(q) for _ in range(70)] + [q - 1])
    for _ in range(20):
        f *= ring.make([rng.randrange(q), 1]) ** rng.choice([1, 1, 2])
    monkeypatch.setattr(univariate, "ROOT_BITS", 0)
    assert sorted(ring.roots(f)) == sorted(ring.field.from_flint(root) for root, _ in f.roots())


def test_the_time_limit_is_heard_among_the_roots(monkeypatch):
    ring, ticks = univariate.Univariates(solvdeg.as_field(2**255 - 19)), iter(np.arange(10**6))
    monkeypatch.setattr(limits, "monotonic", lambda: next(ticks))
    with pytest.raises(solvdeg.LimitError), solvdeg.limits(timeout=5):
        ring.roots(ring.make(list(range(1, 500))))
