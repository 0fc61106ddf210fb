"""Opening the checkpoint and the cluster that a long run is given."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from ..checkpoints.folder import open_journal
from ..groebner.context import Options
from ..polynomials.system import System
from ..support.disk import PathLike


@contextmanager
def with_resources(
    options: Options, system: System, checkpoint: PathLike | None, cluster: Any
) -> Iterator[Options]:
    with ExitStack() as stack:
        if checkpoint is not None:
            options = replace(options, journal=stack.enter_context(open_journal(checkpoint, system)))
        if cluster is not None:
            from ..workers.cluster import connect  # Dask takes a second to import

            options = replace(options, cluster=stack.enter_context(connect(cluster, options.backend)))
        yield options
