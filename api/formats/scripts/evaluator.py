"""The values of expressions. Whatever has no meaning here is an error, which its statement answers for."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice
from typing import NoReturn

from ...engine.runtime.errors import InputError
from ...engine.runtime.limits import check_time
from ...support.text import excerpt
from . import nodes
from .nodes import Node
from .parser import Parser, signed_term
from .rings import Rings
from .scope import Binding
from .values import MOST_ITEMS, Element, Items, Lazy, Poly, PolynomialRing, Unknown, Value, describe, require

# What one node of the tree costs, in the steps of `Arithmetic.spend`.
NODE_STEPS = 3
_DECIDING = {"and": False, "or": True}
_NAME = re.compile(r"[A-Za-z_]\w*")


class Evaluator(Rings, ABC):
    grammar: type[Parser]
    first_index = 1
    short_circuits = True

    def value(self, node: Node) -> Value:
        self.spend(NODE_STEPS)
        self.at = node.at
        match node:
            case nodes.Literal():
                return node.value
            case nodes.Name():
                return self.lookup(node.name)
            case nodes.Binary():
                return self._chain(node)
            case nodes.Sum():
                return self._sum(node)
            case nodes.Unary():
                return self.unary(node.operator, *self.values_at(node, node.operand))
            case nodes.Call():
                return self.call(node)
            case nodes.Index():
                return self.index(node)
            case nodes.Listed():
                return self.listed(node.kind, self.values_at(node, *node.items))
            case nodes.Comprehension():
                return self._comprehension(node)
        return self.other(node)

    def values_at(self, parent: Node, *children: Node) -> list[Value]:
        values = [self.value(child) for child in children]
        self.at = parent.at
        return list(map(self.known, values))

    def known(self, value: Value) -> Value:
        if isinstance(value, Unknown):
            if value.is_function:
                raise InputError("the system depends on a function that the script defines, which is not run")
            raise value.cause.with_traceback(None)
        return value

    @abstractmethod
    def call(self, node: nodes.Call) -> Value: ...

    @abstractmethod
    def other(self, node: Node) -> Value:
        """A statement, or a node that only some languages have."""

    @abstractmethod
    def bind(self, target: Node, value: Value, incidental: bool = False) -> None: ...

    def lookup(self, name: str) -> Value:
        binding = self.scope.read(name)
        return self.unbound(name) if binding is None else binding.value

    def unbound(self, name: str) -> Value:
        if name in self.scope.defaults:
            return self.scope.defaults[name]
        if self.lost_ring is not None:
            raise self.lost_ring.with_traceback(None)
        if self.ring and self.ring.field.degree > 1 and name == self.ring.field.generator:
            self.doubts.add(
                self.at,
                f"{name!r} is not declared, and is read as the generator of {self.ring.field}; "
                "name the generator where the field is declared",
            )
            return self.generator(self.ring.domain)
        raise InputError(f"{excerpt(name)} is not a declared variable")

    def refuse(self, what: str) -> NoReturn:
        raise InputError(f"{what} is not understood, and the system depends on it; a script is read, not run")

    def listed(self, kind: str, values: list[Value]) -> Value:
        return Items(kind, values)

    def unary(self, symbol: str, value: Value) -> Value:
        if symbol == "not" and isinstance(value, bool):
            return not value
        if symbol == "-":
            return self.negate(value)
        if symbol == "+" and isinstance(value, int | Fraction | Element | Poly):
            return value
        self.refuse(f"{symbol!r} before {describe(value)}")

    def _chain(self, node: nodes.Binary) -> Value:
        """A long product is a deep tree, so its left side is walked and not recursed into."""
        pending = [node]
        while isinstance(left := pending[-1].left, nodes.Binary):
            pending.append(left)
        (result,) = self.values_at(left, left)
        for step in reversed(pending):
            if result is not _DECIDING.get(step.operator, _DECIDING) or not self.short_circuits:
                result = self.binary(step.operator, result, *self.values_at(step, step.right))
        return result

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        if symbol in ("and", "or") and isinstance(left, bool) and isinstance(right, bool):
            return (left and right) if symbol == "and" else (left or right)
        if symbol == "..":
            return self.integer_range(left, right)
        if isinstance(left, str) and isinstance(right, str) and symbol in ("==", "!="):
            return (left == right) == (symbol == "==")
        if symbol == "==" and (isinstance(left, Poly) or isinstance(right, Poly)):
            self.doubts.add(
                self.at,
                "the language takes '==' for a test, and it is read as an equation; write left - right",
            )
            symbol = "-"
        return self.operate(symbol, left, right)

    def integer_range(self, first: Value, last: Value, step: Value = 1) -> Items:
        first, last, step = (require(x, int, "an integer in a range") for x in (first, last, step))
        if step == 0 or (last - first) // step >= MOST_ITEMS:
            raise InputError(f"a range has a step that is not 0, and at most {MOST_ITEMS:,} items")
        self.spend(max((last - first) // step, 0))
        return Items("list", range(first, last + (1 if step > 0 else -1), step))

    def index(self, node: nodes.Index) -> Value:
        base, *indices = self.values_at(node, node.base, *node.indices)
        if len(indices) != 1:
            self.refuse(f"this index into {describe(base)}")
        return self.item(base, indices[0])

    def item(self, base: Value, index: Value) -> Value:
        if not isinstance(base, Items) or base.kind == "set":
            self.refuse(f"an index into {describe(base)}")
        if isinstance(index, Items):
            return Items("list", (base[self.place(base, each)] for each in index))
        return base[self.place(base, index)]

    def place(self, items: Items, index: Value) -> int:
        place = require(index, int, "an integer as the index") - self.first_index
        place += len(items) * (place < 0 and self.first_index == 0)
        if not 0 <= place < len(items):
            raise InputError(f"this index is outside {describe(items)} of length {len(items):,}")
        return int(place)

    def _comprehension(self, node: nodes.Comprehension) -> Value:
        """Its loop variables are its own, so the names that they hide come back while it does not run."""
        own = {name: None for target, _ in node.loops for name in target_names(target)}
        elements = self._elements(node, 0, self.iterate(*self.values_at(node, node.loops[0][1])))

        def resumed(bindings: dict[str, Binding | None]) -> Iterator[Value]:
            while True:
                hidden = self.scope.exchange(bindings)
                try:
                    values = list(islice(elements, 1 if node.is_lazy else None))
                finally:
                    bindings = self.scope.exchange(hidden)
                if not values:
                    return
                yield from values

        values = resumed(dict(own))
        return Lazy(values) if node.is_lazy else Items("list", values)

    def _elements(self, node: nodes.Comprehension, depth: int, values: Iterable[Value]) -> Iterator[Value]:
        for value in values:
            check_time()
            reads = len(self.scope.reads)
            self.bind(node.loops[depth][0], value, incidental=True)
            if depth + 1 < len(node.loops):
                inner = self.iterate(*self.values_at(node, node.loops[depth + 1][1]))
                yield from self._elements(node, depth + 1, inner)
            elif node.condition is None or self.holds(node.condition):
                yield from self.values_at(node, node.element)
            self.scope.merge_reads(reads)

    def iterate(self, values: Value) -> Iterator[Value]:
        if isinstance(values, Lazy):
            return values
        self.spend(len(require(values, Items, "a list")))
        return values.live() if self.grammar.shares_lists else iter(list(values))

    def holds(self, condition: Node) -> bool:
        (value,) = self.values_at(condition, condition)
        if not isinstance(value, int):
            self.refuse(f"{describe(value)} as a condition")
        return bool(value)

    def _sum(self, node: nodes.Sum) -> Value:
        """Once the total is a polynomial, its terms are this sum's own, and are added to in place."""
        total = _owned(*self.values_at(node, node.first))
        for part in node.rest:
            if isinstance(part, nodes.PlainTerms):
                total = self._add_plain_terms(total, part)
            else:
                total = self._add(total, part.operator, *self.values_at(part, part.operand))
        return total

    def _add(self, total: Value, sign: str, value: Value) -> Value:
        if isinstance(total, Poly) and isinstance(value, Poly | Element | int | Fraction):
            terms = self.terms(value, total.ring)
            self.spend(len(terms))
            self.add_into(total.terms, total.ring, terms, sign == "-")
            return total
        return _owned(self.binary(sign, total, value))

    def _add_plain_terms(self, total: Value, stretch: nodes.PlainTerms) -> Value:
        """This loop reads nearly all of a large script. A term that it does not know goes the long way."""
        known, ring = self.scope.monomials, None
        self.spend((stretch.end - stretch.at) // 8)
        check_time()
        for term in signed_term(self.grammar).finditer(stretch.text, stretch.at, stretch.end):
            if ring is None and isinstance(total, Poly):
                ring, terms, field = total.ring, total.terms, total.ring.field
                p, prime = field.characteristic, field.degree == 1
            sign, factor, mark, name = term.groups()
            if ring is not None:
                name = name if mark != "" else "1" + name  # Singular's 3x2y, which is 3 times 1x2y
                entry = known.get(name) or self._monomial(name, term.start(4), ring)
                if entry and entry[0] is ring:
                    if factor is None:
                        coefficient: int | None = 1
                    elif prime and factor[0] != "(":
                        coefficient = int(factor) % p
                    else:
                        coefficient = self._coefficient(factor, term.start(2), ring)
                    if coefficient is not None:
                        monomial = entry[1]
                        if entry[2] != 1 or sign == "-":
                            coefficient = field.multiply(coefficient, entry[2])
                            coefficient = field.negate(coefficient) if sign == "-" else coefficient
                        if monomial in terms:
                            coefficient = field.add(terms.pop(monomial), coefficient)
                        if coefficient:
                            terms[monomial] = coefficient
                        continue
            node = self.parser(stretch.text, term.start(2 if factor else 4), term.end()).expression()
            total, ring = self._add(total, sign, *self.values_at(node, node)), None
        return total

    def parser(self, text: str, start: int = 0, end: int | None = None) -> Parser:
        return self.grammar(text, start, end)

    def _coefficient(self, text: str, at: int, ring: PolynomialRing) -> int | None:
        if text[0] != "(":
            return self.integers.element(ring.field, int(text), at)
        entry = self.scope.monomials.get(text) or self._monomial(text, at, ring)
        return entry[2] if entry and entry[0] is ring and entry[1] == 0 else None

    def _monomial(self, text: str, at: int, ring: PolynomialRing) -> tuple[PolynomialRing, int, int] | None:
        """The ring, monomial and coefficient of a piece of a term, if it is a single term.

        It is remembered.
        """
        names, scope = set(_NAME.findall(text)), self.scope
        reads, doubts = len(scope.reads), len(self.doubts)
        try:
            parser = self.parser(text)
            value = self.known(self.value(parser.expression()))
        except InputError:  # the long way meets the same error, and knows its place
            return None
        finally:
            self.doubts.move_latest(doubts, at)
            self.at = at
        if self.integer_bits and any(isinstance(binding.value, int) for binding in scope.reads[reads:]):
            return None  # its product with the coefficient may overflow
        if type(value) is int and ring.field.degree == 1 and value % ring.field.order:
            value = Element(ring.field, value % ring.field.order)
        if isinstance(value, Element) and value.field == ring.field:
            value = Poly(ring, {0: value.value})
        if parser.token.kind != "end" or not isinstance(value, Poly) or len(value.terms) != 1:
            return None
        entry = value.ring, *next(iter(value.terms.items()))
        # A polynomial or list of the script's own must be looked up each time, so that its use is seen.
        if all(b.incidental or getattr(b.value, "of_variables", False) for b in scope.reads[reads:]):
            scope.monomials[text] = entry
            scope.watched |= names | {binding.name for binding in scope.reads[reads:]}
            del scope.reads[reads:]
        return entry


def _owned(value: Value) -> Value:
    return Poly(value.ring, dict(value.terms)) if isinstance(value, Poly) else value


def target_names(target: Node) -> list[str]:
    if isinstance(target, nodes.Listed):
        return [name for item in target.items for name in target_names(item)]
    return [target.name] if isinstance(target, nodes.Name) else []
