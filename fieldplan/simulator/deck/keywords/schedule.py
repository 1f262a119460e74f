"""Keywords of the SCHEDULE section."""

from fieldplan.simulator.deck.keywords.table import LIST, RECORD, TABLES, ignored, unsupported, used

_PICK = "i=0 j=0 k=0 first_completion=0 last_completion=0"

# fmt: off
used("WELSPECS", "SCHEDULE", LIST, "declares wells",
     "well group=FIELD i j depth phase=OIL drainage_radius inflow=STD shut_in=SHUT cross_flow=YES"
     " pvt_table=0 density=SEG! fip_region ...")
used("COMPDAT", "SCHEDULE", LIST, "connects wells to cells",
     "well i=0 j=0 k1 k2 status=OPEN saturation_table=0 factor diameter kh skin=0 d_factor=0!"
     " direction=Z radius")
used("COMPORD", "SCHEDULE", LIST, "the order of a well's connections", "well order=TRACK")
used("COMPLUMP", "SCHEDULE", LIST, "numbers connections, for WELOPEN and WPIMULT",
     "well i=0 j=0 k1=0 k2=0 completion")
used("WLIST", "SCHEDULE", LIST, "names a list of wells", "list action ...")
used("WCONPROD", "SCHEDULE", LIST, "producers' rate and BHP limits",
     "well status=OPEN mode oil water gas liquid reservoir bhp thp=0! lift_table lift")
used("WCONINJE", "SCHEDULE", LIST, "water and gas injectors' rate and BHP limits",
     "well phase status=OPEN mode rate reservoir bhp thp=0! lift_table vaporised_oil=0!"
     " steam=0! oil_share=0! water_share=0! gas_share=0!")
used("WCONHIST", "SCHEDULE", LIST, "producers' observed rates",
     "well status=OPEN mode oil=0 water=0 gas=0 lift_table lift thp bhp=0 wet_gas ngl")
used("WCONINJH", "SCHEDULE", LIST, "injectors' observed rates",
     "well phase status=OPEN rate=0 bhp=0 thp lift_table vaporised_oil=0! oil_share=0!"
     " water_share=0! gas_share=0! mode=RATE")
used("WHISTCTL", "SCHEDULE", RECORD, "the mode of every later WCONHIST", "mode=NONE end_run=NO!")
used("WELTARG", "SCHEDULE", LIST, "changes one rate or BHP limit", "well mode value")
used("WELOPEN", "SCHEDULE", LIST, "opens or shuts wells or their connections",
     f"well status=OPEN {_PICK}")
used("WPIMULT", "SCHEDULE", LIST, "multiplies connection factors", f"well multiplier=1 {_PICK}")
used("WELPI", "SCHEDULE", LIST, "scales connection factors to a productivity index", "well index")
used("WEFAC", "SCHEDULE", LIST, "wells' efficiency factors (uptime)", "well efficiency=1 ...")
used("WECON", "SCHEDULE", LIST, "producers' economic limits",
     "well oil=0 gas=0 water_cut=0 gor=0 water_gas_ratio=0 workover=NONE end_run=NO! next_well!"
     " quantity=RATE! second_water_cut=0! second_workover gas_liquid_ratio=0! liquid=0"
     " temperature! reservoir=0!")
used("WTEST", "SCHEDULE", LIST, "retests wells that an economic limit closed",
     "well interval=0 reasons attempts=0 start_up=0!")
used("WCUTBACK", "SCHEDULE", LIST, "cuts producers back at a limit; OPM Flow ignores it",
     "well water_cut=0 gor=0 gas_liquid_ratio=0! water_gas_ratio=0! factor=1 phase pressure=0"
     " reverse_pressure=0! reverse_water_cut=0! reverse_gor=0! reverse_gas_liquid_ratio=0!"
     " reverse_water_gas_ratio=0! after_workover=NO!")
used("GRUPTREE", "SCHEDULE", LIST, "the group tree", "group parent=FIELD")
used("GEFAC", "SCHEDULE", LIST, "groups' efficiency factors (uptime)", "group efficiency=1 ...")
used("GCONPROD", "SCHEDULE", LIST, "rate limits of FIELD, or of a group with every producer",
     "group mode=NONE oil water gas liquid action=NONE responds guide_rate guide_phase"
     " water_action gas_action liquid_action reservoir balancing! wet_gas! calorific!"
     " gas_fraction! water_fraction! ...")
used("GCONINJE", "SCHEDULE", LIST,
     "RATE, RESV and VREP limits of FIELD, or of a group with every well concerned",
     "group phase mode=NONE rate reservoir reinjection! voidage responds guide_rate guide_phase"
     " reinjection_group voidage_group wet_gas!")
used("DRSDT", "SCHEDULE", RECORD, "the maximum rate of increase of Rs", "rate cells=ALL")
used("TUNING", "SCHEDULE", TABLES, "the longest time step, if under 30 days, and no other item")
used("TSTEP", "SCHEDULE", RECORD, "advances by report steps, in days")
used("DATES", "SCHEDULE", LIST, "advances to report dates", "day month year time=00:00:00")

ignored("VFPPROD VFPINJ", TABLES, "lift tables, which only a THP limit would use")
ignored("VFPCHK VFPTABL", RECORD, "settings of lift tables")
ignored("WVFPEXP WVFPDP", LIST, "settings of lift tables")
ignored("WTRACER", LIST, "passive tracers")
ignored("WTEMP WINJTEMP", LIST, "injection temperature, which only THERMAL or TEMP would use")
ignored("WSEGITER", RECORD, "another simulator's numerical settings")
ignored("WPAVE", RECORD, "how pressures near wells are reported")
ignored("WWPAVE WPAVEDEP", LIST, "how pressures near wells are reported")

for _names, _meaning in {
    "WELSEGS COMPSEGS WSEGVALV WSEGSICD WSEGAICD": "multi-segment wells",
    "ACTIONX ACTION ACTIONG ACTIONR ACTIONW DELAYACT ENDACTIO PYACTION": "conditional actions",
    "UDQ UDT": "user-defined quantities",
    "GRUPNET BRANPROP NODEPROP NETBALAN": "a surface network",
    "LIFTOPT WLIFTOPT GLIFTOPT WLIFT": "artificial lift",
    "GUIDERAT WGRUPCON GCONPRI PRIORITY": "guide rates and priorities within a group",
    "GCONSUMP GCONSALE GSATPROD GSATINJE": "gas sales, consumption and satellite fields",
    "GPMAINT": "pressure maintenance",
    "GECON": "a group's economic limits",
    "CECON": "a connection's economic limits",
    "WECONINJ": "an injector's economic limits",
    "WELDRAW": "a drawdown limit",
    "WTMULT WELCNTL": "a change of limit other than by WELTARG",
    "WCONINJ WCONINJP": "injection controls other than WCONINJE and WCONINJH",
    "WCYCLE": "wells that open and close in cycles",
    "QDRILL WDRILTIM DRILPRI WORKLIM": "drilling and workover queues",
    "WELSPECL COMPDATL": "wells in a local grid",
    "WELTRAJ COMPTRAJ": "wells given by their trajectories",
    "WDFAC WDFACCOR": "non-Darcy flow at wells",
    "WPOLYMER WSOLVENT WFOAM WSALT": "additives in injectors",
    "DRSDTR DRSDTCON": "DRSDT by region, or convective dissolution",
    "DRVDT DRVDTR": "a limit on how fast oil vaporises",
}.items():
    unsupported(_names, "SCHEDULE", _meaning)
# fmt: on
