"""Every tier against the contract.

An instruction that this CPU lacks is replaced by its definition in Intel's manual, written in plain LLVM,
so that the packing around it still runs. The real instruction is then only compiled.
"""

import re
from contextlib import nullcontext
from functools import cache

import llvmlite.binding as llvm
import pytest
from contract import BackendContract
from emulated import emulation
from samples import FIELDS, MAIN_FIELDS

import solvdeg
from solvdeg.engine.cpu import backend as cpu
from solvdeg.engine.cpu import plans
from solvdeg.engine.cpu.kernels.compiler import (
    choose_scheme,
    compile_kernels,
    has_thin_kernels,
    target_machine,
)
from solvdeg.engine.cpu.kernels.scheme import build_module
from solvdeg.engine.cpu.kernels.tiers import TIERS, supported_tiers
from solvdeg.engine.cpu.products import thin_kernels

IS_X86 = "x86_64" in llvm.get_process_triple()


@cache
def kernels_for(field, tier):
    scheme = choose_scheme(field, tier)
    if tier in supported_tiers():
        return compile_kernels(scheme)
    with emulation() as used:
        build_module(scheme)
        if (
            any(name.startswith("llvm.x86") for name in used)
            and supported_tiers()[0].vector_bytes < tier.vector_bytes
        ):
            pytest.skip(f"this CPU cannot run {tier.name}")
        return compile_kernels(scheme, supported_tiers()[0])


def distinct_kernels():
    seen = {}
    for tier in reversed([tier for tier in TIERS if tier in supported_tiers() or (tier.is_x86 and IS_X86)]):
        for field in FIELDS:
            # The vector width changes no bound, so the fields at the edges run on one width of each kernel.
            kind = type(choose_scheme(field, tier))
            if field not in MAIN_FIELDS and any(key[:2] == (field, kind) for key in seen):
                continue
            seen.setdefault((field, type(choose_scheme(field, tier)), tier.vector_bytes), (field, tier))
    return [pytest.param(pair, id=f"{pair[1].name}-{pair[0]}") for pair in seen.values()]


class TestEveryTier(BackendContract):
    @pytest.fixture(params=distinct_kernels())
    def backend(self, request):
        return cpu.CpuBackend(request.param[0], kernels_for(*request.param))


def thin_cases():
    return [each for each in distinct_kernels() if has_thin_kernels(choose_scheme(*each.values[0]))]


class TestThinStrips:
    """The contract's plans, with every batch on thin strips."""

    @pytest.fixture(params=thin_cases())
    def backend(self, request, monkeypatch):
        kernels = kernels_for(*request.param)
        with emulation() if request.param[1] not in supported_tiers() else nullcontext():
            thin = thin_kernels(kernels)
        assert thin.scheme.lanes * 4 == kernels.scheme.lanes
        monkeypatch.setattr(plans.CpuReducer, "_kernels_for", lambda self, count: thin)
        return cpu.CpuBackend(request.param[0], kernels)

    test_plan = BackendContract.test_plan
    test_single_sources_are_unit_weights = BackendContract.test_single_sources_are_unit_weights
    test_plan_of_worst_operands = BackendContract.test_plan_of_worst_operands


@pytest.mark.skipif(not IS_X86, reason="these are instructions of x86")
@pytest.mark.parametrize("tier", [tier for tier in TIERS if tier.is_x86], ids=lambda tier: tier.name)
@pytest.mark.parametrize("size", [2, 31, 251, 65521, 2**31 - 1, 256])
def test_tiers_compile_to_their_vector_instructions(tier, size):
    scheme = choose_scheme(solvdeg.as_field(size), tier)
    code = target_machine(tier).emit_assembly(llvm.parse_assembly(str(build_module(scheme))))
    # With VNNI, LLVM fuses vpmaddwd and its addition.
    names = {"four-russians": "vp?xor", "float64": "vfmadd", "vpmaddwd": "vp(?:maddwd|dpwssd)"}
    instruction = names.get(scheme.name, scheme.name)
    register = "zmm" if tier.vector_bytes == 64 else "ymm"
    assert len(re.findall(rf"{instruction}.*%{register}", code)) >= 12
    assert tier.vector_bytes == 64 or "zmm" not in code


@pytest.mark.parametrize("tier", supported_tiers(), ids=lambda tier: tier.name)
@pytest.mark.parametrize("size", [2, 31, 251, 2**31 - 1, 256])
def test_forced_tier_gives_the_same_result(monkeypatch, tier, size):
    system = solvdeg.random_mq(7, 9, size).system
    expected = solvdeg.groebner_basis(system)
    monkeypatch.setenv("SOLVDEG_CPU_TIER", tier.name)
    assert cpu.CpuBackend(system.field).kernels.startswith(tier.name + " ")
    assert solvdeg.groebner_basis(system) == expected


@pytest.mark.parametrize(("name", "value"), [("SOLVDEG_CPU_TIER", "mmx"), ("SOLVDEG_THREADS", "0")])
def test_bad_settings_are_refused(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(solvdeg.BackendError, match=name):
        solvdeg.rank([[1]], 7)


def test_a_kernel_that_fails_its_self_test_is_not_used(monkeypatch):
    monkeypatch.delenv("SOLVDEG_CPU_TIER", raising=False)
    monkeypatch.setattr(cpu, "product_is_exact", lambda backend: backend.kernels.startswith("portable"))
    assert cpu.CpuBackend(solvdeg.as_field(1009)).kernels.startswith("portable")
    monkeypatch.setattr(cpu, "product_is_exact", lambda backend: False)
    with pytest.raises(solvdeg.BackendError, match="wrong product"):
        cpu.CpuBackend(solvdeg.as_field(1013))
