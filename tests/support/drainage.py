"""An analytic stand-in for the simulator with many hills, and jobs of eight wells on it."""

import numpy as np

from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Role

_COLUMNS = np.argwhere(np.ones((12, 9))) + 1
_NOISE = np.random.default_rng(0).lognormal(0, 0.6, (13, len(_COLUMNS)))
_RICHNESS = _NOISE[0] * np.sqrt(_NOISE[1:])  # by realization and column

_CELLS = [[i, j] for j in (1, 3, 5, 7, 9) for i in (1, 3, 5, 7, 9, 11)]
LAYOUT = {
    "wells.min_spacing": "1 cells",
    "wells.initial": [
        {"name": f"W{n}", "type": "producer" if n % 2 else "injector", "cell": cell}
        for n, cell in enumerate(_CELLS[:8])
    ],
}
CANDIDATES = {
    "wells.min_spacing": "1 cells",
    "wells.initial": None,
    "wells.candidates": [{"name": f"C{n}", "cell": cell} for n, cell in enumerate(_CELLS)],
    "wells.count": 5,
    "wells.drilling_time": 50,
}


def drained(request):
    """A column gives more oil the nearer it is to a producer, and to an injector at its best rate.

    That rate differs from column to column, and rises with time.
    """
    cells = {name: well.wellhead for name, well in request.schedule.wells().items()}
    reach = {
        name: np.exp(-np.square(_COLUMNS - cell).sum(axis=1) / 8) for name, cell in cells.items()
    }
    controls, time, oil = {}, [0.0], [0.0]
    for period in request.schedule.periods:
        controls |= {control.well: control for control in period.controls}
        drainage, support = np.zeros((2, len(_COLUMNS)))
        for name, control in controls.items():
            if control.role is Role.PRODUCER:
                drainage = np.maximum(drainage, reach[name])
            else:
                best = 30 + 2 * cells[name][0] + period.end / 25
                suits = 1 - ((control.water - best) / 100) ** 2
                support = np.maximum(support, np.sqrt(reach[name]) * suits)
        rate = _RICHNESS[request.realization] @ (drainage * (0.3 + support))
        oil.append(oil[-1] + rate * (period.end - time[-1]))
        time.append(period.end)
    return Production.of_field(np.array(time[1:]), np.array(oil[1:]), *np.zeros((5, len(time) - 1)))


def speed_up(batches, slots):
    """Over one worker, if every run takes as long."""
    return sum(map(len, batches)) / sum(max(len(batch) / slots, 1) for batch in batches)
