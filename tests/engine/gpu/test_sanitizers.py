"""The kernels under AddressSanitizer and UBSan, which must be loaded before Python is."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.cuda_host
HERE = Path(__file__).parent
RUNS = {
    "contract": ("test_contract.py", "Shuffled and not worst"),
    "wide-entries": ("test_contract.py", "plain-2147483647 and not worst"),
    "results": ("test_results.py", "any_type or (random_combinations and 65521) or (come_back and 251)"),
}


@pytest.mark.parametrize("name", RUNS)
@pytest.mark.heavy
def test_no_kernel_leaves_its_memory(name):
    if not shutil.which("g++"):
        pytest.skip("g++ is not installed")
    runtimes = [
        subprocess.check_output(["g++", f"-print-file-name={library}"], text=True).strip()
        for library in ("libasan.so", "libstdc++.so")
    ]
    if not all(map(os.path.isabs, runtimes)):
        pytest.skip("g++ has no AddressSanitizer here")
    environment = {**os.environ, "LD_PRELOAD": " ".join(runtimes), "CUDA_HOST_SANITIZE": "1"}
    environment["ASAN_OPTIONS"] = "detect_leaks=0:malloc_context_size=0"
    file, selection = RUNS[name]
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-qxs",
        "-p",
        "no:cacheprovider",
        "-m",
        "cuda_host",
        "-k",
        selection,
        HERE / file,
    ]
    done = subprocess.run(
        command, env=environment, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    assert done.returncode == 0 and " passed" in done.stdout, done.stdout[-5000:]
