"""Keywords of the SCHEDULE section."""

from fieldplan.simulator.deck.keywords.table import LIST, RECORD, used

# fmt: off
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
# fmt: on
