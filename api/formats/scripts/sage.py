"""Sage: Python, with the syntax that its preparser adds."""

import re
from collections.abc import Iterable, Iterator
from itertools import count

from ...engine.runtime.errors import InputError
from ...polynomials.expression import Parser as ExpressionParser
from ...polynomials.fields import prime_power
from ...polynomials.ring import NAME
from ...support.checks import MOST_DEGREE
from . import nodes
from .lexer import HEXADECIMAL, Token
from .nodes import Node, builtin
from .parser import AND, ARITHMETIC, COMPARISONS, OR, POSTFIX, PRODUCT, SIGN, Parser, words
from .rings import numbered_order, variable_count
from .script import Script, table
from .values import Domain, Items, Lazy, Poly, PolynomialRing, Unknown, Value, require

_COMPOUND = words("def class for while if elif else try except finally with async match")
_MUTATORS = words(
    "append extend insert pop remove clear sort reverse shuffle __setitem__ __delitem__ __iadd__ = +="
)
# Short names that `from sage.all import *` binds.
_SAGE_NAMES = words("I i e n N O r x pi var")


class _Grammar(Parser):
    comments = r"#[^\n]*|\\\n|(?m:^(?:sage|\.\.\.\.):)"
    strings = r"""(?:[rRbBfFuU]{1,2})?(?:"{3}.*?"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+')"""
    numbers = rf"{HEXADECIMAL}|0b[01]++|[0-9]++(?:_[0-9]++)*+(?:[rR]\b)?"
    symbols = r"\.<|\.\.|\*\*|\^\^|//|[-+*=!<>]="
    by_lines = True
    infix = {**ARITHMETIC, **COMPARISONS, "or": OR, "and": AND, "//": PRODUCT, "%": PRODUCT}
    prefix = {"-": SIGN, "+": SIGN, "not": AND}
    reserved = words("def class lambda with try del return break continue raise load attach exec eval global")
    keywords = _COMPOUND | words("in return and or not lambda assert yield del import")
    assignments = r"(?:[-+*/%&|^@:]|\*\*|//|\^\^|<<|>>)?=(?!=)|>\s*=(?=\s*[A-Z(])"
    option_mark = "="
    binders = words("for lambda as import def class del global")
    definers = words("def lambda class")
    definition = r"(?:async\s+)?(?:def|class)\s+(\w+)|(\w+)\s*=\s*lambda\b"
    member_marks = words(".")
    has_methods = shares_lists = True
    copiers = words("len str repr sum prod ideal Ideal range int float latex")

    @staticmethod
    def embedded(string: str) -> Iterable[re.Match[str]]:
        return re.finditer(r"\{(?:[^{}]|\{[^{}]*\})*\}", string * bool(re.match("(?i)r?f", string)))

    def ends_statement(self, first: Token, last: Token) -> bool:
        if first.text not in _COMPOUND:
            return self.token.text in (";", "\n")
        if last.kind != "newline" or self.token.kind == "newline":
            return False
        goes_on = self.token.text in ("elif", "else", "except", "finally")
        return self._column(self.token) + goes_on <= self._column(first)

    def statement(self) -> Node:
        token = self.token
        if token.text in ("for", "if", "while"):
            return self._compound(self.advance())
        if self.take("import", "from"):
            parts = []
            while self.token.kind not in ("newline", "end") and self.token.text != ";":
                parts.append(nodes.Literal(token.start, self.advance().text))
            return builtin(token.start, "imported", *parts)
        if self.take("%"):
            self.expect("time")
        elif token.text in ("time", "print", "assert") and self.following().kind in ("name", "string"):
            self.advance()
        statement = nodes.Literal(token.start, None) if self.take("pass") else self._assignment(token.start)
        self.end_statement()
        return statement

    def _column(self, token: Token) -> int:
        return len(self.text[self.text.rfind("\n", 0, token.start) + 1 : token.start].expandtabs())

    def _compound(self, word: Token) -> Node:
        if word.text == "for":
            return nodes.For(word.start, *self._loop(), self._suite(word))
        condition, body = self.expression(), self._suite(word)
        if word.text == "while":
            return nodes.While(word.start, condition, body)
        otherwise: list[Node] = []
        if self.token.text in ("elif", "else") and self._column(self.token) == self._column(word):
            more = self.advance()
            otherwise = (
                self._suite(more) if more.text == "else" else [self.nested(lambda: self._compound(more))]
            )
        return nodes.If(word.start, condition, body, otherwise)

    def _loop(self) -> tuple[Node, Node]:
        target = self._several("in")
        self.expect("in")
        return target, self.expression()

    def _suite(self, word: Token) -> list[Node]:
        """The rest of the line, or the lines below that are indented further than `word`."""
        self.expect(":")
        body: list[Node] = []
        while self.token.kind not in ("newline", "end") and self.text[self.previous_end - 1] != "\n":
            body.append(self.guarded())
            self.take(";")
        if body:
            self.skip_line_breaks()
            return body
        while self.skip_separators().kind != "end" and self._column(self.token) > self._column(word):
            body.append(self.guarded())
        return body or self.unexpected("an indented block")

    def _assignment(self, at: int) -> Node:
        left, generators = self._several(), []
        if self.take(".<"):
            generators = [self.name()]
            while self.take(",") and self.token.kind == "name":
                generators.append(self.name())
            if not self.take(">="):
                self.expect(">")
                self.expect("=")
        elif update := self.take("+=", "-=", "*="):
            return builtin(at, "update", nodes.Literal(at, update.text[0]), left, self._several())
        elif not self.take("="):
            return left
        return nodes.Assign(at, left, self._several(), generators)

    def _several(self, end: str = "=") -> Node:
        first = self.expression()
        if not self.take(","):
            return first
        return nodes.Listed(
            first.at, "tuple", [first, *self.separated(self.expression, end, ")", "\n", ";", "")]
        )

    def operator(self) -> Token:
        return self.advance()

    def integer(self, token: Token) -> int:
        return (
            int(token.text, 2)
            if token.text[:2] == "0b"
            else super().integer(token._replace(text=token.text.replace("_", "").rstrip("rR")))
        )

    def atom(self) -> Node:
        token = self.token
        if token.kind == "string":
            quoted = self.advance().text.lstrip("rRfFuU")
            if quoted[0] in "bB":
                self.refuse(token)
            text = nodes.Literal(token.start, quoted.strip(quoted[0]))
            return builtin(token.start, "interpolate", text) if re.match("(?i)r?f", token.text) else text
        if token.text == "{":
            return nodes.Listed(token.start, "dict", self.bracketed(self._entry))
        if not self.take("(", "["):
            return super().atom()
        closer, kind = (")", "tuple") if token.text == "(" else ("]", "list")
        if self.take(closer):
            return nodes.Listed(token.start, kind, [])
        result = first = self._element()
        if self.take(".."):
            result = nodes.Binary(first.at, "..", first, self.expression())
            result = result if kind == "list" else builtin(first.at, "iterator", result)
        elif kind == "list" and isinstance(first, nodes.Comprehension) and self._is_generator(first):
            first.is_lazy = False
        elif self.take(",") or kind == "list":
            result = nodes.Listed(token.start, kind, [first, *self.separated(self.expression, closer)])
        self.expect(closer)
        self._generator = None
        return result

    def _entry(self) -> Node:
        key, _ = self.expression(), self.expect(":")
        return nodes.Listed(key.at, "tuple", [key, self.expression()])

    _generator: Node | None = None

    def _is_generator(self, node: Node) -> bool:
        """Whether it is a comprehension that has no brackets of its own."""
        found, self._generator = node is self._generator, None
        return found

    def _element(self) -> Node:
        element, loops = self.expression(), []
        while self.take("for"):
            loops.append(self._loop())
        if not loops:
            return element
        self._generator = nodes.Comprehension(
            element.at, element, loops, self.expression() if self.take("if") else None, is_lazy=True
        )
        return self._generator

    def postfix(self, left: Node, power: int) -> Node | None:
        if power >= POSTFIX:
            return None
        if self.take("."):
            if self.token.kind == "number":  # R.0
                number = nodes.Literal(left.at, self.integer(self.advance()))
                return builtin(left.at, "numbered", left, number)
            return nodes.Member(left.at, left, self.name())
        if self.token.text == "[":
            return nodes.Index(left.at, left, self.bracketed(self._subscript))
        if not self.take("("):
            return None
        call = nodes.Call(left.at, left, [])
        while self.token.text != ")":
            if self.token.kind == "name" and self.following().text == "=":
                name, _ = self.name(), self.advance()
                call.options[name] = self.expression()
            else:
                if getattr(left, "name", "").lower() == "ideal":  # it takes a list as it takes its items
                    self.take("*")
                call.arguments.append(self._element())
            if not self.take(","):
                break
        self._generator = None
        self.expect(")")
        return call

    def _subscript(self) -> Node:
        at = self.token.start
        start = nodes.Literal(at, None) if self.token.text == ":" else self.expression()
        if not self.take(":"):
            return start
        return builtin(
            at, "new_slice", start, nodes.Literal(at, None) if self.token.text == "]" else self.expression()
        )


