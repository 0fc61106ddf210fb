"""A few conveniences over llvmlite's builder, for writing vector code."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from llvmlite import ir

Value = Any
Type = Any

I1, I8, I16, I32, I64 = (ir.IntType(bits) for bits in (1, 8, 16, 32, 64))
F32, F64 = ir.FloatType(), ir.DoubleType()
POINTER = ir.PointerType()
vector = ir.VectorType


def constant(like: Value, value: float) -> Value:
    """`value` in the type of `like`, in every lane if that is a vector."""
    return ir.Constant(like.type, value)


class Emitter(ir.IRBuilder):
    """Builds one function that returns a 64-bit integer. Offsets are in bytes, and nothing is aligned."""

    def __init__(self, module: ir.Module, name: str, arguments: Sequence[Type]) -> None:
        function = ir.Function(module, ir.FunctionType(I64, arguments), name)
        super().__init__(function.append_basic_block())
        self.arguments = function.args

    def index(self, *terms: Value | tuple[Value, int]) -> Value:
        """The sum of integers, 64-bit values and (value, factor) pairs."""
        total = I64(sum(term for term in terms if isinstance(term, int)))
        for term in terms:
            if isinstance(term, tuple):
                total = self.add(total, self.mul(term[0], I64(term[1])))
            elif not isinstance(term, int):
                total = self.add(total, term)
        return total

    def at(self, pointer: Value, *terms: Value | tuple[Value, int]) -> Value:
        return self.gep(pointer, [self.index(*terms)], source_etype=I8)

    def read(self, kind: Type, pointer: Value, *terms: Value | tuple[Value, int]) -> Value:
        return self.load(self.at(pointer, *terms), typ=kind, align=1)

    def write(self, value: Value, pointer: Value, *terms: Value | tuple[Value, int]) -> None:
        self.store(value, self.at(pointer, *terms), align=1)

    def minimum(self, a: Value, b: Value) -> Value:
        return self.select(self.icmp_signed("<", a, b), a, b)

    def resize(self, value: Value, element: Type) -> Value:
        """Lanes of non-negative integers, widened or cut to another width."""
        kind = vector(element, value.type.count)
        if element.width == value.type.element.width:
            return value
        return self.zext(value, kind) if element.width > value.type.element.width else self.trunc(value, kind)

    def shuffle(self, a: Value, b: Value, lanes: Iterable[int]) -> Value:
        order = list(lanes)
        return self.shuffle_vector(a, b, ir.Constant(vector(I32, len(order)), order))

    def splat(self, scalar: Value, lanes: int) -> Value:
        single = self.insert_element(ir.Constant(vector(scalar.type, 1), None), scalar, I32(0))
        return self.shuffle(single, single, [0] * lanes)

    def intrinsic(self, name: str, result: Type, *arguments: Value) -> Value:
        function = self.module.globals.get(name)
        if function is None:
            function = ir.Function(self.module, ir.FunctionType(result, [a.type for a in arguments]), name)
        return self.call(function, arguments)

    def table(self, name: str, content: bytes) -> Value:
        """A pointer to constant bytes, which the module holds once."""
        table = self.module.globals.get(name)
        if table is None:
            table = ir.GlobalVariable(self.module, ir.ArrayType(I8, len(content)), name)
            table.initializer = ir.Constant(table.value_type, bytearray(content))
            table.global_constant, table.linkage, table.align = True, "internal", 64
        return self.bitcast(table, POINTER)

    def prefetch(self, pointer: Value, level: int = 1) -> None:
        self.intrinsic("llvm.prefetch.p0", ir.VoidType(), pointer, I32(0), I32(4 - level), I32(1))

    def loop(
        self,
        stop: Value,
        step: int,
        body: Callable[..., Sequence[Value] | None],
        carried: Sequence[Value] = (),
        goes_on: Callable[..., Value] | None = None,
    ) -> Sequence[Value]:
        """`for i in range(0, stop, step): carried = body(i, *carried)`. `stop` must be positive.

        It ends early if `goes_on(*carried)` is false.
        """
        before = self.block
        top = self.append_basic_block()
        self.branch(top)
        self.position_at_end(top)
        initial = [I64(0), *carried]
        current = [self.phi(value.type) for value in initial]
        results = body(*current) or ()
        following = self.add(current[0], I64(step))
        is_unfinished = self.icmp_signed("<", following, stop)
        is_unfinished = is_unfinished if goes_on is None else self.and_(is_unfinished, goes_on(*results))
        for phi, first, later in zip(current, initial, [following, *results], strict=True):
            phi.add_incoming(first, before)
            phi.add_incoming(later, self.block)
        after = self.append_basic_block()
        self.cbranch(is_unfinished, top, after)
        self.position_at_end(after)
        return results
