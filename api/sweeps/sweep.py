"""Sweeps: the invariants of many instances, on Dask, into a file that a later run continues."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import chain
from math import inf
from numbers import Integral
from pathlib import Path
from time import time
from typing import Any

from ..degrees.f4 import LOG_KEYS
from ..degrees.invariants import KEYS
from ..engine.linalg.backend_choice import check_backend_name
from ..engine.runtime.errors import InputError
from ..engine.runtime.limits import process_share
from ..engine.runtime.threads import thread_count
from ..engine.runtime.trace import Trace
from ..families.catalog import FAMILIES
from ..support.bar import progress_bar
from ..support.checks import checked_limits, integer, shard_of
from ..support.disk import PathLike
from .grid import family_grid, folder_grid, identity
from .history import History
from .instances import Batch, Item, Job, measure_batch
from .models import Model, model_grid, model_settings
from .outcomes import Row
from .results_file import appending


def sweep(
    family: str | Model,
    parameters: Mapping[str, Any],
    out: PathLike,
    *,
    samples: int = 1,
    invariants: Sequence[str] = ("solving_degree",),
    field_equations: bool = False,
    planted: bool = True,
    seed: int = 0,
    certify: bool = False,
    backend: str = "auto",
    cluster: Any = None,
    shard: str | None = None,
    timeout: float | None = None,
    memory: int | str | None = None,
    max_degree: int | None = None,
    progress: Callable[[int, int], object] | bool | None = None,
) -> int:
    """Measure each instance that `out` has not settled, add a line for it, and return how many were measured.

    An instance is tried again if it failed through no fault of its input, or hit a limit that is now higher.

    Args:
        family: the name of a family, "files", or a function that takes the parameters and `seed` as keywords,
            and returns a system.
        parameters: the family's, and `field`. A number may be a list, or text such as "6..12" or "2n". For
            "files", `folder`, and perhaps the `field`, `integers` and `strict` of `read_system`.
        cluster: a Dask client, a scheduler's address or file, or a number of local workers. By default
            there is one for each core. With 0, the work is done in this process.
        shard: "i/k", to do only part i of k, counting from 1.
        timeout, memory, max_degree: limits for each invariant of each instance. Compiling does not count.
        progress: called with the number of instances done in this run, and the number to do. True
            shows a bar.
    """
    keys = {key.strip() for key in (invariants.split(",") if isinstance(invariants, str) else invariants)}
    every = (*KEYS, *LOG_KEYS)
    if not keys or not keys <= set(every):
        raise InputError(f"invariants must be some of {', '.join(every)}, not {invariants!r}")
    limits = checked_limits(timeout, memory, max_degree)
    check_backend_name(backend)
    folder = None
    if family == "files":
        if "folder" not in parameters:
            raise InputError("a sweep over files needs the parameter 'folder'")
        folder = str(Path(parameters["folder"]).absolute())
    samples, model = integer(samples, "samples", 1), family if callable(family) else None
    if callable(family):
        grid = model_grid(family, parameters, every)
    else:
        grid = folder_grid(folder, parameters, Path(out)) if folder else family_grid(family, parameters)
        samples = 1 if folder or not FAMILIES[family].seeded else samples
    part, parts = shard_of(shard)
    settings = {
        **(model_settings(model) if model else {"family": family}),
        "invariants": sorted(keys, key=every.index),
        "field_equations": bool(field_equations),
    }
    job = Job(
        {**settings, "planted": bool(planted), "seed": integer(seed, "seed"), "certify": bool(certify)},
        folder,
        backend,
        limits,
        round(time(), 3),
        model,
    )
    cluster = min(thread_count(), len(grid) * samples) if cluster is None else cluster
    cluster = int(cluster) if isinstance(cluster, Integral) else cluster
    history = History(_limits_in_force(job, cluster))

    with appending(out, job.settings, history.see) as results, ExitStack() as stack:
        tell = stack.enter_context(progress_bar()).instances if progress is True else progress
        results.add(history.restored(grid, job.time) if folder else ())

        def pending() -> Iterator[Item]:
            items = ((point, sample) for point in grid for sample in range(samples))
            return (
                item
                for item in items
                if (key := identity(*item)) % parts == part - 1 and key not in history.settled
            )

        total, added = sum(1 for _ in pending()), 0
        if cluster == 0 or total == 0:
            trace = Trace()
            finished: Iterator[list[Row]] = (measure_batch(Batch(job, (item,)), trace) for item in pending())
        else:
            from .dispatch import on_cluster  # Dask takes a second to import

            finished = on_cluster(job, pending(), min(cluster, total) if type(cluster) is int else cluster)
        for rows in chain([[]], finished):
            results.add(rows)
            added += len(rows)
            if callable(tell):
                tell(added, total)
    return added


def _limits_in_force(job: Job, cluster: Any) -> dict[str, float]:
    """The memory of other machines is not known here, so it may always have grown."""
    timeout, memory, degree = job.limits
    memory = memory or (process_share(max(cluster, 1)) if type(cluster) is int else None)
    named = {"timeout": timeout, "memory": memory, "max_degree": degree}
    return {name: inf if value is None else value for name, value in named.items()}
