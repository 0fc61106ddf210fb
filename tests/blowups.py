"""Commands that need far more memory than they are allowed, each in another stage."""

import random

import numpy as np

import solvdeg


def sparse_quadrics(n, m, terms, q=31):
    rng = random.Random(0)

    def term():
        return f"{rng.randrange(1, q)}*x{rng.randrange(n)}*x{rng.randrange(n)}"

    return text(n, q, [" + ".join(term() for _ in range(terms)) for _ in range(m)])


def text(n, q, polynomials):
    return f"{','.join(f'x{k}' for k in range(n))}\n{q}\n" + ",\n".join(polynomials) + "\n"


def written(instance):
    return solvdeg.format_system(instance.system)


def sparse_matrix(size, per_row, columns=None):
    rng, columns = np.random.default_rng(0), columns or size
    entries = zip(
        np.arange(size).repeat(per_row) + 1, rng.integers(columns, size=size * per_row) + 1, strict=True
    )
    return f"{size} {columns} M\n" + "".join(f"{i} {j} 1\n" for i, j in entries) + "0 0 0\n"


CASES = {
    "exponents": ("degree", lambda: sparse_quadrics(200, 220, 6)),
    "preprocessing": ("basis", lambda: sparse_quadrics(40, 40, 6)),
    "long keys": ("basis", lambda: sparse_quadrics(1500, 3000, 3)),
    "pairs": ("basis", lambda: sparse_quadrics(300, 20_000, 1)),
    "binomials": ("degree", lambda: sparse_quadrics(120, 600, 2)),
    "dense rows": ("degree", lambda: written(solvdeg.random_mq(27, 54, 31))),
    "bits": ("degree --field-equations", lambda: written(solvdeg.random_mq(40, 80, 2))),
    "falls": ("solve", lambda: written(solvdeg.random_hfe(60, 96, 2))),
    "large prime": ("basis", lambda: written(solvdeg.random_mq(22, 44, 2**127 - 1))),
    "LEX": ("basis --order lex", lambda: written(solvdeg.random_mq(9, 6, 31))),
    "quotient": (
        "eliminant --variable x0",
        lambda: text(24, 31, [f"x{k}^2 - x{(k + 1) % 24}" for k in range(24)]),
    ),
    "change of order": (
        "basis --order lex",
        lambda: text(14, 31, [f"x{k}^2 - x{(k + 1) % 14} - x0" for k in range(14)]),
    ),
    "points": ("solve --json", lambda: text(20, 2, ["x0*x1*x2"])),
    "many terms": ("convert", lambda: sparse_quadrics(2000, 400, 400)),
    "brackets": ("convert", lambda: text(600, 31, [f"({'+'.join(f'x{k}' for k in range(600))})^2"])),
    "long sum": ("convert", lambda: sparse_quadrics(2000, 1, 90_000)),
    "script": (
        "convert",
        lambda: (
            "ring r = 31, (x(1..600)), dp;\nideal i = (" + "+".join(f"x({k})" for k in range(1, 601)) + ")^2;"
        ),
    ),
    "homogenizing": ("invariants", lambda: sparse_quadrics(300, 1500, 100)),
    "basis as JSON": ("basis --json", lambda: written(solvdeg.random_mq(13, 13, 65521))),
    "dense matrix": ("rref --field 31 --json", lambda: sparse_matrix(2500, 40, 5000)),
    "labels": ("matrix --degree 5 --json", lambda: text(50, 31, ["x0^5"])),
    "sparse rref": ("rref --field 31", lambda: sparse_matrix(60_000, 3)),
}
