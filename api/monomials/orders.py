"""Term orders. Each is a list of blocks of consecutive variables, and the first block that differs decides.

Within a block the weighted degree decides, and then the last variable that differs: less of it is larger.

    drl          one block, with weights 1         wdrl:1,3,9    one block, with these weights
    lex          a block for each variable         block:2,3     blocks of these sizes, with weights 1
"""

import re
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ..engine.runtime.arrays import Array
from ..engine.runtime.errors import InputError
from ..support.text import excerpt

_NUMBER = " *[1-9][0-9]{0,8} *"


class Block(NamedTuple):
    start: int
    weights: tuple[int, ...]

    @property
    def stop(self) -> int:
        return self.start + len(self.weights)


def is_term_order(order: Any) -> bool:
    pattern = rf"drl|lex|(?:wdrl|block):{_NUMBER}(?:,{_NUMBER})*"
    return isinstance(order, str) and re.fullmatch(pattern, order.lower()) is not None


def term_order(order: Any, variables: int | None = None) -> str:
    """The checked name of an order, for so many variables if that is given."""
    order = sage_order_name(order) if type(order).__name__ == "TermOrder" else order
    if not is_term_order(order):
        raise InputError(
            "the term order must be 'drl', 'lex', weights such as 'wdrl:1,3,9' or sizes such as 'block:2,3', "
            f"each from 1 to 999,999,999, not {excerpt(order) if isinstance(order, str) else repr(order)}"
        )
    name: str = order.lower().replace(" ", "")
    if variables is not None and (covered := blocks_of(name, variables)[-1].stop) != variables:
        raise InputError(
            f"the order {excerpt(name)} is for {covered:,} variables, and the system has {variables:,}"
        )
    return name


def sage_order_name(order: Any) -> str:
    """Ours for Sage's `TermOrder`, or else its own."""
    if not order.is_global():
        raise InputError(f"Sage's local order {order.name()} changes the ring, and is not supported")
    name, blocks = order.name(), order.blocks()
    if name == "wdegrevlex":
        return order_name("wdrl", map(int, order.weights()))
    if name == "block" and all(b.name() == "degrevlex" or (len(b), b.name()) == (1, "lex") for b in blocks):
        return order_name("block", map(len, blocks))
    return "drl" if name == "degrevlex" else str(name)


def order_name(kind: str, numbers: Any) -> str:
    """For "wdrl" or "block". An order that is DRL or LEX gets that name."""
    numbers = list(numbers)
    if len(set(numbers) if kind == "wdrl" else numbers) == 1:
        return "drl"
    return "lex" if kind == "block" and set(numbers) == {1} else f"{kind}:{','.join(map(str, numbers))}"


@lru_cache(maxsize=64)
def blocks_of(order: str, variables: int) -> tuple[Block, ...]:
    kind, _, listed = order.partition(":")
    numbers = {"drl": [variables], "lex": [1] * variables}.get(kind) or [
        int(each) for each in listed.split(",")
    ]
    if kind == "wdrl":
        return (Block(0, tuple(numbers)),)
    if sum(numbers) > variables:  # it does not fit, and need not be spelt out
        return (Block(sum(numbers), ()),)
    return tuple(
        Block(start, (1,) * size) for start, size in zip(accumulate([0, *numbers]), numbers, strict=False)
    )


def weights_of(order: str, variables: int) -> Array | None:
    """Those of DRL or a weighted DRL, where the weighted degree comes first. None for other orders."""
    return np.array(blocks_of(order, variables)[0].weights) if order.startswith(("drl", "wdrl")) else None


def descending(exponents: Array, order: str = "drl") -> Array:
    """The permutation that sorts monomials from the largest to the smallest."""
    if order == "lex":  # in a sparse polynomial, most variables decide nothing
        used = np.flatnonzero(exponents.any(axis=0))
        return np.lexsort(-exponents.T[used[::-1]]) if len(used) else np.arange(len(exponents))
    criteria: list[Array] = []
    for block in reversed(blocks_of(order, exponents.shape[1])):
        part = exponents[:, block.start : block.stop]
        if len(block.weights) > 1:
            criteria.extend(part.T)
        criteria.append(-(part.sum(axis=1) if max(block.weights) == 1 else part @ np.array(block.weights)))
    return np.lexsort(criteria)
