"""Macaulay2."""

import re
from itertools import product
from math import prod

from ...engine.runtime.errors import InputError
from ...support.checks import MOST_VARIABLES
from . import nodes
from .effects import Effects
from .lexer import QUOTED
from .nodes import Node, builtin
from .parser import AND, ARITHMETIC, COMPARISONS, OR, POWER, PRODUCT, RANGE, SIGN, SUM, Parser, words
from .rings import numbered_order
from .script import Script, table
from .values import Domain, Element, Items, Poly, PolynomialRing, Unknown, Value, describe, require

# A function takes what follows it more tightly than *, and less tightly than ^. K[x] is looser than /.
_APPLICATION, _BRACKETS = SIGN, SUM + 5
_KEYWORDS = words("from to in list do when then else and or")


class _Grammar(Parser):
    comments = r"--[^\n]*|-\*.*?\*-"
    strings = rf"{QUOTED}|///.*?///"
    names = r"[A-Za-z][A-Za-z0-9']*+"
    symbols = r":=|=>|->|\.\.|//|\*\*|-\*|_\*|<<|[=!<>]="
    by_lines = True
    infix = {
        **ARITHMETIC,
        **COMPARISONS,
        **{"->": 2, "=>": 2, "<<": 4, "or": OR, "and": AND, "|": RANGE - 5, "..": RANGE},
        **{"//": PRODUCT, "%": PRODUCT, "_": POWER, "#": POWER},
    }
    prefix = {"-": SUM, "+": SUM, "not": AND, "#": _APPLICATION, "<<": 4, "time": 0, "elapsedTime": 0}
    reserved = words("load input needs if while try new return break continue") | _KEYWORDS
    keywords = _KEYWORDS | words("if while for not")
    assignments = r":=|=(?![=>])|[-+*|]="
    binders = words("for")
    definition = r"([\w']+)\s*:?=\s*(?:\w+|\([^()]*\))\s*->"
    member_marks = words("_ # .")
    powers_from_the_right = False
    variable = r"[A-Za-z][A-Za-z0-9]*+(?:_[0-9]++|_\([0-9, ]++\))?+"

    def statement(self) -> Node:
        at = self.token.start
        if word := self.take("end", "exit", "quit", "restart", "clearAll"):
            return builtin(at, "restart" if word.text in ("restart", "clearAll") else "stop")
        statement = self._assignment()
        self.end_statement()
        return statement

    def _assignment(self) -> Node:
        self.take("time", "elapsedTime")
        left = self.expression()
        if not self.take("=", ":="):
            return left
        self.skip_line_breaks()
        return nodes.Assign(left.at, left, self.expression())

    def atom(self) -> Node:
        token = self.token
        if token.text == "{":
            return nodes.Listed(token.start, "list", self.bracketed(self.expression))
        if self.take("("):
            items = self.separated(self._assignment, ")")
            if len(items) == 1 and self.token.text == ";":
                while self.take(";") and self.token.text != ")":
                    items.append(self.nested(self._assignment))
                items = [nodes.If(token.start, nodes.Literal(token.start, True), items, [])]
            self.expect(")")
            return items[0] if len(items) == 1 else nodes.Listed(token.start, "tuple", items)
        if self.take("for"):
            return self._for(token.start)
        if self.take("symbol"):
            return nodes.Name(token.start, self.name())
        return super().atom()

    def _for(self, at: int) -> Node:
        target = nodes.Name(at, self.name())
        if self.take("in"):
            values = self.expression()
        else:
            first = self.expression() if self.take("from") else nodes.Literal(at, 0)
            self.expect("to")
            values = nodes.Binary(at, "..", first, self.expression())
        word = self.take("list") or self.expect("do")
        self.skip_line_breaks()
        if word.text == "list":
            return nodes.Comprehension(at, self.expression(), [(target, values)])
        return nodes.For(at, target, values, [self.nested(self._assignment)])

    def postfix(self, left: Node, power: int) -> Node | None:
        token = self.token
        if token.text == "[" and power < _BRACKETS:
            return builtin(left.at, "ring_over", left, *self.bracketed(self.expression))
        if power < POWER and isinstance(left, nodes.Name) and self.take("_"):
            return builtin(left.at, "subscripted", left, self.expression(POWER))
        if power < POWER and self.take("_*"):
            return builtin(left.at, "as_list", left)
        begins = token.kind in ("name", "number", "string") or token.text in ("(", "{")
        if not begins or token.text in _KEYWORDS or power >= _APPLICATION:
            return None
        argument = self.expression(_APPLICATION - 1)
        given = (
            argument.items if isinstance(argument, nodes.Listed) and argument.kind == "tuple" else [argument]
        )
        call, replaces = nodes.Call(left.at, left, []), getattr(left, "name", "") in ("sub", "substitute")
        for each in given:
            if (
                isinstance(each, nodes.Binary)
                and each.operator == "=>"
                and isinstance(each.left, nodes.Name)
                and not replaces
            ):
                call.options[each.left.name] = each.right
            else:
                call.arguments.append(each)
        last = call.arguments[-1] if call.arguments else None
        if getattr(left, "name", "") == "apply" and isinstance(last, nodes.Binary) and last.operator == "->":
            if len(call.arguments) != 2:
                self.refuse(token)
            return nodes.Comprehension(left.at, last.right, [(last.left, builtin(left.at, "span", given[0]))])
        return call


