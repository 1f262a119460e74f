"""What a deck's schedule changes in the reservoir itself, whatever the plan for its wells."""

import math
from bisect import bisect_right

import numpy as np

from fieldplan.simulator.equations.fluxes import FaceTerms
from fieldplan.simulator.linear.ordering import Ordering
from fieldplan.simulator.model import MixingLimits, Model
from fieldplan.simulator.schedule import SAME_DAY, Dissolution


class DatedChanges:
    """A model's transmissibilities and its limits on Rs and Rv, by day."""

    def __init__(self, model: Model, ordering: Ordering, initial: FaceTerms) -> None:
        self._model, self._solver_faces, self._initial = model, ordering.faces, initial
        self._face_days = [change.day for change in model.faces.changes]
        self._mixing_days = [limits.day for limits in model.mixing]
        self._days = sorted({*self._face_days, *self._mixing_days})
        self._latest = 0, initial  # a number of changes, and the faces after them

    def next_day(self, day: float) -> float:
        """Returns the day of the first change after `day`, or infinity."""
        passed = bisect_right(self._days, day + SAME_DAY)
        return self._days[passed] if passed < len(self._days) else math.inf

    def faces(self, day: float) -> FaceTerms:
        """Returns the faces in a time step that starts on `day`."""
        count, (known, faces) = bisect_right(self._face_days, day + SAME_DAY), self._latest
        if count != known:
            values = self._model.faces.transmissibility.copy()
            for change in self._model.faces.changes[:count]:
                values[change.faces] = change.transmissibility
            ordered = values[self._solver_faces].astype(np.float32)
            faces = self._initial._replace(transmissibility=ordered)
            self._latest = count, faces
        return faces

    def mixing(self, day: float, dissolution: Dissolution | None) -> MixingLimits | None:
        """Returns the limits on Rs and Rv in a time step that starts on `day`.

        `dissolution` is the schedule's DRSDT. A model with limits of its own has that among them.
        """
        if self._model.mixing:
            passed = bisect_right(self._mixing_days, day + SAME_DAY)
            return self._model.mixing[passed - 1] if passed else None
        if dissolution is None:
            return None
        regions = len(self._model.fluids.pvt)
        return MixingLimits(
            day, (dissolution.rate,) * regions, (dissolution.free_gas_only,) * regions
        )
