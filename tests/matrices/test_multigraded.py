import json
import random
from itertools import accumulate, pairwise, product

import flint
import naive
import numpy as np
import pytest

import solvdeg
from solvdeg.cli.main import main


def monomials(blocks, degree):
    bounds, n = list(pairwise(accumulate([0, *blocks]))), sum(blocks)
    every = naive.monomials(n, sum(degree)) if min(degree) >= 0 else []
    return [u for u in every if tuple(sum(u[a:b]) for a, b in bounds) == tuple(degree)]


def random_graded(seed):
    rng = random.Random(seed)
    field = solvdeg.as_field(rng.choice([2, 2, 3, 31, 65521, 256, 9, 2**64 - 59]))
    blocks = rng.choice([(2, 2), (3, 2), (1, 3), (2, 1, 2), (3,)])
    degrees = [[rng.choice([0, 1, 1, 1, 2]) for _ in blocks] for _ in range(rng.randint(1, 5))]
    supports = [
        rng.sample(pool, rng.randint(1, len(pool)))
        for d in degrees
        if (any(d) or seed % 9 == 0) and (pool := monomials(blocks, d))
    ]
    polynomials = [(support, [rng.randrange(1, field.order) for _ in support]) for support in supports]
    return solvdeg.System(polynomials, [f"x{k}" for k in range(sum(blocks))], field), blocks


def literal(system, blocks, degree):
    columns = {u: k for k, u in enumerate(monomials(blocks, degree))}
    rows = []
    for f in system:
        own = [sum(f.leading_monomial[a:b]) for a, b in pairwise(accumulate([0, *blocks]))]
        for m in monomials(blocks, np.subtract(degree, own).tolist()):
            rows.append([0] * len(columns))
            for u, c in naive.as_dict(f).items():
                rows[-1][columns[naive.times(u, m)]] = c
    return np.array(rows, object).reshape(len(rows), len(columns))


@pytest.mark.parametrize("seed", range(60))
def test_against_the_literal_matrix(seed, narrow_panels):
    narrow_panels(2)
    system, blocks = random_graded(seed)
    field, last = system.field, (3, 2, 1)[: len(blocks)]
    function = solvdeg.multigraded_hilbert_function(system, last, blocks=blocks, certify=seed % 4 == 0)
    assert list(function) == list(product(*(range(d + 1) for d in last)))
    for degree, value in function.items():
        matrix, expected = (
            solvdeg.macaulay_matrix(system, degree, blocks=blocks),
            literal(system, blocks, degree),
        )
        rank = len(naive.rref(field, expected)[1])
        assert (
            np.array_equal(matrix.to_numpy(), expected)
            and solvdeg.rank(matrix) == rank == matrix.shape[1] - value
        )
    for side, labels, given in (
        ("right", matrix.column_labels, expected.T),
        ("left", matrix.row_labels, expected),
    ):
        found = solvdeg.kernel(matrix, side)
        assert (found.labels, found.dimension) == (labels, len(given) - rank) and len(labels) == len(given)
        assert len(naive.rref(field, found.vectors)[1]) == found.dimension
        assert not naive.product(field, found.vectors, given).any()


@pytest.mark.parametrize("q", [2, 31, 2**31 - 1])
@pytest.mark.parametrize("degree", [(2, 1), (3, 1), (2, 2)])
def test_support_minors_against_flint(q, degree):
    instance = solvdeg.random_support_minors(7, 5, 5, 2, q)
    matrix = solvdeg.macaulay_matrix(instance.system, degree, blocks=instance.blocks)
    assert solvdeg.rank(matrix) == flint.nmod_mat(matrix.to_numpy().tolist(), q).rank() < matrix.shape[1]


def test_the_kernel_holds_the_planted_monomials():
    instance = solvdeg.random_support_minors(5, 5, 5, 2, 251)
    found = solvdeg.kernel(solvdeg.macaulay_matrix(instance.system, (2, 1), blocks=instance.blocks))
    values = [
        f.evaluate(instance.solution) for f in solvdeg.System(found.labels, instance.system.variables, 251)
    ]
    assert found.dimension == 1 and len(naive.rref(instance.system.field, [values, found.vectors[0]])[1]) == 1


@pytest.mark.parametrize(
    ("degree", "blocks", "message"),
    [
        (
            (1, 1),
            (1, 2),
            r"polynomial 2 is not homogeneous in the blocks: y\*z has degree \(0, 2\), but x\*z has",
        ),
        ((1, 1), (2, 2), "the blocks have 4 variables"),
        ((1,), (2, 1), "2 blocks need 2 degrees"),
        ((1, -1), (2, 1), "at least 0"),
        ((1, 1), None, "blocks="),
    ],
)
def test_refusals(degree, blocks, message):
    with pytest.raises(solvdeg.InputError, match=message):
        solvdeg.macaulay_matrix(solvdeg.System(["x*z", "x*z + y*z"], "x,y,z", 7), degree, blocks=blocks)


def test_the_commands(tmp_path, capsys):
    (tmp_path / "s").write_text("a,b,u,v\n7\na*u - b*v,\na*v")

    def output(command, *options):
        assert main([command, str(tmp_path / "s"), "--degree", "2,1", "--blocks", "2,2", *options]) == 0
        return capsys.readouterr().out

    assert output("matrix").startswith("4 6 M") and output("matrix", "--rank").endswith("rank 4\n")
    assert output("matrix", "--kernel", "right").splitlines()[1:] == ["a*b*u: 1, b^2*v: 1", "b^2*u: 1"]
    assert json.loads(output("matrix", "--kernel", "left", "--json"))["vectors"] == []
    assert json.loads(output("hilbert", "--json"))["values"][-1] == {
        "degree": [2, 1],
        "columns": 6,
        "rank": 4,
        "hilbert": 2,
        "predicted": 2,
    }
