"""Keywords of the fluids, the regions and the initial state."""

from fieldplan.simulator.deck.keywords.spec import Values
from fieldplan.simulator.deck.keywords.table import (
    BOX,
    FLAG,
    LIST,
    MNEMONICS,
    RECORD,
    TABLES,
    array,
    ignored,
    unsupported,
    used,
)

# An end point that the deck leaves out, or only edits, starts from its saturation table's.
_SATURATION, _HEIGHT = Values(0, 1, computed=True), Values(0, computed=True)

# fmt: off
used("GAS", "RUNSPEC", FLAG, "a phase that is present")
used("DISGAS", "RUNSPEC", FLAG, "gas dissolves in oil")
used("VAPOIL", "RUNSPEC", FLAG, "oil vaporises into gas")

used("GRAVITY", "PROPS", TABLES, "oil's API gravity, and the specific gravities of water and gas",
     "oil=45.5 water=1 gas=0.7773")
used("DENSITY", "PROPS", TABLES, "densities at the surface", "oil water gas")
used("PVTW", "PROPS", TABLES, "water's formation volume factor and viscosity",
     "pressure volume_factor=1 compressibility viscosity=0.5 viscosibility=0")
used("PVCDO", "PROPS", TABLES, "dead oil of constant compressibility",
     "pressure volume_factor compressibility viscosity viscosibility=0")
used("PVDO", "PROPS", TABLES, "dead oil's volume factor and viscosity by pressure")
used("PVTO", "PROPS", TABLES, "live oil's volume factor and viscosity by Rs and pressure")
used("PVDG", "PROPS", TABLES, "dry gas's volume factor and viscosity by pressure")
used("PVTG", "PROPS", TABLES, "wet gas's volume factor and viscosity by pressure and Rv")
used("ROCKOPTS", "PROPS", RECORD, "ROCK's regions, and whether its pressure is the initial one",
     "method=PRESSURE reference=NOSTORE regions=PVTNUM ...")
used("ROCK", "PROPS", TABLES, "rock compressibility, by PVT region unless ROCKOPTS says otherwise",
     "pressure compressibility=0 ...")

used("SWOF", "PROPS", TABLES, "relative permeabilities and capillary pressure by water saturation")
used("SGOF", "PROPS", TABLES, "relative permeabilities and capillary pressure by gas saturation")
used("SLGOF", "PROPS", TABLES, "the same as SGOF, by liquid saturation")
used("SWFN SGFN", "PROPS", TABLES, "one phase's relative permeability and capillary pressure")
used("SOF2 SOF3", "PROPS", TABLES, "oil's relative permeability among two or three phases")
used("TOLCRIT", "PROPS", RECORD, "the relative permeability up to which a phase is immobile",
     "permeability=1E-6")
used("STONE1", "PROPS", FLAG, "Stone's first model of three-phase relative permeability")
used("STONE2 STONE", "PROPS", FLAG, "Stone's second model of three-phase relative permeability")

used("ENDSCALE", "RUNSPEC", RECORD, "end-point scaling, the same in all directions",
     "directions=NODIR! reversible=REVERS! ...")
used("SCALECRS", "PROPS", RECORD, "three-point scaling in place of two-point", "three_point=NO")
array("SWL SWCR SWU", "PROPS", "connate, critical and maximum water saturation", _SATURATION)
array("SGL SGCR SGU", "PROPS", "connate, critical and maximum gas saturation", _SATURATION)
array("SOWCR SOGCR", "PROPS", "critical oil saturation in water and in gas", _SATURATION)
array("SWLPC SGLPC", "PROPS", "connate saturation for capillary pressure alone", _SATURATION)
array("KRW KRO KRG", "PROPS", "maximum relative permeability", _HEIGHT)
array("KRWR KRGR KRORW KRORG", "PROPS",
      "relative permeability at the other phase's critical saturation", _HEIGHT)
