"""Where two readings are plausible, there is a warning that says how to settle it. A clean file has none."""

import bz2
import gzip
import json
import lzma

import pytest
from samples import DATA

import solvdeg
from solvdeg import InputError, InputWarning, System, parse_system
from solvdeg.cli.main import main
from solvdeg.formats import files

CASES = [case for name in ("reading", "misread") for case in json.loads((DATA / f"{name}.json").read_text())]
AES = "GF(2^8, a^8+a^4+a^3+a+1)"


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_files_that_invite_a_misreading(case, tmp_path, capsys):
    path = tmp_path / "input"
    path.write_bytes((gzip.compress if case.get("gzip") else bytes)(case["text"].encode()))
    status = main([case["command"], str(path), "--json", *case["options"]])
    out, errors = capsys.readouterr()
    if status:
        assert status == 2 and "refusal" in case.get("or", ()) and "line " in errors
        return
    report = json.loads(out)
    if report["warnings"]:
        assert "warning" in case.get("or", ()) and report["warnings"][0] in errors
        assert main([case["command"], str(path), "--strict", *case["options"]]) == 2
    elif "rank" in case:
        assert report["rank"] == case["rank"]
    else:
        ring = report["variables"], report["field"]
        assert set(System(report["basis"], *ring)) == set(System(case["basis"], *ring, integers="prime"))


@pytest.mark.parametrize(
    ("text", "options", "message", "settling"),
    [
        (
            "x\nGF(4)\nx^2 + 1,\nx^2 + 3*x",
            {},
            "line 4: .*3 is reduced modulo 2.*--integers",
            {"integers": "prime"},
        ),
        ("x^2 + (3 + 1)*x", {"field": 9}, "line 1: .*--integers", {"integers": "elements"}),
        ("R.<x> = GF(4)[]\nF = [x^2 +\n 0x3*x]", {}, "line 3: .*--integers", {"integers": "elements"}),
        ("x^2 - 1\n_[2]=x*y", {"field": 7}, r"line 2: '_\[2\]'.*label", None),
        ("f1 = x^2\nf2 = x*y", {"field": 7}, "line 1: 'f1'.*label", {"variables": "x,y"}),
        ("x1 + 1,\nx1x2 + x2", {"field": 7}, "line 2: 'x1x2'.*product", {"variables": "x1,x2,x1x2"}),
        ("p*q + pq", {"field": 7}, "'pq'.*product", {"variables": "p,q,pq"}),
        ("x2 + x + 1", {"field": 7}, r"'x2'.*x\^2", {"variables": "x,x2"}),
        ("x*y + a", {"field": 4}, "'a' is read as the generator", {"variables": "x,y"}),
        ("x*y + z2", {"field": 4}, "'z2' is read as a variable", {"field": "GF(4, z2^2+z2+1)"}),
        ("P<x> := PolynomialRing(GF(4));\nF := [x + a];", {}, "line 2: 'a' is not declared", None),
        (f"x\n{AES}\nx + a", {"field": 256}, "line 2: .*is replaced", {"field": AES}),
        (
            "ring r = (2,a),x,dp;\nminpoly = a3+a2+1; ideal i = x+a;",
            {"field": 8},
            "line 2: .*replaced",
            {"field": None},
        ),
        ("R.<x> = GF(16)[]\nF = [x^2]", {"field": 256}, "line 1: .*replaced", {"field": 16}),
        ("\nring r = 7,(x,y),lp; ideal i = xy;", {}, "line 2: .*'lex'.*--order lex", {"order": "lex"}),
        ("P<x,y> := PolynomialRing(GF(7), 2); F := [x*y];", {}, "'lex'", {"order": "lex"}),
        ("ring r = 7,(x,y),wp(1,2); ideal i = xy;", {}, "'wdrl:1,2'", None),
        ("R = ZZ/7[x,y,Degrees => {1,2}]\nI = ideal(x*y)", {}, "wdrl:1,2", None),
        (
            "R, (x,y) = polynomial_ring(GF(7), [:x,:y])\ngroebner([x*y], ordering=Lex())",
            {},
            "line 2: .*'lex'",
            {"order": "lex"},
        ),
        ("x1,x3\n7\nx1 - 0x3", {}, "0x3 is read as a hexadecimal", None),
        ("x1,x3\n7\n2x1 - 0x3", {}, "0x3 is read as 0 times x3", None),
        ("ring r = 7,x,dp; ideal i = x - 2^40;", {}, "overflows", None),
        ("ring r = 7,x,dp; int n = 3; ideal i = x - n/2;", {}, "without the remainder", None),
        ("R.<x> = GF(7)[]\nF = [x^2 == 2]", {}, "read as an equation", None),
        ("R.<x> = GF(7)[]\nf = x^2\ng = f + 1", {}, "line 2: f went into", None),
        ("R.<x> = GF(7)[]\nf = x^2\nf = x^3", {}, "line 2: this f is replaced", None),
        ("R.<x> = GF(7)[]\nF = [x^2]\ng = x^3", {}, "line 3: .*without g", None),
        ("x\nx^2 - 1", {"field": 7}, "line 1: .*may declare", None),
    ],
)
def test_doubts(text, options, message, settling):
    with pytest.warns(InputWarning, match=message) as seen:
        system = parse_system(text, **options)
    assert system.warnings == (str(seen[0].message),) and seen[0].filename == __file__
    with pytest.raises(InputError, match=message):
        parse_system(text, **options, strict=True)
    assert settling is None or parse_system(text, **options | settling, strict=True).warnings == ()


