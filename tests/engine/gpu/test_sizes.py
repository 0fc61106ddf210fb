"""Too little memory, more than 2^32 entries, and how the traffic grows."""

from dataclasses import replace

import numpy as np
import pytest
from contract import random_plan, splitmix
from samples import random_matrix, spilling_systems, whole_outcome

import solvdeg
from solvdeg.engine.elimination.assembly import Assembly
from solvdeg.engine.gpu import device as gpu_device
from solvdeg.engine.gpu.plans import GpuPanel, GpuReducer
from solvdeg.engine.gpu.probe import open_gpu
from solvdeg.engine.gpu.streaming import StreamingBackend
from solvdeg.engine.interface.plan import Plan

pytestmark = pytest.mark.cuda_host


def open_backend(size):
    return open_gpu(solvdeg.as_field(size), None)


@pytest.mark.parametrize("claimed", [None, 1 << 40], ids=["known", "unexpected"])
@pytest.mark.parametrize(("size", "count"), [(2, 4000), (65521, 150), (256, 700)])
def test_panels_shrink_to_the_memory(stand_in, size, count, claimed):
    backend, machine = open_backend(size), stand_in.machine
    pool = backend.new_pool()
    plan, _ = random_plan(backend.field, pool, 0)
    reducer, weights = pool.load(plan), backend.random(plan.sources, count, 0)
    expected = backend.download(reducer.reduce(weights))
    machine.memory, machine.claimed_free = machine.used + 300_000, claimed
    machine.launched.clear()
    assert np.array_equal(backend.download(reducer.reduce(weights)), expected)
    assert machine.launched.count("load_panel") > 1


@pytest.mark.parametrize("claimed", [None, 1 << 40], ids=["known", "unexpected"])
@pytest.mark.parametrize(("size", "shape"), [(2, (400, 700)), (251, (170, 203)), (2**31 - 1, (100, 99))])
def test_a_matrix_larger_than_the_device_is_streamed(stand_in, size, shape, claimed):
    field, machine = open_backend(size).field, stand_in.machine
    array = random_matrix(field, *shape)
    machine.memory, machine.claimed_free = machine.used + array.size * field.entry_bits // 16, claimed
    machine.launched.clear()
    form = solvdeg.rref(array, field, backend="gpu")
    assert np.array_equal(form.matrix, solvdeg.rref(array, field, backend="cpu").matrix)
    assert form.backend == "gpu" and machine.launched.count("product") > 3


@pytest.mark.parametrize("field", [2, 31, 256, 2**64 - 59])
def test_a_run_larger_than_the_device_is_streamed(stand_in, field, monkeypatch):
    """It believes in so little memory that groups, layers and chains all stay on the host."""
    open_backend(field)
    initialize, staged, write = StreamingBackend.__init__, [], GpuPanel.write
    memory = 3000 * solvdeg.as_field(field).entry_bits
    monkeypatch.setattr(
        StreamingBackend, "__init__", lambda self, *given: initialize(self, *given[:2], memory)
    )
    monkeypatch.setattr(GpuPanel, "write", lambda *given: staged.append(write(*given)))
    systems = spilling_systems(field) if field == 31 else [solvdeg.random_mq(8, 10, field).system]
    for system in (
        systems if field > 2 else (systems := [solvdeg.random_mq(12, 12, 2).system.with_field_equations()])
    ):
        assert whole_outcome(system, backend="gpu") == whole_outcome(system, backend="cpu")
    assert staged
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.GPU_LEAST_WORK", 0)

    def kill_the_device(_):
        stand_in.machine.dies_after = 0 if staged else None

    staged.clear()
    system = systems[0]
    result = solvdeg.solving_degree(system, progress=kill_the_device)
    assert result.backend == "cpu" and result.basis == solvdeg.groebner_basis(system, backend="cpu")


@pytest.mark.heavy
def test_a_third_of_the_memory_is_enough(stand_in):
    open_backend(31)
    system, machine = solvdeg.random_mq(16, 32, 31).system, stand_in.machine
    before = machine.peak = machine.used
    expected = solvdeg.solving_degree(system, backend="gpu")
    machine.memory = before + (machine.peak - before) // 3
    assert solvdeg.solving_degree(system, backend="gpu").basis == expected.basis


def test_a_run_that_cannot_fit_ends_with_its_steps(stand_in):
    open_backend(31)
    stand_in.machine.memory = stand_in.machine.used + 50_000
    with pytest.raises(solvdeg.LimitError, match="memory") as caught:
        solvdeg.solving_degree(solvdeg.random_mq(10, 20, 31).system, backend="gpu")
    assert len(caught.value.steps) >= 3


def far_product(backend):
    """The last entry of −a · b, where the last row of b begins past word 2^32."""
    b, c = backend.program.empty(40, 1 << 29), backend.program.empty(1, 1 << 29)
    b.words._data[-1, -1] = 3 << 24
    backend.subtract_product(c, backend.upload(np.full((1, 40), 2, np.uint8)), b)
    return c.words._data[0, -1] >> 24


