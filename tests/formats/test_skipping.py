"""What a script's system does not depend on is skipped. What it may depend on is evaluated or refused."""

import tracemalloc

import pytest

from solvdeg import InputError, System, parse_system
from solvdeg.formats.recipes import RECIPES
from solvdeg.formats.scripts import arithmetic

FRAMES = {
    "Magma": 'P<x,y> := PolynomialRing(GF(31), 2, "grevlex"); n := 2; F := [x*y - 6];\n{}\nAppend(~F, x^n + y); G := GroebnerBasis(F);\n{}',
    "Singular": "ring r = 31,(x,y),dp; int n = 2; ideal F = xy - 6;\n{}\nF = F, x^n + y; ideal G = std(F);\n{}",
    "Sage": "R.<x,y> = GF(31)[]; n = 2; F = [x*y - 6]\n{}\nF.append(x^n + y); G = ideal(F).groebner_basis()\n{}",
    "Macaulay2": "R = ZZ/31[x,y]; n = 2; F = {{x*y - 6}}\n{}\nF = append(F, x^n + y); G = gens gb ideal F\n{}",
    "OSCAR": "R, (x, y) = polynomial_ring(GF(31), [:x, :y]); n = 2; F = [x*y - 6]\n{}\npush!(F, x^n + y); G = groebner_basis(ideal(R, F))\n{}",
}
EXPECTED = System(["x*y - 6", "x^2 + y"], "x,y", 31)


@pytest.mark.parametrize(
    ("language", "statement"),
    [
        (
            "Magma",
            "function Top(L)\n if #L eq 0 then return 0; end if;\n return Max([Degree(f) : f in L]);\nend function;\nd := Top(F);",
        ),
        ("Magma", "p := procedure(~L) L := []; n := 5; end procedure; M := F; p(~M);"),
        ("Magma", "g := func<F | GroebnerBasis(F)>; t := Cputime(); r := 1.5e3;"),
        (
            "Magma",
            'k := 0; repeat k +:= Random(5); until k gt 9; case k: when 1: print "end"; else k := 0; end case;',
        ),
        ("Magma", "try z := 1/0; catch e print e`Object; end try; Tweak(F);"),
        ("Magma", "for n in [5, 6] do print n; end for;"),
        ("Magma", "H := [i : i in [1..10^9]];"),
        ("Singular", 'LIB "poly.lib"; static proc p(ideal F) "help" { return(std(F)); }\nexample { F = 1; }'),
        ("Singular", 'system("--ticks-per-sec", 1000); int t = timer; matrix M = jacob(F);'),
        ("Sage", "import os, itertools as it\n@cached_function\ndef g(k):\n    global n\n    n = k\n"),
        ("Sage", "with open('log', 'w') as out:\n    out.write(str(F))\nM = matrix(F).rank()"),
        ("Sage", "k = 0\nfor i in range(10^6):\n    for j in range(10^6): k += 1"),
        ("Macaulay2", "top = I -> (n := 3; max degrees gb I)\nM = R^{-2}\nif n > 1 then\n  print n"),
        ("Macaulay2", 'needsPackage "Msolve"; scan(F, f -> print f)'),
        (
            "OSCAR",
            "function top(L)\n    for f in L\n        f == 0 && return L[end]\n    end\nend\nd = top(F)",
        ),
        ("OSCAR", "using Pkg; Pkg.activate(\".\")\nbasis(F) = groebner_basis(ideal(F)); c = '('"),
        ("OSCAR", "struct T\n a::Int\nend\nfor n in 5:6 println(n) end"),
    ],
)
def test_what_cannot_change_the_system_is_skipped(language, statement):
    for parts in (statement, ""), ("", statement):
        assert parse_system(FRAMES[language].format(*parts), strict=True) == EXPECTED


