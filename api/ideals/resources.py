"""From the keywords of a call to its options, which open its scratch files, checkpoint and cluster."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ..checkpoints.folder import open_journal
from ..engine.linalg.backend_choice import has_cpu_kernel
from ..engine.routes.choice import check_route
from ..groebner.context import Cluster, Options
from ..groebner.journal import Journal
from ..polynomials.system import System, require_system
from ..support.checks import integer
from ..support.keywords import Keywords


def options_for(system: System, keywords: Keywords, has_falls: bool = True) -> Options:
    """`has_falls` unless the call needs every row of every step."""
    field = require_system(system).field
    given: dict[str, Any] = dict(keywords)
    checkpoint, cluster, scratch = (given.pop(name) for name in ("checkpoint", "cluster", "scratch"))
    given["seed"] = integer(given["seed"], "seed")
    options = Options(**given)
    check_route(options.route, field, has_falls)

    @contextmanager
    def resources() -> Iterator[tuple[Journal | None, Cluster | None]]:
        with ExitStack() as stack:
            if scratch is not None:
                from ..support.scratch import scratch_files

                if not has_cpu_kernel(field):
                    message = (
                        f"{field} has no kernels of its own, and so its matrices cannot go to scratch files"
                    )
                    warnings.warn(message, RuntimeWarning, stacklevel=1)
                stack.enter_context(scratch_files(scratch))
            workers = None
            if cluster is not None:  # it outlives the journal, whose last rows are on the workers
                from ..workers.cluster import connect  # Dask takes a second to import

                workers = stack.enter_context(connect(cluster, options.backend, scratch=scratch))
            yield (
                None if checkpoint is None else stack.enter_context(open_journal(checkpoint, system)),
                workers,
            )

    return options.opening(resources)
