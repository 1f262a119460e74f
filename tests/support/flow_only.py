"""Two small fields that only OPM Flow runs in full, each a five-spot in smoothly varying rock.

On one, an action halves the producers' indices after water breaks through, as scale would. That
changes the NPV a little. On the other, the injector adds polymer. Without it the flood is best run
slowly, and with it fast.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

SIDE, LAYERS = 17, 3
WELLS = {"P1": (4, 4), "P2": (14, 4), "P3": (4, 14), "P4": (14, 14), "I1": (9, 9)}

DECK = """RUNSPEC
DIMENS
{side} {side} {layers} /
METRIC
OIL
WATER
START
1 JAN 2030 /
TABDIMS
/
WELLDIMS
5 {layers} 2 5 /
{runspec}
GRID
DX
{cells}*25 /
DY
{cells}*25 /
DZ
{cells}*5 /
TOPS
{columns}*2000 /
PERMX
{permeability}
/
COPY
PERMX PERMY /
PERMX PERMZ /
/
MULTIPLY
PERMZ 0.1 /
/
PORO
{cells}*0.2 /
PROPS
DENSITY
900 1000 1 /
PVCDO
200 1 1e-4 {viscosity} 0 /
PVTW
200 1 4e-5 0.5 0 /
ROCK
200 4e-5 /
SWOF
0.2 0 1 0
0.35 0.04 0.56 0
0.5 0.15 0.25 0
0.65 0.34 0.06 0
0.8 0.6 0 0
1 1 0 0 /
{props}
SOLUTION
-- Water is mobile, since with polymer Flow 2022.10 can fail on a producer that makes none.
PRESSURE
{cells}*200 /
SWAT
{cells}*0.22 /
SCHEDULE
WELSPECS
{wells}
/
COMPDAT
'*' 2* 1 {layers} OPEN 2* 0.2 /
/
WCONPROD
'P*' OPEN BHP 5* 180 /
/
WCONINJE
I1 WATER OPEN BHP 2* 230 /
/
{schedule}
TSTEP
60*30 /
END
"""

ACTION = {
    "runspec": "ACTDIMS\n2 20 /",
    "schedule": "ACTIONX\nSCALE 1 /\nFWCT > 0.3 /\n/\nWPIMULT\n'P*' 0.5 /\n/\nENDACTIO",
}
POLYMER = {
    "runspec": "POLYMER",
    "props": "PLYVISC\n0 1\n2 40 /\nPLYROCK\n0 1 2000 2 1e-4 /\nPLYADS\n0 0\n2 1e-6 /\n"
    "PLMIXPAR\n1 /\nPLYMAX\n2 0 /",
    "schedule": "WPOLYMER\nI1 2 0 /\n/",
}


def write_action_field(folder, seed=1, has_action=True):
    """Returns a job on it that varies location and controls, with no budget."""
    deck = _deck(seed, permeability=40, viscosity=4, extra=ACTION if has_action else {})
    return _job(
        folder / "ACTION.DATA", deck, water_cost=30, bhp={"min": 150, "max": 199, "initial": 180}
    )


def write_polymer_field(folder, seed=1, has_polymer=True):
    """Returns a job on it that varies location and controls, with no budget."""
    deck = _deck(seed, permeability=300, viscosity=20, extra=POLYMER if has_polymer else {})
    # One BHP for all producers, so that none is left with no drawdown.
    return _job(folder / "POLYMER.DATA", deck, water_cost=80, bhp=190)


def _deck(seed, permeability, viscosity, extra):
    noise = np.random.default_rng(seed).standard_normal((LAYERS, SIDE, SIDE))
    noise = gaussian_filter(noise, (0.7, 2, 2))
    values = permeability * np.exp((noise - noise.mean()) / noise.std())
    phases = {name: "WATER" if name.startswith("I") else "OIL" for name in WELLS}
    return DECK.format(
        side=SIDE,
        layers=LAYERS,
        columns=SIDE**2,
        cells=LAYERS * SIDE**2,
        permeability="\n".join(f"{value:.4g}" for value in values.ravel()),
        viscosity=viscosity,
        wells="\n".join(f"{name} G {i} {j} 1* {phases[name]} /" for name, (i, j) in WELLS.items()),
        **{"runspec": "", "props": "", "schedule": ""} | extra,
    )


def _job(path, deck, water_cost, bhp):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(deck)
    return {
        "name": path.stem.lower(),
        "model": {"deck": str(path)},
        "simulator": "flow",
        "life": "1800 days",
        "economics": {
            "oil_price": 400,
            "water_production_cost": water_cost,
            "water_injection_cost": water_cost,
            "discount_rate": "8%",
        },
        "wells": {
            "initial": "deck",
            "producers": {"bhp": bhp},
            "injectors": {"bhp": {"min": 201, "max": 300, "initial": 230}},
            "min_spacing": "2 cells",
        },
        "vary": ["location", "controls"],
    }
