"""Every way in which a GPU can be missing or broken."""

import sys

import numpy as np
import pytest
from cuda_host.build import CompileException
from samples import ROOT, random_matrix

import solvdeg
from solvdeg.cli.main import main
from solvdeg.engine.gpu.probe import open_gpu
from solvdeg.engine.linalg import backend_choice as select

pytestmark = pytest.mark.cuda_host
FIELD = solvdeg.as_field(31)


def no_nvrtc(code):
    raise CompileException("libnvrtc.so: cannot open shared object file")


def replacing(old, new):
    def edit(code):
        assert old in code
        return code.replace(old, new)

    return edit


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (None, r"CuPy is not installed; run .* -m pip install .cupy-cuda13x"),
        ({"devices": 0}, "NVIDIA driver"),
        ({"capability": (5, 2)}, "too old"),
        ({"edit": no_nvrtc}, r"libnvrtc.*pip install .cupy-cuda13x"),
        ({"memory": 100}, "no free memory"),
        ({"edit": replacing("(Cell)(ORDER - sum)", "(Cell)sum")}, "wrong answers in the self-test"),
    ],
)
def test_auto_falls_back_and_says_why_and_gpu_never_does(fresh_stand_in, monkeypatch, capsys, fault, message):
    if fault is None:
        monkeypatch.setitem(sys.modules, "cupy", None)
    else:
        vars(fresh_stand_in.machine).update(fault)
    with pytest.raises(solvdeg.BackendError, match=message) as caught:
        solvdeg.rank([[1]], FIELD, backend="gpu")
    assert main(["degree", str(ROOT / "examples" / "small.ms"), "--field", "31", "--backend", "gpu"]) == 2
    assert capsys.readouterr() == ("", f"solvdeg: {caught.value}\n")
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.GPU_LEAST_WORK", 0)
    form = solvdeg.rref([[2]], FIELD)
    assert (form.matrix.tolist(), form.backend, form.backend_reason) == ([[1]], "cpu", str(caught.value))


@pytest.mark.parametrize(
    ("machine", "route"),
    [
        ({"capability": (8, 0)}, "mma.sync"),
        ({"capability": (7, 0)}, "plain"),
        ({"capability": (7, 0), "has_cublas": True}, "cuBLAS"),
        ({"capability": (8, 0), "edit": replacing("+ e % 2] = c", "+ 1 - e % 2] = c")}, "plain"),
        ({"has_cublas": True, "edit": replacing("* 256 + LIFT", "* 256 + 1 + LIFT")}, "plain"),
    ],
)
def test_a_route_is_used_only_after_it_has_matched(fresh_stand_in, monkeypatch, machine, route):
    vars(fresh_stand_in.machine).update(machine)
    assert open_gpu(FIELD, None).program.route == route
    fresh_stand_in.machine.launched.clear()
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.PACKED_LEAST_WORK", 10_000)
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.PACKED_LEAST_DEPTH", 8)
    system = solvdeg.random_mq(8, 16, FIELD).system
    assert solvdeg.groebner_basis(system, backend="gpu") == solvdeg.groebner_basis(system, backend="cpu")
    launched = set(fresh_stand_in.machine.launched)
    assert "level" in launched and ({"dense_sums", "block_sums"} <= launched) == (route != "plain")
    assert ("tensor_product" in launched) == (route == "mma.sync")


def test_a_cublas_that_refuses_bytes_is_passed_over(fresh_stand_in, monkeypatch):
    fresh_stand_in.machine.has_cublas = True
    monkeypatch.setattr("cuda_host.stand_in.CUBLAS.CUBLAS_COMPUTE_32I", 0)
    assert open_gpu(FIELD, None).program.route == "plain"


def test_choosing_a_device(stand_in, monkeypatch):
    assert "GPU 1" in select.BackendChoice("gpu:1", FIELD).backend.kernels
    assert [open_gpu(FIELD, None, worker).device.index for worker in range(3)] == [0, 1, 0]
    with stand_in.cuda.Device(1):
        assert "GPU 1" in select.BackendChoice("gpu", FIELD).backend.kernels
        array = stand_in.asarray(random_matrix(FIELD, 4, 6))
    expected = solvdeg.rref(array.get(), FIELD).matrix
    for backend in ("auto", "gpu", "gpu:0", "cpu"):
        result = solvdeg.rref(array, FIELD, backend=backend).matrix
        assert result.device.id == 1 and np.array_equal(result.get(), expected)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3,5")
    with pytest.raises(solvdeg.BackendError, match=r"no GPU 2: CUDA sees 2; CUDA_VISIBLE_DEVICES is '3,5'"):
        solvdeg.rank([[1]], FIELD, backend="gpu:2")


def test_a_small_job_does_not_touch_cuda(fresh_stand_in):
    assert solvdeg.solving_degree(solvdeg.random_mq(8, 16, FIELD).system).backend == "cpu"
    assert fresh_stand_in.machine.launched == []


def test_launches_are_checked(stand_in):
    program = open_gpu(FIELD, None).program
    good = stand_in.zeros((4, 4), np.uint32)
    with stand_in.cuda.Device(1):
        elsewhere = stand_in.zeros((4, 4), np.uint32)
    for bad in (good.get(), good[:, :2], stand_in.zeros((4, 4), np.int64), elsewhere, 0):
        with pytest.raises(TypeError, match="copy_words takes u32"):
            program.launch("copy_words", 1, good, bad, 1)
    with pytest.raises(TypeError, match="takes i64"):
        program.launch("copy_words", 1, good, good, 1.0)
    with pytest.raises(ValueError, match="shorter"):
        program.launch("copy_words", 1, good, good)


def test_the_stand_in_refuses_what_cupy_refuses(stand_in):
    array = stand_in.zeros((2, 2), np.uint32)
    for misuse in (np.asarray, np.count_nonzero, lambda a: np.ones(2) + a, lambda a: a[np.arange(1)], bool):
        with pytest.raises(TypeError):
            misuse(array)
