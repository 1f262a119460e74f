"""The small field with each feature that a gradient must follow.

In each case the feature acts for much of the 1,500 days, and each well has a rate and a BHP limit.
"""

from dataclasses import replace

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.files import DeckFiles
from tests.support.gradients.differences import EXACT, Derivatives, prices
from tests.support.gradients.field import (
    LIVE_OIL,
    OIL_WATER,
    SGOF,
    SGOF_IMBIBITION,
    SWOF,
    SWOF_IMBIBITION,
    WET_GAS,
    deck_text,
    injectors,
    lift_tables,
    producers,
)


def _segments(well, i, j, device):
    """A well whose three layers each flow through a device into the tubing."""
    tubing = "".join(
        f" {k + 2} {k + 2} 1 {k + 1} {2004 + 8 * k} {2004 + 8 * k} 0.05 1E-4 /\n" for k in range(3)
    )
    inlets = "".join(
        f" {k + 5} {k + 5} {k + 2} {k + 2} {2004.1 + 8 * k} {2004 + 8 * k} 0.1 1E-4 /\n"
        for k in range(3)
    )
    layers = "".join(
        f" {i} {j} {k + 1} {k + 2} {2000 + 8 * k} {2008 + 8 * k} 4* {k + 5} /\n" for k in range(3)
    )
    keyword, items = device
    return (
        f"WELSEGS\n {well} 1990 1990 1* ABS HFA /\n{tubing}{inlets}/\n"
        + f"COMPSEGS\n {well} /\n{layers}/\n{keyword}\n"
        + "".join(f" {well} {items.format(at)} /\n" for at in (5, 6, 7))
        + "/\n"
    )


_VALVE = "WSEGVALV", "{} 0.9 3E-5"
_SPIRAL = "WSEGSICD", "{0} {0} 1E-3 -1"
_AUTONOMOUS = "WSEGAICD", "{0} {0} 1E-4 -1 1000 1 5* 2.1 0.8"
_VALVES = (
    _segments("P1", 7, 6, _VALVE) + _segments("P2", 7, 1, _VALVE) + _segments("I2", 1, 6, _VALVE)
)
_DEVICES = _segments("P1", 7, 6, _SPIRAL) + _segments("P2", 7, 1, _AUTONOMOUS)
_LIFT = lift_tables((170, 174, 190, 270))
_USUAL = producers() + injectors()
_ON_THP = producers(bhps=(150, 150, 215), thp="25 1") + injectors(bhps=(400, 275), thp="100 2")
_DYING = producers(bhps=(200, 150, 190)).replace("150  /", "150 32 1 /") + injectors(
    bhps=(258, 258)
)
_GAS = injectors((500, 2e5), (300, 320), phases=("WATER", "GAS"))
_WITH_GAS = producers() + _GAS
# Gas and then water, so that the saturations turn back.
_ALTERNATING = _WITH_GAS, _USUAL
# The pressure falls and then rises.
_CYCLE = [producers(bhps=(120, 125, 130)) + injectors(r) for r in ((500, 700), (1500, 1300))]
_LIQUID = "GCONPROD\n FIELD LRAT 3* 850 RATE /\n/\n"
_VOIDAGE = "GCONINJE\n FIELD WATER VREP 3* 1 /\n/\n"
_REINJECTION = "GCONINJE\n FIELD GAS REIN 2* 1 /\n/\n"
_EFFICIENCY = "WEFAC\n P1 0.7 /\n I2 0.8 /\n/\nGEFAC\n A 0.85 /\n/\n"
_SUBGROUPS = (
    "GCONPROD\n FIELD LRAT 3* 850 RATE /\n A ORAT 480 3* RATE /\n/\n"
    "GCONINJE\n B WATER RATE 450 /\n/\n"
)
_FAR = "WELSPECS\n P1 A 7 6 1600 OIL /\n P2 A 7 1 1600 OIL /\n/\n"
_GUIDES = "WGRUPCON\n P1 YES 3 LIQ /\n P2 YES 2 OIL /\n P3 YES 2 LIQ /\n/\n"


def _formula(items):
    return f"GUIDERAT\n {items} /\n{_LIQUID}"


