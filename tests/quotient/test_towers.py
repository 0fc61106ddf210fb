"""Norms down a tower give what a basis gives."""

import shutil

import numpy as np
import pytest
from programs import singular_basis

import solvdeg
from solvdeg import System, eliminant, find_points, solve
from solvdeg.engine.runtime import cutoffs
from solvdeg.groebner.context import Options
from solvdeg.quotient import norms, towers

FIELDS = [2, 3, 4, 7, 9, 31, 65537, 2**64 - 59, 2**127 - 1]
KINDS = "plain", "repeated", "zero norm", "two left", "low"


def tower(seed, q, kind):
    """The variables are x, z1, …. They and the equations are shuffled."""
    rng = np.random.default_rng(seed)
    degrees = [[2, 3], [4, 1, 2], [5], [1, 2, 2], [3, 1]][seed % 5]
    names = ["x", *(f"z{k + 1}" for k in range(len(degrees)))]
    gens, point = list(System(names, names, q)), rng.integers(min(q, 1000), size=len(names)).tolist()

    def random(*bounds):
        exponents = rng.integers([*bounds, *[1] * (len(names) - len(bounds))], size=(5, len(names)))
        return System([(exponents, rng.integers(1, min(q, 1000), 5)), "x"], names, q)[0]

    def planted(f):
        value = System([([[0] * len(names)], [f.evaluate(point)])], names, q)
        return f - value[0] if value else f

    equations = [planted(-(gens[k] ** d) + random(*[3] * k, d)) for k, d in enumerate(degrees, 1)]
    rest = [planted(random(*[3] * len(names)) + gens[0] ** 3)]
    if kind == "repeated":
        rest = [rest[0] ** 2]
    elif kind == "zero norm":
        factor = planted(gens[-1] + gens[0])
        equations[-1], rest = (
            factor * (gens[-1] - 1),
            [factor * rest[0], *[(gens[-1] - 1) * rest[0]] * (seed % 2)],
        )
    elif kind == "two left":
        rest.append(planted(random(*[3] * len(names))))
    elif kind == "low":
        rest = [planted(random(3, 3) + gens[0] ** 3)]
    every = [*equations, *rest]
    return System([every[k] for k in rng.permutation(len(every))], rng.permutation(names).tolist(), q)


@pytest.fixture
def always(monkeypatch):
    monkeypatch.setattr(towers, "tower_seconds", lambda found: 0 if found else np.inf)


def outcome(job):
    try:
        return job()
    except solvdeg.LimitError as error:
        return str(error)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seed", [s if s < 9 else pytest.param(s, marks=pytest.mark.heavy) for s in range(27)]
)
def test_points_and_eliminants_are_those_of_a_basis(seed, kind, always):
    q = FIELDS[seed % 9] if kind != "zero norm" or FIELDS[seed % 9] != 65537 else 131071
    system = tower(seed, q, kind)
    expected = outcome(lambda: solve(system, method="groebner"))
    assert outcome(lambda: solve(system, method="tower")) == expected and expected
    assert eliminant(system, "x") == eliminant(system, "x", route="blocks")


@pytest.mark.skipif(not shutil.which("Singular"), reason="Singular is not installed")
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("q", [7, 32003])
def test_against_singular(seed, q, always):
    system = tower(seed, q, "plain")
    last = System(system, [*(x for x in system.variables if x != "x"), "x"])
    least = min(
        singular_basis(last, f"block:{len(last.variables) - 1},1")[0], key=lambda f: f.exponents[:, :-1].sum()
    )
    assert eliminant(last, "x") == least.monic()


@pytest.mark.parametrize("seed", [1, 2])
def test_the_two_ways_to_a_norm_agree(seed, monkeypatch):
    found = towers.cheapest_tower(tower(seed, 101, "plain"), None)
    results = []
    for degree in 0, 9:
        monkeypatch.setattr(norms, "MINORS_DEGREE", degree)
        results.append(towers.norm_of(found, Options()).polynomial)
    assert results[0] == results[1] and results[0].degree() > 3


@pytest.mark.parametrize(
    "instance",
    [
        solvdeg.random_anemoi(5, 65537),
        solvdeg.random_anemoi(3, 2**64 - 59, exponent=7),
        solvdeg.random_mimc(8, 2**31 - 19),
        solvdeg.random_feistel_mimc(10, 2**16),
        solvdeg.random_poseidon(4, 65537, partial_rounds=3),
    ],
)
def test_ciphers_are_found_to_be_towers(instance, monkeypatch):
    monkeypatch.setattr(cutoffs, "BASIS_TRIAL_SHARE", 0)
    system = instance.system
    found = find_points(System(system[::-1], sorted(system.variables)))
    assert found.method == "tower" and found.proved
    assert (
        tuple(value for _, value in sorted(zip(system.variables, instance.solution, strict=True)))
        in found.points
    )


def test_what_is_no_tower_or_is_small():
    assert find_points(solvdeg.random_anemoi(2, 65537).system).method == "groebner"
    for polynomials in ["x*y^2 + x^2*y - 1", "x*y - 3"], ["y^2 - x"]:
        with pytest.raises(solvdeg.InputError, match="no tower"):
            solve(System(polynomials, "x,y", 7), method="tower")


class Stopped(Exception):
    pass


def test_checkpoints_progress_shards_and_limits(tmp_path):
    system, reports = solvdeg.random_anemoi(4, 65537).system, []

    def stop(state):
        if state.reduced == 2:
            raise Stopped

    with pytest.raises(Stopped):
        solve(system, method="tower", checkpoint=tmp_path, progress=stop)
    expected = solve(system, method="groebner")
    for _ in range(2):
        assert solve(system, method="tower", checkpoint=tmp_path, progress=reports.append) == expected
    assert [(state.stage, state.reduced, state.columns) for state in reports] == [
        ("tower", 2, 4),
        ("tower", 3, 4),
    ]
    assert sorted(x for k in (1, 2) for x in solve(system, method="tower", shard=f"{k}/2")) == expected
    with pytest.warns(RuntimeWarning, match="FLINT takes on one core"):
        assert len(solve(system, method="tower", limit=1, backend="gpu")) == 1
    with pytest.raises(solvdeg.LimitError, match="time limit"), solvdeg.limits(timeout=0.5):
        solve(solvdeg.random_anemoi(7, 65537).system, method="tower")
