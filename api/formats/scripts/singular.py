"""Singular."""

import re
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from math import prod

from ...engine.runtime.errors import InputError
from ...polynomials.fields import prime_power
from ...polynomials.integers import read_integer
from ...support.checks import MOST_VARIABLES
from ..reading import Reading
from . import nodes
from .arithmetic import Number
from .effects import Effects
from .lexer import Obstacle, Token
from .nodes import Node, Statement, builtin
from .parser import AND, ARITHMETIC, COMPARISONS, POSTFIX, PRODUCT, RANGE, SIGN, Parser, words
from .rings import numbered_order
from .script import Script, table
from .values import BigInteger, Domain, Element, Items, Poly, Unknown, Value, require

_TYPES = words("int bigint number poly ideal list def string intvec matrix resolution")
_CONVERTED = words("int bigint number poly ideal list intvec")
_SETTINGS = words("short timer rtimer printlevel echo degBound pagewidth")
# 3x2y is 3·x²·y. Like the fraction 2/3 it is one token, so 3x^2 is 9·x², and 2/3^2 is 4/9.
_SHORT = re.compile(r"([0-9]*)(?:/([0-9]+))?((?:[A-Za-z][0-9]{0,9})*)")
_LIBRARIES = (
    r"(?:all|standard|general|poly|polylib|modstd|primdec|elim|solve|triang|random|matrix|ring|inout)\.lib"
)
_BLOCKS = words("if else for while proc static example")
_LOCAL_ORDERS = words("ls ds Ds ws Ws rs M")


