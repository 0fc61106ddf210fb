"""Every method of `solve` gives the same points, however the search is cut up."""

import json

import naive
import pytest
from searches import KINDS, boolean_points, degenerate

import solvdeg
from solvdeg import System, find_points, solve
from solvdeg.cli.main import main
from solvdeg.engine.cpu import scan
from solvdeg.engine.runtime import cutoffs
from solvdeg.solutions import methods, searching


@pytest.fixture
def small_units(monkeypatch):
    monkeypatch.setattr(scan, "MOST_STEP_BITS", 1)
    monkeypatch.setattr(scan, "EXHAUSTIVE_STEP_BITS", 2)
    monkeypatch.setattr(methods, "TRIED_POINTS", 50)


@pytest.mark.parametrize("kind", KINDS)
def test_boolean_systems(kind):
    system = degenerate(kind, 12, 2, 0)
    expected = boolean_points(system)
    assert bool(expected) != (kind == "inconsistent") or kind in ("sparse", "cubic")
    for method in "auto", "groebner", "hybrid", "crossbred", "exhaustive":
        assert solve(system, method=method) == expected, method
        few = solve(system, method=method, limit=3)
        assert len(set(few)) == min(len(expected), 3) and set(few) <= set(expected)


@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.heavy) for s in (1, 2))])
@pytest.mark.parametrize("kind", KINDS)
def test_scans_in_many_chunks(kind, seed, small_units):
    system = degenerate(kind, 20, 2, seed)
    expected = boolean_points(system)
    assert len(expected) > 2000 or kind != "many"
    assert solve(system, method="exhaustive") == solve(system, method="crossbred", seed=seed) == expected
    assert solve(system, method="crossbred", guess=2) == expected


@pytest.mark.parametrize("degree", [3, 4, 5])
@pytest.mark.parametrize("kind", ["generic", "cubic", "product"])
def test_each_degree_of_crossbred(kind, degree, monkeypatch):
    monkeypatch.setattr("solvdeg.predictions.attacks.CROSSBRED_DEGREES", [degree])
    system = degenerate(kind, 18, 2, degree)
    found = find_points(system, method="crossbred", guess=0)
    assert found.points == boolean_points(system) and found.proved
    assert found.parameters["degree"] == degree and (
        found.parameters["kept"] > degree + 2 or kind != "generic"
    )


def test_a_chunk_in_which_most_points_are_zeros(monkeypatch):
    for module in scan, "solvdeg.solutions.boolean":
        monkeypatch.setattr(f"{getattr(module, '__name__', module)}.MOST_SURVIVORS", 1024)
    system = System(["x1*x2*x3*x4*x5*x6*x14 + x7*x8"], [f"x{k + 1}" for k in range(14)], 2)
    assert solve(system, method="exhaustive") == solve(system, method="crossbred") == boolean_points(system)


@pytest.mark.parametrize(("q", "n"), [(3, 6), (4, 5), (7, 4)])
@pytest.mark.parametrize("kind", KINDS)
def test_other_fields(kind, q, n, small_units):
    system = degenerate(kind, n, q, 0)
    expected = naive.points(system)
    assert solve(system) == solve(system, method="exhaustive") == expected
    assert solve(system, method="hybrid", guess=1) == solve(system, guess=2) == expected


def test_guesses_over_a_large_field_and_beyond_a_word():
    for system in solvdeg.random_mq(5, 3, 2**64 - 59).system, solvdeg.random_mq(150, 12, 2).system:
        for method in "hybrid", "exhaustive" if system.field.order == 2 else "auto":
            points = solve(system, method=method, limit=2)
            assert len(set(points)) == 2 and not any(f.evaluate(x) for f in system for x in points)


@pytest.mark.parametrize(
    "polynomials", [[], ["1"], ["x + y", "y + z + 1", "z"], ["x^2 + x"], ["x*y + z", "x*y + z + 1"]]
)
@pytest.mark.parametrize("method", ["hybrid", "crossbred", "exhaustive"])
def test_systems_with_nothing_to_search(polynomials, method):
    system = System(polynomials, "x,y,z", 2)
    assert solve(system, method=method) == naive.points(system)
    assert sorted(x for k in range(20) for x in solve(system, method=method, shard=f"{k + 1}/20")) == solve(
        system
    )


@pytest.mark.parametrize(("q", "n", "kind"), [(2, 13, "linear"), (2, 13, "unused"), (5, 5, "dependent")])
def test_shards_give_each_point_once_whatever_the_method(q, n, kind, small_units):
    system = degenerate(kind, n, q, 1)
    names = ["auto", "groebner", "hybrid", "exhaustive", "crossbred" if q == 2 else "hybrid"]
    parts = [solve(system, method=name, shard=f"{k + 1}/5", seed=k) for k, name in enumerate(names)]
    assert sorted(x for part in parts for x in part) == solve(system) and sum(map(bool, parts)) > 1


class Stopped(Exception):
    pass


