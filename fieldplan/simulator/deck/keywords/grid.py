"""Keywords of the grid, its arrays and their edits."""

from fieldplan.simulator.deck.keywords.table import (
    BOX,
    CELLS,
    FLAG,
    LIST,
    RECORD,
    TABLES,
    array,
    used,
)
from fieldplan.simulator.deck.spec import Values

# fmt: off
used("SPECGRID", "GRID", RECORD, "cells along each axis, as in DIMENS",
     "nx=1 ny=1 nz=1 reservoirs=1! radial=F!")
used("GRIDUNIT", "GRID", RECORD, "the grid's length unit: the deck's own", "unit=METRES origin")
used("DXV DYV DZV", "GRID", RECORD, "cell sizes, one for each slice of the grid")
array("DX DY DZ", "GRID", "cell sizes; DX may vary only along i, and DY along j", Values(0))
array("TOPS", "GRID", "depth of the top layer; the others are stacked under it", Values())
array("ACTNUM", "GRID", "1 for an active cell, 0 for an inactive one", Values(0, 1, 1, whole=True))
array("PORO", "GRID", "porosity", Values(0, 1, from_top=True))
array("NTG", "GRID", "net-to-gross ratio", Values(0, default=1))
array("PERMX PERMY PERMZ", "GRID", "permeability", Values(0, from_top=True))

used("BOX", CELLS, RECORD, "limits the arrays and edits that follow to a box", BOX)
used("ENDBOX", CELLS, FLAG, "returns to the whole grid")
used("EQUALS", CELLS, LIST, "sets an array in a box", f"array value {BOX}")
used("ADD", CELLS, LIST, "adds to an array in a box", f"array value {BOX}")
used("MULTIPLY", CELLS, LIST, "multiplies an array in a box", f"array value {BOX}")
used("COPY", CELLS, LIST, "copies one array to another in a box", f"source array {BOX}")
used("COORD ZCORN", "GRID", RECORD, "corner-point geometry: pillars, and depths along them")
used("COORDSYS", "GRID", TABLES, "the layers of the one reservoir",
     "k1 k2 circle=INCOMP! join=SEPARATE below above")
# fmt: on
