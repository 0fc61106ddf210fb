"""The part of CuPy that solvdeg uses, with host memory for device memory.

It is at least as strict as CuPy. An array does not turn into a NumPy array or take one in, and has no
arithmetic. New memory holds rubbish. A kernel gets only a pointer, whatever the strides, and a scalar keeps
its size. `test_cupy.py` holds these names and signatures against the real ones.
"""

import ctypes
import mmap
import threading
import weakref
from types import ModuleType, SimpleNamespace

import numpy as np

from .build import library

_LAUNCH = threading.Lock()  # the shim has one set of fibers
_LAZY_BYTES = 1 << 28  # larger arrays are left untouched, and so take no memory


class CUDARuntimeError(RuntimeError):
    pass


class OutOfMemoryError(MemoryError):
    pass


class Machine:
    """The state of the imagined GPUs, which tests may set."""

    def __init__(self):
        self.devices = 2
        self.capability = 7, 0
        self.memory = 1 << 40
        self.claimed_free = None  # what memGetInfo says, if not the truth
        self.used = self.peak = 0
        self.shuffle = 0
        self.most_blocks = None  # cut grids to this, so that kernels must stride
        self.last_blocks = None  # run only the end of each grid
        self.edit = lambda code: code
        self.launched = []
        self.finished = 0  # how many of those the host has waited for
        self.dies_after = None  # launches, after which every use of a device fails
        self.limit = 0  # of the memory pool
        self.has_cublas = False
        self.local = threading.local()

    @property
    def current(self):
        return getattr(self.local, "device", 0)

    def check_alive(self):
        if self.dies_after is not None and len(self.launched) >= self.dies_after:
            raise CUDARuntimeError("cudaErrorLaunchFailure: unspecified launch failure")


_PINNED = weakref.WeakValueDictionary()


class MemoryPointer:
    def __init__(self, address):
        self._address = address

    ptr = property(lambda self: self._address)

    def __add__(self, offset):
        return MemoryPointer(self._address + offset)

    def copy_from_host_async(self, mem, size):
        if not any(start <= mem <= start + len(pinned) - size for start, pinned in list(_PINNED.items())):
            raise ValueError("CuPy requires pinned memory for this copy")
        ctypes.memmove(self._address, mem, size)


class ndarray:
    __slots__ = ("__weakref__", "_data", "_owner", "device")

    def __init__(self, data, device, owner=None):
        self._data, self.device, self._owner = data, device, owner

    shape = property(lambda self: self._data.shape)
    dtype = property(lambda self: self._data.dtype)
    strides = property(lambda self: self._data.strides)
    size = property(lambda self: self._data.size)
    nbytes = property(lambda self: self._data.nbytes)
    flags = property(lambda self: SimpleNamespace(c_contiguous=self._data.flags.c_contiguous))
    data = property(lambda self: MemoryPointer(self._data.ctypes.data))
    T = property(lambda self: ndarray(self._data.T, self.device, self))

    def __getitem__(self, index):
        if not all(isinstance(part, slice) for part in (index if isinstance(index, tuple) else [index])):
            raise TypeError("only slices are views; anything else would launch one of CuPy's kernels")
        return ndarray(self._data[index], self.device, self)

    def get(self):
        self.device.wait()
        return self._data.copy()

    def __array__(self, dtype=None, copy=None):
        raise TypeError("implicit conversion to a NumPy array is not allowed")

    def __bool__(self):
        raise TypeError("this would synchronize")

    __array_ufunc__ = None


def _arrays(machine):
    def release(size):
        machine.used -= size

    def wait():
        machine.finished = len(machine.launched)

    def allocate(shape, dtype, fill):
        size = int(np.prod(shape, dtype=object)) * np.dtype(dtype).itemsize
        if np.dtype(dtype).kind not in "biuf":
            raise ValueError(f"unsupported dtype {dtype}")
        if machine.used + size > (machine.limit or machine.memory):
            raise OutOfMemoryError(f"out of memory allocating {size} bytes")
        if size < _LAZY_BYTES:
            data = np.full(size, fill, np.uint8).view(dtype).reshape(shape)
        else:
            data = lazy_zeros(shape, dtype)
        array = ndarray(data, SimpleNamespace(id=machine.current, wait=wait))
        machine.used += size
        machine.peak = max(machine.peak, machine.used)
        weakref.finalize(array, release, size)
        return array

    def empty(shape, dtype):
        return allocate(shape, dtype, 0xA5)

    def zeros(shape, dtype):
        return allocate(shape, dtype, 0)

    def asarray(a):
        array = allocate(a.shape, a.dtype, 0)
        array._data[...] = a
        return array

    return {"empty": empty, "zeros": zeros, "asarray": asarray}


def lazy_zeros(shape, dtype):

    size = int(np.prod(shape, dtype=object)) * np.dtype(dtype).itemsize
    no_reserve = getattr(mmap, "MAP_NORESERVE", 0x4000)
    return np.frombuffer(
        mmap.mmap(-1, size, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | no_reserve), dtype
    ).reshape(shape)


