"""Newton's system, transposed for the adjoint."""

import numpy as np

from fieldplan.simulator.kernels.jit import inline, kernel
from fieldplan.simulator.kernels.simd import Lanes, Packed, lanes_like, load, store, total, unknowns
from fieldplan.simulator.linear.cpr import System
from fieldplan.simulator.model import Floats


@inline
def _rows(blocks: Packed, item: int, weights: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A block's rows, with their weighted sum in place of the first."""
    a, b = load(blocks, item, 0), load(blocks, item, 1)
    c = load(blocks, item, 2) if unknowns(blocks) == 3 else a * 0.0
    last = unknowns(blocks) - 1
    return (
        lanes_like(blocks, total(weights * a), total(weights * b), total(weights * c)),
        lanes_like(blocks, a[1], b[1], c[1]),
        lanes_like(blocks, a[last], b[last], c[last]),
    )


@inline
def _store(blocks: Packed, item: int, columns: tuple[Lanes, Lanes, Lanes]) -> None:
    for column in range(unknowns(blocks)):
        store(blocks, item, column, columns[column])


@kernel
def transpose(system: System) -> None:
    """Each node's first equation is first made its volume balance, which suits CPR."""
    weights = system.volume_weights
    for face in range(len(system.low)):
        lower = _rows(system.lower, face, load(weights, system.high[face], 0))
        _store(system.lower, face, _rows(system.upper, face, load(weights, system.low[face], 0)))
        _store(system.upper, face, lower)
    for node in range(len(weights)):
        _store(system.diagonal, node, _rows(system.diagonal, node, load(weights, node, 0)))
        store(weights, node, 0, lanes_like(weights, 1.0, 0.0, 0.0))


@inline
def _add_product(
    blocks: Packed, item: int, multipliers: Floats, row: int, pull: Floats, column: int
) -> None:
    for unknown in range(unknowns(blocks)):
        slopes = load(blocks, item, unknown)
        for equation in range(unknowns(blocks)):
            pull[column, unknown] += np.float64(slopes[equation]) * multipliers[row, equation]


@kernel
def pull_back(system: System, multipliers: Floats, pull: Floats) -> None:
    """Adds the worth of each node's unknowns, through the equations that they enter."""
    for node in range(len(system.diagonal)):
        _add_product(system.diagonal, node, multipliers, node, pull, node)
    for face in range(len(system.low)):
        low, high = system.low[face], system.high[face]
        _add_product(system.lower, face, multipliers, high, pull, low)
        _add_product(system.upper, face, multipliers, low, pull, high)
