"""Singular and msolve, for the tests and benchmarks that compare with them."""

import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import solvdeg

MSOLVE = shutil.which("msolve") or shutil.which(
    "msolve", path=Path(sysconfig.get_path("purelib"), "sage_wheels", "bin")
)


def singular_script(system, order):
    """It declares the order, and ends before the basis is asked for."""
    kind, _, numbers = order.partition(":")
    declared = (
        f"wp({numbers})" if kind == "wdrl" else f"({','.join(f'dp({size})' for size in numbers.split(','))})"
    )
    return (
        solvdeg.format_system(system, "singular")
        .replace("), dp;", f"), {declared};")
        .removesuffix("std(Sys);\n")
    )


def singular_basis(system, order, command="std", timeout=None):
    """The reduced basis, and the seconds that Singular took for it."""
    work = (
        f"option(redTail); int t = rtimer; ideal G = {command}(Sys); rtimer - t; "
        "print(string(simplify(G, 1))); quit;"
    )
    done = subprocess.run(
        ["Singular", "-q", "--ticks-per-sec", "1000"],
        input=singular_script(system, order) + work,
        capture_output=True,
        text=True,
        check=True,
        timeout=timeout,
    )
    milliseconds, text = done.stdout.split("\n", 1)
    return set(solvdeg.parse_system(text, field=system.field, variables=system.variables)), int(
        milliseconds
    ) / 1000


def msolve_steps(system, folder):
    """The degree and the number of new elements of each step in the log of `-v 2`."""
    (folder / "in.ms").write_text(solvdeg.format_system(system))
    command = [MSOLVE, "-v", "2", "-g", "2", "-f", folder / "in.ms", "-o", folder / "out.ms"]
    log = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
    return [
        (int(degree), int(new))
        for degree, new in re.findall(r"^ *(\d+) +\d+ +\d+ +\d+ x \d+ +\S+% +(\d+) new", log, re.MULTILINE)
    ]
