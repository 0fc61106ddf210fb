"""Sorting and searching tables with a row for each monomial, of exponents or of keys."""

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory


def ascending(keys: Array) -> Array:
    """The permutation that sorts keys, and so puts the largest monomial first."""
    require_memory(32 * len(keys), "sorting the monomials")
    return np.argsort(keys[:, 0]) if keys.shape[1] == 1 else np.lexsort(keys.T[::-1])


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """The distinct rows in ascending order, and the place of each given row among them."""
    order = ascending(rows)
    require_memory(rows.nbytes * 9 // 4 + 32 * len(rows), "sorting the monomials")
    first = np.ones(len(rows), bool)
    first[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    places = np.empty(len(rows), np.int64)
    places[order] = np.cumsum(first) - 1
    return rows[order[first]], places


def positions(table: Array, rows: Array) -> Array:
    """The index in `table` of each row, or −1."""
    require_memory(table.nbytes + rows.nbytes, "a search among the monomials")
    distinct, places = distinct_rows(np.concatenate([table, rows]))
    index = np.full(len(distinct), -1)
    index[places[: len(table)]] = np.arange(len(table))
    return index[places[len(table) :]]
