import pickle

import numpy as np
import pytest
from samples import random_system

import solvdeg
from solvdeg import InputError, System


def texts(system):
    return [str(f) for f in system]


def test_text_of_a_polynomial():
    assert texts(System(["1 + y*a + x*y*(1+a^3) + x^2"], "x,y", 256)) == ["x^2 + (a^3 + 1)*x*y + a*y + 1"]
    assert texts(System(["3*x + 2"], "x", 256)) == ["x"]  # integers are in the prime field
    assert texts(System(["y^2 + x*z - 1"], "x,y,z", 7)) == ["y^2 + x*z + 6"]


@pytest.mark.parametrize("seed", range(60))
def test_text_arrays_and_files_read_back(seed):
    system = random_system(seed)
    for form in (texts(system), [(f.exponents[::-1], f.coefficients[::-1]) for f in system], system):
        assert System(form, system.variables, system.field) == system
    assert solvdeg.parse_system(solvdeg.format_system(system)) == system
    assert pickle.loads(pickle.dumps(system)) == system


def test_arrays_are_summed_reduced_and_copied():
    exponents, coefficients = np.array([[0, 1], [2, 0], [0, 1], [1, 1]]), np.array([3, -1, 5, 14])
    system = System([(exponents, coefficients), ([], [])], ["x", "y"], 7)
    exponents[:] = coefficients[:] = 0
    assert texts(system) == ["6*x^2 + y"]
    with pytest.raises(ValueError, match="read-only"):
        system[0].coefficients[0] = 1


def test_only_zero_polynomials_are_dropped():
    assert texts(System(["2*x", "x - x", "2*x", "7"], "x", 7)) == ["2*x", "2*x"]


def test_derived_systems():
    system = System(["x^2*t + t + 1", "x - 2"], ["x", "t"], 3)
    assert system.homogenize().variables == ("x", "t", "t0")
    assert texts(system.homogenize("h")) == ["x^2*t + t*h^2 + h^3", "x + h"]
    assert texts(system.top_part()) == ["x^2*t", "x"]
    assert texts(system.with_field_equations())[2:] == ["x^3 + 2*x", "t^3 + 2*t"]
    assert system.degrees == (3, 1) and not system.is_homogeneous and system.homogenize().is_homogeneous
    with pytest.raises(InputError, match="limit"):
        System(["x"], "x", 2**31 - 1).with_field_equations()


def test_polynomials_move_to_another_order_of_variables_by_name():
    assert texts(System(System(["x + y^2 + x*y"], "x,y", 5), "y,x", 5)) == ["y^2 + y*x + x"]
    renamed = System(System(["a*x"], "x", 4), "x,y", "GF(4, b^2+b+1)")
    assert texts(renamed) == ["b*x"]


def test_arithmetic():
    x, y = System(["x", "y"], "x,y", 9)
    assert (x + y) ** 3 - x * (2 - y) + 4 == System(["x^3 + y^3 + x + x*y + 1"], "x,y", 9)[0]
    assert not x - x and (2 * x).monic() == x and (x - x) ** 0 == x - x + 1
    with pytest.raises(InputError, match="differ"):
        x + System(["x"], "x", 9)[0]


def test_fake_weil_descent():
    assert texts(System([], "x,y", 4).with_fake_weil_descent()) == ["x^2 + y", "y^2 + x"]
    assert System([], "x,y", 4).with_fake_weil_descent(8).degrees == (8, 8)
    with pytest.raises(InputError, match="power of 2"):
        System([], "x", 4).with_fake_weil_descent(3)


def test_evaluation():
    assert System(["x^300*y + 5"], "x,y", 2**31 - 1)[0].evaluate([-3, 2]) == (2 * 3**300 + 5) % (2**31 - 1)
    assert System(["x^2 + x + 1"], "x", 4)[0].evaluate([2]) == 0


@pytest.mark.parametrize(
    ("polynomials", "variables", "field", "message"),
    [
        ("x + 1", "x", 7, "must be a list"),
        (["x"], [], 7, "from 1 to"),
        (["x"], {"x"}, 7, "list of names"),
        (["x"], ["x", "x"], 7, "twice"),
        (["x"], ["x y"], 7, "not a variable name"),
        (["a"], ["a"], 4, "generator"),
        (["x", "x + z"], "x", 7, "polynomial 2, character 5: 'z'"),
        ([3], "x", 7, "polynomial 1 must be"),
        ([([[1, 2]], [1])], "x", 7, "shapes"),
        ([([[-1]], [1])], "x", 7, "negative"),
        ([([[2**40]], [1])], "x", 7, "limit"),
        ([([[1]], [4])], "x", 4, "0 to 3"),
        (System(["x"], "x", 5), "x", 7, r"over GF\(5\)"),
    ],
)
def test_bad_systems(polynomials, variables, field, message):
    with pytest.raises(InputError, match=message):
        System(polynomials, variables, field)
