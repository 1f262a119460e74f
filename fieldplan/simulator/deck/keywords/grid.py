"""Keywords of the grid, its arrays and their edits."""

from fieldplan.simulator.deck.keywords.spec import Values
from fieldplan.simulator.deck.keywords.table import (
    BOX,
    CELLS,
    FLAG,
    LIST,
    RECORD,
    TABLES,
    array,
    unsupported,
    used,
)

_REGION = Values(0, default=1, whole=True)
_PAIR = "i1 j1 k1 i2 j2 k2"
_SOURCE_BOX = " ".join(f"from_{item}" for item in BOX.split())
_OPERATION = "operation source alpha=0 beta=0"

# fmt: off
used("GRIDOPTS", "RUNSPEC", RECORD, "whether region edits default to MULTNUM or to FLUXNUM",
     "negative_multipliers=NO multiplier_regions=0 pinch_regions=0")
used("SPECGRID", "GRID", RECORD, "cells along each axis, as in DIMENS",
     "nx=1 ny=1 nz=1 reservoirs=1! radial=F!")
used("GRIDUNIT", "GRID", RECORD, "the grid's length unit", "unit=METRES origin")
used("COORD ZCORN", "GRID", RECORD, "corner-point geometry: pillars, and depths along them")
used("GDORIENT", "GRID", RECORD, "the usual order of cells, in a left- or right-handed grid",
     "i=INC! j=INC! k=INC! z=DOWN! hand")
used("COORDSYS", "GRID", TABLES, "the layers of the one reservoir",
     "k1 k2 circle=INCOMP! join=SEPARATE below above")
used("DXV DYV DZV", "GRID", RECORD, "cell sizes, one for each slice of the grid")
array("DX DY DZ", "GRID", "cell sizes; DX may vary only along i, and DY along j", Values(0))
array("TOPS", "GRID", "depth of the top layer; the others are stacked under it", Values())
array("ACTNUM", "GRID", "1 for an active cell, 0 for an inactive one", Values(0, 3, 1, whole=True))
array("PORO", "GRID", "porosity", Values(0, from_top=True))
array("NTG", "GRID", "net-to-gross ratio", Values(0, default=1))
array("PERMX PERMY PERMZ", "GRID", "permeability", Values(0, 1e12, from_top=True))
array("MULTNUM FLUXNUM", "GRID", "regions for edits and multipliers", _REGION)
array("OPERNUM", "GRID REGIONS", "regions for edits and multipliers", _REGION)

used("MINPV MINPORV", "GRID", RECORD, "removes cells with less pore volume", "volume=1E-6")
array("MINPVV", "GRID", "the minimum pore volume by cell, in place of MINPV", Values(0))
used("PINCH", "GRID", RECORD, "joins cells across layers that have pinched out",
     "thickness=0.001 gaps=GAP widest_gap=1E20 transmissibility=TOPBOT multiplier=TOP")
array("MULTPV", "GRID EDIT", "multiplies pore volume", Values(0, default=1))
used("MULTREGP", "GRID EDIT", LIST, "multiplies a region's pore volume",
     "region multiplier regions=M")
array("PORV", "EDIT", "pore volume, in place of the computed one", Values(0, computed=True))
array("DEPTH", "EDIT", "depth of the centre, in place of the computed one", Values(computed=True))

array("MULTX MULTY MULTZ MULTX- MULTY- MULTZ-", "GRID EDIT SCHEDULE",
      "multiplies transmissibility through one face of a cell", Values(0, default=1))
used("FAULTS", "GRID", LIST, "names faces of cells as a fault", f"fault {BOX} face")
used("MULTFLT", "GRID EDIT SCHEDULE", LIST, "multiplies transmissibility across a fault",
     "fault multiplier=1 diffusivity")
used("MULTREGT", "GRID EDIT", LIST, "multiplies transmissibility between regions",
     "from=-1 to=-1 multiplier directions=XYZ connections=ALL regions")
array("TRANX TRANY TRANZ", "EDIT", "transmissibility to the next cell, if not the computed one",
      Values(0, computed=True))
used("NNC", "GRID EDIT", LIST, "adds connections between any two cells",
     f"{_PAIR} transmissibility=0 saturation1=0! saturation2=0! pvt1=0! pvt2=0! face1 face2"
     " diffusivity area permeability")
used("EDITNNC", "EDIT", LIST, "multiplies connections between cells that are not neighbours",
     f"{_PAIR} multiplier=1 saturation1=0! saturation2=0! pvt1=0! pvt2=0! face1 face2 diffusivity")
used("EDITNNCR", "EDIT", LIST, "replaces connections between cells that are not neighbours",
     f"{_PAIR} transmissibility saturation1=0! saturation2=0! pvt1=0! pvt2=0! face1 face2"
     " diffusivity")
used("OLDTRAN OLDTRANR", "GRID", FLAG, "block-centred transmissibility, between neighbours only")
used("NONNC", "RUNSPEC", FLAG, "drops all connections between cells that are not neighbours")

used("BOX", f"{CELLS} SCHEDULE", RECORD, "limits the arrays and edits that follow to a box", BOX)
used("ENDBOX", f"{CELLS} SCHEDULE", FLAG, "returns to the whole grid")
used("EQUALS", CELLS, LIST, "sets an array in a box", f"array value {BOX}")
used("ADD", CELLS, LIST, "adds to an array in a box", f"array value {BOX}")
used("MULTIPLY", CELLS, LIST, "multiplies an array in a box", f"array value {BOX}")
used("MINVALUE MAXVALUE", CELLS, LIST, "limits an array in a box", f"array value {BOX}")
used("COPY", CELLS, LIST, "copies one array to another in a box", f"source array {BOX}")
used("COPYBOX", CELLS, LIST, "copies an array from box to box", f"array {_SOURCE_BOX} {BOX}")
used("OPERATE", CELLS, LIST, "computes an array from another in a box", f"array {BOX} {_OPERATION}")
used("EQUALREG ADDREG MULTIREG", CELLS, LIST, "sets, adds to or multiplies an array in a region",
     "array value region regions")
used("COPYREG", CELLS, LIST, "copies one array to another in a region",
     "source array region regions")
used("OPERATER", CELLS, LIST, "computes an array from another in a region",
     f"array region {_OPERATION} regions=OPERNUM")

unsupported("CARFIN RADFIN COARSEN", "GRID", "local refinement or coarsening")
unsupported("PINCHREG PINCHNUM PINCHXY", "GRID", "pinch-outs by region or sideways")
# fmt: on
