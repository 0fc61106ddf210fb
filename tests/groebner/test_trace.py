"""A system that replays the symbolic work of others gets what it would get alone."""

import pytest
from samples import random_system, whole_outcome

import solvdeg
from solvdeg.engine.runtime import trace
from solvdeg.groebner import run


@pytest.mark.parametrize("route", ["auto", "sparse", "falls"])
@pytest.mark.parametrize("q", [2, 3, 31])
def test_answers_and_proofs_are_the_same(q, route):
    systems = [solvdeg.random_mq(5, 6, q, seed=seed, planted=seed % 2 == 0).system for seed in range(5)]
    systems += [random_system(seed, q) for seed in range(5)]

    def outcomes():
        return [(whole_outcome(each, route=route), solvdeg.groebner_basis(each).proved) for each in systems]

    alone = outcomes()
    with trace.Trace().followed():
        assert outcomes() == alone == outcomes()


@pytest.mark.parametrize("room", [1 << 20, 0])
def test_guesses_find_their_columns_once_if_there_is_room(room, monkeypatch):
    searches, search = [], run.symbolic_preprocessing

    def counted(*given, whole=None):
        searches.extend([1] * bool(whole))
        return search(*given, *[whole] * (whole is not None))

    monkeypatch.setattr(run, "symbolic_preprocessing", counted)
    monkeypatch.setattr(trace, "MOST_BYTES", room)
    monkeypatch.setenv("SOLVDEG_THREADS", "2")
    assert solvdeg.solve(solvdeg.random_mq(5, 6, 101, planted=False).system, guess=1) == []
    assert len(searches) < 40 if room else len(searches) >= 200
