"""Influx from Carter-Tracy and Fetkovich aquifers."""

import math

import numpy as np

from fieldplan.simulator.model import Aquifer, Floats, Ints, Model


class Aquifers:
    """A model's analytic aquifers and their connections to cells.

    Over a step, the influx rate into a cell is `supply - conductance x its water pressure`.
    """

    def __init__(self, model: Model, position: Ints) -> None:
        self._aquifers = aquifers = model.aquifers
        self.owner = np.repeat(np.arange(len(aquifers)), [len(a.cells) for a in aquifers])
        cells = np.concatenate([np.zeros(0, np.int64), *(a.cells for a in aquifers)])
        self.cells = position[cells]
        self._share = np.concatenate([np.zeros(0), *(a.share for a in aquifers)])
        rows = [(a.pressure, a.gradient, a.depth) for a in aquifers]
        pressure, gradient, depth = np.reshape(rows, (-1, 3))[self.owner].T
        self._initial = pressure + gradient * (model.grid.depth[cells] - depth)

    def terms(self, influx: Floats, end: float, step: float) -> tuple[Floats, Floats]:
        """Returns each connection's supply and conductance in a step that ends on day `end`.
        `influx` is each aquifer's cumulative influx before the step.
        """
        pairs = zip(self._aquifers, influx.tolist(), strict=True)
        found = np.array([_response(aquifer, taken, end, step) for aquifer, taken in pairs])
        by_connection = found.reshape(-1, 2).take(self.owner, axis=0)
        conductance = by_connection[:, 0] * self._share
        return conductance * (self._initial - by_connection[:, 1]), conductance

    def rates(self, by_cell: Floats) -> Floats:
        """Sums values by connection into values by aquifer."""
        return np.bincount(self.owner, by_cell, len(self._aquifers)).astype(np.float64)


def _response(aquifer: Aquifer, influx: float, end: float, step: float) -> tuple[float, float]:
    """Returns the aquifer's conductance, and how far its pressure has fallen."""
    influx, end = influx + aquifer.earlier_influx, end + aquifer.earlier_days
    if aquifer.influence is None:
        conductance = -math.expm1(-step / aquifer.time_constant) * aquifer.capacity / step
        return conductance, influx / aquifer.capacity
    table, time = aquifer.influence, end / aquifer.time_constant
    row = min(max(int(table[:, 0].searchsorted(time)), 1), len(table) - 1)
    (time_before, before), (time_after, after) = table[row - 1 : row + 1].tolist()
    slope = (after - before) / (time_after - time_before)
    resistance = before + slope * (step / aquifer.time_constant - time_before)
    conductance = aquifer.capacity / (aquifer.time_constant * max(resistance, 1e-9))
    return conductance, influx * slope / aquifer.capacity
