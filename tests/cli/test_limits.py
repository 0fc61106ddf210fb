"""Limits hold for the whole command, and what users name stays text."""

import json
import os
import pty
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import solvdeg
from solvdeg.cli.main import main
from solvdeg.sweeps.summary import Distribution, Summary

STUCK = """
import sys, flint, solvdeg.cli.machine as machine, solvdeg.cli.systems as systems
from solvdeg.cli.main import main
systems.convert = lambda arguments: {call}
sys.argv = ["solvdeg", "convert", "-", *{flags}]
sys.exit(main())
"""


@pytest.mark.parametrize(
    ("call", "flags", "message"),
    [
        ("flint.fmpz(2**521 - 1).__mul__(2**607 - 1).factor()", ["--timeout", "0.2"], "time limit of 0.2 s"),
        ("flint.fmpz(3) ** (1 << 32)", ["--memory", "400M"], "passed the 400 MiB allowed"),
    ],
)
def test_a_call_that_never_looks_at_the_limits_is_ended(call, flags, message):
    script = STUCK.format(call=call, flags=flags)
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=False
    )
    assert done.returncode == 3 and message in done.stderr


def test_json_is_written_a_piece_at_a_time(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("solvdeg.matrices.given.LISTED_ENTRIES", 7)
    matrix, field = np.random.default_rng(0).integers(3, size=(6, 9)), 2**64 - 59
    expected = solvdeg.rref(matrix, field).matrix
    for name in "m.npy", "m.sms":
        np.save(tmp_path / name, matrix) if name == "m.npy" else solvdeg.write_matrix(
            matrix, tmp_path / name, field
        )
        assert main(["rref", str(tmp_path / name), "--field", str(field), "--json"]) == 0
        entries = json.loads(capsys.readouterr().out)["entries"]
        assert entries == [[i, j, expected[i, j]] for i, j in np.argwhere(expected).tolist()]


def test_output_is_under_the_time_limit(tmp_path, monkeypatch):
    (tmp_path / "in").write_text("x,y\n7\nx^2 - 1, y^2 - 2")
    solvdeg.groebner_basis(solvdeg.read_system(tmp_path / "in"))
    monkeypatch.setattr(solvdeg.Polynomial, "__str__", lambda f: time.sleep(1.1) or "x", raising=False)
    assert main(["basis", str(tmp_path / "in"), "--timeout", "1"]) == 3


def test_huge_requests_are_refused_before_they_are_begun(tmp_path):
    with pytest.raises(solvdeg.InputError, match="999,999,999 points"):
        solvdeg.sweep("mq", {"field": 7, "n": "1..999999999", "m": 3}, tmp_path / "out", cluster=0)
    with pytest.raises(solvdeg.LimitError, match="expanding"), solvdeg.limits(memory="8G"):
        solvdeg.parse_system(f"({'+'.join(f'x{k}' for k in range(2000))})^2", field=31)


def test_names_stay_text(tmp_path, capsys):
    row = Distribution({"file": "-1 (x)+2"}, "dimension", {"-1": 2, "0": 1}, None)
    assert Summary((row,)).table("csv").split("\n")[1] == '\'-1 (x)+2,dimension,,"-1 (x2), 0 (x1)"'
    (path := tmp_path / "\x1b[2J").write_text("x\nGF(4)\nx + 3")
    assert (main(["convert", str(path)]), main(["convert", f"{path}.missing"])) == (0, 2)
    assert (errors := capsys.readouterr().err).count("?[2J") == 2 and "\x1b" not in errors


def test_sigterm_shows_the_cursor_again():
    script = "import time\nfrom solvdeg.cli.live import live_display\n"
    script += "with live_display(): print(flush=True); time.sleep(60)"
    screen, terminal = pty.openpty()
    options = {"stdout": subprocess.PIPE, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    with subprocess.Popen([sys.executable, "-c", script], **options) as child:
        child.stdout.readline()
        child.terminate()
    shown = os.read(screen, 1 << 16)
    assert child.returncode == -signal.SIGTERM and shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l") >= 0
