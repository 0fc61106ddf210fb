import pytest

import solvdeg
from solvdeg import estimate
from solvdeg.engine.fields.residue_system import residue_system
from solvdeg.polynomials.costs import PLANE_RATE, kernel_costs
from solvdeg.predictions.semi_regular import _new_elements, series_of


def test_known_degrees_of_regularity():
    found = [
        estimate(n, 65521, [2] * m).plain.predicted_degree_of_regularity
        for n, m in [(5, 10), (10, 15), (15, 15), (9, 5)]
    ]
    assert found == [3, 4, 16, None]
    assert estimate(10, 2, [2] * 15).with_field_equations.predicted_degree_of_regularity == 3


@pytest.mark.parametrize(
    ("n", "degrees"), [(8, [2] * 16), (7, [2] * 9), (5, [2] * 5), (4, [3, 3, 2, 2, 4]), (6, [2, 3])]
)
def test_predictions_match_random_systems(n, degrees):
    system = solvdeg.random_dense(n, degrees, 65521).system
    predicted, last = estimate(n, 65521, degrees).plain, solvdeg.solving_degree(system).steps[-1]
    assert (predicted.predicted_solving_degree, predicted.rows, predicted.columns) == (
        last.degree,
        last.rows,
        last.columns,
    )
    assert predicted.predicted_degree_of_regularity == solvdeg.invariants(system).degree_of_regularity


@pytest.mark.parametrize(("n", "m", "q"), [(12, 12, 2), (14, 28, 2), (8, 10, 3)])
def test_predictions_with_field_equations(n, m, q):
    system = solvdeg.random_mq(n, m, q).system.with_field_equations()
    predicted = estimate(n, q, [2] * m).with_field_equations
    assert predicted.predicted_degree_of_regularity == solvdeg.invariants(system).degree_of_regularity
    assert predicted.predicted_solving_degree == solvdeg.solving_degree(system).degree


def test_sizes_far_past_what_can_be_run():
    found = estimate(1000, 2**255 - 19, [2] * 1000)
    assert found.with_field_equations is None
    assert found.plain.macaulay_bound == found.plain.predicted_solving_degree == 1001
    assert 1990 < found.plain.columns.bit_length() < 2000 < found.plain.log2_operations


@pytest.mark.parametrize(
    "arguments", [(0, 7, [2]), (3, 6, [2]), (3, 7, []), (3, 7, 2), (3, 7, [0]), (10**6, 7, [2])]
)
def test_bad_arguments(arguments):
    with pytest.raises(solvdeg.InputError):
        estimate(*arguments)


@pytest.mark.parametrize(
    ("n", "degrees"), [(16, [2] * 32), (10, [2] * 10), (11, [2] * 12), (6, [3] * 6), (11, [2] * 7)]
)
def test_the_predicted_basis_has_about_the_measured_size(n, degrees):
    steps = solvdeg.solving_degree(solvdeg.random_dense(n, degrees, 65521).system).steps
    predicted = _new_elements(series_of(min(n, len(degrees)), 65521, degrees, False, steps[-1].degree))
    assert 0.7 < sum(predicted) / sum(step.new_elements for step in steps) < 1.3


def test_a_square_system_is_not_charged_for_columns_that_it_never_reaches():
    found = estimate(14, 31, [2] * 14).plain  # a run takes 6e11 multiply-adds, and has 77 million columns
    assert 6e10 < 2**found.log2_operations < 6e12 and 2**found.log2_bytes < 2**31


@pytest.mark.parametrize("q", [9, 27, 31**2, 2**64 - 59, 2**127 - 1, 2**255 - 19])
def test_the_cost_of_a_large_field_follows_its_planes(q):
    planes = residue_system(solvdeg.as_field(q)).planes
    assert 0.9 < PLANE_RATE / kernel_costs(q).rate / planes < 1.1


def test_memory_on_disk_and_on_workers():
    """A run takes 1,240 MiB alone, 470 on each of four workers, and writes 880 MiB under a limit of 600."""
    found = estimate(27, 31, [2] * 54, workers=4).plain
    sizes = found.log2_bytes, found.log2_worker_bytes, found.log2_scratch_bytes
    assert all(0.7 < 2 ** (size - 20) / mib < 1.8 for size, mib in zip(sizes, (1240, 470, 880), strict=True))
    alone, many = (estimate(27, 31, [2] * 54, workers=k).plain for k in (1, 10**9))
    assert (alone.log2_worker_bytes, many.log2_worker_bytes) == pytest.approx(
        (found.log2_bytes, found.log2_least_bytes)
    )
