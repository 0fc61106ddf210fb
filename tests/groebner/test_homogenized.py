import pytest

import solvdeg
from solvdeg.groebner.context import Options
from solvdeg.groebner.homogenized import FrobergBound, HomogenizedRun
from solvdeg.groebner.run import Run


@pytest.mark.parametrize("measured", [False, True])
def test_measuring_between_degrees_does_not_skip_frobergs_hypothesis(measured):
    names = [f"x{k}" for k in range(1, 20)]
    system = solvdeg.System([*names[:13], "*".join(names[13:]), *(f"{x}^2" for x in names)], names, 2)
    run = HomogenizedRun(Run(system, Options().context(system.field)), system.degrees)
    for degree in range(7):
        while (due := run.next_degree()) is not None and due <= degree:
            run.advance(due)
        if measured:
            run.measure(degree)
    run.measure(6)
    assert run.hilbert == [1, 7, 22, 42, 57, 63, 63]


def test_frobergs_bound_needs_every_lower_degree():
    series = [1, 3, 5, 7]  # of one quadric in three variables
    assert FrobergBound([2], 3).after(series, 4) == 9
    for wrong in range(4):
        assert FrobergBound([2], 3).after([h + (d == wrong) for d, h in enumerate(series)], 4) == 0
