"""Instruction sets, and which of them this CPU has."""

import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import llvmlite.binding as llvm

from ...runtime.errors import BackendError

TIER_VARIABLE = "SOLVDEG_CPU_TIER"


@dataclass(frozen=True)
class Tier:
    name: str
    features: tuple[str, ...]
    """LLVM's names for what the CPU must have."""
    vector_bytes: int
    tile_vectors: int
    """Width of the register tile. Six rows of it, and the operands, fill 32 or 16 registers."""

    @property
    def is_x86(self) -> bool:
        return "avx2" in self.features

    @property
    def is_arm(self) -> bool:
        return "neon" in self.features

    @property
    def is_carryless(self) -> bool:
        """Whether it multiplies words without carries."""
        return self.is_x86 or "aes" in self.features


_AVX2 = ("avx2", "fma", "pclmul")
_AVX512 = (*_AVX2, "avx512f", "avx512bw", "avx512dq", "avx512vl")

# Fastest first.
TIERS = (
    Tier("avx512-gfni", (*_AVX512, "avx512vnni", "avx512vbmi", "gfni", "vpclmulqdq"), 64, 4),
    Tier("avx512-vnni", (*_AVX512, "avx512vnni"), 64, 4),
    Tier("avx512", _AVX512, 64, 4),
    Tier("avx2", _AVX2, 32, 2),
    Tier("neon-dotprod", ("neon", "aes", "dotprod"), 16, 4),
    Tier("neon", ("neon",), 16, 4),
    Tier("portable", (), 16, 2),
)


@cache
def host_features() -> frozenset[str]:
    """LLVM cannot list them on every platform. AArch64 always has NEON, and Apple's has the others too."""
    found, triple = set[str](), llvm.get_process_triple()
    with suppress(RuntimeError):
        found = {name for name, present in llvm.get_host_cpu_features().items() if present}
    if triple.startswith(("aarch64", "arm64")):
        found |= {"neon", "aes", "dotprod"} if "apple" in triple else {"neon"}
    return frozenset(found)


@cache
def supported_tiers() -> tuple[Tier, ...]:
    return tuple(tier for tier in TIERS if host_features().issuperset(tier.features))


def forced_tier() -> Tier | None:
    """The tier that the environment asks for, if any."""
    name = os.environ.get(TIER_VARIABLE)
    if not name:
        return None
    for tier in supported_tiers():
        if tier.name == name:
            return tier
    choices = ", ".join(tier.name for tier in supported_tiers())
    raise BackendError(f"{TIER_VARIABLE} is {name!r}, but this CPU runs only: {choices}")
