import galois
import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import FIELDS, MAIN_FIELDS, OTHER_FIELDS, awkward_matrix, random_matrix
from scipy import sparse

import solvdeg
from solvdeg import InputError
from solvdeg.engine.runtime.limits import resident_bytes


def slow_galois(field):
    modulus = {"irreducible_poly": field.modulus} if field.degree > 1 else {}
    return galois.GF(field.order, compile="python-calculate", **modulus)


@settings(max_examples=70)
@given(
    st.sampled_from([field for field in FIELDS if field.order < 2**31] + OTHER_FIELDS[:1]),
    st.integers(0, 140),
    st.integers(0, 140),
    st.integers(0, 10**6),
)
def test_against_naive_elimination(field, rows, columns, seed):
    matrix = awkward_matrix(field, rows, columns, seed)
    before = matrix.copy()
    expected, pivots = naive.rref(field, matrix)
    form = solvdeg.rref(matrix, field)
    assert np.array_equal(form.matrix, expected)
    assert (form.pivots, form.rank, solvdeg.rank(matrix, field)) == (tuple(pivots), len(pivots), len(pivots))
    kernel = solvdeg.null_space(matrix, field)
    assert kernel.shape == (columns - len(pivots), columns)
    assert not naive.product(field, matrix, kernel.T).any()
    assert np.array_equal(naive.rref(field, kernel)[0], kernel) and kernel.any(axis=1).all()
    assert np.array_equal(matrix, before)


@pytest.mark.parametrize("field", [*MAIN_FIELDS, solvdeg.as_field("GF(2^8, a^8+a^4+a^3+a+1)")], ids=str)
@settings(max_examples=6)
@given(rows=st.integers(1, 40), columns=st.integers(1, 40), seed=st.integers(0, 10**6))
def test_against_galois(field, rows, columns, seed):
    kind = slow_galois(field)
    matrix = kind(awkward_matrix(field, rows, columns, seed))
    form, kernel = solvdeg.rref(matrix), solvdeg.null_space(matrix)
    assert type(form.matrix) is kind and type(kernel) is kind
    assert np.array_equal(form.matrix, matrix.row_reduce())
    assert np.array_equal(kernel, matrix.null_space())


@pytest.mark.parametrize("field", MAIN_FIELDS, ids=str)
def test_a_large_matrix_made_from_its_echelon_form(field, monkeypatch):
    monkeypatch.setattr("solvdeg.matrices.linalg.BANDED_BYTES", 0)
    monkeypatch.setattr("solvdeg.matrices.linalg.BANDS", 2)
    rng = np.random.default_rng(1)
    pivots = np.sort(rng.choice(1200, 150, replace=False))
    form = random_matrix(field, 150, 1200) * (np.arange(1200) > pivots[:, None])
    form[:, pivots] = np.eye(150)
    result = solvdeg.rref(naive.product(field, random_matrix(field, 500, 150), form), field)
    assert np.array_equal(result.matrix[:150], form) and not result.matrix[150:].any()


@pytest.mark.parametrize(
    "matrix",
    [
        [[-1, 2**70 + 3], [6, 5]],
        [[-1, 2**63 + 4], [6, 5]],
        np.array([[-1, -2], [6, 5]], np.int8),
        np.array([[6, 2**64 - 4], [6, 5]], np.uint64),
        np.array([[-1.0, 12.0], [6.0, 5.0]]),
        np.array([[6, 5], [6, 5]], ">i4"),
        np.asfortranarray([[6, 5], [13, 12]]),
        np.array([[6, 0, 5], [6, 0, 5]])[:, ::2],
        np.broadcast_to([6, 5], (2, 2)),
    ],
)
def test_integers_of_any_kind_are_reduced_exactly(matrix):
    assert solvdeg.rref(matrix, 7).matrix.tolist() == [[1, 2], [0, 0]]


