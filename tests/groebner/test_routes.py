"""The routes for sparse and for wide steps, with their cut-offs so low that tiny systems take them."""

from collections import Counter

import naive
import numpy as np
import pytest
from samples import SHARED, needs_shared, random_system

import solvdeg
from solvdeg.engine.cpu import plans
from solvdeg.engine.elimination import falls, schur
from solvdeg.engine.runtime import cutoffs
from solvdeg.groebner import preprocessing, run, step
from solvdeg.groebner.context import Options

SPARSE = {"SPARSE_LEAST_ROWS": 1, "SPARSE_NS": 1e-9, "DEPTH_SCATTERED": 99, "SPARSE_SAMPLE_ROWS": 2}
FALLS = {"FALLS_LEAST_ROWS": 1, "FALLS_LEAST_WIDTH": 0.01, "DEPTH_DEEP": 0, "FALLS_MOST_PRODUCTS": 1e9}
THIN = {"THIN_LEAST_TARGETS": 0, "DEPTH_THIN": 99, "THIN_LEAST_BIT_PRODUCTS": 0, "SINGLE_LEAST_TARGETS": 0}
ROUTES = {
    "sparse rows": [(cutoffs, SPARSE)],
    "scattered": [(cutoffs, {"TELLING_TARGETS": 1, "DEPTH_SCATTERED": 99, "DEPTH_FLAT": 99})],
    "waves": [(preprocessing, {"THREADED_TARGETS": 1, "THREADED_COLUMNS": 1, "WAVE_JOBS": 3})],
    "no Hilbert function": [(cutoffs, {"COSTLY_EXPONENTS": 0})],
    "falls": [(cutoffs, FALLS | {"FIRST_FALLS_WIDTH": 0, "FIRST_FALLS_BYTES": 0, "FIRST_FALLS_TAIL": 0})],
    "thin strips": [(cutoffs, THIN), (schur, {"MANY_BATCHES": 0})],
}
ROUTES["falls from too few columns"] = [*ROUTES["falls"], (falls, {"SPARE_COLUMNS": -1})]
ROUTES["falls from pruned plans"] = [*ROUTES["falls"], (cutoffs, {"PRUNED_MOST_LIVE": 1})]
ROUTES["all"] = [each for name in list(ROUTES)[:4] for each in ROUTES[name]]


def take(route, monkeypatch):
    monkeypatch.setenv("SOLVDEG_THREADS", "2")
    for module, values in ROUTES[route]:
        for name, value in values.items():
            monkeypatch.setattr(module, name, value)


def as_dicts(basis):
    return [naive.as_dict(f) for f in basis]


@pytest.mark.parametrize("route", ROUTES)
def test_against_the_literal_matrix(route, monkeypatch, narrow_panels):
    narrow_panels(3)
    take(route, monkeypatch)
    for seed in range(9000, 9060):
        system = random_system(seed, [None, 2, 2**31 - 1][seed % 3])
        basis, result = naive.groebner(system), solvdeg.solving_degree(system)
        assert as_dicts(result.basis) == as_dicts(solvdeg.groebner_basis(system)) == basis, seed
        steps = [(s.rows, s.columns, s.rank) for s in result.steps]
        assert steps == naive.solving_degree(system, basis), seed


def structured():
    yield from (solvdeg.random_hfe(9, 17, 2, seed=seed).system.with_field_equations() for seed in range(3))
    yield solvdeg.random_hfe(6, 10, 3).system.with_field_equations()
    for q in 2, 7, 251, 65521, 2**31 - 1, 256, 2**64 - 59:
        yield solvdeg.cyclic(5, q).system
        yield solvdeg.eco(6, q).system


