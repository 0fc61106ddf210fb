"""Lines of integers in a text file. Entries of any length are exact."""

import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import NoReturn, cast

import numpy as np

from ..engine.fields.field import Field
from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import check_time
from ..polynomials.elements import field_elements
from ..support.source import clean
from ..support.text import excerpt

Line = tuple[int, str]
"""Its number and its text."""
BATCH_NUMBERS = 3 << 16
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")


def fail(line: int, cause: str) -> NoReturn:
    raise InputError(f"line {line}: {cause}")


def line_integers(line: str, number: int, width: int) -> list[int]:
    tokens = line.split()
    if len(tokens) != width:
        fail(number, f"expected {width} number{'s' * (width > 1)}, but found {excerpt(line.strip())}")
    tokens = [_decimal(token) for token in tokens]
    for token in tokens:
        # A long real has probably been rounded, so it is exact only if it is written out.
        exact = (
            _NUMBER.fullmatch(token)
            and len(token) <= 100_000
            and Decimal(token) == Decimal(token).to_integral_value()
        )
        if not exact or (not token.lstrip("+-").isdigit() and Decimal(token).copy_abs() > 2**53):
            fail(number, f"{excerpt(token)} is not an exact integer")
    return [int(Decimal(token)) for token in tokens]


def _decimal(token: str) -> str:
    """Decimal's own printing has no limit on the digits."""
    return str(Decimal(int(token, 16))) if re.fullmatch(r"[-+]?0[xX][0-9a-fA-F]{1,4096}", token) else token


def is_content(line: str) -> bool:
    """A spreadsheet's error, such as #N/A or #REF!, is a bad cell and not a comment."""
    return (
        line.lstrip()[:1] not in ("", "%", "#")
        or re.match(r"\s*#(?:N/A|[A-Z/0]+[!?]|#+[,;])", line) is not None
    )


def integer_batches(lines: Iterator[Line], width: int) -> Iterator[tuple[Array, Array]]:
    """Rows of integers, and the number of the line of each."""
    # The pairs are not kept, since so many would keep the collector of cycles busy.
    while both := list(chain.from_iterable(islice(lines, BATCH_NUMBERS // width + 1))):
        check_time()
        numbers, batch = np.fromiter(both[::2], np.int64), cast(list[str], both[1::2])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                table = np.loadtxt(batch, np.int64, comments=None, ndmin=2)
        except (ValueError, OverflowError, Warning):
            table = np.zeros((0, 0), np.int64)
        if table.shape != (len(batch), width):
            content = [
                (clean(line), int(k)) for line, k in zip(batch, numbers, strict=True) if is_content(line)
            ]
            table = np.array([line_integers(line, k, width) for line, k in content], object).reshape(
                len(content), width
            )
            numbers = np.array([k for _, k in content], np.int64)
        yield table, numbers


def elements_of(column: Array, numbers: Array, field: Field) -> Array:
    if field.degree > 1 and len(wrong := np.flatnonzero((column < 0) | (column >= field.order))):
        fail(
            numbers[wrong[0]],
            f"the elements of {field} are 0 to {field.order - 1}, and this entry is not one",
        )
    return field_elements(column, field, "the matrix")
