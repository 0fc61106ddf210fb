"""Route × backend × checkpoint × cluster, by public arguments, against the literal matrices."""

from itertools import count

import distributed
import naive
import numpy as np
import pytest

import solvdeg
from solvdeg.engine.gpu.probe import open_gpu
from solvdeg.engine.runtime import cutoffs

pytestmark = pytest.mark.cuda_host
EVERY_ROW = "this needs every row"
SYSTEMS = {
    "boolean": lambda: solvdeg.random_mq(4, 4, 2, seed=1).system.with_field_equations(),
    "sparse": lambda: solvdeg.System(["x^2*y - z", "x*y^2 - x - 1", "x*z - y^2 + 3"], "x,y,z", 31),
    "extension": lambda: solvdeg.System(["x^2*y - z", "x*y^2 - x - 1", "x*z - y^2 + a"], "x,y,z", 4),
}


@pytest.fixture(scope="module")
def workers():
    """They are threads of this process, so that they have its stand-in for a GPU."""
    options = {
        "processes": False,
        "threads_per_worker": 1,
        "dashboard_address": "127.0.0.1:0",
        "host": "127.0.0.1",
        "protocol": "tcp://",
    }
    with (
        distributed.LocalCluster(n_workers=2, **options) as owner,
        distributed.Client(owner, set_as_default=False) as client,
    ):
        yield client


def stopped_and_resumed(call, keywords):
    """With a checkpoint, the call is interrupted at its first report, its third, and so on, until it ends."""
    for reports in count(1, 2) if "checkpoint" in keywords else ():
        seen = count(1)

        def interrupt(_, seen=seen, reports=reports):
            if next(seen) == reports:
                raise KeyboardInterrupt

        try:
            return call(**keywords, progress=interrupt)
        except KeyboardInterrupt:
            pass
    return call(**keywords)


@pytest.mark.parametrize("cluster", [False, True], ids=["alone", "cluster"])
@pytest.mark.parametrize("checkpoint", [False, True], ids=["plain", "checkpoint"])
@pytest.mark.parametrize("backend", ["cpu", "gpu"])
@pytest.mark.parametrize("route", ["auto", "blocks", "sparse", "falls"])
@pytest.mark.parametrize("name", SYSTEMS)
def test_each_cell(name, route, backend, checkpoint, cluster, stand_in, tmp_path, request, monkeypatch):
    monkeypatch.setattr(cutoffs, "SHARED_LEAST_PRODUCTS", 60)
    system, keywords = SYSTEMS[name](), {"route": route, "backend": backend}
    keywords |= {"checkpoint": tmp_path} if checkpoint else {}
    keywords |= {"cluster": request.getfixturevalue("workers")} if cluster else {}

    def cell(function, *arguments):
        return stopped_and_resumed(lambda **given: function(*arguments, **given), keywords)

    if (route, name) == ("sparse", "extension"):
        with pytest.raises(solvdeg.InputError, match="only for primes below 2"):
            cell(solvdeg.solving_degree, system)
        return
    basis, result = naive.groebner(system), cell(solvdeg.solving_degree, system)
    assert [(s.rows, s.columns, s.rank) for s in result.steps] == naive.solving_degree(system, basis)
    assert {s.route for s in result.steps} - {None} == {"sparse" if route == "sparse" else "blocks"}
    assert list(map(naive.as_dict, cell(solvdeg.groebner_basis, system))) == basis
    assert cell(solvdeg.solve, system) == naive.points(system)

    matrix = solvdeg.macaulay_matrix(system, 4)
    if route == "falls":
        for function, given in (solvdeg.f4_log, system), (solvdeg.rank, matrix), (solvdeg.kernel, matrix):
            with pytest.raises(solvdeg.InputError, match=EVERY_ROW):
                cell(function, given)
        return
    literal, log = matrix.to_numpy(), cell(solvdeg.f4_log, system)
    rank, vectors = len(naive.rref(system.field, literal)[1]), cell(solvdeg.kernel, matrix).vectors
    assert cell(solvdeg.rank, matrix) == rank == literal.shape[1] - len(naive.rref(system.field, vectors)[1])
    assert not naive.product(system.field, literal, vectors.T).any()
    expected = [(s.degree, s.pairs, s.rows, s.new_elements) for s in solvdeg.f4_log(system).steps]
    assert [(s.degree, s.pairs, s.rows, s.new_elements) for s in log.steps] == expected
    assert {s.route for s in log.steps} == {"sparse" if route == "sparse" else "blocks"}


@pytest.mark.parametrize("field", [65521, 2**31 - 1])
def test_the_change_of_order_leaves_its_matrix_on_the_device(stand_in, field):
    basis = solvdeg.groebner_basis(solvdeg.katsura(10, field).system)
    chains, dimension = 171, 512
    counts = open_gpu(basis.field, None).device.counts
    before = counts.bytes_up + counts.bytes_down, counts.launches
    assert solvdeg.groebner_basis(basis, "lex", backend="gpu") == solvdeg.groebner_basis(basis, "lex")
    size = chains * dimension * np.dtype(basis.field.dtype).itemsize
    assert size < counts.bytes_up + counts.bytes_down - before[0] < 3 * size and counts.launches > before[1]


def test_workers_go_on_on_their_cpus(stand_in, workers, monkeypatch):
    monkeypatch.setattr(cutoffs, "SHARED_LEAST_PRODUCTS", 60)
    system = solvdeg.random_mq(7, 10, 31).system
    assert solvdeg.solving_degree(system, cluster=workers).backend == "gpu"
    stand_in.machine.dies_after = len(stand_in.machine.launched) + 20
    with pytest.warns(RuntimeWarning, match="its CPU takes over"):
        result = solvdeg.solving_degree(system, cluster=workers)
    assert result.backend == "cpu" and result.basis == solvdeg.groebner_basis(system, backend="cpu")
