"""Statements and calls: from the first line of a script to its system."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from ...engine.runtime.errors import InputError
from ...engine.runtime.limits import check_time
from ...polynomials.system import System
from ...support.source import fail_at
from ...support.text import excerpt
from ..reading import Reading
from . import nodes
from .choice import Request, system_of
from .evaluator import Evaluator
from .nodes import Node
from .values import MOST_ITEMS, Domain, Items, PolynomialRing, Unknown, Value, describe, require


class _Stop(Exception):
    """The script ends here."""


class Script(Evaluator):
    signature: str
    """The pattern of a declaration by which the language is recognized."""
    functions: Mapping[str, str]
    """The method for each function. It gets the values of the arguments, and options by keyword."""
    inspecting: frozenset[str]
    """Functions that change nothing, and whose results are not needed."""
    unevaluated: frozenset[str] = frozenset()
    """Methods that get the call itself, since its arguments are not all values."""
    lists_are_shared = False
    """Whether `G = F` makes G the same list, as in Python, and not a copy."""

    def __init__(self, text: str, reading: Reading) -> None:
        super().__init__(text, reading)
        self._assignment: nodes.Assign | None = None
        self.generators: list[str] = []
        """The names in `R<x, y> := …`, during the outermost call of its right side."""
        self.request: Request | None = None
        self._undecided: int | None = None
        """The place of a condition or loop whose outcome only running the script would tell."""

    def system(self) -> System:
        try:
            try:
                for statement in self.parser(self.text).statements():
                    self.scope.reads.clear()
                    self.execute(statement)
            except _Stop:
                pass
            self.at = len(self.text.rstrip())
            return system_of(self, self.request)
        except RecursionError:
            fail_at(self.text, self.at, "this is nested too deeply")
        except InputError as error:
            if str(error).startswith("line "):
                raise
            fail_at(self.text, self.at, str(error), column=True)

    def execute(self, statement: Node) -> None:
        check_time()
        reads = len(self.scope.reads)
        value = self.value(statement)
        if (
            isinstance(value, Items)
            and value.kind == "ideal"
            and isinstance(statement, nodes.Call | nodes.Sum)
        ):
            self.scope.bind(f"%{statement.at}", value, statement.at)  # it has no name, but may be the system
        del self.scope.reads[reads:]

    def other(self, node: Node) -> Value:
        match node:
            case nodes.Assign():
                self.assign(node)
            case nodes.For():
                values = self.value(node.values)
                undecided = isinstance(values, Unknown)
                for value in [Unknown(values.at)] if undecided else self.iterate(values):
                    self.bind(node.target, value, incidental=True)
                    self._run(node.body, node.at if undecided else None)
            case nodes.While():
                while (holds := self.truth(self.value(node.condition))) and self._undecided is None:
                    self._run(node.body)
                if holds is not False:
                    self._run(node.body, node.at)
            case nodes.If():
                holds = self.truth(self.value(node.condition))
                for body, wanted in (node.body, True), (node.otherwise, False):
                    if holds in (wanted, None):
                        self._run(body, node.at if holds is None else None)
            case nodes.Member():
                self.refuse(excerpt(f".{node.name}"))
        return None

    def _run(self, body: list[Node], undecided: int | None = None) -> None:
        """All that is changed under an undecided condition becomes unknown."""
        outer = self._undecided
        self._undecided = outer if undecided is None else undecided
        for statement in body:
            self.execute(statement)
        self._undecided = outer

    def _certain(self, value: Value) -> Value:
        return value if self._undecided is None else Unknown(self._undecided)

    def assign(self, node: nodes.Assign) -> None:
        self._assignment = node
        (value,) = self.values_at(node, node.value)
        if node.generators:
            self.name_generators(value, node.generators)
        self.bind(node.target, value)

    def generators_for(self, node: Node) -> list[str]:
        return self._assignment.generators if self._assignment and self._assignment.value is node else []

    def name_generators(self, value: Value, names: list[str]) -> None:
        if isinstance(value, Domain) and len(names) == 1:
            self.bind_generator(value, names[0])
        elif (count := len(require(value, PolynomialRing, "a ring or a field").algebra.variables)) != len(
            names
        ):
            raise InputError(f"the ring has {count} variables, but {len(names)} names")
        else:
            self.bind_variables(value, names)

    def bind(self, target: Node, value: Value, incidental: bool = False) -> None:
        if isinstance(target, nodes.Name):
            copied = isinstance(value, Items) and not self.lists_are_shared
            self.scope.bind(
                target.name, self._certain(value.extended() if copied else value), target.at, incidental
            )
        elif isinstance(target, nodes.Listed):
            self._unpack(target.items, value, incidental)
        elif isinstance(target, nodes.Index) and len(target.indices) == 1:
            self.store(target.base, self.value(target.indices[0]), value)
        else:
            self.refuse("this left side")

    def _unpack(self, targets: list[Node], values: Value, incidental: bool) -> None:
        if isinstance(values, Unknown):  # a basis may come with its step degrees
            values = Items("tuple", [values, *[Unknown(values.at)] * (len(targets) - 1)])
        if len(require(values, Items, "a list of values")) != len(targets):
            raise InputError(f"there are {len(values):,} values for {len(targets):,} names")
        for target, value in zip(targets, list(values), strict=True):
            self.bind(target, value, incidental or values.of_variables)

    def changing(self, target: Node) -> Items | None:
        """The list that is about to change; None if it is unknown, or becomes so."""
        if not isinstance(target, nodes.Name) or target.name not in self.scope.bindings:
            self.refuse("a change to anything but a named list")
        items = self.scope.bindings[target.name].value
        if isinstance(items, Unknown):
            self.scope.bind(target.name, Unknown(items.at), target.at)
            return None
        if require(items, Items, "a list").kind == "tuple":
            self.refuse("a change to a tuple")
        self.scope.changed(items)
        self.scope.credit(target.name)
        if self._undecided is not None:
            items.extend([Unknown(self._undecided)])
            return None
        return items

    def store(self, target: Node, index: Value, value: Value) -> None:
        if (items := self.changing(target)) is None:
            return
        if not self.lists_are_shared and len(items) < require(index, int, "an index") <= MOST_ITEMS:
            self.spend(index - len(items))
            items.extend([0 if items.kind == "ideal" else None] * (index - len(items) - 1) + [value])
        else:
            items.overwrite(self.place(items, index), value)

    def append_to(self, target: Node, values: list[Value]) -> None:
        if (items := self.changing(target)) is not None:
            if items.kind != "list":
                self.refuse(f"appending to {describe(items)}")
            items.extend(values)

    def call(self, node: nodes.Call) -> Value:
        function = node.function
        if isinstance(function, nodes.Name) and function.name not in self.scope.bindings:
            return self.apply(function.name, node)
        callee, *arguments = self.values_at(node, function, *node.arguments)
        if not isinstance(callee, Domain | PolynomialRing) or len(arguments) != 1 or node.options:
            self.refuse(f"a call of {describe(callee)}")
        return Unknown(node.at) if isinstance(arguments[0], Unknown) else self.convert(callee, arguments[0])

    def apply(self, name: str, node: nodes.Call, *first: Value) -> Value:
        """Call one of the language's functions. `first` is the object of a method."""
        method = (
            "inspect" if name in self.inspecting else self.functions.get(name, name[1:] * (name[0] == "%"))
        )
        if not method:
            self.refuse(excerpt(name))
        if method in self.unevaluated:
            return getattr(self, method)(node)
        arguments = [*first, *self.values_at(node, *node.arguments)]
        options = {key: self._option(value) for key, value in node.options.items()}
        self.at, self.generators = node.at, self.generators_for(node)
        try:
            _signature(getattr(type(self), method)).bind(self, *arguments, **options)
        except TypeError:
            self.refuse(f"{excerpt(name.lstrip('%'))} with these arguments")
        return getattr(self, method)(*arguments, **options)

    def _option(self, node: Node) -> Value:
        """A word that the script has not bound, such as a strategy, stands for itself."""
        return (
            node.name
            if isinstance(node, nodes.Name) and node.name not in self.scope.bindings
            else self.value(node)
        )

    def inspect(self, /, *arguments: Value, **options: Value) -> Value:
        return Unknown(self.at)

    def stop(self, *status: Value) -> None:
        if self._undecided is None:
            raise _Stop

    def restart(self) -> None:
        self.scope.clear()

    def groebner(self, system: Value, /, *limits: Value, **options: Value) -> Value:
        """The call that says what the system is. Options and a limit on the degree do not change it."""
        if not all(isinstance(limit, int | str | Domain) for limit in limits):
            self.refuse("the second argument of this call")
        if isinstance(system, Unknown) and system.is_basis:
            return system
        request = Request.of(self, self._certain(system), self.at)
        if self.request is not None and not self.request.is_same(request):
            raise InputError("the script asks for the Gröbner bases of several ideals; keep one")
        self.request = self.request or request
        return Unknown(self.at, is_basis=True)

    def ideal(self, *parts: Value) -> Value:
        """From polynomials and lists of them, perhaps after their ring."""
        ring = parts[0] if parts and isinstance(parts[0], PolynomialRing) else None
        parts = parts[ring is not None :]
        if len(parts) == 1 and isinstance(parts[0], Unknown):
            return parts[0]
        start = parts[0] if parts and isinstance(parts[0], Items) and parts[0].kind == "ideal" else None
        generators = list(self._flattened(parts[start is not None :]))
        if ring is not None:
            generators = [g if isinstance(g, Unknown) else self.convert(ring, g) for g in generators]
        return Items("ideal", generators) if start is None else start.extended(generators)

    def _flattened(self, parts: Any) -> Iterator[Value]:
        for part in parts:
            self.spend(1)
            if isinstance(part, Items):
                yield from self._flattened(part)
            else:
                yield part

    def as_list(self, values: Value) -> Value:
        """The generators of a ring or an ideal, or the items of a list."""
        if isinstance(values, PolynomialRing):
            return values.variables()
        return (
            values if isinstance(values, Unknown) else require(values, Items, "a list").extended(kind="list")
        )

    def length(self, values: Value) -> Value:
        return Unknown(self.at) if isinstance(values, Unknown) else len(self.as_list(values))

    def concatenate(self, *lists: Value) -> Value:
        if not lists or any(isinstance(each, Unknown) for each in lists):
            return Unknown(self.at)
        first, *rest = (require(each, Items, "a list") for each in lists)
        return first.extended(value for each in rest for value in self.iterate(each))

    def total(self, values: Value, start: Value = 0) -> Value:
        if isinstance(values, Unknown):
            return Unknown(values.at)
        terms = [nodes.Unary(self.at, "+", nodes.Literal(self.at, value)) for value in self.iterate(values)]
        return self.value(nodes.Sum(self.at, nodes.Literal(self.at, start), list(terms)))

    def product(self, values: Value) -> Value:
        result: Value = 1
        for value in [values] if isinstance(values, Unknown) else self.iterate(values):
            result = self.binary("*", result, value)
        return result


@cache
def _signature(method: Callable[..., Any]) -> inspect.Signature:
    return inspect.signature(method)


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def table(**methods: str) -> dict[str, str]:
    """From method="its functions" to the method of each function."""
    return {name: method for method, names in methods.items() for name in names.split()}
