"""A job set against its model: the checks that need both, and the way from a plan to a schedule."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import InputError
from fieldplan.optimizer.economics import Economics
from fieldplan.optimizer.ensemble import Realization
from fieldplan.optimizer.job import Job
from fieldplan.optimizer.plan import Cell, Plan, PlannedWell, WellType
from fieldplan.optimizer.rules import well_rules
from fieldplan.optimizer.variables import VARIABLES
from fieldplan.optimizer.variables.layout import Layout
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.schedule import Connection, Control, Period, Role, Schedule, Status, Well

_DIAMETER = 0.2  # metres, where neither the job nor the deck gives one


class Problem:
    def __init__(self, job: Job, realizations: Sequence[Realization]) -> None:
        self.job = job
        self.realizations = list(realizations)
        self.deck = read_deck(self.realizations[0].files)
        model = self.deck.model
        self.economics = Economics(job.economics, job.life, model.units)
        self.rules = well_rules(job.wells, model)
        self._deck_wells = self.deck.schedule.wells() if job.wells.initial == "deck" else {}
        self._completed = lru_cache(maxsize=4096)(self._complete)
        self._always_active, self._ever_active = self._active_cells()
        self.layout = self._lay_out()
        self.initial = Plan(tuple(self._initial_wells()))
        self._check_spacing()
        for number, stage in enumerate(job.stages, start=1):
            for name in stage.vary:
                if obstacle := VARIABLES[name].obstacle(self):
                    raise InputError(f"stages[{number}].vary", f"cannot vary {name}: {obstacle}")

    def schedule(self, plan: Plan) -> Schedule:
        """A period for each day on which a well starts or a control step does.

        A step that repeats its value still starts a period: plans that differ only in their
        controls then get alike time steps, and the difference in NPV is the controls' alone.
        """
        life = self.job.life
        opened: dict[float, list[Well]] = defaultdict(list)
        controls: dict[float, list[Control]] = defaultdict(list)
        for well in plan.wells:
            start = round(well.start_day, 6)
            opened[start].append(self._completed(well.name, well.type, well.cell))
            for step, value in enumerate(well.controls):
                day = round(start + (life - start) * step / len(well.controls), 6)
                controls[day].append(self.rules[well.type].control(well.name, value))
        days = sorted({0.0, life, *(day for day in controls if day < life)})
        return Schedule(
            tuple(
                Period(
                    end,
                    wells=tuple(opened[day]),
                    controls=tuple(controls[day]),
                    statuses=tuple((well.name, Status.OPEN) for well in opened[day]),
                )
                for day, end in pairwise(days)
            )
        )

    def _complete(self, name: str, kind: WellType, cell: Cell) -> Well:
        rules = self.rules[kind]
        own = self._deck_wells.get(name)
        if own and own.head == cell:
            kept = tuple(c for c in own.connections if c.cell[2] in rules.layers)
            if any(self._flows(connection) for connection in kept):
                return replace(own, connections=kept)
        # A moved well keeps its bore and its skin, so that moving alone gains nothing.
        like = own.connections[0] if own and own.connections else None
        diameter = rules.diameter or (like.diameter if like else 0.0)
        diameter = diameter or _DIAMETER / self.deck.model.units.metres
        i, j = cell
        connections = tuple(
            Connection((i, j, k), diameter, skin=like.skin if like else 0.0)
            for k in rules.layers
            if self._ever_active[k - 1, j - 1, i - 1]
        )
        return Well(name, cell, connections, cross_flow=own.cross_flow if own else True)

    def _flows(self, connection: Connection) -> bool:
        i, j, k = connection.cell
        return connection.open and bool(self._ever_active[k - 1, j - 1, i - 1])

    def _active_cells(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Reads every realization, so that a broken one is refused before any work is done."""
        first = self.deck.model
        always = ever = first.grid.index >= 0
        for realization in self.realizations[1:]:
            try:
                model = read_deck(realization.files).model
            except InputError as error:
                raise InputError(error.place, f"{error.cause} (in {realization.name})") from None
            if (model.grid.shape, model.units) != (first.grid.shape, first.units):
                names = f"{realization.name} and {self.realizations[0].name}"
                raise InputError("model", f"{names} differ in their grid's size or their units")
            always, ever = always & (model.grid.index >= 0), ever | (model.grid.index >= 0)
        return always, ever

    def _lay_out(self) -> Layout:
        sites = {
            kind: np.asarray(self._always_active[np.array(rules.layers) - 1].any(axis=0)).T
            for kind, rules in self.rules.items()
        }
        homes = {
            (well.name, kind, well.head)
            for well in self._deck_wells.values()
            for kind, rules in self.rules.items()
            if any(self._flows(c) and c.cell[2] in rules.layers for c in well.connections)
        }
        spacing, model = self.job.wells.min_spacing, self.deck.model
        centres = None
        if spacing and not spacing.in_cells:
            centres = model.grid.corners[..., :2].mean(axis=(0, 3, 4, 5)).transpose(1, 0, 2)
        return Layout(sites, spacing.to(model.units) if spacing else 0.0, centres, homes)

    def _initial_wells(self) -> Iterator[PlannedWell]:
        nx, ny, _ = self.deck.model.grid.shape
        for place, name, kind, (i, j) in self._given_wells():
            if kind not in self.rules:
                raise InputError(f"wells.{kind}s", f"is required, since {name} is an {kind}")
            if i > nx or j > ny:
                raise InputError(place, f"{name} at [{i}, {j}] is outside the {nx} x {ny} grid")
            well = PlannedWell(name, kind, (i, j), (self.rules[kind].initial,))
            if not self.layout.allows(well, well.cell):
                layers = self.rules[kind].layers
                cause = f"meets no active cell in layers {layers[0]} to {layers[-1]}"
                raise InputError(place, f"{name} at [{i}, {j}] {cause}")
            yield well

    def _given_wells(self) -> Iterator[tuple[str, str, WellType, Cell]]:
        if self.job.wells.initial != "deck":
            for number, well in enumerate(self.job.wells.initial, start=1):
                yield f"wells.initial[{number}].cell", well.name, well.type, well.cell
            return
        place = "wells.initial"
        if not self._deck_wells:
            raise InputError(place, "the deck has no wells; list them here")
        roles = {c.well: c.role for period in self.deck.schedule.periods for c in period.controls}
        for name, own in self._deck_wells.items():
            if name not in roles:
                raise InputError(place, f"the deck never says whether {name} produces or injects")
            if roles[name] is Role.GAS_INJECTOR:
                raise InputError(place, f"{name} injects gas, and a job's injectors inject water")
            kind = WellType.PRODUCER if roles[name] is Role.PRODUCER else WellType.INJECTOR
            yield place, name, kind, own.head

    def _check_spacing(self) -> None:
        wells = self.initial.wells
        pair = self.layout.closest_offenders([well.cell for well in wells])
        if pair and self.layout.spacing:
            first, second = (f"{wells[n].name} at {list(wells[n].cell)}" for n in pair)
            raise InputError("wells.min_spacing", f"{first} and {second} start closer than this")
