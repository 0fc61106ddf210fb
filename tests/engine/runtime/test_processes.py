"""Forks, exits and edits of the source."""

import shutil
import subprocess
import sys
from pathlib import Path

import solvdeg.engine


def run(script, **options):
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=200, check=False, **options
    )


def test_a_child_computes_though_another_thread_was_compiling():
    done = run("""
import os, threading, time, solvdeg
from numba.core.compiler_lock import global_compiler_lock
solvdeg.rank([[1]], 31)
def compile():
    with global_compiler_lock:
        started.set()
        time.sleep(0.5)
started = threading.Event()
threading.Thread(target=compile).start()
started.wait()
if os.fork() == 0:
    __import__("signal").alarm(100)
    os._exit(solvdeg.rank([[1, 2], [3, 4]], 37))
print(os.waitstatus_to_exitcode(os.wait()[1]))
""")
    assert done.stdout == "2\n"


def test_a_polynomial_may_outlive_the_cache_of_its_ring():
    done = run("""
import gc, solvdeg
from solvdeg.engine.fields.field import flint_polynomials
def fail():
    f = flint_polynomials(solvdeg.as_field(2**40))([1, 1, 1])
    cycle = [f]
    cycle.append(cycle)
    raise ValueError
try:
    fail()
except ValueError as error:
    kept = error
flint_polynomials.cache_clear()
del kept
gc.collect()
fail()
""")
    assert done.returncode == 1 and done.stderr.endswith("ValueError\n")


def test_the_key_of_the_cache_covers_the_layouts_that_kernels_import(tmp_path):
    engine, copy = Path(solvdeg.engine.__path__[0]), tmp_path / "solvdeg"
    ignored = shutil.ignore_patterns("engine", "__pycache__")
    shutil.copytree(solvdeg.__path__[0], copy, ignore=ignored)
    shutil.copytree(engine, copy / "engine", ignore=ignored)
    script = "from solvdeg.engine.runtime import jit; print(jit.__file__, jit._cache_folder().name)"
    place, before = run(script, cwd=tmp_path).stdout.split()
    source = copy / "engine" / "cpu" / "kernels" / "compiler.py"
    source.write_text(
        source.read_text().replace("    widen: int\n    narrow: int\n", "    narrow: int\n    widen: int\n")
    )
    assert place.startswith(str(tmp_path)) and run(script, cwd=tmp_path).stdout.split()[1] != before


def test_without_what_macos_lacks(tmp_path):
    """No affinity, no cgroups, no /proc of our own reading, no advice to the disk, and no malloc_trim."""
    script = """
import os, sys, pathlib, types, psutil
del os.sched_getaffinity, os.posix_fadvise
read = pathlib.Path.read_text
def without_proc(path, *a, **k):
    if str(path).startswith(("/proc", "/sys")):
        raise FileNotFoundError(path)
    return read(path, *a, **k)
pathlib.Path.read_text = without_proc
import solvdeg
from solvdeg.engine.runtime import address_space, machine, paging
libc = address_space._libc
address_space._libc = types.SimpleNamespace(mmap=libc.mmap, munmap=libc.munmap, madvise=libc.madvise)
assert (machine.usable_cores(), machine.machine_memory()) == (os.cpu_count(), psutil.virtual_memory().total)
region = paging.Region(pager := paging.Pager(pathlib.Path(sys.argv[1])), 3 * pager.page_bytes)
for changes in True, False:
    assert len(list(region.in_turn([[0], [1], [2]], changes))) == 3
    pager.release(1 << 60)
print(solvdeg.solving_degree(solvdeg.random_mq(8, 16, 31).system, scratch=sys.argv[1]).degree)
"""
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path], capture_output=True, text=True, check=False
    )
    assert done.stdout == "4\n", done.stderr
