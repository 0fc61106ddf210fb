import io
import json
import os
import signal
import subprocess
import sys

import pytest
from samples import ROOT

import solvdeg
from solvdeg.cli.main import main

SMALL = str(ROOT / "examples" / "small.ms")
COMMAND = [sys.executable, "-m", "solvdeg"]


@pytest.fixture(autouse=True, scope="module")
def compiled():
    """So that no test sees the notice of a first run."""
    solvdeg.rank([[1]], 7)


@pytest.fixture
def run(capsys, monkeypatch):
    def call(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return call


def test_degree(run):
    status, out, err = run("degree", SMALL)
    assert (status, err) == (0, "")
    assert out.splitlines()[-2].split()[:6] == ["3", "6", "10", "6", "1", "1"]
    report = json.loads(run("degree", SMALL, "--json")[1])
    assert (report["solving_degree"], report["field"], report["backend"]) == (3, "GF(7)", "cpu")
    assert [step["rank"] for step in report["steps"]] == [0, 0, 2, 6]


def test_basis(run):
    assert run("basis", SMALL) == (0, "y + 1\nx^2 + 6\n", "")
    report = json.loads(
        run("basis", SMALL, "--json", "--field", "GF(5)", "--variables", "y,x", "--certify")[1]
    )
    assert (report["basis"], report["variables"]) == (["y + 1", "x^2 + 4"], ["y", "x"])


@pytest.mark.parametrize("field", ["2", "31", "GF(2^8, z^8+z^4+z^3+z+1)"])
def test_a_generated_system_has_its_planted_point(run, field):
    arguments = "generate", "mq", "--field", field, "-n", 5, "-m", 14, "--seed", 4
    point = json.loads(run(*arguments, "--json")[1])["solution"]
    report = json.loads(run("basis", "-", "--json", stdin=run(*arguments)[1])[1])
    basis = solvdeg.System(report["basis"], report["variables"], report["field"])
    assert len(basis) >= 5 and not any(f.evaluate(point) for f in basis)


def test_solve(run):
    assert run("solve", SMALL)[1] == "2 solutions over GF(7)\nx = 1, y = 6\nx = 6, y = 6\n"
    assert json.loads(run("solve", SMALL, "--json")[1])["solutions"] == [[1, 6], [6, 6]]
    report = json.loads(run("solve", "-", "--closure", "--json", stdin="x\n3\nx^2+1")[1])
    assert (report["solutions"], report["fields"]) == ([[3], [6]], ["GF(3^2, z^2+1)"] * 2)
    status, _, err = run("solve", "-", stdin="x,y,z\n65521\nx*y-z")
    assert status == 3 and "--limit" in err


def test_an_invariant_that_is_too_costly_is_marked_and_the_others_print(run):
    status, out, _ = run("invariants", "-", "--json", stdin="x,y\n2147483647\nx^2-1,y^2-x")
    report = json.loads(out)
    assert (status, report["first_fall_degree"], report["regularity"]) == (0, "too costly", 3)
    assert list(report["too_costly"]) == ["first_fall_degree"] and len(report["bounds"]) == 5
    status, out, _ = run("invariants", SMALL, "--max-degree", 2)
    assert status == 3 and "too costly: the computation needs degree 3" in out
    assert json.loads(run("invariants", SMALL, "--only", "dimension", "--json")[1])["dimension"] == 0


def test_estimate(run):
    report = json.loads(run("estimate", "--field", "GF(2^8)", "-n", 10, "-m", 15, "--json")[1])
    assert report["plain"]["predicted_degree_of_regularity"] == 4
    assert "years" in run("estimate", "--field", 2, "-n", 300, "--degrees", ",".join("2" * 300))[1]


@pytest.mark.parametrize(
    "family",
    [
        "dense -n 3 --degrees 1,2,3",
        "abc -n 4",
        "hfe -n 3 --degree 8",
        "uov -n 4 -m 2",
        "minrank -n 3 --rows 2 --columns 3 --size 2 --row-degrees 1,2",
        "minrank -n 2 --rows 2 --columns 2 --size 2 --grading rows",
        "semaev -n 2 --points 2 --symmetric",
        "kipnis-shamir -n 2 --rows 3 --columns 3 --rank 1",
        "support-minors -n 2 --rows 3 --columns 3 --rank 1 --affine",
        "mimc --rounds 2 --exponent 5",
        "feistel-mimc --rounds 3",
        "poseidon --rounds 1 --partial-rounds 1 --width 2",
        "anemoi --rounds 1 --exponent 5",
        "katsura -n 3",
        "cyclic -n 3",
        "eco -n 3",
    ],
)
def test_every_family_is_generated_and_solved(run, family):
    arguments = "generate", *family.split(), "--field", 7
    planted = json.loads(run(*arguments, "--json")[1])["solution"]
    solutions = json.loads(run("solve", "-", "--json", stdin=run(*arguments)[1])[1])["solutions"]
    assert planted in solutions if planted else solutions


def test_matrices(run, tmp_path):
    for name in ("m.sms", "m.mtx", "m.npy", "m.npz"):
        assert "6 rows, 10 columns" in run("matrix", SMALL, "--degree", 3, "--out", tmp_path / name)[1]
        assert json.loads(run("rank", tmp_path / name, "--field", 7, "--json")[1])["rank"] == 6
    assert run("rank", "-", "--field", 7, stdin=run("matrix", SMALL, "--degree", 2)[1])[1] == "2\n"
    rows = "2 2 M\n1 1 2\n1 2 4\n2 1 1\n2 2 2\n0 0 0\n"
    assert run("rref", "-", "--field", 7, stdin=rows)[1] == "2 2 M\n1 1 1\n1 2 2\n0 0 0\n"
    assert json.loads(run("rref", "-", "--field", 7, "--json", stdin=rows)[1])["entries"] == [
        [0, 0, 1],
        [0, 1, 2],
    ]
    assert run("matrix", SMALL, "--degree", 3, "--out", tmp_path / "no" / "m.sms")[0] == 2


def test_what_was_inferred_is_printed(run):
    assert "ordered x2 > x10" in run("degree", "-", "--field", 7, stdin="x10*x2 - 1")[1]
    report = json.loads(run("degree", "-", "--json", "--field-equations", stdin="x1*x2 + 1")[1])
    assert "Boolean" in report["notes"][-1] and report["steps"][2]["rows"] == 3


@pytest.mark.parametrize("limit", [("--timeout", "0.000001"), ("--memory", "1M")])
def test_limits_give_status_3(run, limit):
    status, _, err = run(
        "degree", "-", *limit, stdin=run("generate", "mq", "--field", 31, "-n", 16, "-m", 32)[1]
    )
    assert status == 3 and limit[0][2:6] in err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
def test_a_full_disk_gives_no_traceback():
    with open("/dev/full", "w") as full:
        for more in ([], ["--out", "/dev/full"]):
            done = subprocess.run(
                [*COMMAND, "convert", SMALL, *more], stdout=full, stderr=subprocess.PIPE, text=True
            )
            assert done.returncode == 1 and done.stderr.count("\n") == 1 and "No space" in done.stderr


def test_a_first_run_says_that_it_compiles(run, monkeypatch):
    monkeypatch.setattr("solvdeg.engine.runtime.jit.is_first_run", lambda: True)
    assert "compiling" in run("degree", SMALL)[2]


def test_field_equations(run):
    assert run("basis", "-", "--field-equations", stdin="x\n3\nx^2+1")[1] == "1\n"


def test_a_limit_gives_status_3_and_the_steps_so_far(run):
    status, out, err = run("degree", SMALL, "--max-degree", 2, "--json")
    assert status == 3 and "more than 2" in err
    report = json.loads(out)
    assert report["solving_degree"] is None and len(report["steps"]) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["degree", "missing.ms"], "missing.ms: cannot be read"),
        (["degree", "-"], "standard input: line 1"),
        (["degree", SMALL, "--field", "15"], "15"),
        (["degree", SMALL, "--backend", "tpu"], "tpu"),
        (["degree", SMALL, "--max-degree", "-1"], "at least 0"),
        (["basis", SMALL, "--order", "grlex"], "grlex"),
        (["generate", "mq", "--field", "7", "-n", "0", "-m", "1"], "n must be"),
    ],
)
def test_bad_input_gives_status_2(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "") and message in err


