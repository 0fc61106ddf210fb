"""Magma."""

from ...engine.runtime.errors import InputError
from . import nodes
from .lexer import Token
from .nodes import Node, builtin
from .parser import AND, ARITHMETIC, COMPARISON, OR, POSTFIX, POWER, PRODUCT, SIGN, Parser, words
from .rings import numbered_order, variable_count
from .script import Script, table
from .values import Domain, Items, Poly, PolynomialRing, Value, require

_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_UPDATES = ("+", "-", "*", "cat")


class _Grammar(Parser):
    comments = r"//[^\n]*|/\*.*?\*/|\\\n"
    symbols = r":=|\.\.|\*\*|/\*|[-+*]:=|&[+*]|&cat\b"
    infix = {
        **ARITHMETIC,
        **dict.fromkeys([*_COMPARISONS, "="], COMPARISON),
        **{"or": OR, "and": AND, "div": PRODUCT, "mod": PRODUCT, "cat": PRODUCT + 1, "!": POWER + 1},
    }
    prefix = {"-": SIGN, "+": SIGN, "not": AND, **dict.fromkeys(["#", "&+", "&*", "&cat"], POWER + 2)}
    synonyms = {**_COMPARISONS, "**": "^", "div": "//", "mod": "%"}
    reserved = words(
        "function procedure repeat case load iload import eval read readi restore try break continue "
        "return intrinsic"
    )
    block_openers = words("function procedure intrinsic for while if case repeat try")
    keywords = block_openers | words("do then else elif until in return and or not select print time")
    assignments = r"(?:[-+*/^]|\b(?:cat|div|mod|join|meet|diff|sdiff|and|or|xor))?:="
    option_mark = ":="
    binders = words("for where read readi func proc")
    definers = words("function procedure intrinsic")
    definition = r"(?:function|procedure|intrinsic)\s+(\w+)|(\w+)\s*:=\s*(?:function|procedure|func|proc)\b"
    member_marks = words(". `")

    def ends_statement(self, first: Token, last: Token) -> bool:
        return self.token.text == ";"

    def block_change(self, last: Token | None) -> int:
        if (last is not None and last.text == "end") or self.following().text == "<":  # end if, case< … >
            return 0
        return super().block_change(last) - (self.token.text == "until")

    def statement(self) -> Node:
        at = self.token.start
        self.take("time")
        if self.take("for"):
            return self._for(at)
        if self.take("if"):
            return self._if(at)
        if self.take("while"):
            return nodes.While(at, self.expression(), self._body("do", "while"))
        if word := self.take("clear", "quit", "exit"):
            statement: Node = builtin(at, "restart" if word.text == "clear" else "stop")
        elif self.take("print", "printf", "assert", "delete"):
            statement = builtin(at, "inspect", *self.separated(self.expression, ";"))
        else:
            statement = self._assignment(at)
        self.end_statement()
        return statement

    def _body(self, opening: str, kind: str) -> list[Node]:
        self.expect(opening)
        body = self.block("end")
        self.expect("end")
        self.expect(kind)
        return body

    def _for(self, at: int) -> Node:
        target = nodes.Name(at, self.name())
        if self.take(":="):
            values = self._range(self.expression(), "to")
        else:
            self.expect("in")
            values = self.expression()
        return nodes.For(at, target, values, self._body("do", "for"))

    def _range(self, first: Node, mark: str) -> Node:
        self.expect(mark)
        last = self.expression()
        return builtin(
            first.at, "integer_range", first, last, *([self.expression()] if self.take("by") else [])
        )

    def _if(self, at: int) -> Node:
        condition = self.expression()
        self.expect("then")
        body = self.block("end", "else", "elif")
        if self.take("elif"):
            return nodes.If(at, condition, body, [self.nested(lambda: self._if(at))])
        otherwise = self.block("end") if self.take("else") else []
        self.expect("end")
        self.expect("if")
        return nodes.If(at, condition, body, otherwise)

    def _assignment(self, at: int) -> Node:
        if self.token.kind == "name" and self.following().text == "cat":  # F cat:= …
            target = self.atom()
            if self.following().text == ":=":
                self.advance()
                self.advance()
                return nodes.Assign(at, target, nodes.Binary(at, "cat", target, self.expression()))
            self.jump(at)
        left = self.separated(self.expression, ";")
        if update := self.take(*(f"{symbol}:=" for symbol in _UPDATES)):
            return nodes.Assign(at, left[0], nodes.Binary(at, update.text[0], left[0], self.expression()))
        generators = self._generators() if self.token.text == "<" else []
        if not self.take(":="):
            return left[0] if len(left) == 1 and not generators else builtin(at, "inspect", *left)
        target = left[0] if len(left) == 1 else nodes.Listed(at, "tuple", left)
        return nodes.Assign(at, target, self.expression(), generators)

    def _generators(self) -> list[str]:
        """`<x, y>`, or `<[x]>` for a sequence of them."""
        self.advance()
        if self.take("["):
            names = [f"[{self.name()}]"]
            self.expect("]")
        else:
            names = [self.name()]
            while self.take(","):
                names.append(self.name())
        self.expect(">")
        if self.token.text != ":=":
            self.unexpected("':='")
        return names

    def atom(self) -> Node:
        token = self.token
        if self.take("("):
            inner = self.expression()
            self.expect(")")
            return inner
        if self.take("[", "{"):
            return self._sequence(token.start, "]" if token.text == "[" else "}")
        if token.text in ("ideal", "ext") and self.following().text == "<":
            self.advance()
            self.advance()
            base = self.expression()
            self.expect("|")
            items = self.separated(self.expression, ">")
            self.expect(">")
            return builtin(token.start, "ideal" if token.text == "ideal" else "ext", base, *items)
        if self.take("$"):
            return builtin(token.start, "unnamed_ring")
        return super().atom()

    def _sequence(self, at: int, closer: str) -> Node:
        items, universe = self.separated(self.expression, closer), None
        if len(items) == 1 and self.take("|"):
            universe, items = items[0], self.separated(self.expression, closer)
        result: Node = nodes.Listed(at, "list", items)
        if len(items) == 1 and self.token.text == "..":
            result = self._range(items[0], "..")
        elif len(items) == 1 and self.take(":"):
            loops: list[tuple[Node, Node]] = []
            while not loops or self.take(","):
                target = nodes.Name(self.token.start, self.name())
                self.expect("in")
                loops.insert(0, (target, self.expression()))  # the first of them runs fastest
            result = nodes.Comprehension(at, items[0], loops, self.expression() if self.take("|") else None)
        self.expect(closer)
        result = result if universe is None else builtin(at, "in_universe", universe, result)
        return result if closer == "]" else builtin(at, "as_set", result)

    def postfix(self, left: Node, power: int) -> Node | None:
        if power >= POSTFIX:
            return None
        if self.token.text == "[":
            return nodes.Index(left.at, left, self.bracketed(self._subscript))
        if self.take("."):
            return builtin(left.at, "numbered", left, self.expression(POSTFIX))
        if not self.take("("):
            return None
        changes, call = self.take("~"), nodes.Call(left.at, left, self.separated(self.expression, ")", ":"))
        while self.take("," if call.options else ":"):
            name = self.name()
            call.options[name] = self.expression() if self.take(":=") else nodes.Literal(left.at, True)
        self.expect(")")
        if changes and isinstance(left, nodes.Name):
            call.function = nodes.Name(left.at, f"{left.name}(~")
        return call

    def _subscript(self) -> Node:
        first = self.expression()
        return self._range(first, "..") if self.token.text == ".." else first