class _Grammar(Parser):
    comments = r"//[^\n]*|/\*.*?\*/"
    numbers = r"[0-9]++(?:/[0-9]++)?+(?:[A-Za-z][A-Za-z0-9_]*+)?+"
    symbols = r"\.\.|\*\*|/\*|\+\+|--|[=!<>]=|<>|&&|\|\|"
    infix = {
        **ARITHMETIC,
        **COMPARISONS,
        **{"<>": COMPARISONS["!="], "..": RANGE},
        **dict.fromkeys(["or", "||", "and", "&&"], AND),  # these bind alike, from the left
        **dict.fromkeys(["div", "mod", "%"], PRODUCT),
    }
    prefix = dict.fromkeys(["-", "+", "not", "!"], SIGN)
    synonyms = {"**": "^", "<>": "!=", "||": "or", "&&": "and", "!": "not", "div": "//", "mod": "%"}
    reserved = words("proc static qring map execute keepring return break continue export else")
    keywords = words("if for while and or not")
    assignments = r"=(?!=)|\+\+|--"
    binders = _TYPES | words("ring qring map module vector intmat bigintmat link proc")
    definers = words("proc")
    definition = r"(?:static\s+)?proc\s+(\w++)(?!\s*=)|(example)\s*\{"
    powers_from_the_right = False
    variable = r"[A-Za-z][A-Za-z0-9_]*+(?:\([0-9]++\))*+"
    coefficient_mark = r"\*|(?<![-+ ]0)(?=[A-Za-z][A-Za-z0-9]*+(?![*^(_]))"
    is_short: Callable[[str], bool]
    """Whether letters and digits are a monomial of the current ring."""

    def ends_statement(self, first: Token, last: Token) -> bool:
        if first.text in _BLOCKS and last.text == "}":
            return self.token.text != "else"
        return self.token.text == ";"

    def statement(self) -> Node:
        at, statement = self.token.start, None
        if self.token.text in ("for", "while", "if"):
            return self._control(at, self.advance().text)
        if self.take("ring"):
            statement = self._ring(at)
        elif self.take("LIB"):
            statement = builtin(at, "library", self.expression())
        elif self.take("kill"):
            statement = builtin(at, "inspect", *self.separated(self.expression, ";"))
        elif self.take("setring"):
            statement = builtin(at, "set_ring", self.expression())
        elif self.take("quit", "exit", "$"):
            return builtin(at, "stop")
        statement = statement or self._simple()
        self.end_statement()
        return statement

    def _simple(self) -> Node:
        at = self.token.start
        kind = self.advance().text if self.token.text in _TYPES and self.following().kind == "name" else ""
        targets = self._several()
        if step := self.take("++", "--"):
            return nodes.Assign(at, targets, nodes.Binary(at, step.text[0], targets, nodes.Literal(at, 1)))
        value = self._several() if self.take("=") else None
        if kind:
            return builtin(at, "declare", nodes.Literal(at, kind), targets, *([value] if value else []))
        return targets if value is None else nodes.Assign(at, targets, value)

    def _several(self) -> Node:
        items = [self.expression()]
        while self.take(","):
            items.append(self.expression())
        return items[0] if len(items) == 1 else nodes.Listed(items[0].at, "tuple", items)

    def _control(self, at: int, word: str) -> Node:
        self.expect("(")
        if word == "for":
            start, _, condition, _, step = (
                self._simple(),
                self.expect(";"),
                self.expression(),
                self.expect(";"),
                self._simple(),
            )
            self.expect(")")
            loop = nodes.While(at, condition, [*self._braces(), step])
            return nodes.If(at, nodes.Literal(at, True), [start, loop], [])
        condition = self.expression()
        self.expect(")")
        if word == "while":
            return nodes.While(at, condition, self._braces())
        return nodes.If(at, condition, self._braces(), self._braces() if self.take("else") else [])

    def _braces(self) -> list[Node]:
        self.expect("{")
        body = self.block("}")
        self.expect("}")
        return body

    def _ring(self, at: int) -> Node:
        name = nodes.Name(at, self.name())
        self.expect("=")
        return builtin(at, "declare_ring", name, *self.separated(self.expression, ";"))

    def number(self, power: int) -> Node:
        token = self.token
        if power > SIGN and (digits := re.match(r"[0-9]+(?=/)", token.text)):  # x^2/3 can only be x²/3
            self.token = token = Token("number", digits[0], token.start, token.start + digits.end())
        if token.text.isdigit():
            return super().number(power)
        head = re.match(r"[0-9/]*", token.text)
        assert head is not None
        if self.is_short(token.text[head.end() :]) and self.following().text != "(":
            return nodes.Name(token.start, self.advance().text)
        if power > SIGN or self.follows_division(token) or re.match(r"0[xX][0-9a-fA-F]", token.text):
            self.fail(f"{token.text!r} is not a number or a monomial of this ring in Singular", token.start)
        self.jump(token.start + head.end())  # 3z1, for a name of several characters
        return nodes.Binary(token.start, "*", nodes.Name(token.start, head[0]), self.expression(SIGN))

    def integer(self, token: Token) -> int:
        number = read_integer(token.text)
        return BigInteger(number) if number >= 2**31 else number

    def atom(self) -> Node:
        if not self.take("("):
            return super().atom()
        inner = self._several()
        self.expect(")")
        return inner

    def postfix(self, left: Node, power: int) -> Node | None:
        if power < POSTFIX and self.token.text == "(":
            return nodes.Call(left.at, left, self.bracketed(self.expression))
        if power < POSTFIX and self.token.text == "[":
            return nodes.Index(left.at, left, self.bracketed(self.expression))
        return None


