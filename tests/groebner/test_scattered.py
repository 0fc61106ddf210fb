"""What a run of shallow steps does differently: its last degrees, its reduced tails, and its spare room."""

import naive
import pytest
from samples import random_system

import solvdeg
from solvdeg.engine.routes import remainders
from solvdeg.engine.runtime import cutoffs
from solvdeg.groebner import affine, run, store


@pytest.fixture(autouse=True)
def scattered(monkeypatch):
    monkeypatch.setattr(cutoffs, "TELLING_TARGETS", 1)
    monkeypatch.setattr(cutoffs, "DEPTH_SCATTERED", 99)


@pytest.fixture
def merged(monkeypatch):
    """For each matrix of several degrees, whether it found something."""
    outcomes, eliminate = [], run.Run.eliminate

    def noted(self, *arguments, **keywords):
        found = eliminate(self, *arguments, **keywords)
        if "up to" in arguments:
            outcomes.append(len(found.elements) > 0)
        return found

    monkeypatch.setattr(run.Run, "eliminate", noted)
    monkeypatch.setattr(affine, "LATER_SHARE", 1)
    return outcomes


def ciphers():
    yield from (solvdeg.random_anemoi(rounds, q).system for rounds in (3, 4) for q in (65537, 2**64 - 59))
    yield from (solvdeg.cyclic(5, q).system for q in (7, 65521))
    yield solvdeg.eco(6, 31).system
    yield from (random_system(seed) for seed in range(60))


def measured(system):
    result = solvdeg.solving_degree(system, mutants=True)
    return result.degree, list(result.basis), list(solvdeg.groebner_basis(system, certify=True))


def test_merged_degrees_change_no_basis_and_no_degree(monkeypatch, merged):
    found = list(map(measured, ciphers()))
    assert set(merged) == {False, True}
    monkeypatch.setattr(affine, "MOST_MERGED", 0)
    assert found == list(map(measured, ciphers()))


def test_the_log_of_f4_keeps_its_steps(merged):
    system = solvdeg.random_anemoi(4, 65537).system
    log = solvdeg.f4_log(system)
    assert merged == [] and [step.new_elements for step in log.steps[-2:]] == [0, 0]
    assert solvdeg.groebner_basis(system) == log.basis and merged


def test_merged_degrees_are_in_a_checkpoint(merged, tmp_path):
    system = solvdeg.random_anemoi(4, 65537).system
    first, second = (solvdeg.groebner_basis(system, checkpoint=tmp_path) for _ in range(2))
    assert merged and first == second == solvdeg.f4_log(system).basis


@pytest.mark.parametrize("q", [2, 7, 251, 65521, 2**31 - 1])
def test_tails_that_stay_sparse(monkeypatch, q):
    for name, value in {"SPARSE_LEAST_ROWS": 1, "SPARSE_NS": 1e-9, "SPARSE_SAMPLE_ROWS": 2}.items():
        monkeypatch.setattr(cutoffs, name, value)
    calls, sparse = [], remainders.remainders
    monkeypatch.setattr(remainders, "remainders", lambda *arguments: calls.append(1) or sparse(*arguments))
    for seed in range(25):
        system = random_system(seed, q)
        assert [naive.as_dict(f) for f in solvdeg.groebner_basis(system)] == naive.groebner(system), seed
    assert len(calls) >= 10


def test_nothing_reads_what_an_earlier_step_left_in_the_spare_room(monkeypatch):
    system, take, sizes = solvdeg.cyclic(6, 65521).system, store.Store.take_spare_targets, []
    expected = solvdeg.groebner_basis(system)

    def spoiled(self):
        (spare := take(self))[:] = 2**31 - 1
        sizes.append(len(spare))
        return spare

    monkeypatch.setattr(store.Store, "take_spare_targets", spoiled)
    for route in "blocks", "sparse", "falls":
        assert solvdeg.groebner_basis(system, route=route) == expected
    assert any(sizes)
