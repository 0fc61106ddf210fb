"""What a statement could change, told from its tokens alone. The answer errs on the side of too much."""

import re
from dataclasses import dataclass, field
from functools import cache

from .lexer import CLOSERS
from .parser import Parser

ANY = ""
"""As the name of a list: it could be any that the statement mentions."""
_LITERAL = re.compile(r"[0-9\[{\"]|(?:list|dict|set|len|sorted|copy|deepcopy|zero|one)$")


@dataclass
class Effects:
    names: set[str] = field(default_factory=set)
    """All that are mentioned, except as members."""
    members: set[str] = field(default_factory=set)
    assigned: set[str] = field(default_factory=set)
    local: set[str] = field(default_factory=set)
    """Parameters and the variables of comprehensions."""
    declared: set[str] = field(default_factory=set)
    """The names after one of the grammar's `binders`."""
    aliases: set[str] = field(default_factory=set)
    """Those that are bound to something that need not be new."""
    changed: set[tuple[str, bool, str]] = field(default_factory=set)
    """A name, whether something inside its value is meant, and the operator or method that is applied."""
    calls: list[tuple[str, str | None, set[str]]] = field(default_factory=list)
    """A name, the method of it that is called if any, and the names that are passed."""
    uncalled: set[str] = field(default_factory=set)
    """The names that stand somewhere with no call, index or member after them."""
    code: str = ""


@dataclass
class _Bracket:
    opener: str = ""
    call: tuple[str, str | None] | None = None
    is_index: bool = False
    has_parameters: bool = False
    inside: set[str] = field(default_factory=set)
    left: list[tuple[str, int]] = field(default_factory=list)
    """What an assignment here would go to: names, each with the number of indices and members after it."""
    root: str = ANY
    binder: str = ""
    """What the names here become: "local", "declared" or nothing."""


def code_of(grammar: type[Parser], text: str) -> str:
    """The text with its comments blank, and its strings empty but for the expressions in them."""

    def blank(found: re.Match[str]) -> str:
        if found["string"] is None:
            return " " * len(found[0])
        kept = '"'
        for part in grammar.embedded(found[0]):
            kept = kept.ljust(part.start()) + re.sub(r"(?<!:)=|[;\n]", " ", f"({part[0][1:-1]})")
        return kept.ljust(len(found[0]))

    return re.sub(rf"{grammar.comments}|(?P<string>{grammar.strings})", blank, text, flags=re.DOTALL)


@cache
def _tokens(grammar: type[Parser]) -> re.Pattern[str]:
    return re.compile(rf"({grammar.assignments})|({grammar.names})|([0-9]++|->|=>|[=!<>]=|::|\n|\S)")


def effects_of(grammar: type[Parser], code: str) -> Effects:
    found, stack = Effects(code=code), [_Bracket()]
    tokens = [("", "", ";"), *_tokens(grammar).findall(code), ("", "", ";"), ("", "", ";")]
    defining = False
    for k in range(1, len(tokens) - 1):
        (operator, name, symbol), here = tokens[k], stack[-1]
        before, after = "".join(tokens[k - 1]), "".join(tokens[k + 1])
        if name:
            defining = defining or name in grammar.definers
            _name(grammar, found, here, name, before, after)
        elif operator:
            _assignment(grammar, found, stack, operator, after)
        elif symbol in CLOSERS:
            follows = before in CLOSERS.values() or (tokens[k - 1][1] and before not in grammar.keywords)
            method = before if "".join(tokens[k - 2]) == "." else None
            call = (here.root, method) if follows and symbol == "(" else None
            stack.append(_Bracket(symbol, call, bool(follows and symbol == "["), defining and symbol == "("))
            stack[-1].binder, defining = "" if follows else here.binder, False
        elif len(stack) > 1 and symbol == CLOSERS[here.opener]:
            _close(grammar, found, stack.pop(), stack[-1], "".join(tokens[k + 1]))
        elif symbol == "->":
            found.local.update(name for name, _ in here.left)
        elif symbol == ";" or (symbol == "\n" and grammar.by_lines and len(stack) == 1):
            here.left, here.binder = [], ""
        elif symbol == ":":
            here.binder = ""
    found.aliases |= found.local
    return found


def _name(grammar: type[Parser], found: Effects, here: _Bracket, name: str, before: str, after: str) -> None:
    if before in grammar.member_marks:
        (found.members if before == "." and grammar.has_methods else found.names).add(name)
        if before == "." and here.left:
            root, depth = here.left[-1]
            found.changed.add((here.root, depth > 0, name))
            here.left[-1] = root, depth + 1
        return
    found.names.add(name)
    here.inside.add(name)
    if after not in ("(", "[", "."):
        found.uncalled.add(name)
    if name in grammar.binders or name == "in":
        is_local = name == "lambda" or (name == "for" and here.opener in ("(", "[", "{"))
        binds = name != "in" and (after != "(" or name in grammar.keywords)
        here.binder = "" if not binds else "local" if is_local else "declared"
    elif (
        here.has_parameters
        or here.binder == "local"
        or (after == "in" and here.opener and not grammar.by_lines)
    ):
        found.local.add(name)
    elif here.binder:
        found.changed.update([(name, True, "=")] * (after == "["))  # del F[0]
        found.assigned.add(name)
        found.declared.add(name)
        found.aliases.add(name)
    elif before == "~":
        found.assigned.add(name)
    # `a, b = …` has two targets, `R<x, y> := …` three, and `a: int = …` one.
    if before not in (",", "<", "*") and not (before == ":" and grammar.has_methods and after == "="):
        here.left = []
    here.left.append((name, 0))
    here.root = name


def _assignment(grammar: type[Parser], found: Effects, stack: list[_Bracket], sign: str, after: str) -> None:
    here = stack[-1]
    targets, here.left, here.binder = here.left, [], ""
    is_plain = sign in ("=", ":=")
    if here.call is not None and sign == grammar.option_mark:
        return
    for name, depth in targets:
        if name in found.local and here.opener in ("(", "[") and sign != ":=":
            continue
        if not grammar.shares_lists or (depth == 0 and is_plain):
            found.assigned.add(name)
            found.declared.update([name] * (sign == ":=" and not grammar.shares_lists))
            found.aliases.update([name] * (len(targets) > 1 or not _LITERAL.match(after)))
        elif depth == 0:
            found.assigned.add(name)
            found.changed.update([(name, False, "+=")] * (sign[0] in "*." or not after.isdigit()))
        else:
            found.changed.add((name, depth > 1 or not is_plain, "="))


def _close(grammar: type[Parser], found: Effects, closed: _Bracket, here: _Bracket, after: str) -> None:
    if closed.call is not None:
        found.calls.append((*closed.call, closed.inside))
        if grammar.shares_lists:
            if after == "=":  # f(x) = … defines f
                here.left += closed.left
            here.root = ANY
            here.inside |= set() if closed.call[0] in grammar.copiers else closed.inside
            if after != "=" and here.left:
                here.left[-1] = ANY, 1
    elif closed.is_index:
        if here.left:
            here.left[-1] = here.left[-1][0], here.left[-1][1] + 1
    else:
        here.inside |= closed.inside
        here.left += closed.left if after in ("=", ":=", ",", ">", "->") else [(ANY, 1)]
        here.root = ANY
