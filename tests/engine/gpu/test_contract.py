"""The CUDA backend against the contract, with and without tensor cores."""

from dataclasses import replace

import pytest
from contract import BackendContract

import solvdeg
from solvdeg.engine.gpu.backend import GpuBackend
from solvdeg.engine.gpu.probe import open_gpu

# One for each width of entry, number of limbs and kind of arithmetic, with the largest prime that has it.
PLAIN = [2, 3, 251, 65521, 16777213, 2**31 - 1, "GF(2^3)", "GF(2^8, a^8+a^4+a^3+a+1)"]
PLAIN += [2**16, 2**17, 2**32]
ROUTES = [(field, False) for field in PLAIN] + [(field, True) for field in (251, 65521, 16777213)]


def route_name(route):
    return f"{'tensor' if route[1] else 'plain'}-{solvdeg.as_field(route[0]).order}"


def open_route(cupy, field, tensor):
    program = open_gpu(solvdeg.as_field(field), None).program
    if tensor and not hasattr(cupy, "machine") and program.device.capability < (7, 5):
        pytest.skip("this GPU has no integer tensor cores")
    return GpuBackend(replace(program, tensor_cores=tensor))


class TestInOrder(BackendContract):
    @pytest.fixture(params=ROUTES, ids=route_name)
    def backend(self, request, cupy):
        return open_route(cupy, *request.param)


@pytest.mark.cuda_host
class TestShuffled(BackendContract):
    """Threads and blocks run in random order, on grids so small that every kernel must stride."""

    @pytest.fixture(params=[(2, False), (251, True), (65521, False), (256, False)], ids=route_name)
    def backend(self, request, stand_in):
        backend = open_route(stand_in, *request.param)
        stand_in.machine.shuffle, stand_in.machine.most_blocks = 1, 3
        return backend
