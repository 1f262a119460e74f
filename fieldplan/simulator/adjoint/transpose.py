"""Newton's system, transposed for the adjoint."""

import numpy as np

from fieldplan.simulator.kernels.jit import inline, kernel
from fieldplan.simulator.kernels.simd import (
    Packed,
    PhaseVector,
    load,
    store,
    total,
    unknowns,
    vector_like,
)
from fieldplan.simulator.linear.system import System
from fieldplan.simulator.model import Floats


@inline
def _rows(
    blocks: Packed, item: int, weights: PhaseVector
) -> tuple[PhaseVector, PhaseVector, PhaseVector]:
    """Returns a block's rows, with their weighted sum in place of the first."""
    a, b = load(blocks, item, 0), load(blocks, item, 1)
    c = load(blocks, item, 2) if unknowns(blocks) == 3 else a * 0.0
    last = unknowns(blocks) - 1
    return (
        vector_like(blocks, total(weights * a), total(weights * b), total(weights * c)),
        vector_like(blocks, a[1], b[1], c[1]),
        vector_like(blocks, a[last], b[last], c[last]),
    )


@inline
def _store(
    blocks: Packed, item: int, columns: tuple[PhaseVector, PhaseVector, PhaseVector]
) -> None:
    for column in range(unknowns(blocks)):
        store(blocks, item, column, columns[column])


@kernel
def transpose(system: System) -> None:
    """Transposes the Jacobian in place.

    Each node's first equation is first replaced by its volume balance, which suits CPR.
    """
    weights = system.volume_weights
    for face in range(len(system.low)):
        lower = _rows(system.lower, face, load(weights, system.high[face], 0))
        _store(system.lower, face, _rows(system.upper, face, load(weights, system.low[face], 0)))
        _store(system.upper, face, lower)
    for node in range(len(weights)):
        _store(system.diagonal, node, _rows(system.diagonal, node, load(weights, node, 0)))
        store(weights, node, 0, vector_like(weights, 1.0, 0.0, 0.0))


@inline
def _add_product(
    blocks: Packed, item: int, multipliers: Floats, row: int, rhs: Floats, column: int
) -> None:
    for unknown in range(unknowns(blocks)):
        derivatives = load(blocks, item, unknown)
        for equation in range(unknowns(blocks)):
            rhs[column, unknown] += np.float64(derivatives[equation]) * multipliers[row, equation]


@kernel
def add_transposed_product(system: System, multipliers: Floats, rhs: Floats) -> None:
    """Adds the transposed Jacobian times the Lagrange multipliers to `rhs`."""
    for node in range(len(system.diagonal)):
        _add_product(system.diagonal, node, multipliers, node, rhs, node)
    for face in range(len(system.low)):
        low, high = system.low[face], system.high[face]
        _add_product(system.lower, face, multipliers, high, rhs, low)
        _add_product(system.upper, face, multipliers, low, rhs, high)


@inline
def _subtract_block(
    blocks: Packed, item: int, vector: Floats, column: int, residual: Floats, row: int
) -> None:
    for unknown in range(unknowns(blocks)):
        derivatives = load(blocks, item, unknown)
        for equation in range(unknowns(blocks)):
            residual[row, equation] -= np.float64(derivatives[equation]) * vector[column, unknown]


@kernel
def subtract_product(system: System, vector: Floats, residual: Floats) -> None:
    """Subtracts the system's matrix times `vector` from `residual`, in double precision."""
    for node in range(len(system.diagonal)):
        _subtract_block(system.diagonal, node, vector, node, residual, node)
    for face in range(len(system.low)):
        low, high = system.low[face], system.high[face]
        _subtract_block(system.lower, face, vector, low, residual, high)
        _subtract_block(system.upper, face, vector, high, residual, low)
