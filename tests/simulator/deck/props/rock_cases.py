"""Small decks with hysteresis, compaction and the like, and OPM Flow 2026.04's totals for them.

To store the totals again, with that version first on the PATH as `flow`:
`python -m tests.simulator.deck.props.rock_cases [CASE ...]`.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from fieldplan.simulator.deck import read_deck
from tests.simulator.deck.black_oil import (
    EQUIL,
    PVTO,
    SGOF,
    SWOF,
    black_oil,
    varied,
)
from tests.simulator.deck.decks import PARTS, array, files_of
from tests.support import flow

STORED = Path(__file__).with_suffix(".json")
STEP = 1.0  # days, at most, in both simulators: their time-step errors are then alike

_WELLS = (
    "WELSPECS\n 'P' 'G' 3 1 1* 'OIL' /\n 'I' 'G' 5 2 1* 'WATER' /\n/\n"
    "COMPDAT\n 'P' 2* 2 4 'OPEN' 2* 0.2 /\n 'I' 2* 1 3 'OPEN' 2* 0.2 /\n/\n"
)
_IMBIBITION_SWOF = (
    " 0.2 0 0.9 0.8\n 0.3 0 0.45 0.1\n 0.45 0.04 0.1 -0.3\n 0.62 0.15 0 -0.6\n 1 1 0 -1 /\n"
)
_IMBIBITION_SGOF = (
    " 0 0 0.9 0\n 0.3 0 0.3 0.01\n 0.5 0.12 0.1 0.05\n 0.7 0.5 0 0.2\n 0.8 0.85 0 0.4 /\n"
)
# Its capillary pressure meets the drainage curve's where oil stops flowing, which Flow needs.
_MEETING_SWOF = " 0.2 0 0.9 0.8\n 0.25 0 0.6 0.1\n 0.62 0.15 0 0.05\n 0.8 0.5 0 0.05\n 1 1 0 0 /\n"
_ROCKTAB = "ROCKTAB\n 100 0.8 0.2\n 170 0.92 0.5\n 200 1 1\n 300 1.03 1.2 /\n"
_FAULTS = "FAULTS\n F1 3 3 1 2 1 5 X /\n F2 3 3 1 2 1 5 X- /\n/\n"


def stage(oil, phase, rate, before="", bhp=120):
    """Sixty days with the producer on an oil rate or its least BHP, and the injector on a rate."""
    return (
        f"{before}WCONPROD\n 'P' 'OPEN' 'ORAT' {oil} 4* {bhp} /\n/\n"
        f"WCONINJE\n 'I' '{phase}' 'OPEN' 'RATE' {rate} 1* 350 /\n/\nTSTEP\n 4*0.25 9*1 25*2 /\n"
    )


def alternating(*before):
    """Gas, water, gas and water in turn. `before` are keywords for the start of each stage."""
    turns = [("GAS", 250000), ("WATER", 1200)] * 2
    texts = [*before, "", "", "", ""]
    return "".join(
        stage(1e5, *turn, text, bhp=170) for turn, text in zip(turns, texts, strict=False)
    )


def falling_and_rising(*before, gas=250000):
    """Depletion, and then gas injection that brings the pressure back."""
    texts = [*before, "", "", ""]
    turns = (600, "GAS", 20000), (50, "GAS", gas), (50, "GAS", gas)
    return "".join(stage(*turn, text) for turn, text in zip(turns, texts, strict=False))


def hysteresis(items, options="", scaling="", imbibition=_IMBIBITION_SGOF, **parts):
    return {
        "options": f"TABDIMS\n 2 /\nSATOPTS\n HYSTER /\n{options}",
        "swof": f"SWOF\n{SWOF}{_IMBIBITION_SWOF}SGOF\n{SGOF}{imbibition}",
        "scaling": (f"EHYSTR\n {items} /\n" if items else "") + scaling,
        "regions": "IMBNUM\n 60*2 /\n",
    } | parts


def stronger(table, factor):
    """A saturation table with its capillary pressure multiplied."""
    rows = np.array(table.strip(" /\n").split(), float).reshape(-1, 4) * (1, 1, 1, factor)
    return array("", rows)


def scaled(keywords, **parts):
    return {"options": "ENDSCALE\n/\n", "scaling": keywords} | parts


def compacting(items, more="", **parts):
    return {
        "options": f"ROCKCOMP\n {items} /\n",
        "water": PARTS["water"].partition("ROCK")[0] + _ROCKTAB + more,
        "steps": falling_and_rising(),
    } | parts


def wet(*before, **parts):
    """A rich gas, with a schedule in which oil vaporises and gas dissolves."""
    rich = "PVTG\n 40 1E-4 0.03 0.013\n 0 0.03 0.013 /\n 170 8E-4 0.0066 0.018\n 0 0.0066 0.018 /\n"
    return {
        "phases": "WATER\nGAS\nDISGAS\nVAPOIL",
        "oil": f"{PVTO}{rich} 400 3E-3 0.0035 0.034\n 0 0.0033 0.03 /\n/\n",
        "solution": "EQUIL\n 2013 200 2052 0 2013 0 0 0 0 /\n",
        "steps": falling_and_rising(*before),
    } | parts


def two_pvt_regions(parts):
    water = "PVTW\n 200 1.02 4E-5 0.5 0 /\n/\nDENSITY\n 850 1020 1 /\n/\n"
    water += "ROCK\n 150 5E-5 /\n 150 5E-5 /\n"
    oil, gas = parts["oil"].removeprefix("PVTO\n").split("PVTG\n")
    return parts | {
        "options": "TABDIMS\n 1 2 /\n",
        "water": water,
        "oil": f"PVTO\n{oil}{oil}PVTG\n{gas}{gas}",
        "regions": "PVTNUM\n 24*1 36*2 /\n",
    }


def aquifer(cells, faces, more=""):
    edits = f"AQUNUM\n{cells}/\nAQUCON\n{faces}/\n{more}"
    return {"options": "AQUDIMS\n 4 20 /\n", "edits": edits, "steps": falling_and_rising()}


def j_function(items):
    return scaled("", edits=f"{varied(PORO=(0.15, 0.3), PERMY=(5, 90))}JFUNC\n {items} /\n")


_FAST_DISSOLUTION = "DRSDT\n 1000 /\n"  # Flow crashes on DRVDT without DRSDT
_THREE_POINT = "SCALECRS\n YES /\n"
_VERTICAL = varied(KRWR=(0.1, 0.2), KRORW=(0.3, 0.5), KRGR=(0.2, 0.3), KRORG=(0.3, 0.5))
_STRONG_CAPILLARY = (
    f"SWOF\n{stronger(SWOF, 8)}{stronger(_MEETING_SWOF, 8)}"
    f"SGOF\n{stronger(SGOF, 30)}{stronger(_IMBIBITION_SGOF, 30)}"
)
# Water flows from its connate saturation on, so that oil's curve has no point for SWCR to move.
_MOBILE_SWOF = " 0.2 0 0.9 0\n 0.45 0.1 0.3 0\n {} 0.5 0 0\n 1 1 0 0 /\n"
MOBILE_WATER = (
    f"SWOF\n{_MOBILE_SWOF.format(0.8)}{_MOBILE_SWOF.format(0.7)}SGOF\n{SGOF}{_IMBIBITION_SGOF}"
)
CASES = {
    "plain": {},
    "falling and rising": {"steps": falling_and_rising()},
    "wet": wet(),
    **{f"hysteresis {n}": hysteresis(f"0.1 {n} 1* 0.1 KR") for n in range(5)},
    "hysteresis by default": hysteresis(""),
    "hysteresis without IMBNUM": hysteresis(
        "1* 2 2* KR", "ENDSCALE\n/\n", "ISGCR\n 60*0.35 /\nISOWCR\n 60*0.4 /\n", regions=""
    ),
    "hysteresis with end points": hysteresis(
        "1* 3 1* 0.3 KR",
        "ENDSCALE\n/\n",
        _THREE_POINT
        + varied(SWL=(0.1, 0.2), SWCR=(0.2, 0.3), ISWL=(0.1, 0.2), ISGCR=(0.2, 0.4))
        + varied(KRW=(0.9, 1), IKRW=(0.6, 1)),
    ),
    "imbibition heights that only the drainage curves' switch on": hysteresis(
        "1* 3 2* KR",
        "ENDSCALE\n/\n",
        _THREE_POINT + varied(KRWR=(0.3, 0.5), IKRW=(0.4, 0.5), IKRG=(0.3, 0.4), IKRORW=(0.1, 0.2)),
    ),
    "Carlson hysteresis from a flat top": hysteresis(
        "1* 0 2* KR",
        "ENDSCALE\n/\n",
        f"{_THREE_POINT}SWCR\n 60*0.3 /\nISWCR\n 60*0.3 /\n",
        swof=MOBILE_WATER,
    ),
    "Carlson hysteresis with vertical scaling": hysteresis(
        "1* 0 2* KR",
        "ENDSCALE\n/\n",
        _THREE_POINT
        + varied(KRORW=(0.5, 0.7), KRGR=(0.3, 0.5), IKRORW=(0.2, 0.3), IKRGR=(0.2, 0.3)),
    ),
    "hysteresis with Stone 1": hysteresis("1* 2 2* KR", scaling="STONE1\n"),
    "hysteresis with Stone 2": hysteresis("1* 0 2* KR", scaling="STONE2\n"),
    "capillary hysteresis": hysteresis("0.05 0 2* PC", swof=_STRONG_CAPILLARY),
    "both kinds of hysteresis": hysteresis("0.1 2 2* BOTH", swof=_STRONG_CAPILLARY),
    "capillary hysteresis from connate water": hysteresis(
        "0.05 0 2* PC", swof=_STRONG_CAPILLARY, solution=EQUIL.replace("2052", "2900")
    ),
    "vertical scaling": scaled(_THREE_POINT + _VERTICAL),
    "vertical scaling with maxima": scaled(
        _THREE_POINT + _VERTICAL + varied(KRW=(0.5, 0.7), KRO=(0.6, 0.7), KRG=(0.4, 0.6))
    ),
    "vertical scaling at two points": scaled(_VERTICAL + varied(SOWCR=(0.15, 0.3))),
    "edits of the tables' end points": scaled(
        "EQUALS\n SGCR 0.2 1 3 /\n/\nADD\n SGCR 0.1 1 6 1 2 1 2 /\n/\n"
    ),
    "JFUNC": j_function("BOTH 200 300"),
    "JFUNC for water": j_function("WATER 90 1* 0.6 0.3 Y"),
    "JFUNC for gas": j_function("GAS 1* 900 2* Z"),
    "reversible compaction": compacting("REVERS 1"),
    "irreversible compaction": compacting("IRREVERS 1"),
    "compaction by region, with ROCK": compacting(
        "REVERS 2",
        " 100 0.95 1\n 300 1.05 1 /\nROCKOPTS\n 2* ROCKNUM /\nROCK\n 150 5E-4 /\n 150 1E-4 /\n",
        options="ROCKCOMP\n REVERS 2 /\nTABDIMS\n 12* 2 /\n",
        regions="ROCKNUM\n 30*1 30*2 /\n",
    ),
    "compaction with overburden": compacting("REVERS 1", "OVERBURD\n 2000 10\n 2100 90 /\n"),
    "compaction from the initial pressure": compacting(
        "REVERS 1",
        water=PARTS["water"].partition("ROCK")[0]
        + "ROCKOPTS\n 1* STORE /\nROCKTAB\n -100 0.8 0.2\n 0 1 1\n 100 1.03 1.2 /\n",
    ),
    # With larger exponents or higher pressures these fluids would swell as they are compressed.
    "VAPPARS": wet(
        solution=wet()["solution"] + "VAPPARS\n 2 0.3 /\n", steps=falling_and_rising(gas=120000)
    ),
    "VAPPARS between DRSDTs": wet(
        steps=falling_and_rising(
            "DRSDT\n 0 /\n", "VAPPARS\n 2 0.3 /\n", "DRSDT\n 0 /\n", gas=120000
        )
    ),
    "DRVDT": wet(f"{_FAST_DISSOLUTION}DRVDT\n 1E-6 /\n"),
    "DRVDT and DRSDT": wet("DRVDT\n 0 /\nDRSDT\n 0.05 FREE /\n"),
    "DRSDTR": two_pvt_regions(wet("DRSDTR\n 0 /\n 0.2 FREE /\n")),
    "DRVDTR": two_pvt_regions(wet(f"{_FAST_DISSOLUTION}DRVDTR\n 0 /\n 3E-6 /\n")),
    "MULTFLT in the schedule": {
        "edits": f"{_FAULTS}MULTFLT\n F1 0.5 /\n/\n",
        "steps": alternating("", "MULTFLT\n F1 0.1 /\n/\n", "MULTFLT\n F1 0.2 /\n F2 0.01 /\n/\n"),
    },
    "MULTX in the schedule": {
        "options": "GRIDOPTS\n YES /\n",
        "edits": "MULTX\n 60*0.7 /\n",
        "steps": alternating(
            "MULTZ\n 60*0.1 /\n",
            "BOX\n 3 4 1 2 1 5 /\nMULTX\n 20*0.3 /\nMULTX\n 20*0.2 /\nENDBOX\nMULTY-\n 60*0.1 /\n",
            "MULTX\n 60*4 /\n",
        ),
    },
    "a numerical aquifer": aquifer(
        " 1 6 1 5 2E4 500 0.3 100 2070 /\n 1 6 2 5 1E5 2000 1* 200 2090 /\n",
        " 1 1 6 1 2 5 5 K+ /\n",
    ),
    "numerical aquifers with their own pressures": aquifer(
        " 1 1 1 1 1E5 900 0.3 30 2050 230 1 1 /\n 2 6 2 5 3E4 2000 0.2 200 /\n",
        " 1 6 6 1 1 1 5 I+ 0.5 1 /\n 2 2 4 1 2 4 4 J- 1 0 YES /\n",
        "ACTNUM\n 0 59*1 /\nNTG\n 60*0.7 /\nMULTX\n 60*0.3 /\n",
    ),
    "a numerical aquifer and MULTREGT": aquifer(
        " 1 6 1 5 1E5 2000 0.3 300 2070 /\n",
        " 1 1 5 1 2 5 5 K+ /\n",
        array("MULTNUM", [1] * 48 + [2] * 2 + [3] * 3 + [4] + [2] * 6)
        + "MULTREGT\n 2 4 0.01 XYZ ALL M /\n 3 4 0.01 XYZ NOAQUNNC M /\n/\n",
    ),
}


def text_of(case):
    return black_oil(**{"wells": _WELLS, "steps": alternating()} | CASES[case])


def deck_of(case):
    return read_deck(files_of(text_of(case)))


def stored():
    """Flow's totals by case, at each quarter of the run."""
    return json.loads(STORED.read_text())


def store(cases):
    found = {case: totals for case, totals in stored().items() if case in CASES}
    for case in cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "CASE.DATA")).write_text(text_of(case))
            try:
                table, _ = flow.run_flow(path, f"--solver-max-time-step-in-days={STEP}")
            except flow.FlowError as error:
                print(case, error)
                continue
        days = [table["TIME"][-1] * quarter / 4 for quarter in range(1, 5)]
        found[case] = {"TIME": days} | {
            name: [float(f"{flow.value_at(table, name, day):.6g}") for day in days]
            for name in flow.VECTORS
        }
    rows = (f"{json.dumps(case)}: {json.dumps(totals)}" for case, totals in found.items())
    STORED.write_text("{\n" + ",\n".join(rows) + "\n}\n")


if __name__ == "__main__":
    store(sys.argv[1:])
