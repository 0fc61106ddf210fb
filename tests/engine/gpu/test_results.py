"""The public functions give the same on a GPU as on the CPU."""

import json

import numpy as np
import pytest
from samples import CASES, MAIN_FIELDS, awkward_matrix, case_system, random_matrix

import solvdeg
from solvdeg.cli.main import main
from solvdeg.doctor import FIELDS
from solvdeg.engine.gpu import backend as gpu_backend
from solvdeg.engine.gpu.probe import open_gpu


def summary(result):
    return result.degree, [step.rank for step in result.steps], result.basis


def test_a_field_that_the_gpu_lacks_is_named(monkeypatch):
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.GPU_LEAST_WORK", 0)
    for size in (3**13, 2**33, 2**521 - 1):
        with pytest.raises(solvdeg.BackendError, match="the GPU has no kernels for GF"):
            solvdeg.rank([[1]], size, backend="gpu")
        assert "no kernels" in solvdeg.rref([[1]], size).backend_reason


def test_solutions_and_invariants(cupy):
    system = solvdeg.random_mq(4, 5, 31).system
    assert solvdeg.solve(solvdeg.katsura(6, 31).system, backend="gpu") == solvdeg.solve(
        solvdeg.katsura(6, 31).system
    )
    assert solvdeg.invariants(system, backend="gpu").betti == solvdeg.invariants(system).betti


@pytest.mark.parametrize(
    "case",
    CASES,
    ids=lambda case: case["name"],
)
def test_known_cases(cupy, case):
    system, expected = case_system(case), case["expected"]
    result = solvdeg.solving_degree(system, backend="gpu")
    assert summary(result)[:2] == (expected["solving_degree"], expected["ranks"])
    assert set(result.basis) == set(case_system(case, expected["basis"]))
    assert result.backend == "gpu"


@pytest.mark.parametrize("size", [2, 3, 65521, 256, 9, 2**64 - 59])
def test_random_combinations(cupy, monkeypatch, size):
    monkeypatch.setattr(gpu_backend, "PANEL_ROWS", 1)
    monkeypatch.setattr(gpu_backend, "TILE", 2)
    system = solvdeg.random_mq(8, 13, size).system
    expected = solvdeg.solving_degree(system, backend="cpu")
    if hasattr(cupy, "machine"):
        cupy.machine.shuffle = 5
    assert summary(solvdeg.solving_degree(system, backend="gpu")) == summary(expected)
    assert solvdeg.groebner_basis(system, backend="gpu") == expected.basis


@pytest.mark.parametrize("size", [2, 31])
@pytest.mark.parametrize("threshold", [1e2, 3e3, 1e4])
def test_auto_moves_to_the_gpu_in_the_middle_of_a_run(cupy, monkeypatch, size, threshold):
    system = solvdeg.random_mq(7, 10, size).system
    expected = solvdeg.solving_degree(system)
    assert (expected.backend, expected.backend_reason) == ("cpu", "the job is too small to gain from a GPU")
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.GPU_LEAST_WORK", threshold)
    result = solvdeg.solving_degree(system)
    assert summary(result) == summary(expected)
    assert (result.backend, result.basis.backend) == ("gpu", "gpu")


@pytest.mark.parametrize("field", MAIN_FIELDS, ids=str)
@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (90, 75)])
def test_arrays_come_back_as_they_came(cupy, field, shape):
    array = awkward_matrix(field, *shape, 4)
    expected, kernel = (
        solvdeg.rref(array, field, backend="cpu"),
        solvdeg.null_space(array, field, backend="cpu"),
    )
    assert np.array_equal(solvdeg.rref(array, field, backend="gpu").matrix, expected.matrix)
    on_device = cupy.asarray(array)
    for backend, used in ("auto", "gpu"), ("cpu", "cpu"):
        form = solvdeg.rref(on_device, field, backend=backend)
        assert isinstance(form.matrix, cupy.ndarray) and (form.pivots, form.backend) == (
            expected.pivots,
            used,
        )
        assert np.array_equal(form.matrix.get(), expected.matrix)
        assert np.array_equal(solvdeg.null_space(on_device, field, backend=backend).get(), kernel)
    assert np.array_equal(on_device.get(), array)


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f8"])
def test_device_arrays_of_any_type_and_strides(cupy, dtype):
    bits = np.random.default_rng(0).integers(256, size=(9, 14 * np.dtype(dtype).itemsize), dtype=np.uint8)
    array = bits.view(dtype) if dtype[0] in "iu" else (bits[:, :14] % 3 - 1.0).astype(dtype)
    if dtype[0] == "i":
        array[0, 0] = np.iinfo(dtype).min
    for view in (lambda a: a, lambda a: a.T[::2], lambda a: a[::-2, ::-1]):
        expected = solvdeg.rref(view(array), 251, backend="cpu").matrix
        result = solvdeg.rref(view(cupy.asarray(array)), 251).matrix
        assert result.dtype == expected.dtype and np.array_equal(result.get(), expected)


