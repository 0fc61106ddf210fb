import naive
import numpy as np
import pytest
from samples import random_system

import solvdeg

F = solvdeg.System(["x^2 - 1", "x*y + x"], ["x", "y"], 7)


@pytest.mark.parametrize("seed", range(40))
def test_against_the_definition(seed):
    system, degree = random_system(seed), seed % 6
    expected, _ = naive.macaulay(system, degree)
    matrix = solvdeg.macaulay_matrix(system, degree)
    assert matrix.shape == expected.shape == (len(matrix.row_labels), len(matrix.column_labels))
    assert np.array_equal(matrix.to_numpy(), expected)
    assert np.array_equal(matrix.to_scipy().toarray(), expected)
    assert np.array_equal(solvdeg.macaulay_matrix(system.homogenize(), degree, homogeneous=True), expected)
    assert solvdeg.rank(matrix) == len(naive.rref(system.field, expected)[1])


def test_labels():
    matrix = solvdeg.macaulay_matrix(F, 3)
    assert matrix.column_labels == ("x^3", "x^2*y", "x*y^2", "y^3", "x^2", "x*y", "y^2", "x", "y", "1")
    assert matrix.row_labels == (("x", 0), ("y", 0), ("1", 0), ("x", 1), ("y", 1), ("1", 1))
    top = solvdeg.macaulay_matrix(F.top_part(), 3, homogeneous=True)
    assert top.column_labels == matrix.column_labels[:4]
    assert top.row_labels == (("x", 0), ("y", 0), ("x", 1), ("y", 1))


def test_galois_keeps_the_modulus():
    system = solvdeg.System(["a*x + 1"], "x", "GF(2^4, a^4+a^3+1)")
    array = solvdeg.macaulay_matrix(system, 1).to_galois()
    assert array.tolist() == [[2, 1]] and solvdeg.as_field(type(array)) == system.field


def test_refusals():
    with pytest.raises(solvdeg.InputError, match="homogeneous"):
        solvdeg.macaulay_matrix(F, 3, homogeneous=True)
    with pytest.raises(solvdeg.InputError, match="at least 0"):
        solvdeg.macaulay_matrix(F, -1)
    huge = solvdeg.macaulay_matrix(solvdeg.random_mq(60, 2, 31).system, 10)
    for write in huge.to_scipy, huge.to_numpy, lambda: huge.row_labels, lambda: solvdeg.kernel(huge):
        with pytest.raises(solvdeg.LimitError, match=r"iB|bytes"):
            write()
