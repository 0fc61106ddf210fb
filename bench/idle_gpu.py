"""The host's side of a GPU job: the real backend, on a device whose calls do nothing.

The device answers as a generic system would: the pivots are the first columns, until the step has the rank
that Fröberg's bound allows, and no coefficient is zero. So the launches and the host's time are those of a
real run, and the result means nothing. With an earlier release on the path, it measures that.
"""

import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from time import perf_counter
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import numpy as np

import solvdeg
from solvdeg.engine.elimination import layers, schur
from solvdeg.engine.gpu import backend, device, matrix, probe, source, wide

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from cuda_host import stand_in

MEMORY = 80 << 30


class Idle:
    def __init__(self) -> None:
        self.launches = Counter[str]()
        self.missing = 0
        """Of the rank of the step that is under way."""
        self._memory = stand_in.lazy_zeros((MEMORY,), np.uint8)
        self._random = np.random.default_rng(0).integers(1, 31, 1 << 16, np.uint32)

    def cupy(self) -> Any:
        module, place = stand_in.make_cupy(), SimpleNamespace(id=0, wait=lambda: None)
        module.machine.memory, module.machine.has_cublas = MEMORY, True

        def allocate(shape: tuple[int, ...], dtype: Any) -> Any:
            data = np.empty(shape, dtype) if dtype == np.int64 else np.ndarray(shape, dtype, self._memory)
            return stand_in.ndarray(data, place)

        module.empty = module.zeros = allocate
        return module

    def kernel(self, name: str) -> Any:
        def launch(grid: Any, block: Any, given: tuple[Any, ...]) -> None:
            self.launches[name] += 1
            if name == "find_pivots":
                # The leaves of one sweep share an array, and their columns.
                found, whole = given[0]._data, given[0]._owner
                first = 0 if whole is None else (found.ctypes.data - whole._data.ctypes.data) // 8
                count = self.take(min(given[5], given[6] - first))
                found[:count], found[count:] = first + np.arange(count), -1

        return launch

    def take(self, count: int) -> int:
        count = max(min(count, self.missing), 0)
        self.missing -= count
        return int(count)

    def download(self, owner: Any, array: Any) -> Any:
        owner.counts.synchronizations += 1
        if array.dtype == np.int64:
            return array._data.copy()
        if array.size <= len(self._random) and self.is_leaf:
            return self._random[: array.size].reshape(array.shape).copy()
        if self.is_support:
            return np.broadcast_to(np.full(array.shape[1], 0xFFFFFFFF, np.uint32), array.shape)
        return np.zeros(array.shape, np.uint32)

    is_leaf = is_support = False


def measure(n: int, q: int) -> dict[str, Any]:
    idle, field = Idle(), solvdeg.as_field(q)
    gpu = device.Device(idle.cupy(), 0)
    program = matrix.Program(
        gpu, field, {name: idle.kernel(name) for name in source.kernel_names(field)}, "cuBLAS"
    )
    start, supports, leaf = (
        schur._RankSearch.__init__,
        backend.GpuBackend.supports,
        wide.WideBackend.panel_echelon,
    )

    def begin(search: Any, rows: Any, count: int, found: layers.Layers[Any], bound: int, *more: Any) -> None:
        idle.missing = bound
        start(search, rows, count, found, bound, *more)

    def all_ones(owner: Any, rows: Any) -> Any:
        with patch.object(idle, "is_support", True), patch.object(idle, "is_leaf", False):
            bits = np.array(supports(owner, rows)[:1]) if rows.rows else supports(owner, rows)
        bits[:, rows.columns // 64 :] &= np.uint64((1 << rows.columns % 64) - 1)
        return bits.repeat(rows.rows, axis=0)

    def generic_leaf(owner: Any, rows: Any) -> Any:
        idle.is_leaf = True
        pivots, reduced = leaf(owner, rows)
        idle.is_leaf, count = False, idle.take(len(pivots))
        return pivots[:count], owner.row_range(reduced, 0, count)

    with ExitStack() as stack:
        for owner, name, value in [
            (probe, "open_gpu", lambda *_: wide.backend_for(program)),
            (device.Device, "download", lambda owner, array: idle.download(owner, array)),
            (stand_in.MemoryPointer, "copy_from_host_async", lambda *_: None),
            (stand_in.CUBLAS, "gemmEx", lambda *_: idle.launches.update(["cuBLAS"])),
            (stand_in.CUBLAS, "gemmStridedBatchedEx", lambda *_: idle.launches.update(["cuBLAS"])),
            (schur._RankSearch, "__init__", begin),
            (backend.GpuBackend, "supports", all_ones),
            (wide.WideBackend, "panel_echelon", generic_leaf),
        ]:
            stack.enter_context(patch.object(owner, name, value, create=True))
        for size in 14, n:
            system = solvdeg.random_mq(size, 2 * size, field).system
            idle.launches.clear()
            began, waits = perf_counter(), gpu.counts.synchronizations
            result = solvdeg.solving_degree(system, backend="gpu")
    return {
        "job": f"n = {n} over {field}",
        "host_seconds": round(perf_counter() - began, 2),
        "launches": idle.launches.total(),
        "waits": gpu.counts.synchronizations - waits,
        "new_elements": [step.new_elements for step in result.steps],
        "most_launched": idle.launches.most_common(8),
    }


if __name__ == "__main__":
    for order in sys.argv[1:] or (31, 2**64 - 59):
        print(measure(27, int(order)), flush=True)
