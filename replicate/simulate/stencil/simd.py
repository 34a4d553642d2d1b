"""Several doubles as one numba value, and direct access to memory.

Code written with these is vectorised whatever the kinetics and the number of species: 512 bits wide where the
processor allows, and split by LLVM where it does not. Each lane gets the same arithmetic, so a cell's result
does not depend on its place in a row. Addresses are plain integers that count bytes.
"""

import math
import operator
import os
import platform
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config, imputils
from numba.core.typing import templates
from numba.extending import intrinsic, models, register_model

_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# With AVX2's 16 registers, eight lanes spill to memory and measured 11% slower than four.
LANES = 4 if "+avx2" in _FEATURES and "+avx512f" not in _FEATURES else 8
DOUBLE = 8
BLOCK = LANES * DOUBLE

_DOUBLE, _INT32, _INT64, _VOID = ir.DoubleType(), ir.IntType(32), ir.IntType(64), ir.VoidType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
# Their sum is ln 2, and a small integer times the first is exact.
_LN2_PARTS = (6.93147180369123816490e-01, 1.90821492927058770002e-10)
_X86 = platform.machine().lower() in {"x86_64", "amd64"}


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__("vector")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


vector = _Vector()


def _operator(symbol: Callable[..., Any], instruction: str) -> None:
    class Typing(templates.ConcreteTemplate):
        key = symbol
        cases = (vector(vector, vector),)

    templates.infer_global(symbol)(Typing)
    # Products and sums may fuse. Nothing is reordered: that would lose populations of 1e-200.
    imputils.lower_builtin(symbol, vector, vector)(
        lambda _context, builder, _signature, pair: getattr(builder, instruction)(*pair, flags=("contract",))
    )


_operator(operator.add, "fadd")
_operator(operator.sub, "fsub")
_operator(operator.mul, "fmul")
_operator(operator.truediv, "fdiv")


