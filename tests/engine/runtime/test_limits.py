import pytest

import solvdeg
from solvdeg import LimitError
from solvdeg.engine.runtime import limits, machine
from solvdeg.engine.runtime.threads import thread_count


def test_the_clock_ends_a_run_with_its_steps_and_a_lower_bound(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(limits, "monotonic", lambda: now[0])

    def progress(state):
        now[0] = 100.0 * (state.degree == 5)

    with pytest.raises(LimitError, match="time limit of 10 s") as caught, solvdeg.limits(timeout=10):
        solvdeg.solving_degree(solvdeg.random_mq(14, 28, 31).system, progress=progress)
    assert [step.rank for step in caught.value.steps] == [0, 0, 28, 420, 28 * 120 - 28 * 27 // 2]
    assert caught.value.lower_bound == 4


def test_memory_is_refused_before_it_is_taken(monkeypatch):
    monkeypatch.setattr(limits, "resident_bytes", lambda: 0)
    system = solvdeg.random_mq(16, 32, 31).system
    with (
        pytest.raises(LimitError, match=r"needs about .* of the 3 MiB allowed") as caught,
        solvdeg.limits(memory="3M"),
    ):
        solvdeg.solving_degree(system)
    assert len(caught.value.steps) >= 4
    with solvdeg.limits(memory="1GiB"), solvdeg.limits(memory=2**50):
        assert limits.available_memory() == 2**30


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/slurm/job\n",
            "sys/fs/cgroup/slurm/job/memory.max": "max\n",
            "sys/fs/cgroup/slurm/memory.max": "4096\n",
        },
        {
            "proc/self/cgroup": "5:cpu:/\n4:memory:/job\n",
            "sys/fs/cgroup/memory/job/memory.limit_in_bytes": "4096\n",
        },
    ],
)
def test_the_limit_of_a_cgroup_is_found(tmp_path, files):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    assert machine.machine_memory(tmp_path) == 4096


def test_a_degree_limit():
    with pytest.raises(LimitError, match="needs degree 3"), solvdeg.limits(max_degree=2):
        solvdeg.solve(solvdeg.System(["x^2 - 1", "x*y + x"], "x,y", 7))


def test_the_largest_field_equation():
    system = solvdeg.System(["x^65536 - x"], "x", 2**16)
    result = solvdeg.solving_degree(system)
    assert (result.degree, result.steps[-1].rank, result.basis) == (65536, 1, system)


@pytest.mark.parametrize(
    "bad", [{"timeout": 0}, {"timeout": float("nan")}, {"memory": "lots"}, {"memory": 0}]
)
def test_bad_limits(bad):
    with pytest.raises(solvdeg.InputError):
        solvdeg.limits(**bad)


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "250000 100000"}, 3),
        ("3:cpu,cpuacct:/a", {"cpu/a/cpu.cfs_quota_us": "50000", "cpu/a/cpu.cfs_period_us": "100000"}, 1),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_the_cpu_quota_of_a_cgroup_is_found(tmp_path, groups, files, cores):
    for name, content in {"../../../proc/self/cgroup": groups, **files}.items():
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content + "\n")
    assert machine.cpu_quota(tmp_path) == cores


def test_threads_keep_to_the_quota(monkeypatch):
    monkeypatch.delenv("SOLVDEG_THREADS", raising=False)
    monkeypatch.setattr(machine, "cpu_quota", lambda: 1)
    assert thread_count() == 1
