"""The kernels for fields past one word, on every tier."""

import dataclasses
import random
from functools import cache
from itertools import product

import flint
import naive
import numpy as np
import pytest
from contract import BackendContract
from samples import HIGH_EXTENSION, WIDE_FIELDS, random_matrix

import solvdeg
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.cpu.kernels.carryless_scheme import Carryless
from solvdeg.engine.cpu.kernels.compiler import choose_scheme, compile_kernels
from solvdeg.engine.cpu.kernels.residue_scheme import Residues
from solvdeg.engine.cpu.kernels.tiers import supported_tiers
from solvdeg.engine.elimination.echelon import echelon
from solvdeg.engine.fields.arithmetic import multiply_arrays, negate_array
from solvdeg.engine.fields.compact import nonzero, to_compact, to_integers
from solvdeg.engine.fields.kinds import kernel_kind
from solvdeg.engine.fields.packing import pack_entries, packed_size, unpack_entries
from solvdeg.engine.fields.residue_system import residue_system

MAIN_WIDE_FIELDS = [solvdeg.as_field(q) for q in (2**64 - 59, 2**255 - 19, 9, 251**5, 2**64, 2**65)]


def name(field):
    return f"{field.characteristic.bit_length()}bits^{field.degree}-{field.modulus % 1000}"


def kernel_cases(fields, quick):
    """Each vector width, and each width of carry-less multiplication. `quick` keeps the fastest tier in the
    ordinary run.
    """
    best = supported_tiers()[0]
    tiers = {tier.vector_bytes: tier for tier in (*supported_tiers(), best)}
    for tier, field in product(tiers.values(), fields):
        if tier.name == "portable" and field.degree > 100:
            continue  # these kernels take minutes to compile; GF(2^65) has the same layout
        marks = [] if quick and tier == best else [pytest.mark.heavy]
        yield pytest.param((field, tier, False), id=f"{tier.name}-{name(field)}", marks=marks)
        if isinstance(choose_scheme(field, tier), Carryless) and tier.name == "avx2":
            yield pytest.param((field, tier, True), id=f"{tier.name}-128-{name(field)}", marks=marks)


@cache
def kernels_for(field, tier, narrow_instruction):
    return compile_kernels(
        Carryless(field, tier, False) if narrow_instruction else choose_scheme(field, tier)
    )


class TestWideFields(BackendContract):
    @pytest.fixture(params=list(kernel_cases(MAIN_WIDE_FIELDS, quick=True)))
    def backend(self, request):
        return CpuBackend(request.param[0], kernels_for(*request.param))

    def test_random_follows_its_formula(self, backend):
        """No GPU has these fields, so there is no formula to share."""
        first, again, other = (backend.download(backend.random(9, 70, seed)).tolist() for seed in (1, 1, 2))
        values, q = [x for row in first for x in row], backend.field.order
        assert first == again != other and 0.4 < sum(values) / (630 * (q - 1)) < 0.6 and max(values) < q
        assert echelon(backend, backend.random(9, 70, 1)).rank == 9

    def test_a_pool_gives_its_entries_back(self, backend):
        pool, entries = backend.new_pool(), random_matrix(backend.field, 2, 100)
        offsets = [pool.append(row) for row in entries]
        stored = to_integers(backend.field, pool.entries())
        assert [stored[at : at + 100].tolist() for at in offsets] == entries.tolist()


class TestEveryBoundary:
    """The fields at the edges of each size, on the part of the contract that could overflow."""

    test_product_of_worst_operands = BackendContract.test_product_of_worst_operands
    test_plan_of_worst_operands = BackendContract.test_plan_of_worst_operands

    @pytest.fixture(
        params=list(kernel_cases([f for f in WIDE_FIELDS if f not in MAIN_WIDE_FIELDS], quick=False))
    )
    def backend(self, request):
        return CpuBackend(request.param[0], kernels_for(*request.param))

    def test_random_entries(self, backend):
        BackendContract.test_product(self, backend, (7, 5, 65))
        BackendContract.test_echelon(self, backend, (9, 12), "dense")