def test_bad_device_arrays(cupy):
    for entry in (256, -1):
        with pytest.raises(solvdeg.InputError, match=rf"{entry} at \[0, 1\]"):
            solvdeg.rank(cupy.asarray(np.array([[1, entry]])), 256)
    with pytest.raises(solvdeg.InputError, match="two dimensions"):
        solvdeg.rank(cupy.zeros((3,), np.int32), 7)


def test_a_device_array_stays_on_the_device(cupy):
    field = solvdeg.as_field(251)
    counts, array = open_gpu(field, None).device.counts, cupy.asarray(random_matrix(field, 130, 400))
    before = counts.bytes_down
    assert solvdeg.rref(array, field).rank == 130
    assert counts.bytes_down - before == 8 + 3 * 64 * 8  # one flag, and the pivots of three leaves


@pytest.mark.parametrize("backends", [("cpu", "gpu"), ("gpu", "cpu")])
def test_a_checkpoint_moves_between_backends(cupy, tmp_path, backends):
    system = solvdeg.random_mq(7, 10, 31).system
    with pytest.raises(solvdeg.LimitError), solvdeg.limits(max_degree=3):
        solvdeg.solving_degree(system, backend=backends[0], checkpoint=tmp_path)
    seen = []
    result = solvdeg.solving_degree(system, backend=backends[1], checkpoint=tmp_path, progress=seen.append)
    assert summary(result) == summary(solvdeg.solving_degree(system)) and seen[0].degree == 4


def test_doctor(cupy, capsys):
    assert main(["doctor", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["backend"] == "gpu" and all(
        "GPU" in name for name in list(report["kernels"].values())[: len(FIELDS)]
    )


def test_doctor_times_both_backends_and_compares_them(cupy, capsys, monkeypatch):
    monkeypatch.setattr("solvdeg.comparison.SIZES", [(2, 7, 80), (31, 7, 80)])
    monkeypatch.setattr("solvdeg.doctor.FIELDS", (31,))
    monkeypatch.setattr("solvdeg.doctor.WIDE_FIELDS", ())
    monkeypatch.setattr("solvdeg.comparison.THREAD_SIZES", ((4, 8, 100),))
    monkeypatch.setenv("SOLVDEG_THREADS", "3")
    assert main(["doctor", "--bench"]) == 0 and capsys.readouterr().out.count("agree") == 4
    assert main(["doctor", "--bench", "--json", "--backend", "cpu"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [row["gpu_seconds"] for row in found["bench"]] == [None] * 4
    assert [row["threads"] for row in found["thread_bench"]] == [1, 2, 3] * 2
    monkeypatch.setattr("solvdeg.comparison._timed", lambda job, warm_up, backend: (backend, 1.0))
    assert main(["doctor", "--bench"]) == 2 and "disagree" in capsys.readouterr().err


@pytest.mark.parametrize("size", [9, 2**64 - 59])
def test_wide_fields_take_device_arrays_by_the_host(cupy, size):
    field = solvdeg.as_field(size)
    array = awkward_matrix(field, 70, 120, 4).astype(np.uint64)
    form = solvdeg.rref(cupy.asarray(array), field)
    assert form.backend == "gpu" and np.array_equal(form.matrix.get(), solvdeg.rref(array, field).matrix)
