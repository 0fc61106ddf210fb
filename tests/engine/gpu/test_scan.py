"""The search on a GPU passes the tests of the CPU's."""

import pytest
from searches import KINDS, boolean_points, check_scanner, degenerate

import solvdeg
from solvdeg.engine.gpu import scan
from solvdeg.engine.gpu.probe import open_gpu


@pytest.mark.parametrize("shape", [(0, 5, 2, 14), (0, 5, 7, 12), (0, 5, 1, 8), (4, 9, 3, 14), (4, 9, 5, 13)])
def test_survivors(cupy, shape, monkeypatch):
    monkeypatch.setattr(scan, "MOST_LANE_BITS", 7)
    check_scanner(open_gpu(solvdeg.as_field(2), None).scanner(*shape))


@pytest.mark.parametrize(
    "kind",
    [kind if kind in ("generic", "many") else pytest.param(kind, marks=pytest.mark.heavy) for kind in KINDS],
)
def test_points(cupy, kind, monkeypatch):
    monkeypatch.setattr(scan, "MOST_LANE_BITS", 6)
    monkeypatch.setattr(scan, "MOST_STEP_BITS", 3)
    monkeypatch.setattr(scan, "MOST_SURVIVORS", 8 if kind == "many" else 4096)
    monkeypatch.setattr(scan, "TEST_VARIABLES", 7)
    system = degenerate(kind, 16, 2, 0)
    expected = boolean_points(system)
    for method in "exhaustive", "crossbred":
        assert solvdeg.solve(system, method=method, backend="gpu") == expected
    parts = [
        solvdeg.solve(system, method="crossbred", backend=b, shard=s)
        for b, s in [("gpu", "1/2"), ("cpu", "2/2")]
    ]
    assert sorted(parts[0] + parts[1]) == expected


def test_a_search_that_loses_points_is_refused(fresh_stand_in, monkeypatch):
    fresh_stand_in.machine.edit = lambda code: code.replace("if (~failed)", "if (~failed && step != 3)")
    system = degenerate("many", 14, 2, 0)
    with pytest.raises(solvdeg.BackendError, match="self-test of the search"):
        solvdeg.solve(system, method="exhaustive", backend="gpu")
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.GPU_LEAST_WORK", 0)
    assert solvdeg.solve(system, method="exhaustive") == boolean_points(system)
