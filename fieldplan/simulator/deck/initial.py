"""The SOLUTION section: the state on day zero."""

import numpy as np

from fieldplan.simulator.deck.arrays import CellArrays
from fieldplan.simulator.deck.records import Keywords, Record
from fieldplan.simulator.model import Fluids, Grid, State
from fieldplan.simulator.physics.equilibrium import Equilibrium, equilibrate


def read_initial(keywords: Keywords, arrays: CellArrays, grid: Grid, fluids: Fluids) -> State:
    count, equil = keywords.count("EQLDIMS", "regions"), keywords.require("EQUIL")
    regions = [_equilibrium(record) for record in equil.by_region(count)]
    region = arrays.regions("EQLNUM", grid.index >= 0, count)
    with np.errstate(over="ignore", invalid="ignore"):
        state = equilibrate(grid, fluids, regions, region)
    if not np.isfinite(state.pressure + state.water).all():
        raise equil.error("gives no finite pressure; is the datum or contact far from the grid?")
    if state.pressure.min() <= 0:
        cause = f"gives a pressure of {state.pressure.min():g} in the shallowest cell"
        raise equil.error(f"{cause}; check the datum's depth and pressure")
    return state


def _equilibrium(record: Record) -> Equilibrium:
    accuracy = record.integer("accuracy", -100, 100)
    if accuracy > 0:
        raise record.item_error("accuracy", "asks for tilted cells; use zero or a negative number")
    return Equilibrium(
        depth=record.number("depth"),
        pressure=record.positive("pressure"),
        water_contact=record.number("water_contact"),
        water_capillary=record.number("water_capillary"),
        slices=max(1, -2 * accuracy),
    )
