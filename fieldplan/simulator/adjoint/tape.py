"""The record of a run's time steps that the adjoint reads."""

import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldplan.simulator.adjoint.closures import Closure, differentiate_day
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.equations.update import field_conditions
from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.model import Floats, Ints, MixingLimits
from fieldplan.simulator.physics.cells import Unknowns
from fieldplan.simulator.physics.history import History, Values
from fieldplan.simulator.schedule import Period, Schedule
from fieldplan.simulator.timestepping.mass_balance import Step
from fieldplan.simulator.timestepping.newton import Newton
from fieldplan.simulator.wells.closures import Check
from fieldplan.simulator.wells.well_set import SavedWells, WellSet

_IN_MEMORY = 64 * 2**20  # bytes of states; beyond that they go to a temporary file
_NOTHING = np.zeros((0, 0))


class MeanFlows(NamedTuple):
    """A step's mean rates, which say what a day more or less of it is worth."""

    field: Floats  # produced, then injected, by component
    aquifers: Floats
    cells: Floats  # net inflow, [cell, component]; played back only where the length can move
    ends_on_date: bool  # whether the schedule fixes the step's end


class Entry(NamedTuple):
    """One time step, with the wells and the aquifer terms at its end."""

    step: Step
    end: float
    wells: SavedWells
    control: Ints  # by well: the number of its control in the schedule
    supply: Floats  # aquifer influx = supply - conductance x pressure
    conductance: Floats
    variables: tuple[str, ...]  # the names of the history variables in use
    mixing: MixingLimits | None
    conditions: Floats  # the field's mean pressure, Rs and Rv at its end
    places: dict[str, int]  # as in GroupControl
    sales: tuple[str, ...]  # the groups whose gas rate a sales limit has set
    closure: Closure | None  # at its end
    flows: MeanFlows


class Tape:
    """Records each time step and its final state, and plays them back in reverse."""

    def __init__(
        self, discrete: DiscreteModel, schedule: Schedule, wells: WellSet, history: History
    ) -> None:
        self.schedule = schedule
        self.controls = [control for period in schedule.periods for control in period.controls]
        self._discrete, self._wells, self.history = discrete, wells, history
        self._next = sum(len(period.controls) for period in schedule.periods[: schedule.history])
        self._control = np.full(len(wells.number), -1)
        self._is_shifted = False  # whether a closure has set a step's end since the last date did
        self._entries: list[Entry] = []
        self._offsets: list[int] = []  # of each entry's state in the file
        self._states = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115

    def enter(self, period: Period) -> None:
        """Notes which control each well is under from this period on."""
        for control in period.controls:
            self._control[self._wells.number[control.well]] = self._next
            self._next += 1

    def record(
        self,
        step: Step,
        end: float,
        state: Unknowns,
        newton: Newton,
        flows: MeanFlows,
        crossed: dict[Check, float],
    ) -> None:
        """`crossed` is as in WellLimits. Those limits must not have acted yet."""
        if not self._entries and self._wells.shut.all():  # no control has yet had any effect
            return
        tables, size = self._discrete.tables, self._discrete.phases
        conditions = np.array(direct_caller(size)(field_conditions, tables, state, newton.cells))
        groups = self._wells.groups.places(), tuple(self._wells.operations.sales_gas_rates)
        closure = differentiate_day(self._wells, crossed, size) if crossed else None
        aquifers = newton.supply, newton.conductance
        history = tuple(self.history.values), self.history.limits
        wells = self._wells.save(), self._control.copy()
        ends_shift = flows.ends_on_date and self._is_shifted
        self._is_shifted = (self._is_shifted or bool(crossed)) and not flows.ends_on_date
        kept = flows._replace(cells=_NOTHING)
        self._entries.append(
            Entry(step, end, *wells, *aquifers, *history, conditions, *groups, closure, kept)
        )
        self._offsets.append(self._states.tell())
        self._states.write(state.values.tobytes() + state.third.tobytes())
        for array in self.history.values.values():
            self._states.write(array.tobytes())
        if crossed or ends_shift:
            self._states.write(flows.cells[:, :size].astype(np.float64).tobytes())

    def backwards(self, like: Unknowns) -> Iterator[tuple[Entry, Entry | None, Unknowns, Values]]:
        """Yields the steps, last first.

        Each has its entry, that of the step before, its final state and its history variables.
        """
        cells, stop = len(like.third), self._states.tell()
        with self._states as file:
            for number, entry in reversed(list(enumerate(self._entries))):
                file.seek(self._offsets[number])
                values = np.frombuffer(file.read(24 * cells), np.float64).reshape(cells, 3).copy()
                third = np.frombuffer(file.read(cells), np.int8).copy()
                history = {name: np.frombuffer(file.read(8 * cells)) for name in entry.variables}
                if inflow := file.read(stop - file.tell()):
                    flows = entry.flows._replace(cells=np.frombuffer(inflow).reshape(cells, -1))
                    entry = entry._replace(flows=flows)
                stop = self._offsets[number]
                state = Unknowns(values, third, self.history.terms(history, entry.mixing))
                yield entry, self._entries[number - 1] if number else None, state, history
