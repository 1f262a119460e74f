"""Carter-Tracy and Fetkovich aquifers, and the cells that they are connected to."""

import math

import numpy as np

from fieldplan.simulator.deck.grid.numerical_aquifers import FACES
from fieldplan.simulator.deck.syntax.columns import Column, all_records, read_rows
from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Keywords, Record
from fieldplan.simulator.model import WATER, Aquifer, Floats, Grid, Ints, Model
from fieldplan.simulator.physics.in_place import phase_at, phases_of
from fieldplan.simulator.physics.influence import infinite_aquifer
from fieldplan.simulator.physics.tables import water_viscosity

_AQUTAB = Column("time", "rise", low=0), Column("pressure", "not fall", low=0)


def read_aquifers(keywords: Keywords, model: Model, warnings: list[str]) -> tuple[Aquifer, ...]:
    """Read AQUCT, AQUFETP and AQUANCON. An aquifer with no connection is dropped with a warning."""
    records = {_number(record): record for record in all_records(keywords, "AQUCT", "AQUFETP")}
    owner, weight = _connections(keywords, model.grid, records, warnings)
    aquifers = []
    for number, record in records.items():
        cells = np.flatnonzero((owner == number) & (weight > 0))
        if len(cells):
            share = weight[cells] / weight[cells].sum()
            aquifers.append(_aquifer(keywords, record, model, cells, share))
        else:
            warnings.append(str(record.error(f"aquifer {number} is connected to no outer face")))
    return tuple(aquifers)


def _aquifer(
    keywords: Keywords, record: Record, model: Model, cells: Ints, share: Floats
) -> Aquifer:
    units, depth = model.units, record.number("depth")
    pvt = model.fluids.pvt[record.integer("water_table", 1, len(model.fluids.pvt)) - 1]
    if record.has("pressure"):
        pressure = np.array(record.positive("pressure"))
    else:  # in hydrostatic equilibrium with the connected cells
        phases = phases_of(model.fluids, model.initial)
        at_depth = phases.pressure[WATER] + phases.gradient[WATER] * (depth - model.grid.depth)
        pressure = at_depth[cells] @ share
    gradient = float(phase_at(pvt, WATER, pressure, 0 * pressure)[1])
    compressibility, influence = record.positive("compressibility"), None
    if record.spec.name == "AQUFETP":
        capacity = compressibility * record.positive("volume")
        time_constant = capacity / record.positive("productivity")
    else:
        storage = record.positive("porosity") * compressibility * record.positive("radius") ** 2
        storage *= units.reservoir_volume
        capacity = storage * record.positive("thickness") * math.radians(record.positive("angle"))
        viscosity = float(water_viscosity(pvt.water, pressure))
        time_constant = storage * viscosity / (record.positive("permeability") * units.darcy)
        influence = _influence(keywords, record)
    return Aquifer(
        cells, share, depth, float(pressure), gradient, capacity, time_constant, influence
    )


def _influence(keywords: Keywords, record: Record) -> Floats:
    """Return the influence function. Table 1 is the infinite aquifer's; AQUTAB's start at 2."""
    tables = keyword.records if (keyword := keywords.last("AQUTAB")) else ()
    number = record.integer("influence_table", 1, len(tables) + 1)
    return infinite_aquifer() if number == 1 else read_rows(tables[number - 2], _AQUTAB)


def _connections(
    keywords: Keywords, grid: Grid, known: dict[int, Record], warnings: list[str]
) -> tuple[Ints, Floats]:
    """Return each cell's aquifer number, or 0, and its influx coefficient."""
    owner, weight = np.zeros(len(grid.depth), np.int64), np.zeros(len(grid.depth))
    for record in all_records(keywords, "AQUANCON"):
        number = _number(record)
        if number not in known:
            cause = f"is {number}, which no AQUCT or AQUFETP defines, so this has no effect"
            warnings.append(str(record.item_error("aquifer", cause)))
            continue
        axis, step = FACES[record.word("face", FACES)]
        cells = _outer_cells(record, grid, axis, step)
        if taken := set(owner[cells]) - {0, number}:
            raise record.error(f"connects a cell that aquifer {min(taken)} already feeds")
        area = np.delete(grid.size[cells], axis, axis=1).prod(axis=1)
        coefficient = record.not_negative("coefficient") if record.has("coefficient") else area
        owner[cells] = number
        weight[cells] += coefficient * record.not_negative("multiplier")
    return owner, weight


def _outer_cells(record: Record, grid: Grid, axis: int, step: int) -> Ints:
    """Return the active cells in the record's box that have no active neighbour across the face."""
    box = []
    for letter, size in zip("ijk", grid.shape, strict=True):
        first = record.integer(f"{letter}1", 1, size)
        box.append(slice(first, record.integer(f"{letter}2", first, size) + 1))
    index = np.pad(grid.index.T, 1, constant_values=-1)
    cells = index[tuple(box)]
    box[axis] = slice(box[axis].start + step, box[axis].stop + step)
    outer = index[tuple(box)] < 0
    record.word("inner_faces", ("YES", "NO"))
    return cells[(cells >= 0) & outer]


def _number(record: Record) -> int:
    return record.integer("aquifer", 1, MAX_VALUES)