def _hysteresis(parts, items):
    gas = f"SGOF\n{SGOF}{SGOF_IMBIBITION}" if parts["phases"] else ""
    return parts | {
        "options": "TABDIMS\n 2 /\nSATOPTS\n HYSTER /\n",
        "curves": f"SWOF\n{SWOF}{SWOF_IMBIBITION}{gas}EHYSTR\n {items} /\n",
        "regions": "REGIONS\nSATNUM\n 126*1 /\nIMBNUM\n 126*2 /\n",
    }


def _compacting(parts, option):
    table = "ROCKTAB\n 100 0.9 0.3\n 200 0.97 0.7\n 250 1 1\n 400 1.02 1.1 /\n"
    return parts | {"options": f"ROCKCOMP\n {option} 1 /\n", "rock": table}


_AQUIFER = OIL_WATER | {
    "options": "AQUDIMS\n 2 20 /\n",
    "grid": "AQUNUM\n 1 4 1 3 2E4 3000 0.25 200 2020 /\n/\nAQUCON\n 1 1 1 2 5 1 3 I- /\n/\n",
}

# Steps that do not depend on the controls. A closure falls within a step only if that is longer
# than the resolution, so the cases with closures take the second.
FIXED_STEPS = replace(EXACT, longest_step=0.04, resolution=120.0)
SHORT_STEPS = replace(EXACT, longest_step=0.01, resolution=2.0, newton_tolerance=1e-3)
CLOSURES = (
    "shut-ins",
    "workovers",
    "a well that dies",
    "a group's water cut",
    "connections' water cuts",
)

