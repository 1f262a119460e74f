"""The record of a run's time steps that the adjoint reads."""

import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.model import Floats, Ints
from fieldplan.simulator.physics.cells import Unknowns
from fieldplan.simulator.schedule import Period, Schedule
from fieldplan.simulator.timestepping.mass_balance import Step
from fieldplan.simulator.timestepping.newton import Newton
from fieldplan.simulator.wells.well_set import SavedWells, WellSet

_IN_MEMORY = 64 * 2**20  # bytes of states; beyond that they go to a temporary file


class Entry(NamedTuple):
    """One time step, with the wells and the aquifer terms at its end."""

    step: Step
    end: float
    wells: SavedWells
    control: Ints  # by well: the number of its control in the schedule
    supply: Floats  # aquifer influx = supply - conductance x pressure
    conductance: Floats


class Tape:
    """Records each time step and its final state, and plays them back in reverse."""

    def __init__(self, schedule: Schedule, wells: WellSet) -> None:
        self.controls = [control for period in schedule.periods for control in period.controls]
        self._wells = wells
        self._next = sum(len(period.controls) for period in schedule.periods[: schedule.history])
        self._control = np.full(len(wells.number), -1)
        self._entries: list[Entry] = []
        self._states = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115

    def enter(self, period: Period) -> None:
        """Notes which control each well is under from this period on."""
        for control in period.controls:
            self._control[self._wells.number[control.well]] = self._next
            self._next += 1

    def record(self, step: Step, end: float, state: Unknowns, newton: Newton) -> None:
        aquifers = newton.supply, newton.conductance
        self._entries.append(Entry(step, end, self._wells.save(), self._control.copy(), *aquifers))
        for array in (state.values, state.third, state.rs_cap):
            self._states.write(array.tobytes())

    def backwards(self, like: Unknowns) -> Iterator[tuple[Entry, float, Unknowns]]:
        """Yields, last step first: its entry, the previous step's days, and its own final state."""
        with self._states as file:
            size = file.tell() // max(len(self._entries), 1)
            for number, entry in reversed(list(enumerate(self._entries))):
                file.seek(number * size)
                cells = len(like.third)
                values = np.frombuffer(file.read(24 * cells), np.float64).reshape(cells, 3).copy()
                third = np.frombuffer(file.read(cells), np.int8).copy()
                rs_cap = np.frombuffer(file.read(8 * cells), np.float64).copy()
                before = self._entries[number - 1].step.days if number else np.inf
                yield entry, before, Unknowns(values, third, rs_cap)
