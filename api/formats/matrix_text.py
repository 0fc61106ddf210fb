"""Matrices as text: SMS, and Matrix Market's coordinate and array forms. Other text is a dense matrix."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

import numpy as np

from ..engine.fields.arithmetic import negate_array
from ..engine.fields.field import Field
from ..engine.linalg.triples import Triples, sorted_triples
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time, require_memory
from ..polynomials.fields import field_with_modulus
from ..support.doubts import Doubts
from ..support.source import encoding_of
from ..support.text import excerpt
from .dense_text import read_dense
from .number_lines import elements_of, fail, integer_batches, is_content, line_integers

MOST_SIDE = 2**31 - 1
_BATCH_LINES = 1 << 16
_STATED_FIELD = re.compile(
    r"(?i)(?:\bGF\(|\bRing: *Z\(|\bF_\{?|\b(?:mod|modulo|field|prime)\b[ :=]+)"
    r"([0-9]{1,1240})(?:\^([0-9]{1,4}))?"
)
_STATED_MODULUS = re.compile(
    r"(?i)(?:PrimitiveP\(x\)|modulus|polynomial)[ :=]+"
    r"([a-z]\^[0-9](?:[0-9^+*-]|[a-z]\b| (?=[-+]|[a-z0-9]\b))*)"
)


def read_text_matrix(file: BinaryIO, start: bytes, field: Field, doubts: Doubts) -> Triples | Array:
    lines = io.TextIOWrapper(file, encoding_of(start), errors="replace")
    try:
        return _read(lines, field, doubts)
    except UnicodeError as error:
        raise InputError(f"line 1: this is not text: {error}") from None
    finally:
        lines.detach()


def _read(lines: Iterator[str], field: Field, doubts: Doubts) -> Triples | Array:
    banner, number, line = None, 0, ""
    for number, line in enumerate(lines, 1):
        if line.lstrip().lower().startswith("%%matrixmarket"):
            banner = line.lower().split()[1:]
        elif is_content(line):
            break
        else:
            _check_comment(line, number, field, doubts)
    else:
        fail(max(number, 1), "expected the size of a matrix, but the text ends")
    sms = banner is None
    if sms and not re.fullmatch(r"\s*\S+\s+\S+\s+[MIRPmirp]\s*", line):
        return read_dense(enumerate(chain([line], lines), number), field, doubts)
    banner = ["matrix", "coordinate", "integer", "general"] if banner is None else banner
    known = (
        ("matrix",),
        ("coordinate", "array"),
        ("integer", "real", "double", "pattern", "unsigned-integer"),
        ("general", "symmetric", "skew-symmetric"),
    )
    if (
        len(banner) != 4
        or any(word not in words for word, words in zip(banner, known, strict=True))
        or banner[1:3] == ["array", "pattern"]
    ):
        fail(1, f"a Matrix Market file of the kind {excerpt(' '.join(banner))} is not supported")
    _, layout, kind, symmetry = banner
    height, width, *stated = line_integers(
        line.rstrip()[:-1] if sms else line, number, 2 if sms or layout == "array" else 3
    )
    if not (0 <= height <= MOST_SIDE and 0 <= width <= MOST_SIDE) or (
        symmetry != "general" and height != width
    ):
        fail(number, f"a {symmetry} matrix cannot have this size; a side is from 0 to {MOST_SIDE:,}")

    shape, header = (height, width), number
    batches = integer_batches(
        enumerate(lines, number + 1), 1 if layout == "array" else 2 if kind == "pattern" else 3
    )
    if layout == "array":
        rows, columns, values = _array(batches, shape, symmetry, field, header)
    else:
        rows, columns, values = _coordinates(
            _until_end_mark(batches, header) if sms else batches, shape, symmetry, field
        )
        if stated and len(values) != stated[0]:
            fail(
                header,
                f"the header gives another number of entries than the {len(values):,} in the file",
            )
    if symmetry != "general":
        off = rows != columns
        mirrored = values[off] if symmetry == "symmetric" else negate_array(field, values[off])
        rows, columns, values = map(
            np.concatenate, ((rows, columns[off]), (columns, rows[off]), (values, mirrored))
        )
    return sorted_triples(field, shape, rows, columns, values)


def _check_comment(line: str, number: int, field: Field, doubts: Doubts) -> None:
    """A comment may name the field. In QDistRnd's files it also says what an entry means."""
    stated = _STATED_FIELD.search(line)
    if stated is None:
        return
    order = int(stated[1]) ** min(int(stated[2] or 1), 4096)
    is_extended = field.degree > 1 and re.match(r"\s*%\s*Field:", line)
    if "PowerInt" in line or (is_extended and "VectorInt" not in line):
        fail(
            number,
            "by this comment the entries are powers of a primitive element; write each as the integer "
            "whose digits are its coefficients, and say 'Format: VectorInt'",
        )
    if order != field.order:
        doubts.add(f"line {number}", f"this comment names another field than {field}; correct one of them")
    elif field.degree > 1 and (modulus := _STATED_MODULUS.search(line)):
        with suppress(InputError):
            if field_with_modulus(order, modulus[1]) == field:
                return
        doubts.add(
            f"line {number}", f"this comment names another modulus than that of {field}; correct one of them"
        )