@pytest.mark.parametrize(
    ("language", "statement"),
    [
        ("Magma", "p := procedure(~L) L := []; end procedure; p(~F);"),
        ("Magma", "repeat n +:= 1; until n gt 4;"),
        ("Magma", "n := Random(5);"),
        ("Magma", "x := Random(P);"),
        ("Magma", "Q<y,x> := quo<P | x^2>;"),
        ("Magma", "for i in [1..3] do if Random(1) eq 0 then break; end if; n +:= 1; end for;"),
        ("Magma", 'load "more.m";'),
        ("Magma", "function B(L) return GroebnerBasis(L); end function; H := B([x]);"),
        ("Singular", "proc p { n = 3; }\np();"),
        ("Singular", '< "more.sing";'),
        ("Singular", 'LIB "mine.lib"; int k = setup();'),
        ("Singular", 'def S = extendring(1, "z", "dp"); setring S;'),
        ("Sage", "from mine import tweak; k = tweak(F)"),
        ("Sage", "shuffle(F)"),
        ("Sage", "load('more.sage')"),
        ("Sage", "f(x) = x + 1"),
        ("Macaulay2", "S = R/ideal(x^2)"),
        ("Macaulay2", "S = QQ[y,x]"),
        ("Macaulay2", "bump = k -> n = k; bump 3"),
        ("Macaulay2", "scan(3, i -> F = append(F, x^i))"),
        ("Macaulay2", "n = (ZZ/7)_0"),
        ("OSCAR", "grow(L) = push!(L, x); grow(F)"),
        ("OSCAR", "H = F; pop!(H)"),
        ("OSCAR", "F .*= x"),
        ("OSCAR", "for i in 1:2 n = i end"),
        ("OSCAR", "if n > 5 println(1.5) elseif n > 1 n = 3 end"),
        ("OSCAR", 'K, n = finite_field(7, 1, "a")'),
    ],
)
def test_what_may_change_it_is_refused_with_a_way_out(language, statement):
    with pytest.raises(InputError, match=r"^line [23]") as error:
        parse_system(FRAMES[language].format(statement, ""))
    assert RECIPES[language].split("\n")[1] in str(error.value)


@pytest.mark.parametrize(
    ("language", "statement"),
    [
        (
            "Magma",
            "F := [Evaluate(x*y - x^2*y, x, 1) + Evaluate(P.1^2*y, 1, 0) + Evaluate(x*y - y, [3, 3])*(-1) + x*y];",
        ),
        ("Magma", "n := NextPrime(1); V := [y, x, y]; F := [&*V[2..3] - 6];"),
        ("Singular", "F = subst(x2y - 6, x, 1, y, xy);"),
        ("Sage", "f = x*y - y; F = [x*y + f(y=6).subs({x: 0})]; n = previous_prime(3r)"),
        ("Macaulay2", "F = {x*y + sub(x*y - y, {x => 0, y => 6})}; n = nextPrime 2"),
        ("OSCAR", "F = [x*y + evaluate(x*y - y, [x, y], [0, 6])]; for i in 1:2 global n = i end"),
    ],
)
def test_values_that_are_put_in(language, statement):
    assert parse_system(FRAMES[language].format(statement, ""), strict=True) == EXPECTED


def test_only_groebner_jl_takes_the_internal_order_for_that_of_the_basis():
    ring = "R, (x, y) = polynomial_ring(GF(7), [:x, :y], internal_ordering=:lex)\n"
    assert parse_system(ring + "groebner_basis(ideal([x*y]))", strict=True).declared_order is None
    assert parse_system(ring + "groebner([x*y])", order="file").declared_order == "lex"


@pytest.mark.parametrize("loop", ["while (1) { i = 1; }", "for (i = 1; i < 10^9; i++) { f = -f; }"])
def test_an_endless_loop_is_refused_in_constant_memory(loop, monkeypatch):
    monkeypatch.setattr(arithmetic, "MOST_STEPS", 150_000)
    parse_system(FRAMES["Singular"].format("", ""))
    tracemalloc.start()
    with pytest.raises(InputError, match=r"line 2.*too many steps"):
        parse_system(f"ring r = 7,x,dp; int i; poly f = x;\n{loop} std(f);")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 20


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("R = ZZ/7[x]\nM = R^{-2}\ngb M", "Macaulay2"),
        ('load "ring.m";\nG := GroebnerBasis(I); // \\cdot', "Magma"),
        ("from mine import R\nI = R.ideal(F)  # x^{2}", "Sage"),
        ("R := PolynomialRing(GF(7), 2);; x := IndeterminatesOfPolynomialRing(R);;", "GAP"),
        ("x^{2} + y_{1}", "LaTeX"),
        ('{"cells": [{"source": "R.<x> = GF(7)[]"}]}', "JSON"),
    ],
)
def test_a_file_is_named_for_what_it_is(text, name):
    with pytest.raises(InputError, match=name) as error:
        parse_system(text, field=7)
    assert name == "LaTeX" or "LaTeX" not in str(error.value)
