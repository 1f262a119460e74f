"""Keywords of the fluids, the regions and the initial state."""

from fieldplan.simulator.deck.keywords.table import TABLES, array, unsupported, used
from fieldplan.simulator.deck.spec import Values

# fmt: off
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
unsupported("GAS DISGAS VAPOIL", "RUNSPEC", "a gas phase")
# fmt: on
