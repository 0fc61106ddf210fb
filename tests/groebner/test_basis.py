import re

import naive
import pytest
from samples import CASES, SHARED, case_system, needs_shared, random_system

import solvdeg


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_known_cases(case):
    assert set(solvdeg.groebner_basis(case_system(case))) == set(case_system(case, case["expected"]["basis"]))


@pytest.mark.parametrize("batch", range(4))
def test_against_buchberger(batch):
    for seed in range(5000 + batch, 5300, 4):
        system = random_system(seed)
        assert [naive.as_dict(f) for f in solvdeg.groebner_basis(system)] == naive.groebner(system), seed


def test_more_inputs_than_are_grouped_at_once():
    instance = solvdeg.random_mq(5, 600, 31)
    expected = [f"x{k} - {value}" for k, value in enumerate(instance.solution, 1)]
    assert list(solvdeg.groebner_basis(instance.system))[::-1] == list(
        solvdeg.System(expected, "x1,x2,x3,x4,x5", 31)
    )


def test_a_basis_is_a_system_and_its_own_basis():
    basis = solvdeg.groebner_basis(solvdeg.random_mq(6, 5, 251).system, certify=True)
    assert basis.proved and solvdeg.groebner_basis(basis) == basis


def test_bad_arguments():
    system = solvdeg.System(["x"], "x", 7)
    for call in (
        lambda: solvdeg.groebner_basis(["x"]),
        lambda: solvdeg.groebner_basis(system, "grlex"),
        lambda: solvdeg.groebner_basis(system, seed=0.5),
    ):
        with pytest.raises(solvdeg.InputError):
            call()


@needs_shared
@pytest.mark.parametrize("answer", sorted(SHARED.glob("bases/*.out.txt")), ids=lambda path: path.name)
def test_gamba_bases(answer):
    system = solvdeg.read_system(str(answer).replace(".out.txt", ".txt"))
    assert set(solvdeg.groebner_basis(system)) == set(solvdeg.read_system(answer))


@needs_shared
def test_gamba_file_that_divides_by_zero():
    with pytest.raises(solvdeg.InputError, match=r"line 4.*division by zero"):
        solvdeg.read_system(SHARED / "bases" / "henrion6-2.txt")


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("uov/*.ms")), ids=lambda path: path.name)
def test_uov_bases(path):
    system = solvdeg.read_system(path)
    listed = re.sub("#.*", "", path.with_suffix(".basis").read_text()).strip().strip("[]:").split(",")
    assert set(solvdeg.groebner_basis(system)) == set(solvdeg.System(listed, system.variables, system.field))
