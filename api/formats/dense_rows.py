"""The rows of a dense matrix, from the ways in which programs print them to integers with spaces between."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import chain, islice

from ..engine.fields.field import Field
from ..engine.runtime.errors import InputError
from ..polynomials.expression import Parser
from ..polynomials.ring import PlainRing
from ..support.doubts import Doubts
from ..support.source import clean
from ..support.text import excerpt
from .number_lines import Line, fail, is_content

# A list of lists, perhaps in a call such as array(…) or Matrix(…).
_NESTED = re.compile(r"\s*(?:[\w.]+\s*=\s*)?(?:[\w.]+\s*)?\(?\s*[\[{(](?=\s*(?:[\[{(]|$))")
_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_BETWEEN_ROWS = re.compile(r"(?:[\s,;\])}]|dtype=[\w.]+)*")
# So many lines decide whether rows are written without spaces.
SAMPLED_LINES = 100


def plain_rows(lines: Iterator[Line], field: Field, doubts: Doubts) -> Iterator[Line]:
    """The first line is not blank, and neither is the first row."""
    sample = list(islice(lines, SAMPLED_LINES))
    (number, head), lines = sample[0], chain(sample, lines)
    nested = _NESTED.match(head := clean(head))
    letters = re.escape(field.generator) if field.degree > 1 else "(?!)"
    if not nested and not re.match(rf"""[\s\[("]*[-+.]?(?:[0-9]|{letters}\b)""", head):
        named = re.match(r"\s*\[\s*[A-Za-z$]", head) and field.degree > 1
        advice = "; name its generator in the modulus of --field" if named else ""
        fail(
            number, f"this is not a dense matrix, SMS ('rows columns M'), Matrix Market, .npy or .npz{advice}"
        )
    first = 0 if nested else next((k for k, row in enumerate(sample) if re.match(r"\s*[\[(]", row[1])), None)
    if first is not None:  # a line with the size may come before it
        at, line = sample[first]
        nested = _NESTED.match(line := clean(line))
        rest = chain([(at, line[nested.end() if nested else 0 :])], islice(lines, first + 1, None))
        lines = chain(sample[:first], _bracketed(rest, bool(nested)))
    rows: Iterator[Line] = ((k, _spaced(line, k, doubts)) for k, line in lines)
    if field.degree > 1:
        element = _element_reader(field)
        rows = (
            (k, _without_generator(line, k, element) if re.search(rf"\b{letters}\b", line) else line)
            for k, line in rows
        )
    sample = list(islice(rows, SAMPLED_LINES))
    if not sample or not is_content(sample[0][1]):
        fail(number, "the first row of this matrix is empty")
    rows = chain(sample, rows)
    if _are_digits([line.split() for _, line in sample if is_content(line)], field):
        doubts.add(
            f"line {number}",
            "each digit is read as an entry, and they may be the digits of numbers; put spaces between the "
            "entries, or a line with the rows and columns first",
        )
        return ((k, " ".join("".join(line.split())) if is_content(line) else line) for k, line in rows)
    return rows


def _bracketed(lines: Iterator[Line], is_nested: bool) -> Iterator[Line]:
    """A row goes from its bracket to the one that closes it, on any lines.

    A single pair of brackets holds the whole matrix, whose rows end with lines or with semicolons.
    """
    rows = _in_brackets(lines)
    first = list(islice((row for row in rows if is_content(row[1])), 2))
    if len(first) == 1 and not is_nested:
        for number, line in enumerate(first[0][1].split("\n"), first[0][0]):
            is_several = re.match(r"[^;]*[^\s;][ ,]+[^\s;][^;]*;", line)
            yield from ((number, row) for row in (line.split(";") if is_several else [line]) if row.strip())
    else:
        yield from ((number, row.replace("\n", " ")) for number, row in chain(first, rows))


def _in_brackets(lines: Iterator[Line]) -> Iterator[Line]:
    start, closer, parts = 0, "", list[str]()
    for number, line in lines:
        for piece in re.split(r"([\[\]{}()])", clean(line)) if is_content(line) else ["\n"]:
            if closer and piece == closer:
                yield start, "".join(parts)
                closer = ""
            elif closer:
                parts.append(piece)
            elif piece in _CLOSERS:
                start, closer, parts = number, _CLOSERS[piece], []
            elif not _BETWEEN_ROWS.fullmatch(piece):
                fail(number, f"expected a row in brackets, but found {excerpt(piece.strip())}")
    if closer:
        fail(start, "the bracket of this row is never closed")


def _spaced(line: str, number: int, doubts: Doubts) -> str:
    """With spaces in the place of commas or semicolons, and without quotes."""
    if not is_content(line) or not re.search(r"""[,;"]""", line):
        return line
    row = clean(line)
    mark = ";" if ";" in row.rstrip().rstrip(";") else "," if "," in row or "\t" not in row else "\t"
    cells = [cell.strip() for cell in row.rstrip().removesuffix(";" * (mark != ";")).split(mark)]
    cells = [re.sub(r'"([^"]*)"', r"\1", cell) for cell in cells]
    if not any(cells):
        return "\n"
    if len(cells) > 1 and not cells[-1]:
        doubts.add(
            f"line {number}",
            f"the last {mark!r} is passed over, and may mark an empty column; remove it",
            "last",
        )
        cells.pop()
    if len(cells) > 1 and not all(len(_cells(cell)) == 1 for cell in cells):
        fail(number, f"expected one number between each two {mark!r}, but found {excerpt(line.strip())}")
    return " ".join(cells) + "\n"


def _cells(line: str) -> list[str]:
    """A sign with a space on each side joins two terms of one entry."""
    return re.sub(r" ([-+]) ", r"\1", line).split()


def _element_reader(field: Field) -> Callable[[str], int]:
    parser = Parser(PlainRing(field, ()))

    @lru_cache(1 << 16)
    def element(text: str) -> int:
        if text.isdigit() and int(text[:2000]) >= field.characteristic:
            raise InputError(f"{excerpt(text)} stands beside the generator, and is not in the prime field")
        return parser.terms(text, 0, len(text), excerpt(text)).get(0, 0)

    return element


def _without_generator(line: str, number: int, element: Callable[[str], int]) -> str:
    try:
        return " ".join(str(element(cell)) for cell in _cells(line)) if is_content(line) else line
    except InputError as error:
        fail(number, str(error))


def _are_digits(rows: list[list[str]], field: Field) -> bool:
    """Whether the rows are runs of digits, alike in their lengths, which would be odd as numbers."""
    tokens = [token for row in rows for token in row]
    digit = f"[0-{field.order - 1}]" if field.order < 10 else "[01]"
    return (
        len({tuple(map(len, row)) for row in rows}) == 1
        and len(tokens[0]) > 1
        and all(re.fullmatch(f"{digit}+", token) for token in tokens)
        and any((token[0] == "0" and len(token) > 1) or int(token[:2000]) >= field.order for token in tokens)
        and (len(rows[0]) == 1 or len(tokens[0]) > 3)
    )
