"""Seeded scripts that exercise each language's own rules. The system of each is the ideal `I`.

Expressions are put together from tokens with few brackets, so their meaning is the language's to decide.
"""

import random


class Generator:
    powers = ("^",)

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.pick = self.rng.choice
        self.names, self.constants, self.integers = [], [], ["n"]

    def number(self):
        return str(self.pick([0, 1, 1, 2, 2, 3, 5, 12, 40, 65536, 2**31 - 1, 10**12]))

    def atom(self, depth):
        kind = self.rng.random()
        if kind < 0.55:
            return self.pick(self.names)
        if kind < 0.65 and self.constants:
            return self.pick(self.constants)
        if kind < 0.85 or depth == 0:
            return self.pick([self.number(), self.number(), *self.integers])
        return f"({self.expression(depth - 1)})"

    def factor(self, depth):
        text = self.atom(depth)
        for _ in range(self.pick([0, 0, 0, 0, 1, 1, 2])):
            text += self.pick(self.powers) + self.pick(
                ["2", "2", "1", "0", "3", "n"] if "^" not in text else "12"
            )
        return self.pick([""] * 12 + ["-"]) + text

    def term(self, depth):
        text = self.factor(depth)
        for _ in range(self.pick([0, 1, 1, 2])):
            text += self.pick(["/2", " / 5", "/11"]) if self.rng.random() < 0.08 else "*" + self.factor(depth)
        return text

    def expression(self, depth=1):
        text = self.term(depth)
        for _ in range(self.rng.randrange(4)):
            text += self.pick(["+", " + ", " - ", "- ", " +\n " if self.wraps else "+"]) + self.term(depth)
        return text

    def polynomial(self):
        return self.pick(["{}*{} + {}", "{2} - {0}*{1}"]).format(
            *self.rng.choices(self.names, k=2), self.expression()
        )

    def script(self):
        lines = [self.ring(), *self.start()]
        for _ in range(self.rng.randrange(1, 5)):
            line = self.pick(self.statements())
            while "@" in line:
                line = line.replace("@", self.polynomial(), 1)
            lines.append(line)
        return "\n".join([*lines, self.finish()]) + "\n"

    def finish(self):
        return ""


class Singular(Generator):
    wraps, powers = True, ("^", "^", "**")
    call = "std(I);"

    def ring(self):
        variables, self.names = self.pick(
            [
                ("(x,y)", ["x", "y", "x2", "xy", "3x2y", "2y", "1/2x"]),
                ("(x,y,z1)", ["x", "y", "z1", "3x", "y2"]),
                ("x(1..3)", ["x(1)", "x(2)", "x(n)", "var(3)"]),
                ("(x,x2,y)", ["x", "x2", "y", "3x2", "x3"]),
            ]
        )
        field, rest = self.pick(
            [("31", ""), ("7", ""), ("32003", ""), ("(9,a)", ""), ("(2^4,a)", ""), ("(3,a)", "minpoly=a2+1;")]
        )
        self.constants = ["a", "a2"] if "a" in field else ["2/3", "number(5)"]
        return f"ring r = {field},{variables},dp; {rest} int n = 2;"

    def start(self):
        return [
            self.pick(["ideal I;", "ideal I = 0;", f"ideal I = {self.polynomial()};"]),
            "poly f = 2; ideal J; int i;",
        ]

    def statements(self):
        return [
            "I[2] = @;",
            "I[size(I)+1] = @;",
            "I = I, @, @;",
            "I = I + (@);",
            "f = @; I = I + ideal(f, 2*f, 0, @);",
            "J = I; J[1] = @; I = I, J[1];",
            "f = 2; f = f^40 * (@); I = f, I;",
            "for (i = 1; i <= n; i++) { I[ncols(I) + 1] = i*(@) + (i + 3) div 2 + 7 mod i; }",
            "if (n > 2) { I = @; } else { n = n - 1; }",
            '// I = @;\n/* I = 1; */ string s = "I = 1; // ";',
        ]


class Macaulay2(Generator):
    wraps = True
    call = "gb I"

    def ring(self):
        variables, self.names = self.pick(
            [
                ("x,y", ["x", "y", "R_0"]),
                ("u_1..u_3", ["u_1", "u_2", "u_(1+2)"]),
                ("a..c", ["a", "b", "(gens R)#2"]),
            ]
        )
        field = self.pick(["ZZ/31", "ZZ/7", "GF(101)", "GF(9)", "GF(2, 4, Variable => w)"])
        self.constants = ["K_0"] if field[-2] in "9w" else ["3_K", "2_R", "0x1f"]
        return f"K = {field}\nR = K[{variables}]; n = 2"

    def start(self):
        return [f"I = ideal({self.polynomial()})", f"L = {{{self.polynomial()}}}"]

    def statements(self):
        return [
            "I = I + ideal(@, @)",
            "I = I + (@)",
            "L = append(L, @)",
            "L = L | {@, 0_R}",
            "L = L + L",
            "I = ideal({@, @} + {@, @})",
            "I = ideal(I, sum L, @)",
            "L = apply(L, g -> g*(@))",
            "L = for i from 1 to n list i*(@) + 7 // i % 4",
            "f = @\n- 1\nI = I + ideal f",
            '-- I = ideal 1\n-* I = ideal(@)\n*- s = "-- "; n = n - 1',
        ]

    def finish(self):
        return "I = I + ideal L"


class Sage(Generator):
    wraps, powers = False, ("^", "**")
    call = "I.groebner_basis()"

    def ring(self):
        field = self.pick(
            ["K = GF(31)", "K = GF(0x10001)", "K.<a> = GF((3, 2))", "K.<a> = GF(16, modulus=[1,1,1,1,1])"]
        )
        ring, self.names = self.pick(
            [
                ("R.<x,y> = K[]", ["x", "y", "R.0", "R.gen(1)"]),
                ("R = PolynomialRing(K, 3, 'x'); x = R.gens()", ["x[0]", "x[1]", "x[-1]"]),
                ("R = K['u,v']; v, u = R.gens()", ["u", "v"]),
                ("R = PolynomialRing(K, 2, 'uv'); R.inject_variables(verbose=False)", ["u", "v"]),
            ]
        )
        self.constants = (
            ["a", "K.gen()", "K.from_integer(7)", "K(5)", "K([1, 1])"]
            if "<" in field
            else ["K(3)", "0x1f", "R(2)"]
        )
        return f"{field}\n{ring}\nn = 2"

    def start(self):
        return [f"F = [{self.polynomial()}]", "G = F", "H = list(F)"]

    def statements(self):
        return [
            "F.append(@)",
            "G.append(@)",
            "H.append(@)",
            "F += [@,\n  @]",
            "F = F + [@]",
            "G[0] = @",
            "F[-1] *= @",
            "F.extend(f + 1 for f in H)",
            "F = [f*(@) for f in F[1:]] + H",
            "for i in range(n):\n    if i % 2 == 1:\n        F.append(i*(@))\n    n += 1\nF.append(n*(@))",
            "'''\nF.append(@)\n'''\n# F = []\ns = \"# '\"; F.append(@ \\\n + 1)",
            "F.append(sum(G) + prod(H))",
        ]

    def finish(self):
        return self.pick(
            ["I = R.ideal(F)", "I = R.ideal(F) + G", "I = ideal(G) + R.ideal(H)", "I = (F + H) * R"]
        )
