"""Extends fluid tables that end too soon, where a straight line would give impossible values.

Past a table's ends the simulator extrapolates linearly, as OPM Flow does. If 1 / B,
1 / (B x viscosity) or Rs then reaches zero at a pressure that a run can meet, no step converges.
"""

from dataclasses import replace

import numpy as np

from fieldplan.simulator.deck.syntax.records import Keyword
from fieldplan.simulator.model import Floats, GasTable, OilTable
from fieldplan.simulator.physics.tables import extrapolate
from fieldplan.simulator.units import Units

_ABANDONMENT = 20.0  # bar; few runs go lower, so a table that is sound above this gets no warning
_HEADROOM = 2.0  # a table is kept sound up to this many times the initial pressure
_LIKELY = 1.5  # and named in a warning if it was not sound up to this many times
_VACUUM = 1e-4  # 1 / Bg at zero pressure, as a share of the row above


class TableExtender:
    """Extends the tables of one keyword, and names it in a warning.

    `initial` is the reservoir's initial pressure.
    """

    def __init__(self, keyword: Keyword, units: Units, initial: float, warnings: list[str]) -> None:
        self._initial = initial
        self._keyword, self._units, self._warnings = keyword, units, warnings

    def gas(self, gas: GasTable) -> GasTable:
        """Return the table, extended downwards as an ideal gas and upwards at constant mobility."""
        pressure, rv = gas.pressure, gas.saturated_rv
        tables = [gas.inverse_volume, gas.fluidity]
        knee = self._low_knee(pressure, np.hstack(tables), "1 / Bg", "as an ideal gas")
        if knee is not None:
            points = np.unique(np.append([0, knee], pressure))
            rv = extrapolate(points.clip(knee), pressure, rv).clip(rv[0] * _VACUUM)
            tables = [_rows_at(points.clip(knee), pressure, table) for table in tables]
            for table in tables:
                table[0] *= _VACUUM
            pressure = points
        points, tables = self._upwards(pressure, tables, np.zeros(len(gas.share)))
        if len(points) > len(pressure):
            rv = np.append(rv, extrapolate(points[len(pressure) :], pressure, rv).clip(0))
        return GasTable(points, rv, gas.share, *tables)

    def oil(self, oil: OilTable) -> OilTable:
        """Return the table, with Rs extended down to zero and mobility kept above zero."""
        tables = [oil.inverse_volume.T, oil.fluidity.T]
        excess, tables = self._upwards(oil.excess_pressure, tables, oil.bubble_point)
        if len(oil.rs) == 1:
            excess, tables = self._dead_oil_downwards(excess, tables)
        volume, fluidity = (np.ascontiguousarray(table.T) for table in tables)
        oil = replace(oil, excess_pressure=excess, inverse_volume=volume, fluidity=fluidity)
        if len(oil.rs) == 1 or oil.rs[0] == 0:
            return oil
        knee = self._low_knee(oil.bubble_point, oil.rs[:, None], "Rs", "in proportion to pressure")
        if knee is None:
            return oil
        pressure = np.unique(np.append([0, knee], oil.bubble_point))
        rs = np.append(0, extrapolate(pressure[1:], oil.bubble_point, oil.rs))
        volume, fluidity = (
            np.maximum(_rows_at(rs, oil.rs, table), table.min(axis=0) / 2)
            for table in (volume, fluidity)
        )
        return OilTable(rs, pressure, excess, volume, fluidity)

    def _dead_oil_downwards(
        self, pressure: Floats, tables: list[Floats]
    ) -> tuple[Floats, list[Floats]]:
        knee = self._low_knee(pressure, np.hstack(tables), "mobility", "at constant values")
        if knee is None:
            return pressure, tables
        points = np.unique(np.append([0, knee], pressure))
        return points, [_rows_at(points.clip(knee), pressure, table) for table in tables]

    def _low_knee(self, pressure: Floats, table: Floats, name: str, how: str) -> float | None:
        """Return the pressure below which not to extrapolate, or None if that is always safe."""
        slope = (table[1] - table[0]) / (pressure[1] - pressure[0])
        zero = (pressure[0] - table[0, slope > 0] / slope[slope > 0]).max(initial=0)
        if zero <= self._units.atmosphere:
            return None
        if zero * self._units.bars <= _ABANDONMENT:
            return float(min(2 * zero, pressure[0]))
        cause = f"starts at a pressure of {pressure[0]:g}, and {name} extrapolates to zero"
        self._warn(f"{cause} at {zero:.4g}; it is extended {how}. Add rows at lower pressures")
        return float(pressure[0])

    def _upwards(
        self, pressure: Floats, tables: list[Floats], offset: Floats
    ) -> tuple[Floats, list[Floats]]:
        """Extend tables by [pressure, column] whose values would soon fall to zero past the end.

        They follow their last segment until a value has halved, and mobility then stays constant.
        A column's true pressure is `pressure` plus its `offset`.
        """
        both = np.hstack(tables)
        fall = (both[-2] - both[-1]) / (pressure[-1] - pressure[-2])
        reaches = both[-1, fall > 0] / fall[fall > 0]
        zero = (pressure[-1] + np.tile(offset, 2)[fall > 0] + reaches).min(initial=np.inf)
        if zero > _HEADROOM * self._initial or (reach := reaches.min()) <= 0:
            return pressure, tables
        cause = f"ends too soon, and mobility extrapolates to zero at a pressure of {zero:.4g}"
        if zero < _LIKELY * self._initial:
            self._warn(f"{cause}; it is levelled off. Add rows at higher pressures")
        points = np.append(pressure, pressure[-1] + reach * np.array([0.5, 1]))
        extended = [_rows_at(points, pressure, table) for table in tables]
        for table in extended:
            table[-1] = np.maximum(table[-1], table[-2])
        return points, extended

    def _warn(self, cause: str) -> None:
        self._warnings.append(str(self._keyword.error(f"the table {cause}")))


def _rows_at(points: Floats, axis: Floats, table: Floats) -> Floats:
    """Interpolate or extrapolate each column of a table at other points of its axis."""
    return np.column_stack([extrapolate(points, axis, column) for column in table.T])
