import json

import naive
import pytest
from programs import msolve_steps
from samples import ROOT, SHARED, needs_msolve, needs_shared, random_system

import solvdeg
from solvdeg.cli.main import main


@pytest.mark.parametrize("seed", range(150))
def test_the_highest_productive_degree_is_the_mutant_solving_degree(seed):
    system = random_system(seed, [None, None, 9, 2**64 - 59][seed % 4])
    log, found = solvdeg.f4_log(system), solvdeg.invariants(system)
    assert [naive.as_dict(f) for f in log.basis] == naive.groebner(system)
    assert log.highest_step_degree >= log.highest_productive_degree == found.mutant_solving_degree
    assert all(step.pairs and (step.lowest_degree is None) == (step.new_elements == 0) for step in log.steps)


def test_steps_that_were_worked_by_hand():
    """y·x² − x·(xy + 1) = −x. The pairs of x then give 1."""
    log = solvdeg.f4_log(solvdeg.System(["x*y + 1", "x^2"], "x,y", 2))
    assert [(s.degree, s.pairs, s.new_elements, s.lowest_degree) for s in log.steps] == [
        (2, 2, 2, 2),
        (3, 1, 1, 1),
        (2, 2, 1, 0),
    ]
    assert log.first_fall_step_degree == 3 and "<td>3</td>" in log._repr_html_()
    idle = solvdeg.f4_log(solvdeg.System(["x^2 - 1", "x*y - y"], "x,y", 7))
    assert (idle.highest_step_degree, idle.highest_productive_degree, idle.first_fall_step_degree) == (
        3,
        2,
        None,
    )


def test_no_bound_drops_an_idle_step(narrow_panels):
    system = solvdeg.random_mq(6, 6, 65521).system
    exact = solvdeg.f4_log(system, certify=True)
    narrow_panels(2)
    sampled = solvdeg.f4_log(system)
    assert [(s.degree, s.pairs, s.new_elements) for s in sampled.steps] == [
        (s.degree, s.pairs, s.new_elements) for s in exact.steps
    ]
    assert (exact.highest_step_degree, exact.highest_productive_degree, exact.proved, sampled.proved) == (
        8,
        7,
        True,
        False,
    )


def seeded_systems():
    for seed in range(3):
        yield from (
            solvdeg.random_mq(n, m, 65521, seed=seed).system for n, m in ((6, 6), (8, 12), (10, 20), (7, 4))
        )
        yield solvdeg.random_dense(5, [2, 2, 3, 3, 4, 4], 251, seed=seed).system
        yield solvdeg.random_hfe(10, 17, 2, seed=seed).system.with_field_equations()
        yield solvdeg.random_anemoi(3, 65537, seed=seed).system
        yield solvdeg.random_kipnis_shamir(4, 4, 4, 2, 65521, seed=seed).system
        yield solvdeg.random_mimc(4, 65537, seed=seed).system
        yield solvdeg.random_feistel_mimc(4, 65537, seed=seed).system
    yield from (make(6, 65521).system for make in (solvdeg.katsura, solvdeg.cyclic, solvdeg.eco))


@needs_msolve
def test_against_the_log_of_msolve(tmp_path):
    """msolve starts with the inputs in its basis, and logs no step for them."""
    for k, system in enumerate(seeded_systems()):
        theirs = max((degree for degree, new in msolve_steps(system, tmp_path) if new), default=0)
        ours = solvdeg.f4_log(system).highest_productive_degree
        assert ours == theirs or theirs < ours <= max(system.degrees), k


def test_weights():
    system = solvdeg.katsura(4, 31).system
    assert solvdeg.f4_log(system, "wdrl:1,2,3,4").basis == solvdeg.groebner_basis(system, "wdrl:1,2,3,4")
    assert [s.degree for s in solvdeg.f4_log(system, "wdrl:3,3,3,3").steps] == [
        3 * s.degree for s in solvdeg.f4_log(system).steps
    ]


def test_the_command_invariants_and_sweeps(capsys, tmp_path):
    def report(*arguments, status=0):
        assert main([*map(str, arguments), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    file = ROOT / "examples" / "mq-gf31.ms"
    log = report("f4", file, "--plot", tmp_path / "log.png", "--verbose")
    assert (tmp_path / "log.png").exists() and log["first_fall_step_degree"] == 4
    assert (
        report("invariants", file, "--only", "highest_step_degree")["highest_step_degree"]
        == log["highest_step_degree"]
    )
    assert [step["degree"] for step in report("f4", file, "--max-degree", 3, status=3)["steps"]] == [2, 3]
    swept = (
        "sweep mimc --field 101 --rounds 2..3 --workers 0 --invariants "
        "first_fall_step_degree,highest_step_degree --out"
    )
    assert len(report(*swept.split(), tmp_path / "r")["distributions"]) == 4
    system = solvdeg.read_system(file)
    assert len(solvdeg.plot_steps(solvdeg.solving_degree(system), log=solvdeg.f4_log(system)).axes) == 4


@needs_shared
@pytest.mark.heavy
def test_the_published_solving_degrees_of_mimc():
    cases = json.loads((SHARED / "mimc.json").read_text())
    found = [
        solvdeg.solving_degree(solvdeg.System(c["polynomials"], c["variables"], c["field"])).degree
        for c in cases
    ]
    assert len(found) == 49 and found == [case["solving_degree"] for case in cases]
