import naive
import numpy as np
import pytest
from samples import FIELDS, random_matrix

import solvdeg
from solvdeg.engine.cpu import products, tables
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.cpu.kernels import choose_scheme, compile_kernels
from solvdeg.engine.cpu.tiers import TIERS, supported_tiers

BINARY = [field for field in FIELDS if field.characteristic == 2]
ROUTES = [(field, supported_tiers()[0]) for field in BINARY]
ROUTES += [(solvdeg.as_field(size), tier) for size in (2, 256) for tier in supported_tiers()[1:]]


@pytest.mark.parametrize(("field", "tier"), ROUTES, ids=lambda each: getattr(each, "name", None) or str(each))
def test_products(monkeypatch, field, tier):
    """Depths and widths on both sides of a word and a strip, in several bands and tasks."""
    monkeypatch.setattr(tables, "BAND_ROWS", 8)
    backend, product, word = CpuBackend(field), tables.TableProduct(field, tier), 64 // field.entry_bits
    for m, k, n in (1, 1, 1), (8, word, 8 * word), (19, word + 1, 8 * word + 1), (9, 3 * word - 1, 35 * word):
        arrays = [random_matrix(field, *size, seed) for seed, size in enumerate([(m, n), (m, k), (k, n)])]
        arrays[1][0], arrays[2][:, 0] = field.order - 1, field.order - 1
        c, a, b = map(backend.upload, arrays)
        product.add(c.data, a.data, b.data, -(-n * field.entry_bits // 8), 2)
        assert np.array_equal(c.data, backend.upload(naive.subtract_product(field, *arrays)).data)


def test_tables_that_fail_their_self_test_are_not_used(monkeypatch):
    field = solvdeg.as_field(2)
    backend = CpuBackend(field, compile_kernels(choose_scheme(field, TIERS[-1])))
    monkeypatch.setattr(tables.TableProduct, "add", lambda *_: None)
    c, a, b = (random_matrix(field, 200, 200, seed) for seed in range(3))
    result = backend.upload(c)
    backend.subtract_product(result, backend.upload(a), backend.upload(b))
    assert np.array_equal(backend.download(result), naive.subtract_product(field, c, a, b))
    assert products.checked_tables(compile_kernels(choose_scheme(field, TIERS[-1]))) is None
    monkeypatch.undo()
    assert products.checked_tables(compile_kernels(choose_scheme(field, TIERS[-1]))) is not None
