"""Every computing call takes the same keywords, says whether it is proved, and uses a basis as it is."""

import inspect
import json
import shutil

import pytest
from samples import DATA, random_system

import solvdeg
from solvdeg.cli.main import main
from solvdeg.groebner.run import Run
from solvdeg.quotient import parametrization
from solvdeg.support.keywords import DEFAULTS

CALLS = (
    "solving_degree groebner_basis f4_log eliminant solve invariants multigraded_hilbert_function kernel rank"
)


@pytest.mark.parametrize("name", CALLS.split())
def test_signatures(name):
    parameters = inspect.signature(getattr(solvdeg, name)).parameters
    assert {key: parameters[key].default for key in DEFAULTS} == DEFAULTS
    with pytest.raises(TypeError, match=f"{name}.*'rout'"):
        getattr(solvdeg, name)(None, rout="auto")


def test_what_cannot_serve_says_why(tmp_path):
    system = solvdeg.katsura(3, 31).system
    for call, message in (
        (lambda: solvdeg.solve(system, route="quick"), "route must be"),
        (lambda: solvdeg.rank([[1]], 31, route="sparse"), "the matrix is dense"),
        (lambda: solvdeg.rank([[1]], 31, checkpoint=tmp_path), "checkpoint= needs a system"),
    ):
        with pytest.raises(solvdeg.InputError, match=message):
            call()


@pytest.mark.parametrize("route", ["sparse", "falls"])
def test_no_invariant_depends_on_a_forced_route_or_a_shared_checkpoint(route, tmp_path):
    keys = "solving_degree last_fall_degree first_fall_degree degree_of_regularity regularity"
    keys += " highest_step_degree"
    for seed in range(40):
        system = random_system(seed, [2, 3, 31][seed % 3])
        expected = [getattr(solvdeg.invariants(system), key) for key in keys.split()]
        for _ in range(2):
            given = {"route": route, "checkpoint": tmp_path / str(seed)}
            assert [getattr(solvdeg.invariants(system, **given), key) for key in keys.split()] == expected, (
                seed
            )
            assert solvdeg.solve(system, limit=2, **given) == solvdeg.solve(system, limit=2), seed


@pytest.mark.parametrize(
    "command",
    ["degree", "basis", "f4", "solve", "eliminant --variable x1", "invariants", "matrix --degree 4 --rank"],
)
def test_each_command_says_whether_it_is_proved(command, tmp_path, capsys, narrow_panels):
    narrow_panels(1)
    (tmp_path / "in").write_text(solvdeg.format_system(solvdeg.cyclic(5, 2**31 - 1).system))
    name, *flags = command.split()
    flags += ["--route", "blocks", "--json", "--checkpoint", str(tmp_path / "saved")]
    verdicts = []
    for more in [], ["--certify"]:
        assert main([name, str(tmp_path / "in"), *flags, *more]) == 0
        report = json.loads(capsys.readouterr().out)
        verdicts.append(report["proved"])
        assert {step["route"] for step in report.get("steps", ())} <= {"blocks", None}
    assert verdicts == [name == "matrix" and verdicts[0], True]


def test_a_caller_can_learn_it(narrow_panels):
    narrow_panels(1)
    system = solvdeg.cyclic(5, 2**31 - 1).system
    with solvdeg.certainty() as outer:
        with solvdeg.certainty() as certified:
            solvdeg.solve(system, certify=True)
        assert certified.proved and outer.proved
        basis = solvdeg.groebner_basis(system)
    with solvdeg.certainty() as inherited:
        solvdeg.solve(basis)
    assert not (basis.proved or outer.proved or inherited.proved)


@pytest.mark.parametrize("order", ["drl", "lex", "wdrl:1,2,3,1", "block:2,2"])
def test_a_basis_is_not_computed_again(order, monkeypatch):
    system = solvdeg.katsura(4, 101).system
    basis, points = solvdeg.groebner_basis(system, order), solvdeg.solve(system)
    eliminants = [solvdeg.eliminant(system, name) for name in system.variables]
    monkeypatch.setattr(Run, "eliminate", None)
    for given in [basis, solvdeg.parse_system(solvdeg.format_system(basis))][: 1 + (order == "lex")]:
        assert solvdeg.solve(given) == points and solvdeg.invariants(given).quotient_dimension == 8
        assert [solvdeg.eliminant(given, name) for name in system.variables] == eliminants
        assert solvdeg.is_radical(given) and len(solvdeg.solve(given, closure=True)) == 8
    assert solvdeg.groebner_basis(basis, order) == basis


@pytest.mark.parametrize("field", [2**31 - 1, 256, 2**64 - 59])
def test_the_change_of_order_resumes_where_it_was(field, tmp_path, monkeypatch):
    system, seen = solvdeg.random_mq(8, 8, field).system, []
    expected = solvdeg.solve(system)

    def interrupt(state):
        if state.stage == "change of order" and state.reduced > 100:
            seen.append(state)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solvdeg.solve(system, checkpoint=tmp_path, progress=interrupt)
    monkeypatch.setattr(parametrization, "_chains", None)
    monkeypatch.setattr(Run, "_matrix", None)
    assert solvdeg.solve(system, checkpoint=tmp_path, progress=seen.append) == expected and seen[1] == seen[0]


def test_an_exchange_that_is_cut_short_leaves_the_checkpoint_whole(tmp_path, monkeypatch):
    system = solvdeg.random_mq(8, 8, 31).system
    substitute = parametrization.Chains._substitute

    def cut_short(self, *arguments):
        substitute(self, *arguments)
        if self.exchanged > 50:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(parametrization.Chains, "_substitute", cut_short)
        solvdeg.solve(system, checkpoint=tmp_path)
    assert solvdeg.solve(system, checkpoint=tmp_path) == solvdeg.solve(system)


def test_sparse_rows_are_saved_sparse(tmp_path):
    names = [f"x{k}" for k in range(400)]
    system = solvdeg.System([f"x{k}^2 - x{k + 200}" for k in range(200)], names, 2**31 - 1)
    for route in "sparse", "blocks":
        basis = solvdeg.groebner_basis(system, route=route, checkpoint=tmp_path / route)
        (saved,) = (tmp_path / route).glob("*.rows")
        assert json.loads(saved.read_bytes().partition(b"\n")[0])["matrices"] == [[1, 200]]
        assert solvdeg.groebner_basis(system, checkpoint=tmp_path / route) == basis


@pytest.mark.parametrize("name", ["format1", "format2"])
def test_a_stored_sparse_run_opens_whole(name, tmp_path, monkeypatch):
    """The runs found the basis of this system, and format 2 has the change of order too."""
    system = solvdeg.katsura(5, 251).system
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.CHAINS_LEAST_DIMENSION", 1)
    monkeypatch.setattr("solvdeg.engine.runtime.cutoffs.COSTLY_EXPONENTS", 0)
    expected = solvdeg.groebner_basis(system, "lex")
    shutil.copytree(DATA / name / "checkpoint-katsura", tmp_path / "saved")
    monkeypatch.setattr(Run, "_matrix", None)
    if name == "format2":
        monkeypatch.setattr(parametrization, "_chains", None)
    assert solvdeg.groebner_basis(system, "lex", checkpoint=tmp_path / "saved") == expected
