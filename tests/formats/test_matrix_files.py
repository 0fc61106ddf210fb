import csv
import io
import os

import numpy as np
import pytest
from samples import SHARED, needs_shared, random_matrix
from scipy import io as scipy_io
from scipy import sparse

import solvdeg
from solvdeg import InputError, read_matrix, write_matrix
from solvdeg.support.disk import replaced


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def read(tmp_path, content, field=7):
    (tmp_path / "m").write_bytes(content if isinstance(content, bytes) else content.encode())
    return dense(read_matrix(tmp_path / "m", field)).tolist()


@pytest.mark.parametrize("suffix", ["sms", "mtx", "npy", "npz"])
@pytest.mark.parametrize("field", [2, 256, 2**31 - 1, 2**127 - 1])
def test_round_trips(tmp_path, suffix, field):
    field, path = solvdeg.as_field(field), tmp_path / f"m.{suffix}"
    if field.dtype == object and suffix[0] == "n":
        with pytest.raises(InputError, match="do not fit"):
            write_matrix([[1]], path, field)
        assert not list(tmp_path.iterdir())
        return
    for seed, shape in enumerate([(0, 0), (0, 4), (1, 1), (7, 3), (20, 31)]):
        matrix = random_matrix(field, *shape, seed) * (np.random.default_rng(seed).random(shape) < 0.4)
        write_matrix(matrix, path, field)
        assert np.array_equal(dense(read_matrix(path, field)), matrix)


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("make", [np.asarray, sparse.coo_array])
def test_what_scipy_writes(tmp_path, symmetry, make):
    lower = np.tril(np.arange(16).reshape(4, 4) - 5.0, -1)
    matrix = lower + {"general": 3, "symmetric": lower.T + np.eye(4), "skew-symmetric": -lower.T}[symmetry]
    scipy_io.mmwrite(tmp_path / "m.mtx", make(matrix), symmetry=symmetry)
    assert np.array_equal(dense(read_matrix(tmp_path / "m.mtx", 7)), matrix % 7)
    for kind in ("csr", "csc", "coo"):
        sparse.save_npz(tmp_path / "m.npz", sparse.coo_array(matrix).asformat(kind))
        assert np.array_equal(dense(read_matrix(tmp_path / "m.npz", 7)), matrix % 7)


def test_entries_are_exact_and_repeated_ones_add(tmp_path):
    text = f"# a note\r\n1 2 M\r\n1 1 -1\r\n\r\n1 2 {10**5000 % 7 + 7 * 10**40}\r\n1 1 3.0e0\r\n0 0 0"
    assert read(tmp_path, text) == read(tmp_path, text.encode("utf-16")) == [[2, 10**5000 % 7]]
    assert read(tmp_path, "%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 2\n") == [[0, 1]]


def saved(save, *arrays, **options):
    buffer = io.BytesIO()
    save(buffer, *arrays, **options)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1"),
        ("x,y\n7\n", "line 1: this is not a dense matrix, SMS"),
        ("2 2 M\n1 1 1\n", "line 2.*cut short"),
        ("2 2 M\n0 0 0\n1 1 1\n", "line 3.*after the end"),
        ("2 2 M\n1 1 1\n3 1 1\n0 0 0", "line 3.*outside"),
        ("2 2 M\n1 1 0.5\n0 0 0", "line 2.*'0.5' is not an exact"),
        ("2 2 M\n1 1 1.2345678901234567e+20\n0 0 0", "line 2.*not an exact"),
        ("2 2 M\n1 1\n1 2 2 2\n0 0 0", "line 2: expected 3"),
        ("%%MatrixMarket matrix coordinate complex general\n1 1 0", "not supported"),
        ("%%MatrixMarket matrix coordinate integer general\n1 1 2\n1 1 1", "line 2.*number of entries"),
        ("%%MatrixMarket matrix coordinate integer symmetric\n2 2 1\n1 2 1", "line 3.*lower triangle"),
        (saved(np.save, np.array([[{}]]), allow_pickle=True), "never unpickled"),
        (saved(np.save, np.array([[0.5]])), "not an exact"),
        (saved(np.save, np.eye(9))[:-9], "damaged"),
        (saved(np.savez, np.eye(2), np.eye(2)), "has 2"),
        (saved(np.savez, format="csr", shape=[1, 1], indptr=[0, 1], indices=[5], data=[1]), "damaged"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@needs_shared
def test_other_peoples_matrices():
    folder = SHARED / "matrices"
    for row in csv.DictReader((folder / "ranks.tsv").read_text().splitlines(), delimiter="\t"):
        name = row.pop("file")
        for column, rank in row.items():
            assert solvdeg.rank(read_matrix(folder / name, int(column[2:])), int(column[2:])) == int(rank)
    assert (
        dense(read_matrix(folder / "matrix-market-coordinate.matrix", 65521))[2, 2]
        == 8888888888888888888 % 65521
    )


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "m.sms"
    path.write_text("old")
    path.chmod(0o640)
    with pytest.raises(KeyboardInterrupt), replaced(path) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["m.sms"]
    (tmp_path / "link.sms").symlink_to(path)
    write_matrix([[1]], tmp_path / "link.sms", 7)
    assert path.read_text() == "1 1 M\n1 1 1\n0 0 0\n" and path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    "content",
    [
        "1 2 3\n4 5 -1\n",
        "2 3\n1 2 3\n4 5 30",
        "# rows\n2,3\n1,2,3\n,,\n4, 5, 30\n",
        "1;2;3\r\n4;5;0x1e\r\n",
        "1\t2\t3\n4.0\t5e0\t61\n",
        "[[1, 2, 3],\n [4, 5, 30]]",
        "[ 1  2  3]\n[ 4  5 30]",
        '"1","2","3"\n"4","5","30"',
    ],
)
def test_dense_text(tmp_path, content):
    (tmp_path / "m").write_text(content)
    assert solvdeg.read_matrix(tmp_path / "m", 31, strict=True).tolist() == [[1, 2, 3], [4, 5, 30]]


