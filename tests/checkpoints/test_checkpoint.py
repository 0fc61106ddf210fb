import os
import random
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from samples import DATA

import solvdeg
from solvdeg import InputError, solving_degree
from solvdeg.checkpoints import journal
from solvdeg.checkpoints import journal as checkpoint
from solvdeg.checkpoints.folder import open_journal
from solvdeg.groebner.run import Run


def outcome(result):
    return result.degree, [step.rank for step in result.steps], result.basis


def after(calls, action):
    def progress(state):
        progress.seen.append(state)
        if len(progress.seen) == calls:
            action()

    progress.seen = []
    return progress


def stop():
    raise KeyboardInterrupt


@pytest.mark.parametrize("field", [2, 31, 65521, 2**24, 2**89 - 1])
@pytest.mark.parametrize("options", [{}, {"order": "lex"}, {"certify": True, "mutants": True}], ids=str)
def test_a_run_that_is_stopped_again_and_again_gives_the_same(tmp_path, narrow_panels, field, options):
    narrow_panels(4)
    system = solvdeg.random_mq(4, 5, field).system
    expected, stops = outcome(solving_degree(system, **options)), 0
    while True:
        try:
            result = solving_degree(
                system, checkpoint=tmp_path, progress=after(3 + 2 * stops, stop), **options
            )
            break
        except KeyboardInterrupt:
            stops += 1
    assert outcome(result) == expected and stops and not list(tmp_path.glob("*.partial"))
    assert result.proved or "certify" not in options


@pytest.mark.parametrize("how", ["clock", "SIGUSR1", "SIGTERM"])
def test_saving_within_a_degree(tmp_path, monkeypatch, narrow_panels, how):
    narrow_panels(8)
    system, saved = solvdeg.random_mq(9, 18, 31).system, tmp_path / "copy"
    monkeypatch.setattr(checkpoint, "SAVE_SECONDS", 0 if how == "clock" else 1e9)

    def progress(state):
        if state.degree == 3 and state.found >= 16 and not saved.exists():
            if how != "clock":
                os.kill(os.getpid(), getattr(signal, how))
            shutil.copytree(tmp_path / "run", saved)

    if how == "SIGTERM":
        with pytest.raises(solvdeg.LimitError, match="SIGTERM"):
            solving_degree(system, checkpoint=tmp_path / "run", progress=progress)
        saved = tmp_path / "run"
    else:
        solving_degree(system, checkpoint=tmp_path / "run", progress=progress)
    seen = []
    assert outcome(solving_degree(system, checkpoint=saved, progress=seen.append)) == outcome(
        solving_degree(system)
    )
    assert (seen[0].degree, seen[0].found) == (3, 16)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_kills_at_random_moments(tmp_path):
    system, rng = solvdeg.random_mq(17, 32, 65521).system, random.Random(0)
    expected = outcome(solving_degree(system))
    (tmp_path / "in.ms").write_text(solvdeg.format_system(system))
    script = "import solvdeg, solvdeg.checkpoints.journal as c; c.SAVE_SECONDS = 0\n"
    script += "F = solvdeg.read_system('in.ms')\n"
    script += "solvdeg.solving_degree(F, checkpoint='saved', progress=lambda state: print(flush=True))"
    for _ in range(4):
        with subprocess.Popen(
            [sys.executable, "-c", script], cwd=tmp_path, stdout=subprocess.PIPE
        ) as process:
            for _ in range(rng.randint(1, 7)):
                process.stdout.readline()
            time.sleep(rng.random() / 20)
            process.kill()
    assert list((tmp_path / "saved").glob("*.rows"))
    assert outcome(solving_degree(system, checkpoint=tmp_path / "saved")) == expected


