import random

import pytest

import solvdeg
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
        ("x²", "found '²'"),
        ("٣*x", "found '٣'"),
        ("x^100001", "limit"),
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


def test_damaged_files_give_only_input_errors():
    rng, outcomes = random.Random(0), set()
    for _ in range(2000):
        content = bytearray(b"x, y1,\n31\n3*x^2*y1 - (x + 1/2)^2,\ny1**3 + 2x\n")
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content))
            content[at : at + rng.randint(0, 2)] = bytes(
                rng.choices(b"xy19^*/+-(), \n#\0\xff", k=rng.randint(0, 2))
            )
        try:
            outcomes.add(type(solvdeg.parse_system(bytes(content))))
        except InputError as error:
            assert str(error).startswith("line ")
            outcomes.add(InputError)
    assert outcomes == {System, InputError}
