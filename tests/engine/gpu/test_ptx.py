"""NVRTC's own output is run, with every access to global memory watched for races."""

import numpy as np
import pytest
from cuda_host.ptx import as_cpp

import solvdeg
from solvdeg.engine.gpu.probe import open_gpu

pytestmark = [pytest.mark.cupy, pytest.mark.ptx, pytest.mark.heavy]
nvrtc = pytest.importorskip("cupy").cuda.nvrtc
nvrtc.getVersion()  # loads the library, which needs the real CuPy in place


def run_ptx(machine, old="", new="", architecture="compute_80"):
    def edit(code):
        assert old in code
        return as_cpp(code.replace(old, new), nvrtc, architecture)

    machine.capability, machine.edit, machine.shuffle = (8, 0), edit, 1


@pytest.mark.parametrize(("size", "architecture"), [(2, 80), (251, 75), (256, 80), (65521, 80), (9, 80)])
def test_the_compiled_kernels_are_right_and_do_not_race(fresh_stand_in, size, architecture):
    run_ptx(fresh_stand_in.machine, architecture=f"compute_{architecture}")
    assert ("mma.sync" in open_gpu(solvdeg.as_field(size), None).kernels) == (size % 2 == 1)
    system = solvdeg.random_mq(7, 12, size).system
    assert solvdeg.groebner_basis(system, backend="gpu") == solvdeg.groebner_basis(system, backend="cpu")
    worst = np.full((70, 90), size - 1) - np.eye(70, 90, dtype=int)
    assert np.array_equal(solvdeg.rref(worst, size, backend="gpu").matrix, solvdeg.rref(worst, size).matrix)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            "atomicAdd(panel + targets[i] * cells + j, (Cell)(ORDER - sum))",
            "panel[targets[i] * cells + j] += ORDER - sum",
        ),
        (
            "((Entry*)(c + i * pitch))[j] = (Entry)subtract(cell(c + i * pitch, j), sum)",
            "const u32 was = cell(c + i * pitch, j); "
            "c[i * pitch + j / 4] ^= (was ^ subtract(was, sum)) << j % 4 * 8",
        ),
    ],
    ids=["no atomic", "whole word"],
)
def test_a_seeded_race_is_seen(fresh_stand_in, old, new):
    run_ptx(fresh_stand_in.machine, old, new)
    with pytest.raises(solvdeg.BackendError, match="a race"):
        solvdeg.groebner_basis(solvdeg.random_mq(7, 12, 251).system, backend="gpu")


def test_the_wrong_sign_in_the_mma_text_is_seen(fresh_stand_in):
    run_ptx(fresh_stand_in.machine, "s32.s8.s8.s32 {", "s32.u8.u8.s32 {")
    assert "mma.sync" not in open_gpu(solvdeg.as_field(251), None).kernels
