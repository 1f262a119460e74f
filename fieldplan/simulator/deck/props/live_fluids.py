"""Live oil (PVTO) and wet gas (PVTG). A record is a saturated row and its undersaturated branch."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.deck.syntax.columns import Column, read_rows
from fieldplan.simulator.deck.syntax.records import Keyword, Record
from fieldplan.simulator.model import Floats, GasTable, OilTable
from fieldplan.simulator.physics.tables import extrapolate

_PROPERTIES = Column("the volume factor", positive=True), Column("viscosity", positive=True)
_PVTO = (Column("pressure", "rise", low=0), *_PROPERTIES)
_PVTG = (Column("Rv", "fall", low=0), *_PROPERTIES)


class _Branch(NamedTuple):
    """One record of PVTO or PVTG."""

    record: Record
    key: float  # Rs of oil, or the pressure of gas
    rows: Floats  # the saturated one first


def read_live_oils(keyword: Keyword, count: int) -> list[OilTable]:
    """Read PVTO into a table for each of `count` PVT regions."""
    return [_live_oil(_branches(table, "Rs", _PVTO)) for table in _tables(keyword, count)]


def read_wet_gases(keyword: Keyword, count: int) -> list[GasTable]:
    """Read PVTG into a table for each of `count` PVT regions."""
    return [_wet_gas(_branches(table, "pressure", _PVTG)) for table in _tables(keyword, count)]


def _live_oil(branches: list[_Branch]) -> OilTable:
    rs, bubble_point = np.array([(branch.key, branch.rows[0, 0]) for branch in branches]).T.copy()
    _check_rising(branches, "the bubble point", bubble_point, "; such a table is not supported")
    axes = [branch.rows[:, 0] - branch.rows[0, 0] for branch in branches]
    excess = np.unique(np.concatenate(axes).round(9))
    return OilTable(rs, bubble_point, excess, *_resample(branches, axes, excess))


def _wet_gas(branches: list[_Branch]) -> GasTable:
    pressure, rv = np.array([(branch.key, branch.rows[0, 0]) for branch in branches]).T.copy()
    axes = [
        branch.rows[:, 0] / most if most else None
        for branch, most in zip(branches, rv, strict=True)
    ]
    shares = np.concatenate([[0.0, 1.0], *(axis for axis in axes if axis is not None)])
    share = np.unique(shares.clip(0, 1).round(9))
    return GasTable(pressure, rv, share, *_resample(branches, axes, share))


def _resample(
    branches: list[_Branch], axes: Sequence[Floats | None], common: Floats
) -> tuple[Floats, Floats]:
    """Return 1 / B and 1 / (B x viscosity) by [branch, common point]. No axis means constant."""
    tables = np.empty((2, len(branches), len(common)))
    for number, (branch, axis) in enumerate(zip(branches, axes, strict=True)):
        _, volume_factor, viscosity = branch.rows.T
        for table, values in zip(tables, (volume_factor, volume_factor * viscosity), strict=True):
            if axis is None:
                table[number] = 1 / values[0]
            else:
                order = np.argsort(axis)
                table[number] = extrapolate(common, axis[order], 1 / values[order])
    return tables[0], tables[1]


def _tables(keyword: Keyword, count: int) -> list[list[Record]]:
    """Split records by region. An empty record ends a table; an empty table repeats the last."""
    groups: list[list[Record]] = [[]]
    for record in keyword.records:
        if record.empty:
            groups.append([])
        else:
            groups[-1].append(record)
    if not groups[-1]:
        groups.pop()
    if not groups or not groups[0]:
        raise keyword.error("the first table is empty")
    if len(groups) < count or any(groups[count:]):
        raise keyword.error(f"has {sum(map(bool, groups))} tables, but RUNSPEC asks for {count}")
    for number in range(1, count):
        groups[number] = groups[number] or groups[number - 1]
    return groups[:count]


def _branches(records: list[Record], key: str, columns: tuple[Column, ...]) -> list[_Branch]:
    branches = []
    for record in records:
        rows = read_rows(record, columns, fewest=1, skip=1)
        if not (value := record.numbers()[0]) >= 0:
            raise record.error(f"{key} must be given, and not negative")
        branches.append(_Branch(record, value, rows))
    if len(branches) < 2:
        raise records[0].error(f"needs records for two or more values of {key}")
    _check_rising(branches, key, np.array([branch.key for branch in branches]))
    template = branches[-1].rows
    if len(template) < 2:
        raise records[-1].error("the last record of a table needs undersaturated rows")
    for number, branch in reversed(list(enumerate(branches))):
        if len(branch.rows) > 1:
            template = branch.rows
            continue
        # A record with only a saturated row copies the next branch's steps and relative changes.
        rows = np.empty_like(template)
        rows[:, 0] = branch.rows[0, 0] + template[:, 0] - template[0, 0]
        rows[:, 1:] = branch.rows[0, 1:] * template[:, 1:] / template[0, 1:]
        branches[number] = branch._replace(rows=rows)
    return branches


def _check_rising(branches: list[_Branch], name: str, values: Floats, remark: str = "") -> None:
    for branch, (before, value) in zip(branches[1:], pairwise(values), strict=True):
        if value <= before:
            cause = f"{name} must rise down the table, but is {value:g} after {before:g}"
            raise branch.record.error(cause + remark)