def test_doctor(run):
    status, out, _ = run("doctor", "--json", "--backend", "cpu")
    report = json.loads(out)
    assert (status, report["backend"], report["failures"]) == (0, "cpu", [])
    assert "self-test  passed" in run("doctor")[1]


def test_a_malformed_file_gives_no_traceback(tmp_path):
    (tmp_path / "bad.ms").write_text("x,y\n7\nx+y,\nx+zeta\n")
    done = subprocess.run([*COMMAND, "degree", "bad.ms"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "solvdeg: bad.ms: line 4, column 3: 'zeta' is not a declared variable\n"


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "degree" in done.stdout and "numpy" not in done.stderr


def test_a_closed_pipe_gives_no_traceback():
    arguments = ["generate", "mq", "--field", "31", "-n", "30", "-m", "90"]
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="no terminals here")
def test_a_terminal_shows_progress_and_ctrl_c_gives_status_130(tmp_path):
    path = tmp_path / "large.ms"
    path.write_text(solvdeg.format_system(solvdeg.random_mq(24, 48, 31).system))
    ours, theirs = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "degree", path],
        stdout=subprocess.PIPE,
        stderr=theirs,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while b"degree 5" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(ours, 4096)
        assert (process.wait(), process.stdout.read()) == (130, b"")
    os.close(ours)
    assert b" so far" in shown and b"Traceback" not in shown


def test_eliminant(run):
    status, out, _ = run("eliminant", "-", "--variable", "x", "--json", stdin="x,y\n7\nx*y - 1,\ny^2 - 2")
    assert (
        status == 0
        and {"eliminant": "x^2 + 3", "degree": 2, "warnings": []}.items() <= json.loads(out).items()
    )
