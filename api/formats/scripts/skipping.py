"""Statements that are not evaluated. All that one could change becomes unknown, and the script goes on.

A script is refused only if its system turns out to depend on such a name. So functions, set-up and later work
may be written in any way, as long as their brackets and blocks close.
"""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ...engine.runtime.errors import InputError
from ..reading import Reading
from . import nodes
from .choice import Request
from .effects import ANY, Effects, code_of, effects_of
from .evaluator import Evaluator
from .lexer import CLOSERS, Obstacle, Refusal
from .nodes import Node, Statement
from .values import Items, Lazy, Poly, PolynomialRing, Unknown, Value

SEVERAL_IDEALS = "the script asks for the Gröbner bases of several ideals; keep one"


class Skipping(Evaluator):
    asking: frozenset[str]
    """The functions that say what the system is. A method begins with a dot."""
    inspecting: frozenset[str]
    """Functions that change nothing, and whose results are never a system."""
    ring_changers = r"(?i)polynomial_?(?:ring|algebra)"
    """The pattern of code that may make another ring the current one."""
    loaders: str
    """And of code that runs what is not in the file, or binds names which are not in the statement."""
    exporters: frozenset[str] = frozenset()
    """Words that let a function assign the script's own names."""

    def __init__(self, text: str, reading: Reading) -> None:
        super().__init__(text, reading)
        self.request: Request | None = None
        self.asked: list[tuple[int, int]] = []
        """The extents of the Gröbner calls that the present statement has evaluated."""
        self.has_foreign_code = False
        """Whether a function that the script does not define may be one of its author's."""
        self.hides_call = False
        """Whether one of its functions makes a Gröbner call."""
        self._known: dict[int, Effects] = {}

    @abstractmethod
    def is_function(self, name: str) -> bool:
        """Whether it is one of the language's that is known here."""

    def changes_arguments(self, name: str, method: str | None, is_whole: bool) -> bool:
        """Of a function that is not the script's. `is_whole` if the call is all of its statement."""
        return False

    def changes_list(self, method: str) -> bool:
        return method in ("=", "+=")

    def assigned_by_function(self, body: Effects) -> set[str]:
        return body.declared if self.exporters & body.names else set()

    def skip(self, statement: Statement, cause: Obstacle) -> None:
        own = self.effects(statement)
        code = own.code
        has_function = bool(own.names & self.grammar.definers) or "->" in code
        definition = re.match(self.grammar.definition, code)
        self.hides_call |= bool(has_function or definition) and self._asks(own)
        if definition:
            name = next(word for word in definition.groups() if word)
            self.spoil(name, Unknown(cause, functions=[own], is_function=True))
            return
        if own.names & self.grammar.jumps and not re.match(r"\W*(?:for|while|repeat)\b", code):
            raise cause  # what follows it may not run, so the enclosing statement is skipped as well
        calls = list(self._groebner_calls(statement, code))
        functions = self._functions_of(own)
        outside = self._outside(statement, code) if self.asked else own
        unknown = Unknown(
            cause,
            is_result=self._is_about_result([outside, *functions]),
            may_be_system=self._may_be_system(statement.node, own),
            is_inspection=self._is_inspection(statement.node),
            functions=functions + [own] * has_function,
            lists=self._mentioned([own, *functions]),
        )
        unknown.is_function = bool(unknown.functions) and (
            own in unknown.functions or any(self._is_own_function(name) for name in own.uncalled)
        )
        is_hidden = any(self._asks(body) for body in functions)
        if is_hidden and not unknown.is_result:
            raise Refusal("this makes its Gröbner call inside a function, which is not run", statement.at)

        self._apply(statement, code, own, functions, unknown)
        assigned = own.assigned.union(*map(self.assigned_by_function, functions))
        # `I = std(I)` reads I before it assigns it. In a block that order is not known.
        late = assigned if isinstance(statement.node, nodes.Assign | nodes.Call) and not functions else set()
        for name in assigned - late:
            self.spoil(name, unknown)
        for start, end in calls:
            self._ask(start, end, own, cause)
        if calls:
            unknown.is_result = self._is_about_result([self._outside(statement, code), *functions])
        for name in late:
            self.spoil(name, unknown)
        if unknown.may_be_system and not assigned:
            self.scope.bind(f"%{statement.at}", unknown, statement.at)

    def effects(self, statement: Statement) -> Effects:
        if statement.at not in self._known:
            code = code_of(self.grammar, self.text[statement.at : statement.end])
            self._known[statement.at] = effects_of(self.grammar, code)
        self.spend(20 + len(self._known[statement.at].names))
        return self._known[statement.at]

    def _outside(self, statement: Statement, code: str) -> Effects:
        """The effects without the Gröbner calls that were evaluated."""
        for start, end in self.asked:
            if statement.at <= start < statement.end:
                code = code[: start - statement.at].ljust(end - statement.at) + code[end - statement.at :]
        return effects_of(self.grammar, code)

    def _apply(
        self, statement: Statement, code: str, own: Effects, functions: list[Effects], unknown: Unknown
    ) -> None:
        """All but the assignments."""
        node = statement.node
        whole = own.calls[-1][:2] if own.calls and re.fullmatch(r"[\w.:]+\s*\(.*\)\W*", code, re.S) else None
        whole = None if own.assigned or isinstance(node, nodes.Binary | nodes.Sum) else whole
        everything = False
        for effects in own, *functions:
            everything |= bool(re.search(self.loaders, effects.code))
            for name, method, arguments in effects.calls:
                is_whole = effects is own and (name, method) == whole
                binding = self.scope.bindings.get(name)
                if binding is None and method is None and name not in effects.aliases:
                    is_strange = not self.is_function(name) and f"{name}(" not in self.scope.families
                    everything |= is_strange and self.may_change_everything(name, is_whole)
                if binding is not None and isinstance(binding.value, Unknown) and binding.value.functions:
                    continue
                if self.changes_arguments(name, method, is_whole):
                    for argument in arguments:
                        self._change(argument, True, effects, unknown)
            for name, is_deep, how in effects.changed:
                value = getattr(self.scope.bindings.get(name), "value", None)
                if self.changes_list(how) and not (how == "+=" and _is_inspection(value)):
                    self._change(name, is_deep, effects, unknown)
        for value in unknown.lists:
            if isinstance(value, Lazy):  # it may have been used up
                value.spoiled = unknown
        self.has_foreign_code |= everything
        if everything:
            self.forget(self.scope.bindings, unknown)
        for effects in own, *functions:
            if everything or self.changes_ring(effects):
                self.lose_ring(unknown, effects)

    def forget(self, names: Iterable[str], unknown: Unknown) -> None:
        for name in [name for name in names if not self._is_own_function(name)]:
            is_result = unknown.is_result and name in self.scope.bindings and self.is_result(name)
            self.spoil(name, replace(unknown, is_result=is_result, is_function=False))

    def changes_ring(self, effects: Effects) -> bool:
        return bool(re.search(self.ring_changers, effects.code))

    def may_change_everything(self, name: str, is_whole: bool) -> bool:
        """Of a function that is neither the script's nor known here."""
        return self.has_foreign_code

    def lose_ring(self, unknown: Unknown, effects: Effects) -> None:
        self.ring, self.lost_ring = None, unknown.cause
        self.scope.defaults.clear()
        self.scope.forget_monomials()

    def spoil(self, name: str, unknown: Unknown) -> None:
        for member in name, *self.scope.families.get(name + self.scope.index_mark, ()):
            old = self.scope.bindings.get(member)
            if unknown.is_function or member == name or old is not None:
                self.scope.bind(member, unknown, unknown.cause.at, old is not None and old.incidental)

    def _change(self, name: str, is_deep: bool, effects: Effects, unknown: Unknown) -> None:
        """The list of that name is changed in place, so its other names see it."""
        if name == ANY or name in effects.aliases or (is_deep and name in effects.assigned):
            pending, is_deep = list(unknown.lists), True
        else:
            pending = [binding.value for binding in [self.scope.bindings.get(name)] if binding]
        seen = set()
        while pending:
            if id(value := pending.pop()) in seen:
                continue
            seen.add(id(value))
            self.spend(1)
            if isinstance(value, Unknown):
                pending += [*value.lists, *value.holds * is_deep]
                is_deep = is_deep or bool(value.lists)  # it may be a list inside those
                value.holds += [each for each in unknown.lists if all(each is not old for old in value.holds)]
            elif isinstance(value, Items):
                pending += value.inner() if is_deep else []
                if value.kind == "list":
                    earlier = value.spoiled.holds if value.spoiled else []
                    holds = {id(each): each for each in (*earlier, *unknown.lists)}
                    value.spoiled = replace(unknown, lists=[], holds=list(holds.values()), may_be_system=True)
        self.scope.forget_monomials()

    def _values(self, every: Iterable[Effects], with_local: bool = True) -> Iterator[Value]:
        scope = self.scope
        for effects in every:
            for name in effects.names if with_local else effects.names - effects.local - effects.declared:
                for member in name, *scope.families.get(name + scope.index_mark, ()):
                    if member in scope.bindings:
                        yield scope.bindings[member].value
                    elif member in scope.defaults:
                        yield scope.defaults[member]

    def _mentioned(self, every: list[Effects]) -> list[Value]:
        kinds = Items | Unknown | Lazy
        return [v for v in self._values(every) if isinstance(v, kinds)] if self.grammar.shares_lists else []

    def _is_own_function(self, name: str) -> bool:
        return getattr(getattr(self.scope.bindings.get(name), "value", None), "is_function", False)

    def _functions_of(self, own: Effects) -> list[Effects]:
        """The bodies that the statement may run."""
        found, pending = dict[int, Effects](), [own]
        while pending:
            effects = pending.pop()
            used = {name for name, _, _ in effects.calls} | (effects.names - effects.uncalled)
            for name in effects.names:
                value = getattr(self.scope.bindings.get(name), "value", None)
                if isinstance(value, Unknown) and (value.is_function or name in used):
                    pending += [body for body in value.functions if id(body) not in found]
                    found.update((id(body), body) for body in value.functions)
        self.spend(len(found))
        return list(found.values())

    def _asks(self, effects: Effects) -> bool:
        return bool(self.asking & (effects.names | {f".{member}" for member in effects.members}))

    def is_result(self, name: str) -> bool:
        return self._is_result(self.scope.bindings[name].value)

    def _is_result(self, value: Value) -> bool:
        if isinstance(value, Items) and value.spoiled:
            value = value.spoiled
        return (
            value.is_result if isinstance(value, Unknown) else bool(self.request and self.request.has(value))
        )

    def _is_about_result(self, every: list[Effects]) -> bool:
        """Whether no polynomial goes in but the system and its basis."""
        values = self._values(every, with_local=False)
        return self.request is not None and all(self._is_result(v) or not _has_polynomials(v) for v in values)

    def _may_be_system(self, node: Node | None, own: Effects) -> bool:
        if self._is_inspection(node):
            return False
        is_block = isinstance(node, nodes.For | nodes.While | nodes.If)
        if is_block and not (own.assigned - own.declared or own.changed):
            return False
        return self.lost_ring is not None or any(
            _has_polynomials(value) or isinstance(value, PolynomialRing) for value in self._values([own])
        )

    def _is_inspection(self, node: Node | None) -> bool:
        """Whether all the polynomials in it go into functions such as a degree."""
        match node:
            case nodes.Call(function=nodes.Name(name=name)) if name in self.inspecting or name == "%inspect":
                return name not in self.scope.bindings
            case nodes.Call(function=nodes.Member(name=name)):
                return f".{name}" in self.inspecting or name in self.inspecting
            case nodes.Call(function=nodes.Name(name=name)) if name[0] == "%" or self.is_function(name):
                return all(map(self._is_inspection, node.arguments[name == "%declare" and 2 :]))
            case nodes.Name():
                return not any(map(_has_polynomials, self._values([Effects({node.name})])))
            case nodes.Binary(operator="<<" | "==" | "!=") | nodes.Unary(operator="<<" | "#"):
                return True
            case nodes.Literal():
                return True
            case nodes.Assign(value=value) | nodes.Comprehension(element=value) | Statement(node=value):
                return self._is_inspection(value)
            case nodes.For(body=body) | nodes.While(body=body):
                return all(map(self._is_inspection, body))
            case nodes.If():
                return all(map(self._is_inspection, node.body + node.otherwise))
            case nodes.PlainTerms():
                names = set(re.findall(self.grammar.names, node.text[node.at : node.end]))
                return not any(map(_has_polynomials, self._values([Effects(names)])))
        return (parts := nodes.operands(node)) is not None and all(map(self._is_inspection, parts))

    def _groebner_calls(self, statement: Statement, code: str) -> Iterator[tuple[int, int]]:
        """The extents of those in the statement that were not evaluated."""
        if not self._asks(self._known[statement.at]):
            return
        for word in re.finditer(rf"\.?(?:{self.grammar.names})", code):
            name = word[0] if self.grammar.has_methods else word[0].lstrip(".")
            if name in self.asking and name not in self.scope.bindings:
                start = statement.at + (
                    _receiver(code, word.start()) if name[0] == "." else word.end() - len(name)
                )
                place = statement.at + word.end()
                if not any(first < place <= last for first, last in self.asked):
                    yield start, statement.at + _end_of_call(code, word.end())

    def _ask(self, start: int, end: int, own: Effects, cause: Obstacle) -> None:
        """A Gröbner call counts wherever it stands. Work on the result of an earlier one does not."""
        if any(first <= start and end <= last for first, last in self.asked):
            return
        effects = effects_of(self.grammar, code_of(self.grammar, self.text[start:end]))
        try:
            if effects.names & own.local - effects.local:
                raise cause
            self.value(self.parser(self.text, start, end).expression())
        except Refusal:
            raise
        except InputError as error:
            obstacle = error if isinstance(error, Obstacle) else Obstacle(str(error), self.at)
            if any(start <= first and last <= end for first, last in self.asked):
                return
            if not self._is_about_result([effects]):
                if self.request is None:
                    raise Refusal(obstacle.cause, obstacle.at, obstacle.costly) from None
                raise Refusal(SEVERAL_IDEALS, start, obstacle.costly) from None


