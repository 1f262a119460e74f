"""End-point scaling: the arrays (SWL, SWCR, KRW and so on) that rescale the tables in each cell."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays, Mask, first_cell
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.model import EndPoints
from fieldplan.simulator.physics.scaling import Ends, end_points


def read_end_points(
    keywords: Keywords, arrays: CellArrays, active: Mask, table: Ends
) -> tuple[Ends, EndPoints | None]:
    """Return each cell's end points, by default its table's, and the scaling if there is any."""
    absent = ("" if "GAS" in keywords else "G") + ("" if "WATER" in keywords else "W")
    given = [name for name in table if name in arrays and not set(name) & set(absent)]
    if "SWATINIT" not in arrays:  # which switches scaling on by itself
        if not given:
            return table, None
        if "ENDSCALE" not in keywords:
            raise arrays.error(
                given[0], "needs ENDSCALE in RUNSPEC, and is not supported without it"
            )
    scaled = dict(table)
    for name in given:
        values = arrays.checked(name, active & ~np.isnan(arrays.raw(name)))[active]
        scaled[name] = np.where(np.isnan(values), table[name], values)
    for low, high in (("SWL", "SWU"), ("SGL", "SGU")):
        wrong = np.zeros_like(active)
        wrong[active] = scaled[low] > scaled[high]
        if wrong.any():
            cause = f"puts {low} above {high} in cell {first_cell(wrong)}"
            raise arrays.error(low if low in given else high, cause)
    choice = keywords.last("SCALECRS")
    three_point = bool(
        choice and choice.record.word("three_point", ("YES", "NO", "Y", "N"))[0] == "Y"
    )
    return scaled, end_points(scaled, table, three_point)
