"""One system on several workers. The cut-offs are so low here that nearly every matrix is in shards."""

import os
import signal
import subprocess
import sys
import time

import contract
import distributed
import pytest
from samples import spilling_systems, whole_outcome

import solvdeg
from solvdeg.engine.elimination import layers
from solvdeg.engine.runtime import cutoffs
from solvdeg.workers import backend as cluster_backend
from solvdeg.workers import member, messages, shards
from solvdeg.workers.cluster import connect


@pytest.fixture(scope="module")
def threads():
    """Three workers in this process, which see what a test patches."""
    options = {"processes": False, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    options |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}, "memory_limit": "1TB"}
    with (
        distributed.LocalCluster(n_workers=3, protocol="tcp://", **options) as owner,
        distributed.Client(owner, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def processes():
    with connect(2, "auto") as connected:
        yield connected.client


@pytest.fixture(autouse=True)
def low_cutoffs(monkeypatch):
    for name, value in (
        ("SHARED_LEAST_PRODUCTS", 0),
        ("SHARDED_LEAST_BYTES", 600),
        ("SHARDED_GROUP_BYTES", 2000),
        ("SHARDED_LEAST_WORK", 0),
    ):
        monkeypatch.setattr(cutoffs, name, value)
    monkeypatch.setattr(cluster_backend, "UNSENT_BYTES", 1 << 16)
    monkeypatch.setattr(cluster_backend, "LEAST_ROWS", 1)
    monkeypatch.setattr(layers, "JOINED_RANK", 64)


class TestContract(contract.BackendContract):
    @pytest.fixture(params=[2, 31])
    def backend(self, request, threads, monkeypatch):
        monkeypatch.setattr(messages, "RUN", 5)
        monkeypatch.setattr(cluster_backend, "WINDOW_ROWS", 100)
        with connect(threads, "cpu") as cluster:
            yield cluster.choice(solvdeg.as_field(request.param)).backend

    def test_random_follows_its_formula(self, backend):
        """Each worker draws its own, and no two the same."""
        entries = backend.download(backend.random(100, 90, 1))
        assert solvdeg.rank(entries, backend.field) > 85

    def test_supports_transposes_and_pool_rows(self, backend, monkeypatch):
        monkeypatch.setattr(
            cluster_backend.ClusterPool, "append_rows", lambda p, b, m: p.append_fetched(b.fetched(m))
        )
        super().test_supports_transposes_and_pool_rows(backend)


@pytest.mark.parametrize(
    "field",
    [2, 31, *(pytest.param(q, marks=pytest.mark.heavy) for q in (256, 65521, 9, 2**64 - 59, 3**40))],
)
def test_answers_are_those_of_one_process(field, threads, monkeypatch):
    visits, apply = [], shards._ShardReducer.apply
    monkeypatch.setattr(shards._ShardReducer, "apply", lambda *given: visits.append(apply(*given)))
    for system in spilling_systems(field) if field != 3**40 else [solvdeg.random_mq(5, 7, field).system]:
        assert whole_outcome(system, cluster=threads) == whole_outcome(system)
    assert (visits or field == 3**40) and not wait_for(lambda: member._members)


def wait_for(left):
    """What is left after some seconds."""
    deadline = time.monotonic() + 30
    while left() and time.monotonic() < deadline:
        time.sleep(0.05)
    return left()


@pytest.mark.heavy
def test_workers_that_spill_and_the_search_for_falls(threads, tiny_pages, tmp_path):
    for system, route in (spilling_systems(31)[0], "auto"), (spilling_systems(2)[1], "falls"):
        assert whole_outcome(system, cluster=threads, scratch=tmp_path, route=route) == whole_outcome(system)
    assert len({pager.folder for pager in tiny_pages if pager.bytes_read}) >= 3
    assert not wait_for(lambda: list(tmp_path.iterdir()))


def test_an_error_on_one_worker_ends_them_all_and_is_named(threads, monkeypatch):
    reduce = shards.Shards.reduce_sources

    def failing(self, *given):
        if self.peers.number == 1:
            raise MemoryError
        return reduce(self, *given)

    monkeypatch.setattr(shards.Shards, "reduce_sources", failing)
    with pytest.raises(solvdeg.LimitError, match=r"on the worker tcp://.*memory ran out; more workers"):
        solvdeg.solving_degree(spilling_systems(31)[0], cluster=threads)
    assert not wait_for(lambda: member._members)


@pytest.mark.heavy
@pytest.mark.parametrize("checkpoint", [False, True])
def test_a_worker_dies_in_the_middle_of_a_degree(processes, checkpoint, tmp_path, monkeypatch):
    monkeypatch.setattr("solvdeg.checkpoints.journal.SAVE_SECONDS", 0)
    system, seen, killed = solvdeg.random_mq(14, 26, 31).system, [], []
    processes.wait_for_workers(2, timeout=120)

    def progress(state):
        seen.append(state)
        if state.degree == 4 and state.found > 200 and not killed:
            killed.append(len(seen))
            os.kill(next(iter(processes.run(os.getpid).values())), signal.SIGKILL)

    with pytest.warns(RuntimeWarning, match="the shards are made again"):
        result = solvdeg.solving_degree(
            system, cluster=processes, progress=progress, checkpoint=tmp_path if checkpoint else None
        )
    expected, (before, after) = solvdeg.solving_degree(system), seen[killed[0] - 1 : killed[0] + 1]
    assert (result.basis, [s.rank for s in result.steps]) == (
        expected.basis,
        [s.rank for s in expected.steps],
    )
    assert ((after.degree, after.found) == (before.degree, before.found)) == checkpoint


CLIENT = """
import os, signal, sys, solvdeg
from solvdeg.checkpoints import journal
from solvdeg.engine.runtime import cutoffs
cutoffs.SHARED_LEAST_PRODUCTS, cutoffs.SHARDED_LEAST_BYTES = 0, 600
journal.SAVE_SECONDS = 0 if sys.argv[3] == "SIGKILL" else 1000
def progress(state):
    if state.degree == 4 and state.found > 200:
        print(state.found, flush=True)
        os.kill(os.getpid(), getattr(signal, sys.argv[3]))
system = solvdeg.random_mq(14, 26, 31).system
solvdeg.solving_degree(system, cluster=sys.argv[1], checkpoint=sys.argv[2], progress=progress)
"""


@pytest.mark.heavy
@pytest.mark.parametrize("blow", ["SIGKILL", "SIGTERM"])
def test_the_client_dies_in_the_middle_of_a_degree(processes, blow, tmp_path):
    command = [sys.executable, "-c", CLIENT, processes.scheduler.address, tmp_path, blow]
    found, seen = int(subprocess.run(command, capture_output=True, check=False).stdout), []
    assert not wait_for(lambda: any(processes.run(lambda: len(member._members)).values()))
    system = solvdeg.random_mq(14, 26, 31).system
    result = solvdeg.solving_degree(system, cluster=processes, checkpoint=tmp_path, progress=seen.append)
    assert (seen[0].degree, seen[0].found) == (4, found) and result.basis == solvdeg.groebner_basis(system)


@pytest.mark.heavy
def test_an_interrupt_calls_the_workers_off_and_keeps_their_rows(processes, tmp_path, monkeypatch):
    monkeypatch.undo()
    system, seen, again = solvdeg.random_mq(25, 50, 31).system, [], []
    solvdeg.solving_degree(solvdeg.random_mq(18, 36, 31).system, cluster=processes)

    def progress(state):
        seen.append(state)
        if state.degree == 5 and state.found > 2000 and signal.getitimer(signal.ITIMER_REAL)[0] == 0:
            signal.setitimer(signal.ITIMER_REAL, 0.1)

    def stop(state):
        again.append(state)
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for watcher in progress, stop:
            with pytest.raises(KeyboardInterrupt):
                solvdeg.solving_degree(system, cluster=processes, checkpoint=tmp_path, progress=watcher)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert again[0].degree == 5 and again[0].found >= seen[-1].found > 2000
