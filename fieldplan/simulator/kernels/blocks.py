"""Blocks of the Jacobian for kernels, each held as one wide vector.

A Block is one PhaseVector for each unknown, end to end: the block's columns. The operators and the
stores of `simd.py` take Blocks too.
"""

from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from fieldplan.simulator.kernels.simd import (
    FAST,
    Vector,
    address_of,
    convert,
    shuffle,
    shuffle_mask,
    vector_type,
)


def _block(vector: Vector) -> Vector:
    return Vector(vector.dtype, vector.width * min(vector.width, 3))


@intrinsic
def load_block(_: Any, array: Any, item: Any, row: Any) -> Any:
    """Reads the Block that starts at one row of one item."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = context.get_value_type(signature.return_type).as_pointer()
        address = builder.bitcast(address_of(context, builder, signature, values), pointer)
        return builder.load(address, align=4)

    return _block(vector_type(array)[0])(array, item, row), emit


@intrinsic
def repeat(_: Any, vector: Any) -> Any:
    """Builds a Block with this PhaseVector in every column."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return shuffle(builder, values[0], list(range(vector.width)) * min(vector.width, 3))

    return _block(vector)(vector), emit


@intrinsic
def derivatives(_: Any, array: Any, phases: Any) -> Any:
    """Builds a Block of the array's type from the derivatives of three phases' Duals."""
    vector = vector_type(array)[0]
    size = min(vector.width, 3)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrow = context.get_value_type(Vector(vector.dtype, 4))
        water, oil, gas = (
            convert(builder, builder.extract_value(values[1], n), narrow) for n in range(3)
        )
        halves = [(water, oil), (gas, ir.Constant(narrow, None))]
        first, second = (
            builder.shuffle_vector(*half, shuffle_mask(list(range(8)))) for half in halves
        )
        order = [
            4 * phase + 1 + unknown for unknown in range(size) for phase in range(vector.width)
        ]
        return builder.shuffle_vector(first, second, shuffle_mask(order))

    return _block(vector)(array, phases), emit


@intrinsic
def product(_: Any, left: Any, right: Any) -> Any:
    """Multiplies two Blocks as matrices."""
    size, width = (2, 2) if left.width == 4 else (3, 4)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = None
        for inner in range(size):
            column = shuffle(builder, values[0], [inner * width + n for n in range(width)] * size)
            row = [n * width + inner for n in range(size) for _ in range(width)]
            term = builder.fmul(column, shuffle(builder, values[1], row), flags=FAST)
            found = term if found is None else builder.fadd(found, term, flags=FAST)
        return found

    return left(left, right), emit


@intrinsic
def times(_: Any, blocks: Any, item: Any, vector: Any) -> Any:
    """Multiplies a matrix block, stored by columns, by a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = None
        for column in range(vector_type(blocks)[1]):
            entries = builder.load(address_of(context, builder, signature, values, column), align=4)
            factor = shuffle(builder, values[2], [column] * vector.width)
            term = builder.fmul(entries, factor, flags=FAST)
            total = term if total is None else builder.fadd(total, term, flags=FAST)
        return total

    return vector(blocks, item, vector), emit
