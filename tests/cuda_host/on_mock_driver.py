"""Checks with the real CuPy on the mock driver. test_cupy.py runs this as a process of its own."""

import os
from ctypes import c_int
from pathlib import Path

import numpy as np
import pytest

import solvdeg
from solvdeg.engine.gpu import records, tuning
from solvdeg.engine.gpu.device import UPLOAD_BYTES
from solvdeg.engine.gpu.probe import open_gpu
from solvdeg.engine.runtime import cutoffs

from .mock_driver import install, install_cublas


def main():
    cublas, driver = install_cublas(os.environ["CUPY_CACHE_DIR"]), install()
    import cupy

    records.cache_root = lambda: Path(os.environ["CUPY_CACHE_DIR"])
    # Once, the routes are really tested and timed.
    program = open_gpu(solvdeg.as_field(7), 1).program
    assert program.least_work > 0 and c_int.in_dll(cublas, "gemm_calls").value
    records.load = records.save = lambda *_: None
    tuning.fastest, tuning.break_even = (lambda programs: programs[-1]), (lambda program: (0, 0))

    for size in 2, 31, 65521:
        system = solvdeg.random_mq(8, 14, size).system
        on_gpu, on_cpu = (solvdeg.solving_degree(system, backend=name) for name in ("gpu:1", "cpu"))
        assert (on_gpu.degree, on_gpu.basis, on_gpu.backend) == (on_cpu.degree, on_cpu.basis, "gpu")
    assert driver.contexts == {1}, "a context was made on another device"

    device, large = open_gpu(solvdeg.as_field(31), 1).device, np.arange(UPLOAD_BYTES // 3, dtype=np.int64)
    assert np.array_equal(device.download(device.upload(large)), large)
    assert driver.largest_copy == UPLOAD_BYTES and len(driver.pinned) == 1

    cupy.cuda.runtime.setDevice(0)
    matrix = np.random.default_rng(0).integers(31, size=(70, 90))
    given = device.upload(matrix)
    assert np.array_equal(device.download(solvdeg.rref(given, 31).matrix), solvdeg.rref(matrix, 31).matrix)
    assert driver.device == 0, "the user's device was not selected again"

    open_gpu(solvdeg.as_field(31), 0)
    cutoffs.GPU_LEAST_WORK, system = 0, solvdeg.random_mq(10, 20, 31).system
    pool = cupy.get_default_memory_pool()
    pool.free_all_blocks()
    pool.set_limit(size=50_000)
    result = solvdeg.groebner_basis(system)
    assert (
        result == solvdeg.groebner_basis(system, backend="cpu")
        and "ran out of memory" in result.backend_reason
    )
    pool.set_limit(size=0)

    contract = [
        "-q",
        "-p",
        "no:cacheprovider",
        "-m",
        "gpu",
        "-k",
        "TestInOrder and (plain-2] or mma.sync-251 or cuBLAS-65521)",
    ]
    assert pytest.main([*contract, "tests/engine/gpu/test_contract.py"]) == 0
    assert driver.launched and not any(driver.launched)


if __name__ == "__main__":
    main()
    print("all checks passed", flush=True)
    os._exit(0)