def _until_end_mark(batches: Iterable[tuple[Array, Array]], last: int) -> Iterator[tuple[Array, Array]]:
    ended = False
    for table, numbers in batches:
        marks = np.flatnonzero((table == 0).all(axis=1))
        if len(table) and (ended or (len(marks) and marks[0] < len(table) - 1)):
            fail(numbers[0 if ended else marks[0] + 1], "there is more after the end mark '0 0 0'")
        ended, last = ended or len(marks) > 0, int(numbers.max(initial=last))
        yield table[: len(table) - len(marks)], numbers
    if not ended:
        fail(last, "the end mark '0 0 0' is missing, so the file may have been cut short")


def _coordinates(
    batches: Iterable[tuple[Array, Array]], shape: tuple[int, int], symmetry: str, field: Field
) -> tuple[Array, ...]:
    parts, size = [(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, field.dtype))], 0
    for table, numbers in batches:
        rows, columns = table[:, 0], table[:, 1]
        if len(
            wrong := np.flatnonzero((rows < 1) | (rows > shape[0]) | (columns < 1) | (columns > shape[1]))
        ):
            fail(
                numbers[wrong[0]],
                f"this entry is outside the {shape[0]:,} × {shape[1]:,} matrix; indices start at 1",
            )
        if symmetry != "general" and len(wrong := np.flatnonzero(rows < columns + (symmetry != "symmetric"))):
            fail(numbers[wrong[0]], f"a {symmetry} matrix lists only its lower triangle")
        size += len(table)
        require_memory(12 * size, "the entries of the matrix")
        values = (
            elements_of(table[:, 2], numbers, field)
            if table.shape[1] == 3
            else np.ones(len(table), field.dtype)
        )
        parts.append((rows.astype(np.int32) - 1, columns.astype(np.int32) - 1, values))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def _array(
    batches: Iterable[tuple[Array, Array]], shape: tuple[int, int], symmetry: str, field: Field, header: int
) -> tuple[Array, ...]:
    """Column by column; for a symmetric matrix, only the lower triangle."""
    values = np.concatenate(
        [np.zeros(0, field.dtype), *(elements_of(table[:, 0], numbers, field) for table, numbers in batches)]
    )
    skew, n = symmetry == "skew-symmetric", shape[0]
    wanted = shape[0] * shape[1] if symmetry == "general" else n * (n + 1 - 2 * skew) // 2
    if len(values) != wanted:
        fail(header, f"a matrix of this size has {wanted:,} entries, but the file has {len(values):,}")
    columns, rows = (
        np.divmod(np.arange(wanted), max(n, 1)) if symmetry == "general" else np.triu_indices(n, int(skew))
    )
    return rows, columns, values


def write_text_matrix(file: BinaryIO, matrix: Triples, sms: bool) -> None:
    size = f"{matrix.shape[0]} {matrix.shape[1]}"
    header = (
        f"{size} M\n"
        if sms
        else f"%%MatrixMarket matrix coordinate integer general\n{size} {len(matrix.values)}\n"
    )
    file.write(header.encode())
    for at in range(0, len(matrix.values), _BATCH_LINES):
        check_time()
        part = slice(at, at + _BATCH_LINES)
        table = np.column_stack([matrix.rows[part] + 1, matrix.columns[part] + 1, matrix.values[part]])
        file.write((("%d %d %d\n" * len(table)) % tuple(table.ravel().tolist())).encode())
    file.write(b"0 0 0\n" * sms)
