"""From bytes to clean text, and from a position in it to a line number."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from ..engine.runtime.errors import InputError

# What PDFs, word processors and web pages make of signs and spaces. Each is one character, as is its
# stand-in.
_LOOKALIKES = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d", "-"),
    **dict.fromkeys("\u2217\u00b7\u22c5\u00d7", "*"),
    **dict.fromkeys("\u00a0\u2009\u202f\u200b\ufeff", " "),
    **dict.fromkeys("\u201c\u201d", '"'),
    **dict.fromkeys("\u2018\u2019", "'"),
    "\u02c6": "^",
}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"
_TABLE = str.maketrans(_LOOKALIKES | dict(zip(_RAISED + _LOWERED, "0123456789" * 2, strict=True)))
_WRAPPED = r"(?<!\w)\w++(?:(?:(?<=[0-9])\\\n *+(?=[0-9])|\\\n(?!(?:and|or|if|else|for|in|not)\b))\w++)++"


def encoding_of(start: bytes) -> str:
    """UTF-8, or the UTF-16 or UTF-32 that a byte order mark or the zero bytes give away."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(start) > 3 and any(start[0:4:2]) != any(start[1:4:2]):
        return "utf-16-le" if any(start[0:4:2]) else "utf-16-be"
    return "utf-8-sig"


def decode(content: bytes) -> str:
    """A byte that does not decode is harmless in a comment, so it is left for the grammar to refuse."""
    return content.decode(encoding_of(content[:4]), errors="replace")


def clean(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    if text.isascii():
        return text
    return re.sub(f"[{_RAISED}]+", r"^\g<0>", text.removeprefix("\ufeff")).translate(_TABLE)


def join_wrapped(text: str) -> str:
    """Magma breaks a long number or name with a backslash. The break moves behind it, so lines keep count."""

    def joined(found: re.Match[str]) -> str:
        ends_line = re.compile(r"[ \t]*+(?:\n|\Z)").match(text, found.end())
        return re.sub(r"\\\n *", "", found[0]) + ("\n" if ends_line else "\\\n") * found[0].count("\n")

    return re.sub(_WRAPPED, joined, text) if "\\\n" in text else text


def blank(text: str, pattern: str) -> str:
    """Spaces in the place of what matches, so that every position keeps its line and column."""
    return re.sub(pattern, lambda match: re.sub(r"[^\n]", " ", match[0]), text)


def line_of(text: str, at: int) -> int:
    return text.count("\n", 0, at) + 1 + (at > len(text))


def fail_at(text: str, at: int, cause: str, column: bool = False) -> NoReturn:
    where = f", column {at - text.rfind(chr(10), 0, at)}" if column else ""
    hint = "; the file is not UTF-8" if "\ufffd" in cause else ""
    raise InputError(f"line {line_of(text, at)}{where}: {cause}{hint}") from None


@contextmanager
def on_line(text: str, at: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if str(error).startswith("line "):
            raise
        fail_at(text, at, str(error))
