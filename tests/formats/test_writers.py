"""What we write, we read back; and so do the programs that it is written for, where they are installed."""

import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
from samples import random_system

import solvdeg
from solvdeg import System, format_system, parse_system

FORMATS = ["msolve", "magma", "singular", "macaulay2"]
FIELDS = [2, 31, 2**31 - 1, 9, "GF(2^8, g^8+g^4+g^3+g+1)"]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("field", [*FIELDS, 2**61 - 1])
def test_round_trips(format, field):
    systems = [random_system(seed, field) for seed in range(15)]
    for system in [
        *systems,
        System([], "x,y", field),
        System(["1"], "x", field),
        System(["x", "y"], "x,y", field),
    ]:
        assert parse_system(format_system(system, format)) == system


@pytest.mark.parametrize("format", FORMATS[1:])
def test_names_that_could_be_commands_stay_in_a_comment(format):
    text = format_system(System(["quit*exit + 1"], "quit,exit", 7), format)
    assert "x1 to x2 stand for quit, exit" in text.splitlines()[0] and text.count("quit") == 1
    assert parse_system(text) == System(["x1*x2 + 1"], "x1,x2", 7)


def program(name):
    found = shutil.which(name) or shutil.which(
        name, path=Path(sysconfig.get_path("purelib")) / "sage_wheels/bin"
    )
    return found or pytest.skip(f"{name} is not installed")


def their_basis(format, path):
    if format == "msolve":
        out = subprocess.check_output([program("msolve"), "-g", "2", "-f", path], text=True)
        return re.sub("#.*", "", out).strip().strip("[]:").split(",")
    if format == "singular":
        out = subprocess.check_output([program("Singular"), "-q", path], text=True, stdin=subprocess.DEVNULL)
        return re.findall(r"_\[\d+\]=(.*)", out)
    out = subprocess.check_output([program("M2"), "--script", path], text=True)
    return re.search(r"\{\{(.*)\}\}", out)[1].split(",")


@pytest.mark.parametrize("format", ["msolve", "singular", "macaulay2"])
@pytest.mark.parametrize("field", FIELDS)
def test_other_programs_find_our_basis(tmp_path, format, field):
    system = solvdeg.random_dense(3, [2, 2, 3], field, seed=1).system
    if format == "msolve" and system.field.degree > 1:
        pytest.skip("msolve has only prime fields")
    (tmp_path / "system").write_text(format_system(system, format))
    theirs = System(their_basis(format, tmp_path / "system"), system.variables, system.field)
    assert {f.monic() for f in theirs} == set(solvdeg.groebner_basis(system))
