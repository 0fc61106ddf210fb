"""The instructions in the inner loops of the CUDA kernels, from NVRTC's code for sm_89 and nvdisasm."""

import re
import shutil
import subprocess
import sysconfig
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from cuda_host.nvrtc import compile_with

import solvdeg
from solvdeg.engine.gpu.source import cuda_source

MMA_PRODUCTS = 16 * 8 * 32


def _disassembler() -> str:
    packaged = Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin/nvdisasm")
    found = shutil.which("nvdisasm") or next(packaged, None)
    if found is None:
        raise SystemExit("nvdisasm is needed: install the extra bench")
    return str(found)


def inner_loop(nvrtc: Any, q: int, kernel: str, marker: str) -> Counter[str]:
    """The opcodes of a kernel's shortest loop that has `marker`. Code that a branch may skip counts too."""
    with NamedTemporaryFile() as file:
        file.write(compile_with(nvrtc, cuda_source(solvdeg.as_field(q)), "sm_89").cubin)
        file.flush()
        listing = subprocess.check_output([_disassembler(), "-c", file.name], text=True)
    body = listing.split(f"\n.text.{kernel}:")[1].split("\n.text.")[0]
    labels, opcodes, loops = {}, [], []
    for line in body.splitlines():
        if label := re.match(r"(\.L\w+):", line):
            labels[label[1]] = len(opcodes)
        elif instruction := re.match(r"\s+/\*[0-9a-f]+\*/\s+(?:@\S+ )?([\w.]+)", line):
            opcodes.append(instruction[1])
            if (jump := re.search(r"BRA.*\((\.L\w+)\)", line)) and jump[1] in labels:
                loops.append(opcodes[labels[jump[1]] :])
    return Counter(min((loop for loop in loops if any(marker in each for each in loop)), key=len))


def instruction_counts(nvrtc: Any) -> Iterator[str]:
    loop = inner_loop(nvrtc, 31, "tensor_product", "IMMA")
    products = sum(count for name, count in loop.items() if "IMMA" in name) * MMA_PRODUCTS
    loads = ", ".join(f"{count} {name}" for name, count in loop.items() if name.startswith("LD"))
    tests = sum(count for name, count in loop.items() if "SETP" in name)
    rate = products // loop.total()
    yield f"tensor kernel: {rate:,} multiply-adds for each warp instruction; {loads}; {tests} test"
    for kernel in "product", "level":
        step = inner_loop(nvrtc, 2, kernel, "LDS.128").total()
        yield f"GF(2), {kernel}: {step / 32:.1f} instructions for each bit of depth, with staging"
    yield f"GF(31): {inner_loop(nvrtc, 31, 'find_pivots', 'ATOMS').total()} instructions for each pivot"
