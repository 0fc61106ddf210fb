"""A scheduler that is absent, has no workers, freezes or dies. All listen on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import dask
import distributed
import pytest

import solvdeg
from solvdeg.engine.runtime.limits import time_left
from solvdeg.workers import cluster as cluster_module
from solvdeg.workers.cluster import POLL_SECONDS, connect

pytestmark = pytest.mark.heavy
GIVE_UP = "distributed.deploy.lost-worker-timeout"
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
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        assert_one_line(start(name, address, tmp_path, 10 if name == "degree" else 2), "cannot reach")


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
        # One client is the scheduler's own, and one is this.
        while client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.clients)) < 3:
            assert process.poll() is None
            time.sleep(0.05)
        time.sleep(1)
    scheduler[0].send_signal(blow)
    assert_one_line(process, "was lost")


def kill_the_worker(connected):
    os.kill(connected.result(connected.submit(os.getpid)), signal.SIGKILL)


def test_a_local_worker_is_replaced_however_long_that_takes():
    with dask.config.set({GIVE_UP: "1ms"}), connect(1, "auto") as connected, solvdeg.limits(timeout=60):
        kill_the_worker(connected)
        assert connected.result(connected.submit(abs, -3)) == 3


def test_a_cluster_that_gave_its_workers_up_is_not_waited_for(monkeypatch):
    monkeypatch.setattr("solvdeg.workers.cluster.SILENT_SECONDS", 2)
    with (
        connect(1, "auto") as owned,
        dask.config.set({GIVE_UP: "1ms"}),
        connect(owned.client, "auto", 1) as connected,
        solvdeg.limits(timeout=60),
    ):
        kill_the_worker(connected)
        with pytest.raises(solvdeg.BackendError, match="has no workers"):
            connected.result(connected.submit(abs, -3))
        assert time_left()[0] > 2 * POLL_SECONDS


class Job(distributed.deploy.spec.ProcessInterface):
    """As a job of dask-jobqueue with two processes, of which Dask knows only the names."""

    def __init__(self, scheduler, name):
        super().__init__()
        self.workers = [
            lambda k=k: distributed.Worker(
                scheduler, name=f"{name}-{k}", nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
            )
            for k in range(2)
        ]

    async def start(self):
        self.workers = [await make() for make in self.workers]
        await super().start()

    async def walltime(self):
        for worker in self.workers:
            await worker.close()


def test_jobs_that_have_ended_are_not_waited_for(monkeypatch):
    monkeypatch.setattr(cluster_module, "SILENT_SECONDS", 2)
    scheduler = {
        "cls": distributed.Scheduler,
        "options": {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"},
    }
    jobs = {"job": {"cls": Job, "options": {}, "group": ["-0", "-1"]}}
    with distributed.SpecCluster(jobs, scheduler) as owner, connect(owner, "cpu") as cluster:
        cluster.client.wait_for_workers(2)
        assert cluster.result(cluster.submit(time.sleep, 1)) is None
        owner.sync(owner.workers["job"].walltime)
        with pytest.raises(solvdeg.BackendError, match="jobs have ended"), solvdeg.limits(timeout=60):
            cluster.result(cluster.submit(abs, -1))
        assert owner.requested
