"""Single rows over large primes, which run on the entries themselves and not on their residues."""

import numpy as np
import pytest
from contract import BackendContract
from samples import LARGE_PRIMES, random_matrix

import solvdeg
from solvdeg.engine.cpu import drivers, plans
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.cpu.kernels.limb_scheme import has_limb_kernel
from solvdeg.engine.cpu.products import thin_kernels
from solvdeg.engine.fields.compact import to_integers
from solvdeg.engine.fields.packing import read_rows

FIELDS = [field for field in map(solvdeg.as_field, LARGE_PRIMES) if has_limb_kernel(field)]
QUICK = 2**32 - 5, 2**64 - 59, 2**256 - 189


def cases():
    for field in FIELDS:
        marks = [] if field.order in QUICK else [pytest.mark.heavy]
        yield pytest.param(field, id=f"{field.order.bit_length()}bits-{field.order % 1000}", marks=marks)


@pytest.fixture(params=list(cases()))
def backend(request, monkeypatch):
    backend = CpuBackend(request.param)
    limbs = thin_kernels(backend.new_pool().kernels)
    assert limbs.scheme.name == "limbs"
    monkeypatch.setattr(plans.CpuReducer, "_kernels_for", lambda self, count: limbs)
    return backend


class TestPlans:
    test_plan = BackendContract.test_plan
    test_single_sources_are_unit_weights = BackendContract.test_single_sources_are_unit_weights
    test_plan_of_worst_operands = BackendContract.test_plan_of_worst_operands


def test_the_fullest_accumulators_are_read_right(backend):
    """No plan that a test can run comes near the bound."""
    field, kernels = backend.field, thin_kernels(backend.new_pool().kernels)
    p, scheme = field.order, kernels.scheme
    sums = [0, 1, p, p << 62, (p - 1) ** 2, (p - 1) ** 2 << 62, (p << scheme.entry_bits + 64) - 1]
    panel = np.frombuffer(b"".join(each.to_bytes(scheme.wide_bytes, "little") for each in sums), np.uint8)
    results = np.zeros((len(sums), scheme.narrow_bytes), np.uint8)
    drivers.store_panel(kernels.calls, panel.copy(), np.arange(len(sums), dtype=np.int32), results)
    expected = [each * pow(2, -scheme.entry_bits - 64, p) % p for each in sums]
    assert to_integers(field, read_rows(field, results, 1))[:, 0].tolist() == expected


def test_the_plain_entries_follow_a_pool_as_it_grows(backend):
    field, pool, expected = backend.field, backend.new_pool(), [1]
    for count in 0, 1, 62, 64, 1, 1000, 3:
        entries = random_matrix(field, 1, count, count)[0]
        pool.append(entries)
        expected += entries.tolist()
        assert to_integers(field, read_rows(field, pool.plain()[0], len(expected))).tolist() == expected
