"""A block elimination, written as a list of gathered and scattered products.

A panel X has one *slot* per column of a sparse matrix, and one per source row. A slot holds one entry
for each row that is being reduced. Blocks run in order, and each does

                 count                      slots
              ┌─────────┐
        depth │    G    │       X[targets] −= Gᵀ · X[reads]
              └─────────┘

Row k of G is not stored here: it is the `count` entries of a coefficient pool that start at
`offsets[k] + skip`. Many blocks share the same rows, with other targets.

Invariants: the targets of one block are distinct columns; a block reads none of its own targets; a slot
that was read is afterwards only ever changed by zero.
"""

from dataclasses import dataclass

from ..runtime.arrays import Array

# The columns of `Plan.blocks`.
FIRST_ROW, DEPTH, FIRST_TARGET, COUNT, SKIP = range(5)

# Every pool holds the coefficient 1 at this offset.
UNIT_OFFSET = 0


@dataclass(frozen=True)
class Plan:
    columns: int
    """Slots 0 … columns − 1 start as zero."""
    sources: int
    """The next `sources` slots start as the weights of the source rows."""
    blocks: Array
    """int64, one row per block. FIRST_ROW indexes `reads` and `offsets`; FIRST_TARGET indexes `targets`."""
    reads: Array
    """int32 slots."""
    offsets: Array
    """int64 positions in the pool, counted in entries."""
    targets: Array
    """int32 slots."""
    outputs: Array
    """int32 slots whose final values are the result, in the order of the result's columns."""

    @property
    def products(self) -> int:
        """Multiply-adds for each row that is reduced."""
        return int(self.blocks[:, DEPTH] @ self.blocks[:, COUNT])

    @property
    def total_targets(self) -> int:
        """Of all the blocks. `targets` also has stretches that none of them uses, or that several share."""
        return int(self.blocks[:, COUNT].sum())

    @property
    def total_depth(self) -> int:
        return int(self.blocks[:, DEPTH].sum())
