"""OSCAR, and so also Nemo and Groebner.jl, whose scripts are Julia."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...engine.runtime.errors import InputError
from ...polynomials.fields import prime_power
from ...support.checks import MOST_VARIABLES
from . import nodes
from .arithmetic import Number
from .lexer import HEXADECIMAL, QUOTED, Obstacle, Token
from .nodes import Node, builtin
from .parser import AND, ARITHMETIC, COMPARISONS, OR, POSTFIX, PRODUCT, RANGE, SIGN, Parser, words
from .rings import numbered_order, variable_count
from .script import Script, table
from .values import BigInteger, Domain, Items, Poly, PolynomialRing, Unknown, Value, require


class _Unsigned(int):
    """A hexadecimal literal, whose arithmetic wraps at the width in which it is written."""


class _Grammar(Parser):
    comments = r"#=(?:[^=#]|=(?!#)|#(?!=))*+=#|#(?!=)[^\n]*|(?m:^julia>)"
    strings = rf'""".*?"""|{QUOTED}|' + r"'\\?.'"
    numbers = rf"{HEXADECIMAL}|[0-9]++(?:_[0-9]++)*+"
    names = r"@?[A-Za-z_][A-Za-z0-9_]*+(?:!(?!=))?"
    symbols = r"=>|//|#=|&&|\|\||[-+*=!<>]="
    by_lines = True
    infix = {
        **{symbol: power for symbol, power in ARITHMETIC.items() if symbol != "**"},
        **COMPARISONS,
        **{"=>": 2, "||": OR, "&&": AND, ":": RANGE, "%": PRODUCT, "÷": PRODUCT, "//": PRODUCT + 1},
    }
    prefix = {"-": SIGN, "+": SIGN, "!": SIGN, "@time": 0}
    synonyms = {":": "..", "||": "or", "&&": "and", "!": "not", "÷": "div"}
    reserved = words(
        "function macro include eval let begin try return break continue struct module end while else"
    )
    block_openers = words("function macro for while if let begin try struct module quote do")
    keywords = words("for while if elseif in return")
    assignments = r"\.?(?:[-+*/^%÷&|]|//)?=(?![=>])"
    option_mark = "="
    binders = words("for global do")
    definers = words("function macro")
    definition = (
        r"(?:function|macro)\s+([\w!]+)|([\w!]+)\([^=]*\)\s*=(?!=)|(\w+)\s*=\s*(?:\w+|\([^()]*\))\s*->"
    )
    member_marks = words(".")
    shares_lists = True
    copiers = words("length string sum prod ideal")
    variable = r"[A-Za-z][A-Za-z0-9_]*+(?:\[[0-9]++\])?+"

    @staticmethod
    def embedded(string: str) -> Iterable[re.Match[str]]:
        return re.finditer(r"(?<=\$)\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)", string)

    def ends_statement(self, first: Token, last: Token) -> bool:
        return self.token.text in ("else", "elseif") or super().ends_statement(first, last)

    def statement(self) -> Node:
        at = self.token.start
        if self.take("using", "import"):
            while self.token.kind not in ("newline", "end") and self.token.text != ";":
                self.advance()
            return nodes.Literal(at, None)
        if self.take("for"):
            return nodes.For(at, *self._loop(), self._body())
        if self.take("if"):
            condition, body = self.expression(), self.block("end", "else", "elseif")
            otherwise = self.block("end") if self.take("else") else []
            self.expect("end")
            return nodes.If(at, condition, body, otherwise)
        self.take("const", "global", "@time", "@show")
        statement = left = self._several()
        if mark := self.take("=", "+=", "-=", "*="):
            if isinstance(left, nodes.Call):
                self.fail("the system depends on a function that the script defines, which is not run", at)
            self.skip_line_breaks()
            value = self._several()
            statement = nodes.Assign(
                at, left, value if mark.text == "=" else nodes.Binary(at, mark.text[0], left, value)
            )
        self.end_statement("end", "else")
        return statement

    def _body(self) -> list[Node]:
        body = self.block("end")
        self.expect("end")
        return body

    def _loop(self) -> tuple[Node, Node]:
        target = self.expression(POSTFIX)
        self.take("=") or self.expect("in")
        return target, self.expression()

    def _several(self) -> Node:
        items = [self.expression()]
        while self.take(","):
            items.append(self.expression())
        return items[0] if len(items) == 1 else nodes.Listed(items[0].at, "tuple", items)

    def _in_square_brackets(self) -> bool:
        return bool(self.open) and self.open[-1].text == "["

    def operator(self) -> Token:
        """In square brackets, `a -b` and a line that starts with a sign are new entries of a matrix."""
        before, token = self.text[self.previous_end : self.token.start], super().operator()
        if (
            self._in_square_brackets()
            and token.text in "+-"
            and ("\n" in before or (before and self.touching))
        ):
            self.fail(
                "Julia starts a new entry at this sign; put a comma before it, or end the line with it",
                token.start,
            )
        return token

    def term_gap(self) -> tuple[str, str]:
        gap, follows = super().term_gap()
        return (r"(?:[-+]\s*+|[ \t]++[-+]\s++)" if self._in_square_brackets() else gap), follows

    def number(self, power: int) -> Node:
        """2x is one factor, also after / and ^."""
        token = self.advance()
        value = self.integer(token._replace(text=token.text.replace("_", "")))
        kind = _Unsigned if token.text[:2] == "0x" else BigInteger if value >= 2**63 else int
        number = nodes.Literal(token.start, kind(value))
        if not (self.touching and (self.token.kind == "name" or self.token.text == "(")):
            return number
        if re.fullmatch(r"[eEf][0-9]*", self.token.text):
            self.fail("this could be a floating-point number; write a product with *", token.start)
        return nodes.Binary(token.start, "*", number, self.expression(SIGN))

    def atom(self) -> Node:
        token = self.token
        if self.take(":"):
            return nodes.Literal(token.start, self.name())
        if token.kind == "string" and "$" in token.text:
            return builtin(token.start, "interpolate", super().atom())
        if self.take("("):
            inner = self.expression()
            if self.take(","):
                inner = nodes.Listed(token.start, "tuple", [inner, *self.separated(self.expression, ")")])
            self.expect(")")
            return inner
        if not self.take("["):
            return super().atom()
        if self.take("]"):
            return nodes.Listed(token.start, "list", [])
        first = self.expression()
        if self.token.text == "for":
            result = self._comprehension(first)
        elif self.token.text == ";":
            parts = [first]
            while self.take(";"):
                parts.append(self.expression())
            result = builtin(token.start, "stacked", *parts)
        else:
            rest = self.separated(self.expression, "]") if self.take(",") else []
            result = nodes.Listed(token.start, "list", [first, *rest])
        self.expect("]")
        return result

    def _element(self) -> Node:
        element = self.expression()
        return self._comprehension(element) if self.token.text == "for" else element

    def _comprehension(self, element: Node) -> Node:
        loops = []
        while self.take("for"):
            loops.append(self._loop())
        return nodes.Comprehension(element.at, element, loops, self.expression() if self.take("if") else None)

    def postfix(self, left: Node, power: int) -> Node | None:
        if power >= POSTFIX or not self.touching:
            return None
        if self.token.text == "[":
            return nodes.Index(left.at, left, self.bracketed(self.expression))
        if getattr(left, "name", "") in (
            "Oscar",
            "Nemo",
            "Groebner",
            "AbstractAlgebra",
            "AlgebraicSolving",
        ) and self.take("."):
            return nodes.Name(left.at, self.name())
        if not self.take("("):
            return None
        call = nodes.Call(left.at, left, [])
        while self.token.text != ")":
            if self.token.kind == "name" and self.following().text == "=":
                name, _ = self.name(), self.advance()
                call.options[name] = self.expression()
            else:
                call.arguments.append(self._element())
            if not self.take(",", ";"):
                break
        self.expect(")")
        return call


@dataclass(frozen=True)
class _Family:
    """`:x => 1:3`, which names x[1], x[2] and x[3]."""

    name: str
    indices: Items


class Oscar(Script):
    language = "OSCAR"
    grammar = _Grammar
    signature = r"\bpolynomial_ring\s*\(|\busing\s+(?:Oscar|Nemo|Groebner|AbstractAlgebra|AlgebraicSolving)\b"
    asking = words("groebner_basis groebner_basis_f4 standard_basis groebner rational_solutions")
    loaders = r"\b(?:include|eval|evalfile|setglobal)\b|@(?:\.|polynomial_ring|polyvar)"
    exporters = words("global")
    loop_variables_stay = False
    integer_bits = 64
    division_rounds_down = False
    functions = {
        **table(
            basis=" ".join(asking),
            evaluate="evaluate",
            next_prime="next_prime",
            galois_field="GF",
            field_and_generator="finite_field FiniteField",
            ring_over="polynomial_ring PolynomialRing",
            ideal="ideal Ideal",
            as_list="gens collect copy",
            numbered="gen",
            length="length ngens nvars",
            stacked="vcat",
            total="sum",
            product="prod",
            big_integer="big BigInt ZZ ZZRingElem",
            one="one",
            zero="zero",
            interpolate="string",
            drl="degrevlex DegRevLex",
            lex="lex Lex",
            other_order="deglex DegLex wdeglex",
            weighted_order="wdegrevlex",
            stop="exit",
        ),
        "push!": "push",
        "append!": "push",
    }
    unevaluated = words("push")
    inspecting = words(
        "elem_type typeof print println display show time dim degree total_degree leading_monomial "
        "leading_ideal maximum "
        "minimum hilbert_series vector_space_dimension is_groebner_basis normal_form set_verbosity_level"
    )

    _globals: frozenset[str] = frozenset()
    """Inside a loop, the names that were bound before it."""
    _internal_order: str | None = None

    def changes_arguments(self, name: str, method: str | None, is_whole: bool) -> bool:
        return (method or name).endswith("!") or (self.has_foreign_code and not self.is_function(name))

    def other(self, node: Node) -> Value:
        if not isinstance(node, nodes.For) or self._globals:
            return super().other(node)
        self._globals = frozenset(self.scope.bindings)
        try:
            return super().other(node)
        finally:
            self._globals = frozenset()

    def assign(self, node: nodes.Assign) -> None:
        """In a loop, `f = g` changes the script's f at Julia's prompt, and makes a new f in a file."""
        reads, name = len(self.scope.reads), getattr(node.target, "name", "")
        super().assign(node)
        is_update = any(binding.name == name for binding in self.scope.reads[reads:])
        if name in self._globals and not is_update and not self.text.startswith("global", node.at):
            cause = f"Julia's prompt and its files differ on this {name!r}; write 'global' before it"
            self.spoil(name, Unknown(Obstacle(cause, node.at), may_be_system=True))

    def unbound(self, name: str) -> Value:
        if name in ("ZZ", "QQ"):
            return self.rationals()
        return name == "true" if name in ("true", "false") else super().unbound(name)

    def unary(self, symbol: str, value: Value) -> Value:
        return value if symbol == "@time" else super().unary(symbol, value)

    def on_numbers(self, symbol: str, left: Number, right: Number) -> Value:
        if isinstance(left, _Unsigned) or isinstance(right, _Unsigned):
            self.refuse("arithmetic on a hexadecimal integer, which wraps in Julia,")
        return super().on_numbers(symbol, left, right)

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        if symbol == "=>":
            return _Family(require(left, str, "a name"), require(right, Items, "a range"))
        if symbol == "+" and all(getattr(x, "kind", "") == "ideal" for x in (left, right)):
            return self.ideal(left, right)
        if symbol == "/" and type(left) is type(right) is int:
            raise InputError("Julia divides integers as floating-point numbers; write // for a fraction")
        return super().binary({"//": "/", "div": "//"}.get(symbol, symbol), left, right)

    def index(self, node: nodes.Index) -> Value:
        if not node.indices and isinstance(node.base, nodes.Name | nodes.Call):
            if getattr(node.base, "name", "") in self.scope.bindings:
                self.refuse("this index")
            return Items("list")  # an empty vector of some type
        base, *indices = self.values_at(node, node.base, *node.indices)
        if isinstance(base, Domain):
            return self._with_variables(
                self.polynomial_ring(base, self._texts(indices), None), [1] * len(indices)
            )
        if len(indices) != 1:
            self.refuse("this index")
        return self.item(base.variables() if isinstance(base, PolynomialRing) else base, indices[0])

    def _texts(self, values: Value) -> list[str]:
        return [require(value, str, "a name") for value in values]

    def interpolate(self, *parts: Value) -> Value:
        """ "x$i" and string("x", i), which name variables."""
        texts = []
        for part in parts:
            pieces: list[Value] = re.split(r"\$(\w+|\(\w+\))", part) if isinstance(part, str) else [part]
            if any(isinstance(piece, str) and "$" in piece for piece in pieces):
                self.refuse("an expression inside a string")
            pieces[1::2] = [self.lookup(name.strip("()")) for name in pieces[1::2]]
            texts += pieces
        if not all(isinstance(text, str) or (type(text) is int and abs(text) < 10**18) for text in texts):
            self.refuse("this string")
        self.spend(sum(len(str(text)) for text in texts))
        return "".join(map(str, texts))

    def galois_field(self, size: Value, /, *rest: Value, cached: Value = None, check: Value = None) -> Domain:
        name = rest[-1] if rest and isinstance(rest[-1], str) else "o"
        degrees = [each for each in rest if not isinstance(each, str)]
        if isinstance(size, Poly) and not degrees:
            return self.extension(size.ring.domain, size, name)
        if len(degrees) > 1:
            self.refuse("a field with these arguments")
        domain = self.field_of_degree(size, degrees[0] if degrees else 1, name)
        return domain if prime_power(domain.order)[1] > 1 else replace(domain, has_generator=False)

    def field_and_generator(self, size: Value, /, *rest: Value, cached: Value = None) -> Items:
        domain = self.galois_field(size, *rest)
        return Items("tuple", [domain, self.named_generator(domain)])

    def ring_over(self, domain: Value, /, *given: Value, **options: Value) -> Items:
        if set(options) - {"cached", "internal_ordering", "ordering"}:
            self.refuse("a ring with these options")
        order = options.get("internal_ordering", options.get("ordering"))
        if given and isinstance(given[0], int) and len(given) <= 2:
            (prefix,) = self._texts(given[1:] or ["x"])
            given = (Items("list", (f"{prefix}{k + 1}" for k in range(variable_count(given[0])))),)
        groups = [self._group(each) for each in given or ["x"]]
        names = [name for group in groups for name in group]
        self._internal_order = order and {"degrevlex": "drl"}.get(require(order, str, "a term order"), order)
        sizes = [
            1 if isinstance(each, str) else -len(g) for each, g in zip(given or ["x"], groups, strict=True)
        ]
        return self._with_variables(self.polynomial_ring(domain, names, None), sizes)

    def _group(self, given: Value) -> list[str]:
        if not isinstance(given, _Family):
            return self._texts(given if isinstance(given, Items) else [given])
        if len(given.indices) > MOST_VARIABLES or not all(
            type(k) is int and 0 <= k < 10**9 for k in given.indices
        ):
            self.refuse("this family of variables")
        pattern = given.name if "#" in given.name else given.name + "[#]"
        return [pattern.replace("#", str(k)) for k in given.indices]

    def _with_variables(self, ring: PolynomialRing, sizes: list[int]) -> Items:
        """The ring, and then each single variable (size 1) or vector of them (minus its length)."""
        variables, results = list(ring.variables()), []
        for size in sizes:
            group, variables = Items("list", variables[: abs(size)]), variables[abs(size) :]
            group.of_variables = True
            results.append(group[0] if size > 0 else group)
        if len(sizes) > 1 and min(sizes) > 0:
            results = [ring.variables()]
        everything = Items("tuple", [ring, *results])
        everything.of_variables = True
        return everything

    def numbered(self, base: Value, number: Value = 1) -> Value:
        return self.generator(base) if isinstance(base, Domain) else self.item(self.as_list(base), number)

    def stacked(self, *parts: Value) -> Value:
        if any(getattr(part, "kind", "") == "ideal" for part in parts):
            self.refuse("an ideal as a vector")
        return self.concatenate(*(p if isinstance(p, Items) else Items("list", [p]) for p in parts))

    def push(self, node: nodes.Call) -> None:
        if len(node.arguments) < 2:
            self.refuse("a call with nothing to add")
        values = self.values_at(node, *node.arguments[1:])
        if getattr(node.function, "name", "") == "append!":
            values = list(self.stacked(*values))
        self.append_to(node.arguments[0], values)

    def basis(self, system: Value, /, *rest: Value, ordering: Value = None, **options: Value) -> Value:
        """Only Groebner.jl takes the order in which the ring stores its terms for that of the basis."""
        result, function = self.groebner(system, *rest), getattr(self._call, "function", None)
        if ordering is None and getattr(function, "name", "") == "groebner":
            ordering = self._internal_order
        if self.request is not None and ordering is not None:
            ring = self.request.ring
            ring.order, ring.at = ordering if isinstance(ordering, str) else "blocks", self.at
        return result

    def evaluate(self, f: Value, first: Value, values: Value = None) -> Value:
        """All the variables, or those that are listed, by themselves or by their numbers."""
        every = require(f, Poly, "a polynomial").ring.variables()
        chosen, values = (every, first) if values is None else (self.iterate(first), values)
        variables = [self.item(every, each) if isinstance(each, int) else each for each in chosen]
        if len(require(values, Items, "a list of values")) != len(variables):
            self.refuse("evaluate with these arguments")
        return self.substitute(f, *zip(variables, values, strict=True))

    def _covers_the_ring(self, given: tuple[Value, ...]) -> bool:
        ring = self.current_ring()
        listed = list(given[0]) if len(given) == 1 and isinstance(given[0], Items) else list(given)
        return listed in ([], [ring], list(ring.variables()))

    def drl(self, *variables: Value) -> str:
        return "drl" if self._covers_the_ring(variables) else "degrevlex on other variables"

    def lex(self, *variables: Value) -> str:
        return "lex" if self._covers_the_ring(variables) else "lex on other variables"

    def weighted_order(self, *given: Value) -> str:
        return numbered_order("wdrl", given[-1] if given and self._covers_the_ring(given[:-1]) else None)

    def other_order(self, *given: Value) -> str:
        return "deglex or weighted"

    def big_integer(self, value: Value) -> BigInteger:
        return BigInteger(require(value, int, "an integer"))

    def one(self, target: Value) -> Value:
        return self.convert(target, 1)

    def zero(self, target: Value) -> Value:
        return self.convert(target, 0)
