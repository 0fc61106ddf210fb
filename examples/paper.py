"""The worked examples of Caminata and Gorla, measured. It prints a table, and fails if one disagrees."""

from collections.abc import Iterator

import solvdeg
from solvdeg import System, groebner_basis, homogeneous_invariants, invariants, solve, solving_degree

Row = tuple[str, str, object, object]
PRIME_160 = 2**160 - 47


def texts(system: System) -> list[str]:
    return sorted(map(str, system))


def solving() -> Iterator[Row]:
    name, f = "three points over GF(2)", System(["x1^2 + x1", "x1*x2", "x2^2 + x2"], "x1,x2", 2)
    yield name, "zeros", [(0, 0), (0, 1), (1, 0)], solve(f)
    yield name, "radical", True, solvdeg.is_radical(f)
    changes = (
        [[a, b], [c, d]] for a in (0, 1) for b in (0, 1) for c in (0, 1) for d in (0, 1) if a * d != b * c
    )
    yield (
        name,
        "some change gives normal position",
        False,
        any(solvdeg.in_normal_position(solvdeg.change_coordinates(f, m)) for m in changes),
    )

    name, variables = "toy ABC", "x1,x2,x3,x4"
    x1, x2, x3, x4 = System(variables.split(","), variables, 2)
    a = [[x1, x2], [x3, x4]]
    b = [[x1 + x2 + x3, x1 + x2], [x1 + x3 + x4, x3]]
    c = [[x1 + x2 + x3 + x4, x1 + x4], [x1 + x4, x1]]
    public = [row[0] * m[0][j] + row[1] * m[1][j] for m in (b, c) for row in a for j in (0, 1)]
    cipher = [p.evaluate([0, 1, 1, 0]) for p in public]
    f = System([p - value for p, value in zip(public, cipher, strict=True)], variables, 2)
    yield name, "ciphertext", [1, 1, 0, 1, 0, 0, 0, 0], cipher
    yield name, "LEX basis", ["x1", "x2 + x3", "x3^2 + 1", "x4"], texts(groebner_basis(f, "lex"))
    yield (
        name,
        "(x3 + 1)^2 and x3 + 1 lie in I",
        (True, False),
        (solvdeg.in_ideal((x3 + 1) ** 2, f), solvdeg.in_ideal(x3 + 1, f)),
    )

    name, f = "x3^2 - x2, x2^3 - x1 over GF(5)", System(["x3^2 - x2", "x2^3 - x1"], "x1,x2,x3", 5)
    yield name, "rational zeros", [(0, 0, 0), (1, 1, 1), (1, 1, 4), (4, 4, 2), (4, 4, 3)], solve(f)
    yield name, "LEX solving degree", 3, solving_degree(f, "lex").degree
    yield name, "the same with field equations", 5, solving_degree(f.with_field_equations(), "lex").degree
    yield name, "top degree of the LEX basis", 6, max(groebner_basis(f, "lex").degrees)


def degrees() -> Iterator[Row]:
    f = System(["x^2 + x", "x*y", "y^2 + y", "x^2*y + x^2 + x"], "x,y", 2)
    yield "a redundant cubic", "solving degree", 2, solving_degree(f).degree

    name, found = "x^2 - 1, xy + x", invariants(System(["x^2 - 1", "x*y + x"], "x,y", 7))
    yield (
        name,
        "solving degree of F and of F^h",
        (3, 3),
        (found.solving_degree, found.solving_degree_homogenized),
    )
    yield name, "top degree of the basis", 2, found.max_gb_degree
    yield name, "I^h, over GF(7)", ["x^2 + 6*t^2", "y + t"], texts(solvdeg.homogenized_ideal(found.system))

    name, ideal = "x^2, xy, xz, y^3", homogeneous_invariants(System(["x^2", "x*y", "x*z", "y^3"], "x,y,z", 7))
    yield name, "Betti numbers", [[0, 2, 3], [0, 3, 1], [1, 3, 3], [1, 4, 1], [2, 4, 1]], ideal.betti
    yield name, "regularity", 3, ideal.regularity

    ideal = homogeneous_invariants(System(["x^5", "y^5"], "x,y", 5))
    measured = ideal.generic_coordinates, max(ideal.basis.degrees), ideal.regularity
    yield "x^p, y^p for p = 5", "generic, top degree, regularity", (True, 5, 9), measured


