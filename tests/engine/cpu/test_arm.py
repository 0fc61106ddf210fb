"""Each AArch64 kernel against the naive arithmetic, under qemu-user."""

import re

import naive
import numpy as np
import pytest
from arm_host import arm_machine, parsed, running
from contract import byte_extremes, extremes
from llvmlite import ir
from samples import random_matrix

import solvdeg
from solvdeg.engine.cpu import tables
from solvdeg.engine.cpu.kernels import tiers
from solvdeg.engine.cpu.kernels.compiler import choose_scheme, has_thin_kernels, thin_scheme
from solvdeg.engine.cpu.kernels.emitter import I64, POINTER, Emitter
from solvdeg.engine.cpu.kernels.scheme import build_module
from solvdeg.engine.fields.compact import to_integers
from solvdeg.engine.fields.packing import fill_rows, read_rows

DOTPROD, NEON = (tier for tier in tiers.TIERS if tier.is_arm)
# The largest field of each kernel, and of each bound within one.
CASES = [(DOTPROD, q, "sdot") for q in (3, 31, 127, 131, 251)] + [
    (DOTPROD, 2**k, "pmull") for k in (33, 64, 127)
]
CASES += [(NEON, q, "smlal") for q in (31, 251, 257, 16381, 16411, 65521, 9, 2**64 - 59, 2**127 - 1)]
CASES += [(NEON, q, "fmla") for q in (65537, 2**23 - 15, 2**31 - 1)] + [
    (NEON, q, "tbl") for q in (4, 16, 256)
]
CASES += [(NEON, q, "eor") for q in (2, 2**16, 2**32, 2**64)]
CASES += [(DOTPROD, f"GF(2^{k}, a^{k}+a^7+a^2+a+1)", "pmull") for k in (128, 192)]
each_kernel = pytest.mark.parametrize(
    ("tier", "size", "instruction"), CASES, ids=lambda x: getattr(x, "name", x)
)


def as_bytes(field, array, pitch):
    rows = np.zeros((len(array), pitch), np.uint8)
    fill_rows(field, rows, array.astype(field.dtype))
    return rows


