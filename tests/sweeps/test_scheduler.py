"""A scheduler that is absent, has no workers, freezes or dies. All listen on loopback."""

import json
import signal
import socket
import subprocess
import sys
import time

import pytest

import solvdeg

pytestmark = pytest.mark.heavy
COMMANDS = {"sweep": "sweep mq --field 31 -n 6 -m 12 --out r", "degree": "degree large.ms"}


@pytest.fixture
def scheduler(tmp_path):
    file = tmp_path / "scheduler.json"
    options = "--host 127.0.0.1 --port 0 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file"
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", *options.split(), file]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while not (file.exists() and file.read_text().endswith("}")):
            assert process.poll() is None
            time.sleep(0.05)
        yield process, json.loads(file.read_text())["address"]
        process.kill()


def start(name, address, folder, timeout):
    system = solvdeg.random_mq(19, 38, 31).system
    solvdeg.solving_degree(system)  # so that nothing is left to compile
    (folder / "large.ms").write_text(solvdeg.format_system(system))
    command = [
        sys.executable,
        "-m",
        "solvdeg",
        *COMMANDS[name].split(),
        "--scheduler",
        address,
        "--timeout",
        str(timeout),
    ]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def assert_one_line(process, words):
    lines = process.communicate(timeout=120)[1].splitlines()
    assert process.returncode == 2 and len(lines) == 1 and words in lines[0], lines


@pytest.mark.parametrize("name", COMMANDS)
def test_absent(name, tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert_one_line(start(name, f"127.0.0.1:{unused.getsockname()[1]}", tmp_path, 2), "cannot reach")


@pytest.mark.parametrize("name", COMMANDS)
def test_without_workers(name, scheduler, tmp_path):
    assert_one_line(start(name, scheduler[1], tmp_path, 15 if name == "degree" else 1), "has no workers")


@pytest.mark.parametrize(
    ("name", "blow"), [("sweep", signal.SIGKILL), ("degree", signal.SIGKILL), ("degree", signal.SIGSTOP)]
)
def test_lost(name, blow, scheduler, tmp_path):
    from distributed import Client

    process = start(name, scheduler[1], tmp_path, 15 if blow == signal.SIGSTOP else 100)
    with Client(scheduler[1], set_as_default=False) as client:
        while not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)):
            assert process.poll() is None
            time.sleep(0.05)
    scheduler[0].send_signal(blow)
    assert_one_line(process, "was lost")
