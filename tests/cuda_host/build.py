"""CUDA source compiled by g++ against the shim."""

import ctypes
import hashlib
import os
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

SHIM = Path(__file__).with_name("shim.h")
# AddressSanitizer cannot follow the fibers' stacks. UBSan checks the bounds of arrays on them.
SANITIZERS = [
    "-O1",
    "-fsanitize=address,undefined,bounds-strict",
    "-fno-sanitize-recover=all",
    "--param=asan-stack=0",
]


class CompileException(Exception):
    pass


@cache
def library(code):
    flags = [
        "-std=c++17",
        "-shared",
        "-fPIC",
        "-fno-strict-aliasing",
        "-fcf-protection=none",
        "-U_FORTIFY_SOURCE",
    ]
    flags.append("-fno-gnu-unique")  # or the libraries of two fields would share their shared memory
    flags += SANITIZERS if os.environ.get("CUDA_HOST_SANITIZE") else ["-O2"]
    exports = "".join(f"EXPORT_KERNEL({name})\n" for name in re.findall(r"^KERNEL (\w+)", code, re.MULTILINE))
    text = SHIM.read_text() + code + exports
    folder = SHIM.parent / "__pycache__"
    folder.mkdir(exist_ok=True)
    path = folder / f"{hashlib.sha256((text + str(flags)).encode()).hexdigest()[:20]}.so"
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            built = Path(scratch, "kernels.so")
            done = subprocess.run(
                ["g++", *flags, "-x", "c++", "-", "-o", built], input=text, text=True, capture_output=True
            )
            if done.returncode:
                raise CompileException(done.stderr)
            built.replace(path)
    return ctypes.CDLL(str(path))
