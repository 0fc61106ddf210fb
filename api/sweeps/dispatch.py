"""The instances of a sweep as tasks for Dask.

Only a few are out at a time, so memory does not grow with it.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import distributed

from ..workers.cluster import Cluster, connect
from .instances import Batch, Item, Job, blank_row, measure_batch
from .outcomes import Row

# A task costs Dask a few milliseconds, so small instances go in batches of about this many seconds.
BATCH_SECONDS = 1.0
MOST_BATCH = 256


def on_cluster(job: Job, items: Iterator[Item], target: Any) -> Iterator[list[Row]]:
    """Dask blames every task that a dead worker had been given. So a suspect is tried alone, at the end."""
    with connect(target, job.backend, patience=job.limits[0]) as cluster:
        suspects: list[Item] = []
        yield from _in_batches(cluster, job, items, suspects)
        for item in suspects:
            try:
                yield cluster.result(cluster.submit(measure_batch, Batch(job, (item,))))
            except distributed.KilledWorker:
                yield [
                    blank_row(job, *item) | {"status": "error", "message": "every worker that tried it died"}
                ]


def _in_batches(
    cluster: Cluster, job: Job, items: Iterator[Item], suspects: list[Item]
) -> Iterator[list[Row]]:
    out: dict[Any, Batch] = {}
    singles: list[Item] = []
    size = 1
    try:
        while True:
            cluster.refresh()
            while len(out) < 2 * cluster.slots and (
                chosen := (singles.pop(),) if singles else tuple(islice(items, size))
            ):
                batch = Batch(job, chosen)
                out[cluster.submit(measure_batch, batch)] = batch
            if not out:
                return
            batch = out.pop(future := cluster.first_done(list(out)))
            try:
                rows = cluster.result(future)
            except distributed.KilledWorker:
                (singles if len(batch.items) > 1 else suspects).extend(batch.items)
                continue
            slowest = max(sum(row["seconds"] for row in rows) / len(rows), rows[-1]["seconds"] / 4, 1e-4)
            size = max(min(int(BATCH_SECONDS / slowest), 2 * size, MOST_BATCH), 1)
            yield rows
    finally:
        for future in out:
            future.release()
