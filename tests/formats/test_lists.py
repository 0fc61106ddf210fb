import json

import pytest
from samples import DATA, SHARED, needs_shared

import solvdeg
from solvdeg import InputError, System, parse_system

PLAIN = "x,y\n7\nx^2-2,\ny-x\n"


@pytest.mark.parametrize(
    "content",
    [
        "x, y,\n7,\nx^2 - 2,\n\ny\n - x,\n",
        "\n# a comment\nx,y # another\n\nGF(7)\nx^2-2, 0, y-x",
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
    ],
)
def test_layouts(content):
    assert parse_system(content) == System(["x^2 - 2", "y - x"], "x,y", 7)


def test_overrides(tmp_path):
    path = tmp_path / "system.ms"
    path.write_text("x,y\n0\nx - 1/2*y\n")
    assert solvdeg.read_system(path, field=11, variables=["y", "x"]) == System(["x + 5*y"], "y,x", 11)
    with pytest.raises(InputError, match=r"system\.ms: line 2: characteristic 0.*--field"):
        solvdeg.read_system(path)
    assert parse_system("x,y\nx+y,\nx-y\n", field=7) == System(["x + y", "x - y"], "x,y", 7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the input is empty"),
        ("x,y", "line 2: expected the size"),
        ("x,y\n", "line 2: expected the size"),
        ("x,,y\n7\nx", "line 1: '' is not a variable"),
        ("x,x\n7\nx", "line 1: .*twice"),
        ("x\n\n15\nx", "line 3: .*15"),
        ("x,y\n7\nx+y\nx-y,\nx\n", "line 4, column 1: expected an operator or a comma"),
        ("x,y\n7\nx+y,,\nx\n", "line 3, column 5"),
        ("x,y\n7\nx,\ny+\n\n", "line 4.*ends"),
        ("x\n7\nx,\n  x+zeta\n", "line 4, column 5: 'zeta'"),
        ("x\n7\nx/7-1\n", "line 3.*division by zero"),
        (b"x\n7\nx\xff", "line 3.*UTF-8"),
    ],
)
def test_errors_name_the_line_and_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        parse_system(content)


def test_files_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "missing", "a\0b"):
        with pytest.raises(InputError, match="cannot be read"):
            solvdeg.read_system(path)


@pytest.mark.parametrize(
    "content",
    [
        "x10^2 - 2\nx2 - x10\n",
        "x10^2 = 2;\nx2 = x10;\n",
        "[x10^2 - 2, x2 - x10]:",
        ", x10^2 - 2\n, x2 - x10",
        "x10^2 -\n2\n-x10+x2 // a comment",
        "x10^2\n    - 2\n(x2\n- x10)",
        "x2, x10\nx10^2 - 2\nx2 - x10\n",
    ],
)
def test_bare_lists(content):
    system = parse_system(content, field=7)
    assert system == System(["x10^2 - 2", "x2 - x10"], "x2,x10", 7)
    assert "x2 > x10" in system.notes[0] or content.startswith("x2,")


@pytest.mark.parametrize(
    ("content", "field", "message"),
    [
        ("x^2 - 1\ny - x", None, "line 1.*--field"),
        ("x^2\n+ y\n", 7, "line 2.*put commas"),
        ("x^2 + y,\nx\ny + 1", 7, "line 3"),
        ("x + $.1", 7, "declare the variables"),
        ("x, y,\nx*y, x + 1", 7, "line 1.*variables or polynomials"),
    ],
)
def test_a_list_that_could_be_misread_is_refused(content, field, message):
    with pytest.raises(InputError, match=message):
        parse_system(content, field=field)


@pytest.mark.parametrize(
    "content",
    [
        "c a comment\nc\nx(1)*x2*x1 + 1\nx2 + x1\n",
        "x1*x2 + 1\nx1 + x2",
        "# names\nx1,x2\n\nx1*x2 + 1\nx1 + x2\n",
    ],
)
def test_boolean_files_bring_their_field_equations_and_say_so(content):
    system = parse_system(content)
    assert system == System(["x1*x2 + 1", "x1 + x2"], "x1,x2", 2).with_field_equations()
    assert "Boolean" in system.notes[-1]


def test_a_bare_list_over_gf2_gets_no_field_equations():
    system = parse_system("x1*x2 + 1\nx1 + x2", field=2)
    assert len(system) == 2 and "not added" in system.notes[-1]


@needs_shared
@pytest.mark.parametrize(
    ("name", "n"), [("el.anf", 3), ("xl.anf", 3), ("linear_alternating.in", 26), ("n15l5-1-S.in", 42)]
)
def test_other_peoples_boolean_files(name, n):
    system = solvdeg.read_system(SHARED / "boolean" / name)
    assert len(system.variables) == n and "Boolean" in system.notes[-1]
    expected = {
        "el.anf": [(0, 1, 1), (1, 1, 0)],
        "xl.anf": [(1, 0, 0)],
        "linear_alternating.in": [(1, 0) * 13],
    }
    assert name not in expected or solvdeg.solve(system) == expected[name]


@pytest.mark.parametrize(
    ("name", "expected"), json.loads((DATA / "formats" / "expected.json").read_text()).items()
)
def test_the_samples_of_each_format(name, expected):
    system = solvdeg.read_system(DATA / "formats" / name)
    points = list(map(list, solvdeg.solve(system)))
    if "has_solution" in expected:
        assert expected["has_solution"] in points and len(system) == 12
    else:
        assert (solvdeg.solving_degree(system).degree, points) == (
            expected["solving_degree"],
            expected["solutions"],
        )


MQ = "Galois Field : GF(2)[x] / x^8 + x^4 + x^3 + x + 1\nNumber of variables (n) : 1\nNumber of equations (m) : 2\n***\n"


def test_mq_challenge_files():
    assert parse_system(MQ + "01 2 0A ;\n0 1\n ff;") == System(
        [([[2], [1], [0]], row) for row in ([1, 2, 10], [0, 1, 255])], "x1", "GF(2^8, a^8+a^4+a^3+a+1)"
    )
    for body, message in (
        ("1 2 3;", "line 3.*has 1"),
        ("1 2 3;\n1 2", "line 6.*3 coefficients"),
        ("1 2 3;\n1 2 3", "line 6"),
        ("1 2 3;\n1 g 3;", "line 6.*'g'"),
        ("1 2 3;\n1 100 3;", "line 6.*100"),
    ):
        with pytest.raises(InputError, match=message):
            parse_system(MQ + body)