array("PCW PCG", "PROPS", "maximum capillary pressure", _HEIGHT)
used("JFUNC", "GRID", RECORD, "capillary pressure from the Leverett J-function",
     "phases=BOTH water_tension gas_tension porosity_power=0.5 permeability_power=0.5 direction=XY")
array("SWATINIT", "PROPS", "initial water saturation, held by scaling capillary pressure",
      Values(0, 1))

used("SATOPTS", "RUNSPEC", MNEMONICS, "HYSTER switches hysteresis on")
used("EHYSTR", "PROPS", RECORD, "hysteresis: Carlson's and Killough's models, 0 to 4",
     "curvature=0.1 model=0 wetting_curvature trapping=0.1 curves=BOTH shape=RETR! mobility=DRAIN!"
     " wetting_phase=OIL! baker_oil=NO! baker_gas=NO! baker_water=NO! threshold=0!"
     " capillary_scaling=0! wetting_fix=0!")
array("ISWL ISWCR ISWU ISGL ISGCR ISGU ISOWCR ISOGCR ISWLPC ISGLPC", "PROPS",
      "hysteresis: a saturation end point of the imbibition curves", _SATURATION)
array("IKRW IKRO IKRG IKRWR IKRGR IKRORW IKRORG IPCW IPCG", "PROPS",
      "hysteresis: a relative permeability or capillary pressure of the imbibition curves", _HEIGHT)
array("IMBNUM", "REGIONS", "hysteresis: each cell's imbibition table",
      Values(1, default=1, whole=True))

used("ROCKCOMP", "RUNSPEC", RECORD, "rock compaction, reversible or irreversible",
     "hysteresis=REVERS tables=1 water_induced=NO! model! carman_kozeny=0!")
used("ROCKTAB", "PROPS", TABLES, "multipliers of pore volume and transmissibility by pressure")
used("OVERBURD", "PROPS", TABLES, "overburden pressure by depth, taken from ROCKTAB's pressure")

used("VAPPARS", "SOLUTION SCHEDULE", RECORD, "lowers saturated Rv and Rs as oil saturation falls",
     "rv rs")
used("DRSDTR", "SCHEDULE", TABLES, "the maximum rate of increase of Rs, by PVT region",
     "rate cells=ALL")
used("DRVDT", "SCHEDULE", RECORD, "the maximum rate of increase of Rv", "rate")
used("DRVDTR", "SCHEDULE", TABLES, "the maximum rate of increase of Rv, by PVT region", "rate")

array("ROCKNUM", "REGIONS", "each cell's record of ROCK or ROCKTAB",
      Values(1, default=1, whole=True))
array("SATNUM", "REGIONS", "each cell's saturation table", Values(1, default=1, whole=True))
array("PVTNUM", "REGIONS", "each cell's PVT table", Values(1, default=1, whole=True))
array("EQLNUM", "REGIONS", "each cell's equilibration region", Values(1, default=1, whole=True))

used("EQUIL", "SOLUTION", TABLES, "the initial state, from a datum and the contacts",
     "depth=0 pressure water_contact=0 water_capillary=0 gas_contact=0 gas_capillary=0"
     " rs_table=0 rv_table=0 accuracy=-5 ...")
used("RSVD RVVD", "SOLUTION", TABLES, "initial Rs or Rv by depth")
used("PBVD PDVD", "SOLUTION", TABLES, "initial bubble point or dew point by depth")
array("PRESSURE", "SOLUTION", "initial oil pressure, in place of EQUIL", Values(0))
array("SWAT SGAS", "SOLUTION", "initial saturation, in place of EQUIL", Values(0, 1))
array("RS RV", "SOLUTION", "initial dissolved gas or vaporised oil, in place of EQUIL", Values(0))
used("EQLOPTS", "RUNSPEC", MNEMONICS, "THPRES switches threshold pressures on")
used("THPRES", "SOLUTION", LIST, "threshold pressures between equilibration regions",
     "from_region to_region pressure")