@pytest.mark.parametrize(
    ("q", "n", "given"),
    [
        (2, 24, {"method": "crossbred", "guess": 0}),
        (2, 16, {"method": "exhaustive", "limit": 900}),
        (5, 5, {"guess": 2, "shard": "2/2"}),
    ],
)
def test_a_resumed_search_gives_each_point_once(q, n, given, tmp_path, small_units, monkeypatch):
    system, reports = degenerate("many" if "limit" in given else "dependent", n, q, 0), []
    expected = solve(system, **given)

    def stop(state):
        if state.stage == "search" and state.reduced:
            reports.append(state)
            raise Stopped

    with pytest.raises(Stopped):
        solve(system, **given, checkpoint=tmp_path, progress=stop)
    monkeypatch.setattr(scan, "MOST_STEP_BITS", 3)  # as on another machine
    assert solve(system, **given, checkpoint=tmp_path, progress=reports.append) == expected
    first, second, *_, last = (state for state in reports if state.stage == "search")
    assert 0 < first.reduced == second.reduced < last.reduced and last.found >= len(expected)
    assert last.share == 1 or "limit" in given
    monkeypatch.setattr(searching, "method_for", None)
    assert solve(system, **given, checkpoint=tmp_path) == expected


@pytest.mark.heavy
def test_workers(tmp_path):
    from solvdeg.workers.cluster import connect

    with connect(2, "auto") as cluster:
        for q, n, method in (
            (2, 30, "crossbred"),
            (2, 28, "exhaustive"),
            (7, 6, "hybrid"),
            (7, 6, "exhaustive"),
        ):
            system = solvdeg.random_mq(n, n - 2, q).system
            found = solve(system, method=method, cluster=cluster.client, checkpoint=tmp_path / f"{method}{q}")
            assert found == solve(system) and found
        with pytest.raises(solvdeg.LimitError, match="time limit of 2 s"), solvdeg.limits(timeout=2):
            solve(solvdeg.random_mq(50, 50, 2).system, method="exhaustive", cluster=cluster.client)
        assert find_points(solvdeg.random_mq(34, 34, 2).system, cluster=cluster.client).method == "crossbred"


def test_auto_takes_a_search_only_where_a_basis_is_slow():
    assert find_points(solvdeg.random_mq(6, 6, 2).system).method == "groebner"
    assert find_points(solvdeg.random_mq(30, 30, 2).system).method in ("crossbred", "exhaustive")
    names = [f"x{k}" for k in range(70)]
    chain = System([f"x{k}*x{k + 1} + 1" for k in range(69)], names, 2)
    assert find_points(chain) == solvdeg.Points([(1,) * 70], "groebner", {}, True)


def test_a_limit_that_a_basis_would_pass(monkeypatch):
    monkeypatch.setattr(cutoffs, "BASIS_TRIAL_SHARE", 2)
    system = solvdeg.random_mq(26, 26, 2).system
    with solvdeg.limits(max_degree=3):
        assert find_points(system).method != "groebner"
    with pytest.raises(solvdeg.LimitError, match=r"time limit of 0\.3 s"), solvdeg.limits(timeout=0.3):
        solve(solvdeg.random_mq(60, 60, 2).system, method="exhaustive")
    monkeypatch.setattr(searching, "MOST_POINTS", 100)
    with pytest.raises(solvdeg.LimitError, match="more than 100 rational points"):
        solve(solvdeg.random_mq(40, 5, 2).system, method="exhaustive")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "xl"}, "one of auto, groebner"),
        ({"method": "crossbred"}, r"for GF\(2\), and not for GF\(7\)"),
        ({"method": "groebner", "guess": 1}, "guesses nothing"),
        ({"guess": 3}, "only 2 variables"),
        ({"guess": -1}, "at least 0"),
        ({"shard": "3/2"}, "a shard is i/k"),
        ({"method": "hybrid", "closure": True}, "only a Gröbner basis"),
        ({"shard": "1/2", "closure": True}, "only a Gröbner basis"),
        ({"method": "exhaustive", "order": "wdrl:1,2"}, "only a Gröbner basis"),
    ],
)
def test_bad_requests(given, message):
    with pytest.raises(solvdeg.InputError, match=message):
        solve(System(["x*y - 1", "x^2 - y"], "x,y", 7), **given)


def test_the_command(tmp_path, capsys):
    system, path = solvdeg.random_mq(5, 4, 7).system, tmp_path / "system.ms"
    path.write_text(solvdeg.format_system(system, "msolve"))
    points = []
    for shard in "1/2", "2/2":
        assert (
            main(["solve", str(path), "--method", "hybrid", "--guess", "2", "--shard", shard, "--json"]) == 0
        )
        report = json.loads(capsys.readouterr().out)
        assert (report["method"], report["parameters"]) == ("hybrid", {"guess": 2})
        points += map(tuple, report["solutions"])
    assert sorted(points) == solve(system)
    assert main(["solve", str(path), "--guess", "2", "--verbose"]) == 0
    assert f"hybrid, guess 2: 49 of 49 parts done, {len(points)} found" in capsys.readouterr().err
