"""The rows of a Schur complement that vanish on its first columns, found without its echelon form.

          first columns (top degree)       the others
        ┌─┬──┬─┬───┬─┬──────────────┬─┬─┬─────────────┐
        │░│  │░│   │░│              │░│ │             │     Only the shaded sample of the columns is kept. It
        └─┴──┴─┴───┴─┴──────────────┴─┴─┴─────────────┘     is a little wider than the matrix is high.

A dependency among the rows of the sample is very likely one on all the first columns. Each is reduced again
and checked. So the result always lies in the row space, but it may not be all that there is to find.
"""

from dataclasses import replace

import numpy as np

from ..interface.backend import Backend, Echelon, M, Pool
from ..interface.plan import Plan
from ..runtime.arrays import Array
from .layers import Layers
from .sampler import derived_seed
from .schur import schur_rows

SPARE_COLUMNS = 256
# The sample is eliminated in this many bands, so that its recursion never holds copies of all of it.
BANDS = 8


def falling_rows(backend: Backend[M], pool: Pool[M], plan: Plan, top: int, seed: int) -> Echelon[M]:
    """An echelon form on the outputs from number `top` on."""
    size = min(plan.sources + SPARE_COLUMNS, top)
    picks = np.sort(np.random.default_rng(seed).choice(top, size, replace=False))
    form = _dependencies(backend, pool, replace(plan, outputs=plan.outputs[picks]))
    reducer, fallen = pool.load(plan), Layers(backend, len(plan.outputs) - top)
    back, count = np.argsort(np.concatenate([form.pivots, form.free])), len(form.free)

    def take_in(on_pivots: M, on_free: M) -> tuple[int, int]:
        """Reduce dependencies. Return how many of them hold, and the rank that they add."""
        rows = reducer.reduce(backend.take_rows(backend.stack([on_pivots, on_free]), back))
        held = np.flatnonzero(~backend.supports(backend.take_columns(rows, np.arange(top))).any(axis=1))
        rows = backend.take_columns(rows, np.arange(top, len(plan.outputs)))
        return len(held), fallen.add(fallen.remainder(backend.take_rows(rows, held))).rank

    # The dependencies span far fewer rows than their number, and random combinations show when all are found.
    batch = reducer.batch or backend.panel_rows
    width, drawn = batch, 0
    if count > 2 * width:
        width = reducer.thinning.rows or width
    while drawn + width < count:
        on_free = backend.random(count, width, derived_seed(seed, drawn))
        on_pivots = backend.zeros(form.rank, width)
        backend.subtract_product(on_pivots, form.tail, on_free)
        held, gain = take_in(on_pivots, on_free)
        if held < width:  # one false dependency spoils most combinations, so each must go by itself
            break
        if gain < width:
            return fallen.finish()
        drawn, width = drawn + width, batch
    for at in range(0, count, batch):
        chosen = np.arange(at, min(at + batch, count))
        if not take_in(backend.take_columns(form.tail, chosen), _minus_units(backend, count, chosen))[0]:
            break
    return fallen.finish()


def _dependencies(backend: Backend[M], pool: Pool[M], plan: Plan) -> Echelon[M]:
    """The echelon form of the transposed Schur complement.

    Its free columns are the sources that depend on others.
    """
    columns = backend.transpose(backend.stack(list(schur_rows(backend, *pool.pruned(plan)))))
    layers, height = Layers(backend, plan.sources), max(columns.rows // BANDS + 1, backend.panel_rows)
    for at in range(0, columns.rows, height):
        layers.add(layers.remainder(backend.row_range(columns, at, min(at + height, columns.rows))))
    del columns
    return layers.finish()


def _minus_units(backend: Backend[M], rows: int, chosen: Array) -> M:
    units = backend.with_entries(
        backend.zeros(len(chosen), rows),
        chosen,
        np.full(len(chosen), backend.field.negate(1), backend.field.dtype),
    )
    return backend.transpose(units)
