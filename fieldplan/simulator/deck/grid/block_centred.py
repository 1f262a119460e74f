"""Block-centred transmissibility (OLDTRAN, OLDTRANR), from cells' sizes and not their corners."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import Mask
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.grid.mesh import Links
from fieldplan.simulator.model import Floats, Grid


def block_centred(keywords: Keywords) -> Keyword | None:
    """Return the deck's OLDTRAN or OLDTRANR, unless a NEWTRAN follows it."""
    keyword = keywords.last("OLDTRAN", "OLDTRANR", "NEWTRAN")
    return keyword if keyword and keyword.name != "NEWTRAN" else None


def neighbours(active: Mask, axis: int) -> Links:
    """Return links between active cells that are next in i (axis 0) or j, whatever their depths."""
    position = np.where(active, np.arange(active.size).reshape(active.shape), -1)
    first, second = np.delete(position, -1, 2 - axis), np.delete(position, 0, 2 - axis)
    both = (first >= 0) & (second >= 0)
    unused = np.zeros(np.count_nonzero(both))
    return Links(first[both], second[both], unused, unused)


def block_transmissibility(keyword: Keyword, grid: Grid, links: Links, axis: int) -> Floats:
    """Return each link's transmissibility, before multipliers and Darcy's constant.

    OLDTRAN takes the two cells' mean cross-section, and OLDTRANR each cell's own.
    """
    cells = grid.index.ravel()[np.array([links.first, links.second])]
    length, permeability = grid.size[cells, axis], grid.permeability[cells, axis]
    area = np.delete(grid.size, axis, axis=1).prod(axis=1)[cells]
    dip = 1.0
    if axis < 2:
        area = area * grid.net_to_gross[cells]
        level = length.mean(axis=0) ** 2
        dip = level / (level + np.diff(grid.depth[cells], axis=0)[0] ** 2)
    if keyword.name == "OLDTRAN":
        area = (area * length[::-1]).sum(axis=0) / length.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.nan_to_num(dip / (length / (area * permeability)).mean(axis=0))
