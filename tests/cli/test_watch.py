"""What a person sees while a command runs, and in a notebook."""

import io
import json
import re

import numpy as np
import pytest
from rich.console import Console
from samples import ROOT

import solvdeg
from solvdeg.cli.live import Display
from solvdeg.cli.main import main
from solvdeg.degrees.invariants import Invariants
from solvdeg.support import watch

LARGE, SMALL = (str(ROOT / "examples" / name) for name in ("mq-gf31.ms", "small.ms"))


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"degree {LARGE}", "degree 3 is done: rank 220 of 286 columns, 65 new"),
        (f"basis {LARGE}", "degree 4: 0 of at most 86 new"),
        (f"solve {SMALL}", "homogenized, degree 2"),
        ("basis katsura.ms --order lex", "change of order: dimension 8"),
        (f"invariants {SMALL}", "homogenized, degree 2"),
        ("rref a.npy --field 7", "echelon form: rank 0 of at most 3"),
        ("sweep mq --field 7 -n 3 -m 6 --samples 2 --workers 0 --out r", "2 of 2 instances"),
    ],
)
def test_verbose_lines_are_plain_and_timed(command, words, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", np.eye(3, dtype=int))
    (tmp_path / "katsura.ms").write_text(solvdeg.format_system(solvdeg.katsura(4, 31).system))
    assert main([*command.split(), "--verbose", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out) and words in err
    assert all(
        re.fullmatch(r"\[ *\d+\.\d s\] [ -~]+", line) for line in err.splitlines() if "compiling" not in line
    )


@pytest.mark.parametrize("width", [100, 34])
def test_the_display_has_the_table_a_bar_and_an_estimate(width, monkeypatch, narrow_panels):
    narrow_panels(8)
    ticks = iter(range(10**6))
    monkeypatch.setattr(watch, "work_clock", lambda: next(ticks))
    console = Console(file=io.StringIO(), width=width, height=30)
    display = Display(console)

    def draw(state):
        display.progress(state)
        if state.degree == 4 and 0.4 < state.share < 0.6:
            console.print(display._render())

    solvdeg.solving_degree(solvdeg.read_system(LARGE), progress=draw)
    text = console.file.getvalue()
    assert (
        re.search(r"3 .* 220 +65 +0 ", text) and "━" in text and "left (estimate)" in " ".join(text.split())
    )
    assert ("columns  rank" in text) == (width == 100) and "…" not in text


def test_invariants_are_printed_as_they_come(capsys, monkeypatch):
    printed = []
    monkeypatch.setattr(Invariants, "regularity", property(lambda _: printed.append(capsys.readouterr().out)))
    assert main(["invariants", SMALL, "--only", "solving_degree,regularity"]) == 0
    assert re.search(r"solving_degree +3", printed[0])


def test_betti_numbers_that_are_too_costly_are_declined_before_any_work(capsys, monkeypatch):
    monkeypatch.setenv("SOLVDEG_THREADS", "2")
    monkeypatch.setattr("solvdeg.ideals.betti._koszul_rank", None)
    assert main(["invariants", LARGE, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert list(report["too_costly"]) == ["betti"] and "by its size" in report["too_costly"]["betti"]


def test_notebooks_show_tables():
    found = solvdeg.invariants(solvdeg.read_system(SMALL))
    assert "<td>solving_degree</td><td>3</td>" in found._repr_html_()
    table = "<tr><td>total:</td><td>1</td><td>2</td><td>1</td></tr>"
    for shown in found, found.homogenized, found.betti, found.homogenized.betti_table:
        assert table in shown._repr_html_()
    assert found.betti._repr_html_() == found.homogenized.betti_table._repr_html_()
    assert (
        "<td>betti</td><td>not computed yet</td>"
        in solvdeg.invariants(solvdeg.random_mq(12, 24, 31).system)._repr_html_()
    )


def test_an_estimate_from_a_file(capsys, tmp_path):
    def report(*arguments):
        assert main(["estimate", *arguments, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert report(LARGE).items() >= report("--field", "31", "-n", "10", "-m", "20").items()
    (tmp_path / "b.ms").write_text(
        solvdeg.format_system(solvdeg.random_mq(9, 9, 2).system.with_field_equations())
    )
    assert report(str(tmp_path / "b.ms")).items() >= report("--field", "2", "-n", "9", "-m", "9").items()
    assert main(["estimate", LARGE, "-n", "3"]) == main(["estimate", "-n", "3"]) == 2
