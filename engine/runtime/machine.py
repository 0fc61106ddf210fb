"""The memory and the cores that this process may use.

psutil gives the machine's figures. The limits of a cgroup are read here, since Dask reads only the process's
own group, and Slurm and systemd often set them on one above it.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from math import ceil
from pathlib import Path
from typing import Any


@cache
def machine_memory(root: Path = Path("/")) -> int:
    import psutil

    sizes = [psutil.virtual_memory().total]
    for folder in _cgroups(root, "memory"):
        for name in "memory.max", "memory.limit_in_bytes":
            with suppress(OSError, ValueError):  # the file may be missing, or say "max"
                sizes.append(int((folder / name).read_text()))
    return min(sizes)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, cpu_quota() or cores)


@cache
def cpu_quota(root: Path = Path("/")) -> int | None:
    """The cores' worth of time that the cgroups allow, rounded up."""
    quotas = []
    for folder in _cgroups(root, "cpu"):
        for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                quotas += [ceil(quota / period)] * (quota > 0)
    return min(quotas, default=None)


def _cgroups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's cgroup and of those above it, in version 1 or 2."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                relative = Path(group.lstrip("/"))
                for folder in (relative, *relative.parents):
                    yield root / "sys/fs/cgroup" / (controller if controllers else "") / folder


def resident_bytes(pid: int | None = None) -> int:
    return int(_process(pid or os.getpid()).memory_info().rss)


@cache
def _process(pid: int) -> Any:
    import psutil

    return psutil.Process(pid)