used("AQUCT", "GRID SOLUTION", LIST, "Carter-Tracy aquifers",
     "aquifer depth pressure permeability porosity=1 compressibility radius thickness angle=360"
     " water_table=1 influence_table=1 salt=0! temperature")
used("AQUTAB", "PROPS", TABLES, "influence functions of Carter-Tracy aquifers")
used("AQUFETP", "GRID SOLUTION", LIST, "Fetkovich aquifers",
     "aquifer depth pressure volume compressibility productivity water_table=1 salt=0! temperature")
used("AQUANCON", "GRID SOLUTION", LIST, "the outer faces that an aquifer feeds",
     f"aquifer {BOX} face coefficient multiplier=1 inner_faces=NO")
used("AQUNUM", "GRID", LIST, "cells that stand for numerical aquifers",
     "aquifer i j k area length porosity permeability depth pressure pvt_table saturation_table")
used("AQUCON", "GRID", LIST, "the faces that a numerical aquifer feeds",
     f"aquifer {BOX} face multiplier=1 area_option=0 inner_faces=NO vertical_equilibrium=1!"
     " capillary_equilibrium=1!")

ignored("FILLEPS", FLAG, "output and messages")
ignored("RTEMP RTEMPA", RECORD, "temperature, on which no black-oil property depends")
ignored("RTEMPVD TEMPVD", TABLES, "temperature, on which no black-oil property depends")

unsupported("EHYSTRR WAGHYSTR", "PROPS", "hysteresis by region, or for alternating water and gas")
unsupported("ENPTVD ENKRVD ENPCVD", "PROPS", "end points by depth")
unsupported("PPCWMAX", "PROPS", "a limit on the capillary pressure that SWATINIT sets")
unsupported("JFUNCR", "GRID", "the Leverett J-function by region")
unsupported("STONE1EX", "PROPS", "an exponent in Stone's first model")
unsupported("SWOFLET SGOFLET SGWFN SOF32D", "PROPS", "another form of saturation table")
unsupported("PVCO", "PROPS", "live oil of constant compressibility; give PVTO")
unsupported("RSCONST RSCONSTT RVCONST RVCONSTT", "PROPS", "a constant Rs or Rv in dead fluids")
unsupported("PBUB PDEW", "SOLUTION", "initial saturation pressures by cell; give RS or RV")
unsupported("THPRESFT", "GRID SOLUTION", "threshold pressures across faults")
unsupported("ROCKTABH ROCK2D ROCK2DTR ROCKWNOD RKTRMDIR", "PROPS",
            "rock compaction that is hysteretic, induced by water or directional")
unsupported("AQUFLUX AQUFET AQUCHWAT", "SOLUTION", "another kind of analytic aquifer")
unsupported("API APIVD OILAPI", "RUNSPEC SOLUTION", "API tracking")
unsupported("POLYMER PLYVISC PLYROCK PLYADS PLYMAX PLMIXPAR PLYSHEAR PLYSHLOG", "RUNSPEC PROPS",
            "polymer")
unsupported("SOLVENT MISCIBLE SSFN SDENSITY PVDS TLMIXPAR MISC PMISC SORWMIS SGCWMIS",
            "RUNSPEC PROPS", "solvent or miscible flooding")
unsupported("THERMAL TEMP SPECHEAT SPECROCK OILVISCT WATVISCT GASVISCT VISCREF WATDENT",
            "RUNSPEC PROPS", "heat")
unsupported("BRINE PVTWSALT BDENSITY SALTVD", "RUNSPEC PROPS SOLUTION", "brine")
unsupported("FOAM SURFACT", "RUNSPEC", "foam or surfactant")
unsupported("CO2STORE VAPWAT DISGASW", "RUNSPEC", "gas and water that mix")
unsupported("DIFFUSE DIFFC", "RUNSPEC PROPS", "molecular diffusion")
unsupported("COMPS", "RUNSPEC", "a compositional model")
unsupported("NOGRAV", "RUNSPEC", "no gravity")
# fmt: on
