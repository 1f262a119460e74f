"""Short vectors for kernels, held in one SIMD register.

A `PhaseVector` holds one number for each phase or component: two elements for oil and water, four
(one spare) with gas. Kernels read the width from their arrays' types, so one source serves both. A
`Dual` holds a value and its derivatives by a cell's three unknowns.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

PhaseVector = Any
Dual = Any
Packed = NDArray[Any]  # an array whose items are one or several PhaseVectors or Duals

FAST = ("contract", "arcp", "nsz")
_CACHE_LINE = 64  # bytes
_INDEX = ir.IntType(32)


def packed(count: int | tuple[int, int], shape: tuple[int, ...], dtype: DTypeLike) -> Packed:
    """Allocates a Packed array of zeros.

    Python sees the numbers as `array["v"]`, and kernels use `load` and `store`.
    """
    item = np.dtype([("v", dtype, shape)], align=True)
    size = item.itemsize * (count if isinstance(count, int) else math.prod(count))
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    return np.ndarray(count, item, room, -room.__array_interface__["data"][0] % _CACHE_LINE)


class Vector(types.Type):
    """The Numba type of a PhaseVector or a Dual."""

    def __init__(self, dtype: Any, width: int, dual: bool = False) -> None:
        self.dtype, self.width, self.dual = dtype, width, dual
        super().__init__("Dual" if dual else f"PhaseVector({dtype}, {width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    """Represents a Vector as an LLVM vector."""

    def __init__(self, manager: Any, kind: Vector) -> None:
        item = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(item, kind.width))


_DUAL = Vector(types.float64, 4, dual=True)


def shuffle_mask(order: list[int]) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, len(order)), order)


def shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    """Returns the vector's elements in the given order. An index past the width gives zero."""
    return builder.shuffle_vector(vector, ir.Constant(vector.type, None), shuffle_mask(order))


def _assemble(context: Any, builder: Any, kind: Vector, values: Any, kinds: Any) -> Any:
    vector = ir.Constant(context.get_value_type(kind), None)
    for element, value, source in zip(range(kind.width), values, kinds, strict=False):
        number = context.cast(builder, value, source, kind.dtype)
        vector = builder.insert_element(vector, number, _INDEX(element))
    return vector


def _arithmetic(operation: Callable[..., Any], name: str) -> None:
    """Defines an operator on vectors and numbers, with the rules of differentiation for Duals."""

    @type_callable(operation)
    def result_type(_: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            if isinstance(a, Vector) and (a == b or isinstance(b, types.Number)):
                return a
            return b if isinstance(b, Vector) and isinstance(a, types.Number) else None

        return typer

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.return_type
        additive = name in ("fadd", "fsub")
        copies = 1 if kind.dual and additive else kind.width  # a constant has no derivatives
        a, b = (
            value
            if source == kind
            else _assemble(context, builder, kind, [value] * copies, [source] * copies)
            for value, source in zip(values, signature.args, strict=True)
        )
        plain = signature.args[1] != kind or (name == "fmul" and signature.args[0] != kind)
        if not kind.dual or additive or plain:
            return getattr(builder, name)(a, b, flags=FAST)
        if signature.args[0] != kind:
            a = shuffle(builder, a, [0, 4, 4, 4])
        a_value, b_value = shuffle(builder, a, [0] * 4), shuffle(builder, b, [0] * 4)
        cross = builder.fmul(a_value, shuffle(builder, b, [4, 1, 2, 3]), flags=FAST)
        if name == "fmul":
            return builder.fadd(builder.fmul(a, b_value, flags=FAST), cross, flags=FAST)
        inverse = builder.fdiv(ir.Constant(a.type, [1.0] * 4), b_value)
        top = builder.fsub(a, builder.fmul(cross, inverse, flags=FAST), flags=FAST)
        return builder.fmul(top, inverse, flags=FAST)

    for pair in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(operation, *pair)(emit)


for _operations, _name in (
    ((operator.add, operator.iadd), "fadd"),
    ((operator.sub, operator.isub), "fsub"),
    ((operator.mul, operator.imul), "fmul"),
    ((operator.truediv,), "fdiv"),
):
    for _operation in _operations:
        _arithmetic(_operation, _name)


@type_callable(operator.getitem)
def _element_type(_: Any) -> Any:
    return lambda vector, element: vector.dtype if isinstance(vector, Vector) else None


@lower_builtin(operator.getitem, Vector, types.Integer)
def _element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)


def vector_type(array: Any) -> tuple[Vector, int]:
    """The type of a packed array's vectors, and their number in each item."""
    field = array.dtype.typeof("v")
    return Vector(field.dtype, field.shape[-1]), field.nitems // field.shape[-1]


