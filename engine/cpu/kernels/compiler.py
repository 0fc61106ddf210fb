"""From a field and a tier to machine code."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

from ...fields.field import Field
from ...fields.kinds import has_word_kernel
from ...fields.residue_system import residue_system
from ...runtime.clock import work_clock
from ...runtime.threads import heeding_limits
from .binary_schemes import AffineBytes, BitTables, NibbleShuffles, NibbleTables, ThinBitTables
from .carryless_scheme import Carryless
from .limb_scheme import Limbs, has_limb_kernel
from .prime_schemes import DotBytes, Doubles, PairedBytes, SignedDotBytes, SplitWords, Words
from .residue_scheme import Residues
from .scheme import THINNING, Scheme, build_module
from .tiers import Tier, host_features


class Calls(NamedTuple):
    """What a compiled driver needs: the addresses of the functions, and the scheme's sizes."""

    widen: int
    narrow: int
    transpose: int
    update: int
    split: int
    fold: int
    """If not 0, it adds accumulators to a narrow strip, so that a product need not widen that first."""
    narrow_bytes: int
    wide_bytes: int
    most_depth: int
    most_load: int
    capacity: int
    pool_bits: int


@dataclass(frozen=True)
class Kernels:
    scheme: Scheme
    calls: Calls
    machine_tier: Tier
    owner: Any
    """The machine code lives as long as this does."""


def choose_scheme(field: Field, tier: Tier) -> Scheme:
    x86 = tier.is_x86
    if field.order == 2:
        return BitTables(field, tier)
    if field.characteristic == 2 and field.degree > 32 and tier.is_carryless:
        return Carryless(field, tier, x86 and "vpclmulqdq" in {*tier.features, *host_features()})
    if field.characteristic > 2 and not has_word_kernel(field) and (system := residue_system(field)):
        return Residues(field, tier, system)
    if field.characteristic == 2 and field.degree > 8:
        return NibbleTables(field, tier)
    if field.characteristic == 2:
        return (
            AffineBytes if "gfni" in tier.features else NibbleShuffles if tier.features else NibbleTables
        )(field, tier)
    if field.order > 2**16:
        return Doubles(field, tier)
    if field.order > Words.largest_prime:
        return SplitWords(field, tier)
    if field.order < 256 and "avx512vnni" in tier.features:
        return DotBytes(field, tier)
    if field.order < 256 and "dotprod" in tier.features:
        return SignedDotBytes(field, tier)
    return (PairedBytes if x86 and field.order <= PairedBytes.largest_prime else Words)(field, tier)


def has_thin_kernels(scheme: Scheme) -> bool:
    if has_word_kernel(scheme.field):
        return scheme.field.degree == 1 and bool(scheme.tier.features)
    return has_limb_kernel(scheme.field)


def thin_scheme(scheme: Scheme) -> Scheme:
    """The same arithmetic on strips a quarter as wide, which fit a cache line, or on one large entry."""
    if isinstance(scheme, Residues):
        return Limbs(scheme.field, scheme.tier)
    if isinstance(scheme, BitTables):
        return ThinBitTables(scheme.field, replace(scheme.tier, vector_bytes=ThinBitTables.wide_bytes))
    thin: Any = copy(scheme)
    thin.lanes, thin.wide_bytes = scheme.lanes // THINNING, scheme.wide_bytes // THINNING
    thin.source_bytes = thin.wide_bytes
    return thin


def target_machine(tier: Tier) -> Any:
    """A code generator that uses the features of `tier` and no others."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = [f"+{name}" for name in tier.features]
    if tier.is_x86:
        features.append("-slow-unaligned-mem-16")
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(features=",".join(features), opt=2, jit=True)


def machine_code(source: ir.Module, tier: Tier) -> Any:
    """An object that gives the addresses of the functions, and keeps them alive."""
    with global_compiler_lock:  # LLVM's context is shared with Numba
        module = llvm.parse_assembly(str(source))
        module.triple = llvm.get_process_triple()
        module.verify()
        engine = llvm.create_mcjit_compiler(module, target_machine(tier))
        engine.finalize_object()
    return engine


def compile_kernels(scheme: Scheme, machine_tier: Tier | None = None) -> Kernels:
    """Compile for the scheme's own tier, or for another that has the instructions it uses."""
    tier = machine_tier or scheme.tier
    # This takes seconds for a huge prime.
    engine = heeding_limits(work_clock.paused()(lambda: machine_code(build_module(scheme), tier)))
    widen, narrow, transpose, update = map(engine.get_function_address, Calls._fields[:4])
    split, fold = map(engine.get_function_address, ("split", "fold")) if scheme.residue_planes else (0, 0)
    most_load = 1 if scheme.reduces_tiles else scheme.most_depth
    sizes = scheme.narrow_bytes, scheme.wide_bytes, scheme.most_depth, most_load, scheme.capacity
    bits = 16 if scheme.residue_planes else scheme.entry_bits
    return Kernels(scheme, Calls(widen, narrow, transpose, update, split, fold, *sizes, bits), tier, engine)
