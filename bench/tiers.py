"""The portable kernels beside AVX2's, and the instructions of the AArch64 kernels, which are not timed."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from races import timed

import solvdeg
from solvdeg.engine.cpu.kernels.compiler import choose_scheme
from solvdeg.engine.cpu.kernels.scheme import build_module
from solvdeg.engine.cpu.kernels.tiers import TIERS, supported_tiers
from solvdeg.engine.cpu.kernels.tiling import TILE_ROWS

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from arm_host import arm_machine, parsed

# A tier, a field, and the instruction that marks the inner loop.
ARM = [("neon-dotprod", 31, "sdot"), ("neon", 31, "smlal"), ("neon", 65521, "smlal"), ("neon", 256, "tbl")]
ARM += [("neon", 2**31 - 1, "fmla"), ("neon", 2, "eor"), ("neon-dotprod", 2**64, "pmull")]


def inner_loop(listing: str, marker: str) -> int:
    """The instructions of the loop of one block that has the most of `marker`."""
    loops = re.findall(r"^(\.LBB\w+):\n((?:\t.*\n)*?\tb\.\w+\t\1\n)", listing, re.MULTILINE)
    return max((body for _, body in loops), key=lambda body: body.count(f"\t{marker}")).count("\n")


def rows() -> Iterator[dict[str, Any]]:
    for name, q, marker in ARM:
        tier = next(tier for tier in TIERS if tier.name == name)
        scheme: Any = choose_scheme(solvdeg.as_field(q), tier)
        count = inner_loop(arm_machine(tier).emit_assembly(parsed(build_module(scheme))), marker)
        lanes = scheme.lanes * min(tier.tile_vectors * tier.vector_bytes / scheme.wide_bytes, 1)
        products = TILE_ROWS * lanes * scheme.group / scheme.planes
        yield {"job": f"{name}, GF({q}), {marker}", "instructions_for_each_multiply_add": count / products}
    if any(tier.name == "avx2" for tier in supported_tiers()):
        system = solvdeg.random_mq(21, 42, 31).system
        portable, avx2 = (
            timed(lambda: solvdeg.solving_degree(system), 2, SOLVDEG_CPU_TIER=name)
            for name in ("portable", "avx2")
        )
        yield {"job": "GF(31), n = 21, portable over AVX2", "seconds": portable, "ratio": portable / avx2}
