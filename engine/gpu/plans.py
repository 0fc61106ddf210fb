"""Pools and plans on the device."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..interface.backend import Backend, Panel, Pool, Reducer
from ..interface.plan import COUNT, DEPTH, FIRST_ROW, FIRST_TARGET, SKIP, Plan
from ..runtime.arrays import Array, grown
from ..runtime.errors import DeviceLimitError
from ..runtime.limits import check_time
from .device import DeviceArray
from .launches import MOST_CELLS, Launch, Launches, plan_launches, weighted_slots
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
        self._copy, self._joined, self._pieces = np.zeros(0, np.uint32), 0, list[Array]()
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
        self._pieces.append(copy.ravel())
        self._used = stop
        return start * 32 // self.program.entry_bits

    def entries(self) -> Array:
        return self.program.unpack(
            self.host_bytes().view(np.uint32)[None, : self._used], self._used * 32 // self.program.entry_bits
        )[0]

    def host_bytes(self) -> Array:
        """The pieces are put together only now, since most runs never ask."""
        if self._used + 2 > len(self._copy):
            self._copy = grown(self._copy[: self._joined], self._used + self._joined // 2 + 2)
        for piece in self._pieces:
            self._copy[self._joined : self._joined + len(piece)] = piece
            self._joined += len(piece)
        self._pieces = []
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
            self._prepare(self._plan, weighted_slots(self._plan, first, count), count),
            first,
            self._program.filled("fill_identity", count, count),
        )

    @cached_property
    def _whole(self) -> _Prepared:
        plan = self._plan
        return self._prepare(plan, weighted_slots(plan, 0, plan.sources), plan.sources)

    def _prepare(self, plan: Plan, live: Array, count: int) -> _Prepared:
        program, cells = self._program, min(count, MOST_CELLS)
        planned = plan_launches(plan, live, lambda rows, depth: program.packs(rows, depth, cells), self._cost)
        tables = planned.units, planned.blocks, planned.reads, planned.offsets
        return _Prepared(planned, *map(program.device.upload, tables))

    def _run(self, prepared: _Prepared, source: int, weights: GpuMatrix) -> GpuMatrix:
        program, plan = self._program, self._plan
        result, total = program.empty(weights.columns, len(plan.outputs)), program.cells(weights.columns)
        panel, width = self._allocate_panel(min(total, MOST_CELLS))
        for first in range(0, total, width):
            check_time()
            cells = min(width, total - first)
            self._load(panel, cells, source, weights, first)
            self._advance(prepared, panel, cells)
            band = result.words[first * program.entries_per_cell : (first + cells) * program.entries_per_cell]
            self._store(panel, cells, self._outputs, GpuMatrix(band, result.columns))
        return result

    def _load(self, panel: DeviceArray, cells: int, source: int, weights: GpuMatrix, first: int) -> None:
        slots, begin = self._plan.columns + self._plan.sources, self._plan.columns + source
        given = begin, begin + weights.rows, weights.words, weights.pitch, first
        self._program.launch("load_panel", blocks_for(slots * cells), panel, cells, slots, *given)

    def _advance(self, prepared: _Prepared, panel: DeviceArray, cells: int) -> None:
        units = prepared.units
        self._program.launch(
            "unit_blocks", blocks_for(units.shape[0] * cells), panel, cells, units, units.shape[0]
        )
        for launch in prepared.planned.launches:
            self._launch(prepared, launch, panel, cells)

    def _store(self, panel: DeviceArray, cells: int, slots: DeviceArray, rows: GpuMatrix) -> None:
        shape = rows.pitch, rows.rows, rows.columns
        self._program.launch(
            "store_panel", blocks_for(rows.words.size), rows.words, *shape, panel, cells, slots
        )

    def most_rows(self) -> int:
        return self._fitting(MOST_CELLS) * self._program.entries_per_cell

    def panel(self, source: int, weights: GpuMatrix) -> "GpuPanel":
        return GpuPanel(self, source, weights)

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

    def _fitting(self, wanted: int) -> int:
        """The cells per slot of the widest panel that seems to fit."""
        size = 4 * self._cell_words * (self._plan.columns + self._plan.sources)
        width = max(min(wanted, int(self._program.device.free_bytes() * PANEL_SHARE) // size), 1)
        return width - width % TILE if TILE < width < wanted else width

    def _empty_panel(self, cells: int) -> DeviceArray:
        return self._program.device.empty(
            ((self._plan.columns + self._plan.sources) * cells * self._cell_words,)
        )

    def _allocate_panel(self, wanted: int) -> tuple[DeviceArray, int]:
        """The widest panel that fits, and its cells per slot. Free memory is only a first guess."""
        width = self._fitting(wanted)
        while True:
            try:
                return self._empty_panel(width), width
            except MemoryError:
                if width == 1:
                    raise
                width //= 2


class GpuPanel(Panel[GpuMatrix]):
    def __init__(self, reducer: GpuReducer, source: int, weights: GpuMatrix) -> None:
        self._reducer, self._program, self._rows = reducer, reducer._program, weights.columns
        self._cells = self._program.cells(weights.columns)
        self._words, self._live = (
            reducer._empty_panel(self._cells),
            weighted_slots(reducer._plan, source, weights.rows),
        )
        reducer._load(self._words, self._cells, source, weights, 0)

    def run(self, start: int, stop: int) -> None:
        reducer = self._reducer
        stage = replace(reducer._plan, blocks=reducer._plan.blocks[start:stop])
        reducer._advance(reducer._prepare(stage, self._live, self._rows), self._words, self._cells)

    def read(self, slots: Array) -> GpuMatrix:
        rows = self._program.empty(self._rows, len(slots))
        self._reducer._store(self._words, self._cells, self._program.device.upload(slots, np.int32), rows)
        return rows

    def write(self, slots: Array, rows: GpuMatrix) -> None:
        program, self._live[slots] = self._program, True
        columns = program.filled("transpose", rows.columns, rows.rows, rows.words, rows.pitch)
        given = program.device.upload(slots, np.int32), len(slots), columns.words, columns.pitch
        program.launch("fill_slots", blocks_for(len(slots) * self._cells), self._words, self._cells, *given)
