"""Our CUDA source through the real NVRTC."""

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
