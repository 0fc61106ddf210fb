"""Square-free and exterior Macaulay matrices, and kernels by blocks, against literal ones."""

import itertools
import json

import naive
import numpy as np
import pytest

import solvdeg
from solvdeg import System, macaulay_matrix
from solvdeg.cli.main import main
from solvdeg.matrices import macaulay


def literal(system, degree, algebra, homogeneous):
    n, field = len(system.variables), system.field

    def monomials(d):
        every = (u for u in itertools.product((0, 1), repeat=n) if d * homogeneous <= sum(u) <= d)
        return sorted(every, key=naive.drl, reverse=True)

    def product(u, f):
        terms = {}
        for v, c in f.items():
            order = [k for w in (u, v) for k in range(n) for _ in range(w[k])]
            if algebra == "boolean" or len(set(order)) == len(order):
                w = tuple(int(k in order) for k in range(n))
                is_odd = sum(a > b for a, b in itertools.combinations(order, 2)) % 2
                terms[w] = field.add(terms.get(w, 0), field.negate(c) if is_odd else c)
        return {w: c for w, c in terms.items() if c}

    reduced = filter(None, (product((0,) * n, naive.as_dict(f)) for f in system))
    rows = [product(u, f) for f in reduced for u in monomials(degree - max(map(sum, f)))]
    return np.array([[row.get(w, 0) for w in monomials(degree)] for row in rows], object).reshape(
        len(rows), len(monomials(degree))
    )


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 7])
@pytest.mark.parametrize(
    ("algebra", "q", "homogeneous"),
    [
        ("boolean", 2, False),
        ("exterior", 7, True),
        ("exterior", 9, False),
        ("exterior", 256, True),
        ("exterior", 2**64 - 59, True),
    ],
)
def test_entries_ranks_and_kernels(algebra, q, homogeneous, degree, monkeypatch):
    monkeypatch.setattr(macaulay, "BAND_ENTRIES", 20 if degree % 2 else 1000)
    system = solvdeg.random_dense(6, [2, 2, 3], q, seed=degree).system
    system = (system.top_part() if homogeneous else system) + ["x1^2 + x1" if q == 2 else "x1^2"]
    matrix, expected = (
        macaulay_matrix(system, degree, algebra=algebra, homogeneous=homogeneous),
        literal(system, degree, algebra, homogeneous),
    )
    assert matrix.shape == expected.shape == (len(matrix.row_labels), len(matrix.column_labels))
    assert matrix.to_numpy().tolist() == expected.tolist() and "^" not in "".join(matrix.column_labels)
    assert solvdeg.rank(matrix) == solvdeg.rank(expected, q)
    for side, written in ("right", expected), ("left", expected.T):
        assert solvdeg.kernel(matrix, side).vectors.tolist() == solvdeg.null_space(written, q).tolist()


@pytest.mark.parametrize("q", [2, 31, 256, 2**64 - 59])
@pytest.mark.parametrize("degree", [(0, 1), (1, 1), (2, 1), (3, 1), (2, 2)])
def test_a_multigraded_kernel_is_not_written_out(q, degree, monkeypatch):
    instance = solvdeg.random_support_minors(5, 4, 4, 2, q)
    matrix = macaulay_matrix(instance.system, degree, blocks=instance.blocks)
    expected = solvdeg.null_space(matrix.to_numpy(), q)
    monkeypatch.setattr(macaulay.MacaulayMatrix, "_bands", None)
    assert solvdeg.kernel(matrix).vectors.tolist() == expected.tolist() and len(expected)


def test_refusals_and_the_command(tmp_path, capsys):
    system = System(["x*y + z", "x^2 + y"], "x,y,z", 2)
    for given, message in [
        ({"algebra": "weyl"}, "one of commutative"),
        ({"algebra": "boolean", "homogeneous": True}, "keeps no degree"),
        ({"algebra": "exterior", "blocks": (3,)}, "no blocks"),
    ]:
        with pytest.raises(solvdeg.InputError, match=message):
            macaulay_matrix(system, 2, **given)
    with pytest.raises(solvdeg.InputError, match="is over GF"):
        macaulay_matrix(system.over(4), 2, algebra="boolean")
    (path := tmp_path / "system.ms").write_text(solvdeg.format_system(system))
    assert main(["matrix", str(path), "--degree", "2", "--algebra", "boolean", "--rank", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["rows"], report["columns"], report["rank"]) == (5, 7, 4)