def _lowered(signature: Any, emit: Callable[..., Any]) -> Any:
    """What an intrinsic returns, from `emit(builder, *arguments)`."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        result = emit(builder, *arguments)
        return context.get_dummy_value() if signature.return_type == types.void else result

    return signature, generate


def _constant(value: float) -> Any:
    return ir.Constant(_VECTOR, [value] * LANES)


def _spread(builder: Any, value: Any) -> Any:
    kind = ir.VectorType(value.type, LANES)
    first = builder.insert_element(kind(None), value, _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, LANES)(None))


def _load(builder: Any, address: Any, kind: Any = _VECTOR) -> Any:
    return builder.load(builder.inttoptr(address, kind.as_pointer()), align=DOUBLE)


def _store(builder: Any, address: Any, value: Any) -> None:
    builder.store(value, builder.inttoptr(address, value.type.as_pointer()), align=DOUBLE)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _larger(builder: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


def _magnitude(builder: Any, x: Any) -> Any:
    return _call(builder, f"llvm.fabs.v{LANES}f64", _VECTOR, x)


@intrinsic
def load(_typing: Any, address: Any) -> Any:
    """The vector at an address."""
    return _lowered(vector(types.int64), _load)


@intrinsic
def store(_typing: Any, address: Any, value: Any) -> Any:
    """Write a vector."""
    return _lowered(types.void(types.int64, vector), _store)


@intrinsic
def prefetch(_typing: Any, address: Any) -> Any:
    """Start to bring the line at an address into the second-level cache. Any address will do."""

    def emit(builder: Any, address: Any) -> None:
        pointer = builder.inttoptr(address, cgutils.voidptr_t)
        _call(builder, "llvm.prefetch", _VOID, pointer, _INT32(0), _INT32(2), _INT32(1))

    return _lowered(types.void(types.int64), emit)


@intrinsic
def peek(_typing: Any, address: Any) -> Any:
    """The double at an address."""
    return _lowered(types.float64(types.int64), lambda builder, at: _load(builder, at, _DOUBLE))


@intrinsic
def peek_address(_typing: Any, address: Any) -> Any:
    """The integer at an address."""
    return _lowered(types.int64(types.int64), lambda builder, at: _load(builder, at, _INT64))


@intrinsic
def entry(_typing: Any, tables: Any, number: Any, offset: Any) -> Any:
    """The integer at an offset in the table with this number in a list of addresses."""

    def emit(builder: Any, tables: Any, number: Any, offset: Any) -> Any:
        table = _load(builder, builder.add(tables, builder.mul(number, _INT64(DOUBLE))), _INT64)
        return _load(builder, builder.add(table, offset), _INT64)

    return _lowered(types.int64(types.int64, types.int64, types.int64), emit)


@intrinsic
def towards(_typing: Any, y: Any, weight: Any, row: Any, at: Any, u: Any) -> Any:
    """y + weight (load(row + at) − u). Numba compiles one call much faster than five operations."""

    def emit(builder: Any, y: Any, weight: Any, row: Any, at: Any, u: Any) -> Any:
        difference = builder.fsub(_load(builder, builder.add(row, at)), u)
        return _call(builder, f"llvm.fmuladd.v{LANES}f64", _VECTOR, weight, difference, y)

    return _lowered(vector(vector, vector, types.int64, types.int64, vector), emit)


@intrinsic
def poke(_typing: Any, address: Any, value: Any) -> Any:
    """Write one double or one integer."""
    return _lowered(types.void(types.int64, types.unliteral(value)), _store)


@intrinsic
def spread(_typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return _lowered(vector(types.float64), _spread)


@intrinsic
def first_lane(_typing: Any, x: Any) -> Any:
    """The inverse of `spread`."""
    return _lowered(types.float64(vector), lambda builder, x: builder.extract_element(x, _INT32(0)))


@intrinsic
def larger(_typing: Any, x: Any, y: Any) -> Any:
    """x where x > y, and y elsewhere."""
    return _lowered(vector(vector, vector), _larger)


@intrinsic
def largest(_typing: Any, x: Any) -> Any:
    """The largest lane, if none is nan."""

    def emit(builder: Any, x: Any) -> Any:
        for half in range(LANES.bit_length() - 1):
            partners = ir.VectorType(_INT32, LANES)([lane ^ 1 << half for lane in range(LANES)])
            x = _larger(builder, x, builder.shuffle_vector(x, x, partners))
        return builder.extract_element(x, _INT32(0))

    return _lowered(types.float64(vector), emit)


@intrinsic
def total(_typing: Any, x: Any) -> Any:
    """The sum of the lanes, from the first to the last."""
    name = f"llvm.vector.reduce.fadd.v{LANES}f64"
    return _lowered(types.float64(vector), lambda builder, x: _call(builder, name, _DOUBLE, _DOUBLE(0.0), x))


@intrinsic
def smaller(_typing: Any, x: Any, y: Any) -> Any:
    """x where x < y, and y elsewhere."""
    return _lowered(
        vector(vector, vector), lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y)
    )


@intrinsic
def by_sign(_typing: Any, sign: Any, x: Any, y: Any) -> Any:
    """x where sign > 0, and y elsewhere."""

    def emit(builder: Any, sign: Any, x: Any, y: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", sign, _constant(0.0)), x, y)

    return _lowered(vector(vector, vector, vector), emit)


@intrinsic
def magnitude(_typing: Any, x: Any) -> Any:
    """|x|."""
    return _lowered(vector(vector), _magnitude)


@intrinsic
def root(_typing: Any, x: Any) -> Any:
    """√x."""
    return _lowered(vector(vector), lambda builder, x: _call(builder, f"llvm.sqrt.v{LANES}f64", _VECTOR, x))


@intrinsic
def step(_typing: Any, x: Any) -> Any:
    """1 where x ≥ 0, and 0 elsewhere."""

    def emit(builder: Any, x: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">=", x, _constant(0.0)), _constant(1.0), _constant(0.0))

    return _lowered(vector(vector), emit)


@intrinsic
def exponential(_typing: Any, x: Any) -> Any:
    """exp x, as 2ⁿ exp r with |r| ≤ (ln 2)/2, where the Taylor series to r¹³ is exact to rounding."""

    def emit(builder: Any, x: Any) -> Any:
        def fused(x: Any, y: Any, z: Any) -> Any:
            return _call(builder, f"llvm.fmuladd.v{LANES}f64", _VECTOR, x, y, z)

        # Adding this rounds a number to an integer, which is left in the lowest bits.
        shift, integers = _constant(1.5 * 2**52), ir.VectorType(_INT64, LANES)
        for relation, bound in (("<", _constant(-750.0)), (">", _constant(710.0))):
            x = builder.select(builder.fcmp_ordered(relation, x, bound), bound, x)
        n = builder.fsub(fused(x, _constant(1 / math.log(2)), shift), shift)
        for part in _LN2_PARTS:
            x = fused(n, _constant(-part), x)
        result = _constant(1 / math.factorial(13))
        for power in reversed(range(13)):
            result = fused(result, x, _constant(1 / math.factorial(power)))
        # 2ⁿ in two halves, since it alone may not fit in a double.
        half = fused(n, _constant(0.5), shift)
        for shifted in (half, builder.fadd(builder.fsub(n, builder.fsub(half, shift)), shift)):
            biased = builder.add(builder.bitcast(shifted, integers), integers([1023] * LANES))
            result = builder.fmul(
                result, builder.bitcast(builder.shl(biased, integers([52] * LANES)), _VECTOR)
            )
        return result

    return _lowered(vector(vector), emit)


@intrinsic(prefer_literal=True)
def library(_typing: Any, name: Any, arguments: Any) -> Any:
    """A function of the C mathematics library, lane by lane: `library("pow", (x, y))`."""

    def emit(builder: Any, _name: Any, packed: Any) -> Any:
        slots = [cgutils.alloca_once_value(builder, x) for x in cgutils.unpack_tuple(builder, packed)]
        with cgutils.for_range(builder, _INT64(LANES)) as loop:
            starts = [builder.bitcast(slot, _DOUBLE.as_pointer()) for slot in slots]
            places = [builder.gep(start, [loop.index]) for start in starts]
            builder.store(_call(builder, name.literal_value, _DOUBLE, *map(builder.load, places)), places[0])
        return builder.load(slots[0])

    return _lowered(vector(name, arguments), emit)


@intrinsic(prefer_literal=True)
def uniformly(_typing: Any, name: Any, arguments: Any) -> Any:
    """`library`, for arguments that are the same in every lane."""

    def emit(builder: Any, _name: Any, packed: Any) -> Any:
        firsts = [builder.extract_element(x, _INT32(0)) for x in cgutils.unpack_tuple(builder, packed)]
        return _spread(builder, _call(builder, name.literal_value, _DOUBLE, *firsts))

    return _lowered(vector(name, arguments), emit)


@intrinsic
def call(_typing: Any, address: Any, arguments: Any) -> Any:
    """Call the compiled function at an address with a tuple of integers. It returns nothing."""

    def emit(builder: Any, address: Any, packed: Any) -> None:
        values = cgutils.unpack_tuple(builder, packed)
        kind = ir.FunctionType(_VOID, [value.type for value in values])
        builder.call(builder.inttoptr(address, kind.as_pointer()), values)

    return _lowered(types.void(types.int64, types.UniTuple(types.int64, len(arguments))), emit)


@intrinsic
def exchange(_typing: Any, address: Any, old: Any, new: Any) -> Any:
    """If the integer at an address is `old`, make it `new` and return true. Threads see one ordered step."""

    def emit(builder: Any, address: Any, old: Any, new: Any) -> Any:
        pointer = builder.inttoptr(address, _INT64.as_pointer())
        return builder.extract_value(builder.cmpxchg(pointer, old, new, "seq_cst"), 1)

    return _lowered(types.boolean(types.int64, types.int64, types.int64), emit)


@intrinsic
def pause(_typing: Any) -> Any:
    """Tell the processor that this thread is only waiting."""
    return _lowered(types.void(), lambda builder: _X86 and _call(builder, "llvm.x86.sse2.pause", _VOID))


@intrinsic
def give_way(_typing: Any) -> Any:
    """Offer this core to any other thread that wants it."""
    return _lowered(
        types.void(), lambda builder: os.name == "posix" and _call(builder, "sched_yield", _INT32)
    )


@intrinsic
def float_mode(_typing: Any, keep: Any, add: Any) -> Any:
    """Set this thread's x86 floating-point mode to (mode & keep) | add, and return the former mode."""

    def emit(builder: Any, keep: Any, add: Any) -> Any:
        if not _X86:
            return keep
        slot = cgutils.alloca_once(builder, _INT32)
        untyped = builder.bitcast(slot, cgutils.voidptr_t)  # older LLVM checks what a pointer points to
        _call(builder, "llvm.x86.sse.stmxcsr", _VOID, untyped)
        former = builder.load(slot)
        builder.store(builder.or_(builder.and_(former, keep), add), slot)
        _call(builder, "llvm.x86.sse.ldmxcsr", _VOID, untyped)
        return former

    return _lowered(types.int32(types.int32, types.int32), emit)


# Numbers below 2e-308 then underflow straight to zero. Many processors take 100 times longer over them.
NO_DENORMALS = 0x8040
