import numpy as np
import pytest
from samples import ROOT

import solvdeg
from solvdeg.cli.main import main

SMALL = str(ROOT / "examples" / "small.ms")


@pytest.mark.parametrize("degree", [1, 3, 7])
def test_a_matrix_is_drawn_with_all_its_entries(degree):
    matrix = solvdeg.macaulay_matrix(solvdeg.random_mq(6, 3, 31).system, degree)
    image = solvdeg.plot_matrix(matrix).axes[0].images[0].get_array()
    assert image.sum() == matrix.to_scipy().nnz and max(image.shape) <= 500
    assert degree != 3 or np.array_equal(image, matrix.to_numpy() != 0)


def test_a_run_is_drawn_with_its_ranks():
    figure = solvdeg.plot_steps(solvdeg.solving_degree(solvdeg.read_system(SMALL)))
    assert list(figure.axes[0].lines[2].get_ydata()[2:]) == [2, 6]


def test_from_the_command(tmp_path):
    assert main(["degree", SMALL, "--plot", str(tmp_path / "steps.pdf")]) == 0
    assert main(["matrix", SMALL, "--degree", "3", "--out", str(tmp_path / "matrix.png")]) == 0
    assert (tmp_path / "matrix.png").read_bytes().startswith(b"\x89PNG") and (tmp_path / "steps.pdf").exists()
    assert main(["degree", SMALL, "--plot", "steps.txt"]) == 2
