import pytest

from solvdeg import InputError, System, parse_system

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


MAGMA = "P<x,y> := PolynomialRing(GF(7), 2);\nF := [x, y];\n"
SINGULAR = "ring r = 7, (x,y), dp;\nideal I = x, y;\n"
M2 = "R = ZZ/7[x,y]\nI = ideal(x, y)\n"
SAGE = "R.<x,y> = GF(7)[]\nF = [x, y]\n"


@pytest.mark.parametrize(
    "script",
    [
        MAGMA + "F := [x];",
        MAGMA + "F[1] := y;",
        MAGMA + "Append(~F, x + 1);",
        MAGMA + "F cat:= [x + 1];",
        MAGMA + "for i in [1..2] do F[i] := 0; end for;",
        MAGMA + "G := [f^2 : f in F];",
        MAGMA + 'load "more.m";',
        MAGMA + "x := y;",
        MAGMA + "G := [x + 1];",
        MAGMA + "GroebnerBasis(F); GroebnerBasis([x]);",
        MAGMA + "G := GroebnerBasis(F); H := G cat [x + 1]; GroebnerBasis(H);",
        MAGMA + "Q<z> := PolynomialRing(GF(7), 1);",
        MAGMA + "G := [x, (y];",
        SINGULAR + "I = I, x + 1;",
        SINGULAR + "I[3] = x + 1;",
        SINGULAR + "qring q = std(I);",
        SINGULAR + "for (int i = 1; i < 3; i++) { I = I + x^i; }",
        SINGULAR + "ideal J = std(I), x + 1; std(J);",
        M2 + "I = I + ideal(x + 1)",
        M2 + "S = R/I",
        M2 + "J = I^2",
        M2 + "J = I * I",
        M2 + "gb (I : x)",
        SAGE + "F.append(x + 1)",
        SAGE + "F += [x + 1]",
        SAGE + "for f in F:\n    print(f)",
        SAGE + "import os; os.remove('x')",
        SAGE + "G = [x.degree() * y, x]",
        SAGE + "G = F[:1]",
    ],
)
def test_what_could_change_the_system_is_refused_by_line(script):
    with pytest.raises(InputError, match=r"^line 3"):
        parse_system(script)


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
