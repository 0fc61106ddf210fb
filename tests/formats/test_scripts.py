import random

import pytest
import written

from solvdeg import InputError, System, parse_system

pytestmark = pytest.mark.filterwarnings("ignore::solvdeg.InputWarning")

AES = "GF(2^8, w^8+w^4+w^3+w+1)"
EXPECTED = System(["x^2 - 2*y", "x*y + 3"], "x,y", 31)


def shape(system):
    return system.field, [(f.exponents.tolist(), f.coefficients.tolist()) for f in system]


@pytest.mark.parametrize(
    "script",
    [
        'P<x,y> := PolynomialRing(GF(31), 2, "grevlex"); I := ideal<P | x^2 - 2*y, x*y + 3>; time G := GroebnerBasis(I : Faugere := true); G;',
        "q := 2^5 - 1; n := 2; K := FiniteField(q);\nP := PolynomialRing(K, n);\nf := P.1^n - 2*P.2; /* ; */ F := [f] cat [P | $.1*$.2 + 3];",
        'SetVerbose("Groebner", 1); P<[x]> := PolynomialRing(GF(31), 2); m := x[1]*x[2]; f := x[1]^2 - 2*x[2]; g := m + 3;',
        "P<x,y> := PolynomialRing(GF(31), 2); A := [x]; B := [x^2 - 2*y, x*y + 3]; Variety(Ideal(B)); quit;",
        'LIB "poly.lib"; ring r = 31, (x,y), dp; option(redSB); ideal i = x2-2y, xy+3; ideal j = std(i); print(j);',
        "int n = 2; ring r = 31,x(1..n),(c,dp); poly f(1) = x(1)^2 - 2*x(2); ideal I = f(1), x(1)*x(2) + 3; groebner(I);",
        "kk = ZZ/31\nR = kk[x, y, MonomialOrder => GRevLex] -* block *-\nf = x^2 -\n 2*y\nI = ideal f + ideal {x*y + 3};\nG = gens gb I",
        "R = ZZ/(31)[a..b]; I = ideal(R_0^2 - 2*b,\n a*b + 3); betti res I",
        "from sage.all import *\nR = PolynomialRing(GF(31), 2, 'x')\nx = R.gens()\nF = [x[0]^2 - 2*x[1], \\\n x0*x1 + 3]\nprint(Ideal(F).groebner_basis())",
        "sage: K = GF(31); R.<x,y> = K[]\nsage: I = R.ideal(x**2 - 2*y, x*y + 3)\nsage: G = I.groebner_basis(algorithm='msolve')",
        "R = GF(31)['u, v']\nx, y = R.gens()\nI = ideal([x^2 - 2*y]) + ideal([x*y + 3])",
        "R = PolynomialRing(GF(31), names=['x', 'y'], order='lex'); R.inject_variables()\nf = x^2 - 2*y\ng = x*y + 3",
    ],
)
def test_declarations(script):
    assert shape(parse_system(script)) == shape(EXPECTED)


@pytest.mark.parametrize(
    ("script", "field"),
    [
        ("K<w> := GF(2, 8); P<x> := PolynomialRing(K, 1); F := [w*x + K.1^2];", 256),
        (
            "U<t> := PolynomialRing(GF(2)); K<w> := ext<GF(2) | t^8+t^4+t^3+t+1>; P<x> := PolynomialRing(K, 1); F := [w*x + w^2];",
            AES,
        ),
        ("ring r = (2^8, w), x, dp; ideal i = w*x + w2;", 256),
        ("ring r = (2, w), (x), dp; minpoly = w8+w4+w3+w+1; ideal i = w*x + w^2;", AES),
        ("R = GF(256, Variable => w)[x]\nI = ideal(w*x + w^2)", 256),
        ("K = GF(ZZ/2[w]/(w^8+w^4+w^3+w+1))\nR = K[x]\nI = ideal(w*x + w^2)", AES),
        ("R.<x> = PolynomialRing(GF(256))\nI = ideal(z8*x + z8^2)", 256),
        ("K.<w> = GF(2**8, modulus=x^8+x^4+x^3+x+1)\nR.<x> = K[]\nI = ideal(w*x + w^2)", AES),
    ],
)
def test_extension_fields(script, field):
    assert shape(parse_system(script)) == shape(System([([[1], [0]], [2, 4])], "x", field))