def _kernels(machine):
    class RawKernel:
        def __init__(self, name, function):
            self._name, self._function = name, function

        def __call__(self, grid, block, args):
            ((blocks,), (threads,)) = grid, block
            assert (
                type(blocks) is int and 0 < blocks < 2**31 and 0 < threads <= 256 and isinstance(args, tuple)
            )
            values = []
            for value in args:
                if isinstance(value, ndarray):
                    assert value.device.id == machine.current, "the array is on another device"
                    value = np.uint64(value._data.ctypes.data)
                elif not isinstance(value, np.generic):
                    raise TypeError(f"unsupported type {type(value)}")
                values.append(np.array(value))
            pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
            sizes = (ctypes.c_int * len(values))(*(value.nbytes for value in values))
            machine.launched.append(self._name)
            blocks = min(blocks, machine.most_blocks or blocks)
            first = max(blocks - (machine.last_blocks or blocks), 0)
            seed = ctypes.c_uint64(machine.shuffle and 2 * (machine.shuffle + len(machine.launched)) + 1)
            with _LAUNCH:
                outcome = self._function(pointers, sizes, len(values), blocks, first, threads, seed)
            if outcome:
                raise CUDARuntimeError(
                    ["threads diverged at a barrier", "wrong arguments", "a race"][outcome - 1]
                )

    class RawModule:
        def __init__(self, code, *, options):
            self._code = code

        def get_function(self, name):
            return RawKernel(name, getattr(library(machine.edit(self._code)), f"launch_{name}"))

    return {"RawKernel": RawKernel, "RawModule": RawModule}


def gemmStridedBatchedEx(
    handle,
    transa,
    transb,
    m,
    n,
    k,
    alpha,
    A,
    Atype,
    lda,
    strideA,
    B,
    Btype,
    ldb,
    strideB,
    beta,
    C,
    Ctype,
    ldc,
    strideC,
    batchCount,
    computeType,
    algo,
):
    """As cuBLAS's manual has it: matrices are stored by columns, and bytes need the layout TN and aligned
    sizes.
    """

    def matrix(address, kind, rows, columns, leading):
        assert leading >= rows and address % 4 == 0 and leading % 4 == 0
        flat = np.ctypeslib.as_array((kind * (leading * columns)).from_address(address))
        return flat.reshape(columns, leading).T[:rows]

    assert (handle, transa, transb, Atype, Btype, Ctype, computeType, algo) == (7, 1, 0, 3, 3, 10, 72, -1)
    assert [ctypes.c_int32.from_address(each).value for each in (alpha, beta)] == [1, 0] and k < 2**17
    for plane in range(batchCount):
        a = matrix(A + plane * strideA, ctypes.c_int8, k, m, lda)
        b = matrix(B + plane * strideB, ctypes.c_int8, k, n, ldb)
        matrix(C + 4 * plane * strideC, ctypes.c_int32, m, n, ldc)[:] = a.T.astype(float) @ b.astype(float)


def create():
    return 7


CUBLAS = SimpleNamespace(
    create=create,
    gemmStridedBatchedEx=gemmStridedBatchedEx,
    CUBLAS_OP_N=0,
    CUBLAS_OP_T=1,
    CUBLAS_COMPUTE_32I=72,
    CUBLAS_GEMM_DEFAULT=-1,
)


class _Cuda(SimpleNamespace):
    __slots__ = ("_machine",)

    def __init__(self, machine, **names):
        super().__init__(**names)
        self._machine = machine

    @property
    def cublas(self):
        if not self._machine.has_cublas:
            raise ImportError("libcublas.so.13: cannot open shared object file")
        return CUBLAS


def _runtime(machine):
    def getDeviceCount():
        if machine.devices == 0:
            raise CUDARuntimeError("cudaErrorInsufficientDriver")
        return machine.devices

    def getDevice():
        return machine.current

    def setDevice(device):
        machine.check_alive()
        machine.local.device = device

    def deviceSynchronize():
        machine.finished = len(machine.launched)
        machine.check_alive()

    def alloc_pinned_memory(size):
        memory = np.empty(size, np.uint8)
        _PINNED[memory.ctypes.data] = memory
        return memory

    def ctxGetCurrent():
        return 1

    def getDeviceProperties(device):
        return {"name": b"Stand-in", "major": machine.capability[0], "minor": machine.capability[1]}

    def memGetInfo():
        return machine.claimed_free or machine.memory - machine.used, machine.memory

    class Device:
        def __init__(self, device):
            self.id = device

        def __enter__(self):
            self._before, machine.local.device = machine.current, self.id

        def __exit__(self, *args):
            machine.local.device = self._before

    functions = getDeviceCount, getDevice, setDevice, deviceSynchronize, getDeviceProperties, memGetInfo
    return _Cuda(
        machine,
        Device=Device,
        alloc_pinned_memory=alloc_pinned_memory,
        driver=SimpleNamespace(ctxGetCurrent=ctxGetCurrent),
        runtime=SimpleNamespace(**{f.__name__: f for f in functions}),
    )


class MemoryPool:
    def __init__(self, machine):
        self._machine = machine

    def free_bytes(self):
        return 0

    def used_bytes(self):
        return self._machine.used

    def get_limit(self):
        return self._machine.limit


def make_cupy():
    """A module to put in `sys.modules["cupy"]`. Its `machine` is the only name that CuPy does not have."""

    def get_default_memory_pool():
        return MemoryPool(machine)

    machine, module = Machine(), ModuleType("cupy")
    vars(module).update(_arrays(machine), **_kernels(machine), cuda=_runtime(machine), ndarray=ndarray)
    module.get_default_memory_pool, module.machine = get_default_memory_pool, machine
    module.__version__ = "14"
    return module