class TestPast32Bits:
    """The arrays are address space that is never touched, but for the last blocks of each grid."""

    ROWS, COLUMNS = 140_032, 140_032  # of bytes, so that there are more than 2^32 words

    @pytest.fixture
    def backend(self, stand_in, monkeypatch):
        backend = open_backend(251)
        monkeypatch.setattr(gpu_device, "MOST_BLOCKS", 2**31 - 1)
        monkeypatch.setattr("solvdeg.engine.gpu.backend.LAUNCH_WORK", 1 << 60)
        stand_in.machine.last_blocks = 1
        return backend

    def test_the_grid_is_capped(self, stand_in):
        grids = []
        array = stand_in.zeros((1,), np.uint32)
        open_backend(251).device.launch(
            {"copy_words": lambda *given: grids.append(given)}, "copy_words", 2**32, array, array, 2**40
        )
        assert grids[0][0] == (2**20,) and grids[0][2][2] == 2**40 and grids[0][2][2].dtype == np.int64

    def test_fill_gather_copy_and_convert(self, backend, stand_in):
        def last(matrix):
            return backend.download(backend.row_range(matrix, matrix.rows - 1, matrix.rows))[0, -4:].tolist()

        matrix, total = backend.random(self.ROWS, self.COLUMNS, 7), self.ROWS * self.COLUMNS
        expected = [splitmix(7, total - k) * 251 >> 64 for k in (4, 3, 2, 1)]
        assert matrix.words.size > 2**32 and last(matrix) == expected
        assert last(backend.stack([matrix])) == expected
        assert last(backend.take_columns(matrix, np.arange(self.COLUMNS))) == expected
        every = np.arange(self.ROWS)
        array = backend.export_array(
            matrix, Assembly((self.ROWS, self.COLUMNS), every, every, every, every, False), np.dtype("u1")
        )
        assert array[-1:, -4:].get().tolist() == [expected]
        assert last(backend.import_array(array, reverse=False)) == expected

    def test_product(self, backend):
        c = backend.program.empty(self.ROWS, self.COLUMNS)
        a, b = np.full((self.ROWS, 3), 2, np.uint8), np.full((3, self.COLUMNS), 5, np.uint8)
        backend.subtract_product(c, backend.upload(a), backend.upload(b))
        assert (
            backend.download(backend.row_range(c, self.ROWS - 1, self.ROWS))[0, -65:].tolist()
            == [0] + [221] * 64
        )

    def test_the_last_row_of_a_wide_right_operand(self, backend):
        assert far_product(backend) == 251 - 6

    def test_a_seeded_32_bit_index_is_seen(self, fresh_stand_in, monkeypatch):
        fresh_stand_in.machine.edit = lambda code: code.replace("b + k * pitch", "b + (u32)(k * pitch)")
        backend, fresh_stand_in.machine.last_blocks = open_backend(251), 1
        monkeypatch.setattr(gpu_device, "MOST_BLOCKS", 2**31 - 1)
        assert far_product(backend) != 251 - 6

    def test_plan(self, backend, stand_in):
        """The last of 2^26 slots of 128 cells is read, with a coefficient from past 2^34 in the pool."""
        pool, slots = backend.new_pool(), 1 << 26
        pool.words = stand_in.zeros((2**32 + 9,), np.uint32)
        pool.words._data[-1] = 3
        target = np.array([slots - 2], np.int32)
        plan = Plan(
            slots - 1, 1, np.array([[0, 1, 0, 1, 0]]), target + 1, np.array([2**34 + 32]), target, target
        )
        stand_in.machine.last_blocks = 2
        result = pool.load(plan).reduce(backend.upload(np.full((1, 128), 10, np.uint8)))
        assert backend.download(result).ravel().tolist() == [221] * 128


def traffic(backend, work):
    before = replace(backend.device.counts)
    result = work()
    return result, {
        name: value - getattr(before, name) for name, value in vars(backend.device.counts).items()
    }


def test_a_dense_elimination_waits_only_for_its_pivots_and_its_result(stand_in):
    backend = open_backend(251)
    for leaves in (2, 4):
        array = random_matrix(backend.field, 64 * leaves, 300)
        form, counts = traffic(backend, lambda array=array: solvdeg.rref(array, 251, backend="gpu"))
        assert counts["synchronizations"] == 2
        assert counts["launches"] == 5 * leaves + 2
        assert counts["bytes_down"] == 512 * leaves + form.rank * (300 - form.rank)


def test_blocks_share_launches_and_never_wait(stand_in, monkeypatch):
    backend, blocks, original = open_backend(31), [], GpuReducer._run

    def run(self, *arguments):
        result, counts = traffic(backend, lambda: original(self, *arguments))
        assert counts["synchronizations"] == counts["uploads"] == 0
        blocks.append((len(self._plan.blocks), counts["launches"]))
        return result

    monkeypatch.setattr(GpuReducer, "_run", run)
    _, counts = traffic(
        backend, lambda: solvdeg.solving_degree(solvdeg.random_mq(10, 20, 31).system, backend="gpu")
    )
    most, launches = max(blocks)
    assert launches < most / 10 and counts["synchronizations"] < 30
