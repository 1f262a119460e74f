"""Keywords of the SCHEDULE section."""

from fieldplan.simulator.deck.keywords.table import (
    LIST,
    RECORD,
    TABLES,
    header,
    ignored,
    unsupported,
    used,
)

_PICK = "i=0 j=0 k=0 first_completion=0 last_completion=0"
_DEVICE = (
    "well first last strength length density viscosity=0.45 critical_water_fraction=0.5"
    " transition_width=0.05 max_viscosity_ratio=5 scaling=-1 max_rate"
)

# fmt: off
used("WELSPECS", "SCHEDULE", LIST, "declares wells",
     "well group=FIELD i j depth phase=OIL drainage_radius inflow=STD shut_in=SHUT cross_flow=YES"
     " pvt_table=0 density=SEG! fip_region ...")
used("COMPDAT", "SCHEDULE", LIST, "connects wells to cells",
     "well i=0 j=0 k1 k2 status=OPEN saturation_table=0 factor diameter kh skin=0 d_factor=0!"
     " direction=Z radius")
used("COMPORD", "SCHEDULE", LIST, "the order of a well's connections", "well order=TRACK")
used("COMPLUMP", "SCHEDULE", LIST, "numbers connections, and lumps those that close together",
     "well i=0 j=0 k1=0 k2=0 completion")
used("WLIST", "SCHEDULE", LIST, "names a list of wells", "list action ...")
used("WCONPROD", "SCHEDULE", LIST, "producers' rate, BHP and THP limits",
     "well status=OPEN mode oil water gas liquid reservoir bhp thp lift_table lift")
used("WCONINJE", "SCHEDULE", LIST, "water and gas injectors' rate, BHP and THP limits",
     "well phase status=OPEN mode rate reservoir bhp thp lift_table vaporised_oil=0!"
     " steam=0! oil_share=0! water_share=0! gas_share=0!")
used("WCONHIST", "SCHEDULE", LIST, "producers' observed rates",
     "well status=OPEN mode oil=0 water=0 gas=0 lift_table lift thp bhp=0 wet_gas ngl")
used("WCONINJH", "SCHEDULE", LIST, "injectors' observed rates",
     "well phase status=OPEN rate=0 bhp=0 thp lift_table vaporised_oil=0! oil_share=0!"
     " water_share=0! gas_share=0! mode=RATE")
used("FBHPDEF", "SCHEDULE", RECORD, "the default BHP limits", "producers injectors")
used("WHISTCTL", "SCHEDULE", RECORD, "the mode of every later WCONHIST", "mode=NONE end_run=NO!")
used("WELTARG", "SCHEDULE", LIST, "changes one limit, the lift table, the lift or a guide rate",
     "well mode value")
used("WTMULT", "SCHEDULE", LIST, "multiplies one limit", "well mode value times=1!")
used("WELDRAW", "SCHEDULE", LIST, "producers' drawdown limits",
     "well drawdown phase in_potential=NO! measure=AVG!")
used("VFPPROD", "SCHEDULE", TABLES, "a lift table for producers")
header("VFPPROD", "table depth rate water_ratio gas_ratio pressure=THP lift units quantity=BHP")
used("VFPINJ", "SCHEDULE", TABLES, "a lift table for injectors")
header("VFPINJ", "table depth rate pressure=THP units quantity=BHP")
used("WVFPEXP", "SCHEDULE", LIST, "how a lift table is read; under a THP limit, only items 1 and 2",
     "well ratios=IMP shut_if_unstable=NO keep_rate_control=NO ...")
used("WVFPDP", "SCHEDULE", LIST, "adjusts a lift table's BHP; not supported under a THP limit",
     "well pressure=0 scaling=1")
used("WELSEGS", "SCHEDULE", LIST, "the segments of a multi-segment well",
     "first last branch outlet length depth diameter roughness area volume x y ...")
header("WELSEGS", "well depth length=0 volume lengths=INC pressure_drop=HFA flow_model=HO! x y ...")
used("COMPSEGS", "SCHEDULE", LIST, "puts a well's connections in its segments",
     "i j k branch start end direction last_cell! depth=0 thermal_length segment=0")
header("COMPSEGS", "well")
used("WSEGVALV", "SCHEDULE", LIST, "valves in segments",
     "well segment coefficient area pipe_length pipe_diameter pipe_roughness pipe_area status=OPEN"
     " max_area")
used("WSEGSICD", "SCHEDULE", LIST, "spiral inflow control devices in segments",
     f"{_DEVICE} status=OPEN")
used("WSEGAICD", "SCHEDULE", LIST, "autonomous inflow control devices in segments",
     f"{_DEVICE} rate_exponent viscosity_exponent status=OPEN oil_density_exponent=1"
     " water_density_exponent=1 gas_density_exponent=1 oil_viscosity_exponent=1"
     " water_viscosity_exponent=1 gas_viscosity_exponent=1 density_exponent=1!")
used("WELOPEN", "SCHEDULE", LIST, "opens or shuts wells or their connections",
     f"well status=OPEN {_PICK}")
used("WPIMULT", "SCHEDULE", LIST, "multiplies connection factors", f"well multiplier=1 {_PICK}")
used("WELPI", "SCHEDULE", LIST, "scales connection factors to a productivity index", "well index")
used("WEFAC", "SCHEDULE", LIST, "wells' efficiency factors (uptime)", "well efficiency=1 ...")
used("WECON", "SCHEDULE", LIST, "producers' economic limits",
     "well oil=0 gas=0 water_cut=0 gor=0 water_gas_ratio=0 workover=NONE end_run=NO! next_well!"
     " quantity=RATE! second_water_cut=0! second_workover gas_liquid_ratio=0! liquid=0"
     " temperature! reservoir=0!")
