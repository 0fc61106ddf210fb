"""Invariants for people to read."""

from collections.abc import Iterable
from typing import Any

from ..engine.runtime.clock import work_clock
from ..engine.runtime.errors import LimitError
from ..support.checks import work_limits
from ..support.text import html_table
from .betti import BettiNumbers

# Showing an object computes its invariants for so long in all. After that, each gets just a moment.
DISPLAY_SECONDS, MOMENT = 5.0, 0.05
NOT_YET = "not computed yet"


def value_text(key: str, value: Any) -> str:
    if value is None:
        return "infinite" if key == "quotient_dimension" else "none"
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def invariants_html(found: object, keys: Iterable[str]) -> str:
    cells, betti, deadline = [["invariant", "value"]], "", work_clock() + DISPLAY_SECONDS
    for key in keys:
        try:
            with work_limits(max(deadline - work_clock(), MOMENT), None, None):
                value = getattr(found, key)
        except LimitError:
            value = NOT_YET
        if isinstance(value, BettiNumbers):
            betti = f"<p>Betti table</p>{value._repr_html_()}"
        else:
            cells.append([key, value_text(key, value)])
    return html_table(cells) + betti
