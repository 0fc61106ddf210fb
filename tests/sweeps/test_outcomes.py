"""A results file in which an instance stands more than once."""

import errno
import json
import os
import subprocess
import sys
from itertools import permutations

import pytest

import solvdeg
from solvdeg import merge_results, read_results, summarize, sweep
from solvdeg.cli.main import main

GRID = {"field": 31, "n": 7, "m": 14}


def run(path, **options):
    return sweep("mq", GRID, path, cluster=0, **options)


def measured(*paths):
    return {each.invariant: each.measured for each in summarize(read_results(*paths)).distributions}


def edited(path, target, **changes):
    row = json.loads(path.read_text()) | changes
    target.write_text(json.dumps({key: value for key, value in row.items() if value != "gone"}) + "\n")
    return target


def test_the_finished_row_wins_in_any_order(tmp_path):
    low, whole = tmp_path / "low", tmp_path / "whole"
    run(low, max_degree=3), run(whole)
    died = edited(low, tmp_path / "died", status="error")
    for k, paths in enumerate(permutations([low, whole, died])):
        merge_results(paths, tmp_path / f"at once {k}")
        for path in paths * 2:
            merge_results([path], tmp_path / f"in turn {k}")
        assert (
            measured(*paths)
            == measured(tmp_path / f"at once {k}")
            == measured(tmp_path / f"in turn {k}")
            == measured(whole)
        )
        assert (tmp_path / f"at once {k}").read_text() == whole.read_text()


def test_rows_that_disagree_are_reported_and_both_kept(tmp_path, capsys):
    run(tmp_path / "a")
    other = edited(tmp_path / "a", tmp_path / "b", solving_degree=9)
    assert main(["merge", str(tmp_path / "a"), str(other), "--out", str(tmp_path / "all")]) == 0
    out, err = capsys.readouterr()
    assert "conflict (x1)" in out and "disagree: solving_degree is 4 and 9" in err and err.count("\n") == 1
    with pytest.warns(solvdeg.InputWarning, match="disagree"):
        assert [row["solving_degree"] for row in read_results(tmp_path / "all")] == [None]
    assert (tmp_path / "all").read_text().count("\n") == 2


@pytest.mark.parametrize(
    ("name", "low", "higher"), [("max_degree", 2, 3), ("timeout", 1e-9, 2e-9), ("memory", "1M", "2M")]
)
def test_a_limit_is_tried_again_only_when_it_was_raised(tmp_path, monkeypatch, name, low, higher):
    monkeypatch.setattr("solvdeg.engine.runtime.limits.WATCH_SECONDS", -1)
    path, other = tmp_path / "r", {"timeout" if name != "timeout" else "max_degree": 999}
    tried = [
        run(path, **limits)
        for limits in ({name: low, **other}, {name: low}, {name: higher}, {name: low}, {}, {})
    ]
    assert tried == [1, 0, 1, 0, 1, 0] and measured(path) == {"solving_degree": {"4": 1}}


def test_a_limit_that_was_not_recorded_is_tried_once_more(tmp_path):
    run(tmp_path / "new", max_degree=3)
    old = edited(tmp_path / "new", tmp_path / "old", limits="gone", reasons="gone", time="gone")
    assert [run(old, max_degree=3) for _ in range(2)] == [1, 0]


def test_each_invariant_has_its_own_limit(tmp_path):
    grid = {"field": 31, "n": 4, "m": 4}  # the first fall of a regular sequence is at least 31
    sweep("mq", grid, tmp_path / "r", invariants="first_fall_degree,dimension", max_degree=8, cluster=0)
    (row,) = read_results(tmp_path / "r")
    assert (row["status"], row["unfinished"], row["dimension"]) == ("limit", ["first_fall_degree"], 0)


def test_only_the_current_contents_of_a_file_count(tmp_path):
    folder, path, sizes = tmp_path / "systems", tmp_path / "r", []
    folder.mkdir()
    for degree in 2, 3, 3, 2, 2:
        (folder / "a<|>.ms").write_text(f"x\n7\nx^{degree} - 1")
        sweep("files", {"folder": folder}, path, cluster=0)
        merge_results([path], tmp_path / "merged")
        assert measured(path) == measured(tmp_path / "merged") == {"solving_degree": {str(degree): 1}}
        sizes.append(path.read_text().count("\n"))
    assert sizes == [1, 2, 2, 3, 3] and len(list(read_results(path))) == 2
    summary = summarize(read_results(path))
    assert r"a\textless{}\textbar{}\textgreater{}" in summary.table("latex")
    assert "<td>a&lt;|&gt;.ms</td>" in summary._repr_html_()


def test_a_file_system_without_locks(tmp_path, monkeypatch, capsys):
    def refuse(*_):
        raise OSError(524, "Unknown error 524")

    assert 524 not in errno.errorcode
    monkeypatch.setattr("fcntl.flock", refuse)
    assert (
        main(
            [
                "sweep",
                "mq",
                "--field",
                "7",
                "-n",
                "3",
                "-m",
                "6",
                "--workers",
                "0",
                "--out",
                str(tmp_path / "r"),
            ]
        )
        == 0
    )
    assert "unguarded" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "fcntl", None)
    with pytest.warns(RuntimeWarning, match="unguarded"):
        assert solvdeg.groebner_basis(solvdeg.System(["x"], "x", 7), checkpoint=tmp_path / "c")


@pytest.mark.heavy
def test_compiling_does_not_count_against_an_instance(tmp_path):
    command = "-m solvdeg sweep mq --field 31 -n 6 -m 12 --samples 8 --timeout 2 --workers 1 --out r"
    environment = os.environ | {"SOLVDEG_CACHE_DIR": str(tmp_path / "cache")}
    subprocess.run([sys.executable, *command.split()], cwd=tmp_path, env=environment, check=True)
    assert measured(tmp_path / "r") == {"solving_degree": {"3": 8}}
