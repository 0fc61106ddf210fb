"""The real programs run generated scripts. We must read the same system, or refuse.

DIFFERENTIAL_SCRIPTS makes the run longer.
"""

import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec

import generated_scripts
import pytest

import solvdeg
from solvdeg.formats.recipes import RECIPES

COUNT = int(os.environ.get("DIFFERENTIAL_SCRIPTS", "150"))
SAGE_DRIVER = """
import json, sys
from sage.all__sagemath_singular import *
from sage.repl.preparse import preparse_file
for script in json.load(sys.stdin):
    names = dict(globals())
    try:
        exec(preparse_file(script, globals=names), names)
        print("RESULT", ",".join(map(str, names["I"].gens())))
    except Exception:
        print("RESULT ?")
"""


def results(output):
    """The polynomials of each script as text, or None where the program reported an error."""
    lines = [line.removeprefix("RESULT").strip() for line in output.splitlines() if line.startswith("RESULT")]
    return [None if line == "?" else line for line in lines]


def run(*command, text):
    return subprocess.run(command, input=text, capture_output=True, text=True, check=False).stdout


def singular(scripts, folder):
    for script in scripts:
        output = run("Singular", "-q", "--no-rc", text=script + 'short = 0; "RESULT " + string(I); quit;')
        yield None if "   ? " in output else results(output)[0]


def macaulay2(scripts, folder):
    lines = [
        'scan({"a", "b", "c", "u", "w", "x", "y"}, s -> (v := getSymbol s; v <- v)); '
        f'print("RESULT " | try (value ///{script}///; demark(",", toString \\ I_*)) else "?")'
        for script in scripts
    ]
    (folder / "all.m2").write_text("\n".join(lines))
    return results(run("M2", "--script", folder / "all.m2", text=""))


def sage(scripts, folder):
    return results(run(sys.executable, "-c", SAGE_DRIVER, text=json.dumps(scripts)))


@pytest.mark.filterwarnings("ignore::solvdeg.InputWarning")
@pytest.mark.parametrize(
    ("generator", "program", "present"),
    [
        (generated_scripts.Singular, singular, shutil.which("Singular")),
        (generated_scripts.Macaulay2, macaulay2, shutil.which("M2")),
        pytest.param(generated_scripts.Sage, sage, find_spec("sage"), marks=pytest.mark.sage),
    ],
    ids=["Singular", "Macaulay2", "Sage"],
)
def test_we_agree_or_we_refuse(generator, program, present, tmp_path):
    if not present:
        pytest.skip("the program is not installed")
    scripts, outcomes = [generator(seed).script() for seed in range(COUNT)], Counter()
    for script, printed in zip(scripts, program(scripts, tmp_path), strict=True):
        try:
            ours = solvdeg.parse_system(script + generator.call, integers="prime")
        except solvdeg.InputError:
            outcomes["both refuse" if printed is None else "we refuse"] += 1
            continue
        if printed is None or any("overflows" in each or "0^0" in each for each in ours.warnings):
            outcomes["it refuses" if printed is None else "we warn"] += 1
            continue
        if ours.field.generator == "w" and "a" in ours.variables:
            continue  # Macaulay2 may print the generator and a variable alike
        theirs = solvdeg.System(printed.split(","), ours.variables, ours.field, integers="prime")
        assert ours == theirs, script
        outcomes["agree"] += 1
    print(dict(outcomes))
    assert outcomes["agree"] > COUNT / 4 and outcomes["we refuse"] < outcomes["agree"] / 2


SINGULAR_RINGS = [
    ("ring r = 31,(x(1..2),y),dp; ideal I = x(1)^2 - 3, y;", ["x1^2 - 3", "y"], "x1,x2,y", 31),
    ("ring r = (9,a),(x,y),dp; ideal I = a*x2 - a3, y;", ["a*x^2 - a^3", "y"], "x,y", 9),
    (
        "ring r = (3,b),(x,y),dp; minpoly = b2+1; ideal I = (b+1)*x2 - b3;",
        ["(b+1)*x^2 + b"],
        "x,y",
        "GF(9, b^2+1)",
    ),
    (f"ring r = (integer,{2**61 - 1}),(x,y),dp; ideal I = x2 - 3;", ["x^2 - 3"], "x,y", 2**61 - 1),
    ("ring r = 7,(x,y),dp; qring q = std(x3); ideal I = xy - 1;", ["x*y - 1", "x^3"], "x,y", 7),
]
MACAULAY2_RINGS = [
    ("R = ZZ/31[x_1,y]; I = ideal(x_1^2 - 3, y)", ["x_1^2 - 3", "y"], "x_1,y", 31),
    ("R = (GF 9)[x,y]; I = ideal(a*x^2 - a^3, y)", ["a*x^2 - a^3", "y"], "x,y", 9),
    ("R = ZZ/7[x,y]/(x^3); I = ideal(x*y - 1)", ["x*y - 1", "x^3"], "x,y", 7),
]
SAGE_RINGS = [
    ("R.<x,y> = GF(2^127 - 1)[]; I = R.ideal(x^2 - 3, y)", ["x^2 - 3", "y"], "x,y", 2**127 - 1),
    (
        "K.<b> = GF(9, modulus=[1,0,1]); R.<x,y> = K[]; I = R.ideal((b+1)*x - b)",
        ["(b+1)*x - b"],
        "x,y",
        "GF(9, b^2+1)",
    ),
    ("R.<x,y> = GF(16)[]; I = R.ideal(R.base_ring().0^5*x + y)", ["a^5*x + y"], "x,y", 16),
    ("R.<x,y> = BooleanPolynomialRing(); I = R.ideal(x*y + 1)", ["x*y + 1", "x^2 + x", "y^2 + y"], "x,y", 2),
    ("R.<x,y> = GF(7)[]; Q = R.quotient(x^3); I = Q.ideal(x*y - 1)", ["x*y - 1", "x^3"], "x,y", 7),
]


@pytest.mark.parametrize(
    ("language", "cases", "present"),
    [
        ("Singular", SINGULAR_RINGS, shutil.which("Singular")),
        ("Macaulay2", MACAULAY2_RINGS, shutil.which("M2")),
        pytest.param("Sage", SAGE_RINGS, find_spec("sage"), marks=pytest.mark.sage),
    ],
    ids=["Singular", "Macaulay2", "Sage"],
)
def test_the_lines_of_a_refusal_write_the_system(language, cases, present, tmp_path, monkeypatch):
    if not present:
        pytest.skip("the program is not installed")
    monkeypatch.chdir(tmp_path)
    scripts = [
        f"{case[0]}\n{RECIPES[language].replace('system.ms', f'{k}.ms')}" for k, case in enumerate(cases)
    ]
    assert None not in list(
        {"Singular": singular, "Macaulay2": macaulay2, "Sage": sage}[language](scripts, tmp_path)
    )
    for k, (_, *expected) in enumerate(cases):
        assert solvdeg.read_system(f"{k}.ms", strict=True) == solvdeg.System(*expected)
