"""Instructions that a CPU may lack, by their definitions in Intel's manual, written in plain LLVM."""

from contextlib import contextmanager

import pytest

from solvdeg.engine.cpu.kernels.emitter import I8, Emitter, constant, vector


def lanes(e, value, step, first):
    return e.shuffle(value, value, range(first, value.type.count, step))


def dot_bytes(e, total, unsigned, signed):
    for k in range(4):
        a, b = e.zext(lanes(e, unsigned, 4, k), total.type), e.sext(lanes(e, signed, 4, k), total.type)
        total = e.add(total, e.mul(a, b))
    return total


def affine_bytes(e, x, matrix, added):
    result = constant(x, 0)
    for bit in range(8):
        row = e.shuffle(matrix, matrix, (lane // 8 * 8 + 7 - bit for lane in range(64)))
        ones = e.intrinsic("llvm.ctpop.v64i8", vector(I8, 64), e.and_(row, x))
        result = e.or_(result, e.shl(e.and_(ones, constant(x, 1)), constant(x, bit)))
    return e.xor(result, e.splat(added, 64))


STAND_INS = {"llvm.x86.avx512.vpdpbusd.512": dot_bytes, "llvm.x86.vgf2p8affineqb.512": affine_bytes}


@contextmanager
def emulation():
    """Yields the names of the intrinsics that were emitted as they are."""
    original, used = Emitter.intrinsic, set()

    def intrinsic(e, name, result, *arguments):
        if name in STAND_INS:
            return STAND_INS[name](e, *arguments)
        used.add(name)
        return original(e, name, result, *arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Emitter, "intrinsic", intrinsic)
        yield used
