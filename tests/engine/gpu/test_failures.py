"""A GPU that fills up or dies in the middle of a job."""

from dataclasses import replace

import numpy as np
import pytest
from contract import random_plan
from cuda_host.build import CompileException
from cuda_host.stand_in import CUDARuntimeError
from samples import random_matrix
from scipy import sparse

import solvdeg
from solvdeg.engine.gpu import backend as gpu_backend
from solvdeg.engine.gpu import device, launches
from solvdeg.engine.gpu.backend import GpuBackend
from solvdeg.engine.gpu.probe import open_gpu
from solvdeg.engine.linalg import backend_choice

pytestmark = pytest.mark.cuda_host
FIELD = solvdeg.as_field(31)
QUADRICS, KATSURA = solvdeg.random_mq(7, 10, FIELD).system, solvdeg.katsura(5, FIELD).system
MATRIX = random_matrix(FIELD, 150, 170) * (random_matrix(FIELD, 150, 170, 1) < 4)
JOBS = {
    "solving degree": lambda: [step.rank for step in solvdeg.solving_degree(QUADRICS).steps],
    "LEX solving degree": lambda: solvdeg.solving_degree(solvdeg.katsura(3, FIELD).system, "lex").degree,
    "LEX basis": lambda: solvdeg.groebner_basis(KATSURA, "lex"),
    "solve": lambda: solvdeg.solve(KATSURA),
    "radical": lambda: solvdeg.is_radical(KATSURA),
    "Betti numbers": lambda: solvdeg.invariants(solvdeg.random_mq(4, 6, FIELD).system).betti,
    "normal form": lambda: solvdeg.normal_form(f"{KATSURA.variables[0]}^5", KATSURA),
    "rref": lambda: solvdeg.rref(MATRIX, FIELD).matrix.tolist(),
    "sparse null space": lambda: solvdeg.null_space(sparse.csr_array(MATRIX), FIELD).toarray().tolist(),
}


@pytest.fixture
def machine(stand_in, monkeypatch):
    open_gpu(FIELD, None)
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.GPU_LEAST_WORK", 0)
    stand_in.machine.launched.clear()
    return stand_in.machine


@pytest.mark.parametrize("job", JOBS)
def test_auto_survives_the_death_of_its_device(machine, job):
    expected, total = JOBS[job](), len(machine.launched)
    assert total > 5
    for machine.dies_after in np.linspace(1, total, 9).astype(int):
        machine.launched.clear()
        assert JOBS[job]() == expected


@pytest.mark.parametrize("kind", ["memory", "limit"])
def test_auto_goes_on_from_the_elimination_that_did_not_fit(machine, kind, tmp_path):
    system, seen = solvdeg.random_mq(10, 20, FIELD).system, []
    expected = solvdeg.solving_degree(system, backend="cpu")
    setattr(machine, kind, machine.used + 50_000)
    result = solvdeg.solving_degree(system, progress=seen.append, checkpoint=tmp_path)
    assert (
        result.basis == expected.basis == solvdeg.groebner_basis(system, backend="cpu", checkpoint=tmp_path)
    )
    assert (result.backend, result.backend_reason) == (
        "cpu",
        "GPU 0, Stand-in, ran out of memory, so the CPU took over",
    )
    degrees = [each.degree for each in seen if each.stage == "homogenized"]
    assert machine.launched and degrees == sorted(degrees)


def test_gpu_names_the_device_and_suggests_the_cpu(machine):
    machine.dies_after = 5
    with pytest.raises(
        solvdeg.BackendError, match=r"GPU 0, Stand-in, failed: .*LaunchFailure.*--backend cpu"
    ):
        solvdeg.solving_degree(QUADRICS, backend="gpu")
    machine.dies_after, machine.limit = None, machine.used + 3000
    assert open_gpu(FIELD, None).device.free_bytes() <= 3000
    with pytest.raises(solvdeg.LimitError, match=r"GPU 0, Stand-in, ran out of memory; .*--backend cpu"):
        solvdeg.solving_degree(QUADRICS, backend="gpu")


@pytest.mark.parametrize(
    ("error", "lasts"),
    [
        (CUDARuntimeError("CUDA_ERROR_NOT_READY"), False),
        (MemoryError(), False),
        (CompileException("bad"), True),
    ],
)
def test_only_a_lasting_failure_to_compile_is_kept(fresh_stand_in, error, lasts):
    errors = [error]

    def fail_once(code):
        if errors:
            raise errors.pop()
        return code

    fresh_stand_in.machine.edit = fail_once
    with pytest.raises(solvdeg.BackendError) as caught:
        open_gpu(FIELD, None)
    assert "install" not in str(caught.value)
    assert backend_choice.BackendChoice("auto", FIELD).for_work(1e99).name == ("cpu" if lasts else "gpu")


@pytest.mark.parametrize("size", [2, 31, 256, 65521])
def test_short_launches_and_small_uploads_change_nothing(stand_in, monkeypatch, size):
    backend = open_gpu(solvdeg.as_field(size), None)
    pool, array = backend.new_pool(), random_matrix(backend.field, 200, 230)
    plan, _ = random_plan(backend.field, pool, 0)

    def run():
        stand_in.machine.launched.clear()
        rows = pool.load(plan).reduce(backend.random(plan.sources, 9, 0))
        return backend.download(rows).tolist(), solvdeg.rref(array, size, backend="gpu").matrix.tolist()

    expected, before = run(), len(stand_in.machine.launched)
    monkeypatch.setattr(launches, "LAUNCH_WORK", launches.MOST_CELLS)
    monkeypatch.setattr(gpu_backend, "LAUNCH_WORK", 1)
    monkeypatch.setattr(device, "UPLOAD_BYTES", 100)
    monkeypatch.setattr(device, "QUEUED_WORK", 1)
    assert run() == expected and len(stand_in.machine.launched) > before


def test_a_product_with_no_room_to_pack_takes_the_plain_tiles(machine):
    machine.has_cublas = True
    backend = GpuBackend(replace(open_gpu(FIELD, None).program, route="cuBLAS", packs_all=True))
    c, a = (backend.upload(np.full((9, 9), 2, np.uint8)) for _ in range(2))
    machine.memory = machine.used + 1000
    backend.subtract_product(c, a, a)
    assert (backend.download(c) == (2 - 36) % 31).all()
