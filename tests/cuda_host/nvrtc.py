"""Our CUDA source through the real NVRTC."""

import ctypes
from dataclasses import dataclass


@dataclass(frozen=True)
class Compiled:
    log: str
    ptx: str
    cubin: bytes


def compile_with(nvrtc, source, architecture):
    """`architecture` is such as sm_89, or compute_80 for the PTX alone."""
    program = nvrtc.createProgram(source, "solvdeg.cu", [], [])
    try:
        nvrtc.compileProgram(program, ["--std=c++17", f"-arch={architecture}", "--ptxas-options=-v"])
        # CuPy drops the last byte, as it would of a string.
        cubin = nvrtc.getCUBIN(program) + b"\0" if architecture.startswith("sm") else b""
        return Compiled(nvrtc.getProgramLog(program), nvrtc.getPTX(program).decode(), cubin)
    except nvrtc.NVRTCError:
        raise AssertionError(nvrtc.getProgramLog(program)) from None
    finally:
        nvrtc.destroyProgram(program)


def compiles_with_library(path, source, architecture):
    """The log of another NVRTC, which is reached without CuPy. It must give machine code."""
    for builtins in path.parent.glob("libnvrtc-builtins.so*"):
        ctypes.CDLL(str(builtins))
    library, program, size = ctypes.CDLL(str(path)), ctypes.c_void_p(), ctypes.c_size_t()
    assert (
        library.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"solvdeg.cu", 0, None, None) == 0
    )
    options = [
        b"--std=c++17",
        f"-arch={architecture}".encode(),
        b"--ptxas-options=-v",
    ]
    status = library.nvrtcCompileProgram(program, len(options), (ctypes.c_char_p * len(options))(*options))
    library.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    library.nvrtcGetProgramLog(program, log := ctypes.create_string_buffer(size.value))
    assert status == library.nvrtcGetCUBINSize(program, ctypes.byref(size)) == 0 < size.value, (
        log.value.decode()
    )
    library.nvrtcDestroyProgram(ctypes.byref(program))
    return log.value.decode()
