from contextlib import nullcontext

import naive
import numpy as np
import pytest
from emulated import emulation
from samples import FIELDS, random_matrix

import solvdeg
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.cpu.bit_blocks import BlockProduct
from solvdeg.engine.cpu.kernels.compiler import choose_scheme, compile_kernels
from solvdeg.engine.cpu.kernels.tiers import TIERS, supported_tiers
from solvdeg.engine.cpu.products import tall_product
from solvdeg.engine.cpu.tables import TableProduct
from solvdeg.engine.cpu.tall import TallProduct

BINARY = [field for field in FIELDS if field.characteristic == 2]
ROUTES = [(field, supported_tiers()[0]) for field in BINARY]
ROUTES += [(solvdeg.as_field(size), tier) for size in (2, 256) for tier in supported_tiers()[1:]]


def check_products(product, shapes):
    field = product.field
    backend = CpuBackend(field)
    for m, k, n in shapes:
        arrays = [random_matrix(field, *size, seed) for seed, size in enumerate([(m, n), (m, k), (k, n)])]
        arrays[1][0], arrays[2][:, 0] = field.order - 1, field.order - 1
        c, a, b = map(backend.upload, arrays)
        product.add(c.data, a.data, b.data, -(-n * field.entry_bits // 8), 2)
        assert np.array_equal(c.data, backend.upload(naive.subtract_product(field, *arrays)).data)


@pytest.mark.parametrize(("field", "tier"), ROUTES, ids=lambda each: getattr(each, "name", None) or str(each))
def test_tables(field, tier):
    """Depths and widths on both sides of a word and a strip, in several bands."""
    product, word = TableProduct(field, tier), 64 // field.entry_bits
    product.band_rows = 8
    shapes = (1, 1, 1), (8, word, 8 * word), (19, word + 1, 8 * word + 1), (9, 3 * word - 1, 35 * word)
    check_products(product, shapes)


def test_blocks():
    with nullcontext() if TIERS[0] in supported_tiers() else emulation():
        product = BlockProduct(solvdeg.as_field(2), supported_tiers()[0])
    product.band_rows = 64
    check_products(product, [(1, 1, 1), (32, 16, 512), (33, 1024, 257), (150, 17, 1100), (9, 2305, 70)])


def test_a_kernel_that_fails_its_self_test_is_not_used(monkeypatch):
    field = solvdeg.as_field(2)
    scheme = choose_scheme(field, supported_tiers()[0])
    assert tall_product(compile_kernels(scheme)) is not None
    monkeypatch.setattr(TallProduct, "add", lambda *_: None)
    kernels = compile_kernels(scheme)
    backend = CpuBackend(field, kernels)
    c, a, b = (random_matrix(field, 200, 200, seed) for seed in range(3))
    result = backend.upload(c)
    backend.subtract_product(result, backend.upload(a), backend.upload(b))
    assert np.array_equal(backend.download(result), naive.subtract_product(field, c, a, b))
    assert tall_product(kernels) is None