used("CECON", "SCHEDULE", LIST, "connections' economic limits",
     "well i=0 j=0 k1=0 k2=0 water_cut=0 gor=0 water_gas_ratio=0 workover=CON check_stopped=NO!"
     " oil gas next_well!")
used("WECONINJ", "SCHEDULE", LIST, "injectors' economic limits", "well rate=0 quantity=RATE!")
used("WTEST", "SCHEDULE", LIST, "retests wells and connections that a limit closed",
     "well interval=0 reasons attempts=0 start_up=0!")
used("WCUTBACK", "SCHEDULE", LIST, "cuts producers back at a limit; OPM Flow ignores it",
     "well water_cut=0 gor=0 gas_liquid_ratio=0! water_gas_ratio=0! factor=1 phase pressure=0"
     " reverse_pressure=0! reverse_water_cut=0! reverse_gor=0! reverse_gas_liquid_ratio=0!"
     " reverse_water_gas_ratio=0! after_workover=NO!")
used("GRUPTREE", "SCHEDULE", LIST, "the group tree", "group parent=FIELD")
used("GEFAC", "SCHEDULE", LIST, "groups' efficiency factors (uptime)", "group efficiency=1 ...")
used("GCONPROD", "SCHEDULE", LIST, "groups' production limits and guide rates",
     "group mode=NONE oil water gas liquid action=NONE responds=YES guide_rate guide_phase"
     " water_action gas_action liquid_action reservoir balancing! wet_gas! calorific!"
     " gas_fraction! water_fraction! ...")
used("GCONINJE", "SCHEDULE", LIST, "groups' injection limits and guide rates",
     "group phase mode=NONE surface reservoir reinjection voidage responds=YES guide_rate"
     " guide_phase reinjection_group voidage_group wet_gas!")
used("GUIDERAT", "SCHEDULE", RECORD, "the formula for producers' guide rates",
     "interval=0 phase=NONE a=0 b=0 c=0 d=0 e=0 f=0 increase=YES damping=1 free_gas=NO! minimum")
used("WGRUPCON", "SCHEDULE", LIST, "wells' guide rates, and whether groups control them",
     "well responds=YES guide_rate guide_phase scaling=1")
used("GCONSUMP", "SCHEDULE", LIST, "the gas that groups consume and import",
     "group consumption=0 import=0 network_node")
used("GCONSALE", "SCHEDULE", LIST, "groups' gas sales", "group target maximum minimum action=NONE")
used("GECON", "SCHEDULE", LIST, "groups' economic limits",
     "group oil=0 gas=0 water_cut=0 gor=0 water_gas_ratio=0 workover=NONE end_run=NO!"
     " max_open_wells=0!")
used("DRSDT", "SCHEDULE", RECORD, "the maximum rate of increase of Rs", "rate cells=ALL")
used("TUNING", "SCHEDULE", TABLES, "the longest time step, if under 30 days, and no other item")
used("TSTEP", "SCHEDULE", RECORD, "advances by report steps, in days")
used("DATES", "SCHEDULE", LIST, "advances to report dates", "day month year time=00:00:00")

ignored("VFPCHK VFPTABL", RECORD, "checks and interpolation of lift tables, as in OPM Flow")
ignored("WTRACER", LIST, "passive tracers")
ignored("WTEMP WINJTEMP", LIST, "injection temperature, which only THERMAL or TEMP would use")
ignored("WSEGITER", RECORD, "another simulator's numerical settings")
ignored("WPAVE", RECORD, "how pressures near wells are reported")
ignored("WWPAVE WPAVEDEP", LIST, "how pressures near wells are reported")

for _names, _meaning in {
    "WSEGLINK WSEGTABL WSEGFLIM WSEGLABY WSEGPULL WSEGMULT WSEGPROP WSEGSEP WSEGDFMD WSEGDFPA":
        "loops, drift flux and other devices in multi-segment wells",
    "ACTIONX ACTION ACTIONG ACTIONR ACTIONW DELAYACT ENDACTIO PYACTION": "conditional actions",
    "UDQ UDT": "user-defined quantities",
    "GRUPNET BRANPROP NODEPROP NETBALAN": "a surface network",
    "LIFTOPT WLIFTOPT GLIFTOPT WLIFT": "artificial lift",
    "GCONPRI PRIORITY": "priorities within a group",
    "GSATPROD GSATINJE": "satellite fields",
    "GPMAINT": "pressure maintenance",
    "WELCNTL GRUPTARG": "a change of control mode, or of one limit of a group",
    "WCONINJ WCONINJP": "injection controls other than WCONINJE and WCONINJH",
    "WCYCLE": "wells that open and close in cycles",
    "QDRILL WDRILTIM DRILPRI WORKLIM": "drilling and workover queues",
    "WELSPECL COMPDATL": "wells in a local grid",
    "WELTRAJ COMPTRAJ": "wells given by their trajectories",
    "WDFAC WDFACCOR": "non-Darcy flow at wells",
    "WPOLYMER WSOLVENT WFOAM WSALT": "additives in injectors",
    "DRSDTCON": "convective dissolution",
}.items():
    unsupported(_names, "SCHEDULE", _meaning)
# fmt: on
