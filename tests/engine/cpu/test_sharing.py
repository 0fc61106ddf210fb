"""Threads that share panels. The cut-offs are so low here that nearly every block is divided."""

import numpy as np
import pytest
from contract import BackendContract
from samples import spilling_systems, whole_outcome

import solvdeg
from solvdeg.engine.cpu import sharing
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.interface.plan import Plan
from solvdeg.engine.runtime import cutoffs


@pytest.fixture
def divided(monkeypatch):
    """The blocks that were."""
    seen, run = [], sharing._run_divided
    monkeypatch.setenv("SOLVDEG_THREADS", "9")
    monkeypatch.setattr("solvdeg.engine.cpu.plans.THREADED_WORK", 0)
    for name, value in ("DIVIDED_LEAST_WORK", 500), ("DIVIDED_LEAST_TARGETS", 20), ("DIVIDED_LEAST_SHARE", 0):
        monkeypatch.setattr(cutoffs, name, value)
    monkeypatch.setattr(sharing, "_run_divided", lambda *given: seen.append(run(*given)))
    return seen


class TestContract:
    @pytest.fixture(params=[2, 31, 251, 65521, 2**31 - 1, 256, 2**64 - 59])
    def backend(self, request, divided):
        yield CpuBackend(solvdeg.as_field(request.param))
        assert divided

    test_plan = BackendContract.test_plan
    test_single_sources_are_unit_weights = BackendContract.test_single_sources_are_unit_weights


@pytest.mark.parametrize("field", [pytest.param(2, marks=pytest.mark.heavy), 31])
def test_answers_are_those_of_one_thread(field, divided, monkeypatch):
    found = list(map(whole_outcome, spilling_systems(field)))
    monkeypatch.setenv("SOLVDEG_THREADS", "1")
    assert divided and found == list(map(whole_outcome, spilling_systems(field)))


def test_a_shared_panel_is_reduced_before_it_overflows(divided):
    """One block alone adds more than 2^31 to each of its targets, and it runs twice."""
    backend, depth, count = CpuBackend(solvdeg.as_field(251)), 90_001, 200
    pool, slots = backend.new_pool(), np.arange(count + depth, dtype=np.int32)
    start = pool.append(np.full(count, 250, np.uint8))
    blocks = np.tile([0, depth, 0, count, 0], (2, 1))
    plan = Plan(count, depth, blocks, slots[count:], np.full(depth, start), slots[:count], slots[:count])
    found = pool.load(plan).reduce(backend.upload(np.tile(np.array([125, 126], np.uint8), (depth, 1))))
    assert divided and ([-2 * depth * 250 * w % 251 for w in (125, 126)] == backend.download(found).T).all()
