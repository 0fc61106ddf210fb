"""Kernels for AArch64, run under qemu-user.

They are linked with a loop that reads a call, makes it and answers. It maps one file that this process maps
too, so an address there is BASE plus a place in `memory`.
"""

import mmap
import os
import struct
import subprocess
from contextlib import contextmanager

import llvmlite.binding as llvm
import numpy as np

BASE, SIZE, WORDS = 1 << 36, 1 << 27, 12
TRIPLE = "aarch64-unknown-linux-gnu"
# Linux's calls 222, 63, 64 and 93 are mmap, read, write and exit. Arguments past the eighth go on the stack.
LOOP = f"""
.global _start
_start: ldr x0, ={BASE}; ldr x1, ={SIZE}; mov x2, 3; mov x3, 0x11; mov x4, 2; mov x5, 0; mov x8, 222; svc 0
    sub sp, sp, 128
next: mov x0, 0; mov x1, sp; mov x2, {8 * WORDS}; mov x8, 63; svc 0
    cmp x0, {8 * WORDS}; b.ne end
    ldr x9, [sp, 24]; ldr x10, =table; ldr x9, [x10, x9, lsl 3]
    ldp x0, x1, [sp, 32]; ldp x2, x3, [sp, 48]; ldp x4, x5, [sp, 64]; ldp x6, x7, [sp, 80]
    blr x9
    str x0, [sp]; mov x0, 1; mov x1, sp; mov x2, 8; mov x8, 64; svc 0
    b next
end: mov x0, 0; mov x8, 93; svc 0
.ltorg
.balign 8
table:
"""


def arm_machine(tier):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    features = ",".join(f"+{name}" for name in tier.features)
    return llvm.Target.from_triple(TRIPLE).create_target_machine(features=features, opt=2, codemodel="small")


def parsed(source):
    module = llvm.parse_assembly(str(source))
    module.triple = TRIPLE
    module.verify()
    return module


class Guest:
    def __init__(self, process, names, memory):
        self._process, self._names, self.memory, self._used = process, names, memory, 0

    def put(self, array):
        """The address of a copy, and a view of it."""
        array = np.ascontiguousarray(array)
        start, self._used = self._used, self._used + (array.nbytes + 1024) // 64 * 64
        view = self.memory[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
        view[...] = array
        return BASE + start, view

    def call(self, name, *arguments):
        words = [*map(int, arguments), *[0] * (WORDS - 1 - len(arguments))]
        self._process.stdin.write(struct.pack(f"<{WORDS}q", *words[8:], self._names.index(name), *words[:8]))
        return struct.unpack("<q", self._process.stdout.read(8))[0]


@contextmanager
def running(source, tier, folder):
    """A tier without sdot runs on a processor that has none."""
    names = [function.name for function in source.functions if not function.is_declaration]
    (folder / "kernels.o").write_bytes(arm_machine(tier).emit_object(parsed(source)))
    (folder / "loop.s").write_text(LOOP + "".join(f".quad {name}\n" for name in names))
    subprocess.run(["aarch64-linux-gnu-as", "loop.s", "-o", "loop.o"], cwd=folder, check=True)
    subprocess.run(["aarch64-linux-gnu-ld", "loop.o", "kernels.o", "-o", "guest"], cwd=folder, check=True)
    command = [
        "qemu-aarch64",
        "-cpu",
        "neoverse-n1" if "dotprod" in tier.features else "cortex-a53",
        "./guest",
    ]
    with open(folder / "memory", "w+b") as file:
        os.truncate(file.fileno(), SIZE)
        memory = np.frombuffer(mmap.mmap(file.fileno(), SIZE), np.uint8)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": file}
        with subprocess.Popen(command, cwd=folder, bufsize=0, **pipes) as process:
            yield Guest(process, names, memory)
