"""A strip of rows on its way through a plan, in a panel of accumulators."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..interface.plan import Plan
from ..runtime.arrays import Array
from .drivers import clear_bytes, fill_slots, run_blocks, store_panel
from .kernels.compiler import Kernels
from .layout import CpuMatrix, Layout

Weights = tuple[int, Array, int]
"""The first source with a weight, rows of bytes with the weights, and their strip to use."""


@dataclass
class Strip:
    kernels: Kernels
    plan: Plan
    pool: Array
    layout: Layout
    weights: Weights
    panel: Array
    scratch: Array
    counted: Callable[[int], None]
    added: int = 0
    """Since the panel was last reduced."""

    def clear(self, part: int = 0, parts: int = 1) -> None:
        size = self.plan.columns * self.kernels.scheme.wide_bytes
        clear_bytes(self.panel[size * part // parts : size * (part + 1) // parts])

    def advance(self, slices: list[Array]) -> Iterator[None]:
        plan, kernels = self.plan, self.kernels
        given = (plan.columns, plan.reads, plan.offsets, plan.targets), self.weights, self.pool
        for blocks in slices:
            self.added, work = run_blocks(kernels.calls, blocks, *given, self.panel, self.scratch, self.added)
            self.counted(work * kernels.scheme.lanes)
            yield

    def read(self, slots: Array, rows: Array) -> None:
        """Fill rows of bytes."""
        scheme, calls = self.kernels.scheme, self.kernels.calls
        if scheme.lanes == 1:  # a column of entries is a row already
            store_panel(calls, self.panel, slots, rows[0].reshape(-1, scheme.narrow_bytes))
            return
        columns = self.layout.zeros(len(slots), scheme.lanes)
        store_panel(calls, self.panel, slots, columns.data)
        self.layout.transpose_into(rows, columns)

    def write(self, slots: Array, rows: CpuMatrix) -> None:
        fill_slots(self.kernels.calls, self.panel, slots, self.layout.transpose(rows).data)
