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
