"""Gives cells with no pore volume a valid region number, which OPM Flow 2022.10 insists on.

Geological modelling tools write a region of 0 in such cells, and leave their ACTNUM at 1.
"""

from collections.abc import Iterator

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.grid.cells import read_shape
from fieldplan.simulator.deck.partial import read_grid_alone
from fieldplan.simulator.deck.syntax.imports import array_keyword
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.deck.syntax.refusals import Refusals

_REGIONS = ("SATNUM", "IMBNUM", "PVTNUM", "EQLNUM", "ROCKNUM")


def valid_regions(keywords: Keywords) -> Iterator[Keyword]:
    """Restate, before SOLUTION, each region array that is below 1 in an inactive cell."""
    solution = keywords.require("SOLUTION")
    arrays = CellArrays(keywords, read_shape(keywords), [], Refusals())
    listed = arrays.raw("ACTNUM") > 0
    names = [name for name in _REGIONS if name in arrays and (arrays.raw(name)[listed] < 1).any()]
    for keyword in keywords:
        if keyword is solution and names:
            inactive = read_grid_alone(keywords, [], Refusals()).grid.index < 0
            yield keyword.another("ENDBOX")
            for name in names:
                numbers = np.where(inactive, np.fmax(arrays.raw(name), 1), arrays.raw(name))
                yield array_keyword(keyword, name, numbers.astype(np.int32))
        yield keyword
