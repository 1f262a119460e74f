"""The one table of keywords. Any that is not here is unsupported.

INCLUDE, PATHS, SKIP and END are listed for the manual; the text layer has dealt with them before
the parser starts. Nothing in the SUMMARY section is looked up.
"""

from fieldplan.simulator.deck.spec import SECTIONS, Shape, Spec, Support, Values

FLAG, LINE, RECORD, MNEMONICS, LIST, TABLES, ARRAY, OPAQUE = Shape
ANY = " ".join(SECTIONS)
CELLS = "GRID EDIT PROPS REGIONS SOLUTION"
BOX = "i1 i2 j1 j2 k1 k2"
DATE = "day=1 month=JAN year=1983 time=00:00:00"

KEYWORDS: dict[str, Spec] = {}


def _add(
    names: str,
    sections: str,
    shape: Shape,
    support: Support,
    meaning: str,
    layout: str = "",
    values: Values | None = None,
) -> None:
    for name in names.split():
        KEYWORDS[name] = Spec(
            name, tuple(sections.split()), shape, support, meaning, layout, values
        )


def used(names: str, sections: str, shape: Shape, meaning: str, layout: str = "") -> None:
    _add(names, sections, shape, Support.USED, meaning, layout)


def array(names: str, sections: str, meaning: str, values: Values) -> None:
    _add(names, sections, ARRAY, Support.USED, meaning, values=values)


def ignored(names: str, shape: Shape, meaning: str) -> None:
    _add(names, ANY, shape, Support.IGNORED, meaning)


def unsupported(names: str, sections: str, meaning: str) -> None:
    _add(names, sections, OPAQUE, Support.UNSUPPORTED, meaning)


# fmt: off
used(ANY, ANY, FLAG, "starts a section")
used("INCLUDE", ANY, RECORD, "reads another file")
used("PATHS", ANY, LIST, "aliases for folders of included files")
used("SKIP SKIP100 SKIP300 ENDSKIP", ANY, FLAG, "brackets text that is not read")
used("END ENDINC", ANY, FLAG, "ends the deck, or an included file")

used("DIMENS", "RUNSPEC", RECORD, "cells along each axis", "nx ny nz")
used("METRIC FIELD", "RUNSPEC", FLAG, "the unit system")
used("OIL WATER", "RUNSPEC", FLAG, "a phase that is present")
used("START", "RUNSPEC", RECORD, "the date of day zero", DATE)
used("TABDIMS", "RUNSPEC", RECORD, "numbers of saturation and PVT tables", "saturation=1 pvt=1 ...")
used("EQLDIMS", "RUNSPEC", RECORD, "number of equilibration regions", "regions=1 ...")
used("NUMRES", "RUNSPEC", RECORD, "number of reservoirs: one", "reservoirs=1!")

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

used("DENSITY", "PROPS", TABLES, "densities at the surface", "oil water gas")
used("PVTW", "PROPS", TABLES, "water's volume factor and viscosity",
     "pressure volume_factor=1 compressibility viscosity=0.5 viscosibility=0")
used("PVCDO", "PROPS", TABLES, "dead oil of constant compressibility",
     "pressure volume_factor compressibility viscosity viscosibility=0")
used("PVDO", "PROPS", TABLES, "dead oil's volume factor and viscosity by pressure")
used("ROCK", "PROPS", TABLES, "compressibility, by PVT region", "pressure compressibility=0 ...")
used("SWOF", "PROPS", TABLES, "relative permeabilities and capillary pressure by water saturation")

array("SATNUM", "REGIONS", "each cell's saturation table", Values(1, default=1, whole=True))
array("PVTNUM", "REGIONS", "each cell's PVT table", Values(1, default=1, whole=True))
array("EQLNUM", "REGIONS", "each cell's equilibration region", Values(1, default=1, whole=True))

used("EQUIL", "SOLUTION", TABLES, "the initial state, from a datum and the contacts",
     "depth=0 pressure water_contact=0 water_capillary=0 gas_contact=0 gas_capillary=0"
     " rs_table=0 rv_table=0 accuracy=-5 ...")