@pytest.mark.parametrize(
    "script",
    [
        "R<x,y> := BooleanPolynomialRing(2); F := [x*x*y + 1];",
        "R.<x,y> = BooleanPolynomialRing()\nF = [x^2*y + 1]",
    ],
)
def test_boolean_rings(script):
    system = parse_system(script)
    assert system == System(["x*y + 1"], "x,y", 2).with_field_equations() and "Boolean" in system.notes[-1]


@pytest.mark.parametrize(
    "script",
    [
        "P<x> := PolynomialRing(Rationals(), 1); F := [x/2];",
        "ring r = 0, x, dp; ideal i = x/2;",
        "R = QQ[x]\nI = ideal(x/2)",
        "R.<x> = QQ[]\nI = ideal(x/2)",
    ],
)
def test_characteristic_zero_needs_a_field(script):
    with pytest.raises(InputError, match=r"line 1.*characteristic 0.*--field"):
        parse_system(script)
    assert parse_system(script, field=7) == System(["4*x"], "x", 7)


MAGMA = "P<x,y> := PolynomialRing(GF(7), 2);\nF := [x^2, y];\n"
SINGULAR = "ring r = 7, (x,y), dp;\nideal I = x, y;\n"
M2 = "R = ZZ/7[x,y]\nI = ideal(x, y)\n"
SAGE = "R.<x,y> = GF(7)[]\nF = [x^2, y]\n"
OSCAR = "R, (x, y) = polynomial_ring(GF(7), [:x, :y])\n\n"


@pytest.mark.parametrize("script", written.SCRIPTS)
def test_what_users_write(script):
    system = parse_system(script, strict=True)
    assert shape(system) == shape(EXPECTED) and "the system is" in system.notes[0]


@pytest.mark.parametrize(
    "script",
    [
        MAGMA + 'load "more.m";',
        MAGMA + "G := [x + 1];",
        MAGMA + "G := Reduce(F);",
        MAGMA + "Remove(~F, 1);",
        MAGMA + "G := []; G[2] := x + 1; GroebnerBasis(G);",
        MAGMA + "GroebnerBasis(F); GroebnerBasis([x]);",
        MAGMA + "G := GroebnerBasis(F); H := G cat [x + 1]; GroebnerBasis(H);",
        MAGMA + "Q<z> := PolynomialRing(GF(7), 1); GroebnerBasis([x + z]);",
        MAGMA + "if Dimension(Ideal(F)) gt 0 then Append(~F, x); end if; GroebnerBasis(F);",
        MAGMA + "G := [x, (y];",
        MAGMA + "/* GroebnerBasis(F);",
        MAGMA + "while true do F := F cat F; end while;",
        SINGULAR + "qring q = std(I);",
        SINGULAR + "ideal J = std(I), x + 1; std(J);",
        SINGULAR + 'execute("I = x");',
        SINGULAR + "I = I, x/y;",
        SINGULAR + "I = I, 0x1f*z;",
        M2 + "S = R/I",
        M2 + "J = I^2",
        M2 + "J = I * I",
        M2 + "gb (I : x)",
        M2 + "J = ideal({x} + {x, y})",
        M2 + "J = ideal((x + 1)(y + 1))",
        SAGE + "G = [x.degree() * y, x]",
        SAGE + "F.pop()",
        SAGE + "F.append(x^^2)",
        SAGE + "F.append(1.5*x)",
        SAGE + "print(f'{F.pop()}')",
        SAGE + "ideal(F).groebner_basis(); ideal(F[:1]).groebner_basis()",
        OSCAR + "F = [x*y -1, y]",
        OSCAR + "F = [x*y - 1/2]",
        OSCAR + "F = [x*y + -0x3]",
        OSCAR + 'include("more.jl")',
    ],
)
def test_what_has_no_meaning_here_is_refused_by_line(script):
    with pytest.raises(InputError, match=r"^line 3"):
        parse_system(script)


