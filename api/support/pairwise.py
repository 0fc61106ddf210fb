"""A sum or a product of many parts, as a balanced tree."""

from collections.abc import Callable
from typing import TypeVar

from ..engine.runtime.limits import check_time

Part = TypeVar("Part")


def in_pairs(operation: Callable[[Part, Part], Part], parts: list[Part]) -> Part:
    while len(parts) > 1:
        check_time()
        parts = [*map(operation, parts[::2], parts[1::2]), *parts[len(parts) & -2 :]]
    return parts[0]
