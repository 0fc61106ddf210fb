"""The timing of a device on its first use, by a clock that counts the launches that were waited for."""

import json
from math import inf

import pytest

import solvdeg
from solvdeg.engine.gpu import probe, records, tuning
from solvdeg.engine.linalg.backend_choice import BackendChoice

pytestmark = pytest.mark.cuda_host
FIELD = solvdeg.as_field(31)


@pytest.fixture
def real_tuning(fresh_stand_in, monkeypatch, tmp_path):
    """Return the seconds that each kernel is to take. An elimination on the CPU takes 0.1."""
    machine, costs, host = fresh_stand_in.machine, {}, []
    machine.capability, machine.has_cublas = (8, 0), True
    eliminate = tuning._eliminate

    def counted(backend, entries):
        host.extend([0.1] * (backend.name == "cpu"))
        eliminate(backend, entries)

    monkeypatch.setattr(tuning, "_eliminate", counted)
    monkeypatch.setattr(
        tuning,
        "perf_counter",
        lambda: sum(host) + sum(costs.get(name, 0) for name in machine.launched[: machine.finished]),
    )
    monkeypatch.setattr(tuning, "MOST_BITS", 8 * 128**2)
    monkeypatch.setattr(records, "cache_root", lambda: tmp_path)
    return costs


@pytest.mark.parametrize(
    ("costs", "route"),
    [
        ({"product": 1e-3, "tensor_product": 1e-4, "dense_sums": 1e-5}, "cuBLAS"),
        ({"product": 1e-5, "dense_sums": 1e-3}, "plain"),
    ],
)
def test_the_winner_is_kept_and_not_timed_again(real_tuning, fresh_stand_in, monkeypatch, costs, route):
    real_tuning.update(costs)
    first = probe.open_gpu(FIELD, None).program
    assert (first.route, first.least_work, first.packs_all) == (route, 64**3 * 5 / 8, False)
    probe.forget_devices()
    monkeypatch.setattr(tuning, "_seconds", None)
    again = probe.open_gpu(FIELD, None).program
    assert (again.route, again.least_work) == (first.route, first.least_work)


def test_a_gpu_that_loses_is_left_alone_by_auto(real_tuning, fresh_stand_in):
    real_tuning.update(product=5, dense_sums=5)
    assert BackendChoice("auto", FIELD).for_work(1e15).name == "cpu"
    probe.forget_devices()
    fresh_stand_in.machine.launched.clear()
    choice = BackendChoice("auto", FIELD)
    assert (
        choice.for_work(1e15).name == "cpu"
        and "timed" in choice.reason
        and not fresh_stand_in.machine.launched
    )
    assert choice.for_work(inf).name == BackendChoice("gpu", FIELD).backend.name == "gpu"


def test_a_gpu_that_wins_early_is_used_early(real_tuning):
    assert BackendChoice("auto", FIELD).for_work(1e8).name == "cpu"
    probe.open_gpu(FIELD, None)
    assert BackendChoice("auto", FIELD).for_work(1e8).name == "gpu"


@pytest.mark.parametrize(
    "change", [{"device": "another"}, {"version": 2}, {"route": "?"}, {"least_work": None}, None]
)
def test_a_stale_or_damaged_record_is_measured_again(real_tuning, tmp_path, change):
    probe.open_gpu(FIELD, None)
    (path,) = (tmp_path / "gpu").iterdir()
    whole = json.loads(path.read_text())
    path.write_text(json.dumps(whole | change) if change else "\0" * 50)
    probe.forget_devices()
    probe.open_gpu(FIELD, None)
    assert json.loads(path.read_text()) == pytest.approx(whole)


def test_a_loss_is_not_held_against_another_device(real_tuning, tmp_path):
    real_tuning.update(product=5, dense_sums=5)
    assert BackendChoice("auto", FIELD).for_work(1e15).name == "cpu"
    (path,) = (tmp_path / "gpu").iterdir()
    path.write_text(json.dumps(json.loads(path.read_text()) | {"device": "an older one"}))
    probe.forget_devices()
    real_tuning.update(product=1e-5, dense_sums=1e-3)
    assert BackendChoice("auto", FIELD).for_work(1e15).name == "gpu"


def test_a_limit_inside_a_call_of_cupy_is_not_a_fault_of_the_device(fresh_stand_in, monkeypatch):
    def stopped():
        raise solvdeg.LimitError("stopped by SIGTERM")

    device = probe.open_gpu(FIELD, None).device
    monkeypatch.setattr(fresh_stand_in.cuda.runtime, "deviceSynchronize", stopped)
    with pytest.raises(solvdeg.LimitError, match=r"^stopped by SIGTERM$"):
        BackendChoice("auto", FIELD).surviving(device.wait)