def measurements(system):
    literal, mutant = (solvdeg.solving_degree(system, mutants=mutants) for mutants in (False, True))
    certified, found = solvdeg.groebner_basis(system, certify=True), solvdeg.invariants(system)
    ranks = [(s.rank, s.new_elements, s.degree_falls) for s in literal.steps]
    return (
        ranks,
        mutant.degree,
        found.last_fall_degree,
        list(certified),
        certified.proved,
        list(literal.basis),
    )


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.heavy
def test_no_degree_depends_on_the_route(route, monkeypatch):
    expected = [measurements(system) for system in structured()]
    take(route, monkeypatch)
    assert [measurements(system) for system in structured()] == expected


@pytest.mark.parametrize("route", ["sparse rows", "scattered"])
def test_lex(route, monkeypatch):
    take(route, monkeypatch)
    for seed in range(40):
        system = random_system(seed, 7, most_variables=2)
        assert as_dicts(solvdeg.groebner_basis(system, "lex")) == naive.groebner(system, naive.lex), seed


@pytest.mark.parametrize("p", [2**32 - 5, 2**64 - 2**32 + 1, 2**255 - 19])
def test_single_rows_over_large_primes(p, monkeypatch):
    take("thin strips", monkeypatch)
    lanes, choose = set(), plans.CpuReducer._kernels_for

    def noted(*arguments):
        lanes.add((kernels := choose(*arguments)).scheme.lanes)
        return kernels

    monkeypatch.setattr(plans.CpuReducer, "_kernels_for", noted)
    for system in [solvdeg.katsura(3, p).system, *(random_system(seed, p) for seed in range(12))]:
        basis, result = naive.groebner(system), solvdeg.solving_degree(system)
        assert as_dicts(result.basis) == basis
        assert [(s.rows, s.columns, s.rank) for s in result.steps] == naive.solving_degree(system, basis)
    assert 1 in lanes


@pytest.mark.parametrize(("route", "kind"), [("sparse rows", "sparse"), ("falls", "falls")])
def test_the_route_is_really_taken(route, kind, monkeypatch):
    take(route, monkeypatch)
    seen, reduce = Counter(), step.eliminate

    def counted(*arguments):
        outcome = reduce(*arguments)
        seen[outcome and outcome.route] += 1
        return outcome

    monkeypatch.setattr(step, "eliminate", counted)
    instance = solvdeg.random_hfe(16, 17, 2)
    assert instance.solution in solvdeg.solve(instance.system)
    assert seen[kind] >= 1


@pytest.mark.parametrize("first", ["waves", "all"])
def test_a_checkpoint_serves_whichever_route_wrote_it(first, monkeypatch, tmp_path, narrow_panels):
    narrow_panels(2)
    monkeypatch.setattr("solvdeg.checkpoints.journal.SAVE_SECONDS", 0)
    system, reports = solvdeg.eco(7, 251).system, []
    expected = list(solvdeg.groebner_basis(system))
    with monkeypatch.context() as patch:
        take(first, patch)
        solvdeg.groebner_basis(system, checkpoint=tmp_path / "whole", progress=reports.append)
    for stop in range(2, len(reports), 5):
        left = [stop]

        def interrupt(_, left=left):
            left[0] -= 1
            if not left[0]:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            take(first, patch)
            solvdeg.groebner_basis(system, checkpoint=tmp_path / str(stop), progress=interrupt)
        with monkeypatch.context() as patch:
            take("scattered" if first == "waves" else "waves", patch)
            assert list(solvdeg.groebner_basis(system, checkpoint=tmp_path / str(stop))) == expected


def test_many_linear_equations():
    names = [f"x{k}" for k in range(300)]
    system = solvdeg.System([f"x{k} - x{k + 1} - 1" for k in range(299)], names, 65521)
    expected = solvdeg.System([f"x{k} - x299 - {299 - k}" for k in range(299)], names, 65521)
    assert set(solvdeg.solving_degree(system).basis) == set(expected)


