import csv
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from samples import DATA, ROOT

import solvdeg
from solvdeg import InputError, read_results, sweep
from solvdeg.cli.main import main
from solvdeg.engine.runtime import limits
from solvdeg.sweeps import instances
from solvdeg.sweeps.results_file import appending
from solvdeg.workers.cluster import connect

GRID = {"field": 31, "n": "3..5", "m": "n+1,2n"}


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def values(rows):
    return sorted((row["n"], row["m"], row["sample"], row["seed"], row["solving_degree"]) for row in rows)


def in_process(path, grid=GRID, **options):
    sweep("mq", grid, path, cluster=0, **options)
    return values(lines(path))


@pytest.fixture(scope="module")
def cluster():
    with connect(2, "auto") as connected:
        yield connected.client


def test_a_row_is_what_its_seed_gives(tmp_path):
    sweep(
        "mq",
        {"field": "2,GF(2^3, b^3+b+1)", "n": 4, "m": 6},
        tmp_path / "r",
        invariants="regularity,solving_degree",
        field_equations=True,
        cluster=0,
    )
    for row in lines(tmp_path / "r"):
        found = solvdeg.invariants(
            solvdeg.random_mq(4, 6, row["field"], seed=row["seed"]).system.with_field_equations()
        )
        assert (row["solving_degree"], row["regularity"]) == (found.solving_degree, found.regularity)
        assert (row["format"], row["status"], row["backend"], row["version"]) == (
            1,
            "ok",
            "cpu",
            solvdeg.__version__,
        )


def test_it_continues_after_a_torn_line_and_with_a_larger_grid(tmp_path):
    expected, path = in_process(tmp_path / "whole", samples=3), tmp_path / "r"
    in_process(path, {**GRID, "n": [4]}, samples=2)
    for cut in (1, 2, 300, len(path.read_bytes().splitlines()[-1]) - 3):
        path.write_bytes(path.read_bytes()[:-cut])
        assert in_process(path, samples=3) == expected
    assert sweep("mq", GRID, path, samples=3) == 0


def test_shards_merge_to_the_whole(tmp_path):
    parts = [tmp_path / f"{k}" for k in (1, 2, 3)]
    sizes = [len(in_process(part, samples=4, shard=f"{part.name}/3")) for part in parts]
    solvdeg.merge_results([*parts, parts[0]], tmp_path / "all")
    assert values(lines(tmp_path / "all")) == in_process(tmp_path / "whole", samples=4) and sum(sizes) == 24


