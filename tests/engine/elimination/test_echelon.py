"""The routes that only large matrices take, on small ones."""

import naive
import numpy as np
import pytest
from samples import MAIN_FIELDS, awkward_matrix, random_matrix

import solvdeg
from solvdeg.engine.cpu import backend as cpu
from solvdeg.engine.elimination import layers
from solvdeg.engine.elimination.echelon import echelon
from solvdeg.engine.runtime import cutoffs
from solvdeg.matrices import linalg


def assert_reduced_form(backend, form, array):
    expected, pivots = naive.rref(backend.field, array)
    assert sorted(form.pivots) == pivots and sorted([*form.pivots, *form.free]) == list(range(array.shape[1]))
    tail = backend.download(form.tail)[np.argsort(form.pivots)]
    assert np.array_equal(tail, expected[: len(pivots), form.free])


def wide_matrices(field):
    dense = random_matrix(field, 21, 400)
    late = dense.copy()
    late[:, :90] = naive.product(field, dense[:, :3], dense[:3, 100:190])  # most pivots are past the window
    few_columns = dense * (np.arange(400) % 50 == 7)
    yield from (dense, late, few_columns, 0 * dense, dense[[0, 1, 0, 2, 1]], dense[:1])
    yield from (awkward_matrix(field, 30, 250, seed) for seed in range(8))


@pytest.mark.parametrize("field", MAIN_FIELDS, ids=str)
def test_a_window_finds_pivots_wherever_they_are(monkeypatch, field):
    monkeypatch.setattr(cutoffs, "WINDOW_LEAST_BYTES", 0)
    backend = cpu.CpuBackend(field)
    backend.leaf_rows = 8
    for array in wide_matrices(field):
        matrix = backend.upload(array.astype(field.dtype))
        assert_reduced_form(backend, backend.wide_echelon(matrix), array)
        assert np.array_equal(backend.download(matrix), array)


@pytest.mark.parametrize("field", MAIN_FIELDS, ids=str)
@pytest.mark.parametrize("joined", [0, 12])
def test_layers(monkeypatch, field, joined):
    monkeypatch.setattr(layers, "JOINED_RANK", joined)
    monkeypatch.setattr(layers, "JOINED_BIT_RANK", joined)
    backend = cpu.CpuBackend(field)
    for array in (random_matrix(field, 50, 45), *(awkward_matrix(field, 50, 60, seed) for seed in range(6))):
        stairs = layers.Layers(backend, array.shape[1])
        for top in range(0, 50, 5):
            before = stairs.rank
            new = stairs.add(stairs.remainder(backend.upload(array[top : top + 5].astype(field.dtype))))
            assert before + new.rank == stairs.rank == len(naive.rref(field, array[: top + 5])[1])
        assert_reduced_form(backend, stairs.finish(), array)


@pytest.mark.parametrize("field", MAIN_FIELDS, ids=str)
def test_a_matrix_that_goes_in_bands(monkeypatch, field):
    monkeypatch.setattr(linalg, "BANDED_BYTES", 0)
    for name in ("LEAF_ROWS", "LEAF_BIT_ROWS"):
        monkeypatch.setattr(cpu, name, 4)
    for name in ("JOINED_RANK", "JOINED_BIT_RANK"):
        monkeypatch.setattr(layers, name, 8)
    for array in (
        random_matrix(field, 70, 30),
        random_matrix(field, 67, 80),
        awkward_matrix(field, 70, 90, 1),
    ):
        expected, pivots = naive.rref(field, array)
        assert np.array_equal(solvdeg.rref(array, field).matrix, expected)
        assert solvdeg.rank(array, field) == len(pivots)
        null = solvdeg.null_space(array, field)
        assert len(null) == array.shape[1] - len(pivots) and not naive.product(field, array, null.T).any()


@pytest.mark.parametrize("p", [587, 593, 4843151, 4843171])
def test_a_leaf_whose_sums_grow_fastest(p):
    """Primes on both sides of each float's bound. Each pivot adds (p − 1)² to the last row."""
    field, rows = solvdeg.as_field(p), cpu.LEAF_ROWS
    array = np.hstack([np.eye(rows, dtype=int), np.full((rows, 20), p - 1)])
    array[-1, :rows] = 1
    backend = cpu.CpuBackend(field)
    assert_reduced_form(backend, echelon(backend, backend.upload(array.astype(field.dtype))), array)