@needs_shared
@pytest.mark.heavy
@pytest.mark.parametrize(("name", "size"), [("henrion7", 415), ("mayr42", 8534), ("yang1", 4761)])
def test_classical_sparse_systems(name, size):
    """The sizes are those of grobx's bases, which the benchmark compares whole."""
    assert len(solvdeg.groebner_basis(solvdeg.read_system(SHARED / "sparse" / f"{name}.ms"))) == size


@pytest.mark.parametrize("q", [3, 31, 256, 9, 2**64 - 59])
@pytest.mark.parametrize("planted", [True, False])
def test_a_common_zero_proves_the_last_step(q, planted, monkeypatch, narrow_panels):
    """Without a zero, the rows before the last one name a point too, which must be refused."""
    narrow_panels(1)
    answers, shows = [], step.shows_zeros
    monkeypatch.setattr(step, "shows_zeros", lambda *given: answers.append(shows(*given)) or answers[-1])
    for seed in range(6):
        system = solvdeg.random_mq(4, 9, q, seed=seed, planted=planted).system
        result, basis = solvdeg.solving_degree(system), naive.groebner(system)
        assert as_dicts(result.basis) == basis
        assert [(s.rows, s.columns, s.rank) for s in result.steps] == naive.solving_degree(system, basis)
    assert planted in answers


@pytest.mark.parametrize(("q", "n", "m"), [(2, 7, 5), (2, 8, 7), (3, 5, 4), (4, 4, 3), (5, 4, 3)])
def test_several_zeros_prove_a_step_only_if_it_has_no_more_rows(q, n, m, monkeypatch, narrow_panels):
    """Each claim is checked on the spot: the free monomials must be independent modulo the ideal."""
    narrow_panels(2)
    claims, shows = Counter(), step.shows_zeros

    def checked(system, store, keys, form):
        answer = shows(system, store, keys, form)
        claims[answer, len(form.free) > 1] += 1
        if answer:
            k, basis = naive.Arithmetic(system.field), as_dicts(expected.basis)
            free = store.encoding.decode(keys[form.free]).tolist()
            forms = [naive.remainder(k, {tuple(monomial): 1}, basis) for monomial in free]
            rows = [[f.get(monomial, 0) for monomial in set().union(*forms)] for f in forms]
            assert len(naive.rref(system.field, np.array(rows))[1]) == len(free)
        return answer

    for seed in range(8):
        system = solvdeg.random_mq(n, m, q, seed=seed).system.with_field_equations()
        expected = solvdeg.solving_degree(system, certify=True)
        with monkeypatch.context() as patch:
            patch.setattr(step, "shows_zeros", checked)
            result = solvdeg.solving_degree(system)
        assert result.basis == expected.basis
        assert [s.rank for s in result.steps] == [s.rank for s in expected.steps]
    assert claims[True, True] and claims[False, True]


@pytest.mark.parametrize("order", ["drl", "lex"])
def test_the_columns_in_the_initial_ideal_bound_a_step(order, monkeypatch, narrow_panels):
    narrow_panels(2)
    tighten, bounds = step.PairsStep.tighten, []

    def ranks(method):
        monkeypatch.setattr(step.PairsStep, "tighten", method)
        systems = [solvdeg.random_mq(3, 3, 7).system, solvdeg.eco(4, 31).system]
        systems += [solvdeg.random_mq(6, 5, 2, seed=seed).system.with_field_equations() for seed in range(5)]
        return [[each.rank for each in solvdeg.solving_degree(system, order).steps] for system in systems]

    def noted(self):
        tighten(self)
        bounds.append((self.most_rank or 0, self.largest_rank))

    assert ranks(noted) == ranks(lambda self: None)
    assert any(0 < bound < before for bound, before in bounds)


def test_a_scattered_run_groups_its_rows_again_once_they_are_dense():
    system = solvdeg.random_mq(12, 40, 31).system
    computation = run.Run(system, Options().context(system.field))
    computation.store.is_scattered = True
    elements = computation.eliminate(2).elements
    assert len(elements) == 40 and len(set(computation.store.group[elements])) == 1