def test_a_file_that_is_not_this_sweeps_is_refused_untouched(tmp_path):
    path = tmp_path / "r"
    in_process(path)
    good = path.read_bytes() + b'{"format": 1, "fam'
    for content, options, message in (
        (good, {"seed": 1}, "other settings: its seed"),
        (b"notes", {}, "line 1"),
        (b"x\n" + good, {}, "line 1"),
        (good.replace(b"\n", b"\r"), {}, "line 1: several rows"),
        (good.replace(b"\n", b""), {}, "line 1: several rows"),
        (b'{"format": 2}\n', {}, "upgrade"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            in_process(path, **options)
        assert path.read_bytes() == content
    with appending(tmp_path / "busy", None), pytest.raises(InputError, match="another run"):
        in_process(tmp_path / "busy")


def test_failures_become_rows_and_names_stay_text(tmp_path):
    folder = tmp_path / "systems"
    folder.mkdir()
    shutil.copy(ROOT / "examples" / "small.ms", folder / "=cmd_{1}.ms")
    shutil.copy(ROOT / "examples" / "mq-gf31.ms", folder)
    (folder / "bad.ms").write_text("x\n7\nzeta")
    sweep("files", {"folder": folder}, folder / "r", max_degree=3, cluster=0)
    assert [(row["status"], row["solving_degree"]) for row in lines(folder / "r")] == [
        ("ok", 3),
        ("error", None),
        ("limit", None),
    ]
    assert sweep("files", {"folder": folder}, folder / "r", max_degree=3) == 0
    summary = solvdeg.summarize(read_results(folder / "r"))
    assert [row[0] for row in csv.reader(summary.table("csv").splitlines())][1] == "'=cmd_{1}.ms"
    assert r"{=cmd\_\{1\}.ms}" in summary.table("latex") and "limit (x1)" in str(summary)


@pytest.mark.parametrize(
    ("family", "grid", "options"),
    [
        ("nope", GRID, {}),
        ("mq", {"n": 3, "m": 3}, {}),
        ("mq", {**GRID, "m": "n^2"}, {}),
        ("mq", {**GRID, "k": 1}, {}),
        ("mq", GRID, {"shard": "0/2"}),
        ("mq", GRID, {"invariants": ["x"]}),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, family, grid, options):
    with pytest.raises(InputError):
        sweep(family, grid, tmp_path / "r", **options)
    assert not list(tmp_path.iterdir())


def test_format_1_opens_whole(tmp_path, capsys):
    path = shutil.copy(DATA / "format1" / "results.jsonl", tmp_path / "r")
    assert sweep("mq", GRID, path) == 0 and values(read_results(path)) == in_process(tmp_path / "new")
    assert main(["summary", str(path), "--json", "--plot", str(tmp_path / "p.svg")]) == 0
    assert len(json.loads(capsys.readouterr().out)["distributions"]) == 6 and (tmp_path / "p.svg").exists()


def test_what_we_start_listens_on_loopback_only(cluster):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *cluster.run(os.getpid).values())]
    listening = {
        c.laddr.ip for process in processes for c in process.net_connections() if c.status == "LISTEN"
    }
    assert listening == {"127.0.0.1"}


def killer(cluster, when):
    def progress(*state):
        if when(*state) and not progress.killed:
            progress.killed = next(iter(cluster.run(os.getpid).values()))
            os.kill(progress.killed, signal.SIGKILL)

    progress.killed = None
    cluster.wait_for_workers(2, timeout=120)
    return progress


def test_a_worker_dies_in_a_sweep(cluster, tmp_path):
    progress = killer(cluster, lambda done, total: done > 10)
    cluster.write_scheduler_file(tmp_path / "scheduler.json")
    sweep("mq", GRID, tmp_path / "r", samples=10, cluster=tmp_path / "scheduler.json", progress=progress)
    assert progress.killed and values(lines(tmp_path / "r")) == in_process(tmp_path / "whole", samples=10)


def test_only_the_instance_that_kills_its_workers_is_blamed_and_a_rerun_tries_it(
    cluster, tmp_path, monkeypatch
):
    def deadly(batch):
        if any(point["n"] == 4 for point, _ in batch.items):
            time.sleep(0.3)  # so that others wait behind it
            os._exit(1)
        return instances.measure_batch(batch)

    grid, path = {"field": 7, "n": "4..7", "m": "2n"}, tmp_path / "r"
    with monkeypatch.context() as patch:
        patch.setattr("solvdeg.sweeps.dispatch.measure_batch", deadly)
        patch.setattr(cluster.cluster.scheduler, "allowed_failures", 0)
        sweep("mq", grid, path, cluster=cluster)
    assert {row["n"]: row.get("message") for row in lines(path)} == {
        4: "every worker that tried it died",
        5: None,
        6: None,
        7: None,
    }
    assert sweep("mq", grid, path, cluster=0) == 1
    assert [row["status"] for row in read_results(path)] == ["ok"] * 4 and len(lines(path)) == 5


def test_workers_share_the_memory(cluster):
    cluster.wait_for_workers(2, timeout=120)
    with connect(cluster, "auto") as connected:
        assert connected.result(connected.submit(limits.memory_limit)) == limits.process_share(1) // 2


def test_kills_of_the_command_at_random_moments(tmp_path):
    path, rng = tmp_path / "r", random.Random(0)
    expected = in_process(tmp_path / "whole", samples=10)
    command = [
        sys.executable,
        "-m",
        "solvdeg",
        "sweep",
        "mq",
        "--field",
        "31",
        "-n",
        "3..5",
        "-m",
        "n+1,2n",
        "--samples",
        "10",
        "--out",
        path,
    ]
    for workers in "002":
        size = path.stat().st_size if path.exists() else 0
        with subprocess.Popen([*command, "--workers", workers], start_new_session=True) as process:
            while process.poll() is None and not (path.exists() and path.stat().st_size > size):
                time.sleep(0.01)
            time.sleep(rng.random() / 10)
            os.killpg(process.pid, signal.SIGKILL)
    assert 0 < len(list(read_results(path))) < len(expected) == len(in_process(path, samples=10))
    assert values(lines(path)) == expected
