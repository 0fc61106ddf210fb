"""A dense matrix as text: a row to a line, perhaps after a line with its size."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..engine.fields.field import Field
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory
from ..support.doubts import Doubts
from ..support.text import excerpt
from .dense_rows import plain_rows
from .number_lines import Line, elements_of, fail, integer_batches, is_content, line_integers

_SETTLE = "put a line with its rows and columns first, and a blank line after that"


def read_dense(lines: Iterator[Line], field: Field, doubts: Doubts) -> Array:
    """The first line is not blank."""
    rows = plain_rows(lines, field, doubts)
    (number, head), skipped = next(rows), []
    for line in rows:
        skipped.append(line)
        if is_content(line[1]):
            break
        del skipped[1:-1]
    first = line_integers(head, number, len(head.split()))
    if not (skipped and is_content(skipped[-1][1])) and (shape := _size_in_front(first, head, field)):
        doubts.add(
            f"line {number}",
            f"this line is read as the size and the entries of a {shape[0]} × {shape[1]} matrix, "
            f"and may be one row; {_SETTLE}",
        )
        entries = np.array(first[-shape[0] * shape[1] :], object)
        return elements_of(entries, np.full(len(entries), number), field).reshape(shape)
    width = len(skipped[-1][1].split()) if skipped and is_content(skipped[-1][1]) else len(first)
    body = _body(chain(skipped, rows), width, field)
    matrix = np.concatenate([np.zeros((0, width), field.dtype), *(entries for _, entries in body)])

    is_size = first == [len(matrix), width] or first == [len(matrix)] == [width]
    set_apart = len(skipped) > 1 or len(first) != width
    if is_size and not set_apart:
        is_size = first[0] > 1
        taken, other = ["the size of the matrix", "a row"][:: 1 if is_size else -1]
        doubts.add(
            f"line {number}", f"{excerpt(head.strip())} is read as {taken}, and may be {other}; {_SETTLE}"
        )
    if is_size:
        return matrix
    if len(first) != width:
        fail(
            number,
            f"{excerpt(head.strip())} is neither a row nor the size of the {len(matrix):,} × "
            f"{width:,} matrix below",
        )
    if width == 3 and _are_triples(first, [indices for indices, _ in body]):
        fail(
            number,
            "these may be the triples of a sparse matrix, which need the header 'rows columns M'; "
            f"for a dense one, {_SETTLE}",
        )
    return np.concatenate([elements_of(np.array(first, object), np.full(width, number), field)[None], matrix])


def _size_in_front(numbers: list[int], line: str, field: Field) -> tuple[int, int] | None:
    """As FLINT prints a matrix: its size, perhaps its modulus, two spaces, and its entries."""
    height, width, third = [*numbers, 0, 0, 0][:3]
    least = 1 if re.match(r"\s*(?:[0-9]+ ){2,3} [-0-9]+(?: [-0-9]+)*\s*$", line) else 2
    extra = len(numbers) - 2 - height * width
    return (height, width) if min(height, width) >= least and extra in (0, third == field.order) else None


def _body(lines: Iterator[Line], width: int, field: Field) -> list[tuple[Array, Array]]:
    """For each batch of rows, the integers of its first two columns, and its elements."""
    parts, size = [], 0
    for table, numbers in integer_batches(lines, width):
        size += table.size
        require_memory(2 * size * field.dtype.itemsize, "the entries of the matrix")
        entries = elements_of(table.ravel(), numbers.repeat(width), field).reshape(table.shape)
        parts.append((table[:, : 2 * (width == 3)].copy(), entries))
    return parts


def _are_triples(first: list[int], batches: list[Array]) -> bool:
    """Whether the first line could count the others, or SMS's end mark closes them, and they are indices."""
    places = np.concatenate([np.zeros((0, 2), np.int64), *batches])
    ended = len(places) > 1 and not places[-1].any()
    places = places[: len(places) - ended]
    inside = (
        len(places) > 0 and places.min() >= 1 and (places.max(axis=0) <= np.array(first[:2], object)).all()
    )
    distinct = len(set(map(tuple, places[:1000].tolist()))) == min(len(places), 1000)
    return bool(inside and distinct and (ended or first[2] == len(places)))
