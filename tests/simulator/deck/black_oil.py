"""A small dipping reservoir with a gas cap and a water leg, in parts that a test can swap."""

import numpy as np

from tests.simulator.deck.decks import PARTS, array, deck_text

CELLS = 60
RUNSPEC = "DIMENS\n 6 2 5 /\nOIL\nWELLDIMS\n 4 20 2 4 /\nUNIFOUT\nAQUDIMS\n 2* 2 40 3 100 /\n"
# Flow 2022.10 interpolates between branches at one pressure, and we at one distance from the
# bubble point. These branches are nearly parallel, so that the two agree.
PVTO = (
    "PVTO\n 20 40 1.10 1.3 /\n 50 100 1.18 1.2\n 400 1.15 1.35 /\n 65 135 1.22 1.15 /\n"
    " 80 170 1.26 1.1 /\n 96 200 1.3 1.06 /\n 125 260 1.38 1.0\n 560 1.344 1.12 /\n/\n"
)
PVDO = "PVDO\n 50 1.2 1.5\n 400 1.14 1.9 /\n"
PVDG = "PVDG\n 40 0.03 0.013\n 100 0.0115 0.015\n 170 0.0066 0.018\n 400 0.0033 0.03 /\n"
PVTG = (
    "PVTG\n 40 2E-5 0.03 0.013 /\n 100 5E-5 0.0115 0.015\n 2E-5 0.0113 0.0147\n 0 0.0112 0.0146 /\n"
    " 170 1.5E-4 0.0066 0.018 /\n 400 6E-4 0.0035 0.034\n 0 0.0033 0.03 /\n/\n"
)
SWOF = " 0.2 0 0.9 0.8\n 0.25 0 0.75 0.5\n 0.45 0.1 0.3 0.2\n 0.8 0.5 0 0.05\n 1 1 0 0 /\n"
SGOF = " 0 0 0.9 0\n 0.05 0 0.7 0.02\n 0.3 0.15 0.15 0.1\n 0.65 0.6 0 0.25\n 0.8 0.85 0 0.4 /\n"
SWFN = "SWFN\n 0.2 0 0.8\n 0.3 0 0.4\n 0.6 0.25 0.1\n 0.9 0.7 0 /\n"
SGFN = "SGFN\n 0 0 0\n 0.04 0 0.02\n 0.4 0.25 0.1\n 0.8 0.85 0.4 /\n"
SOF3 = "SOF3\n 0 0 0\n 0.12 0 0\n 0.22 0 0.02\n 0.55 0.35 0.2\n 0.8 0.9 0.9 /\n"
SOF2 = "SOF2\n 0 0\n 0.18 0\n 0.55 0.3\n 0.8 0.9 /\n"
RSVD = "RSVD\n 2000 95\n 2060 70 /\n"
EQUIL = f"EQUIL\n 2030 200 2052 0 2013 0 1 0 0 /\n{RSVD}"

_WELLS = (
    "WELSPECS\n 'P' 'G' 3 1 1* 'OIL' /\n 'I' 'G' 5 2 1* '{0}' /\n/\n"
    "COMPDAT\n 'P' 2* 2 4 'OPEN' 2* 0.2 /\n 'I' 2* 1 3 'OPEN' 2* 0.2 /\n/\n"
    "WCONPROD\n 'P' 'OPEN' 'BHP' 5* 150 /\n/\nWCONINJE\n 'I' '{0}' 'OPEN' 'RATE' {1} 1* 350 /\n/"
)
GAS_FLOOD = _WELLS.format("GAS", 30000)
DEPLETION = _WELLS.format("WATER", 1)
_PARTS = {
    "phases": "WATER\nGAS\nDISGAS",
    "options": "",
    "geometry": "DX\n 60*80 /\nDY\n 60*60 /\nDZ\n 60*6 /\n"
    + array("TOPS", np.tile(2000 + 7 * np.arange(6), 2)),
    "rock": "PORO\n 60*0.25 /\nPERMX\n 60*60 /\nPERMY\n 60*40 /\nPERMZ\n 60*10 /",
    "oil": PVTO + PVDG,
    "water": PARTS["water"],
    "swof": f"SWOF\n{SWOF}SGOF\n{SGOF}",
    "scaling": "",
    "solution": EQUIL,
    "wells": _WELLS.format("WATER", 250),
    "steps": "TSTEP\n 10*0.5 15*1 40*4 /",
}


def black_oil(**changes):
    parts = _PARTS | changes
    parts["runspec"] = f"{RUNSPEC}{parts['phases']}\n{parts['options']}"
    parts["swof"] += parts["scaling"]
    return deck_text(**parts).replace("FOPT\n", "FOPT\nFWPT\nFWIT\nFGPT\nFGIT\nFPR\n")


def varied(**ranges):
    """Arrays of seeded random values, each between two bounds."""
    rng = np.random.default_rng(0)
    return "".join(array(name, rng.uniform(*span, CELLS)) for name, span in ranges.items())
