"""One timed job in a process of its own. It uses only public names, so that any release can run it.

The arguments are a key of JOBS, a JSON list of a key of INPUTS and its arguments, and a file for the answer.
It prints its seconds and its peak MiB. JOB_KEYWORDS has keywords for it as JSON, and JOB_MEMORY a limit.
"""

import json
import os
import sys
from contextlib import ExitStack
from itertools import combinations, permutations
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import solvdeg


def quadrics(n: int, m: int, field: Any) -> solvdeg.System:
    system = solvdeg.random_mq(n, m, field).system
    return system.with_field_equations() if field == 2 else system


def chessboard(a: int, b: int, k: int) -> Any:
    """The boundary map from the sets of k + 1 rooks that do not attack each other on a × b squares."""
    from scipy.sparse import csr_array

    faces, sides = (
        [
            tuple(zip(i, j, strict=True))
            for i in combinations(range(a), size)
            for j in permutations(range(b), size)
        ]
        for size in (k + 1, k)
    )
    number = {side: at for at, side in enumerate(sides)}
    columns = [number[face[:at] + face[at + 1 :]] for face in faces for at in range(k + 1)]
    signs = np.tile((-1) ** np.arange(k + 1), len(faces))
    return csr_array((signs, (np.arange(len(faces)).repeat(k + 1), columns))), 42013


def macaulay(n: int, degree: int, sms: str | None = None) -> Any:
    matrix = solvdeg.macaulay_matrix(quadrics(n, 2 * n, 31), degree)
    if sms:
        solvdeg.write_matrix(matrix, sms)
    return sms or matrix, 31


def support_minors(shape: list[int], degree: list[int], is_written: bool) -> Any:
    instance = solvdeg.random_support_minors(*shape, 31)
    matrix = solvdeg.macaulay_matrix(instance.system, degree, blocks=instance.blocks)
    return matrix.to_scipy() if is_written else matrix, 31


def chain(n: int) -> solvdeg.System:
    equations = [f"x{k} + {k % 97 + 1}*x{k + 1} + {k}" for k in range(n - 1)]
    return solvdeg.System(equations, [f"x{k}" for k in range(n)], 65521)


def rank(given: tuple[Any, int]) -> int:
    matrix, field = given
    return solvdeg.rank(solvdeg.read_matrix(matrix, field) if isinstance(matrix, str) else matrix, field)


INPUTS: dict[str, Any] = {
    "file": solvdeg.read_system,
    "quadrics": quadrics,
    "hfe": lambda n: solvdeg.random_hfe(n, 96, 2).system.with_field_equations(),
    "family": lambda name, n: getattr(solvdeg, name)(n, 65521).system,
    "anemoi": lambda rounds, field: solvdeg.random_anemoi(rounds, field).system,
    "dense": lambda n, degree, field: solvdeg.random_dense(n, [degree] * n, field).system,
    "chain": chain,
    "chessboard": chessboard,
    "macaulay": macaulay,
    "support minors": support_minors,
}
JOBS: dict[str, Any] = {
    "basis": solvdeg.groebner_basis,
    "solving degree": lambda system, **keywords: [
        step.rank for step in solvdeg.solving_degree(system, **keywords).steps
    ],
    "solve": lambda system, **keywords: list(solvdeg.solve(system, **keywords)),
    "rank": rank,
}


def main() -> None:
    job, (maker, *arguments) = JOBS[sys.argv[1]], json.loads(sys.argv[2])
    with solvdeg.limits(memory=os.environ.get("JOB_MEMORY")), ExitStack() as stack:
        keywords = json.loads(os.environ.get("JOB_KEYWORDS", "{}"))
        if "cluster" in keywords:  # its start is not timed
            from solvdeg.workers.cluster import connect

            keywords["cluster"] = stack.enter_context(connect(keywords["cluster"], "auto")).client
        run(job, INPUTS[maker](*arguments), keywords, maker, arguments)


def run(job: Any, given: Any, keywords: dict[str, Any], maker: str, arguments: list[Any]) -> None:
    if isinstance(given, solvdeg.System):  # a small job first, which loads the compiled code
        job(quadrics(10, 20, 2 if given.field.order == 2 else given.field))
    else:
        job(chessboard(4, 4, 2)[:1] + given[1:])
        if maker == "support minors":
            job(support_minors([5, 5, 5, 2], [2, 1], arguments[-1]))
    started = perf_counter()
    answer = job(given, **keywords)
    seconds = perf_counter() - started
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line)
    text = solvdeg.format_system(answer) if isinstance(answer, solvdeg.System) else repr(answer)
    Path(sys.argv[3]).write_text(text)
    counts = dict(line.split(": ") for line in Path("/proc/self/io").read_text().splitlines())
    traffic = {"read_gib": int(counts["rchar"]) / 2**30, "written_gib": int(counts["wchar"]) / 2**30}
    Path(f"{sys.argv[3]}.io").write_text(json.dumps(traffic))
    print(json.dumps([seconds, int(peak.split()[1]) >> 10]))


if __name__ == "__main__":
    main()
