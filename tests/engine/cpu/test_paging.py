"""Scratch files, with tiny pages."""

import errno
import os
import signal
import subprocess
import sys
from mmap import PAGESIZE

import contract
import pytest
from samples import spilling_systems, whole_outcome

import solvdeg
from solvdeg.checkpoints import layers as layer_files
from solvdeg.engine.cpu.kernels.tiers import supported_tiers
from solvdeg.engine.linalg.backend_choice import BackendChoice
from solvdeg.engine.runtime import paging
from solvdeg.support.scratch import scratch_files

FIELDS = [2, 31, 256, 65521, 2**31 - 1, 9, 2**64, 2**64 - 59]


class TestContract(contract.BackendContract):
    @pytest.fixture(params=[2, 31, 65521])
    def backend(self, request, tiny_pages, tmp_path):
        with scratch_files(tmp_path):
            yield BackendChoice("cpu", solvdeg.as_field(request.param)).backend


@pytest.mark.parametrize("field", FIELDS)
def test_answers_are_those_in_memory(field, tiny_pages, tmp_path, narrow_panels):
    narrow_panels(64)
    for system in spilling_systems(field):
        assert whole_outcome(system, scratch=tmp_path) == whole_outcome(system)
    assert sum(pager.bytes_read for pager in tiny_pages) > 1 << 20 and not list(tmp_path.iterdir())


@pytest.mark.parametrize("tier", supported_tiers(), ids=lambda tier: tier.name)
def test_no_kernel_reads_outside_its_rows(tier, tiny_pages, tmp_path, monkeypatch):
    monkeypatch.setenv("SOLVDEG_CPU_TIER", tier.name)
    for field in 2, 31, 251, 256:
        system = spilling_systems(field)[0]
        assert solvdeg.groebner_basis(system, scratch=tmp_path) == solvdeg.groebner_basis(system)


@pytest.mark.parametrize("route", ["sparse", "falls"])
def test_routes_and_kernels(route, tiny_pages, tmp_path):
    system = solvdeg.random_hfe(16, 17, 2).system.with_field_equations()
    assert whole_outcome(system, scratch=tmp_path, route=route) == whole_outcome(system)
    matrix = solvdeg.macaulay_matrix(solvdeg.random_mq(8, 8, 31).system, 4)
    assert (solvdeg.kernel(matrix, scratch=tmp_path).vectors == solvdeg.kernel(matrix).vectors).all()


def harming(folder, harm):
    def progress(state):
        if state.degree == 4 and state.found:
            for file in folder.glob("*/*.pages"):
                harm(file)

    return progress


def flip(file):
    content = bytearray(file.read_bytes())
    content[::PAGESIZE] = bytes(byte ^ 128 for byte in content[::PAGESIZE])
    file.write_bytes(content)


@pytest.mark.filterwarnings("ignore:the step that was under way")
@pytest.mark.parametrize("harm", [flip, lambda file: file.write_bytes(b""), os.unlink, "full"])
def test_a_bad_disk_is_an_error_that_the_checkpoint_survives(
    harm, tiny_pages, tmp_path, monkeypatch, narrow_panels
):
    narrow_panels(64)
    monkeypatch.setattr("solvdeg.checkpoints.journal.SAVE_SECONDS", 0)
    system, seen = solvdeg.random_mq(12, 22, 31).system, []
    places = {"scratch": tmp_path / "scratch", "checkpoint": tmp_path / "saved"}

    def refuse(path, mode, **options):
        if mode != "rb":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return open(path, mode, **options)

    with monkeypatch.context() as patch:
        fill = lambda _: patch.setattr(paging, "open", refuse, raising=False)  # noqa: E731
        with pytest.raises(solvdeg.SolvdegError, match=r"\.pages: .*(No space|cannot be read|No such)"):
            solvdeg.solving_degree(
                system, progress=harming(places["scratch"], fill if harm == "full" else harm), **places
            )
    assert not list(places["scratch"].iterdir())
    assert solvdeg.solving_degree(system, progress=seen.append, **places).basis == solvdeg.groebner_basis(
        system
    )
    assert seen[0].degree == 4 and seen[0].found > 0