def address_of(context: Any, builder: Any, signature: Any, values: Any, row: Any = None) -> Any:
    """Returns the address of one vector in a Packed array.

    `values` are the array, the item and, unless `row` is given, the vector's row in the item.
    """
    kind, rows = vector_type(signature.args[0])
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    item = context.cast(builder, values[1], signature.args[1], types.intp)
    if row is None:
        row = context.cast(builder, values[2], signature.args[2], types.intp)
    else:
        row = item.type(row)
    start = builder.bitcast(data, context.get_value_type(kind).as_pointer())
    return builder.gep(start, [builder.add(builder.mul(item, item.type(rows)), row)], inbounds=True)


def convert(builder: Any, vector: Any, target: Any) -> Any:
    if vector.type == target:
        return vector
    widen = isinstance(target.element, ir.DoubleType)
    return builder.fpext(vector, target) if widen else builder.fptrunc(vector, target)


@intrinsic
def load(_: Any, array: Any, item: Any, row: Any) -> Any:
    """Reads one PhaseVector of one item."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address_of(context, builder, signature, values), align=4)

    return vector_type(array)[0](array, item, row), emit


def _writer(operation: str | None) -> Any:
    """Makes an intrinsic that stores a vector or a Block, or combines it with the stored one."""

    def write(_: Any, array: Any, item: Any, row: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = address_of(context, builder, signature, values)
            stored = context.get_value_type(Vector(vector_type(array)[0].dtype, vector.width))
            address = builder.bitcast(address, stored.as_pointer())
            new = convert(builder, values[3], stored)
            if operation:
                new = getattr(builder, operation)(builder.load(address, align=4), new, flags=FAST)
            builder.store(new, address, align=4)
            return context.get_dummy_value()

        return types.void(array, item, row, vector), emit

    return intrinsic(write)


store, add, subtract = _writer(None), _writer("fadd"), _writer("fsub")


@intrinsic
def vector_like(_: Any, array: Any, water: Any, oil: Any, gas: Any) -> Any:
    """Builds a PhaseVector of the array's type. With two phases, `gas` is dropped."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _assemble(context, builder, signature.return_type, values[1:], signature.args[1:])

    return vector_type(array)[0](array, water, oil, gas), emit


@intrinsic
def unknowns(_: Any, array: Any) -> Any:
    """Returns a cell's number of unknowns, 2 or 3, from the array's type.

    It is a compile-time constant, so loops over it unroll.
    """
    count = min(vector_type(array)[0].width, 3)
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """Sums a vector over its phases."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        elements = [
            builder.extract_element(values[0], _INDEX(n)) for n in range(min(vector.width, 3))
        ]
        result = builder.fadd(elements[0], elements[1])
        return builder.fadd(result, elements[2]) if elements[2:] else result

    return vector.dtype(vector), emit


@intrinsic
def single(_: Any, vector: Any) -> Any:
    """Converts a vector to single precision."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return convert(builder, values[0], context.get_value_type(signature.return_type))

    return Vector(types.float32, vector.width)(vector), emit


@intrinsic
def where_positive(_: Any, test: Any, positive: Any, otherwise: Any) -> Any:
    """Chooses element by element, with no branch."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        chosen = builder.fcmp_ordered(">", values[0], ir.Constant(values[0].type, None))
        return builder.select(chosen, values[1], values[2])

    return positive(test, positive, otherwise), emit


@intrinsic
def swap_oil_and_gas(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        order = [start + n for start in range(0, vector.width, 4) for n in (0, 2, 1, 3)]
        return shuffle(builder, values[0], order[: vector.width])

    return vector(vector), emit


@intrinsic
def dual(_: Any, value: Any, by_pressure: Any, by_water: Any, by_third: Any) -> Any:
    """Builds a Dual from a value and its derivatives."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _assemble(context, builder, _DUAL, values, signature.args)

    return _DUAL(value, by_pressure, by_water, by_third), emit


@intrinsic
def load_dual(_: Any, array: Any, item: Any, row: Any) -> Any:
    """Reads one Dual of one item."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address_of(context, builder, signature, values), align=4)

    return _DUAL(array, item, row), emit


@intrinsic
def numbers(_: Any, array: Any) -> Any:
    """Views a Packed array as a flat one, for loops that the compiler vectorises itself."""
    kind, rows = vector_type(array)
    flat = types.Array(kind.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        view = context.make_array(flat)(context, builder)
        size = context.get_constant(types.intp, kind.dtype.bitwidth // 8)
        context.populate_array(
            view,
            data=builder.bitcast(source.data, view.data.type),
            shape=[builder.mul(source.nitems, size.type(rows * kind.width))],
            strides=[size],
            itemsize=size,
            meminfo=None,
        )
        return view._getvalue()

    return flat(array), emit
