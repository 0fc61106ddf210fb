"""Sweeps: the invariants of many instances, on Dask, into a file that a later run continues."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ..degrees.invariants import KEYS
from ..engine.linalg.backend_choice import check_backend_name
from ..engine.runtime.errors import BackendError, InputError
from ..engine.runtime.threads import thread_count
from ..families.catalog import FAMILIES
from ..support.checks import integer, limits
from ..support.disk import PathLike
from .grid import family_grid, folder_grid, identity
from .instances import Batch, Item, Job, blank_row, measure_batch
from .results_file import Row, appending

# A task costs Dask a few milliseconds, so small instances go in batches of about this many seconds.
BATCH_SECONDS = 1.0
MOST_BATCH = 256


def sweep(
    family: str,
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
    progress: Callable[[int, int], object] | None = None,
) -> int:
    """Measure each instance that `out` does not have yet, add a line for it, and return how many were added.

    Args:
        family: the name of a family, or "files".
        parameters: the family's, and `field`. A number may be a list, or text such as "6..12" or "2n". For
            "files", `folder`, and perhaps the `field`, `integers` and `strict` of `read_system`.
        cluster: a Dask client, a scheduler's address or file, or a number of local workers. By default
            there is one for each core. With 0, the work is done in this process.
        shard: "i/k", to do only part i of k, counting from 1.
        timeout, memory, max_degree: limits for each instance. One that passes them gets a row that says so.
        progress: called with the number of instances done in this run, and the number to do.
    """
    keys = {key.strip() for key in (invariants.split(",") if isinstance(invariants, str) else invariants)}
    if not keys or not keys <= set(KEYS):
        raise InputError(f"invariants must be some of {', '.join(KEYS)}, not {invariants!r}")
    limits(timeout=timeout, memory=memory, max_degree=max_degree)
    check_backend_name(backend)
    folder = None
    if family == "files":
        if "folder" not in parameters:
            raise InputError("a sweep over files needs the parameter 'folder'")
        folder = str(Path(parameters["folder"]).absolute())
    grid = folder_grid(folder, parameters, Path(out)) if folder else family_grid(family, parameters)
    samples = min(integer(samples, "samples", 1), 1 if folder or not FAMILIES[family].seeded else samples)
    part, parts = _shard(shard)
    settings = {
        "family": family,
        "invariants": sorted(keys, key=KEYS.index),
        "field_equations": bool(field_equations),
    }
    job = Job(
        {**settings, "planted": bool(planted), "seed": integer(seed, "seed"), "certify": bool(certify)},
        folder,
        backend,
        {"timeout": timeout, "memory": memory, "max_degree": max_degree},
    )

    with appending(out, job.settings) as results:

        def pending() -> Iterator[Item]:
            items = ((point, sample) for point in grid for sample in range(samples))
            return (
                item
                for item in items
                if (key := identity(*item)) % parts == part - 1 and key not in results.done
            )

        total, added = sum(1 for _ in pending()), 0
        if cluster == 0 or total == 0:
            finished: Iterator[list[Row]] = (measure_batch(Batch(job, (item,))) for item in pending())
        else:
            finished = _on_cluster(job, pending(), min(thread_count(), total) if cluster is None else cluster)
        for rows in chain([[]], finished):
            results.add(rows)
            added += len(rows)
            if progress is not None:
                progress(added, total)
    return added


def _shard(shard: str | None) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", "1/1" if shard is None else str(shard))
    if match is None or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"a shard is i/k with i from 1 to k, not {shard!r}")
    return int(match[1]), int(match[2])


def _on_cluster(job: Job, items: Iterator[Item], target: Any) -> Iterator[list[Row]]:
    """Only a few batches are out at a time, so memory does not grow with the sweep."""
    import distributed

    from ..workers.cluster import connect

    with connect(target, job.backend) as cluster:
        out: dict[Any, Batch] = {}
        suspects: list[Item] = []
        size, arrivals = 1, distributed.as_completed(loop=cluster.client.loop)
        try:
            while True:
                cluster.refresh()
                while len(out) < 2 * cluster.slots and (
                    chosen := (suspects.pop(),) if suspects else tuple(islice(items, size))
                ):
                    future = cluster.submit(measure_batch, batch := Batch(job, chosen))
                    out[future] = batch
                    arrivals.add(future)
                if not out:
                    return
                batch = out.pop(future := next(arrivals))
                try:
                    rows = future.result()
                except distributed.KilledWorker:
                    # Dask has tried this batch on several workers, and each died. Find the instance at fault.
                    if len(batch.items) > 1:
                        suspects += batch.items
                    else:
                        yield [
                            blank_row(job, *batch.items[0])
                            | {"status": "error", "message": "every worker that tried it died"}
                        ]
                    continue
                except (distributed.CancelledError, OSError) as error:
                    raise BackendError(f"the cluster failed: {error}; run again to continue") from None
                slowest = max(sum(row["seconds"] for row in rows) / len(rows), rows[-1]["seconds"] / 4, 1e-4)
                size = max(min(int(BATCH_SECONDS / slowest), 2 * size, MOST_BATCH), 1)
                yield rows
        finally:
            if out and cluster.client.status == "running":
                cluster.client.cancel(list(out))