def bounded(name: str, instances: list[solvdeg.Instance], hypothesis: list[bool]) -> Row:
    """The bound and the largest measured degree. Only instances that meet the hypothesis are held to it."""
    measured = [solving_degree(each.system).degree for each in instances]
    bound = instances[0].bound
    assert bound is not None
    if any(holds and degree > bound for holds, degree in zip(hypothesis, measured, strict=True)):
        raise SystemExit(f"{name}: the bound {bound} fails: {measured}")
    return (
        name,
        f"solving degree; hypothesis holds in {sum(hypothesis)} of {len(instances)}",
        f"at most {bound}",
        f"at most {max(measured)}",
    )


def bounds() -> Iterator[Row]:
    for n, q in (4, 2), (9, 2), (9, 256), (9, 2**16), (9, 2**32):
        made = [solvdeg.random_abc(n, q, seed=seed) for seed in range(5)]
        if q == 2:
            made = [
                solvdeg.Instance(each.system.with_field_equations(), each.solution, each.bound)
                for each in made
            ]
        name = f"ABC, n = {n}, " + ("GF(2) with field equations" if q == 2 else f"GF(2^{q.bit_length() - 1})")
        yield bounded(name, made, [invariants(each.system).top.dimension <= 0 for each in made])

    for r, s, n, down, across in (
        (3, 5, 4, None, None),
        (2, 4, 3, [1, 2], [0, 0, 1, 1]),
        (3, 4, 4, [1, 1, 2], None),
    ):
        made = [
            solvdeg.random_minrank(
                n, r, s, r, 65521, row_degrees=down, column_degrees=across, seed=seed, planted=False
            )
            for seed in range(5)
        ]
        ideals = [homogeneous_invariants(each.system) for each in made]
        holds = [ideal.generic_coordinates and n - ideal.dimension == s - r + 1 for ideal in ideals]
        yield bounded(f"maximal minors, {r} x {s}, {'mixed degrees' if down else 'linear'}", made, holds)

    # Graded matrices are not in generic coordinates as they come, so they are put there first.
    for grading in ("rows", "columns"):
        for size in (3, 2):
            made = [
                solvdeg.random_minrank(2, 3, 4, size, 65521, grading=grading, seed=seed, planted=False)
                for seed in range(5)
            ]
            made = [
                solvdeg.Instance(solvdeg.generic_change(each.system).system, None, each.bound)
                for each in made
            ]
            yield bounded(f"{size}-minors, 3 x 4, graded by {grading}", made, [True] * len(made))


def index_calculus() -> Iterator[Row]:
    """Our own systems, not the paper's: it cites those without printing them."""
    keys = "solving_degree", "regularity", "degree_of_regularity", "index_of_regularity_top"
    for points, symmetric in (2, True), (2, False), (3, True):
        found = [
            invariants(solvdeg.random_semaev(3, points, PRIME_160, symmetric=symmetric, seed=seed).system)
            for seed in range(3)
        ]
        measured = {tuple(getattr(each, key) for key in keys) for each in found}
        name = f"Semaev, {points} points{', symmetric' * symmetric}, degrees {found[0].system.degrees}"
        yield (
            name,
            "solvdeg, reg(F^h), d_reg, i_reg(F^top)",
            "other systems",
            ", ".join(map(str, sorted(measured, key=str))),
        )


if __name__ == "__main__":
    exact = [*solving(), *degrees()]
    print("| example | quantity | paper | measured |\n| --- | --- | --- | --- |")
    for row in [*exact, *bounds(), *index_calculus()]:
        print("| " + " | ".join(str(cell).replace("'", "") for cell in row) + " |")
    if wrong := [row for row in exact if row[2] != row[3]]:
        raise SystemExit(f"these differ from the paper: {wrong}")
