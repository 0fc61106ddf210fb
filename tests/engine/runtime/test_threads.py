import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import naive
import numpy as np
import pytest
from samples import MAIN_FIELDS, random_matrix

import solvdeg
from solvdeg.engine.cpu import plans, products
from solvdeg.engine.cpu.backend import CpuBackend
from solvdeg.engine.runtime.threads import run_tasks, thread_count


def ranks(seed):
    return [
        step.rank for step in solvdeg.solving_degree(solvdeg.random_mq(12, 20, 31, seed=seed).system).steps
    ]


@pytest.mark.parametrize("threads", [1, 3, 7])
@pytest.mark.parametrize("field", MAIN_FIELDS, ids=str)
def test_products_split_over_any_number_of_threads(monkeypatch, threads, field):
    monkeypatch.setenv("SOLVDEG_THREADS", str(threads))
    monkeypatch.setattr(products, "THREADED_WORK", 0)
    monkeypatch.setattr(plans, "THREADED_WORK", 0)
    backend = CpuBackend(field)
    for m, n in (2000, 70), (5, 2500), (100, 1):
        c, a, b = random_matrix(field, m, n), random_matrix(field, m, 6), random_matrix(field, 6, n)
        result = backend.upload(c)
        backend.subtract_product(result, backend.upload(a), backend.upload(b))
        assert np.array_equal(backend.download(result), naive.subtract_product(field, c, a, b))


def test_threads_do_not_change_the_result(monkeypatch):
    expected = ranks(0)
    for threads in "15":
        monkeypatch.setenv("SOLVDEG_THREADS", threads)
        assert ranks(0) == expected


def test_calls_from_several_threads():
    with ThreadPoolExecutor(4) as callers:
        assert list(callers.map(ranks, range(8))) == [ranks(seed) for seed in range(8)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_gets_threads_of_its_own(monkeypatch):
    monkeypatch.setenv("SOLVDEG_THREADS", "2")
    expected = ranks(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(ranks, [1]).get(120) == expected


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity here")
def test_affinity_is_respected(monkeypatch):
    monkeypatch.delenv("SOLVDEG_THREADS", raising=False)
    allowed = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, {min(allowed)})
        assert thread_count() == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_an_error_in_any_task_reaches_the_caller():
    for bad in range(6):
        with pytest.raises(ZeroDivisionError):
            run_tasks(lambda worker, task, bad=bad: [1 / (task - bad)], range(6), 3)