def test_what_is_not_this_runs_checkpoint_is_refused_by_name(tmp_path):
    system = solvdeg.random_mq(4, 8, 31).system
    solving_degree(system, checkpoint=tmp_path)
    with pytest.raises(InputError, match=r"checkpoint\.json: .*another system"):
        solving_degree(solvdeg.random_mq(4, 8, 31, seed=1).system, checkpoint=tmp_path)
    with open_journal(tmp_path, system), pytest.raises(InputError, match="another run"):
        solving_degree(system, checkpoint=tmp_path)
    first, second, *_ = sorted(tmp_path.glob("*.rows"))
    for content, message in (first.read_bytes()[:-1], "damaged"), (second.read_bytes(), "elsewhere"):
        first.write_bytes(content)
        with pytest.raises(InputError, match=f"{first.name}: .*{message}"):
            solving_degree(system, checkpoint=tmp_path)
    first.unlink()
    assert solving_degree(system, checkpoint=tmp_path).degree == 3
    (tmp_path / "checkpoint.json").write_text('{"format": 3, "system": ""}')
    with pytest.raises(InputError, match="upgrade"):
        solving_degree(system, checkpoint=tmp_path)
    (tmp_path / "checkpoint.json").unlink()
    with pytest.raises(InputError, match="not a checkpoint"):
        solving_degree(system, checkpoint=tmp_path)


def test_format_1_opens_whole(tmp_path, monkeypatch):
    """The stored run was stopped in degree 4, with 16 rows found there."""
    shutil.copytree(DATA / "format1" / "checkpoint", tmp_path / "saved")
    system, seen = solvdeg.random_mq(8, 12, 31).system, []
    result = solving_degree(system, checkpoint=tmp_path / "saved", progress=seen.append)
    assert (seen[0].degree, seen[0].found) == (4, 16) and outcome(result) == outcome(solving_degree(system))
    monkeypatch.setattr(Run, "_matrix", None)
    assert outcome(solving_degree(system, checkpoint=tmp_path / "saved")) == outcome(result)


@pytest.mark.parametrize(("name", "field"), [("prime", 2**89 - 1), ("binary", 2**65), ("odd", 3**21)])
def test_format_1_over_large_fields_opens_whole(tmp_path, name, field):
    """These were stored by the first release, and stopped in degree 3 with 4 rows found there."""
    shutil.copytree(DATA / "format1" / f"checkpoint-{name}", tmp_path / "saved")
    system, seen = solvdeg.random_mq(5, 7, field).system, []
    result = solving_degree(system, checkpoint=tmp_path / "saved", progress=seen.append)
    assert (seen[0].degree, seen[0].found) == (3, 4) and outcome(result) == outcome(solving_degree(system))


def test_a_half_done_step_moves_to_other_columns():
    monomials = np.arange(9, 2, -1, dtype=np.int32)[:, None]
    layers = [(np.array([1]), np.array([[0, 0, 2, 3]])), (np.array([2]), np.array([[0, 0, 4]]))]
    saved = monomials[[0, 1, 2, 4, 5]], layers
    moved = journal._on_columns(*saved, monomials[[1, 3, 4, 5, 6]])
    assert [(p.tolist(), t.tolist()) for p, t in moved] == [([0], [[0, 2, 3, 0]]), ([1], [[0, 4, 0]])]
    assert journal._on_columns(*saved, monomials[:5]) is None


def test_one_folder_serves_every_order_and_variable(tmp_path):
    """These runs ask the same first questions of different systems."""
    system = solvdeg.System(["x^2 + 2*y^2 + x*y + 3", "x*y + 5*y^2 + x + 1", "z*w - x - 2*y"], "x,y,z,w", 31)
    for _ in range(2):
        for order in (
            "drl",
            "wdrl:1,1,1,2",
            "wdrl:1,1,2,1",
            "wdrl:1,2,1,1",
            "wdrl:2,1,1,1",
            "block:1,3",
            "block:2,2",
        ):
            assert solvdeg.groebner_basis(system, order, checkpoint=tmp_path) == solvdeg.groebner_basis(
                system, order
            )
            for name in "xy":
                assert solvdeg.eliminant(system, name, order=order, checkpoint=tmp_path) == solvdeg.eliminant(
                    system, name
                )