@pytest.mark.parametrize("rest", ["V = [x, y]", "sol = (3, 5)\nkey = R(3)", "u, v = R.gens()"])
def test_constants_and_variables_are_not_the_system(rest):
    with pytest.raises(InputError, match="asks for no Gröbner basis"):
        parse_system("R.<x,y> = GF(7)[]\n" + rest)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (
            "ring r = 31, (x,y,z1), dp; ideal i = 3x^2, 2/3^2*y, x^2^3, x/2/3, 3z1^2;",
            ["9*x^2", "4/9*y", "x^6", "3/2*x", "3*z1^2"],
        ),
        ("R.<x,y,z1> = GF(31)[]\nF = [x^2^3, -2^2*y, x/2/3]", ["x^8", "-4*y", "x/6"]),
        ("R = ZZ/31[x,y,z1]\nI = ideal(x^2^3, -7//2*y)", ["x^6", "-3*y"]),
        (
            "R, (x,y,z1) = GF(31)[:x, :y, :z1]; using Oscar\nF = [2x^2, (x + 1)^2(1), y//2]",
            ["2*x^2", "(x+1)^2", "y/2"],
        ),
    ],
)
def test_each_language_has_its_own_precedence(script, expected):
    assert parse_system(script, strict=True) == System(expected, "x,y,z1", 31)


@pytest.mark.parametrize(
    "script",
    [
        "K<w> := GF(2, 4); P<x> := PolynomialRing(K); F := [x + K![1,1,0,1]];",
        "K<w> := ext<GF(2) | Polynomial(GF(2), [1,1,0,0,1])>; P<a> := PolynomialRing(K); F := [a + K!15 + w + w^3];",
        "K.<w> = GF((2, 4), modulus=[1,1,0,0,1])\nR.<x> = K[]\nF = [x + K.from_integer(0xb)]",
        "K = GF(16, 'w', modulus=1+t+t^4)\nR.<w> = K[]\nF = [w + K.fetch_int(10) + K(3)]",
        "P.<t> = GF(2)[]\nK.<w> = GF(2).extension(t^4 + t + 1)\nR.<x> = K[]\nF = [x + K([1, 1]) + K.gen()^3]",
        'K, w = finite_field(2, 4, "w")\nR, x = polynomial_ring(K, :x)\nF = [x + w^3 + gen(K) + one(K)]',
        "K = GF(16)\nR = K[a]\nI = ideal(a + K_0^3 + K_0 + 1)",
    ],
)
def test_elements_as_each_language_spells_them(script):
    assert shape(parse_system(script, strict=True)) == shape(System([([[1], [0]], [1, 11])], "x", 16))


def test_a_long_polynomial_is_what_its_terms_are_one_by_one():
    """Plain terms skip the tree, and remember their monomials. Brackets around each term prevent both."""
    rng = random.Random(0)
    pieces = ["x", "y^2", "w", "w^3", "m", "v[0]", "v[1]^2", "n"]
    coefficients = ["", "1*", "2*", "(w^2 + w)*", "(w + 1)*", "(x + w)*", "(w + w)*"]
    lines = [
        [rng.choice(coefficients) + "*".join(rng.sample(pieces, rng.randint(1, 2))) for _ in range(60)]
        for _ in range(4)
    ]

    def read(form):
        text = "K.<w> = GF(27)\nR.<x,y> = K[]\nv = list(R.gens()); F = []\n"
        for k, terms in enumerate(lines):
            signed = "".join(f" {'+-'[j % 2]} {form % term}" for j, term in enumerate(terms))
            text += f"m = x^{k}; n = {k}; F.append(x^9{signed}); v[{k % 2}] = y^{k + 2}; x, y = y, x\n"
        return parse_system(text + "ideal(F).groebner_basis()", integers="prime")

    assert read("%s") == read("(%s)")


def test_singulars_short_monomials_bind_as_they_do_there():
    assert str(parse_system("ring r = 31, (x,y), dp; ideal i = 3x^2 + 2xy2;")[0]) == "2*x*y^2 + 9*x^2"


@pytest.mark.parametrize(
    "script",
    [
        "ring r = (7, a), x, dp; ideal i = a*x;",
        "ring r = 7, x, ds; ideal i = x;",
        "R = ZZ/8[x]\nI = ideal x",
        "R = ZZ/7[x, y, SkewCommutative => true]\nI = ideal x",
        "R.<x> = Zmod(9)[]\nF = [x]",
    ],
)
def test_other_kinds_of_ring_are_refused(script):
    with pytest.raises(InputError, match=r"^line 1"):
        parse_system(script)
