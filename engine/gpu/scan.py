"""The search of `interface/scan.py` on a GPU."""

import threading
from functools import cache
from typing import Any

import numpy as np

from ..interface.scan import MOST_SURVIVORS, Scanner, ScanShape, values_of
from ..runtime.arrays import Array
from ..runtime.clock import work_clock
from ..runtime.errors import DeviceError
from .device import Device
from .source import blocks_for, scan_source

# A launch has so many lanes and steps, and its tables take at most this share of the free memory.
MOST_LANE_BITS, MOST_STEP_BITS, TABLE_SHARE = 21, 8, 1 / 2
TEST_VARIABLES = 11


class GpuScanner(Scanner):
    def __init__(self, device: Device, kept: int, rows: int, degree: int, variables: int) -> None:
        self._lock = threading.Lock()
        self._device, self._kernels = device, _compiled(device, kept, rows)
        words, lane_bits = (
            int(TABLE_SHARE * device.free_bytes()) // 4,
            min(max(variables - 4, 5), MOST_LANE_BITS),
        )
        while lane_bits > 5 and words >> lane_bits - 5 < rows * (kept + 1):
            lane_bits -= 1
        most = min(max(variables - lane_bits, 0), MOST_STEP_BITS)
        self.shape = shape = ScanShape.fitting(kept, rows, degree, lane_bits, most, words >> lane_bits - 5)
        self._tables, self._found = (
            device.empty((shape.vectors << lane_bits - 5,)),
            device.empty((MOST_SURVIVORS, 3)),
        )
        self._offsets, self._chains = device.upload(shape.offsets, np.int64), device.upload(shape.chains)

    def survivors(self, monomials: Array, words: Array) -> Array | None:
        with self._lock:  # the threads of a worker share the tables
            return self._survivors(monomials, words)

    def _survivors(self, monomials: Array, words: Array) -> Array | None:
        device, shape = self._device, self.shape
        threads, count = 1 << shape.lane_bits - 5, device.zeros((1,))
        terms = device.upload(monomials, np.int64), device.upload(words.view(np.uint32)), len(monomials)
        given = self._tables, threads, shape.vectors, self._offsets, *terms, shape.lane_bits, self._chains
        rest = 1 << shape.step_bits, shape.degree, self._found, count, MOST_SURVIVORS
        device.launch(self._kernels, "scan", blocks_for(threads), *given, *rest)
        if (total := int(device.download(count)[0])) > MOST_SURVIVORS:
            return None
        found = device.download(self._found[:total]).astype(np.int64)
        which, bits = np.nonzero(found[:, 2:] >> np.arange(32) & 1)
        return values_of(found[which, 0], 32 * found[which, 1] + bits, shape.lane_bits)


@cache
@work_clock.paused()
def _compiled(device: Device, kept: int, rows: int) -> dict[str, Any]:
    return device.compile_source(scan_source(kept, rows), ["scan"])


def tested_scanner(device: Device, kept: int, rows: int, degree: int, variables: int) -> GpuScanner:
    _self_test(device, kept, rows, degree)
    return GpuScanner(device, kept, rows, degree, variables)


@cache
def _self_test(device: Device, kept: int, rows: int, degree: int) -> None:
    """No kernel is used before it has matched plain evaluation and elimination."""
    scanner = GpuScanner(device, kept, rows, degree, TEST_VARIABLES)
    values = np.arange(1 << scanner.shape.bits)
    monomials = values[np.bitwise_count(values) <= degree]
    words = np.random.default_rng(0).integers(1 << 64, size=(len(monomials), kept + 1), dtype=np.uint64)
    # With few equations, many values survive.
    words &= np.uint64(sum(1 << row for row in {*range(0, rows, 4), rows - 1, *range(kept)}))
    words[np.bitwise_count(monomials) == degree, 1:] = 0
    columns = np.array([np.bitwise_xor.reduce(words[monomials & ~y == 0]) for y in values]).T
    for j in range(kept, 0, -1):
        columns[:j] ^= columns[j] * (columns[:j] & columns[j] & -columns[j] != 0)
    found = scanner.survivors(monomials, words)
    if found is None or not np.array_equal(np.sort(found), values[columns[0] == 0]):
        raise DeviceError(
            f"GPU {device.index}, {device.name}, gives wrong answers in the self-test of the search"
        )
