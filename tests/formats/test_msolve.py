import pytest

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
    with pytest.raises(InputError, match="line 2"):
        parse_system("x,y\nx+y,\nx-y\n", field=7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the input is empty"),
        ("x,y", "line 2: expected the size"),
        ("x,y\n", "line 2: expected the size"),
        ("x,,y\n7\nx", "line 1: '' is not a variable"),
        ("x,x\n7\nx", "line 1: .*twice"),
        ("x\n\n15\nx", "line 3: .*15"),
        ("x,y\n7\nx+y\nx-y\n", "line 4, column 1: expected an operator or a comma"),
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