def test_integers_are_read_as_the_user_says():
    for text in "x\nGF(9)\n5*x - 7", "R.<x> = GF(9)[]\nF = [5*x - 7]", "x\nGF(9)\n-0x7 + x*5":
        assert parse_system(text, integers="elements") == System(["(a + 2)*x - 2*a - 1"], "x", 9)
        assert parse_system(text, integers="prime") == System(["2*x - 1"], "x", 9)
    assert System(["5*x"], "x", 9, integers="elements") == System(["(a + 2)*x"], "x", 9)
    with pytest.warns(InputWarning, match="polynomial 2: .*--integers"):
        System(["x", "5*x"], "x", 9)
    with pytest.raises(InputError, match=r"line 3.*9 is not an element"):
        parse_system("x\nGF(9)\nx + 9", integers="elements")


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n31\nx*y - 15\nx + y - 8",
        "x,y;\n0x1f;\nx*y - 0x0F;\nx + y - 8;",
        "x,y\n31\n2\nx*y - 15\nx + y - 8",
        "x,y\n31\nf1 = x*y - 15,\nf2 = x + y - 8",
        "2 2\nx*y - 15;\nx + y - 8;",
        "2\nx,y\nx*y - 15\nx + y - 8",
        "[x, y]\n[x*y - 15, x + y - 8]",
        "vars = [x, y]\neqs = [x*y - 15,\n x + y - 8]",
        "sys := {x*y = 15, x + y = 8};",
        "f1 := x*y - 15;\nf2 := x + y - 8;",
        "y*x = 15\nx = 8 - y",
        "# ring r = 7, x, dp;\nx*y - 15, x + y - 8",
    ],
)
def test_clean_lists(text):
    assert parse_system(text, field=31, strict=True) == System(["x*y - 15", "x + y - 8"], "x,y", 31)


def test_a_declared_variable_comes_before_the_default_generator():
    for system in parse_system("a,b\n4\na*b + w"), parse_system("a*b + w", field=4, variables="a,b"):
        assert system == System([([[1, 1], [0, 0]], [1, 2])], "a,b", system.field)
        assert system.field.generator == "w"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\nx*y - 15;\nx + y - 8;", "line 1: .*count"),
        ("x*y - 15\nx + y - 8\n2", "line 3: .*count"),
        ("F := [x*y]:\nG := [x]:", "line 2: .*several lists"),
        ("f := x*y;\ng := f + 1;", "line 1: .*label and a variable"),
        ("<?xml version='1.0'?>\n<INTPS>", "SymbolicData"),
        ("with(Groebner):\nBasis([x*y], tdeg(x, y));", "Maple"),
        ("GroebnerBasis[{x y - 1}, {x, y}]", "Mathematica"),
        ("use R ::= ZZ/(7)[x,y];", "CoCoA"),
        ("p cnf 2 1\n1 -2 0", "DIMACS"),
        ("2 2 M\n1 1 1\n0 0 0", "SMS"),
        ('{"polynomials": ["x"]}', "JSON"),
        ("Dear colleague, here it is", "line 1"),
    ],
)
def test_a_refusal_gives_no_advice_that_leads_to_a_second_error(text, message):
    for field in None, 31:
        with pytest.raises(InputError, match=message) as error:
            parse_system(text, field=field)
        assert "--field" not in str(error.value)


