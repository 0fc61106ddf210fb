import galois
import naive
import numpy as np
import pytest
from samples import FIELDS, OTHER_FIELDS, random_matrix

import solvdeg
from solvdeg import InputError, as_field
from solvdeg.engine.fields.arithmetic import add_arrays, multiply_arrays, negate_array, product_table


@pytest.mark.parametrize(
    ("p", "k"), [*((2, k) for k in (2, 3, 6, 8, 16, 32, 64, 70)), (3, 2), (3, 40), (65521, 4)]
)
def test_the_default_modulus_is_conways(p, k):
    assert as_field(p**k).modulus == int(galois.conway_poly(p, k))


@pytest.mark.parametrize("field", FIELDS + OTHER_FIELDS, ids=lambda field: str(field)[:20])
def test_arithmetic(field):
    k, (a, b) = naive.Arithmetic(field), random_matrix(field, 2, 30)
    a[:2] = b[1:3] = 0, field.order - 1
    x, y = a.astype(k.kind), b.astype(k.kind)
    products, sums = k.mul(x, y).tolist(), k.sub(x, k.sub(0, y)).tolist()
    assert (
        multiply_arrays(field, a, b).tolist() == list(map(field.multiply, a.tolist(), b.tolist())) == products
    )
    assert add_arrays(field, a, b).tolist() == list(map(field.add, a.tolist(), b.tolist())) == sums
    assert negate_array(field, a).tolist() == list(map(field.negate, a.tolist())) == k.sub(0, x).tolist()
    assert all(field.multiply(c, field.inverse(c)) == 1 for c in a.tolist() if c)
    assert all(solvdeg.System([field.format(c)], "x", field)[0].coefficients[0] == c for c in a.tolist() if c)


def test_spellings():
    assert {as_field(f) for f in (31, "31", " GF( 31 ) ", "GF(31^1)", np.int64(31))} == {as_field(31)}
    assert {as_field(f) for f in (256, "GF(256)", "2^8", "GF(2**8)", "GF(2^8, z^8+z^4+z^3+z^2+1)")} == {
        as_field(256)
    }
    aes = as_field("GF(2^8, a^8+a^4+a^3+a+1)")
    assert aes != as_field(256) and aes.multiply(0x57, 0x83) == 0xC1
    assert as_field(str(aes)) == aes


def test_every_irreducible_modulus_is_accepted_and_no_other():
    accepted = []
    for modulus in range(4, 512):
        try:
            accepted.append(as_field(solvdeg.Field(2, modulus.bit_length() - 1, modulus)))
        except InputError as error:
            assert "not irreducible" in str(error)
    assert [sum(field.degree == k for field in accepted) for k in range(2, 9)] == [1, 2, 3, 6, 9, 18, 30]
    for field in accepted[::5]:
        assert np.array_equal(product_table(field), naive.Arithmetic(field).table)
        assert all(field.multiply(a, field.inverse(a)) == 1 for a in range(1, field.order))


@pytest.mark.parametrize(
    ("field", "message"),
    [
        (15, "15 is not a prime power"),
        (1, "not a prime power"),
        (-7, "not a prime power"),
        (0, "characteristic 0"),
        (7.0, "a field is"),
        ("QQ", "not a field"),
        ("GF(9^9999)", "not supported"),
        ("GF(1000003^2)", "name a modulus"),
        ("GF(7, a+1)", "no modulus"),
        ("GF(2^3, a^2+a+1)", "degree 3"),
        ("GF(2^2, a^2+b+1)", "one name"),
        ("GF(2^2, a^2+)", "the modulus"),
    ],
)
def test_bad_fields(field, message):
    with pytest.raises(InputError, match=message):
        as_field(field)


@pytest.mark.parametrize("size", ["2^255", "2^256", "65537^7", f"{2**61 - 1}^2"])
def test_the_modulus_that_is_suggested_serves(size):
    with pytest.raises(solvdeg.InputError, match="no Conway polynomial") as error:
        solvdeg.as_field(size)
    field = solvdeg.as_field(str(error.value).partition(" as in ")[2])
    assert sum(map(bool, field.digits(field.modulus))) <= 5
