from dataclasses import replace

import numpy as np
import pytest
from contract import literal_outputs, random_plan
from samples import random_matrix

import solvdeg
from solvdeg.engine.cpu import pruning
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.runtime import cutoffs


@pytest.mark.parametrize("q", [2, 31, 65521, 2**31 - 1, 256, 2**16, 2**17, 2**64])
@pytest.mark.parametrize("outputs", [0, 1, 9, 70])
def test_a_pruned_plan_gives_the_same_outputs(q, outputs, monkeypatch):
    monkeypatch.setattr(cutoffs, "PRUNED_MOST_LIVE", 1)
    monkeypatch.setattr(pruning, "SLICE", 500)
    field = solvdeg.as_field(q)
    backend = CpuBackend(field)
    pool = backend.new_pool()
    plan, blocks = random_plan(field, pool, outputs)
    plan = replace(plan, outputs=plan.outputs[:outputs])
    weights = random_matrix(field, plan.sources, 2)

    small_pool, small_plan = pool.pruned(plan)
    assert small_plan.products < plan.products / 2
    found = small_pool.load(small_plan).reduce(backend.upload(weights))
    assert np.array_equal(backend.download(found), literal_outputs(field, plan, blocks, weights))


@pytest.mark.parametrize("q", [31, 2**64 - 59])
def test_a_plan_that_is_mostly_live_is_not_copied(q):
    field = solvdeg.as_field(q)
    pool = CpuBackend(field).new_pool()
    plan = random_plan(field, pool, 0)[0]
    kept_pool, kept_plan = pool.pruned(plan)
    assert kept_pool is pool and kept_plan is plan