def test_a_first_row_that_may_be_a_size(tmp_path):
    path = tmp_path / "m"
    for content, expected in ("2 2\n1 2\n3 4\n", [[1, 2], [3, 4]]), ("1 2\n3 4\n", [[1, 2], [3, 4]]):
        path.write_text(content)
        with pytest.warns(solvdeg.InputWarning, match="line 1: .*blank line"):
            assert solvdeg.read_matrix(path, 31).tolist() == expected
    path.write_text("2 2\n\n1 2\n3 4\n")
    assert solvdeg.read_matrix(path, 31, strict=True).tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 3\n1 2 3\n4 5 6", "line 1: .*neither a row nor the size"),
        ("1 2 3\n4 5 6\n7 8", "line 3: expected 3"),
        ("1,2,3\n4,,6", "line 2: .*between each two"),
        ("1,0;2,0\n", "line 1: .*'1,0'"),
        ("2 2 2\n1 1 1\n2 2 5", "line 1: .*triples"),
        ("1,2\n#N/A,4", "line 2: .*#N/A"),
    ],
)
def test_dense_text_that_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        "[[1, 0, 1, 1], [0, 1, 1, 0]]",
        "M = Matrix([[1, 0, 1, 1],\n  [0, 1,\n 1, 0]])",
        "array([[1, 0, 1, 1],\n       [0, 1, 1, 0]], dtype=uint8)",
        "[[1 0\n  1 1]\n [0 1\n  1 0]]",
        "{{1, 0, 1, 1}, {0, 1, 1, 0}}",
        "[\n  [1, 0, 1, 1],\n  [0, 1, 1, 0]\n]",
        "[1, 0, 1, 1; 0, 1, 1, 0]",
        "[1 0 1 1\n 0 1 1 0]",
        "2 4\n[1 0 1 1]\n[0 1 1 0]",
        '"1"\t"0"\t"1"\t"1"\n"0"\t"1"\t"1"\t"0"',
        "# over GF(2)\n1 0 1 1\n0 1 1 0",
    ],
)
def test_rows_as_programs_print_them(tmp_path, content):
    (tmp_path / "m").write_text(content)
    assert solvdeg.read_matrix(tmp_path / "m", 2, strict=True).tolist() == [[1, 0, 1, 1], [0, 1, 1, 0]]


@pytest.mark.parametrize(
    ("content", "field", "expected"),
    [
        ("1011\n0110\n", 2, [[1, 0, 1, 1], [0, 1, 1, 0]]),
        ("[120]\n[211]\n", 3, [[1, 2, 0], [2, 1, 1]]),
        ("1000 01\n0100 11", 31, [[1, 0, 0, 0, 0, 1], [0, 1, 0, 0, 1, 1]]),
        ("2 2 1 2 3 4", 31, [[1, 2], [3, 4]]),
        ("1 2 31  5 6", 31, [[5, 6]]),
        ("% mod 7\n1 2 3", 31, [[1, 2, 3]]),
        ("% Field: GF(8) PrimitiveP(x): x^3+x^2+1 Format: VectorInt\n1 2 3", 8, [[1, 2, 3]]),
    ],
)
def test_rows_that_may_mean_something_else(tmp_path, content, field, expected):
    (tmp_path / "m").write_text(content)
    with pytest.warns(solvdeg.InputWarning, match="line 1"):
        assert solvdeg.read_matrix(tmp_path / "m", field).tolist() == expected


def test_entries_with_the_generator(tmp_path):
    (tmp_path / "m").write_text("[      1       a 2*a + 1]\n[    a^2   a - 1       0]\n")
    assert solvdeg.read_matrix(tmp_path / "m", 9, strict=True).tolist() == [[1, 3, 7], [4, 5, 0]]
