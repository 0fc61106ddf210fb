"""Every call takes Sage's objects, and the results go back."""

import pytest

import solvdeg

pytestmark = pytest.mark.sage


@pytest.fixture(scope="module")
def sage():
    return pytest.importorskip("sage.all__sagemath_singular")


def field_named(sage, name):
    small = sage.GF(4, "b")
    z = small["z"].gen()
    return {
        "prime": lambda: sage.GF(31),
        "large": lambda: sage.GF(2**127 - 1),
        "aes": lambda: sage.GF(256, "g", modulus=[1, 1, 0, 1, 1, 0, 0, 0, 1]),
        "odd": lambda: sage.GF(3**13, "w"),
        "tower": lambda: small.extension(z**2 + z + small.gen(), "c"),
        "tower of a prime's modulus": lambda: small.extension(z**3 + z + 1, "c"),
    }[name]()


FIELDS = ["prime", "large", "aes", "odd", "tower", "tower of a prime's modulus"]


@pytest.mark.parametrize("name", FIELDS)
def test_systems_there_and_back(sage, name):
    base = field_named(sage, name)
    ring = sage.PolynomialRing(base, "x,y", order="degrevlex")
    (x, y), c = ring.gens(), base.gen() + 1
    given = [(x - c) * (x - c**2), x * y - c**3 - 1]
    for each in ring.ideal(given), given, sage.vector(ring, given), sage.Sequence(given):
        assert solvdeg.solving_degree(each, seed=sage.Integer(3)).degree == 4
    system = solvdeg.System(given)
    assert system.to_sage(ring) == given and system[0].to_sage(ring) == given[0]
    assert solvdeg.as_field(base) == system.field == solvdeg.Ring("u", base).field
    points = system.points_to_sage(solvdeg.solve(given), base)
    assert len(points) == 2 and not any(f(*point) for f in given for point in points)
    assert system[0].subs(x=c) == 0 * system[0] and not system[1].evaluate(sage.vector(base, points[0]))
    assert solvdeg.System(system.to_sage()) == system and solvdeg.in_ideal(x * given[1], given)
    assert solvdeg.quotient_algebra(ring.ideal(given)).dimension == solvdeg.eliminant(given, x).degree == 2
    matrix = solvdeg.macaulay_matrix(given, sage.Integer(3))
    assert matrix.to_sage(base).rank() == solvdeg.rank(matrix) == 6
    changed = solvdeg.change_coordinates(given, sage.matrix(base, [[0, 1], [c, 0]]))
    assert changed.to_sage(ring) == [f(y, c * x) for f in given]


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("name", FIELDS)
def test_a_matrix_comes_back_as_one(sage, name, sparse):
    base = field_named(sage, name)
    c = base.gen() + 1
    matrix = sage.matrix(base, [[0, c, 1, c**2], [0, c**2, c, c**3], [1, 0, c, 1]], sparse=sparse)
    form, null = solvdeg.rref(matrix).matrix, solvdeg.null_space(matrix)
    assert form == matrix.rref() and form.parent() is matrix.parent() and solvdeg.rank(matrix) == 2
    assert null.nrows() == 2 and not matrix * null.transpose()


def test_orders_numbers_boolean_rings_and_minors(sage):
    ring = sage.PolynomialRing(sage.GF(31), "x,y,z", order=sage.TermOrder("wdegrevlex", (1, 2, 3)))
    x, y, z = ring.gens()
    ideal = ring.ideal(x**2 - y, x * y - z, z**2 - 1)
    with solvdeg.limits(timeout=sage.RR(100), memory=sage.Integer(2) ** 40):
        basis = solvdeg.groebner_basis(ideal, ring.term_order())
    assert set(basis.to_sage()) == set(ideal.groebner_basis()) and basis[0].to_sage().parent() is ring
    assert solvdeg.estimate(5, sage.GF(2), [2] * 9, omega=sage.RR(2.5)).attacks
    assert solvdeg.rank(sage.matrix(sage.ZZ, [[1, 2], [3, -1]]), sage.GF(7)) == 1
    matrix = sage.matrix(ring, [[x, y, 0], [z, 1, x]])
    assert solvdeg.System(solvdeg.minors(matrix, 2)).to_sage(ring) == matrix.minors(2)
    boolean = sage.BooleanPolynomialRing(3, "p,q,r")
    p, q, r = boolean.gens()
    system = solvdeg.System(boolean.ideal(p * q + r, p + 1))
    assert system.degrees == (2, 1, 2, 2, 2) and solvdeg.solve([p * q + r, p + 1]) == [(1, 0, 0), (1, 1, 1)]
    assert system[0].to_sage(boolean) == p * q + r
    for wrong in ring, sage.Integer(3), sage.vector(sage.GF(7), [1, 2]):
        with pytest.raises(solvdeg.InputError):
            solvdeg.solve(wrong)
    for wrong in sage.QQ, sage.Zmod(8):
        with pytest.raises(solvdeg.InputError, match="not a finite field"):
            solvdeg.as_field(wrong)
