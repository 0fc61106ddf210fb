"""The cache of compiled code, in fresh processes."""

import os
import subprocess
import sys

SCRIPT = """
import numpy as np
from solvdeg.engine.cpu.random import fill_entries
for kind in {kinds}:
    rows = np.zeros((1, 4), kind)
    fill_entries(rows, 0, 4, np.uint64(1), 200)
    assert rows.tolist() == [[67, 113, 149, 194]], rows
print(sum(fill_entries.stats.cache_hits.values()))
"""
KINDS = ["uint8", "uint16", "uint32"]


def start(folder, kinds=KINDS, **environment):
    command = [sys.executable, "-c", SCRIPT.format(kinds=kinds)]
    environment = {**os.environ, "SOLVDEG_CACHE_DIR": str(folder), **environment}
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def hits(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return int(output)


def test_processes_share_a_cache_and_survive_its_damage(tmp_path):
    for process in [start(tmp_path, KINDS[k:] + KINDS[:k]) for k in range(3)]:
        hits(process)
    assert hits(start(tmp_path)) == 3
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert hits(start(tmp_path)) == 0
    assert hits(start(tmp_path)) == 3
    for path in tmp_path.rglob("*.nb?"):
        content = path.read_bytes()
        at = content.index(b"\x7fELF") + 64  # its machine code
        path.write_bytes(content[:at] + bytes(512) + content[at + 512 :])
    assert hits(start(tmp_path)) == 0
    assert hits(start(tmp_path, NUMBA_CPU_NAME="generic")) == 0
    assert len(list(tmp_path.iterdir())) == 2


def test_a_cache_that_cannot_be_written_is_passed_over(tmp_path):
    (tmp_path / "file").touch()
    assert hits(start(tmp_path / "file" / "cache")) == 0


def test_a_numba_without_the_private_interfaces_only_loses_the_cache(tmp_path):
    script = "import numba.core.ccallback\ndel numba.core.caching.NullCache\n" + SCRIPT.format(
        kinds=KINDS[:1]
    )
    environment = os.environ | {"SOLVDEG_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment) == b"0\n"
    assert not list(tmp_path.iterdir())
