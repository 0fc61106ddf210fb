"""The real CuPy on an imagined driver, with two devices in host memory and kernels that the shim runs.

CuPy's compiled modules take the CUDA entry points from tables when they are imported. So `install` must come
before `import cupy`, in a process of its own. That process should leave by `os._exit`, since CuPy's
destructors call us.
"""

import ctypes
import re
import subprocess
from ctypes import c_int, c_ssize_t, c_void_p, py_object
from pathlib import Path

import numpy as np
from cuda.pathfinder import find_nvidia_header_directory

from solvdeg.engine.gpu.source import signatures

from .build import library

C_TYPES = {"i": c_int, "p": c_ssize_t, "o": py_object}


def entry(module, signature):
    """Marks a method as the entry point of its name.

    The letters are the C types of its result and arguments.
    """

    def mark(method):
        method.entry = module, [C_TYPES[letter] for letter in signature]
        return method

    return mark


class Driver:
    def __init__(self):
        self.device, self.contexts, self.total = 0, set(), 1 << 32
        self.on_device, self.pinned, self.largest_copy = {}, {}, 0
        self.source, self.modules, self.functions, self.launched = None, [None], [None], []

    @entry("runtime", "i")
    def getDeviceCount(self):
        return 2

    @entry("runtime", "i")
    def getDevice(self):
        return self.device

    @entry("runtime", "oi")
    def setDevice(self, device):
        self.device = device
        self.contexts.add(device)

    @entry("runtime", "o")
    def _ensure_context(self):
        self.contexts.add(self.device)

    @entry("driver", "p")
    def ctxGetCurrent(self):
        return (1 + self.device) * (self.device in self.contexts)

    @entry("runtime", "iii")
    def deviceGetAttribute(self, attribute, device):
        return 8 * (attribute == 75)  # the major compute capability

    @entry("runtime", "oi")
    def getDeviceProperties(self, device):
        return {"name": b"Mock", "major": 8, "minor": 0}

    @entry("runtime", "i")
    def runtimeGetVersion(self):
        return 13000

    @entry("runtime", "i")
    def driverGetVersion(self):
        return 13000

    @entry("runtime", "o")
    def memGetInfo(self):
        return self.total - sum(block.size for block in self.on_device.values()), self.total

    @entry("runtime", "pp")
    def malloc(self, size):
        return _allocate(self.on_device, size)

    @entry("runtime", "op")
    def free(self, address):
        del self.on_device[address]

    @entry("runtime", "ppi")
    def hostAlloc(self, size, flags):
        return _allocate(self.pinned, size)

    @entry("runtime", "op")
    def freeHost(self, address):
        del self.pinned[address]

    @entry("runtime", "opppi")
    def memcpy(self, target, source, size, kind):
        self.largest_copy = max(self.largest_copy, size * (kind == 1))  # from the host
        ctypes.memmove(target, source, size)

    @entry("runtime", "opppip")
    def memcpyAsync(self, target, source, size, kind, stream):
        self.memcpy(target, source, size, kind)

    @entry("runtime", "opip")
    def memset(self, address, value, size):
        ctypes.memset(address, value, size)

    @entry("runtime", "opipp")
    def memsetAsync(self, address, value, size, stream):
        self.memset(address, value, size)

    @entry("runtime", "ip")
    def streamIsCapturing(self, stream):
        return 0

    @entry("runtime", "op")
    def streamSynchronize(self, stream):
        """All work is done at once, so nothing ever waits."""

    @entry("runtime", "o")
    def deviceSynchronize(self):
        """As for a stream."""

    @entry("driver", "po")
    def moduleLoadData(self, image):
        self.modules.append(self.source)
        return len(self.modules) - 1

    @entry("driver", "op")
    def moduleUnload(self, module):
        self.modules[module] = None

    @entry("driver", "ppo")
    def moduleGetFunction(self, module, name):
        self.functions.append((self.modules[module], name))
        return len(self.functions) - 1

    @entry("driver", "opiiiiiiippp")
    def launchKernel(self, function, blocks, _y, _z, threads, _v, _w, shared, stream, parameters, extra):
        source, name = self.functions[function]
        sizes = (c_int * len(signatures()[name]))(*(8 for _ in signatures()[name]))
        run = getattr(library(source), f"launch_{name}")
        self.launched.append(
            run(c_void_p(parameters), sizes, len(sizes), blocks, 0, threads, ctypes.c_uint64(0))
        )


def _allocate(blocks, size):
    block = np.full(size, 0xA5, np.uint8)
    blocks[block.ctypes.data] = block
    return block.ctypes.data


def install_cublas(folder):
    """Return our entries of cuBLAS, which from now on come before the library's."""
    headers = Path(find_nvidia_header_directory("cublas"))
    text = "".join((headers / name).read_text() for name in ("library_types.h", "cublas_api.h"))
    # The whole header needs packages that we do not install, so only its types and one prototype are taken.
    declarations = re.findall(r"typedef enum[^;]*;", text) + re.findall(
        r"cublasStatus_t CUBLASWINAPI cublasGemmStridedBatchedEx\(.*?;", text, re.DOTALL
    )
    Path(folder, "declarations.h").write_text("\n".join(declarations))
    built, source = Path(folder, "cublas.so"), Path(__file__).with_name("cublas.cpp")
    subprocess.run(["g++", "-O2", "-shared", "-fPIC", f"-I{folder}", source, "-o", built], check=True)
    return ctypes.CDLL(str(built), ctypes.RTLD_GLOBAL)


def install():
    from cupy_backends.cuda.api import driver, runtime

    mock, modules = Driver(), {"driver": driver, "runtime": runtime}
    name_of = ctypes.PYFUNCTYPE(c_void_p, py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    capsule = ctypes.PYFUNCTYPE(py_object, c_void_p, c_void_p, c_void_p)(("PyCapsule_New", ctypes.pythonapi))
    mock.kept = []
    for name, method in vars(Driver).items():
        if hasattr(method, "entry"):
            module, callback = (
                modules[method.entry[0]],
                ctypes.CFUNCTYPE(*method.entry[1])(getattr(mock, name)),
            )
            original = module.__pyx_capi__[name]
            module.__pyx_capi__[name] = capsule(ctypes.cast(callback, c_void_p), name_of(original), None)
            setattr(module, name, getattr(mock, name))
            mock.kept += original, callback

    from cupy.cuda import compiler

    compile_module = compiler._compile_module_with_cache

    def remember_the_source(source, *arguments, **options):
        mock.source = source
        return compile_module(source, *arguments, **options)

    compiler._compile_module_with_cache = remember_the_source
    return mock
