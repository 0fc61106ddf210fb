"""A dense matrix as text: a row to a line, perhaps after a line with its size."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..engine.fields.field import Field
from ..engine.runtime.arrays import Array
from ..engine.runtime.limits import require_memory
from ..support.doubts import Doubts
from ..support.source import clean
from ..support.text import excerpt
from .number_lines import elements_of, fail, integer_batches, is_content, line_integers

_SETTLE = "put a line with its rows and columns first, and a blank line after that"


def read_dense(lines: Iterator[str], number: int, field: Field, doubts: Doubts) -> Array:
    """`number` is that of the first line, which is not blank."""
    head = next(lines)
    if not re.match(r"""[\s\[("]*[-+.]?[0-9]""", clean(head)):
        fail(number, "this is not a dense matrix, SMS ('rows columns M'), Matrix Market, .npy or .npz")
    if re.search(r"\]\s*,?\s*\[", head):
        fail(number, "several rows are on one line; put each on a line of its own")
    rows = (_spaced(line, k, doubts) for k, line in enumerate(lines, number + 1))
    head, skipped = _spaced(head, number, doubts), []
    for line in rows:
        skipped.append(line)
        if is_content(line):
            break
    first = line_integers(head, number, len(head.split()))
    width = len(skipped[-1].split()) if skipped and is_content(skipped[-1]) else len(first)
    body = _body(chain(skipped, rows), number, width, field)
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


def _body(lines: Iterator[str], number: int, width: int, field: Field) -> list[tuple[Array, Array]]:
    """For each batch of rows, the integers of its first two columns, and its elements."""
    parts, size = [], 0
    for table, numbers in integer_batches(lines, number, width):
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


def _spaced(line: str, number: int, doubts: Doubts) -> str:
    """With spaces in the place of commas or semicolons, and without the brackets around a row."""
    if not is_content(line) or not re.search(r"""[,;\[("]""", line):
        return line
    row = re.sub(r"^[\s\[(]+|[\])][\])\s,;]*$", "", clean(line))
    mark = ";" if ";" in row.rstrip().rstrip(";") else ","
    cells = [cell.strip().strip('"') for cell in row.rstrip().removesuffix(";" * (mark == ",")).split(mark)]
    if not any(cells):
        return "\n"
    if len(cells) > 1 and not cells[-1]:
        doubts.add(
            f"line {number}",
            f"the last {mark!r} is passed over, and may mark an empty column; remove it",
            "last",
        )
        cells.pop()
    if len(cells) > 1 and not all(len(cell.split()) == 1 for cell in cells):
        fail(number, f"expected one number between each two {mark!r}, but found {excerpt(line.strip())}")
    return " ".join(cells) + "\n"