@pytest.mark.parametrize("module", [gzip, lzma, bz2])
def test_compressed_files(module, tmp_path, monkeypatch):
    path, packed = tmp_path / "any", module.compress((DATA / "formats" / "system.magma").read_bytes())
    path.write_bytes(packed)
    assert (
        solvdeg.read_system(path)
        == parse_system(packed)
        == solvdeg.read_system(DATA / "formats" / "system.ms")
    )
    with pytest.raises(InputError, match="damaged"):
        parse_system(packed[:-9])
    for name in "m.npy", "m.npz", "m.sms":
        solvdeg.write_matrix([[1, 2], [2, 4]], tmp_path / name, 31)
        path.write_bytes(module.compress((tmp_path / name).read_bytes()))
        assert solvdeg.rank(solvdeg.read_matrix(path, 31), 31) == 1
    results = DATA / "format1" / "results.jsonl"
    path.write_bytes(module.compress(results.read_bytes()))
    assert list(solvdeg.read_results(path)) == list(solvdeg.read_results(results))
    monkeypatch.setattr(files, "MOST_BYTES", 10_000)
    with pytest.raises(InputError, match="at most"):
        parse_system(module.compress(b"x\n7\nx" + b" " * 20_000))


def test_a_sweep_keeps_the_warnings_of_its_files(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a").write_text("x\nGF(4)\nx + 3")
    rows = []
    for k, options in enumerate([{}, {"integers": "elements"}, {"strict": True}]):
        solvdeg.sweep("files", {"folder": tmp_path / "in", **options}, tmp_path / f"{k}", cluster=0)
        rows += solvdeg.read_results(tmp_path / f"{k}")
    assert [(row["status"], len(row.get("warnings", ()))) for row in rows] == [
        ("ok", 1),
        ("ok", 0),
        ("error", 0),
    ]


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("(x*y - 15, x + y - 8,)", 31),
        ("ideal (x*y - 15,\n x + y - 8)", 31),
        ("(x*y - 15), (x + y - 8)", 31),
        ("x*y - 1\\\n5\nx + y - 8", 31),
        ("x¹*y - 15, x + y - 2³", "2^5-1"),
        ("x,y\n2^4 + 2^4 - 1\nx*y - 15, x + y - 8", None),
        ("Ideal (x*y - 15, x + y - 8) of Multivariate Polynomial Ring in x, y over Rational Field", 31),
        (
            "Ideal of Polynomial ring of rank 2 over GF(31)\nOrder: Graded Reverse Lexicographical\nVariables: x, y\nBasis:\n[\n    x*y + 16,\n    x + y + 23\n]\n",
            None,
        ),
    ],
)
def test_systems_as_programs_print_them(text, field):
    assert parse_system(text, field=field, strict=True) == System(["x*y - 15", "x + y - 8"], "x,y", 31)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x*y - F(1)\nx - F(2)", "may be a call"),
        ("y(2) + y", "may be a call"),
        ("x*y + 1;\nx + y;\n1;", "section"),
        ("x*y + 1, x;\ny, x + 1;", "section"),
        (
            "Principal ideal (x + b) of Univariate Polynomial Ring in x over Finite Field in b of size 2^4",
            "modulus",
        ),
    ],
)
def test_lists_that_may_mean_something_else(text, message):
    with pytest.warns(InputWarning, match=message):
        parse_system(text, field=None if "Ring" in text else 31)


def test_a_file_that_unpacks_without_end_is_refused_early():
    with pytest.raises(InputError, match="times its size"):
        parse_system(gzip.compress(b"x + " * (1 << 22)) * 1000)
