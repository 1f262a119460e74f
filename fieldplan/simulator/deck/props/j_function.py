"""Reads JFUNC, with which the saturation tables give Leverett's J and not capillary pressure."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.model import Floats, Grid
from fieldplan.simulator.units import Units

_BARS = 0.318316  # the capillary pressure of 1 dyne/cm, with J / sqrt(permeability in mD) at 1
_AXES = {"XY": [0, 1], "X": [0], "Y": [1], "Z": [2]}


def capillary_factors(
    keywords: Keywords, arrays: CellArrays, grid: Grid, units: Units
) -> dict[str, Floats]:
    """Return each cell's capillary pressure per unit of J, under PCW, PCG, both or neither."""
    keyword = keywords.last("JFUNC")
    if keyword is None:
        return {}
    if "ENDSCALE" not in keywords:
        raise keyword.error("needs ENDSCALE in RUNSPEC, and is not supported without it")
    record, active = keyword.record, grid.index >= 0
    permeability = grid.permeability[:, _AXES[record.word("direction", _AXES)]].mean(axis=1)
    porosity = arrays.checked("PORO", active)[active]
    # A cell with no permeability would have an infinite capillary pressure, so it gets none.
    rock = np.zeros(len(porosity))
    flows = permeability > 0
    rock[flows] = porosity[flows] ** record.number("porosity_power")
    rock[flows] /= permeability[flows] ** record.number("permeability_power")
    chosen = record.word("phases", ("BOTH", "WATER", "GAS"))
    return {
        name: rock * record.not_negative(tension) * _BARS / units.bars
        for phase, name, tension in (
            ("WATER", "PCW", "water_tension"),
            ("GAS", "PCG", "gas_tension"),
        )
        if phase in keywords and chosen in (phase, "BOTH")
    }