def product(guest, scheme, c, a, b, repeats):
    """c − repeats · a · b, as the drivers make it, with the targets in reverse."""
    field, wide, narrow, (count, depth) = scheme.field, scheme.wide_bytes, scheme.narrow_bytes, a.shape
    pitch = -(-count // 1024) * 128 * scheme.entry_bits
    (pool, _), plane = guest.put(as_bytes(field, a.T, pitch)), 0
    if scheme.residue_planes:
        entries, plane = pool, 2 * 1024 * depth + 1024
        pool, _ = guest.put(np.zeros(scheme.residue_planes * plane, np.uint8))
        guest.call("split", pool, plane, entries, 1024 * depth)
    (rows, result), (sources, _) = (guest.put(as_bytes(field, each, narrow)) for each in (c, b))
    panel, scratch = (
        guest.put(np.full(size, 0xA5, np.uint8))[0] for size in (count * wide, scheme.scratch_bytes)
    )
    targets, offsets = (
        guest.put(np.arange(count, dtype=np.int32)[::-1])[0],
        guest.put(1024 * np.arange(depth))[0],
    )

    def each_row(name):
        return [guest.call(name, panel + (count - 1 - i) * wide, rows + i * narrow) for i in range(count)]

    each_row("widen")
    load, gain = 0, 1 if scheme.reduces_tiles else depth
    for _ in range(repeats):
        if (load := load + gain) > scheme.capacity:
            load = gain
            each_row("narrow"), each_row("widen")
        guest.call(
            "update", panel, targets, count, pool, offsets, sources, narrow, depth, scratch, sources, plane
        )
    assert each_row("narrow") == result.any(axis=1).tolist()
    return to_integers(field, read_rows(field, result, scheme.lanes))


@pytest.mark.arm
@each_kernel
def test_products_are_exact(tier, size, instruction, tmp_path):
    field, k = solvdeg.as_field(size), naive.Arithmetic(solvdeg.as_field(size))
    usual = choose_scheme(field, tier)
    for scheme in [usual, thin_scheme(usual)] if has_thin_kernels(usual) else [usual]:
        with running(build_module(scheme), tier, tmp_path) as guest:
            for count, depth in (1, 1), (55, min(7, scheme.most_depth)), (3, scheme.most_depth):
                shapes = (count, scheme.lanes), (count, depth), (depth, scheme.lanes)
                c, a, b = (random_matrix(field, *shape, seed) for seed, shape in enumerate(shapes))
                assert np.array_equal(
                    product(guest, scheme, c, a, b, 1), naive.subtract_product(field, c, a, b)
                )
            # The worst operands, until the accumulators are full if that can be reached.
            values = np.array(extremes(field) + byte_extremes(field), k.kind)
            across, depth = np.resize(values, scheme.lanes), scheme.most_depth
            repeats = min(scheme.capacity // (1 if scheme.reduces_tiles else depth) + 2, 601)
            a, b = np.repeat(values[:, None], depth, axis=1), np.repeat(across[None], depth, axis=0)
            c = np.full((len(values), scheme.lanes), field.order - 1, k.kind)
            total = k.mul(k.mul(values[:, None], across[None]), depth * repeats % field.characteristic)
            assert np.array_equal(product(guest, scheme, c, a, b, repeats), k.sub(c, total))


@pytest.mark.arm
@pytest.mark.parametrize("size", [31, 65521, 2**31 - 1, 2**64 - 59])
def test_transposition(size, tmp_path):
    field = solvdeg.as_field(size)
    entries = np.random.default_rng(0).integers(200, size=(37, 128)).astype(f"u{field.entry_bits // 8}")
    with running(build_module(choose_scheme(field, NEON)), NEON, tmp_path) as guest:
        (source, _), (target, result) = guest.put(entries), guest.put(np.zeros((70, 64), entries.dtype))
        guest.call("transpose", source, entries.strides[0], 37, target, result.strides[0], 70)
        assert np.array_equal(result[:, :37], entries[:, :70].T) and not result[:, 37:].any()


@pytest.mark.arm
@pytest.mark.parametrize("size", [2, 256, 2**16, 2**32])
def test_the_tall_product(size, tmp_path):
    field, module = solvdeg.as_field(size), ir.Module()
    e = Emitter(module, "add", [POINTER, I64, I64, POINTER, I64, I64, POINTER, I64, I64, POINTER])
    tables._build(e, field)
    e.ret(I64(0))
    columns = 1024 // field.entry_bits
    c, a, b = (random_matrix(field, *shape, 1) for shape in [(9, columns), (9, 70), (70, columns)])
    with running(module, NEON, tmp_path) as guest:
        (sums, result), (right, _) = (guest.put(as_bytes(field, each, 128)) for each in (c, b))
        left, scratch = (
            guest.put(as_bytes(field, a, 320).view(np.uint64).T)[0],
            guest.put(np.zeros(1 << 17))[0],
        )
        guest.call("add", sums, 128, 9, right, 128, 70, left, 8 * 9, 128, scratch)
        assert np.array_equal(read_rows(field, result, columns), naive.subtract_product(field, c, a, b))


@pytest.mark.arm
@each_kernel
def test_each_has_its_instruction(tier, size, instruction):
    code = arm_machine(tier).emit_assembly(parsed(build_module(choose_scheme(solvdeg.as_field(size), tier))))
    assert len(re.findall(rf"\b{instruction}2?\s+v", code)) >= 24


@pytest.mark.parametrize(
    ("triple", "best"), [("arm64-apple-darwin23", DOTPROD), ("aarch64-unknown-linux", NEON)]
)
def test_the_tier_where_llvm_lists_no_features(triple, best, monkeypatch):
    def unknown():
        raise RuntimeError

    monkeypatch.setattr(tiers.llvm, "get_host_cpu_features", unknown)
    monkeypatch.setattr(tiers.llvm, "get_process_triple", lambda: triple)
    features = tiers.host_features.__wrapped__()
    assert next(tier for tier in tiers.TIERS if features.issuperset(tier.features)) == best
