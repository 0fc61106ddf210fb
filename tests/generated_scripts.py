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
            line = self.pick(self.pick([self.statements] * 6 + [self.harmless] * 3 + [self.hazards])())
            while "#if" in line:
                line = line.replace("#if", self.condition(), 1)
            while "@" in line:
                line = line.replace("@", self.polynomial(), 1)
            lines.append(line)
        return "\n".join([*lines, self.finish()]) + "\n"

    def finish(self):
        return ""

    def harmless(self):
        """Statements that are not understood, and on which the system does not depend."""
        return self.statements()

    def hazards(self):
        """Statements that change the system in a way that a reader could miss."""
        return self.statements()

    def condition(self):
        """Comparisons of i and j, with no brackets to say how they bind."""
        text = ""
        for joint in ["", *self.rng.choices([" and ", " or "], k=self.rng.randrange(4))]:
            test = f"{self.pick(['i', 'j', 'i + j', 'i*j % 3'])} {self.pick(['==', '!=', '<', '>='])} {self.pick('123j')}"
            text += joint + self.pick([test] * 4 + [f"not({test})"])
        return text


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
            "poly f = 2; ideal J; int i, j; poly g = var(1);",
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
            "for (i = 1; i <= 3; i++) { for (j = 1; j < 3; j++) { if (#if) { I = I, var(j)^i + i; } } }",
            "f, g = @, g*var(2); I = I, f, g;",
            "i, j = n + 1, 2*n; I = I, g^i + j;",
            "i = 3; while (i > 0) { i--; I = I, subst(@, var(1), i + var(2), var(2), 2); }",
            "def d = g; d = 2; I = I, d^40 * g + prime(12); kill d;",
        ]

    def harmless(self):
        return [
            "proc top(ideal K) { int k; for (k = 1; k < 3; k++) { if (k) { return(deg(K[1])); } } }\nj = top(I); j = 1;",
            'proc unused { I = 0; execute("n = 5"); }',
            "matrix M[2][2] = g, 1, 0, g; poly h = det(M); print(h);",
            'if (deg(g) > 0) { "large"; } else { "small"; }',
            "intvec w = 1, 2; j = size(string(w)); j = 2; option(redSB); degBound = 0;",
        ]

    def hazards(self):
        return [
            "f, g = g, f; I = I, f + 2*g*var(2);",
            "i, j = 1, 2; i, j = j, i; I = I, g^i + j;",
            "J = @, @; J[1], J[2] = J[2], J[1]; I = I, J[2];",
            "proc grow { I = I, @; }\ngrow();",
            "proc more(int k) { n = n + k; return(k); }\nj = more(1); I = I, g^n;",
            "proc inner { g = g^2; }\nproc outer { inner(); }\nouter(); I = I, g;",
            "for (i = 1; i < 4; i++) { if (deg(g) > 0) { break; } I = I, @; }",
            "for (int k = 1; k < 2 + deg(g); k++) { } I = I, g^k;",
            "if (deg(g) > 5) { f = 1; } else { g = g + 1; } I = I, g;",
            'execute("n = 3"); I = I, g^n;',
            'string t = "n"; `t` = 4; I = I, g^n;',
            "int n = n + 1; I = I, g^n;",
            "I = I, g^2; I = jet(I, 1);",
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
            "for i in range(1, 4):\n  for j in (1..2):\n    if #if: F.append(R.0^i + j*R.1)\n    else: n += 0",
            "F, H = H, F",
            "F[0], G[-1] = G[-1] + 1, F[0]",
            "F.append(@)\nfor i, f in enumerate(F):\n    if i + 1 < len(F): F[i + 1] += f",
            "Z = zip(F, H); F = F + [f*g for f, g in Z] + [f - g for f, g in Z]",
            "Z = (f + n for f in H); n += 1; H[0] = @; F.extend(Z)",
            "F.extend(F); F.append(R(@).subs({R.0: R.1 + 2r}))",
        ]

    def harmless(self):
        return [
            "def top(L):\n    for f in L:\n        if f: return max(f.degree(), 1)\n    return 0\n\nd = top(F)",
            "def unused(L):\n    global F\n    F = []\n    L.pop()",
            "import os, json as js\nt = {'a': 1.5, b'F.pop()': [len(F)]}; print(f'{len(F):>3} for {n=}', file=sys.stderr)",
            "try:\n    d = F[0].degree()\nexcept Exception:\n    d = None\nfinally:\n    pass",
            "class Timer:\n    def start(self): self.t = 0.0\nclock = Timer(); clock.start()",
            "square = lambda f: f*f\nd = [square(f) if f else 0 for f in F]",
            "for f in F:\n    print(f.degree(), file=sys.stderr)\n    H.append(f)",
        ]

    def hazards(self):
        return [
            "def grow(L):\n    L.append(@)\ngrow(G)",
            "def grow():\n    G.append(@)\nd = grow()",
            "def reset():\n    global n\n    n = 3\nreset(); F.append(R.0^n)",
            "def same(L): return L\nsame(F).append(@)",
            "def same(L): return L\nL = same(G); L.append(@)",
            "L = {'F': F}; L['F'].append(@)",
            "L = [F, H] if n else []; L[0].append(@)",
            "add = F.append; add(@)",
            "F.append(@); del G[0]",
            "F.append(@); G.reverse()",
            "F.append(@); d = [G.pop() for _ in range(1)]",
            "L = M = F; M += [@]",
            "for L in (G, H) if n else (): L.insert(0, @)",
            "for i in range(3):\n    if F[0].degree() > -5: break\n    F.append(@)",
            "for (n, i) in reversed([(3, 1)]): pass\nF.append(R.0^n)",
            "for i in range(2): pass\nelse: F.append(@)",
            "d = (n := 3); F.append(R.0^n)",
            "Z = zip(H, H); next(Z); F.extend(f for f, g in Z)",
            "class Box:\n    def __init__(self, L): self.L = L\n    def put(self): self.L.append(@)\nbox = Box(G); box.put()",
            "import operator; d = operator.iadd(F, [@])",
            "globals()['n'] = 3; F.append(R.0^n)",
        ]

    def finish(self):
        return self.pick(
            ["I = R.ideal(F)", "I = R.ideal(F) + G", "I = ideal(G) + R.ideal(H)", "I = (F + H) * R"]
        )
