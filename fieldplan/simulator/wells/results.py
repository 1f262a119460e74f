"""Each well's cumulative volumes and BHP through a run."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.model import GAS, OIL, WATER, Floats
from fieldplan.simulator.production import WELL_VECTORS
from fieldplan.simulator.wells.well_set import WellSet


class WellResults:
    """Keeps the wells' rates at each time step, and integrates them when the run ends."""

    def __init__(self, wells: WellSet, history: Mapping[str, Floats], history_steps: int) -> None:
        """`history` has the vectors of the `history_steps` time steps before a restart."""
        self._names, self._history, self._history_steps = list(wells.number), history, history_steps
        self._bhp, self._shut = wells.arrays.wells["bhp"], wells.shut
        self._steps: list[tuple[float, float, Floats, Floats, NDArray[np.bool_]]] = []

    def record(self, days: float, weight: float, rates: Floats) -> None:
        """Adds a time step. `rates` are WellSet.rates() at its end, and `weight` is Step.weight."""
        self._steps.append((days, weight, rates, self._bhp.copy(), self._shut.copy()))

    def interpolate_last_bhp(self, share: float) -> None:
        """Moves the last BHPs back to the end of the `share` of their step that was kept."""
        before, last = self._steps[-2][3], self._steps[-1][3]
        last += (1 - share) * (before - last)

    def vectors(self) -> dict[str, Floats]:
        """WELL_VECTORS for every well of the schedule, from day zero.

        Volumes include the efficiency factor and are integrated as the field's are, so the wells'
        totals add up to the field's. The BHP of a shut or undrilled well is zero.
        """
        start = self._history_steps
        table = np.zeros((len(WELL_VECTORS), len(self._names), start + len(self._steps)))
        if self._steps:
            table[:, :, start:] = self._integrate().transpose(0, 2, 1)
        keys = [f"{vector}:{name}" for vector in WELL_VECTORS for name in self._names]
        vectors = dict(zip(keys, table.reshape(len(keys), table.shape[2]), strict=True))
        for key, earlier in self._history.items() if start else ():
            vectors[key][:start] = earlier
            if not key.startswith("WBHP:"):
                vectors[key][start:] += earlier[-1]
        return vectors

    def _integrate(self) -> Floats:
        """The recorded steps as [vector, step, well], in the order of WELL_VECTORS."""
        days, weights, rates, bhp, shut = map(np.array, zip(*self._steps, strict=True))
        mean_rates = np.maximum(np.concatenate([rates, -rates], axis=2), 0)
        mean_rates *= weights[:, None, None]
        for (last, now), weight in zip(pairwise(mean_rates), weights[1:].tolist(), strict=True):
            if weight < 1:
                now += (1 - weight) * last
        totals = np.cumsum(days[:, None, None] * mean_rates, axis=0).transpose(2, 0, 1)
        produced, injected = totals[:3], totals[3:]
        volumes = produced[OIL], produced[WATER], injected[WATER], produced[GAS], injected[GAS]
        return np.array([*volumes, np.where(shut, 0.0, bhp)])