def _is_inspection(value: Value) -> bool:
    return isinstance(value, Unknown) and value.is_inspection


def _has_polynomials(value: Value, depth: int = 0) -> bool:
    if isinstance(value, Items):
        inner = value.stored()
        return bool(value.spoiled) or depth > 20 or any(_has_polynomials(v, depth + 1) for v in inner)
    if isinstance(value, Unknown):
        return value.may_be_system
    return isinstance(value, Lazy) or (isinstance(value, Poly) and not value.is_constant)


def _receiver(code: str, dot: int) -> int:
    """Where the object begins whose method follows the dot."""
    at, depth = dot, 0
    while at and (depth or code[at - 1] in ".)]_" or code[at - 1].isalnum()):
        at -= 1
        depth += (code[at] in CLOSERS.values()) - (code[at] in CLOSERS)
    return at


def _end_of_call(code: str, at: int) -> int:
    """After the brackets that follow, or, where there are none, at the end of the expression."""
    depth, is_bracketed = 0, code[at:].lstrip()[:1] == "("
    for mark in re.compile(r"[()\[\]{};,\n]").finditer(code, at):
        depth += (mark[0] in CLOSERS) - (mark[0] in CLOSERS.values())
        if depth < 0 or (depth == 0 and mark[0] in ";,\n" and not is_bracketed):
            return mark.start()
        if depth == 0 and is_bracketed and mark[0] == ")":
            return mark.end()
    return len(code)
