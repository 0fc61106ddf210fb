"""What every backend must do. A test class inherits these and supplies a `backend` fixture."""

import naive
import numpy as np
import pytest
from samples import awkward_matrix, random_matrix

from solvdeg.engine.elimination.echelon import echelon
from solvdeg.engine.fields.compact import to_integers
from solvdeg.engine.interface.plan import Plan


def splitmix(seed, counter):
    z = (seed + counter * 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def extremes(field):
    """The largest entries, whether residues are taken from 0 or centred."""
    return sorted({1, field.order // 2, (field.order + 1) // 2, field.order - 1})


def byte_extremes(field):
    """Entries whose signed bytes are all 127 or all −128, in either sign."""
    p = field.characteristic
    ones = (256 ** -(-p.bit_length() // 8) - 1) // 255
    digits = {
        sign * byte * part % p for sign in (1, -1) for byte in (127, 128) for part in (ones, ones >> 8, 1)
    }
    return sorted(digit * (field.order - 1) // (p - 1) for digit in digits)


def slow_oracle(field):
    """The naive arithmetic has no table for these, so they get smaller cases."""
    return field.order > 2**31 or (field.degree > 1 and (field.order > 256 or field.characteristic > 2))


def random_plan(field, pool, seed):
    """A valid plan of uneven blocks, and its blocks as (reads, coefficients, targets)."""
    rng = np.random.default_rng(seed)
    columns, sources = 420, 150
    unread, ready = list(rng.permutation(columns)), list(range(columns, columns + sources))
    table, reads, offsets, targets, literal = [], [], [], [], []
    for depth, count in [
        (150, 300),
        (1, 1),
        (3, 47),
        (4, 48),
        (5, 49),
        (70, 7),
        (2, 200),
        (33, 97),
        (1, 150),
    ]:
        if len(table) % 4 != 1:  # some blocks do not depend on the one before
            ready += [unread.pop() for _ in range(20 * bool(table))]
        skip = int(rng.integers(20))
        rows = random_matrix(field, depth, skip + count, seed + len(table))
        start = pool.append(rows.ravel())
        read, written = rng.permutation(ready[-depth - 20 :])[:depth], rng.permutation(unread)[:count]
        table.append((len(reads), depth, len(targets), count, skip))
        reads += list(read)
        offsets += [start + k * (skip + count) for k in range(depth)]
        targets += list(written)
        literal.append((read, rows[:, skip:], written))
    arrays = np.array(table), np.array(reads, np.int32), np.array(offsets), np.array(targets, np.int32)
    return Plan(columns, sources, *arrays, np.array(unread[:-1], np.int32)), literal


def literal_outputs(field, plan, blocks, weights):
    """What a plan from `random_plan` gives, by the naive arithmetic."""
    zeros = np.zeros((plan.columns, weights.shape[1]), int)
    panel = np.concatenate([zeros, weights]).astype(naive.Arithmetic(field).kind)
    for reads, rows, targets in blocks:
        panel[targets] = naive.subtract_product(field, panel[targets], rows.T, panel[reads])
    return panel[plan.outputs].T


class BackendContract:
    @pytest.mark.parametrize("shape", [(0, 0), (0, 5), (5, 0), (1, 1), (3, 65), (70, 1025)])
    def test_download_undoes_upload(self, backend, shape):
        array = random_matrix(backend.field, *shape)
        matrix = backend.upload(array)
        assert (matrix.rows, matrix.columns) == shape
        assert backend.download(matrix).dtype == backend.field.dtype
        assert np.array_equal(backend.download(matrix), array)

    def test_moves(self, backend):
        array = random_matrix(backend.field, 9, 1300)
        matrix = backend.upload(array)
        scattered = np.random.default_rng(0).integers(1300, size=150)
        for columns in (np.arange(0), np.arange(1300), np.r_[3:700, 701, 705:1300], scattered):
            assert np.array_equal(backend.download(backend.take_columns(matrix, columns)), array[:, columns])
        for columns in np.arange(-1, 70), np.array([5, -1, -1, 0, 1, -1]):
            assert np.array_equal(
                backend.download(backend.take_columns(matrix, columns)), array[:, columns] * (columns >= 0)
            )
        expected = array.copy()
        expected[np.arange(9), scattered[:9]] = array[::-1, 0]
        changed = backend.with_entries(backend.upload(array), scattered[:9], array[::-1, 0])
        assert (
            np.array_equal(backend.download(changed), expected)
            and not backend.download(backend.zeros(2, 70)).any()
        )
        rows = np.array([7, 0, 3])
        assert np.array_equal(backend.download(backend.take_rows(matrix, rows)), array[rows])
        changed = backend.with_rows(backend.upload(array), rows, backend.row_range(matrix, 4, 7))
        assert np.array_equal(backend.download(changed), array[[5, 1, 2, 6, 4, 5, 6, 4, 8]])
        parts = [backend.row_range(matrix, *bounds) for bounds in ((4, 9), (2, 2), (0, 4))]
        assert np.array_equal(backend.download(backend.stack(parts)), np.roll(array, 5, axis=0))

    def test_supports_transposes_and_pool_rows(self, backend):
        array = random_matrix(backend.field, 9, 131) * (np.arange(131) % 3 > 0)
        matrix, pool = backend.upload(array), backend.new_pool()
        bits = np.unpackbits(backend.supports(matrix).view(np.uint8), axis=1, bitorder="little")
        assert np.array_equal(bits[:, :131], array != 0) and not bits[:, 131:].any()
        assert np.array_equal(backend.download(backend.transpose(matrix)), array.T)
        offsets, entries = pool.append_rows(backend, matrix), to_integers(backend.field, pool.entries())
        assert np.array_equal(entries[offsets[:, None] + np.arange(131)], array)

    def test_random_follows_its_formula(self, backend):
        q, seed, rows, columns = backend.field.order, 2**64 - 12345, 5, 131
        if q == 2:
            expected = [
                [splitmix(seed, 3 * i + j // 64) >> j % 64 & 1 for j in range(columns)] for i in range(rows)
            ]
        else:
            expected = [
                [splitmix(seed, i * columns + j) * q >> 64 for j in range(columns)] for i in range(rows)
            ]
        matrix = backend.random(rows, columns, seed)
        assert backend.download(matrix).tolist() == expected
        # The padding must be zero too, or it would show as extra rank.
        assert echelon(backend, backend.random(70, 3, seed)).rank == 3

    @pytest.mark.parametrize(
        "shape",
        [(0, 3, 3), (3, 0, 3), (3, 3, 0), (1, 1, 1), (7, 5, 65), (49, 259, 33), (25, 66, 1100), (530, 9, 70)],
    )
    def test_product(self, backend, shape):
        m, k, n = (min(size, 70) for size in shape) if slow_oracle(backend.field) else shape
        c, a, b = (
            random_matrix(backend.field, *size, seed) for seed, size in enumerate([(m, n), (m, k), (k, n)])
        )
        result = backend.upload(c)
        backend.subtract_product(result, backend.upload(a), backend.upload(b))
        assert np.array_equal(backend.download(result), naive.subtract_product(backend.field, c, a, b))

    @pytest.mark.parametrize("depth", [1031, 140_001])
    def test_product_of_worst_operands(self, backend, depth):
        """The long one passes 2^32 in a sum of byte products."""
        field, k = backend.field, naive.Arithmetic(backend.field)
        if depth > 2000 and slow_oracle(field):
            depth = 1500
        elif depth > 2000 and not 200 < field.order < 256:
            depth = 25_001 if field.order > 256 else 4099
        values = np.array(extremes(field), k.kind)
        a, b = np.repeat(values[:, None], depth, axis=1), np.repeat(values[None, :], depth, axis=0)
        c = np.full((len(values), len(values)), field.order - 1, k.kind)
        result, a, b = (backend.upload(x.astype(field.dtype)) for x in (c, a, b))
        backend.subtract_product(result, a, b)
        total = k.mul(k.mul(values[:, None], values[None, :]), depth % field.characteristic)
        assert np.array_equal(backend.download(result), k.sub(c, total))

    @pytest.mark.parametrize("shape", [(1, 1), (5, 300), (33, 20), (70, 70), (150, 140)])
    @pytest.mark.parametrize("kind", ["dense", "awkward"])
    def test_echelon(self, backend, shape, kind):
        field = backend.field
        shape = tuple(min(size, 40) for size in shape) if slow_oracle(field) else shape
        array = (random_matrix if kind == "dense" else awkward_matrix)(field, *shape, sum(shape)).astype(
            field.dtype
        )
        matrix = backend.upload(array)
        form = echelon(backend, matrix)
        expected, pivots = naive.rref(field, array)
        assert sorted(form.pivots) == pivots
        assert np.array_equal(
            backend.download(form.tail)[np.argsort(form.pivots)], expected[: len(pivots), form.free]
        )
        assert np.array_equal(backend.download(matrix), array)

    @pytest.mark.parametrize("count", [1, 300])
    def test_plan(self, backend, count):
        field, pool = backend.field, backend.new_pool()
        count = min(count, 3 if slow_oracle(field) else 70 if field.characteristic > 2 else count)
        plan, blocks = random_plan(field, pool, count)
        reducer = pool.load(plan)
        for seed in range(2):  # the second call finds the panel dirty
            weights = random_matrix(field, plan.sources, count, seed)
            weights[::3] = 0
            expected = literal_outputs(field, plan, blocks, weights)
            assert np.array_equal(backend.download(reducer.reduce(backend.upload(weights))), expected)

    def test_single_sources_are_unit_weights(self, backend):
        field, pool = backend.field, backend.new_pool()
        plan = random_plan(field, pool, 0)[0]
        reducer = pool.load(plan)
        for first, count in (149, 1), (7, 3 if slow_oracle(field) else 70):
            units = np.eye(plan.sources, dtype=int)[:, first : first + count].astype(field.dtype)
            expected = backend.download(reducer.reduce(backend.upload(units)))
            reducer.reduce(backend.random(plan.sources, 2, 1))  # leaves weights in the panel
            found = reducer.reduce_sources(backend, plan.sources, first, count)
            assert np.array_equal(backend.download(found), expected)

    def test_plan_of_worst_operands(self, backend):
        """Many blocks pile the largest products onto one slot."""
        field, k, pool = backend.field, naive.Arithmetic(backend.field), backend.new_pool()
        blocks, depth = (701 if 200 < field.order < 256 else 21), 201
        start = pool.append(np.full(1, field.order - 1, field.dtype))
        table = np.tile([0, depth, 0, 1, 0], (blocks, 1))
        slot = np.zeros(1, np.int32)
        plan = Plan(
            1, depth, table, np.arange(1, depth + 1, dtype=np.int32), np.full(depth, start), slot, slot
        )
        values = np.array(extremes(field), k.kind)
        result = pool.load(plan).reduce(backend.upload(np.tile(values, (depth, 1)).astype(field.dtype)))
        total = k.mul(k.mul(values, field.order - 1), blocks * depth % field.characteristic)
        assert np.array_equal(backend.download(result)[:, 0], k.sub(0, total))
