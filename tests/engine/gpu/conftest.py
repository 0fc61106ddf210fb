"""`cupy` runs a test twice: on the stand-in, marked cuda_host, and on a real GPU, marked gpu."""

import shutil
import sys
from functools import cache

import pytest
from cuda_host.stand_in import Machine, make_cupy

import solvdeg
from solvdeg.engine.gpu import records, tuning
from solvdeg.engine.gpu.probe import open_gpu


def install(monkeypatch, module):
    if not shutil.which("g++"):
        pytest.skip("g++ is not installed")
    vars(module.machine).update(vars(Machine()), used=module.machine.used)
    monkeypatch.setitem(sys.modules, "cupy", module)
    return module


# One for all tests, so that each field is probed once.
shared_stand_in = cache(make_cupy)


@pytest.fixture(autouse=True)
def untimed(request, monkeypatch):
    """The last route that is right wins, and the GPU wins at any size. Nothing is kept in the cache."""
    if "real_tuning" not in request.fixturenames:
        monkeypatch.setattr(tuning, "fastest", lambda programs: programs[-1])
        monkeypatch.setattr(tuning, "break_even", lambda program: (0, 0))
        monkeypatch.setattr(records, "load", lambda *_: None)
        monkeypatch.setattr(records, "save", lambda *_: None)


@pytest.fixture
def stand_in(monkeypatch):
    return install(monkeypatch, shared_stand_in())


@pytest.fixture
def fresh_stand_in(monkeypatch):
    """A machine that has not been probed yet."""
    return install(monkeypatch, make_cupy())


@cache
def why_no_gpu():
    try:
        open_gpu(solvdeg.as_field(31), None)
    except solvdeg.BackendError as error:
        return str(error)


@pytest.fixture(
    params=[pytest.param("host", marks=pytest.mark.cuda_host), pytest.param("gpu", marks=pytest.mark.gpu)]
)
def cupy(request):
    if request.param == "host":
        return request.getfixturevalue("stand_in")
    if reason := why_no_gpu():
        (pytest.fail if request.config.option.markexpr == "gpu" else pytest.skip)(reason)
    return sys.modules["cupy"]
