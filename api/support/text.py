"""Text for people: quotations, natural order and aligned tables."""

import re
import sys
from collections.abc import Iterable, Sequence
from html import escape
from itertools import chain, repeat


def excerpt(text: str) -> str:
    """`text` quoted for a message, and cut if it is long."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def printable(text: str) -> str:
    """Without what a terminal would obey, as the name of a file may hold."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


def complain(message: object) -> None:
    print("solvdeg:", "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr, flush=True)


def listing(names: Sequence[str]) -> str:
    """Names for a message: "f, g and h", or the ends of a long list."""
    shown = [name[:40] for name in (names if len(names) <= 8 else [*names[:5], "...", names[-1]])]
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def natural_key(text: str) -> tuple[list[tuple[int, str]], str]:
    """Runs of digits compare as numbers, so x2 comes before x10."""
    parts = re.split(r"([0-9]+)", text)
    return [(len(p.lstrip("0")), p.lstrip("0")) if k % 2 else (0, p) for k, p in enumerate(parts)], text


def natural_order(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=natural_key)


def aligned(cells: Sequence[Sequence[str]], *, left: bool = False, gap: int = 2) -> str:
    """Rows of cells as lines, in columns that are flush right unless `left` is set."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pad = str.ljust if left else str.rjust
    return "\n".join((" " * gap).join(map(pad, row, widths)).rstrip() for row in cells)


def html_table(cells: Sequence[Sequence[str]]) -> str:
    """The first row is the heading."""
    rows = (
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for row, tag in zip(cells, chain(["th"], repeat("td")), strict=False)
    )
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
