"""Doubts about what some input means. They become warnings, or an error if the user is strict."""

import sys
import warnings
from collections.abc import Iterable

from ..engine.runtime.errors import InputError, InputWarning
from .source import line_of

Place = int | str
"""A position in the text, or words such as "polynomial 2"."""
MOST_DOUBTS = 20


class Doubts:
    def __init__(self, text: str = "") -> None:
        self._text = text
        self._found: dict[str, tuple[Place, str]] = {}

    def __len__(self) -> int:
        return len(self._found)

    def has(self, kind: str) -> bool:
        return kind in self._found

    def add(self, place: Place, message: str, kind: str | None = None) -> None:
        """The message says what was assumed and how to settle it. Only the first of a kind is kept."""
        if len(self._found) < MOST_DOUBTS:
            self._found.setdefault(kind or message, (place, message))

    def keep_first(self, count: int) -> None:
        while len(self._found) > count:
            self._found.popitem()

    def move_latest(self, count: int, place: Place) -> None:
        """Those after the first `count` arose in a copy of a piece of the text, which stands at `place`."""
        if len(self._found) > count:
            for kind, (_, message) in list(self._found.items())[count:]:
                self._found[kind] = place, message

    def settle(self, strict: bool) -> tuple[str, ...]:
        messages = tuple(
            f"{place if isinstance(place, str) else f'line {line_of(self._text, place)}'}: {message}"
            for place, message in self._found.values()
        )
        if strict and messages:
            raise InputError(messages[0])
        return messages


def warn(messages: Iterable[str]) -> None:
    """As coming from the user's own call."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("solvdeg."):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=level)