# By name: the model's parts, the keywords that hold throughout, and the controls of each step.
CASES = {
    "no limit": (OIL_WATER, "", [_USUAL]),
    "no limit, with gas": (LIVE_OIL, "", [_USUAL]),
    "field liquid limit": (OIL_WATER, _LIQUID, [_USUAL]),
    "field liquid limit, with gas": (LIVE_OIL, _LIQUID, [_WITH_GAS]),
    "field oil limit": (OIL_WATER, "GCONPROD\n FIELD ORAT 700 3* RATE /\n/\n", [_USUAL]),
    "field gas limit": (LIVE_OIL, "GCONPROD\n FIELD GRAT 2* 1.5E5 1* RATE /\n/\n", [_WITH_GAS]),
    "injection limit": (OIL_WATER, "GCONINJE\n FIELD WATER RATE 950 /\n/\n", [_USUAL]),
    "voidage replacement": (OIL_WATER, _VOIDAGE, [_USUAL]),
    "voidage replacement, with gas": (LIVE_OIL, _VOIDAGE, [_USUAL]),
    "voidage and liquid limits": (LIVE_OIL, _VOIDAGE + _LIQUID, [_USUAL]),
    "reservoir-volume rates": (LIVE_OIL, "", [producers(mode="RESV 4*") + _GAS]),
    "tubing-head limit": (OIL_WATER, _LIFT, [_ON_THP]),
    "tubing-head limit, with gas": (LIVE_OIL, _LIFT, [_ON_THP]),
    "tubing-head and field limits": (LIVE_OIL, _LIFT + _LIQUID, [_ON_THP]),
    "drawdown limit": (LIVE_OIL, "WELDRAW\n P1 8 /\n P2 12 /\n/\n", [_USUAL]),
    "drawdown and field limits": (LIVE_OIL, "WELDRAW\n P1 8 /\n P2 12 /\n/\n" + _LIQUID, [_USUAL]),
    "sub-group limits": (OIL_WATER, _SUBGROUPS, [_USUAL]),
    "efficiency factors": (LIVE_OIL, _SUBGROUPS + _VOIDAGE + _EFFICIENCY, [_USUAL]),
    "gas reinjection": (LIVE_OIL, _REINJECTION.replace("2* 1", "2* 0.7"), [_WITH_GAS]),
    "gas sales": (
        LIVE_OIL,
        _REINJECTION + "GCONSUMP\n FIELD 1E4 /\n/\nGCONSALE\n FIELD 2E4 /\n/\n",
        [_WITH_GAS],
    ),
    "gas sales with a maximum": (
        LIVE_OIL,
        _REINJECTION + "GCONSALE\n FIELD 2E4 2.2E4 1* RATE /\n/\n",
        [producers() + injectors((500, 1e5), (300, 320), phases=("WATER", "GAS"))],
    ),
    "fixed guide rates": (OIL_WATER, _LIQUID + _GUIDES, [_USUAL]),
    "guide-rate formula": (OIL_WATER, _formula("0 OIL 1 0.5 1 1"), [_USUAL]),
    "lagged guide rates": (OIL_WATER, _formula("30 OIL 1 0.5 1 1 2* YES 0.5"), [_USUAL]),
    "guide rates that only fall": (OIL_WATER, _formula("0 OIL 1 0.5 1 1 2* NO"), [_USUAL]),
    "a far datum under a field limit": (
        LIVE_OIL,
        _FAR + _LIQUID,
        [producers(bhps=(175, 180, 190)) + _GAS],
    ),
    "valves": (OIL_WATER, _VALVES, [_USUAL]),
    "valves, with gas": (LIVE_OIL, _VALVES, [_WITH_GAS]),
    "inflow devices": (LIVE_OIL, _DEVICES, [_WITH_GAS]),
    "valves under a field limit": (LIVE_OIL, _VALVES + _LIQUID + _VOIDAGE, [_USUAL]),
    "valves under a tubing-head limit": (LIVE_OIL, _VALVES + _LIFT, [_ON_THP]),
    "Carlson hysteresis": (_hysteresis(LIVE_OIL, "0.1 0 2* KR"), "", _ALTERNATING),
    "Killough hysteresis": (_hysteresis(LIVE_OIL, "0.1 2 2* KR"), "", _ALTERNATING),
    "capillary hysteresis": (_hysteresis(LIVE_OIL, "0.1 3 2* BOTH"), "", _ALTERNATING),
    "hysteresis of oil and water": (_hysteresis(OIL_WATER, "0.1 2 2* BOTH"), "", _CYCLE),
    "compaction": (_compacting(OIL_WATER, "REVERS"), "", _CYCLE),
    "irreversible compaction": (_compacting(LIVE_OIL, "IRREVERS"), "", _CYCLE),
    "VAPPARS": (WET_GAS, "VAPPARS\n 2 0.5 /\n", _ALTERNATING),
    "DRSDT and DRVDT": (WET_GAS, "DRSDT\n 0.01 /\nDRVDT\n 1E-7 /\n", _ALTERNATING),
    "numerical aquifer": (_AQUIFER, "", _CYCLE),
    "shut-ins": (OIL_WATER, "WECON\n P2 2* 0.6 2* WELL /\n P3 100 /\n/\n", [_USUAL]),
    "workovers": (OIL_WATER, "WECON\n P2 2* 0.6 2* CON /\n P3 2* 0.7 2* CON /\n/\n", [_USUAL]),
    "a well that dies": (OIL_WATER, lift_tables((230, 174, 182, 270)), [_DYING]),
    "a group's water cut": (OIL_WATER, "GECON\n A 2* 0.5 2* WELL /\n/\n", [_USUAL]),
    "connections' water cuts": (OIL_WATER, "CECON\n P2 4* 0.7 /\n P3 4* 0.7 /\n/\n", [_USUAL]),
    "hysteresis under a field limit": (
        _hysteresis(LIVE_OIL, "0.1 2 2* KR"),
        _LIQUID + _VALVES,
        _ALTERNATING,
    ),
    "cutbacks": (OIL_WATER, "WCUTBACK\n 'P*' 0.4 3* 0.9 LIQ /\n/\n", [_USUAL]),
}


def case(name, steps=2):
    """Returns a case's model, and its schedule with every well's control given in each step."""
    parts, keywords, controls = CASES[name]
    each = (f"{controls[step % len(controls)]}TSTEP\n {1500 / steps} /\n" for step in range(steps))
    text = deck_text(parts, keywords + "".join(each))
    deck = read_deck(DeckFiles("FIELD.DATA", {"FIELD.DATA": text.encode()}))
    in_force, periods = {}, []
    for period in deck.schedule.periods:
        in_force |= {control.well: control for control in period.controls}
        statuses = () if periods else period.statuses  # so that a closed well stays closed
        periods.append(replace(period, controls=tuple(in_force.values()), statuses=statuses))
    return deck.model, replace(deck.schedule, periods=tuple(periods), reported=False)


def derivatives(name, settings, steps=2):
    model, schedule = case(name, steps)
    return Derivatives(model, schedule, settings, prices(schedule.end, (400, -40, -20, 0.2, -0.25)))