class Singular(Script):
    language = "Singular"
    grammar = _Grammar
    signature = r"\bring\s+\w+\s*="
    integer_bits: int | None = 32
    division_rounds_down = False
    short_circuits = False
    index_mark = "("
    asking = words("std groebner slimgb sba stdfglm stdhilb modStd")
    ring_changers = r"\b(?:q?ring|setring)\b|\bminpoly\s*=(?!=)"
    loaders = (
        r"\b(?:execute|keepring|export|exportto|importfrom|alias|load|getdump)\b"
        r"|`|(?:^|[;{}])\s*<|\bproc\s+\w+\s*="
    )
    functions = table(
        standard_basis="std",
        groebner="groebner slimgb sba stdfglm stdhilb modStd",
        ideal="ideal",
        new_list="list",
        size="size",
        length="ncols nvars",
        variable="var",
        to_number="number",
        to_polynomial="poly",
        to_big_integer="bigint",
        subst="subst",
        prime="prime",
    )
    unevaluated = words("declare declare_ring")
    inspecting = words(
        "print printf write dim vdim deg degree mult hilb lead leadmonom leadexp kbase betti mres res "
        "regularity reduce NF string memory homog factorize option system close fprintf sprintf listvar"
    )

    def __init__(self, text: str, reading: Reading) -> None:
        super().__init__(text, reading)
        self._types: dict[str, str] = {}
        self._without_minpoly: tuple[str, int, str, list[str], str, int] | None = None
        """A ring with a parameter is not over a finite field until `minpoly` is given."""

    def parser(self, text: str, start: int = 0, end: int | None = None) -> Parser:
        parser = _Grammar(text, start, end)
        parser.is_short = self._is_short
        return parser

    def _is_short(self, text: str) -> bool:
        return bool(_SHORT.fullmatch(text)) and all(c.isdigit() or self._letter(c) for c in text)

    def _letter(self, letter: str) -> Value:
        if self._without_minpoly is not None:
            return letter == self._without_minpoly[2] and self.scope.bindings[letter].value
        if self.ring is not None and letter in self.ring.algebra.variables:
            return Poly(self.ring, {self.ring.algebra.variables[letter]: 1})
        named = self.ring is not None and self.ring.field.degree > 1 and letter == self.ring.field.generator
        return self.ring is not None and named and self.generator(self.ring.domain)

    def unbound(self, name: str) -> Value:
        if name in _SETTINGS:
            self.refuse(repr(name))
        if name == "basering":
            return self.current_ring()
        short = _SHORT.fullmatch(name)
        if short is None or not self._is_short(short[3]):
            return super().unbound(name)
        if re.fullmatch(r"0[xX][0-9a-fA-F]+", name):
            self.doubts.add(
                self.at, f"Singular reads {name} as 0 times a monomial; write the number in decimal"
            )
        result: Value = read_integer(short[1] or "1")
        if short[2] and self.ring is None:
            return self.operate("/", result, read_integer(short[2]))
        if short[2]:
            result = self.operate("/", self.to_number(result), read_integer(short[2]))
        for letter, digits in re.findall(r"(.)([0-9]*)", short[3]):
            result = self.operate("*", result, self.operate("^", self._letter(letter), int(digits or 1)))
        return result

    def on_numbers(self, symbol: str, left: Number, right: Number) -> Value:
        if symbol == "/" and right and left % right:
            if isinstance(left, BigInteger) or isinstance(right, BigInteger):
                self.refuse("this division of large integers")
            self.doubts.add(
                self.at,
                "Singular divides integers without the remainder; write div, or number(…) for a fraction",
            )
            symbol = "//"
        result = super().on_numbers(symbol, left, right)
        if isinstance(result, Fraction):
            self.refuse("a negative power of an integer")
        return result

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        kinds = {x.kind if isinstance(x, Items) else None for x in (left, right)}
        if symbol == "+" and "ideal" in kinds and kinds <= {"ideal", None}:
            return self._ideal_sum(left, right)
        if symbol == "+" and kinds == {"list"}:
            return self.concatenate(left, right)
        if (
            symbol == "^"
            and right == 0
            and isinstance(left, Element | Poly)
            and not self.terms(left, self.current_ring())
        ):
            self.doubts.add(
                self.at, "0^0 is read as 1, and Singular makes it 0 over some fields; write the value"
            )
        if symbol == ".." and isinstance(left, int) and isinstance(right, int):
            return self.integer_range(left, right, 1 if left <= right else -1).extended(kind="tuple")
        return super().binary(symbol, left, right)

    def _ideal_sum(self, left: Value, right: Value) -> Value:
        """Singular drops zeros and scalar multiples from a sum, and makes it 1 if it holds a constant."""
        ring, left = self.current_ring(), self.ideal(left)
        seen = left.notes.get("monic", set())
        pending = list(self.ideal(right))
        if len(seen) != len(left):  # it is not itself the latest of a chain of sums
            seen, pending, left = set(), [*left, *pending], Items("ideal")
        new = []
        for value in pending:
            terms = self.terms(value, ring)
            if terms and not any(terms):
                return Items("ideal", [1])
            self.spend(len(terms))
            scale = terms and ring.field.inverse(terms[min(terms)])
            key = frozenset((monomial, ring.field.multiply(c, scale or 1)) for monomial, c in terms.items())
            if terms and key not in seen:
                seen.add(key)
                new.append(value)
        result = left.extended(new or [0] * (len(left) == 0))
        result.notes["monic"] = seen
        return result

    def item(self, base: Value, index: Value) -> Value:
        found = super().item(base, index)
        return (
            found.extended(kind="tuple") if isinstance(index, Items) and isinstance(found, Items) else found
        )

    def call(self, node: nodes.Call) -> Value:
        """x(1) is a name, and x(1..3) is three of them."""
        base: Node = node
        while isinstance(base, nodes.Call):
            base = base.function
        if not isinstance(base, nodes.Name) or base.name[0] == "%":
            return super().call(node)
        if self.is_function(base.name):
            return super().call(node)
        if f"{base.name}(" not in self.scope.families:
            self.values_at(node, *[base] * (base.name in self.scope.bindings))
            self.refuse(repr(base.name[:40]))
        values = [self.lookup(name) for name in self._names(node)]
        return values[0] if len(values) == 1 else Items("tuple", map(self.known, values))

    def _names(self, node: Node) -> list[str]:
        if isinstance(node, nodes.Name):
            return [node.name]
        if isinstance(node, nodes.Listed):
            return [name for item in node.items for name in self._names(item)]
        if not isinstance(node, nodes.Call) or len(node.arguments) != 1:
            self.refuse("this name")
        (index,), bases = self.values_at(node, *node.arguments), self._names(node.function)
        indices = [require(k, int, "an index") for k in (index if isinstance(index, Items) else [index])]
        if prod(map(len, (bases, indices))) > 100 * MOST_VARIABLES or max(map(abs, indices), default=0) >> 31:
            raise InputError("these indices are too many, or too large")
        return [f"{base}({k})" for base, k in product(bases, indices)]

    def declare(self, node: nodes.Call) -> None:
        kind, targets, *given = node.arguments
        assert isinstance(kind, nodes.Literal)
        names = self._names(targets)
        empty = {"ideal": Items("ideal", [0]), "list": Items("tuple")}.get(kind.value, 0)
        self._types.update(dict.fromkeys(names, kind.value))
        reads = len(self.scope.reads)
        value = self.values_at(node, *given)[0] if given else None
        if any(binding.name in names for binding in self.scope.reads[reads:]):
            self.refuse("a name that is declared again from its own value")
        values = (
            [empty] * len(names) if not given else [value] if len(names) == 1 else list(self.iterate(value))
        )
        if len(values) != len(names):
            raise InputError(f"there are {len(values):,} values for {len(names):,} names")
        for name, value in zip(names, values, strict=True):
            self.bind(nodes.Name(node.at, name), value)

    def assign(self, node: nodes.Assign) -> None:
        target = node.target
        if isinstance(target, nodes.Name) and target.name == "minpoly":
            self._set_minpoly(node)
        elif isinstance(target, nodes.Name) and target.name in _SETTINGS:
            self.value(node.value)
        else:
            if isinstance(target, nodes.Listed | nodes.Call) and len(names := self._names(target)) > 1:
                self._refuse_names_as_values(node.value, names)
            super().assign(node)

    def _refuse_names_as_values(self, values: Node, targets: list[str]) -> None:
        """Singular assigns in turn, and reads a name on the right only when its turn comes."""
        for item in values.items if isinstance(values, nodes.Listed) else [values]:
            while isinstance(item, nodes.Index | nodes.Call):
                item = item.base if isinstance(item, nodes.Index) else item.function
            if isinstance(item, nodes.Listed):
                self._refuse_names_as_values(item, targets)
            elif isinstance(item, nodes.Name) and item.name in (name.partition("(")[0] for name in targets):
                self.refuse("an assignment to several names, one of which is also a value in it,")

    def skip(self, statement: Statement, cause: Obstacle) -> None:
        """The type of a name is known only if the declaration itself was understood."""
        declared = self.effects(statement).declared
        is_typed = getattr(getattr(statement.node, "function", None), "name", "") == "%declare"
        for name in [name for name in self._types if name.partition("(")[0] in declared] if declared else ():
            if not is_typed or self._types[name] not in _CONVERTED:
                del self._types[name]
        super().skip(statement, cause)

    def assigned_by_function(self, body: Effects) -> set[str]:
        return body.assigned - body.local

    def may_change_everything(self, name: str, is_whole: bool) -> bool:
        return is_whole or self.has_foreign_code

    def lose_ring(self, unknown: Unknown, effects: Effects) -> None:
        """Whatever belongs to a ring is hidden while another is the current one."""
        bindings = self.scope.bindings.values()
        self.forget([b.name for b in bindings if isinstance(b.value, Poly | Element | Items)], unknown)
        super().lose_ring(unknown, effects)

    def library(self, name: Value) -> None:
        self.has_foreign_code |= not re.fullmatch(_LIBRARIES, require(name, str, "the name of a library"))

    def bind(self, target: Node, value: Value, incidental: bool = False) -> None:
        """A name keeps the type with which it was declared."""
        if isinstance(target, nodes.Call):
            names: list[Node] = [nodes.Name(target.at, name) for name in self._names(target)]
            return self.bind(names[0] if len(names) == 1 else nodes.Listed(target.at, "tuple", names), value)
        if isinstance(target, nodes.Name) and target.name not in self._types:
            raise InputError(f"{target.name[:40]!r} is assigned, but was not declared")
        if isinstance(target, nodes.Name):
            if self._types[target.name] == "def":
                self._types[target.name] = _type_of(self.known(value))
            value = self._as_type(self._types[target.name], self.known(value))
        elif isinstance(target, nodes.Index) and isinstance(value, int) and self.ring is not None:
            holder = self.value(target.base)
            value = self.to_polynomial(value) if getattr(holder, "kind", "") == "ideal" else value
        return super().bind(target, value, incidental)

    def _as_type(self, kind: str, value: Value) -> Value:
        several = list(value) if isinstance(value, Items) and value.kind == "tuple" else [value]
        if kind == "ideal":
            return self.ideal(*several)
        if kind == "list":
            return value if getattr(value, "kind", "") == "list" else self.new_list(*several)
        if kind == "intvec":
            return Items(
                "intvec", [int(require(each, int, "an integer")) for each in self._flattened(several)] or [0]
            )
        if kind == "int":
            return int(require(int(value) if isinstance(value, bool) else value, int, "an integer"))
        converters = {"poly": self.to_polynomial, "number": self.to_number, "bigint": self.to_big_integer}
        if kind not in converters and kind != _type_of(value):
            self.refuse(f"this {kind}")
        return converters[kind](value) if kind in converters else value

    def to_polynomial(self, value: Value) -> Value:
        ring = self.current_ring()
        return value if isinstance(value, Poly) else Poly(ring, self.terms(value, ring))

    def to_number(self, value: Value) -> Value:
        field = self.current_ring().field
        return Element(field, self.element(value, field))

    def to_big_integer(self, value: Value) -> Value:
        return BigInteger(require(value, int, "an integer"))

    def new_list(self, *values: Value) -> Items:
        return Items("list", (x for v in values for x in (v if getattr(v, "kind", "") == "tuple" else [v])))

    def size(self, values: Value) -> Value:
        """Of an ideal, the generators that are not zero.

        Those that were counted before are not counted again.
        """
        counted, count = require(values, Items, "an ideal or a list").notes.get("size", (0, 0))
        fresh = [values[k] for k in range(counted, len(values))]
        count += sum(values.kind != "ideal" or bool(self.terms(v, self.current_ring())) for v in fresh)
        values.notes["size"] = len(values), count
        return count

    def variable(self, number: Value) -> Value:
        return self.item(self.current_ring().variables(), number)

    def standard_basis(self, ideal: Value, *more: Value) -> Value:
        """std(I, f) is the basis of I and f together."""
        if not all(isinstance(x, Poly) or getattr(x, "kind", "") == "ideal" for x in more):
            self.refuse("the second argument of std")
        return self.groebner(self.ideal(ideal, *more) if more else ideal)

    def subst(self, value: Value, *pairs: Value) -> Value:
        if not pairs or len(pairs) % 2:
            self.refuse("subst with these arguments")
        for pair in zip(pairs[::2], pairs[1::2], strict=True):
            value = self.substitute(value if isinstance(value, Items) else self.to_polynomial(value), pair)
        return value

    def prime(self, bound: Value) -> int:
        if require(bound, int, "an integer") >> 31:
            self.refuse("prime of this number")
        return self.previous_prime(bound + 1)

    def declare_ring(self, node: nodes.Call) -> None:
        name, *parts = node.arguments
        if len(parts) != 3 or not isinstance(name, nodes.Name):
            self.refuse("a ring that is not written as coefficients, variables, order")
        variables = self._names(parts[1])
        order = self._order(parts[2], len(variables))
        size, *rest = parts[0].items if isinstance(parts[0], nodes.Listed) else [parts[0]]
        self.integer_bits, word = None, getattr(size, "name", "")
        if word == "integer" and len(rest) == 1:
            domain, parameter = self.integers_modulo(self.value(rest[0])), ""
        elif len(rest) > 1 or not all(isinstance(each, nodes.Name) for each in rest):
            self.refuse("this field")
        else:
            parameter = self._names(rest[0])[0] if rest else ""
            domain = self.finite_field(0 if word == "QQ" else self.value(size), parameter)
        self.integer_bits, self.at = Singular.integer_bits, node.at
        degree = prime_power(domain.order)[1] if domain.order or parameter else 1
        if degree > 1 and not parameter:
            raise InputError(
                f"Singular needs a name for the generator of this field, as in ({domain.order}, a)"
            )
        if parameter and degree == 1:
            self._without_minpoly = name.name, domain.order, parameter, variables, order, node.at
            self.ring = self.auxiliary_ring(domain.order, parameter)
            self.bind_variables(self.ring)
        else:
            self._enter(name.name, domain, parameter, variables, order)

    def execute(self, statement: Node) -> None:
        waiting = self._without_minpoly
        super().execute(statement)
        if waiting is not None and self._without_minpoly is waiting and not self._is_setting(statement):
            self._without_minpoly = None
            cause = Obstacle(
                "the ring has a parameter and no minpoly, so its field is not finite", waiting[-1]
            )
            self.lose_ring(Unknown(cause), Effects())

    def _is_setting(self, statement: Node) -> bool:
        node = getattr(statement, "node", None)
        named = getattr(node, "target", None) or getattr(node, "function", None)
        return getattr(named, "name", "") in (*_SETTINGS, "option")

    def _set_minpoly(self, node: nodes.Assign) -> None:
        if self._without_minpoly is None:
            self.refuse("a minpoly for a ring without a parameter")
        name, p, parameter, variables, order, at = self._without_minpoly
        (modulus,) = self.values_at(node, node.value)
        domain = self.extension(Domain(p, None), require(modulus, Poly, "a polynomial"), parameter)
        self._without_minpoly, self.at = None, at
        self._enter(name, domain, parameter, variables, order)

    def _enter(self, name: str, domain: Domain, parameter: str, variables: list[str], order: str) -> None:
        self._without_minpoly = None
        ring = self.polynomial_ring(domain, variables, order)
        self.scope.bind(name, ring, self.at)
        self.bind_variables(ring, variables)
        if parameter:
            self.scope.bindings.pop(parameter, None)
            self.bind_generator(domain, parameter)

    def set_ring(self, ring: Value) -> None:
        if ring is not self.ring:
            self.refuse("a change to another ring")

    def _order(self, node: Node, variables: int) -> str:
        parts = node.items if isinstance(node, nodes.Listed) else [node]
        blocks = []
        for part in parts:
            name = part.function if isinstance(part, nodes.Call) else part
            if not isinstance(name, nodes.Name) or name.name in _LOCAL_ORDERS:
                raise InputError("a local or matrix order changes the ring, and is not supported")
            numbers = self.values_at(part, *part.arguments) if isinstance(part, nodes.Call) else []
            blocks += [] if name.name in ("c", "C") else [(name.name, numbers)]
        kinds = [kind for kind, _ in blocks]
        if kinds == ["wp"]:
            return numbered_order("wdrl", blocks[0][1])
        if kinds == ["dp"] or set(kinds) == {"lp"}:
            return "drl" if kinds == ["dp"] else "lex"
        sizes: list[int] = []
        for k, (kind, numbers) in enumerate(blocks, 1):
            size = numbers[0] if numbers else variables - sum(sizes) if k == len(blocks) else 1
            if kind not in ("dp", "lp") or not (isinstance(size, int) and 0 < size <= variables):
                return ", ".join(kinds)
            sizes += [size] if kind == "dp" else [1] * size
        return numbered_order("block", sizes)


def _type_of(value: Value) -> str:
    kinds = {Poly: "poly", Element: "number", BigInteger: "bigint", int: "int", bool: "int", str: "string"}
    return getattr(value, "kind", None) or kinds.get(type(value), "ring")
