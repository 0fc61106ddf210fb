"""Weighted and block orders beside Singular, and a multigraded rank beside our own sparse one."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import structured

import solvdeg

BASES = (
    ("katsura", 9, "wdrl:1,1,1,2,2,2,3,3,3"),
    ("cyclic", 7, "wdrl:3,3,2,2,1,1,1"),
    ("katsura", 9, "block:4,5"),
    ("cyclic", 7, "block:3,4"),
)
# n, rows, columns and rank; and the bidegree, which is the first with a kernel of dimension 1.
SUPPORT_MINORS = (16, 8, 7, 3), (4, 1)


def bases(limit: float) -> Iterator[dict[str, Any]]:
    """Singular has `std` and `groebner`, and gets the better of the two."""
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    from programs import singular_basis

    for name, n, order in BASES:
        system, theirs = getattr(solvdeg, name)(n, 32003).system, []
        solvdeg.groebner_basis(system, order)  # loads the compiled code
        started = perf_counter()
        basis, seconds = solvdeg.groebner_basis(system, order), perf_counter() - started
        for command in "groebner", "std":
            try:
                found, taken = singular_basis(
                    system, order, command, min([limit, *(2 * each + 1 for each in theirs)])
                )
            except subprocess.TimeoutExpired:
                continue
            if found != set(basis):
                raise SystemExit(f"{name}-{n}, {order}: the answer of Singular differs from ours")
            theirs.append(taken)
        yield {
            "job": f"basis, {name}-{n}, {order}",
            "seconds": seconds,
            "Singular": min(theirs, default=None),
        }


def multigraded(folder: Path, limit: float) -> Iterator[dict[str, Any]]:
    by_blocks, written = (
        structured.run_job(
            sys.executable,
            structured.Job("", "rank", ("support minors", *SUPPORT_MINORS, is_written)),
            folder,
            10 * limit,
        )
        for is_written in (False, True)
    )
    if by_blocks[0] != written[0]:
        raise SystemExit("the two ranks of the Support Minors matrix differ")
    sides = {
        "seconds": by_blocks[1],
        "peak_mib": by_blocks[2],
        "written": written[1],
        "written_mib": written[2],
    }
    yield {"job": "rank, Support Minors", "rank": by_blocks[0], **sides}
