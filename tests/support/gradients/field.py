"""The deck of a field of 7 x 6 x 3 cells in uneven rock, with three producers and two injectors."""

import numpy as np

_DECK = """\
RUNSPEC
DIMENS
 7 6 3 /
OIL
WATER
{phases}
METRIC
START
 1 JAN 2020 /
WELLDIMS
 9 9 9 9 /
WSEGDIMS
 5 20 9 /
{options}
GRID
DX
 126*100 /
DY
 126*100 /
DZ
 126*8 /
TOPS
 42*2000 /
PORO
 126*0.2 /
PERMX
{permeability} /
COPY
 PERMX PERMY /
 PERMX PERMZ /
/
MULTIPLY
 PERMZ 0.1 /
/
{grid}
PROPS
PVTW
 250 1.02 4E-5 0.4 0 /
DENSITY
 850 1020 0.9 /
{rock}{fluids}{curves}{regions}
SOLUTION
EQUIL
 2000 250 2100 0 1900 0 1 1 /
{solution}
SCHEDULE
GRUPTREE
 A FIELD /
 B FIELD /
/
WELSPECS
 P1 A 7 6 1* OIL /
 P2 A 7 1 1* OIL /
 P3 B 4 4 1* OIL /
 I1 A 1 1 1* WATER /
 I2 B 1 6 1* WATER /
/
COMPDAT
 '*' 2* 1 3 OPEN 2* 0.2 /
/
{steps}END
"""
SWOF = (
    " 0.2 0 1 0.6\n 0.3 0.02 0.66 0.4\n 0.4 0.08 0.4 0.25\n 0.5 0.16 0.21 0.15\n"
    " 0.6 0.25 0.09 0.1\n 0.7 0.37 0.02 0.05\n 0.85 0.6 0 0.02\n 1 1 0 0 /\n"
)
SWOF_IMBIBITION = (
    " 0.2 0 1 0.6\n 0.3 0.03 0.55 0.1\n 0.4 0.1 0.26 0.05\n 0.5 0.2 0.08 0.02\n"
    " 0.65 0.4 0 0.01\n 1 1 0 0 /\n"
)
SGOF = (
    " 0 0 1 0\n 0.04 0 0.83 0\n 0.1 0.005 0.6 0\n 0.17 0.04 0.42 0\n 0.25 0.13 0.27 0\n"
    " 0.4 0.3 0.1 0\n 0.7 0.8 0 0\n 0.8 0.9 0 0 /\n"
)
SGOF_IMBIBITION = (
    " 0 0 1 0\n 0.3 0 0.2 0\n 0.35 0.01 0.15 0\n 0.4 0.05 0.1 0\n 0.7 0.7 0 0\n 0.8 0.9 0 0 /\n"
)
_PVTO = (
    "PVTO\n 10 20 1.06 2 /\n 50 100 1.16 1.4\n 500 1.11 1.9 /\n 125 250 1.35 0.9\n 500 1.3 1.1 /\n"
    " 225 450 1.6 0.6\n 700 1.54 0.75 /\n/\n"
)
_PVDG = "PVDG\n 20 0.06 0.012\n 100 0.012 0.015\n 250 0.0048 0.022\n 500 0.003 0.035 /\n"
_PVTG = (
    "PVTG\n 20 1E-5 0.06 0.012\n 0 0.06 0.012 /\n 100 1E-4 0.012 0.015\n 0 0.012 0.015 /\n"
    " 250 5E-4 0.0048 0.022\n 0 0.0047 0.021 /\n 500 1.5E-3 0.003 0.035\n 0 0.0028 0.03 /\n/\n"
)
OIL_WATER = {
    "phases": "",
    "options": "",
    "grid": "",
    "rock": "ROCK\n 250 5E-5 /\n",
    "fluids": "PVDO\n 20 1.25 1.9\n 500 1.15 2.2 /\n",
    "curves": f"SWOF\n{SWOF}",
    "regions": "",
    "solution": "",
}
LIVE_OIL = OIL_WATER | {
    "phases": "GAS\nDISGAS",
    "fluids": _PVTO + _PVDG,
    "curves": f"SWOF\n{SWOF}SGOF\n{SGOF}",
    "solution": "RSVD\n 1900 110\n 2100 110 /\n",
}
WET_GAS = LIVE_OIL | {
    "phases": "GAS\nDISGAS\nVAPOIL",
    "fluids": _PVTO + _PVTG,
    "solution": LIVE_OIL["solution"] + "RVVD\n 1900 0\n 2100 0 /\n",
}


def lift_tables(bhps):
    """Lift tables with these BHPs at four rates, which rise with water and fall with gas."""
    rows = "".join(
        f" {thp + 1} {water + 1} {gas + 1} 1 "
        + " ".join(str(bhp + 40 * thp + 45 * water - 50 * gas) for bhp in bhps)
        + " /\n"
        for thp, water, gas in np.ndindex(2, 2, 2)
    )
    return (
        "VFPPROD\n 1 2000 LIQ WCT GOR THP ' ' METRIC BHP /\n 1 200 600 2000 /\n 10 50 /\n 0 1 /\n"
        f" 0 1000 /\n 0 /\n{rows}VFPINJ\n 2 2000 WAT THP METRIC BHP /\n 1 500 2000 /\n 10 150 /\n"
        " 1 210 200 130 /\n 2 350 340 270 /\n"
    )


def producers(rates=(700, 900, 330), bhps=(200, 205, 190), thp="", mode="LRAT 3*"):
    after = "1*" if mode.startswith("LRAT") else ""
    return "WCONPROD\n{}/\n".format(
        "".join(
            f" P{number} OPEN {mode} {rate} {after} {bhp} {thp} /\n"
            for number, (rate, bhp) in enumerate(zip(rates, bhps, strict=True), 1)
        )
    )


def injectors(rates=(600, 1100), bhps=(300, 275), thp="", phases=("WATER", "WATER")):
    return "WCONINJE\n{}/\n".format(
        "".join(
            f" I{number} {phase} OPEN RATE {rate} 1* {bhp} {thp} /\n"
            for number, (phase, rate, bhp) in enumerate(zip(phases, rates, bhps, strict=True), 1)
        )
    )


def deck_text(parts, schedule):
    """`parts` are as in OIL_WATER."""
    permeability = 230 * np.exp(0.7 * np.random.default_rng(1).normal(size=(18, 7)))
    rows = "\n".join(" ".join(f"{k:.0f}" for k in row) for row in permeability)
    return _DECK.format(**parts, permeability=rows, steps=schedule)
