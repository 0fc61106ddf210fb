"""What the drivers know of the kernels for one field on one instruction set. `tiling.py` describes them."""

from abc import ABC, abstractmethod

from llvmlite import ir

from ...fields.field import Field
from .emitter import I64, POINTER, Emitter, Value, vector
from .tiers import Tier

CACHE_LINE = 64
UNLIMITED = 1 << 62
# A thin strip is so many times narrower than the usual one.
THINNING = 4


class Scheme(ABC):
    name: str
    lanes: int
    wide_bytes = 256
    most_depth: int
    """The deepest `update` whose sums in registers cannot overflow, and whose operands stay in cache."""
    capacity = UNLIMITED
    """The load that a panel can take between two reductions of its accumulators."""
    reduces_tiles = False
    """Whether the load of an update is 1, and not its depth, since its sums are reduced as they are added."""
    tall_rows = UNLIMITED
    """From this many rows on, a dense product is faster by a kernel of `tall.py`."""
    residue_planes = 0
    """If not 0, a pool holds so many planes of 16-bit residues, which the function `split` makes."""
    cost = 1
    """About how many times longer a strip's multiply-add takes than over a field of one word."""

    def __init__(self, field: Field, tier: Tier) -> None:
        self.field = field
        self.tier = tier
        self.entry_bits = field.entry_bits

    @property
    def narrow_bytes(self) -> int:
        return self.lanes * self.entry_bits // 8

    @property
    @abstractmethod
    def scratch_bytes(self) -> int: ...

    @abstractmethod
    def build(self, module: ir.Module) -> None:
        """Add `widen`, `narrow` and `update`."""


def build_module(scheme: Scheme) -> ir.Module:
    module = ir.Module()
    scheme.build(module)
    _build_transposition(module, min(max(scheme.entry_bits // 8, 1), 8))
    return module


def _build_transposition(module: ir.Module, size: int) -> None:
    """By squares 16 bytes wide, whose upper rows are zipped with the lower ones log(side) times."""
    e = Emitter(module, "transpose", [POINTER, I64, I64, POINTER, I64, I64])
    source, source_stride, source_rows, target, target_stride, target_rows = e.arguments
    side = 16 // size
    kind = vector(ir.IntType(8 * size), side)
    halves = [[k // 2 + k % 2 * side + half for k in range(side)] for half in (0, side // 2)]

    def square(top: Value, left: Value) -> None:
        rows = []
        for row in (e.index(top, k) for k in range(side)):
            at = e.mul(e.minimum(row, e.index(source_rows, -1)), source_stride)
            entries = e.read(kind, source, at, (left, size))
            rows.append(
                e.and_(entries, e.splat(e.sext(e.icmp_signed("<", row, source_rows), kind.element), side))
            )
        for _ in range(side.bit_length() - 1):
            rows = [
                e.shuffle(rows[k], rows[k + side // 2], half) for k in range(side // 2) for half in halves
            ]
        for k in reversed(range(side)):  # rows past the last are written over it, before it
            at = e.mul(e.minimum(e.index(left, k), e.index(target_rows, -1)), target_stride)
            e.write(rows[k], target, at, (top, size))

    def lines(first: Value) -> None:
        """A cache line of each source row is used up before the next is touched."""
        width = e.minimum(e.sub(target_rows, first), I64(CACHE_LINE // size))
        e.loop(source_rows, side, lambda top: e.loop(width, side, lambda k: square(top, e.add(first, k))))

    e.loop(target_rows, CACHE_LINE // size, lines)
    e.ret(I64(0))


def any_set(e: Emitter, pointer: Value, size: int) -> Value:
    merged = e.intrinsic(
        f"llvm.vector.reduce.or.v{size // 8}i64", I64, e.read(vector(I64, size // 8), pointer)
    )
    return e.icmp_unsigned("!=", merged, I64(0))