used("WELSPECS", "SCHEDULE", LIST, "declares wells",
     "well group i j depth phase drainage_radius inflow=STD shut_in=SHUT cross_flow=YES"
     " pvt_table=0! density=SEG! fip_region ...")
used("COMPDAT", "SCHEDULE", LIST, "connects wells to cells",
     "well i=0 j=0 k1 k2 status=OPEN saturation_table=0 factor diameter kh skin=0 d_factor=0!"
     " direction=Z radius")
used("COMPORD", "SCHEDULE", LIST, "the order of a well's connections", "well order=TRACK")
used("WCONPROD", "SCHEDULE", LIST, "producers' rate and BHP limits",
     "well status=OPEN mode oil water gas liquid reservoir bhp thp=0! lift_table=0! lift=0")
used("WCONINJE", "SCHEDULE", LIST, "water injectors' rate and BHP limits",
     "well phase status=OPEN mode rate reservoir bhp thp=0! lift_table=0! vaporised_oil=0!")
used("WELOPEN", "SCHEDULE", LIST, "opens or shuts wells or their connections",
     "well status=OPEN i=0 j=0 k=0 first_completion=0! last_completion=0!")
used("WPIMULT", "SCHEDULE", LIST, "multiplies connection factors",
     "well multiplier=1 i=0 j=0 k=0 first_completion=0! last_completion=0!")
used("WEFAC", "SCHEDULE", LIST, "the share of the time that wells flow", "well efficiency=1 ...")
used("TSTEP", "SCHEDULE", RECORD, "advances by report steps, in days")
used("DATES", "SCHEDULE", LIST, "advances to report dates", "day month year time=00:00:00")

ignored("TITLE", LINE, "the run's name")
ignored("ECHO NOECHO NOWARN WARN INIT NOGGF NOINSPEC NORSSPEC UNIFIN UNIFOUT FMTIN FMTOUT MULTIN"
        " MULTOUT MONITOR NOMONITO RPTRUNSP RPTONLY RPTONLYO RUNSUM SEPARATE EXCEL NOSIM",
        FLAG, "output and messages")
ignored("RPTGRID RPTGRIDL RPTINIT RPTPROPS RPTREGS RPTSOL RPTRST RPTSCHED RPTSMRY OUTSOL",
        MNEMONICS, "reports")
ignored("MESSAGES DEBUG GRIDFILE EXTRAPMS", RECORD, "output and messages")
ignored("WRFT", MNEMONICS, "well logs to report")
ignored("WRFTPLT", LIST, "well logs to report")
ignored("FIPNUM", ARRAY, "regions to report")
ignored("MAPAXES MAPUNITS", RECORD, "the grid's place on a map")
ignored("WELLDIMS REGDIMS VFPPDIMS VFPIDIMS AQUDIMS FAULTDIM PIMTDIMS SMRYDIMS WSEGDIMS UDQDIMS"
        " UDADIMS ACTDIMS GRIDOPTS MEMORY", RECORD, "room to set aside")
ignored("NSTACK TUNINGDP", RECORD, "another simulator's numerical settings")
ignored("TUNING", TABLES, "another simulator's numerical settings")
ignored("NEWTRAN", FLAG, "transmissibility from cell corners, as is always done")
ignored("IMPLICIT BLACKOIL", FLAG, "the fully implicit black-oil model, as is always used")

unsupported("LAB PVT-M", "RUNSPEC", "units other than METRIC and FIELD")
unsupported("GAS DISGAS VAPOIL", "RUNSPEC", "a gas phase")
unsupported("RADIAL", "RUNSPEC", "a radial grid")
unsupported("DUALPORO DUALPERM", "RUNSPEC", "dual porosity")
unsupported("COORD ZCORN", "GRID", "corner-point geometry")
unsupported("RESTART", "SOLUTION", "a start from another run's restart file")
# fmt: on


def look_up(name: str) -> Spec:
    return KEYWORDS.get(name) or Spec(name, SECTIONS, OPAQUE, Support.UNSUPPORTED, "")