def test_the_result_has_the_type_of_the_input_if_the_field_fits():
    assert solvdeg.rref(np.eye(2, dtype=np.int16), 251).matrix.dtype == np.int16
    assert solvdeg.rref(np.array([[1, -1]], np.int8), 251).matrix.tolist() == [[1, 250]]
    assert solvdeg.rank(np.eye(3, dtype=bool), 2) == 3


@pytest.mark.parametrize("seed", range(80))
def test_sparse_elimination_against_dense(seed, narrow_panels):
    narrow_panels(8)
    rng, field = np.random.default_rng(seed), solvdeg.as_field([2, 3, 9, 251, 65521][seed % 5])
    shape = rng.integers(60, size=2)
    dense = random_matrix(field, *shape, seed) * (rng.random(shape) < rng.choice([0.02, 0.1, 0.9]))
    if seed % 4 == 0:
        dense = solvdeg.macaulay_matrix(solvdeg.random_mq(4, 8, field, seed=seed).system, 3).to_numpy()
    expected, form = (
        solvdeg.rref(dense, field),
        solvdeg.rref(sparse.csc_array(dense), field, certify=seed % 2 == 1),
    )
    assert np.array_equal(form.matrix.toarray(), expected.matrix) and form.pivots == expected.pivots
    assert form.proved or seed % 2 == 0
    assert np.array_equal(
        solvdeg.null_space(sparse.coo_array(dense), field).toarray(), solvdeg.null_space(dense, field)
    )


def test_a_large_sparse_matrix_is_never_made_dense():
    identity = sparse.eye_array(65_537, dtype=int)
    corner = sparse.coo_array(([3, 4], ([0, 10**9], [10**9, 10**9])), shape=(2 * 10**9, 2 * 10**9))
    with solvdeg.limits(memory=resident_bytes() + 2**29):
        assert solvdeg.rank(identity, 31) == 65_537 and solvdeg.rank(corner, 31) == 1
        assert solvdeg.rref(sparse.vstack([identity * 2, identity]), 31).matrix.nnz == 65_537


def test_sparse_in_gives_sparse_out():
    repeated = sparse.coo_array((np.array([200, 200, 1], np.uint8), ([0, 0, 0], [0, 0, 1])), shape=(2, 2))
    form = solvdeg.rref(repeated, 251)
    assert sparse.issparse(form.matrix)
    assert form.matrix.toarray().tolist() == [[1, pow(400, -1, 251)], [0, 0]]
    assert (
        solvdeg.null_space(sparse.csr_matrix((2, 3), dtype=int), 2).toarray().tolist() == np.eye(3).tolist()
    )


@pytest.mark.parametrize(
    ("matrix", "field", "message"),
    [
        ([[1, 2]], None, "field="),
        ([1, 2], 7, "two dimensions"),
        ([[1, 2], [3]], 7, "rectangular"),
        ([[1, 0.5]], 7, r"0.5 at \[0, 1\]"),
        (np.array([[np.nan]]), 7, "not an exact integer"),
        (np.array([[1e17]]), 7, "not an exact integer"),
        ([["1"]], 7, "must hold integers"),
        ([[1], [256]], 256, r"256 at \[1, 0\]"),
        ([[-1]], 4, "0 to 3"),
        (np.ma.masked_equal([[1, 2]], 2), 7, "masked"),
    ],
)
def test_bad_matrices(matrix, field, message):
    with pytest.raises(InputError, match=message):
        solvdeg.rref(matrix, field)


def test_a_field_that_contradicts_the_array():
    with pytest.raises(InputError, match=r"over GF\(3\), not over GF\(5\)"):
        solvdeg.rank(slow_galois(solvdeg.as_field(3))([[1]]), 5)


def test_backends():
    assert solvdeg.rref([[1]], 7, backend="cpu").backend == "cpu"
    with pytest.raises(InputError, match="tpu"):
        solvdeg.rank([[1]], 7, backend="tpu")
