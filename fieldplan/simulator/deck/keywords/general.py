"""Keywords that structure a deck, RUNSPEC keywords, and report keywords that are ignored."""

from fieldplan.simulator.deck.keywords.table import (
    ANY,
    ARRAY,
    DATE,
    FLAG,
    LINE,
    LIST,
    MNEMONICS,
    RECORD,
    TABLES,
    ignored,
    unsupported,
    used,
)

# fmt: off
used(ANY, ANY, FLAG, "starts a section")
used("INCLUDE", ANY, RECORD, "reads another file")
used("IMPORT", ANY, RECORD, "reads grid arrays from a binary or formatted file")
used("GDFILE", "GRID", RECORD, "reads the grid and its active cells from an EGRID or FEGRID file")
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
used("RESTART", "SOLUTION", RECORD, "starts from a report step of an earlier run's restart file",
     "case step save format")
used("SKIPREST", ANY, FLAG, "with RESTART, skips the time steps before the restart")

ignored("TITLE", LINE, "the run's name")
ignored("ECHO NOECHO NOWARN WARN INIT NOGGF NOINSPEC NORSSPEC UNIFIN UNIFOUT FMTIN FMTOUT MULTIN"
        " MULTOUT MONITOR NOMONITO RPTRUNSP RPTONLY RPTONLYO RUNSUM SEPARATE EXCEL NOSIM"
        " SAVE NOHMD UNIFOUTS UNIFSAVE",
        FLAG, "output and messages")
ignored("RPTGRID RPTGRIDL RPTINIT RPTPROPS RPTREGS RPTSOL RPTRST RPTSCHED RPTSMRY OUTSOL",
        MNEMONICS, "reports")
ignored("MESSAGES DEBUG GRIDFILE EXTRAPMS", RECORD, "output and messages")
ignored("WRFT", MNEMONICS, "RFT and PLT output")
ignored("WRFTPLT", LIST, "RFT and PLT output")
ignored("FIPNUM FIPxxx", ARRAY, "regions to report")
ignored("FIPOWG", FLAG, "regions to report")
ignored("FIPSEP", LIST, "separators for reports of volumes in place")
ignored("DATUM DATUMR", RECORD, "the depth to which reported pressures are corrected")
ignored("DATUMRX", LIST, "the depth to which reported pressures are corrected")
ignored("TRACERS", RECORD, "passive tracers")
ignored("TRACTVD", FLAG, "passive tracers")
ignored("TRACER", LIST, "passive tracers")
ignored("TVDPxxx", TABLES, "passive tracers")
ignored("TBLKxxx TNUMxxx", ARRAY, "passive tracers")
ignored("FILEUNIT", RECORD, "states the units of an included file, and converts nothing")
ignored("NOWARNEP NOCASC NARROW RPTISOL BIGMODEL FMTHMD", FLAG, "output and messages")
ignored("MSGFILE SUMTHIN FORMFEED", RECORD, "output and messages")
ignored("CART", FLAG, "a grid that is not radial, as is always used")
ignored("CPR", LIST, "another simulator's numerical settings")
ignored("THCONR THCROCK THCOIL THCGAS THCWATER HEATCR HEATCRT TEMPI", ARRAY,
        "thermal properties, which only THERMAL or TEMP would use")
ignored("STCOND", RECORD, "standard conditions, which no black-oil property depends on")
ignored("MAPAXES MAPUNITS", RECORD, "the grid's place on a map")
ignored("WELLDIMS REGDIMS VFPPDIMS VFPIDIMS AQUDIMS FAULTDIM PIMTDIMS SMRYDIMS WSEGDIMS UDQDIMS"
        " UDADIMS ACTDIMS MEMORY UDQPARAM UDTDIMS LGR PEDIMS RIVRDIMS SCDPDIMS"
        " HMDIMS", RECORD, "array dimensions")
ignored("NSTACK TUNINGDP NUPCOL NEXTSTEP NEXT ZIPPY2 GCONTOL PARALLEL", RECORD,
        "another simulator's numerical settings")
ignored("OPTIONS", RECORD, "another simulator's switches, which OPM Flow ignores too; warns")
ignored("NEWTRAN", FLAG, "transmissibility from cell corners, which is the default")
ignored("IMPLICIT BLACKOIL", FLAG, "the fully implicit black-oil model, as is always used")

unsupported("LAB PVT-M", "RUNSPEC", "units other than METRIC and FIELD")
unsupported("RADIAL", "RUNSPEC", "a radial grid")
unsupported("DUALPORO DUALPERM", "RUNSPEC", "dual porosity")
unsupported("POLYMER SOLVENT FOAM BRINE SURFACT MISCIBLE API", "RUNSPEC", "more components")
unsupported("THERMAL TEMP", "RUNSPEC", "temperature")
unsupported("COMPS CO2STORE", "RUNSPEC", "a compositional or CO2 model")
unsupported("NETWORK", "RUNSPEC", "a surface network")
# fmt: on
