"""Sparse matrices that fall into pieces, or whose rows are short, against the dense elimination."""

import numpy as np
import pytest
from scipy import sparse

import solvdeg
from solvdeg.engine.linalg import short_rows


def shuffled(matrix, rng):
    return matrix[rng.permutation(len(matrix))][:, rng.permutation(matrix.shape[1])]


@pytest.mark.parametrize("field", [2, 3, 16, 65521, 2**61 - 1])
def test_against_dense(field, monkeypatch):
    monkeypatch.setattr(short_rows, "PIECE_ROWS", 8)
    rng, top = np.random.default_rng(0), min(field, 2**62)
    for length in 1, 2, 3, 4:
        rows = np.zeros((90, 80), np.int64)
        rows[np.arange(90)[:, None], rng.integers(80, size=(90, length))] = rng.integers(
            top, size=(90, length)
        )
        blocks = sparse.block_diag(
            [rng.integers(top, size=rng.integers(1, 4 * length + 1, 2)) for _ in range(14)]
        )
        for matrix in rows, shuffled(blocks.toarray(), rng):
            given, expected = sparse.csr_array(matrix), solvdeg.rref(matrix, field)
            assert solvdeg.rank(given, field) == expected.rank
            assert np.array_equal(solvdeg.rref(given, field).matrix.toarray(), expected.matrix)
            assert np.array_equal(
                solvdeg.null_space(given, field).toarray(), solvdeg.null_space(matrix, field)
            )


def test_a_long_cycle_and_many_blocks_need_little_memory():
    n, rng = 100_000, np.random.default_rng(0)
    order = rng.permutation(n)
    places = np.tile(rng.permutation(n), 2), np.r_[order, np.roll(order, 1)]
    cycle = sparse.coo_array((np.repeat([1, -1], n), places))
    blocks = sparse.kron(sparse.eye_array(n // 10, dtype=int), np.vander(np.arange(5)).repeat(2, axis=0))
    with solvdeg.limits(memory=solvdeg.engine.runtime.machine.resident_bytes() + (400 << 20)):
        assert (solvdeg.rank(cycle, 31), solvdeg.rank(blocks, 31)) == (n - 1, n // 2)