class Sage(Script):
    language = "Sage"
    grammar = _Grammar
    signature = r"""=\s*(?:Boolean)?PolynomialRing\b|\w\.<[\w, ]*>\s*=|=[\w^*(), ]{1,200}\[\s*["']"""
    first_index = 0
    asking = words(".groebner_basis .variety")
    loaders = (
        r"(?<![\w.])(?:load|attach|runfile|exec|eval|sage_eval|globals|locals|vars|getattr|setattr|reset|var)\b"
        r"(?!\s*=)|\b(?:inject_variables?|declare_ring)\b|\bimport\s*\*"
    )
    ring_changers = r"""PolynomialRing|\.<|=[\w^*(), ]+\[\s*\""""
    exporters = words("global")
    functions = {
        **table(
            galois_field="GF FiniteField",
            integers_modulo="Zmod Integers IntegerModRing",
            ring_over="PolynomialRing",
            boolean_ring="BooleanPolynomialRing",
            term_order="TermOrder",
            ideal="ideal Ideal .ideal",
            field_ideal="FieldIdeal",
            sequence="Sequence PolynomialSequence list",
            as_tuple="tuple",
            generators_of=".gens",
            groebner=" ".join(asking),
            numbered=".gen",
            length="len .ngens",
            python_range="range srange",
            total="sum",
            product="prod",
            zipped="zip",
            enumerated="enumerate",
            as_integer="int Integer",
            as_text="str",
            polygen="polygen",
            symbols="var",
            with_digits=".from_integer .fetch_int ._fetch_int",
            field_extension=".extension",
            field_order=".order .cardinality",
            inject=".inject_variables",
            stop="exit quit",
            subs=".subs .substitute",
            next_prime="next_prime",
            previous_prime="previous_prime",
        ),
        ".append": "append",
        ".extend": "append",
    }
    unevaluated = words("append update galois_field")
    inspecting = words(
        "print show save latex time cputime walltime perf_counter set_verbose set_random_seed max min round "
        ".dimension .vector_space_dimension .degree .total_degree .degree_of_semi_regularity .hilbert_series "
        ".hilbert_polynomial .is_homogeneous .basis_is_groebner .lm .lt .lc .roots .factor .format "
        ".univariate_polynomial .normal_basis .nvariables .nmonomials .write"
    )

    def unbound(self, name: str) -> Value:
        constants = {"True": True, "False": False, "None": None, "__name__": "__main__"}
        if name in ("ZZ", "QQ"):
            return self.rationals()
        return constants[name] if name in constants else super().unbound(name)

    def changes_list(self, method: str) -> bool:
        return method in _MUTATORS

    def changes_arguments(self, name: str, method: str | None, is_whole: bool) -> bool:
        """Sage's own functions return what they make. Those of other modules may do anything."""
        if (method or name) in _MUTATORS:
            return method is None or name in ("list", "random")
        is_foreign = isinstance(getattr(self.scope.bindings.get(name), "value", None), Unknown)
        return not self.is_function(f".{method}" if method else name) and (is_whole or is_foreign)

    def imported(self, module: str, *rest: str) -> None:
        """Sage's own names keep their meaning. Any other import is skipped, and its names are unknown."""
        names = _SAGE_NAMES if "*" in rest else set(rest)
        is_own = module == "sage" or (module in ("sys", "time") and not rest)
        if not is_own or "as" in rest or not names.isdisjoint(self.scope.bindings):
            self.refuse("this import")

    def call(self, node: nodes.Call) -> Value:
        member = node.function
        if isinstance(member, nodes.Name) and member.name in self.scope.bindings:
            f = self.lookup(member.name)
            if isinstance(f, Poly) and not node.arguments:
                return self.apply(".subs", node, member)
        if not isinstance(member, nodes.Member):
            return super().call(node)
        root = member.base
        while isinstance(root, nodes.Member):
            root = root.base
        if (
            isinstance(root, nodes.Name)
            and root.name in ("sage", "time", "sys")
            and root.name not in self.scope.bindings
        ):
            return self.apply(member.name, node)  # a function, named with its module
        return self.apply(f".{member.name}", node, member.base)

    def convert(self, target: Value, value: Value) -> Value:
        if isinstance(value, str) and isinstance(target, PolynomialRing):
            parser = ExpressionParser(target.algebra.ring, self.integers.at_place(self.at))
            return Poly(target, parser.terms(value, 0, len(value), "this string"))
        return super().convert(target, value)

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        if isinstance(left, str) and symbol in ("+", "%"):
            return self._text(symbol, left, right)
        kinds = [x.kind if isinstance(x, Items) else None for x in (left, right)]
        if symbol == "+" and "ideal" in kinds:
            return self.ideal(left, right) if kinds[0] == "ideal" else self.ideal(right, left)
        if symbol == "+" and all(kinds) and "dict" not in kinds:
            return self.concatenate(left, right)
        if symbol == "*" and {"list", "tuple"} & set(kinds):
            items, other = (left, right) if kinds[0] else (right, left)
            if isinstance(other, PolynomialRing):
                return self.ideal(other, items)
            return self.concatenate(Items(items.kind), *(items for _ in self.integer_range(1, other)))
        return super().binary(symbol, left, right)

    def _text(self, symbol: str, left: str, right: Value) -> Value:
        """As much of it as the names of variables need."""
        if symbol == "+" and isinstance(right, str):
            self.spend(len(left) + len(right))
            return left + right
        values = [self.as_text(value) for value in (right if isinstance(right, Items) else [right])]
        pieces = re.split(r"%[dis]", left)
        if symbol == "+" or len(pieces) != len(values) + 1 or "%" in "".join(pieces):
            self.refuse("this string")
        self.spend(sum(map(len, values)))
        return "".join(piece + value for piece, value in zip(pieces, [*values, ""], strict=True))

    def as_text(self, value: Value) -> Value:
        if not (isinstance(value, str) or (type(value) is int and abs(value) < 10**18)):
            self.refuse("this string")
        return str(value)

    def interpolate(self, text: str) -> Value:
        """An f-string, as far as the names of variables need it."""
        pieces = re.split(r"\{(\w+(?: *[-+] *[0-9]+)?)\}", text)
        if re.search("[{}]", "".join(pieces)):
            self.refuse("this f-string")
        at = self.at
        try:
            parts = [self.parser(piece).expression() for piece in pieces[1::2]]
            pieces[1::2] = map(self.as_text, self.values_at(Node(at), *parts))
        except InputError:
            self.at = at
            self.refuse("this f-string")
        self.spend(sum(map(len, pieces)))
        return "".join(pieces)

    def index(self, node: nodes.Index) -> Value:
        base, *indices = self.values_at(node, node.base, *node.indices)
        if isinstance(base, Domain):
            self.generators = self.generators_for(node)
            return self.ring_over(base, *([Items("list", indices)] if len(indices) > 1 else indices))
        if len(indices) != 1 or getattr(base, "kind", "") in ("ideal", "dict"):
            self.refuse("this index")
        if isinstance(indices[0], slice) and isinstance(base, Items):
            return Items(base.kind, list(self.iterate(base))[indices[0]])
        return self.item(base, indices[0])

    def new_slice(self, start: Value, stop: Value) -> Value:
        return slice(*(x if x is None else require(x, int, "an index") for x in (start, stop)))

    def append(self, node: nodes.Call) -> None:
        assert isinstance(node.function, nodes.Member)
        if len(node.arguments) != 1:
            self.refuse(f"{node.function.name} with these arguments")
        (value,) = self.values_at(node, *node.arguments)
        self._add_to_list(node.function.base, value, node.function.name == "extend")

    def _add_to_list(self, target: Node, value: Value, several: bool) -> None:
        if several and getattr(value, "kind", "") == "ideal":
            self.refuse("an ideal as a list")
        values = [value] if not several else value if isinstance(value, Lazy) else list(self.iterate(value))
        self.append_to(target, values)

    def update(self, node: nodes.Call) -> None:
        """`+=` changes a list itself, so its other names see the change."""
        symbol, target, _ = node.arguments
        assert isinstance(symbol, nodes.Literal)
        _, old, value = self.values_at(node, *node.arguments)
        if getattr(old, "kind", "") == "list" and symbol.value == "+":
            self._add_to_list(target, value, True)
        elif isinstance(old, Items) and old.kind == "list":
            self.refuse(f"'{symbol.value}=' on a list")
        else:
            self.bind(target, self.binary(symbol.value, old, value))

    def galois_field(self, node: nodes.Call) -> Domain:
        options = dict(node.options)
        written = options.pop("modulus", node.arguments[2] if len(node.arguments) == 3 else None)
        named = [options.pop(key) for key in ("name", "names") if key in options] + node.arguments[1:2]
        if not 1 <= len(node.arguments) <= 3 or set(options) - {"impl", "implementation", "repr", "proof"}:
            self.refuse("GF with these arguments")
        size, *names = self.values_at(node, node.arguments[0], *named)
        if isinstance(size, Items) and len(size) == 2:
            size = self.operate("^", *size)
        p, k = prime_power(require(size, int, "the size of a field"))
        self.generators = self.generators_for(node)
        name = self._generator_name(names) or f"z{k}"
        modulus = None if written is None else self._written_modulus(written, p)
        self.at = node.at
        domain = self.finite_field(size, name, None if modulus == "conway" else modulus)
        if k > 1 and self.field_of(domain).degree > 1:
            self.scope.defaults[name] = self.named_generator(domain)
        return domain

    def _generator_name(self, names: list[Value]) -> str:
        given = names[0] if names else self.generators[0] if len(self.generators) == 1 else ""
        return require(given[0] if isinstance(given, Items) and len(given) == 1 else given, str, "a name")

    def _written_modulus(self, node: Node, p: int) -> Value:
        """It may be written in a name that is not declared: Sage has a symbolic x from the start."""
        names = _names_in(node) - set(self.scope.bindings)
        if len(names) != 1:
            return self.values_at(node, node)[0]
        (name,), before = names, dict(self.scope.defaults)
        self.scope.defaults[name] = self.auxiliary_ring(p, name).variables()[0]
        try:
            return self.values_at(node, node)[0]
        finally:
            self.scope.defaults = before
            self.scope.forget_monomials()

    def field_extension(self, base: Value, modulus: Value, /, *names: Value, **named: Value) -> Domain:
        if set(named) - {"name", "names"}:
            self.refuse("extension with these arguments")
        name = self._generator_name([*names, *named.values()])
        return self.extension(require(base, Domain, "a finite field"), modulus, name)

    def field_order(self, domain: Value) -> int:
        return self.field_of(domain).order

    def symbols(self, *names: Value) -> None:
        """`var` makes symbols, which Sage turns into the ring's variables of those names."""
        texts = " ".join(require(name, str, "a name") for name in self._flattened(names))
        self.scope.exchange(dict.fromkeys(NAME.findall(texts)))

    def polygen(self, domain: Value, name: Value = "x") -> Value:
        self.generators = []
        return self.ring_over(domain, name).variables()[0]

    def ring_over(
        self, domain: Value, /, *given: Value, order: Value = None, **options: Value
    ) -> PolynomialRing:
        return self._ring(domain, given, order, options, False)

    def boolean_ring(self, /, *given: Value, order: Value = "lex", **options: Value) -> PolynomialRing:
        return self._ring(self.finite_field(2), given, order, options, True)

    def _ring(
        self, domain: Value, given: tuple[Value, ...], order: Value, options: dict[str, Value], boolean: bool
    ) -> PolynomialRing:
        if set(options) - {"n", "name", "names", "implementation", "sparse"}:
            self.refuse("a ring with these options")
        given += tuple(options[key] for key in ("n", "name", "names") if key in options)
        counts = [variable_count(each) for each in given if isinstance(each, int)]
        texts = [each for each in given if not isinstance(each, int)]
        if len(counts) > 1 or len(texts) > 1:
            self.refuse("a ring with these arguments")
        listed = list(texts[0]) if texts and isinstance(texts[0], Items) else texts
        names = [name.strip() for text in listed for name in require(text, str, "a name").split(",")]
        if (
            counts and counts[0] > 1 and len(names) == 1
        ):  # "xy" is x and y for two variables, and else a prefix
            names = (
                list(names[0]) if len(names[0]) == counts[0] else [f"{names[0]}{k}" for k in range(counts[0])]
            )
        names = self.generators or names
        if counts and counts[0] != len(names):
            raise InputError(f"the ring has {counts[0]} variables, but {len(names)} names")
        if order is not None and "neg" in require(order, str, "a term order"):
            raise InputError("a local order changes the ring, and is not supported")
        known = {"degrevlex": "drl", f"degrevlex({len(names)})": "drl", "dp": "drl", "lp": "lex"}
        if order and re.fullmatch(r"(?: *degrevlex\([0-9]{1,4}\) *,?){2,}", order):
            order = numbered_order("block", [int(size) for size in re.findall("[0-9]+", order)])
        return self.polynomial_ring(domain, names, known.get(order, order), boolean)

    def term_order(self, name: Value = "lex", size: Value = None) -> str:
        if name == "wdegrevlex":
            return numbered_order("wdrl", size)
        return require(name, str, "the name of a term order")

    def generators_of(self, value: Value) -> Value:
        if isinstance(value, Domain):
            return Items("tuple", [self.generator(value)])
        listed = self.as_list(value)
        return listed.extended(kind="tuple") if isinstance(value, PolynomialRing) else listed

    def numbered(self, base: Value, number: Value = 0) -> Value:
        return self.item(self.generators_of(base), number)

    def inject(self, value: Value, /, **options: Value) -> None:
        if isinstance(value, Domain):
            self.bind_generator(value, self.field_of(value).generator)
        else:
            self.bind_variables(require(value, PolynomialRing, "a ring"))

    def sequence(self, values: Value = None, ring: Value = None) -> Value:
        if isinstance(values, PolynomialRing):
            values, ring = ring, values
        return Items("list") if values is None else self.as_list(values)

    def as_tuple(self, values: Value) -> Value:
        return self.as_list(values).extended(kind="tuple")

    def field_ideal(self, ring: Value) -> Items:
        if (q := require(ring, PolynomialRing, "a ring").field.order) > MOST_DEGREE:
            raise InputError(f"the field equations pass the limit of degree {MOST_DEGREE:,}")
        return Items("ideal", (self.operate("-", self.operate("^", x, q), x) for x in ring.variables()))

    def python_range(self, first: Value, stop: Value = None, step: Value = 1) -> Value:
        first, stop = (0, first) if stop is None else (first, stop)
        ahead = 1 if require(step, int, "a step") > 0 else -1
        return self.integer_range(first, require(stop, int, "an integer in a range") - ahead, step)

    def iterate(self, values: Value) -> Iterator[Value]:
        if getattr(values, "kind", "") == "dict":
            self.refuse("a loop over a dictionary")
        return super().iterate(values)

    def iterator(self, values: Value) -> Lazy:
        return Lazy(self.iterate(values))

    def zipped(self, *lists: Value) -> Lazy:
        return Lazy(Items("tuple", each) for each in zip(*list(map(self.iterate, lists)), strict=False))

    def enumerated(self, values: Value, /, start: Value = 0) -> Lazy:
        return self.zipped(Lazy(count(require(start, int, "an integer"))), values)

    def as_integer(self, value: Value) -> Value:
        return require(value, int, "an integer")

    def subs(self, value: Value, entries: Value = None, /, **named: Value) -> Value:
        """A keyword is the name that a variable has in its ring."""
        if entries is not None and getattr(entries, "kind", "") != "dict":
            self.refuse("subs with these arguments")
        pairs = [tuple(entry) for entry in entries or ()]
        ring = require(
            next(iter(value), None) if isinstance(value, Items) else value, Poly, "a polynomial"
        ).ring
        variables = dict(zip(ring.algebra.variables, ring.variables(), strict=True))
        return self.substitute(value, *pairs, *((variables.get(key), new) for key, new in named.items()))


def _names_in(node: Node) -> set[str]:
    """Those of the operands in an expression of sums, products and powers."""
    match node:
        case nodes.Name():
            return {node.name}
        case nodes.PlainTerms():
            return set(NAME.findall(node.text, node.at, node.end))
        case nodes.Sum():
            return {name for part in (node.first, *node.rest) for name in _names_in(part)}
        case nodes.Binary():
            return _names_in(node.left) | _names_in(node.right)
        case nodes.Unary():
            return _names_in(node.operand)
    return set()
