from itertools import combinations, permutations

import naive
import numpy as np
import pytest
from samples import random_matrix, random_system
from scipy import sparse

import solvdeg
from solvdeg.engine.linalg import pivots


@pytest.mark.parametrize("batch", range(4))
def test_short_rows_against_the_slow_echelon_form(batch, narrow_panels, monkeypatch):
    narrow_panels(4)
    monkeypatch.setattr(pivots, "MOST_VISITS", 10**4 * (batch % 2))
    for seed in range(batch, 200, 4):
        rng, field = np.random.default_rng(seed), solvdeg.as_field([2, 3, 9, 251, 2**31 - 1][seed % 5])
        shape = rng.integers(1, 30, size=2)
        dense = random_matrix(field, *shape, seed) * (rng.random(shape) < rng.choice([0.05, 0.1, 0.2]))
        assert solvdeg.rank(sparse.csr_array(dense), field) == len(naive.rref(field, dense)[1]), seed


def test_the_order_finds_pivots_that_first_entries_miss():
    """Every row begins in column 0, and has a column of its own."""
    indices = np.column_stack([np.zeros(9, np.int32), np.arange(1, 10, dtype=np.int32)])
    place = pivots.triangular_order(np.arange(0, 20, 2), indices.ravel(), 10)
    assert sorted(place) == list(range(10)) and len(set(place[indices].min(axis=1))) == 9


def test_a_chessboard_complex():
    """The boundary map from five rooks on 7 × 6 squares. Its rank is known from SpaSM."""
    faces, sides = (
        [tuple(zip(a, b, strict=True)) for a in combinations(range(7), k) for b in permutations(range(6), k)]
        for k in (5, 4)
    )
    number = {side: k for k, side in enumerate(sides)}
    columns = [number[face[:k] + face[k + 1 :]] for face in faces for k in range(5)]
    matrix = sparse.coo_array(([1, -1, 1, -1, 1] * len(faces), (np.arange(len(faces)).repeat(5), columns)))
    assert solvdeg.rank(matrix, 42013) == 8989


@pytest.mark.parametrize("certify", [False, True])
def test_a_macaulay_matrix_by_blocks_and_written_out(certify, narrow_panels):
    narrow_panels(4)
    for seed in range(60):
        system, degree = random_system(seed, most_variables=3), seed % 6
        for matrix in (
            solvdeg.macaulay_matrix(system, degree),
            solvdeg.macaulay_matrix(system.top_part(), degree, homogeneous=True),
        ):
            assert solvdeg.rank(matrix, certify=certify) == solvdeg.rank(matrix.to_numpy(), system.field), (
                seed
            )


@pytest.mark.parametrize("q", [2, 3, 31, 256, 2**64 - 59])
def test_clusters_of_dense_multiples(q, narrow_panels):
    narrow_panels(8)
    matrix = solvdeg.macaulay_matrix(solvdeg.random_mq(6, 14, q).system, 4)
    expected, form = solvdeg.rref(matrix.to_numpy(), q), solvdeg.rref(matrix)
    assert np.array_equal(form.matrix, expected.matrix)
