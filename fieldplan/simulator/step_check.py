"""Measures the time-step error of a small deck, by simulating it again with short steps.

Step control bounds the error of each step, but in some fields those errors add up or grow: the day
on which an economic limit is crossed may hang on a slow front, for one.
"""

from collections.abc import Callable

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule

_SHORT_STEPS = 400  # in the second run, at least
_MAX_WORK = 0.5  # of the second run, as Production.work estimates it
_ADVISED_STEPS = 1000
# Three quarters of the accuracy aimed at, since the second run has some error of its own.
_TOLERANCES = {"FOPT": 0.0075} | dict.fromkeys(("FWPT", "FWIT", "FGPT", "FGIT", "FPR"), 0.015)


def step_warnings(
    schedule: Schedule, production: Production, simulate: Callable[[Schedule], Production]
) -> list[str]:
    """Returns a warning if short steps move a field vector at a quarter of the run, or a multiple.

    `production` is `simulate(schedule)`. Nothing is checked if the second run would be costly.
    """
    steps = len(production.time)
    if steps >= _SHORT_STEPS or production.work * _SHORT_STEPS / steps > _MAX_WORK:
        return []
    try:
        finer = simulate(schedule.with_max_step(schedule.end / _SHORT_STEPS))
    except SimulationError:  # the first run's results stand without it
        return []
    days = schedule.end * np.arange(1, 5) / 4
    changes = {}
    for name in _TOLERANCES:
        first, second = (np.interp(days, p.time, p.vectors[name]) for p in (production, finer))
        # Produced water is measured against all liquid, since there may be only a trace of it.
        size = finer.vectors[name].max() + (finer.oil[-1] if name == "FWPT" else 0.0)
        changes[name] = np.abs(first - second).max() / max(size, 1.0)
    worst = max(changes, key=lambda name: changes[name] / _TOLERANCES[name])
    if changes[worst] <= _TOLERANCES[worst]:
        return []
    return [
        f"this deck is sensitive to the time step: short steps move {worst} by "
        f"{changes[worst]:.1%}. For a closer answer give --max-step "
        f"{schedule.end / _ADVISED_STEPS:.2g}, or max_step in a job"
    ]
