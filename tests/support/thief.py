"""A field on which merged layers rank plans wrongly: a thin, fast streak just under a shale.

It covers half of the field. Merged with the rock below it, it looks like the best place for
wells. In truth it carries the water straight to the producers, past the oil.
"""

import numpy as np
from scipy.ndimage import gaussian_filter

HEIGHTS = (1, 1, 1, 0.5, 0.5, 6, 6, 6)  # two of sand, the shale, the thief zone, and more sand
SHALE, THIEF = 2, 3

DECK = """RUNSPEC
DIMENS
{n} {n} 8 /
METRIC
OIL
WATER
START
1 JAN 2020 /
GRID
DX
{cells}*{width} /
DY
{cells}*{width} /
DZ
{heights} /
TOPS
{columns}*2000 /
INCLUDE
'PERM.INC' /
COPY
PERMX PERMY /
PERMX PERMZ /
/
MULTIPLY
PERMZ 0.3 /
/
PORO
{cells}*0.2 /
PROPS
DENSITY
850 1000 1 /
PVCDO
200 1 1e-5 10 0 /
PVTW
200 1 1e-5 1 0 /
ROCK
200 1e-5 /
SWOF
0.2 0 1 0
0.35 0.05 0.56 0
0.5 0.2 0.25 0
0.65 0.45 0.06 0
0.8 0.8 0 0 /
SOLUTION
EQUIL
2000 200 3000 0 /
SCHEDULE
TSTEP
100 /
END
"""


def _permeability(n, angle, random, has_thief):
    noise = gaussian_filter(random.standard_normal((n, n)), n / 10)
    rock = np.tile(30 * np.exp(0.6 * noise / noise.std()), (8, 1, 1))
    y, x = np.mgrid[-1 : 1 : n * 1j, -1 : 1 : n * 1j]
    across = y * np.cos(angle) - x * np.sin(angle) - random.uniform(-0.1, 0.1)
    rock[SHALE], rock[THIEF, (across > 0) & has_thief] = 0.001, 8000
    return rock


def thesis_stages(budget):
    stage = {"vary": ["location"], "simulations": budget // 2}
    return [stage | {"method": method} for method in ("stosag", "gps")]


def write_thief_field(folder, n, realizations=1, seed=1, has_thief=True):
    """Returns a job on it, with a five-spot and no search. The seed turns the thief zone."""
    random = np.random.default_rng(seed)
    angle, heights = random.uniform(0, np.pi), " ".join(f"{n * n}*{h}" for h in HEIGHTS)
    for number in range(1, realizations + 1):
        values = "\n".join(f"{k:.4g}" for k in _permeability(n, angle, random, has_thief).ravel())
        (folder / f"r{number}").mkdir(parents=True, exist_ok=True)
        (folder / f"r{number}/PERM.INC").write_text(f"PERMX\n{values}\n/\n")
    sizes = {"n": n, "columns": n * n, "cells": 8 * n * n, "width": 400 / n}
    (folder / "THIEF.DATA").write_text(DECK.format(heights=heights, **sizes))
    near, far, middle = n // 4, n - n // 4, n // 2
    corners = [[i, j] for i in (near, far) for j in (near, far)]
    wells = [{"name": f"P{k}", "type": "producer", "cell": c} for k, c in enumerate(corners, 1)]
    return {
        "model": {"deck": str(folder / "THIEF.DATA"), "realizations": {"PERM.INC": "r*/PERM.INC"}},
        "seed": seed,
        "life": "8 years",
        "economics": {
            "oil_price": 400,
            "water_production_cost": 40,
            "water_injection_cost": 40,
            "discount_rate": "8%",
        },
        "wells": {
            "initial": [*wells, {"name": "I1", "type": "injector", "cell": [middle, middle]}],
            "producers": {"bhp": 185},
            "injectors": {"bhp": 220},
            "min_spacing": "2 cells",
        },
    }
