"""The right and the left kernel of a Macaulay matrix, with the labels of their coordinates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.linalg.triples import Triples
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import require_memory
from ..support.progress import ProgressCallback
from .given import to_dense
from .linalg import null_space
from .macaulay import MacaulayMatrix


@dataclass(frozen=True, eq=False, repr=False)
class Kernel:
    side: str
    vectors: Array
    """A row for each vector of a basis, in reduced row echelon form."""
    labels: tuple[Any, ...]
    """Of the coordinates: the matrix's `column_labels` on the right, and its `row_labels` on the left."""

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    def terms(self, index: int) -> dict[Any, int]:
        """The non-zero coordinates of one vector, by their labels."""
        return {self.labels[k]: int(self.vectors[index, k]) for k in np.flatnonzero(self.vectors[index])}

    def __repr__(self) -> str:
        return f"{self.side} kernel of dimension {self.dimension:,}, with {len(self.labels):,} coordinates"


def kernel(
    matrix: MacaulayMatrix,
    side: str = "right",
    *,
    backend: str = "auto",
    seed: int = 0,
    certify: bool = False,
    progress: ProgressCallback | None = None,
) -> Kernel:
    """On the right, the vectors x with M · x = 0. On the left those with x · M = 0, which are syzygies.

    The matrix is written out, and kept sparse. The other arguments are those of `rref`.
    """
    if not isinstance(matrix, MacaulayMatrix):
        raise InputError(
            f"expected a MacaulayMatrix, not {type(matrix).__name__}; null_space takes any matrix"
        )
    if side not in ("right", "left"):
        raise InputError(f"side must be 'right' or 'left', not {side!r}")
    listed = matrix._triples()
    if side == "left":
        require_memory(24 * len(listed.values), "the transposed matrix")
        order = np.argsort(listed.columns, kind="stable")
        listed = Triples(listed.shape[::-1], listed.columns[order], listed.rows[order], listed.values[order])
    vectors = null_space(listed, matrix.field, backend=backend, seed=seed, certify=certify, progress=progress)
    return Kernel(side, to_dense(vectors), matrix.row_labels if side == "left" else matrix.column_labels)
