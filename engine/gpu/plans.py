"""Plans on the device. Blocks that do not depend on each other form a level, which is one launch."""

from itertools import pairwise

import numpy as np

from ..interface.backend import Pool, Reducer
from ..interface.plan import COUNT, DEPTH, FIRST_ROW, FIRST_TARGET, Plan
from ..runtime.arrays import Array
from ..runtime.errors import LimitError
from ..runtime.jit import jit
from ..runtime.limits import check_time
from .device import DeviceArray
from .matrix import GpuMatrix, Program
from .source import TILE, blocks_for, tiles_along

# A tensor-core step is 16 deep, so it gains nothing on a product that is much shallower.
TENSOR_DEPTH = 16
# The share of the free memory that a panel may take. The rest is for the echelon form.
PANEL_SHARE = 0.5


class GpuPool(Pool[GpuMatrix]):
    def __init__(self, program: Program) -> None:
        self.program = program
        self.words = program.device.empty((0,))
        self._used = 0
        self.append(np.ones(1, program.field.dtype))

    def append(self, entries: Array) -> int:
        device = self.program.device
        content = device.upload(self.program.pack(entries[None])[0])
        start, stop = self._used, self._used + content.shape[0]
        if stop > self.words.shape[0]:
            larger = device.empty((stop + start // 2,))
            self.program.launch("copy_words", blocks_for(start), larger, self.words, start)
            self.words = larger
        self.program.launch(
            "copy_words", blocks_for(stop - start), self.words[start:stop], content, stop - start
        )
        self._used = stop
        return start * 32 // self.program.field.entry_bits

    def entries(self) -> Array:
        words = self.program.device.download(self.words[: self._used])
        return self.program.unpack(words[None], self._used * 32 // self.program.field.entry_bits)[0]

    def load(self, plan: Plan) -> "GpuReducer":
        return GpuReducer(self, plan)


class GpuReducer(Reducer[GpuMatrix]):
    def __init__(self, pool: GpuPool, plan: Plan) -> None:
        self._pool, self._plan = pool, plan
        self._program = program = pool.program
        field, device = program.field, program.device
        self._cell_words = 2 if field.entry_bits > 8 else 1
        if field.characteristic > 2 and (len(plan.blocks) + 1) * field.order >> 32 * self._cell_words:
            raise LimitError(f"a plan of {len(plan.blocks):,} blocks could overflow on the GPU; use the CPU")

        levels = assign_levels(plan.blocks, plan.reads, plan.targets, plan.columns + plan.sources)
        order = np.argsort(levels, kind="stable")
        blocks = plan.blocks[order]
        bands = -(-blocks[:, COUNT] // TILE)
        before = np.zeros(len(blocks), np.int64)
        self._launches = []
        for first, stop in pairwise(np.searchsorted(levels[order], np.arange(levels.max(initial=-1) + 2))):
            here = bands[first:stop]
            before[first:stop] = np.cumsum(here) - here
            deep = program.tensor_cores and here @ blocks[first:stop, DEPTH] >= TENSOR_DEPTH * here.sum()
            self._launches.append(
                ("tensor_level" if deep else "level", int(first), int(stop), int(here.sum()))
            )
        self._blocks = device.upload(np.column_stack([blocks, before]), np.int64)
        self._maps = [device.upload(array) for array in (plan.reads, plan.offsets, plan.targets)]
        self._outputs = device.upload(plan.outputs)

    def reduce(self, weights: GpuMatrix) -> GpuMatrix:
        program, plan = self._program, self._plan
        result = program.empty(weights.columns, len(plan.outputs))
        slots, total = plan.columns + plan.sources, program.cells(weights.columns)
        panel, width = self._allocate_panel(slots, total)
        for first in range(0, total, width):
            check_time()
            cells = min(width, total - first)
            arguments = panel, cells, plan.columns, slots, weights.words, weights.pitch, first
            program.launch("load_panel", blocks_for(slots * cells), *arguments)
            for name, start, stop, bands in self._launches:
                level = self._blocks[start:stop], stop - start, bands
                program.launch(
                    name, bands * tiles_along(cells), panel, cells, self._pool.words, *level, *self._maps
                )
            band = result.words[first * program.entries_per_cell : (first + cells) * program.entries_per_cell]
            shape = result.pitch, band.shape[0], result.columns
            program.launch("store_panel", blocks_for(band.size), band, *shape, panel, cells, self._outputs)
        return result

    def _allocate_panel(self, slots: int, wanted: int) -> tuple[DeviceArray, int]:
        """The widest panel that fits, and its cells per slot. Free memory is only a first guess."""
        device = self._program.device
        width = max(min(wanted, int(device.free_bytes() * PANEL_SHARE) // (4 * self._cell_words * slots)), 1)
        while True:
            if TILE < width < wanted:
                width -= width % TILE
            try:
                return device.empty((slots * width * self._cell_words,)), width
            except MemoryError:
                if width == 1:
                    raise
                width //= 2


@jit
def assign_levels(blocks: Array, reads: Array, targets: Array, slots: int) -> Array:
    """The earliest level for each block: after every earlier block that writes to what it reads."""
    final_from = np.zeros(slots, np.int32)
    levels = np.zeros(len(blocks), np.int64)
    for b in range(len(blocks)):
        for row in range(blocks[b, FIRST_ROW], blocks[b, FIRST_ROW] + blocks[b, DEPTH]):
            levels[b] = max(levels[b], final_from[reads[row]])
        for at in range(blocks[b, FIRST_TARGET], blocks[b, FIRST_TARGET] + blocks[b, COUNT]):
            final_from[targets[at]] = max(final_from[targets[at]], levels[b] + 1)
    return levels
