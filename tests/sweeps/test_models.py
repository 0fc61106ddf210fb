"""A user's own model in a sweep."""

import pytest

import solvdeg


def model(n, m, field, seed, kind="dense"):
    if kind == "broken":
        raise ValueError("no such kind")
    return solvdeg.random_mq(n, m, field, seed=seed)


@pytest.mark.parametrize("cluster", [0, pytest.param(2, marks=pytest.mark.heavy)])
def test_it_gives_what_the_family_gives_and_resumes(cluster, tmp_path):
    grid, out, shift = {"field": "GF(31)", "n": "3..4", "m": "2n"}, tmp_path / "model", 0

    def local(field, n, m, seed):
        return solvdeg.random_mq(n + shift, m, field, seed=seed).system

    assert solvdeg.sweep(local, grid, out, samples=2, cluster=cluster) == 4
    assert solvdeg.sweep(local, grid, out, samples=3, cluster=0) == 2
    solvdeg.sweep("mq", grid, tmp_path / "family", samples=3, cluster=0)
    ours, theirs = (solvdeg.summarize(solvdeg.read_results(path)) for path in (out, tmp_path / "family"))
    assert ours.distributions == theirs.distributions

    def local(field, n, m, seed):
        return solvdeg.random_mq(n + 1, m, field, seed=seed).system

    with pytest.raises(solvdeg.InputError, match="other settings: its model_source"):
        solvdeg.sweep(local, grid, out, cluster=0)


def test_failures_and_bad_grids(tmp_path):
    grid = {"field": [7, 8], "n": 3, "m": range(3, 5), "kind": ["dense", "broken"]}
    assert solvdeg.sweep(model, grid, tmp_path / "a", cluster=0) == 8
    assert sum("no such kind" in row.get("message", "") for row in solvdeg.read_results(tmp_path / "a")) == 4
    assert solvdeg.sweep(lambda given, seed: model(**given, seed=seed), grid, tmp_path / "b", cluster=0) == 8
    for wrong, message in (
        ({"seed": 1}, "key of the results"),
        ({"r": 1}, "must take"),
        ({"kind": [{1}]}, "a parameter is"),
    ):
        with pytest.raises(solvdeg.InputError, match=message):
            solvdeg.sweep(model, grid | wrong, tmp_path / "c", cluster=0)