@pytest.mark.parametrize("field", [2, 31, 2**64 - 59, 2**23 - 15])
def test_a_layer_is_written_once(field, tiny_pages, tmp_path, monkeypatch, narrow_panels):
    """Entries of three bytes lie otherwise in memory than in a file, so their layers go to both."""
    narrow_panels(64)
    written, relied, write, rely = [], [], layer_files.write_snapshot, paging.Region.rely_on
    monkeypatch.setattr(
        layer_files, "write_snapshot", lambda *a: written.append(a[1].matrices[0]) or write(*a)
    )
    monkeypatch.setattr(paging.Region, "rely_on", lambda *a: rely(*a) or relied.append(a[0]))
    monkeypatch.setattr("solvdeg.checkpoints.journal.SAVE_SECONDS", 0)
    system, places = spilling_systems(field)[0], {"scratch": tmp_path / "a", "checkpoint": tmp_path / "b"}

    def progress(state):
        assert not any(region._path.exists() for region in relied if region._source != region._path)
        if len(written) == 3:
            written.append(None)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solvdeg.solving_degree(system, progress=progress, **places)
    assert len(set(map(id, written))) == 4 and bool(relied) == (field != 2**23 - 15)
    relied.clear()
    assert whole_outcome(system, **places) == whole_outcome(system)
    assert not list(places["checkpoint"].glob("*.layer"))


def test_only_the_files_of_dead_jobs_are_removed(tmp_path):
    script = "import sys, time\nfrom solvdeg.support.scratch import scratch_files\n"
    script += "with scratch_files(sys.argv[1]) as p: (p.folder / '0.pages').touch(); "
    script += "print(p.folder, flush=True); time.sleep(99)"
    jobs = [
        subprocess.Popen(
            [sys.executable, "-c", script, tmp_path],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        for _ in range(3)
    ]
    alive, killed, ended = (job.stdout.readline().strip() for job in jobs)
    (tmp_path / "solvdeg-0123456789abcdef").mkdir()
    own = [tmp_path / "0.pages", tmp_path / "solvdeg-0123456789abcdef" / "0.pages"]
    for file in own:
        file.touch()
    for job, number in (jobs[1], signal.SIGKILL), (jobs[2], signal.SIGTERM):
        job.send_signal(number)
        job.communicate()
    assert os.path.exists(killed) and not os.path.exists(ended)
    solvdeg.groebner_basis(solvdeg.katsura(3, 31).system, scratch=tmp_path)
    assert (
        not os.path.exists(killed)
        and os.path.exists(f"{alive}/0.pages")
        and all(file.exists() for file in own)
    )
    jobs[0].kill()
    jobs[0].communicate()


@pytest.mark.heavy
def test_a_job_that_passes_its_limit_names_the_flag_and_ends_with_it(tmp_path):
    (tmp_path / "in").write_text(solvdeg.format_system(solvdeg.random_mq(24, 48, 31).system))
    script = "import re, sys; from solvdeg.cli.main import main; status = main(sys.argv[1:]); "
    script += r"print(status, int(re.search(r'VmHWM:\s*(\d+)', open('/proc/self/status').read())[1]) >> 10)"

    def run(*flags):
        command = [sys.executable, "-c", script, "degree", "in", *flags]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        return *map(int, done.stdout.split()[-2:]), done.stdout, done.stderr

    run("--scratch", "files", "--memory", "450M")  # it compiles
    limit = run()[1] - 90
    status, _, _, errors = run("--memory", f"{limit}M")
    assert status == 3 and "--scratch DIR" in errors
    status, peak, out, _ = run("--scratch", "files", "--memory", f"{limit}M")
    assert status == 0 and peak < 1.05 * limit and "solving degree 6" in out and "593,774" in out
