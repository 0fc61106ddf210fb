"""Pools and plans on the device."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..interface.backend import Backend, Pool, Reducer
from ..interface.plan import COUNT, DEPTH, FIRST_ROW, FIRST_TARGET, SKIP, Plan
from ..runtime.arrays import Array, grown
from ..runtime.errors import DeviceLimitError
from ..runtime.limits import check_time
from .device import DeviceArray
from .launches import MOST_CELLS, Launch, Launches, plan_launches
from .matrix import GpuMatrix, Program
from .packed import STEP_BYTES, BlockOperands, subtract_packed
from .source import TILE, blocks_for, is_wide, limbs, tiles_along

# The share of the free memory that a panel may take. The rest is for the echelon form.
PANEL_SHARE = 0.5


@dataclass(frozen=True)
class _Prepared:
    """`Launches`, with copies of its tables on the device."""

    planned: Launches
    units: DeviceArray
    blocks: DeviceArray
    reads: DeviceArray
    offsets: DeviceArray


class GpuPool(Pool[GpuMatrix]):
    """The host keeps a packed copy, for the sparse route, and for the CPU if the device is lost."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.words = program.device.empty((0,))
        self._used = 0
        self._copy = np.zeros(0, np.uint32)
        self.append(np.ones(1, program.field.dtype))

    def append(self, entries: Array) -> int:
        packed = self.program.pack(entries[None])
        return self._add(self.program.device.upload(packed), packed)

    def append_rows(self, backend: Backend[GpuMatrix], matrix: GpuMatrix) -> Array:
        offset = self._add(matrix.words, self.program.device.download(matrix.words))
        return offset + np.arange(matrix.rows) * (matrix.pitch * 32 // self.program.entry_bits)

    def _add(self, content: DeviceArray, copy: Array) -> int:
        start, stop = self._used, self._used + copy.size
        if stop > self.words.shape[0]:
            larger = self.program.device.empty((stop + start // 2,))
            self.program.launch("copy_words", blocks_for(start), larger, self.words, start)
            self.words = larger
        self.program.launch("copy_words", blocks_for(copy.size), self.words[start:stop], content, copy.size)
        if stop + 2 > len(self._copy):
            self._copy = grown(self._copy[:start], stop + start // 2 + 2)
        self._copy[start:stop], self._used = copy.ravel(), stop
        return start * 32 // self.program.entry_bits

    def entries(self) -> Array:
        return self.program.unpack(
            self._copy[None, : self._used], self._used * 32 // self.program.entry_bits
        )[0]

    def host_bytes(self) -> Array:
        return self._copy.view(np.uint8)

    def load(self, plan: Plan) -> "GpuReducer":
        return GpuReducer(self, plan)


class GpuReducer(Reducer[GpuMatrix]):
    def __init__(self, pool: GpuPool, plan: Plan) -> None:
        self._pool, self._plan = pool, plan
        self._program = program = pool.program
        field, device = program.field, program.device
        self._cost = limbs(field) ** 2
        self._cell_words = (
            2 * program.pitch(1)
            if is_wide(field) or (field.characteristic > 2 and field.entry_bits > 8)
            else 1
        )
        # A block, or a packed piece of one, adds at most this to a sum, which has 32 bits or 63.
        added = min(field.characteristic, 2**32) if field.characteristic > 2 else 0
        pieces = len(plan.blocks) + plan.total_depth // STEP_BYTES
        if (pieces + 1) * added >> min(32 * self._cell_words, 63):
            raise DeviceLimitError(
                f"a plan of {len(plan.blocks):,} blocks could overflow on GPU {device.index}"
            )
        self._targets, self._outputs = device.upload(plan.targets), device.upload(plan.outputs)

    def reduce(self, weights: GpuMatrix) -> GpuMatrix:
        return self._run(self._whole, 0, weights)

    def reduce_sources(self, backend: Backend[GpuMatrix], sources: int, first: int, count: int) -> GpuMatrix:
        """Only the rows that these sources reach are run."""
        return self._run(
            self._prepare(first, count), first, self._program.filled("fill_identity", count, count)
        )

    @cached_property
    def _whole(self) -> _Prepared:
        return self._prepare(0, self._plan.sources)

    def _prepare(self, first: int, count: int) -> _Prepared:
        program, cells = self._program, min(count, MOST_CELLS)
        planned = plan_launches(
            self._plan, first, count, lambda rows, depth: program.packs(rows, depth, cells), self._cost
        )
        tables = planned.units, planned.blocks, planned.reads, planned.offsets
        return _Prepared(planned, *map(program.device.upload, tables))

    def _run(self, prepared: _Prepared, source: int, weights: GpuMatrix) -> GpuMatrix:
        program, plan, units = self._program, self._plan, prepared.units
        result = program.empty(weights.columns, len(plan.outputs))
        slots, total = plan.columns + plan.sources, program.cells(weights.columns)
        panel, width = self._allocate_panel(slots, min(total, MOST_CELLS))
        weighted = plan.columns + source, plan.columns + source + weights.rows
        for first in range(0, total, width):
            check_time()
            cells = min(width, total - first)
            arguments = panel, cells, slots, *weighted, weights.words, weights.pitch, first
            program.launch("load_panel", blocks_for(slots * cells), *arguments)
            program.launch(
                "unit_blocks", blocks_for(units.shape[0] * cells), panel, cells, units, units.shape[0]
            )
            for launch in prepared.planned.launches:
                self._launch(prepared, launch, panel, cells)
            band = result.words[first * program.entries_per_cell : (first + cells) * program.entries_per_cell]
            shape = result.pitch, band.shape[0], result.columns
            program.launch("store_panel", blocks_for(band.size), band, *shape, panel, cells, self._outputs)
        return result

    def _launch(self, prepared: _Prepared, launch: Launch, panel: DeviceArray, cells: int) -> None:
        program, pool = self._program, self._pool.words
        if launch.is_packed:
            block = prepared.planned.blocks[launch.first].tolist()
            lists = (
                prepared.reads[block[FIRST_ROW] :],
                prepared.offsets[block[FIRST_ROW] :],
                self._targets[block[FIRST_TARGET] :],
            )
            operands = BlockOperands(panel, cells, pool, *lists, block[SKIP])
            if subtract_packed(program, operands, block[COUNT], block[DEPTH], cells):
                return
        level = prepared.blocks[launch.first : launch.stop], launch.stop - launch.first, launch.bands
        maps = prepared.reads, prepared.offsets, self._targets
        program.launch("level", launch.bands * tiles_along(cells), panel, cells, pool, *level, *maps)
        program.device.pace(launch.products * cells * self._cost)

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
