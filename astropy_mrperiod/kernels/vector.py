"""Short float64 vectors for the folding kernel, as tuples.

numba does not vectorise ``histogram[bin, :] += row``, so these few operations are emitted as
LLVM's generic vector instructions. LLVM maps them onto whatever the processor has (SSE, AVX,
NEON), so nothing here is specific to one. A tuple's length sets the width at compile time.
Offsets index a flat, contiguous array and are not checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic


def _pointer(context: Any, builder: Any, kind: Any, array: Any, offset: Any, width: int) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(ir.DoubleType(), width)
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer()), vector


def _pack(builder: Any, values: Any) -> Any:
    vector = ir.Constant(ir.VectorType(ir.DoubleType(), values.type.count), None)
    for i in range(values.type.count):
        vector = builder.insert_element(vector, builder.extract_value(values, i), ir.IntType(32)(i))
    return vector


def _unpack(builder: Any, vector: Any) -> Any:
    values = ir.Constant(ir.ArrayType(ir.DoubleType(), vector.type.count), None)
    for i in range(vector.type.count):
        values = builder.insert_value(values, builder.extract_element(vector, ir.IntType(32)(i)), i)
    return values


@intrinsic
def _load(typing: Any, array: Any, offset: Any, like: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, vector = _pointer(context, builder, array, args[0], args[1], like.count)
        return _unpack(builder, builder.load(pointer, align=8, typ=vector))

    return like(array, types.intp, like), emit


@intrinsic
def _store(typing: Any, array: Any, offset: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer, _ = _pointer(context, builder, array, args[0], args[1], values.count)
        builder.store(_pack(builder, args[2]), pointer, align=8)

    return types.void(array, types.intp, values), emit


def _elementwise(instruction: str) -> Any:
    def define(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return _unpack(
                builder, getattr(builder, instruction)(*(_pack(builder, x) for x in args))
            )

        return left(left, left), emit

    return intrinsic(define)


@intrinsic
def _fill(typing: Any, value: Any, like: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_tuple(builder, like, [args[0]] * like.count)

    return like(types.float64, like), emit


def _either(compiled: Any, plain: Callable[..., Any]) -> Any:
    """Pair each operation with its meaning in Python, which runs when numba is switched off."""
    return plain if getattr(config, "DISABLE_JIT", False) else compiled


load = _either(_load, lambda array, offset, like: array[offset : offset + len(like)].copy())
store = _either(
    _store, lambda array, offset, values: array.put(range(offset, offset + len(values)), values)
)
fill = _either(_fill, lambda value, like: [value] * len(like))
add = _either(_elementwise("fadd"), lambda a, b: [x + y for x, y in zip(a, b, strict=True)])
subtract = _either(_elementwise("fsub"), lambda a, b: [x - y for x, y in zip(a, b, strict=True)])
multiply = _either(_elementwise("fmul"), lambda a, b: [x * y for x, y in zip(a, b, strict=True)])
