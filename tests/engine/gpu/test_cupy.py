"""What the real CuPy and NVRTC can check without a GPU."""

import ast
import ctypes.util
import inspect
import os
import re
import subprocess
import sys
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import pytest
from cuda_host import stand_in
from cuda_host.nvrtc import compile_with, compiles_with_library
from samples import ROOT

import solvdeg
from solvdeg.engine.gpu.source import cuda_source, kernel_names, scan_source, signatures

pytestmark = pytest.mark.cupy
cupy = pytest.importorskip("cupy")


@pytest.mark.parametrize(
    ("architecture", "size"),
    [
        *product([75, 80, 89, 90, 120], [2, 251, 65521]),
        *product([75, 120], [256, 2**32, 16777213, 2**31 - 1, 9, 2**64 - 59]),
        (89, 2**255 - 19),
    ],
)
@pytest.mark.heavy
def test_every_kernel_compiles_and_spills_two_words_at_most(architecture, size):
    nvrtc, field = cupy.cuda.nvrtc, solvdeg.as_field(size)
    if architecture not in nvrtc.getSupportedArchs():
        pytest.skip("this NVRTC is too old")
    compiled = compile_with(nvrtc, cuda_source(field), f"sm_{architecture}")
    usage = re.findall(
        r"properties for (\w+)\n.*?(\d+) bytes stack frame, (\d+) bytes spill stores, (\d+) bytes spill",
        compiled.log,
    )
    assert sorted(name for name, *_ in usage) == sorted(kernel_names(field))
    assert max(int(size) for _, *sizes in usage for size in sizes) <= 8, usage
    assert "warning" not in compiled.log
    assert ("mma.sync.aligned" in compiled.ptx) == (size % 2 == 1)
    for name in kernel_names(field):
        parameters = re.search(rf"\.entry {name}\((.*?)\)", compiled.ptx, re.DOTALL)[1]
        assert re.findall(r"\.param \.[ub](\d+)", parameters) == ["64"] * len(signatures()[name])


@pytest.mark.heavy
@pytest.mark.parametrize("kept", [0, 9, 16])
def test_the_search_compiles_and_keeps_its_pivots_in_registers(kept):
    log = compile_with(cupy.cuda.nvrtc, scan_source(kept, kept + 15), "sm_80").log
    assert " 0 bytes stack frame, 0 bytes spill stores" in log and "warning" not in log


@pytest.mark.heavy
@pytest.mark.parametrize(("architecture", "size"), list(product([61, 70], [2, 251, 65521, 256, 2**64 - 59])))
def test_every_kernel_compiles_for_old_devices(architecture, size):
    """Only the NVRTC of CUDA 12 knows them. NVRTC12 names a folder into which pip has put that."""
    if not (found := list(Path(os.environ.get("NVRTC12", sys.prefix)).rglob("libnvrtc.so.12"))):
        pytest.skip("nvidia-cuda-nvrtc-cu12 is not installed")
    field = solvdeg.as_field(size)
    log = compiles_with_library(found[0], cuda_source(field), f"sm_{architecture}")
    assert sorted(re.findall(r"properties for (\w+)", log)) == sorted(kernel_names(field))


def real_parameters(function):
    """Names that can be given by position, names by keyword only, and how many are required.

    Compiled functions have their signature in the first line of their docstring.
    """
    text = function.__doc__.splitlines()[0] if function.__doc__ else ""
    if inspect.isfunction(function):
        arguments = ast.parse(inspect.getsource(function)).body[0].args
    else:
        untyped = re.sub(r"(?<=[(,]) ?(\w+ )+(?=\w)", "", text[text.index("(") : text.rindex(")") + 1])
        arguments = ast.parse(f"def f{untyped}: pass").body[0].args
    names = [a.arg for a in arguments.args if a.arg != "self"]
    return names, [a.arg for a in arguments.kwonlyargs], len(names) - len(arguments.defaults)


def assert_same_call(ours, theirs):
    parameters = [p for p in inspect.signature(ours).parameters.values() if p.name != "self"]
    positional = [p.name for p in parameters if p.kind == p.POSITIONAL_OR_KEYWORD]
    names, keywords, required = real_parameters(theirs)
    assert positional == names[: len(positional)] and len(positional) >= required, theirs
    assert all(p.name in keywords for p in parameters if p.kind == p.KEYWORD_ONLY), theirs


def compare(ours, theirs):
    """The number of names checked."""
    checked = 0
    for name, member in vars(ours).items():
        if name == "machine" or (name.startswith("_") and name not in ("__call__", "__enter__", "__exit__")):
            continue
        real = getattr(theirs, name)
        checked += 1
        if isinstance(member, SimpleNamespace) or inspect.isclass(member):
            checked += compare(member, real)
        if name in ("RawModule", "Device") or (inspect.isfunction(member) and not name.startswith("__e")):
            assert_same_call(member, real)
    return checked


def test_the_stand_in_has_only_names_and_signatures_that_cupy_has():
    """The backend runs on the stand-in, so it uses no others."""
    assert compare(stand_in.make_cupy(), cupy) >= 25
    assert compare(stand_in.MemoryPool, type(cupy.get_default_memory_pool())) == 3
    assert compare(stand_in.CUBLAS, cupy.cuda.cublas) == 6
    assert hasattr(cupy.cuda.Device, "id") and hasattr(cupy._core.flags.Flags, "c_contiguous")
    assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)


def test_a_machine_without_a_driver_is_told_so():
    if cupy.is_available():
        pytest.skip("this machine has a GPU")
    with pytest.raises(solvdeg.BackendError, match="NVIDIA driver"):
        solvdeg.rank([[1]], 7, backend="gpu")


@pytest.mark.heavy
@pytest.mark.mock_driver
def test_the_real_cupy_on_a_mock_driver(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "tests"), "CUPY_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "cuda_host.on_mock_driver"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=600)
    assert done.stdout.endswith("all checks passed\n") and not done.stderr, done.stdout + done.stderr


def test_without_a_driver_cupy_is_not_even_imported():
    if ctypes.util.find_library("cuda"):
        pytest.skip("this machine has a driver")
    script = (
        "import sys, solvdeg; from solvdeg.engine.linalg.backend_choice import BackendChoice;"
        "choice = BackendChoice('auto', solvdeg.as_field(7)); choice.for_work(1e99);"
        "assert 'NVIDIA driver' in choice.reason and 'cupy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
