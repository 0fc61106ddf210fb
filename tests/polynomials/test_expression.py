import random

import pytest

from solvdeg import InputError, System


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3*x + y - x", "2*x + y"),
        ("x/2 - 1/3*y", "4*x + 2*y"),
        ("(x + 1)*(y + 2)", "x*y + 2*x + y + 2"),
        ("(x + y)^7", "x^7 + y^7"),
        ("-x^2", "6*x^2"),
        ("-2^2*x", "3*x"),
        ("x**2 * y ^ 3", "x^2*y^3"),
        ("x*-y +-1", "6*x*y + 6"),
        ("3x^2 + 2(y + 1)", "3*x^2 + 2*y + 2"),
        ("x*2*x*y^0", "2*x^2"),
        ("x\n  + y\n", "x + y"),
        ("x^007", "x^7"),
        ("x^(2) = y + 1", "x^2 + 6*y + 6"),
        ("x*y == -x", "x*y + x"),
        ("x \u2212 2\u00b7y\u00a0", "x + 5*y"),
        ("$.1*$.2^2", "x*y^2"),
        ("1" + "0" * 6000 + "*x", "x"),
        ("2^" + "3" * 50 + "*x", "x"),
    ],
)
def test_reading(text, expected):
    assert str(System([text], "x,y", 7)[0]) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "text ends"),
        ("x +", "text ends"),
        ("x y", "found 'y'"),
        ("2 x", "found 'x'"),
        ("x 2", "found '2'"),
        ("xy", "'xy' is not a declared"),
        ("x^-1", "exponent"),
        ("x^2^3", r"found '\^'"),
        ("x^2y", "found 'y'"),
        ("x/2y", "found 'y'"),
        ("1.5*x", r"found '\.'"),
        ("1e3", "'e3'"),
        ("x/y", "not a constant"),
        ("x/14", "division by zero"),
        ("(x + 1", "never closed"),
        ("x + 1)", r"found '\)'"),
        ("x, y", "found ','"),
        ("٣*x", "found '٣'"),
        ("x^100001", "limit"),
        ("x = y = 1", "found '='"),
        ("x(1)", "not a declared"),
        ("$.3", "not a declared"),
        ("x^60000*y^60000", "limit"),
        ("(" * 200 + "x" + ")" * 200, "nested"),
        ("__import__('os')", "not a declared"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        System([text], "x,y", 7)


def expression(rng, depth, x, y, p):
    """Random text, and its value at a point."""
    if depth == 0 or rng.random() < 0.2:
        number = rng.randrange(30)
        return rng.choice(
            [("x", x), ("y", y), (str(number), number), (f"{number}*x^2*y", number * x * x * y)]
        )
    (a, u), (b, v) = (expression(rng, depth - 1, x, y, p) for _ in range(2))
    options = [(f"{a}+{b}", u + v), (f"{a} - ({b})", u - v), (f"({a})*({b})", u * v), (f"({a})^2", u * u)]
    return rng.choice([*options, (f"-({a})/3", -u * pow(3, -1, p))])


def test_random_expressions_keep_their_value():
    rng, p = random.Random(0), 65521
    for _ in range(300):
        x, y = rng.randrange(p), rng.randrange(p)
        text, value = expression(rng, 4, x, y, p)
        assert sum(f.evaluate([x, y]) for f in System([text], "x,y", p)) == value % p


def test_indexed_names():
    expected = System(["x1*x2^2 + x10"], "x1,x2,x10", 7)
    assert System(["x[1]*x(2)^2 + x[10]"], ["x[1]", "x(2)", "x10"], 7) == expected
    assert System(["x10 + x(1)*x[2]^2"], field=7) == expected
    assert str(System(["x[1,2] + x_(1,11)"], "x[1,2], x_1_11", 7)[0]) == "x1_2 + x_1_11"
    assert str(System(["x[1] + x(2)"], "x_1,x_2", 7)[0]) == "x_1 + x_2"
    with pytest.raises(InputError, match="generator"):
        System(["x + $.1"], "x", 4)


def test_a_huge_power_is_refused_with_its_size_unless_frobenius_shrinks_it():
    with pytest.raises(InputError, match="about 166,676,666,850,001 terms"):
        System(["(x+y+z+w)^100000"], "x,y,z,w", 2**31 - 1)
    assert len(System(["(x+y+z+w)^65536"], "x,y,z,w", 2)[0].coefficients) == 4
