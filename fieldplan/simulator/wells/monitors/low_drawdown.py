"""Warns of producers whose layers' flows hang on the head in the wellbore.

Here that head is solved with the flows. OPM Flow takes it from the step before, so in such a well
it alternates between light and heavy, however short the steps.
"""

import numpy as np

from fieldplan.simulator.model import Floats
from fieldplan.simulator.wells.arrays import PRODUCES
from fieldplan.simulator.wells.well_set import WellSet

_SAMPLES = 12  # in a run
_LASTING = 2  # samples
_SMALL = 0.5  # a drawdown, as a share of the head by which the layers' fluids differ


class LowDrawdowns:
    """Samples the producers' drawdowns through a run of a deck's own schedule."""

    def __init__(self, wells: WellSet, surface_gradients: Floats, end: float) -> None:
        """`surface_gradients` are the pressure gradients of the components at the surface."""
        self._wells, self._gradients = wells, surface_gradients
        self._interval, self._due = end / _SAMPLES, 0.0
        self._days: dict[str, list[float]] = {}

    def note(self, time: float) -> None:
        """Takes the wells, as they were last solved, to be those of day `time`."""
        if time < self._due:
            return
        self._due = time + self._interval
        wells, arrays = self._wells, self._wells.arrays
        conns, mobility = arrays.connections, arrays.values["v"][:, :3]
        volume = mobility @ arrays.volume_factor + 1e-30
        gradient, productivity = mobility @ self._gradients / volume, conns["factor"] * volume
        drawdown = np.abs(wells.drawdowns())
        mean = wells.total(productivity * drawdown) / (wells.total(productivity) + 1e-60)
        producing = (wells.injects == PRODUCES) & ~wells.shut & wells.rate.any(axis=1)
        is_open = (conns["factor"] > 0) & producing[wells.owner]

        def spread(values: Floats) -> Floats:
            low, high = np.full(len(mean), np.inf), np.full(len(mean), -np.inf)
            np.minimum.at(low, wells.owner[is_open], values[is_open])
            np.maximum.at(high, wells.owner[is_open], values[is_open])
            return np.asarray(np.maximum(high - low, 0.0))

        is_low = mean < _SMALL * spread(gradient) * spread(conns["depth"])
        is_low &= arrays.wells["stop_segment"] == arrays.wells["first_segment"]
        for name, number in wells.number.items():
            if is_low[number]:
                self._days.setdefault(name, []).append(time)

    def warnings(self) -> tuple[str, ...]:
        return tuple(
            f"well {name} has a small drawdown from day {days[0]:.4g}, so the head in its wellbore "
            "decides which layers flow; OPM Flow lags that head by a step, and may give another "
            "answer unless the well has segments"
            for name, days in self._days.items()
            if len(days) >= _LASTING
        )