@pytest.mark.parametrize("field", WIDE_FIELDS, ids=name)
def test_deep_products_agree_with_flint(field):
    """With entries whose limbs and residues are at their extremes, and sums that land beside a multiple
    of p.
    """
    rng, q, depth = random.Random(0), field.order, 300
    edges = [0, 1, q - 1, q // 2, q // 2 + 1, *(2**k - 1 for k in range(16, q.bit_length(), 16))]
    if field.degree == 1:
        moduli = residue_system(field).moduli
        edges += [m // 2 + k for m in (moduli[0], moduli[-1]) for k in (0, 1)]
    edges = [x for x in edges if x < q][-9:] + edges[:5]
    a = np.array([[x] * depth for x in edges] + [[rng.randrange(q) for _ in range(depth)]], object)
    backend = CpuBackend(field)
    lifted = [[field.to_flint(x) for x in row] for row in a.tolist()]
    products = [
        [field.from_flint(sum(x * y for x, y in zip(u, v, strict=True))) for v in lifted] for u in lifted
    ]
    for rest in 0, 1, q - 1:
        c = backend.upload(np.array([[field.add(x, rest) for x in row] for row in products], field.dtype))
        backend.subtract_product(
            c, backend.upload(a.astype(field.dtype)), backend.upload(a.T.astype(field.dtype))
        )
        assert (backend.download(c) == rest).all()


@pytest.mark.parametrize(("bits", "has_idempotents"), [(96, True), (256, True), (736, False)])
def test_residues_join_with_and_without_idempotents(bits, has_idempotents):
    """The limbs of a random prime are large, unlike those of 2^k − c."""
    rng = random.Random(bits)
    candidates = (rng.getrandbits(bits) | 1 << bits - 1 for _ in range(10**5))
    field = solvdeg.as_field(p := next(n for n in candidates if flint.fmpz(n).is_probable_prime()))
    assert residue_system(field).has_idempotents == has_idempotents
    entries = [0, 1, p - 1, p // 2, *(rng.randrange(p) for _ in range(12))]
    c, a, b = (np.array(rng.choices(entries, k=70 * 70), object).reshape(70, 70) for _ in range(3))
    backend = CpuBackend(field)
    backend.subtract_product(result := backend.upload(c), backend.upload(a), backend.upload(b))
    assert (backend.download(result) == (c - a.dot(b)) % p).all()


@pytest.mark.parametrize("size", [2**64 - 59, 2**128 + 51, 65521**2])
def test_a_sum_at_the_capacity_of_its_residues(size):
    """Primes are dropped until a product can fill what the rest can hold, and then pass it several times."""
    field = solvdeg.as_field(size)
    whole = residue_system(field)
    small = dataclasses.replace(
        whole, moduli=whole.moduli[:-1], capacity=whole.capacity // whole.moduli[-1] - 1
    )
    backend = CpuBackend(field, compile_kernels(Residues(field, supported_tiers()[0], small)))
    depth, k = 3 * small.capacity + 5, naive.Arithmetic(field)
    a = np.repeat(to_compact(field, np.array([[size - 1]], field.dtype)), depth, axis=1)
    c = backend.upload(np.zeros((1, 1), field.dtype))
    backend.subtract_product(c, backend.upload(a), backend.upload(a.T))
    assert small.capacity >= 128
    assert backend.download(c)[0, 0] == k.sub(
        0, k.mul(k.mul(size - 1, size - 1), depth % field.characteristic)
    )


@pytest.mark.parametrize("p", [2**64 - 2**32 + 1, 2**255 - 19])
def test_rref_agrees_with_flint(p):
    matrix = random_matrix(solvdeg.as_field(p), 150, 400)
    matrix[70:90], matrix[:, 5:9] = matrix[:20], 0
    expected, rank = flint.fmpz_mod_mat(matrix.tolist(), flint.fmpz_mod_ctx(p)).rref()
    for given in [matrix, *([matrix.astype(np.uint64)] if p < 2**64 else [])]:
        form = solvdeg.rref(given, p)
        assert (form.rank, form.matrix.dtype) == (rank, given.dtype)
        assert form.matrix.ravel().tolist() == [int(x) for x in expected.entries()]


@pytest.mark.parametrize("field", [*WIDE_FIELDS, HIGH_EXTENSION], ids=name)
def test_compact_entries(field):
    k, array = naive.Arithmetic(field), random_matrix(field, 5, 7)
    array[0, :3] = 0, 1, field.order - 1
    compact = to_compact(field, array)
    assert to_integers(field, compact.T).tolist() == array.T.tolist()
    assert np.array_equal(nonzero(compact[:, ::2]), array[:, ::2] != 0)
    assert (
        to_integers(field, negate_array(field, compact.T)).tolist()
        == k.sub(0, array.T.astype(object)).tolist()
    )
    assert (
        multiply_arrays(field, array, array[1]).tolist()
        == k.mul(array.astype(k.kind), array[1].astype(k.kind)).tolist()
    )
    content = b"".join(int(x).to_bytes(packed_size(field, 1), "little") for x in array.flat)
    assert pack_entries(field, compact) == pack_entries(field, array) == content
    assert to_integers(field, unpack_entries(field, content, (5, 7))).tolist() == array.tolist()


def test_a_field_without_a_kernel_keeps_working():
    instance = solvdeg.random_mq(3, 5, HIGH_EXTENSION)
    assert not kernel_kind(HIGH_EXTENSION) and solvdeg.solve(instance.system) == [instance.solution]


@pytest.mark.heavy
def test_the_largest_primes():
    instance = solvdeg.random_mq(4, 6, 2**4095 + 579)
    assert kernel_kind(instance.system.field) and solvdeg.solve(instance.system) == [instance.solution]
