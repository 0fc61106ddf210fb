"""Models that are written with a `Ring`."""

import itertools
import math
import pickle

import naive
import numpy as np
import pytest

import solvdeg
from solvdeg import InputError, Ring, System
from solvdeg.polynomials import mpoly

FIELDS = [2, 7, 9, 256, 2**16, 2**64 - 59, 2**127 - 1, f"GF({2**61 - 1}^2, a^2+1)"]


def slow_product(f, g):
    field, terms = f.field, {}
    for (u, a), (v, b) in itertools.product(naive.as_dict(f).items(), naive.as_dict(g).items()):
        terms[naive.times(u, v)] = field.add(terms.get(naive.times(u, v), 0), field.multiply(a, b))
    return {monomial: c for monomial, c in terms.items() if c}


@pytest.mark.parametrize("is_quick", [True, False])
@pytest.mark.parametrize("field", FIELDS)
def test_arithmetic(field, is_quick, monkeypatch):
    monkeypatch.setattr(mpoly.Mpolys, "is_safe", lambda *_: is_quick)
    f, g = solvdeg.random_dense(3, [3, 2], field).system
    ring, q = f.ring, f.field.order
    c, (x, y, _) = ring.constant(q - 1), ring.gens
    assert ring == Ring("x1,x2,x3", field) == System([f]).ring and c.evaluate([0, 0, 0]) == q - 1
    for h in f * g, pickle.loads(pickle.dumps(f * g)):
        assert naive.as_dict(h) == slow_product(f, g)
        assert list(naive.as_dict(h)) == sorted(naive.as_dict(h), key=naive.drl, reverse=True)
    assert naive.as_dict(c * f) == slow_product(c, f) and c * f / c == f == f**1 and not f - f
    assert math.prod([g, g, g]) == g**3 and sum([f, g, -f]) == g and 1 / c * c == g**0
    assert (f * g).derivative("x1") == f.derivative(x) * g + f * g.derivative(x)
    assert (np.array([[1, 2], [0, 1]]) @ (x, y) @ np.array([x, y])) == x**2 + 2 * x * y + y**2


@pytest.mark.parametrize("field", FIELDS)
def test_substitution(field):
    system = solvdeg.random_dense(3, [3, 2], field).system
    (x, y, z), top = system.ring.gens, system.field.order - 1
    point, image = (top, 1, top // 2), y * z + x + 1
    for f, g in zip(system, system.subs({"x1": y, y: image, "x3": top}), strict=True):
        assert g.evaluate(point) == f.evaluate([point[1], image.evaluate(point), top])
        assert f.subs(x1=0).evaluate(point) == f.evaluate([0, *point[1:]]) and f.subs() == f
    (u,) = Ring("u", field).gens
    assert system.subs(x1=u, x2=u**2, x3=1).variables == ("u",) and not (0 * x).subs(x1=image)


def test_systems_add_and_extend():
    ring = Ring("a,b", 2)
    a, b = ring.gens
    system = System([a**2 + a + 1]) + [b - a]  # noqa: RUF005
    assert type(system) is System and type(system[:1]) is tuple and len(["a"] + system + system) == 5  # noqa: RUF005
    assert solvdeg.solve(system) == [] and solvdeg.solve(system.over(4)) == [(2, 2), (3, 3)]
    system = solvdeg.random_mq(2, 2, 4, seed=3).system
    closure = solvdeg.solve(system, closure=True)
    for degree in 2, 4, 6:
        expected = sum(degree % point.field.degree == 0 for point in closure)
        assert len(solvdeg.solve(system.over(2**degree))) == expected
    assert system.over(16).over(256) == system.over(256)


@pytest.mark.parametrize(("q", "degrees"), [(4, [2, 5]), (9, [3]), (8, [9]), (7, [2])])
def test_weil_descent_has_the_same_points(q, degrees):
    system = solvdeg.random_dense(2, degrees, q, seed=1).system
    descent, field = solvdeg.weil_descent(system), system.field
    k = field.degree
    points = [tuple(field.from_digits(x[at : at + k]) for at in (0, k)) for x in naive.points(descent)]
    assert sorted(points) == naive.points(system) and descent.field.order == field.characteristic


def test_a_long_polynomial_is_cut_only_in_its_repr():
    f = (sum(Ring("x,y,z", 65521).gens) + 1) ** 9
    assert repr(f).endswith("+ ... (208 more)") and System([str(f)], "x,y,z", 65521)[0] == f
    assert f"{f}" == str(f) and len(repr(solvdeg.rref(np.eye(900, dtype=int), 7))) < 80


def test_bad_models():
    x, y = Ring("x,y", 4).gens
    for job, message in [
        (lambda: x / y, "only a constant"),
        (lambda: x / 2, "division by zero"),
        (lambda: x.subs(w=1), "'w' is not one of"),
        (lambda: x.subs(x=4), "elements of GF"),
        (lambda: x.subs({x: 1}, x=2), "two values"),
        (lambda: x.subs(x=Ring("u", 4).gens[0]), "'y' has no value"),
        (lambda: x.ring.constant(-1), "elements of GF"),
        (lambda: (x**60_000) ** 2, "limit of degree"),
        (lambda: System([x]).over(8), "not an extension"),
        (lambda: Ring("x,x", 4), "declared twice"),
    ]:
        with pytest.raises(InputError, match=message):
            job()
    with pytest.raises(solvdeg.LimitError), solvdeg.limits(timeout=0.3):
        sum(Ring("a,b,c,d,e,f,g", 65521).gens, 1) ** 64


def test_predictions():
    instance = solvdeg.random_support_minors(4, 4, 4, 2, 65521)
    given = {"degree": (2, 1), "blocks": instance.blocks}
    predicted = solvdeg.predicted_hilbert_function([(1, 1)] * len(instance.system), **given)
    measured = solvdeg.multigraded_hilbert_function(instance.system, **given)
    assert all(predicted[d] == measured[d] for d in [(0, 0), (2, 0), (0, 1), (1, 1)]) and predicted[2, 1] < 0
    assert solvdeg.predicted_hilbert_function([(2,), (2,)], (4,), blocks=(2,)) == dict(
        zip([(d,) for d in range(5)], [1, 2, 1, 0, 0], strict=True)
    )
    system = System(["x*y + x + 2", "x*y + 3*y + 1"], "x,y", 7)
    assert (solvdeg.bezout_bound(system), solvdeg.bezout_bound(system, (1, 1))) == (4, 2)
    assert solvdeg.bezout_bound(System(["x*u + y*v", "x*v + 2*y*u"], "x,y,u,v", 7), (2, 2)) == 2
    with pytest.raises(InputError, match="as many equations"):
        solvdeg.bezout_bound(System(["x*y + 1"], "x,y", 7))


def test_a_limit_on_the_log_and_the_series_of_the_invariants():
    system = solvdeg.random_mq(4, 4, 31).system
    with pytest.raises(solvdeg.LimitError) as error:
        solvdeg.f4_log(system, max_degree=3)
    assert [step.degree for step in error.value.steps] == [2, 3]
    assert solvdeg.invariants(system).hilbert_series.multiplicity == 16
