"""Short vectors for the kernels.

numba does not vectorise ``histogram[bin, :] += row``, so these few operations are emitted as
LLVM's generic vector instructions. LLVM maps them onto whatever the processor has (SSE, AVX,
NEON), so nothing here is specific to one. `pack` turns a tuple into a vector, which sets the
width and precision at compile time. Vectors of one kind take ``+``, ``-``, ``*`` and ``/``.
Offsets count the items of a contiguous array and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class _Vector(types.Type):
    def __init__(self, width: int, single: bool = False) -> None:
        self.width, self.single = width, single
        self.number = types.float32 if single else types.float64
        super().__init__(f"Vector({width}{', single' * single})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        number = ir.FloatType() if kind.single else ir.DoubleType()
        super().__init__(manager, kind, ir.VectorType(number, kind.width))


def _pointer(context: Any, builder: Any, kind: Any, args: Any) -> Any:
    data = context.make_array(kind)(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), args[2].type.as_pointer())


def _join(builder: Any, items: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(items[0].type, len(items)), None)
    for i, value in enumerate(items):
        vector = builder.insert_element(vector, value, ir.IntType(32)(i))
    return vector


def _pack(typing: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _join(builder, [builder.extract_value(args[0], i) for i in range(values.count)])

    return _Vector(values.count, values.dtype == types.float32)(values), emit


def _fill(typing: Any, value: Any, like: Any) -> Any:
    return like(like.number, like), lambda c, builder, s, args: _join(
        builder, [args[0]] * like.width
    )


def _widen(typing: Any, vector: Any) -> Any:
    wide = ir.VectorType(ir.DoubleType(), vector.width)
    return _Vector(vector.width)(vector), lambda c, builder, s, args: builder.fpext(args[0], wide)


def _item(typing: Any, vector: Any, index: Any) -> Any:
    return vector.number(vector, types.intp), lambda c, builder, s, x: builder.extract_element(*x)


def _load(typing: Any, array: Any, offset: Any, like: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, args), align=4, typ=args[2].type)

    return like(array, types.intp, like), emit


def _store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, array, args), align=4)

    return types.void(array, types.intp, vector), emit


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def typer(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, _Vector) and left == right else None

    @lower_builtin(operation, _Vector, _Vector)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # The flag lets a product and a sum fuse into one instruction.
        return getattr(builder, instruction)(*args, flags=("contract",))


def _either(definition: Callable[..., Any], plain: Callable[..., Any]) -> Any:
    """Pair each operation with its meaning in Python, which runs when numba is switched off."""
    return plain if getattr(config, "DISABLE_JIT", False) else intrinsic(definition)


pack = _either(_pack, np.array)
fill = _either(_fill, lambda value, like: np.full_like(like, value))
widen = _either(_widen, lambda vector: vector.astype(float))
item = _either(_item, np.take)
load = _either(_load, lambda array, offset, like: array.flat[offset : offset + len(like)])
store = _either(_store, lambda array, offset, x: array.put(range(offset, offset + len(x)), x))
_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
