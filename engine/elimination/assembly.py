"""From the compact echelon form to the full matrices that users expect."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..fields.arithmetic import negate_array
from ..fields.compact import is_compact, to_integers
from ..interface.backend import Backend, Echelon, M
from ..runtime.arrays import Array
from ..runtime.threads import in_bands, thread_count

# With more runs of consecutive columns than this, one scatter is quicker than a copy for each.
MOST_RUNS = 100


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


def assemble(backend: Backend[M], tail: M, assembly: Assembly, dtype: Any = None) -> Array:
    result = np.zeros(assembly.shape, dtype or backend.field.dtype)
    units, others = assembly.units, assembly.others
    breaks = [0, *(np.flatnonzero(np.diff(others) != 1) + 1).tolist(), len(others)] if len(others) else []
    destinations = np.argsort(assembly.row_map)

    def place(rows: Array, entries: Array) -> None:
        entries = to_integers(backend.field, entries, result.dtype) if is_compact(entries) else entries
        if len(breaks) > MOST_RUNS:
            result[np.ix_(rows, others)] = entries
        else:
            for start, stop in pairwise(breaks):
                result[rows, others[start] : others[start] + stop - start] = entries[:, start:stop]
        result[rows, units[rows]] = 1

    def place_band(band: slice) -> None:
        place(
            destinations[band],
            backend.download_compact(backend.row_range(tail, *band.indices(tail.rows)[:2])),
        )

    if assembly.transposed:
        place(
            destinations, negate_array(backend.field, backend.download_compact(tail)[assembly.column_map].T)
        )
    elif backend.name == "cpu":  # a band at a time, so that bits are never all unpacked twice
        in_bands(place_band, result[: len(units)], thread_count())
    else:
        place_band(slice(None))
    return result
