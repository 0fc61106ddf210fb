"""From the compact echelon form to the full matrices that users expect."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .arithmetic import negate_array
from .arrays import Array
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
    if assembly.transposed:
        entries = negate_array(field, tail[assembly.column_map].T[assembly.row_map])
    else:
        entries = tail[assembly.row_map]  # its columns are in order already
    if len(others):
        for start, stop in pairwise([0, *(np.flatnonzero(np.diff(others) != 1) + 1).tolist(), len(others)]):
            result[: len(units), others[start] : others[start] + stop - start] = entries[:, start:stop]
    result[np.arange(len(units)), units] = 1
    return result
