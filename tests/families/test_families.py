import pytest
from samples import MAIN_FIELDS, ROOT

import solvdeg


@pytest.mark.parametrize("field", MAIN_FIELDS, ids=str)
def test_the_planted_point_is_a_solution(field):
    instance = solvdeg.random_mq(9, 14, field, seed=3)
    assert instance.system.degrees == (2,) * 14
    assert [f.evaluate(instance.solution) for f in instance.system] == [0] * 14


def test_seeds():
    first, again, other = (solvdeg.random_mq(4, 5, 31, seed=seed) for seed in (1, 1, 2))
    assert first == again != other
    assert solvdeg.random_mq(4, 5, 31, planted=False).solution is None


def test_a_seed_gives_the_same_system_in_every_version():
    assert solvdeg.random_mq(10, 20, 31).system == solvdeg.read_system(ROOT / "examples" / "mq-gf31.ms")


MAKERS = {
    "dense": lambda q, seed: solvdeg.random_dense(3, [1, 4, 2], q, seed=seed),
    "abc": lambda q, seed: solvdeg.random_abc(9, q, seed=seed),
    "hfe": lambda q, seed: solvdeg.random_hfe(5, 20, q, seed=seed),
    "uov": lambda q, seed: solvdeg.random_uov(7, 3, q, seed=seed),
    "minrank": lambda q, seed: solvdeg.random_minrank(4, 3, 4, 3, q, seed=seed),
    "mixed": lambda q, seed: solvdeg.random_minrank(3, 2, 3, 2, q, column_degrees=[0, 1, 1], seed=seed),
    "rows": lambda q, seed: solvdeg.random_minrank(2, 3, 3, 2, q, grading="rows", seed=seed),
    "columns": lambda q, seed: solvdeg.random_minrank(2, 2, 4, 2, q, grading="columns", seed=seed),
}


@pytest.mark.parametrize("name", MAKERS)
@pytest.mark.parametrize("q", [2, 9, 251, 2**16, 2**89 - 1])
def test_every_family_plants_its_point(name, q):
    instance = MAKERS[name](q, 1)
    assert len(instance.system) and not any(f.evaluate(instance.solution) for f in instance.system)
    assert instance == MAKERS[name](q, 1) != MAKERS[name](q, 2)


@pytest.mark.parametrize(
    ("n", "points", "p", "options"),
    [
        (3, 2, 2**160 - 47, {}),
        (3, 3, 65521, {"symmetric": True}),
        (3, 3, 101, {}),
        (11, 3, 2, {"dimension": 3}),
        (6, 2, 3, {"dimension": 3}),
    ],
)
def test_summation_polynomials(n, points, p, options):
    instance = solvdeg.random_semaev(n, points, p, **options)
    assert len(instance.system) == n and not any(f.evaluate(instance.solution) for f in instance.system)
    if options == {"symmetric": True}:
        assert solvdeg.invariants(instance.system).quotient_dimension == 2 ** (n * (n - 1))
    elif points == 2 or p == 2:
        size = len(instance.solution) // points
        assert instance.solution[size:] + instance.solution[:size] in solvdeg.solve(instance.system)


def test_the_hidden_structure_shows_in_the_degrees():
    def first_fall(instance):
        return solvdeg.invariants(instance.system).first_fall_degree

    assert first_fall(solvdeg.random_hfe(14, 5, 2)) == 3 < first_fall(solvdeg.random_mq(14, 14, 2))
    # UOV's quadrics vanish on a space of dimension m, which is too large for a random system of this shape.
    assert solvdeg.invariants(solvdeg.random_uov(5, 3, 251).system.top_part()).dimension == 3


def test_classical_systems_have_their_known_number_of_solutions():
    systems = solvdeg.katsura(6, 65521), solvdeg.cyclic(5, 65521), solvdeg.eco(7, 65521)
    assert [solvdeg.invariants(each.system).quotient_dimension for each in systems] == [32, 70, 32]


def test_minors():
    x, y, z = solvdeg.System(["x", "y", "z"], "x,y,z", 7)
    assert solvdeg.minors([[x, y, 1], [y, z, 0]], 2) == [x * z - y * y, -y, -z]
    assert solvdeg.minors([[x, y, z], [z, x, y], [y, z, x]], 3) == [x**3 + y**3 + z**3 - 3 * x * y * z]


@pytest.mark.parametrize(
    "call",
    [
        lambda: solvdeg.random_abc(5, 2),
        lambda: solvdeg.random_uov(3, 3, 2),
        lambda: solvdeg.random_minrank(3, 4, 3, 2, 7),
        lambda: solvdeg.random_minrank(3, 2, 3, 2, 7, row_degrees=[0, 0]),
        lambda: solvdeg.random_semaev(3, 2, 4),
        lambda: solvdeg.random_dense(2, [0], 7),
    ],
)
def test_bad_parameters(call):
    with pytest.raises(solvdeg.InputError):
        call()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("family", [solvdeg.katsura, solvdeg.cyclic, solvdeg.eco])
@pytest.mark.parametrize("q", [4, 9])
def test_the_integers_of_a_classical_system_lie_in_the_prime_field(family, q):
    field = solvdeg.as_field(q)
    assert list(map(str, family(6, q).system)) == list(map(str, family(6, field.characteristic).system))
