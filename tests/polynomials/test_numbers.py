"""No foreign number is taken for an integer."""

import operator
from fractions import Fraction

import flint
import galois
import numpy as np
import pytest
import sympy
from sympy.polys.domains.modularinteger import ModularIntegerFactory

import solvdeg
from solvdeg import InputError, System

AES = "GF(2^8, a^8+a^4+a^3+a+1)"
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}


def check(number, field, text):
    """`text` is what the number is in that field, or None if it is not an element."""
    (u,) = System(["u"], "u", field)
    for symbol, operation in OPERATORS.items():
        for sides, written in ((u, number), f"u {symbol} ({text})"), ((number, u), f"({text}) {symbol} u"):
            if text is None:
                with pytest.raises((InputError, TypeError)):
                    operation(*sides)
            else:
                assert operation(*sides) == System([written], "u", field)[0]


def check_element(number, field, text, other):
    check(number, field, text)
    check(number, other, None)
    (u,), (v,) = System(["u"], "u", field), System(["u"], "u", other)
    value = int(System([text], "u", field)[0].coefficients[0])
    assert u.evaluate([number]) == value
    assert System([([[1], [0]], [1, number])], "u", field)[0] == u + number
    assert solvdeg.rref([[1, number]], field).matrix.tolist() == [[1, value]]
    for wrong in (
        lambda: u**number,
        lambda: v.evaluate([number]),
        lambda: System([([[1], [0]], [1, number])], "u", other),
        lambda: solvdeg.rank([[1, number]], other),
    ):
        with pytest.raises(InputError):
            wrong()


@pytest.mark.parametrize(
    ("make", "field", "text", "other"),
    [
        (lambda: galois.GF(256)(3), 256, "a + 1", AES),
        (lambda: galois.GF(256)(7), 256, "a^2 + a + 1", 31),
        (lambda: galois.GF(3)(2), 9, "2", 31),
        (lambda: flint.nmod(5, 7), 7, "5", 31),
        (lambda: flint.fmpz_mod_ctx(2**127 - 1)(-2), 2**127 - 1, "-2", 31),
        (lambda: flint.fq_default_ctx(2, 8)([1, 1]), 256, "a + 1", AES),
        (lambda: flint.fq_default_ctx(7)(3), 7, "3", 31),
        (lambda: sympy.GF(7)(5), 7, "5", 31),
        (lambda: ModularIntegerFactory(7, sympy.ZZ, True, sympy.GF(7))(5), 49, "5", 31),
    ],
)
def test_elements(make, field, text, other):
    check_element(make(), field, text, other)


def test_integers_and_fractions():
    for number in 5, np.uint8(5), np.array(5), flint.fmpz(5), sympy.Integer(5):
        check(number, 9, "2")
    for number in Fraction(1, 2), flint.fmpq(1, 2), sympy.Rational(1, 2):
        check(number, 31, "16")
        check(number, 4, None)
    for number in 2.0, sympy.Float(2), sympy.Symbol("u"), flint.nmod(3, 9), flint.nmod_poly([3], 7), "3":
        check(number, 9, None)


def test_arrays_go_entry_by_entry():
    u, v = System(["u", "v"], "u,v", 4)
    assert list(galois.GF(4)([2, 3]) * u) == list(System(["a*u", "(a + 1)*u"], "u,v", 4))
    assert list(np.array([u, v]) - v) == [u - v, v - v] and list(u * np.array([1, 2])) == [u, u - u]


@pytest.mark.sage
def test_sage():
    sage = pytest.importorskip("sage.all__sagemath_singular")
    for kind in "givaro", "ntl", "pari_ffelt":
        check_element(sage.GF(256, "z", modulus="conway", implementation=kind).gen() + 1, 256, "a + 1", AES)
    check_element(sage.GF(7)(5), 49, "5", 31)
    check_element(sage.GF(2**127 - 1)(5), 2**127 - 1, "5", 31)
    check(sage.ZZ(5), 9, "2")
    check(sage.QQ(1) / 2, 31, "16")
    for number in sage.Zmod(9)(2), sage.RR(2), sage.GF(3)["t"](2):
        check(number, 9, None)


@pytest.mark.sage
@pytest.mark.parametrize("order", ["drl", "lex", "wdrl:1,2,3", "block:1,2"])
def test_term_orders_go_to_sage_and_back(order):
    sage = pytest.importorskip("sage.all__sagemath_singular")
    basis = solvdeg.groebner_basis(System(["x^2 + y*z + 1", "y^2 - x*z", "z^2 + x + y"], "x,y,z", 31), order)
    theirs = basis.to_sage()
    assert set(sage.ideal(theirs).groebner_basis()) == set(theirs)
    assert (System(sage.ideal(theirs)).declared_order or "drl") == order