class Macaulay2(Script):
    language = "Macaulay2"
    grammar = _Grammar
    signature = r"=[\s(]*(?:ZZ|QQ|GF|toField)\b"
    first_index = 0
    index_mark = "_"
    loop_variables_stay = False
    asking = words("gb groebnerBasis")
    ring_changers = r"\[|\b(?:use|GF|toField)\b"
    loaders = r"\b(?:load|needs|input|value|globalAssign|erase|clearAll|restart)\b|<-"
    functions = table(
        groebner=" ".join(asking),
        prime_from="nextPrime",
        galois_field="GF",
        to_field="toField",
        ideal="ideal",
        generators_of="gens generators",
        as_list="toList toSequence",
        matrix="matrix",
        entries="entries",
        flatten="flatten",
        length="numgens length",
        appended="append",
        concatenate="join",
        total="sum",
        product="product",
        promote="sub substitute promote",
        use="use",
    )
    unevaluated = words("ring_over galois_field subscripted promote")
    inspecting = words(
        "print toString toExternalString net netList describe dim degree degrees codim regularity betti res "
        "resolution hilbertSeries hilbertPolynomial hilbertFunction reduceHilbert leadTerm transpose max min "
        "isHomogeneous cpuTime currentTime needsPackage loadPackage setRandomSeed"
    )

    def unbound(self, name: str) -> Value:
        if name in ("ZZ", "QQ"):
            return self.rationals()
        return name == "true" if name in ("true", "false") else super().unbound(name)

    def assigned_by_function(self, body: Effects) -> set[str]:
        return body.assigned - body.local

    def changes_ring(self, effects: Effects) -> bool:
        """A new ring takes over the names of its variables as soon as it is assigned."""
        names = effects.names - effects.assigned - effects.local - self.grammar.keywords - {"for", "endl"}
        values = [self.scope.bindings[name].value for name in names if name in self.scope.bindings]
        is_strange = any(not (self._is_named(name) or self.is_function(name)) for name in names)
        of_ring = any(isinstance(value, PolynomialRing | Unknown) for value in values)
        is_quotient = of_ring and re.search(r"[A-Za-z)]\w*\s*(?:/|\*\*)", effects.code)
        return super().changes_ring(effects) or bool(effects.assigned and (is_strange or is_quotient))

    def _is_named(self, name: str) -> bool:
        return name in self.scope.bindings or f"{name}_" in self.scope.families

    def lose_ring(self, unknown: Unknown, effects: Effects) -> None:
        listed = " ".join(re.findall(r"\[[^\]]*", effects.code))
        bindings, is_range = self.scope.bindings.values(), re.search(r"\.\.|vars|Variable", listed)
        names = [b.name for b in bindings if b.incidental and isinstance(b.value, Poly | Element)]
        names += [b.name for b in bindings if is_range and re.fullmatch(r"[a-z][0-9]*", b.name)]
        self.forget([*names, *filter(self._is_named, re.findall(self.grammar.names, listed))], unknown)
        super().lose_ring(unknown, effects)

    def _chain(self, node: nodes.Binary) -> Value:
        if node.operator == "->":
            self.refuse("a function")
        return super()._chain(node)

    def unary(self, symbol: str, value: Value) -> Value:
        if symbol == "#":
            return self.length(value)
        return value if symbol in ("time", "elapsedTime") else super().unary(symbol, value)

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        kinds = [x.kind if isinstance(x, Items) else None for x in (left, right)]
        if symbol in ("_", "#"):
            return self._subscript(left, right)
        if symbol == "/" and isinstance(left, Domain) and left.order == 0:
            return self.integers_modulo(right)
        if symbol == "/" and isinstance(left, PolynomialRing):
            return left, self.ideal(right)  # only GF and toField take such a quotient
        if symbol == "|" and kinds[0] == kinds[1] and kinds[0] in ("list", "tuple", "matrix"):
            return self.concatenate(left, right)
        if symbol == "+" and "ideal" in kinds and set(kinds) <= {"ideal", None}:
            return self.ideal(left, right)
        if symbol in ("+", "-") and kinds == ["list", "list"]:  # entry by entry
            if len(left) != len(right):
                raise InputError(
                    "Macaulay2 adds lists entry by entry, and these differ in length; | joins them"
                )
            return Items("list", (self.binary(symbol, a, b) for a, b in zip(left, right, strict=True)))
        return super().binary(symbol, left, right)

    def subscripted(self, node: nodes.Call) -> Value:
        """x_1 is a name of its own, unless x has a value."""
        name = self._subscripted_name(node)
        return self.binary("_", *self.values_at(node, *node.arguments)) if name is None else self.lookup(name)

    def _subscripted_name(self, node: Node, declaring: bool = False) -> str | None:
        if not (isinstance(node, nodes.Call) and getattr(node.function, "name", "") == "%subscripted"):
            return None
        base, index = node.arguments
        assert isinstance(base, nodes.Name)
        if declaring:
            self.scope.bindings.pop(base.name, None)
            self.scope.forget_monomials()
        elif base.name in self.scope.bindings:
            return None
        if isinstance(index, nodes.Name) and index.name not in self.scope.bindings:
            return f"{base.name}_{index.name}"
        return f"{base.name}_{_subscript_text(*self.values_at(node, index))}"

    def _subscript(self, base: Value, index: Value) -> Value:
        if isinstance(index, Domain | PolynomialRing):
            return self.convert(index, base)
        if isinstance(base, Domain) and index == 0 and self.field_of(base).degree > 1:
            return self.generator(base)
        if getattr(base, "kind", "") == "matrix":
            self.refuse("a subscript of a matrix")
        return self.item(base.variables() if isinstance(base, PolynomialRing) else base, index)

    def call(self, node: nodes.Call) -> Value:
        name = getattr(node.function, "name", None)
        if name is None or name in self.scope.bindings:
            self.refuse(
                f"{describe(*self.values_at(node, node.function))} beside another value, with no operator,"
            )
        return super().call(node)

    def bind(self, target: Node, value: Value, incidental: bool = False) -> None:
        if isinstance(value, tuple):
            self.refuse("a quotient ring")
        name = self._subscripted_name(target)
        super().bind(target if name is None else nodes.Name(target.at, name), value, incidental)

    def span(self, values: Value) -> Value:
        """What `apply` runs through."""
        return self.integer_range(0, values - 1) if isinstance(values, int) else values

    def galois_field(self, node: nodes.Call) -> Domain:
        variable = node.options.get("Variable")
        if set(node.options) - {"Variable", "SizeLimit"} or not 1 <= len(node.arguments) <= 2:
            self.refuse("GF with these arguments")
        name = self._variables(variable)[0] if variable else "a"
        first, *degree = self.values_at(node, *node.arguments)
        if isinstance(first, tuple) and not variable:
            return self.to_field(first)
        domain = self.field_of_degree(first, degree[0] if degree else 1, name)
        if self.field_of(domain).degree > 1:
            self.bind_generator(domain, name)
        return domain

    def to_field(self, quotient: Value) -> Domain:
        if not (isinstance(quotient, tuple) and len(quotient[0].algebra.variables) == 1):
            self.refuse("a field that is not a quotient in one variable")
        ring, moduli = quotient
        (name,) = ring.algebra.variables
        if not isinstance(moduli, Items) or len(moduli) != 1:
            self.refuse("a field with several moduli")
        domain = self.extension(ring.domain, require(moduli[0], Poly, "a polynomial"), name)
        self.scope.bindings.pop(name, None)
        self.bind_generator(domain, name)
        return domain

    def ring_over(self, node: nodes.Call) -> PolynomialRing:
        base, *items = node.arguments
        (domain,), names, order = self.values_at(node, base), [], None
        for item in items:
            if not (isinstance(item, nodes.Binary) and item.operator == "=>"):
                names += self._variables(item)
            elif (option := getattr(item.left, "name", "")) in ("MonomialOrder", "Degrees", "Weights"):
                word = getattr(item.right, "name", None) or "weights or blocks"
                if word in ("RevLex", "GroupLex", "GroupRevLex"):
                    raise InputError("a local order changes the ring, and is not supported")
                stated = {"GRevLex": "drl", "Lex": "lex"}.get(word, word)
                listed = item.right.items if isinstance(item.right, nodes.Listed) else []
                if listed and option != "Weights" and all(isinstance(each, nodes.Literal) for each in listed):
                    stated = numbered_order(
                        "wdrl" if option == "Degrees" else "block", self.values_at(item, *listed)
                    )
                # Degrees weigh the blocks of another order too, which none of ours does.
                order = (
                    stated if order in (None, "drl") else order if stated == "drl" else "weights or blocks"
                )
            elif option != "MonomialSize":
                self.refuse(f"the option {option[:40]!r} of a ring")
        self.at = node.at
        return self.use(self.polynomial_ring(domain, names, order))

    def use(self, ring: Value) -> PolynomialRing:
        self.ring = require(ring, PolynomialRing, "a ring")
        self.bind_variables(ring)
        return ring

    def _variables(self, node: Node) -> list[str]:
        """x, x_1, x_(1,2), and the ranges a..d, x1..x4 and x_1..x_4."""
        if isinstance(node, nodes.Name):
            return [node.name]
        if isinstance(node, nodes.Listed):
            return [name for item in node.items for name in self._variables(item)]
        if name := self._subscripted_name(node, declaring=True):
            return [name]
        if not (isinstance(node, nodes.Binary) and node.operator == ".."):
            self.refuse("this variable")
        first, last = ("".join(self._variables(side)) for side in (node.left, node.right))
        if len(first) == len(last) == 1 and first.islower() == last.islower():
            return [chr(k) for k in range(ord(first), ord(last) + 1)]
        (base, *starts), (other, *stops) = (
            re.split(r"(?<=\D)(?=\d+$|\d+_)", n, maxsplit=1) for n in (first, last)
        )
        starts, stops = ("".join(each).split("_") for each in (starts, stops))
        if base != other or len(starts) != len(stops) or not all(k.isdigit() for k in (*starts, *stops)):
            self.refuse("this range of variables")
        ranges = [range(int(a[:9]), int(b[:9]) + 1) for a, b in zip(starts, stops, strict=True)]
        if prod(map(len, ranges)) > MOST_VARIABLES:
            raise InputError(f"a ring has from 1 to {MOST_VARIABLES:,} variables")
        return [base + "_".join(map(str, index)) for index in product(*ranges)]

    def generators_of(self, value: Value) -> Value:
        listed = self.as_list(value)
        return listed.extended(kind="matrix") if isinstance(value, Items) else listed

    def matrix(self, rows: Value) -> Value:
        if len(require(rows, Items, "a list of rows")) != 1:
            self.refuse("a matrix of several rows")
        return require(rows[0], Items, "a row").extended(kind="matrix")

    def entries(self, matrix: Value) -> Value:
        return Items("list", [self.as_list(matrix)])

    def flatten(self, lists: Value) -> Value:
        if getattr(lists, "kind", "") == "matrix":
            return lists
        return Items(
            "list", (x for v in self.iterate(lists) for x in (v if getattr(v, "kind", "") == "list" else [v]))
        )

    def appended(self, items: Value, value: Value) -> Value:
        return self.concatenate(items, Items("list", [value]))

    def promote(self, node: nodes.Call) -> Value:
        """To a ring, or with `y => 3` or a list of such pairs."""
        if len(node.arguments) != 2 or node.options:
            self.refuse("a substitution with these arguments")
        first, second = node.arguments
        rules = second.items if isinstance(second, nodes.Listed) else [second]
        pairs = [(r.left, r.right) for r in rules if isinstance(r, nodes.Binary) and r.operator == "=>"]
        if len(pairs) != len(rules):
            return self.convert(*self.values_at(node, second, first))
        values = self.values_at(node, first, *(side for pair in pairs for side in pair))
        return self.substitute(values[0], *zip(values[1::2], values[2::2], strict=True))

    def prime_from(self, start: Value) -> int:
        return self.next_prime(require(start, int, "an integer") - 1)


def _subscript_text(index: Value) -> str:
    indices = [
        require(k, int, "an integer as the subscript")
        for k in (index if isinstance(index, Items) else [index])
    ]
    if not all(0 <= k < 10**9 for k in indices):
        raise InputError("a subscript must be from 0 to 999,999,999")
    return "_".join(map(str, indices))
