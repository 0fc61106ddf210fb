"""From the compact echelon form to the full matrices that users expect."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .arithmetic import negate_array
from .arrays import Array
from .cpu.threads import in_bands, thread_count
from .echelon import Echelon
from .field import Field


@dataclass(frozen=True)
class Assembly:
    """Row i has 1 in column `units[i]`, and T[row_map[i], column_map[k]] in column `others[k]`.

    T is the tail of an echelon form, or minus its transpose. `others` ascends. All else is zero.
    """

    shape: tuple[int, int]
    units: Array
    others: Array
    row_map: Array
    column_map: Array
    transposed: bool


def rref_assembly(form: Echelon[Any], rows: int) -> Assembly:
    order = np.argsort(form.pivots)
    shape = rows, form.rank + len(form.free)
    return Assembly(shape, form.pivots[order], form.free, order, np.arange(len(form.free)), False)


def null_space_assembly(form: Echelon[Any]) -> Assembly:
    """The reduced basis of the null space, from the form of the matrix with its columns reversed.

    The reversal puts the 1 of each free column's vector before all its other entries.
    """
    nullity, order = len(form.free), np.argsort(-form.pivots)
    last = form.rank + nullity - 1
    units, others = last - form.free[::-1], last - form.pivots[order]
    return Assembly((nullity, last + 1), units, others, np.arange(nullity)[::-1], order, True)


def assemble(field: Field, tail: Array, assembly: Assembly, dtype: Any = None) -> Array:
    result = np.zeros(assembly.shape, dtype or tail.dtype)
    units, others = assembly.units, assembly.others
    source = (
        tail[assembly.column_map].T if assembly.transposed else tail
    )  # otherwise its columns are in order
    breaks = [0, *(np.flatnonzero(np.diff(others) != 1) + 1).tolist(), len(others)] if len(others) else []
    filled = result[: len(units)]

    def fill(band: slice) -> None:
        rows, entries = filled[band], source[assembly.row_map[band]]
        entries = negate_array(field, entries) if assembly.transposed else entries
        for start, stop in pairwise(breaks):
            rows[:, others[start] : others[start] + stop - start] = entries[:, start:stop]
        rows[np.arange(len(rows)), units[band]] = 1

    # Where the runs are many and short, each band would pay for all of them again.
    if len(breaks) > 100:
        fill(slice(None))
    else:
        in_bands(fill, filled, thread_count())
    return result
