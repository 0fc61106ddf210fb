from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import solvdeg
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.elimination import schur
from solvdeg.engine.elimination.sampler import Sampler
from solvdeg.engine.interface.plan import UNIT_OFFSET, Plan
from solvdeg.groebner.context import Options


@pytest.mark.parametrize("q", [2, 3, 4, 31, 2**31 - 1])
def test_a_whole_run_fails_with_probability_below_the_promise(q):
    sampler = Sampler(0, certify=False)
    assert sum(Fraction(q, q ** sampler.next_surplus(q) * (q - 1)) for _ in range(300)) < Fraction(1, 2**64)


def spans(q, certify, trials):
    """Twelve sources that repeat four unit vectors, in a space of six dimensions."""
    backend = CpuBackend(solvdeg.as_field(q))
    backend.panel_rows = 1
    blocks = np.array([(k, 1, k % 4, 1, 0) for k in range(12)])
    slots = np.arange(18, dtype=np.int32)
    plan = Plan(6, 12, blocks, slots[6:], np.full(12, UNIT_OFFSET), slots[:4], slots[:6])
    for seed in range(trials):
        sampler = Sampler(seed, certify)
        yield schur.schur_echelon(
            backend, backend.new_pool(), plan, sampler, most_rank=None, report=lambda _: None
        )


@pytest.mark.parametrize("q", [2, 3])
def test_the_bound_holds_where_failures_can_be_counted(monkeypatch, q):
    monkeypatch.setattr("solvdeg.engine.elimination.sampler.FAILURE_BITS", 2)
    found = list(spans(q, False, 600))
    assert 0 < sum(each.form.rank < 4 for each in found) < 600 / 8 * 1.3
    assert not any(each.proved for each in found)
    assert all(each.proved and each.form.rank == 4 for each in spans(q, True, 100))


def test_the_computations_of_one_call_share_its_bound():
    options, field = Options(), solvdeg.as_field(2)
    samplers = [replace(options, seed=k).context(field).sampler for k in range(40)]
    chances = (Fraction(2, 2 ** sampler.next_surplus(2)) for sampler in samplers for _ in range(40))
    assert sum(chances) < Fraction(1, 2**64)
