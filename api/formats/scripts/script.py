"""Statements and calls: from the first line of a script to its system."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from ...engine.runtime.errors import InputError
from ...engine.runtime.limits import check_time
from ...polynomials.system import System
from ...support.source import fail_at
from ...support.text import excerpt
from ..reading import Reading
from . import nodes
from .arithmetic import STEPS_FOR_A_CHARACTER, OutOfSteps
from .choice import Request, system_of
from .evaluator import NODE_STEPS, target_names
from .lexer import Obstacle, Refusal
from .nodes import Node, Statement
from .skipping import SEVERAL_IDEALS, Skipping
from .values import (
    MOST_ITEMS,
    Domain,
    Element,
    Items,
    Lazy,
    PolynomialRing,
    Unknown,
    Value,
    describe,
    require,
)

# A statement is first given so many steps, and a few for each character. It gets more if the system needs it.
TRIAL_STEPS = 500_000
_TOO_MANY_STEPS = "reading this script takes too many steps; write the system out"


class _Stop(Exception):
    """The script ends here."""


class Script(Skipping):
    language: str
    signature: str
    """The pattern of a declaration by which the language is recognized."""
    functions: Mapping[str, str]
    """The method for each function. It gets the values of the arguments, and options by keyword."""
    unevaluated: frozenset[str] = frozenset()
    """Methods that get the call itself, since its arguments are not all values."""
    loop_variables_stay = True

    def __init__(self, text: str, reading: Reading) -> None:
        super().__init__(text, reading)
        self._assignment: nodes.Assign | None = None
        self.generators: list[str] = []
        """The names in `R<x, y> := …`, during the outermost call of its right side."""
        self._call: nodes.Call | None = None

    @classmethod
    def read(cls, text: str, reading: Reading) -> System:
        """Costly statements are skipped, and the script is read again if the system needs one of them."""
        needed, trial, steps_left = set[int](), TRIAL_STEPS, None
        while True:
            script = cls(text, reading.fresh(text))
            script.steps_left = steps_left or script.steps_left
            try:
                return script._system(needed, trial)
            except InputError as error:
                obstacle = error if isinstance(error, Obstacle) else Obstacle(str(error), script.at)
            except (RecursionError, OutOfSteps) as error:
                deep = isinstance(error, RecursionError)
                obstacle = Obstacle("this is nested too deeply" if deep else _TOO_MANY_STEPS, script.at)
            if obstacle.costly is None or obstacle.costly in needed:
                fail_at(text, obstacle.at, obstacle.cause, column=True)
            needed.add(obstacle.costly)
            trial, steps_left = 4 * trial, script.steps_left + STEPS_FOR_A_CHARACTER * len(text)

    def _system(self, needed: set[int], trial: int) -> System:
        last_call = max(self.text.rfind(name) for name in self.asking)
        with suppress(_Stop):
            for statement in self.parser(self.text).statements():
                self.scope.reads.clear()
                self.asked.clear()
                steps = trial + STEPS_FOR_A_CHARACTER * (statement.end - statement.at)
                self.steps_kept = 0 if statement.at in needed else max(self.steps_left - steps, 0)
                self._execute_outermost(statement)
                if self.request is not None and statement.end > last_call and not self.hides_call:
                    break
        self.at, self.steps_kept = len(self.text.rstrip()), 0
        return system_of(self, self.request)

    def _execute_outermost(self, statement: Statement) -> None:
        try:
            self.execute(statement)
        except OutOfSteps:
            cause = Obstacle(_TOO_MANY_STEPS, statement.at, statement.at)
            # What follows a loop that may never end would never be computed.
            if not self.steps_kept or (self.request is None and isinstance(statement.node, nodes.While)):
                raise cause from None
            self.steps_kept = 0
            self.skip(statement, cause)
        except Obstacle as error:  # a jump out of the script itself
            if isinstance(error, Refusal) or self.request is None:
                raise

    def execute(self, statement: Node) -> None:
        check_time()
        if not isinstance(statement, Statement):  # a part of a statement, which is not skipped by itself
            self.value(statement)
            return
        node, reads, doubts, request = statement.node, len(self.scope.reads), len(self.doubts), self.request
        try:
            if node is None:
                assert statement.obstacle is not None
                if not statement.is_closed and self.request is None:
                    raise Refusal(statement.obstacle.cause, statement.obstacle.at)
                raise statement.obstacle.with_traceback(None)
            value = self.value(node)
            if getattr(value, "kind", "") == "ideal" and isinstance(node, nodes.Call | nodes.Sum):
                self.scope.bind(f"%{node.at}", value, node.at)  # it has no name, but may be the system
        except Refusal:
            raise
        except InputError as error:
            if request is self.request:
                self.doubts.keep_first(doubts)
            cause = error if isinstance(error, Obstacle) else Obstacle(str(error), self.at)
            self.skip(statement, cause.with_traceback(None))
        del self.scope.reads[reads:]

    def other(self, node: Node) -> Value:
        match node:
            case nodes.Assign():
                self.assign(node)
            case nodes.For():
                self._loop(node)
            case nodes.While():
                while self.holds(node.condition):
                    self.scope.reads.clear()
                    self._run(node.body)
            case nodes.If():
                self._run(node.body if self.holds(node.condition) else node.otherwise)
            case nodes.Member():
                self.refuse(excerpt(f".{node.name}"))
        return None

    def _loop(self, node: nodes.For) -> None:
        values = self.iterate(*self.values_at(node, node.values))
        hidden = self.scope.exchange(
            {} if self.loop_variables_stay else dict.fromkeys(target_names(node.target))
        )
        try:
            for value in values:
                self.bind(node.target, value, incidental=True)
                self._run(node.body)
        finally:
            self.scope.exchange(hidden)

    def _run(self, body: list[Node]) -> None:
        self.spend(NODE_STEPS)
        for statement in body:
            self.execute(statement)

    def assign(self, node: nodes.Assign) -> None:
        self._assignment = node
        value, self.at = self.value(node.value), node.at
        if node.generators:
            self.name_generators(self.known(value), node.generators)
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
            copied = isinstance(value, Items) and not self.grammar.shares_lists
            self.scope.bind(target.name, value.extended() if copied else value, target.at, incidental)
        elif isinstance(target, nodes.Listed):
            self._unpack(target.items, value, incidental)
        elif isinstance(target, nodes.Index) and len(target.indices) == 1:
            self.store(target.base, self.values_at(target, *target.indices)[0], self.known(value))
        else:
            self.refuse("this left side")

    def _unpack(self, targets: list[Node], given: Value, incidental: bool) -> None:
        # A basis may come with its step degrees.
        values = [given] * len(targets) if isinstance(given, Unknown) else list(self.iterate(given))
        if len(values) != len(targets):
            raise InputError(f"there are {len(values):,} values for {len(targets):,} names")
        for target, value in zip(targets, values, strict=True):
            self.bind(target, value, incidental or getattr(given, "of_variables", False))

    def changing(self, target: Node) -> Items:
        """The list that is about to change."""
        if not isinstance(target, nodes.Name) or target.name not in self.scope.bindings:
            self.refuse("a change to anything but a named list")
        items: Items = require(self.known(self.scope.bindings[target.name].value), Items, "a list")
        if items.kind == "tuple" or (items.kind == "ideal" and self.grammar.shares_lists):
            self.refuse(f"a change to {describe(items)}")
        self.scope.changed(items)
        self.scope.credit(target.name)
        return items

    def store(self, target: Node, index: Value, value: Value) -> None:
        items = self.changing(target)
        if not self.grammar.shares_lists and len(items) < require(index, int, "an index") <= MOST_ITEMS:
            self.spend(index - len(items))
            items.extend([0 if items.kind == "ideal" else None] * (index - len(items) - 1) + [value])
        else:
            items.overwrite(self.place(items, index), value)

    def append_to(self, target: Node, values: Iterable[Value]) -> None:
        if (items := self.changing(target)).kind != "list":
            self.refuse(f"appending to {describe(items)}")
        for value in values:
            self.spend(1)
            items.extend([value])

    def call(self, node: nodes.Call) -> Value:
        function = node.function
        if isinstance(function, nodes.Name) and function.name not in self.scope.bindings:
            return self.apply(function.name, node)
        callee, *arguments = self.values_at(node, function, *node.arguments)
        if not isinstance(callee, Domain | PolynomialRing) or len(arguments) != 1 or node.options:
            self.refuse(f"a call of {describe(callee)}")
        return self.convert(callee, arguments[0])

    def is_function(self, name: str) -> bool:
        return name in self.functions or name in self.inspecting

    def apply(self, name: str, node: nodes.Call, *first: Node) -> Value:
        """Call one of the language's functions. `first` is the object of a method."""
        if name in self.inspecting or name == "%inspect":
            shown = "this statement" if name[0] == "%" else excerpt(name)
            raise InputError(
                f"the system depends on {shown}, whose result only running the script would give"
            )
        method = self.functions.get(name, name[1:] * (name[0] == "%"))
        if not method:
            self.values_at(node, *first)
            self.refuse(excerpt(name))
        if method in self.unevaluated:
            return getattr(self, method)(node)
        arguments = self.values_at(node, *first, *node.arguments)
        # The options of a Gröbner call, such as its algorithm, do not change the system.
        given = {k: v for k, v in node.options.items() if name not in self.asking or k == "ordering"}
        options = {key: self._option(value) for key, value in given.items()}
        self.at, self.generators, self._call = node.at, self.generators_for(node), node
        try:
            _signature(getattr(type(self), method)).bind(self, *arguments, **options)
        except TypeError:
            self.refuse(f"{excerpt(name.lstrip('%'))} with these arguments")
        return getattr(self, method)(*arguments, **options)

    def _option(self, node: Node) -> Value:
        """A word that the script has not bound, such as a strategy, stands for itself."""
        if isinstance(node, nodes.Name) and not (
            node.name in self.scope.bindings or node.name in self.scope.defaults
        ):
            return node.name
        return self.values_at(node, node)[0]

    def stop(self, *status: Value) -> None:
        raise _Stop

    def restart(self) -> None:
        self.scope.clear()

    def groebner(self, system: Value, /, *limits: Value, **options: Value) -> Value:
        """The call that says what the system is. A limit on the degree does not change it."""
        if not all(isinstance(limit, int | str | Domain) for limit in limits):
            self.refuse("the second argument of this call")
        request = Request.of(self, Items("list", system) if isinstance(system, Lazy) else system, self.at)
        if self.request is not None and not self.request.is_same(request):
            raise Refusal(SEVERAL_IDEALS, self.at)
        assert self._call is not None
        self.request = self.request or request
        self.asked.append((self._call.at, self._call.end))
        cause = "the system depends on this basis, which only running the script would give"
        return Unknown(Obstacle(cause, self.at), is_result=True, may_be_system=True)

    def ideal(self, *parts: Value) -> Value:
        """From polynomials and lists of them, perhaps after their ring."""
        ring = parts[0] if parts and isinstance(parts[0], PolynomialRing) else None
        parts = parts[ring is not None :]
        start = parts[0] if parts and isinstance(parts[0], Items) and parts[0].kind == "ideal" else None
        generators = list(self._flattened(parts[start is not None :]))
        if ring is not None:
            generators = [self.convert(ring, g) for g in generators]
        return Items("ideal", generators) if start is None else start.extended(generators)

    def _flattened(self, parts: Any) -> Iterator[Value]:
        for part in parts:
            self.spend(1)
            if isinstance(part, Items | Lazy):
                yield from self._flattened(part)
            else:
                yield part

    def substitute(self, value: Value, *pairs: tuple[Value, Value]) -> Value:
        if getattr(value, "kind", "") == "ideal":
            return Items("ideal", [self.substitute(each, *pairs) for each in value])
        return value if isinstance(value, int | Element) else self.substituted(value, pairs)

    def as_list(self, values: Value) -> Items:
        """The generators of a ring or an ideal, or the items of a list."""
        if isinstance(values, PolynomialRing):
            return values.variables()
        if isinstance(values, Lazy):
            return Items("list", values)
        if require(values, Items, "a list").kind == "dict":
            self.refuse("a dictionary as a list")
        return values.extended(kind="list")

    def length(self, values: Value) -> int:
        return len(
            values.variables() if isinstance(values, PolynomialRing) else require(values, Items, "a list")
        )

    def concatenate(self, first: Value, *lists: Value) -> Value:
        rest = [require(each, Items, "a list") for each in lists]
        return require(first, Items, "a list").extended(
            value for each in rest for value in self.iterate(each)
        )

    def total(self, values: Value, start: Value = 0) -> Value:
        terms = [nodes.Unary(self.at, "+", nodes.Literal(self.at, value)) for value in self.iterate(values)]
        return self.value(nodes.Sum(self.at, nodes.Literal(self.at, start), list(terms)))

    def product(self, values: Value) -> Value:
        result: Value = 1
        for value in self.iterate(values):
            result = self.binary("*", result, value)
        return result


@cache
def _signature(method: Callable[..., Any]) -> inspect.Signature:
    return inspect.signature(method)


def table(**methods: str) -> dict[str, str]:
    """From method="its functions" to the method of each function."""
    return {name: method for method, names in methods.items() for name in names.split()}
