"""The syntax tree that the languages share. `at` is a position in the text."""

from dataclasses import dataclass, field
from typing import Any

from .lexer import Obstacle


@dataclass(slots=True)
class Node:
    at: int


@dataclass(slots=True)
class Literal(Node):
    value: Any


@dataclass(slots=True)
class Name(Node):
    name: str


@dataclass(slots=True)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(slots=True)
class Binary(Node):
    operator: str
    left: Node
    right: Node


@dataclass(slots=True)
class PlainTerms(Node):
    """A stretch of signed terms such as `+ 17*x^2*y`, which needs no tree.

    Long polynomials are made of it.
    """

    end: int
    text: str
    """In which `at` and `end` count. It is not the script's own if a string or a piece of it was parsed."""


@dataclass(slots=True)
class Sum(Node):
    first: Node
    rest: list[Unary | PlainTerms]


@dataclass(slots=True)
class Call(Node):
    function: Node
    arguments: list[Node]
    options: dict[str, Node] = field(default_factory=dict)
    end: int = 0


@dataclass(slots=True)
class Index(Node):
    base: Node
    indices: list[Node]


@dataclass(slots=True)
class Member(Node):
    base: Node
    name: str


@dataclass(slots=True)
class Listed(Node):
    kind: str
    items: list[Node]


@dataclass(slots=True)
class Comprehension(Node):
    element: Node
    loops: list[tuple[Node, Node]]
    """Targets and what they run through, the outermost first."""
    condition: Node | None = None
    is_lazy: bool = False


@dataclass(slots=True)
class Assign(Node):
    target: Node
    value: Node
    generators: list[str] = field(default_factory=list)
    """The names in `R<x, y> := …`."""


@dataclass(slots=True)
class For(Node):
    target: Node
    values: Node
    body: list[Node]


@dataclass(slots=True)
class While(Node):
    condition: Node
    body: list[Node]


@dataclass(slots=True)
class If(Node):
    condition: Node
    body: list[Node]
    otherwise: list[Node]


@dataclass(slots=True)
class Statement(Node):
    """The unit that is evaluated or skipped. Without a `node`, `obstacle` says why it was not parsed."""

    end: int
    node: Node | None
    obstacle: Obstacle | None = None
    is_closed: bool = True
    """If its brackets or blocks are not, it takes the rest of the text."""


def operands(node: Node | None) -> list[Node] | None:
    """Those of an operator, an index or a list."""
    match node:
        case Sum():
            return [node.first, *node.rest]
        case Binary():
            return [node.left, node.right]
        case Unary():
            return [node.operand]
        case Index():
            return [node.base, *node.indices]
        case Listed():
            return node.items
    return None


def builtin(at: int, name: str, *arguments: Node) -> Call:
    """A call that stands for a piece of syntax. No script can spell its name, so none can redefine it."""
    return Call(at, Name(at, f"%{name}"), list(arguments))
