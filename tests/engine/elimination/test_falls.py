import naive
import numpy as np
import pytest
from samples import random_matrix

import solvdeg
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.elimination import falls
from solvdeg.engine.interface.plan import Plan

SOURCES, TOP, LOW = 60, 90, 40


def found_and_expected(q, rank, spare, monkeypatch):
    """The rows have rank 10 on the top columns. The later a row, the more of the falls it takes part in."""
    monkeypatch.setattr(falls, "SPARE_COLUMNS", spare)
    field = solvdeg.as_field(q)
    backend = CpuBackend(field)
    backend.panel_rows, pool = 8, backend.new_pool()
    top = naive.product(field, random_matrix(field, SOURCES, 10, 1), random_matrix(field, 10, TOP, 2))
    shares = random_matrix(field, SOURCES, rank, 3) * (np.arange(SOURCES)[:, None] > 2 * np.arange(rank) + 10)
    low = naive.product(field, shares, random_matrix(field, rank, LOW, 4))
    matrix, columns = np.hstack([top, low]).astype(field.dtype), TOP + LOW
    offsets = pool.append(matrix.ravel()) + columns * np.arange(SOURCES)
    slots = np.arange(columns + SOURCES, dtype=np.int32)
    block = np.array([[0, SOURCES, 0, columns, 0]])
    plan = Plan(columns, SOURCES, block, slots[columns:], offsets, slots[:columns], slots[:columns])
    form = falls.falling_rows(backend, pool, plan, TOP, 5)
    rows = np.zeros((form.rank, LOW), field.dtype)
    rows[np.arange(form.rank), form.pivots], rows[:, form.free] = 1, backend.download(form.tail)
    reduced, pivots = naive.rref(field, matrix)
    return field, rows[np.argsort(form.pivots)], reduced[: len(pivots)][np.array(pivots) >= TOP, TOP:]


@pytest.mark.parametrize("q", [251, 65521, 256])
@pytest.mark.parametrize("rank", [1, 7, 8, 20])
def test_all_the_falls_are_found_though_the_first_dependencies_give_few(q, rank, monkeypatch):
    _, found, expected = found_and_expected(q, rank, 5, monkeypatch)
    assert len(found) == rank and np.array_equal(found, expected)


@pytest.mark.parametrize("q", [2, 3])
@pytest.mark.parametrize("spare", [5, 9 - SOURCES])
def test_only_true_falls_are_found_from_any_sample(q, spare, monkeypatch):
    field, found, expected = found_and_expected(q, 20, spare, monkeypatch)
    assert len(found) and len(naive.rref(field, np.vstack([expected, found]))[1]) == len(expected)
