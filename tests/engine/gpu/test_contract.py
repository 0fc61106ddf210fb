"""The CUDA backend against the contract, on each route."""

from dataclasses import replace

import naive
import numpy as np
import pytest
from contract import BackendContract, byte_extremes, extremes

import solvdeg
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.gpu import packed, source
from solvdeg.engine.gpu.probe import open_gpu
from solvdeg.engine.gpu.wide import backend_for

# One for each width of entry, number of limbs and kind of arithmetic, with the largest prime that has it.
PLAIN = [2, 3, 251, 65521, 16777213, 2**31 - 1, "GF(2^3)", "GF(2^8, a^8+a^4+a^3+a+1)"]
PLAIN += [2**16, 2**17, 2**32]
ROUTES = [(field, "plain") for field in PLAIN] + [(251, "mma.sync"), (65521, "mma.sync")]
ROUTES += [(field, "cuBLAS") for field in (3, 251, 65521, 16777213, 2**31 - 1)]
# The least and the largest prime for a number of words, limbs that end inside a word, and each form on the
# host.
WIDE = [2**31 + 11, 2**32 - 5, 2**40 - 87, 2**64 - 59, 2**255 - 19, 9, 3**12, 251**2, 65521**3]
WIDE += [f"GF({2**61 - 1}^2, a^2+1)"]


def route_name(route):
    return f"{route[1]}-{solvdeg.as_field(route[0]).order}"


def open_route(cupy, field, route):
    program = open_gpu(solvdeg.as_field(field), None).program
    if hasattr(cupy, "machine"):
        cupy.machine.has_cublas = True
    elif route == "mma.sync" and program.device.capability < (7, 5):
        pytest.skip("this GPU has no integer tensor cores")
    elif route == "cuBLAS" and not program.device.has_cublas():
        pytest.skip("cuBLAS is not installed")
    return backend_for(replace(program, route=route, packs_all=True))


class TestInOrder(BackendContract):
    @pytest.fixture(params=ROUTES, ids=route_name)
    def backend(self, request, cupy):
        return open_route(cupy, *request.param)


class TestWide(BackendContract):
    @pytest.fixture(
        params=[
            pytest.param((field, route), marks=[] if field in (9, 2**64 - 59) else pytest.mark.heavy)
            for field in WIDE
            for route in ("plain", "cuBLAS")
        ],
        ids=route_name,
    )
    def backend(self, request, cupy):
        return open_route(cupy, *request.param)

    def test_random_follows_its_formula(self, backend):
        cpu = CpuBackend(backend.field)
        assert np.array_equal(backend.download(backend.random(3, 70, 5)), cpu.download(cpu.random(3, 70, 5)))


@pytest.mark.cuda_host
class TestShuffled(BackendContract):
    """Threads and blocks run in random order, on grids so small that every kernel must stride.

    Packed products are cut into pieces on every side.
    """

    @pytest.fixture(
        params=[(2, "plain"), (251, "mma.sync"), (65521, "plain"), (65521, "cuBLAS"), (256, "plain")],
        ids=route_name,
    )
    def backend(self, request, stand_in, monkeypatch):
        backend = open_route(stand_in, *request.param)
        stand_in.machine.shuffle, stand_in.machine.most_blocks = 1, 3
        monkeypatch.setattr(packed, "MOST_BUFFER", 300_000)
        monkeypatch.setattr(packed, "MOST_BYTES", 192)
        return backend


@pytest.mark.cuda_host
@pytest.mark.parametrize("size", [251, 65521, 2**31 - 1, 2**32 - 5, 2**64 - 59, 2**127 - 1, 65521**3])
@pytest.mark.heavy
def test_the_longest_lines_of_the_largest_bytes(stand_in, size):
    """Every byte, or every residue, is −128 or 127, in a product that is deeper than any line."""
    backend = open_route(stand_in, size, "cuBLAS")
    field, depth = backend.field, 3 * 2**15 + 64
    k, values = naive.Arithmetic(field), np.array(byte_extremes(field) + extremes(field), object)
    values = np.append(values, [m // 2 + e for m in source.moduli(field)[:2] for e in (0, 1)]).astype(k.kind)
    column, result = values[:, None].astype(field.dtype), backend.zeros(len(values), len(values))
    a = backend.take_columns(backend.upload(column), np.zeros(depth, int))
    backend.subtract_product(result, a, backend.transpose(a))
    total = k.mul(k.mul(values[:, None], values[None, :]), depth % field.characteristic)
    assert np.array_equal(backend.download(result), k.sub(0, total))
    assert source.MOST_BYTES * 128 * 128 <= 2**30 and source.byte_products(solvdeg.as_field(2**64 - 59)) == 19


@pytest.mark.cuda_host
@pytest.mark.parametrize("size", [251, 2**64 - 59])
def test_a_block_of_the_tensor_kernel_takes_several_tiles(stand_in, size):
    """With an odd number of steps, the next tile begins in the stage that the last one ended in."""
    backend, cpu = open_route(stand_in, size, "mma.sync"), CpuBackend(solvdeg.as_field(size))
    stand_in.machine.shuffle, stand_in.machine.most_blocks = 1, 1
    results = [each.zeros(130 if size == 251 else 3, 130 if size == 251 else 3) for each in (backend, cpu)]
    for each, c in zip((backend, cpu), results, strict=True):
        each.subtract_product(c, each.random(c.rows, 60, 1), each.random(60, c.columns, 2))
    assert np.array_equal(backend.download(results[0]), cpu.download(results[1]))
