"""Reads JFUNC, with which the saturation tables give Leverett's J and not capillary pressure."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.model import Floats, Grid
from fieldplan.simulator.units import Units

_BARS = 0.318316  # the capillary pressure of 1 dyne/cm, with J / sqrt(permeability in mD) at 1
_PASCAL = 1e-5  # bar
_AXES = {"XY": [0, 1], "X": [0], "Y": [1], "Z": [1]}  # Z is as in OPM Flow 2026.04


def capillary_factors(
    keywords: Keywords, arrays: CellArrays, grid: Grid, units: Units
) -> dict[str, Floats]:
    """Return each cell's capillary pressure per unit of the tables', under PCW and PCG."""
    keyword = keywords.last("JFUNC")
    if keyword is None:
        return {}
    if "ENDSCALE" not in keywords:
        raise keyword.error("needs ENDSCALE in RUNSPEC, and is not supported without it")
    record, active = keyword.record, grid.index >= 0
    direction = record.word("direction", _AXES)
    permeability = grid.permeability[:, _AXES[direction]].mean(axis=1)
    if direction == "Z" and (permeability != grid.permeability[:, 2]).any():
        cause = "is Z; as in OPM Flow 2026.04, PERMY is used and not PERMZ"
        arrays.note(record.item_error("direction", cause))
    porosity = arrays.checked("PORO", active)[active]
    # A cell with no permeability would have an infinite capillary pressure, so it gets none.
    rock = np.zeros(len(porosity))
    flows = permeability > 0
    rock[flows] = porosity[flows] ** record.number("porosity_power")
    rock[flows] /= permeability[flows] ** record.number("permeability_power")
    chosen = record.word("phases", ("BOTH", "WATER", "GAS"))
    factors = {}
    for phase in (phase for phase in ("WATER", "GAS") if phase in keywords):
        if chosen in (phase, "BOTH"):
            bars = rock * record.not_negative(f"{phase.lower()}_tension") * _BARS
        elif f"PC{phase[0]}" in arrays:  # which sets that curve's height, whatever its unit
            continue
        else:
            bars = np.full(len(rock), _PASCAL)
            cause = f"as in OPM Flow, the {phase.lower()} table's capillary pressure is then in Pa"
            arrays.note(record.item_error("phases", f"is {chosen}; {cause}, and so negligible"))
        factors[f"PC{phase[0]}"] = bars / units.bars
    return factors
