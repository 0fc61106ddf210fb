"""The operations of a few jobs, so that a route that is lost shows without a clock."""

import re
import tomllib
from collections import Counter
from pathlib import Path

import pytest

import solvdeg
from solvdeg.engine.cpu import sparse_rows
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.cpu.plans import CpuReducer
from solvdeg.groebner import step


def binomials(n):
    """The 2 × 2 minors of a generic 3 × n matrix, in variables that are not in their natural order."""
    names = [f"x{k * 7 % (3 * n)}" for k in range(3 * n)]
    pairs = [(i, j) for i in range(n) for j in range(i)]
    rows = (0, n), (0, 2 * n), (n, 2 * n)
    equations = [
        f"{names[a + i]}*{names[b + j]} - {names[a + j]}*{names[b + i]}" for i, j in pairs for a, b in rows
    ]
    return solvdeg.System(equations, [f"x{k}" for k in range(3 * n)], 65521)


# The call; the routes that it must take; and its multiply-adds.
JOBS = {
    "quadrics": (
        lambda **k: solvdeg.solving_degree(solvdeg.random_mq(16, 32, 31).system, **k),
        {"blocks"},
        4.4e9,
    ),
    "binomials": (lambda **k: solvdeg.groebner_basis(binomials(10), **k), {"sparse"}, 2.4e6),
    "hfe": (
        lambda **k: solvdeg.solve(solvdeg.random_hfe(35, 96, 2).system, method="groebner", **k),
        {"falls"},
        3.6e12,
    ),
    "katsura": (lambda **k: solvdeg.solve(solvdeg.katsura(10, 65521).system, **k), {"blocks"}, 3.6e8),
}


@pytest.mark.parametrize("checkpoint", [False, True])
@pytest.mark.parametrize("name", JOBS)
def test_operations(name, checkpoint, monkeypatch, tmp_path):
    monkeypatch.setenv("SOLVDEG_THREADS", "1")
    (job, routes, expected), counts = JOBS[name], Counter()

    def counting(owner, method, work):
        original = getattr(owner, method)

        def counted(*arguments):
            result = original(*arguments)
            counts.update(work(result, *arguments))
            return result

        monkeypatch.setattr(owner, method, counted)

    counting(
        CpuBackend, "subtract_product", lambda _, self, c, a, b: {"work": c.rows * c.columns * a.columns}
    )
    counting(CpuReducer, "_run", lambda _, self, rows, weights: {"work": rows * self._plan.products})
    counting(
        sparse_rows, "_reduce", lambda done, given, first, *_: {"work": int(given[0][first:done, 2].sum())}
    )
    counting(step, "eliminate", lambda outcome, *_: {outcome and outcome.route: 1})
    job(**{"checkpoint": tmp_path} if checkpoint else {})
    assert routes <= set(counts) and expected / 2 < counts["work"] < 1.5 * expected, counts


def test_the_version_is_the_same_everywhere():
    root = Path(__file__).parents[2]
    version = tomllib.loads((root / "pyproject.toml").read_text())["project"]["version"]
    assert re.search(r"(?m)^version: (.*)", (root / "CITATION.cff").read_text())[1] == version != "0.1.0"