class Magma(Script):
    language = "Magma"
    grammar = _Grammar
    signature = r":=\s*(?:Boolean)?Polynomial(?:Ring|Algebra)\b"
    asking = words("GroebnerBasis Groebner Variety VarietySequence VarietySizeOverAlgebraicClosure")
    loaders = r"\b(?:i?load|import|restore|clear)\b"
    loop_variables_stay = False
    functions = table(
        groebner=" ".join(asking),
        galois_field="GF FiniteField GaloisField",
        rationals="Rationals RationalField",
        residues="Integers IntegerRing ResidueClassRing",
        ring_over="PolynomialRing PolynomialAlgebra",
        boolean_ring="BooleanPolynomialRing",
        ideal="Ideal IdealWithFixedBasis",
        as_list="Basis Generators SetToSequence Setseq",
        length="Rank Ngens",
        appended="Append",
        append="Append(~",
        univariate="Polynomial",
        from_sequence="Seqelt SequenceToElement",
        evaluate="Evaluate",
        next_prime="NextPrime",
        previous_prime="PreviousPrime",
    )
    unevaluated = words("append")
    inspecting = words(
        "Dimension Degree TotalDegree HilbertSeries HilbertPolynomial LeadingMonomial LeadingTerm "
        "Max Maximum "
        "Min Minimum IsZeroDimensional IsHomogeneous IsRadical QuotientDimension NormalForm Roots "
        "Factorization UnivariatePolynomial Cputime Realtime GetMemoryUsage GetMaximumMemoryUsage Sprint "
        "Sprintf PrintFile Write SetVerbose SetNthreads SetGPU SetSeed SetColumns SetMemoryLimit SetLogFile "
        "SetOutputFile UnsetLogFile UnsetOutputFile SetAutoColumns SetEchoInput SetQuitOnError "
        "SetShowRealTime SetPowerPrinting ResetMaximumMemoryUsage"
    )

    def may_change_everything(self, name: str, is_whole: bool) -> bool:
        return False  # a procedure changes only what it is given with ~

    def unbound(self, name: str) -> Value:
        return name == "true" if name in ("true", "false") else super().unbound(name)

    def unary(self, symbol: str, value: Value) -> Value:
        reductions = {"#": self.length, "&+": self.total, "&*": self.product, "&cat": self._joined}
        return reductions[symbol](value) if symbol in reductions else super().unary(symbol, value)

    def _joined(self, lists: Value) -> Value:
        return self.concatenate(Items("list"), *self.iterate(lists))

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        if symbol == "!":
            return self.convert(left, right)
        if symbol == "cat":
            return self.concatenate(left, right)
        if symbol == "+" and all(isinstance(x, Items) and x.kind == "ideal" for x in (left, right)):
            return self.ideal(left, right)
        if symbol in ("==", "!=") and any(isinstance(x, Poly | Items) for x in (left, right)):
            self.refuse("this comparison")
        return super().binary("-" if symbol == "=" else symbol, left, right)

    def name_generators(self, value: Value, names: list[str]) -> None:
        if names[0][0] == "[":
            self.scope.bind(names[0][1:-1], self.as_list(value), self.at, incidental=True)
        else:
            super().name_generators(value, names)

    def galois_field(self, order: Value, degree: Value = 1, /, **options: Value) -> Domain:
        return self.field_of_degree(order, degree, self._generator_name())

    def _generator_name(self) -> str:
        return self.generators[0] if len(self.generators) == 1 and self.generators[0][0] != "[" else ""

    def ext(self, base: Value, modulus: Value) -> Domain:
        return self.extension(require(base, Domain, "a finite field"), modulus, self._generator_name())

    def residues(self, modulus: Value = 0) -> Domain:
        return self.integers_modulo(modulus)

    def ring_over(
        self, domain: Value, count: Value = 1, /, *order: Value, **options: Value
    ) -> PolynomialRing:
        if isinstance(count, Items):  # the weights of a graded ring
            count, order = len(count), ("grevlexw", count)
        return self._ring(domain, count, order, False)

    def boolean_ring(self, count: Value, /, *order: Value) -> PolynomialRing:
        return self._ring(self.finite_field(2), count, order, True)

    def _ring(self, domain: Value, count: Value, order: tuple[Value, ...], boolean: bool) -> PolynomialRing:
        count, names = variable_count(count), self.generators
        if not names or names[0][0] == "[":
            names = [f"{names[0][1:-1] if names else 'x'}[{k + 1}]" for k in range(count)]
        if len(names) != count:
            raise InputError(f"the ring has {count} variables, but {len(names)} names")
        kind = require(order[0], str, "the name of a term order") if order else "lex"
        if kind == "grevlexw" and len(order) == 2:
            kind = numbered_order("wdrl", order[1])
        elif kind == "elim" and len(order) == 2 and isinstance(order[1], int):
            kind = numbered_order("block", [order[1], count - order[1]])
        return self.polynomial_ring(domain, names, "drl" if kind == "grevlex" else kind, boolean)

    def unnamed_ring(self) -> PolynomialRing:
        if self.current_ring().field.degree > 1:
            raise InputError("$.1 could be a variable or the generator of the field; give them names")
        return self.current_ring()

    def numbered(self, base: Value, number: Value) -> Value:
        if isinstance(base, Domain) and number == 1:
            return self.generator(base)
        return self.item(self.as_list(base), number)

    def in_universe(self, universe: Value, items: Items) -> Items:
        return Items("list", (self.convert(universe, v) for v in items))

    def as_set(self, items: Items) -> Items:
        keys = (frozenset(v.terms.items()) if isinstance(v, Poly) else v for v in items)
        return Items("set", dict(zip(keys, items, strict=True)).values())

    def appended(self, items: Value, value: Value) -> Value:
        return self.concatenate(items, Items("list", [value]))

    def append(self, node: nodes.Call) -> None:
        if len(node.arguments) != 2:
            self.refuse("Append with these arguments")
        self.append_to(node.arguments[0], self.values_at(node, node.arguments[1]))

    def univariate(self, domain: Value, coefficients: Value) -> Value:
        ring = self.auxiliary_ring(require(domain, Domain, "a finite field").order, "x")
        return self.convert(ring, require(coefficients, Items, "a list of coefficients"))

    def from_sequence(self, digits: Value, domain: Value) -> Value:
        return self.with_digits(domain, require(digits, Items, "a list of coefficients"))

    def evaluate(self, f: Value, place: Value, value: Value = None) -> Value:
        """One variable, given by itself or by its number, or all of them."""
        variables = require(f, Poly, "a polynomial").ring.variables()
        if value is not None:
            return self.substitute(
                f, (self.item(variables, place) if isinstance(place, int) else place, value)
            )
        if len(require(place, Items, "a list of values")) != len(variables):
            self.refuse("Evaluate with these arguments")
        return self.substitute(f, *zip(variables, place, strict=True))
