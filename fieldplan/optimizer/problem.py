"""A job set against its model: the checks that need both, and the way from a plan to a schedule."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from fieldplan.errors import InputError
from fieldplan.optimizer.economics import Economics
from fieldplan.optimizer.ensemble import Realization
from fieldplan.optimizer.initial import initial_plan
from fieldplan.optimizer.job import Job
from fieldplan.optimizer.limits import field_limits, refuse_what_cannot_hold
from fieldplan.optimizer.past import Past
from fieldplan.optimizer.plan import Cell, Plan, WellType
from fieldplan.optimizer.rules import well_rules
from fieldplan.optimizer.scheduling import plan_schedule
from fieldplan.optimizer.variables import VARIABLES
from fieldplan.optimizer.variables.layout import Layout
from fieldplan.simulator.deck import Deck, read_deck
from fieldplan.simulator.schedule import Connection, Schedule, Well

_DIAMETER = 0.2  # metres, where neither the job nor the deck gives one


class Problem:
    def __init__(self, job: Job, realizations: Sequence[Realization]) -> None:
        self.job = job
        self.realizations = list(realizations)
        self.deck = self._read(self.realizations[0])
        model = self.deck.model
        refuse_what_cannot_hold(job, model)
        self.past = Past(self.deck, job.start)
        self.end = self.past.day + job.life
        self.economics = Economics(job.economics, job.life, model.units, self.past.day)
        self.rules = well_rules(job.wells, model)
        self.field_limits = field_limits(job.field, model.units)
        if job.field is None and job.simulator != "flow":
            # The deck may have set them on a group, which an exported plan's wells are not in.
            self.field_limits = self.past.field_limits
        wells = self.deck.schedule.wells() if job.wells.initial == "deck" else {}
        # Those of the deck's wells that the plan drills.
        self.deck_wells = {name: w for name, w in wells.items() if name not in self.past.wells}
        self.completed = lru_cache(maxsize=4096)(self._complete)
        self._always_active = self._ever_active = model.grid.index >= 0
        self._own_pasts: dict[int, Past] = {}  # of realizations whose past is not the first's
        for number in range(1, len(self.realizations)):
            self._admit(number)
        self.layout = self._lay_out()
        self.initial = initial_plan(self)
        self.warnings = [*self._check_gas_prices(), *self.deck.warnings]
        if job.field and self.past.field_limits:
            cause = "in OPM Flow, the deck's limits on groups other than FIELD hold as well"
            self.warnings.insert(0, f"field: {cause}")
        for number, stage in enumerate(job.stages, start=1):
            for name in stage.vary:
                if obstacle := VARIABLES[name].obstacle(self):
                    raise InputError(f"stages[{number}].vary", f"cannot vary {name}: {obstacle}")

    def schedule(self, plan: Plan) -> Schedule:
        """The plan's schedule on the first realization."""
        return plan_schedule(self, plan)

    def on_realization(self, schedule: Schedule, realization: int) -> Schedule:
        """The same plan after that realization's own past."""
        past = self._own_pasts.get(realization)
        if past is None:
            return schedule
        return Schedule(past.periods + schedule.periods[schedule.history :], len(past.periods))

    def _complete(self, name: str, kind: WellType, cell: Cell) -> Well:
        rules = self.rules[kind]
        own = self.deck_wells.get(name)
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

    def _read(self, realization: Realization) -> Deck:
        if self.job.simulator != "flow":
            return read_deck(realization.files)
        from fieldplan.simulator.flow_deck import read_for_plans

        return read_for_plans(realization.files, keeps_schedule=self.job.start is not None)

    def _admit(self, number: int) -> None:
        """Reads a realization, so that a broken one is refused before any work is done."""
        first, name = self.deck.model, self.realizations[number].name
        try:
            deck = self._read(self.realizations[number])
            past = Past(deck, self.job.start)
        except InputError as error:
            raise InputError(error.place, f"{error.cause} (in {name})") from None
        names = f"{name} and {self.realizations[0].name}"
        if (deck.model.grid.shape, deck.model.units) != (first.grid.shape, first.units):
            raise InputError("model", f"{names} differ in their grid's size or their units")
        if not past.suits_the_plans_of(self.past):
            cause = "differ in their DRSDT, or in the day or the wells that a plan starts from"
            raise InputError("model", f"{names} {cause}")
        if past.periods != self.past.periods:
            self._own_pasts[number] = past
        active = deck.model.grid.index >= 0
        self._always_active = self._always_active & active
        self._ever_active = self._ever_active | active

    def _lay_out(self) -> Layout:
        sites = {
            kind: np.asarray(self._always_active[np.array(rules.layers) - 1].any(axis=0)).T
            for kind, rules in self.rules.items()
        }
        homes = {
            (well.name, kind, well.head)
            for well in self.deck_wells.values()
            for kind, rules in self.rules.items()
            if any(self._flows(c) and c.cell[2] in rules.layers for c in well.connections)
        }
        spacing, model = self.job.wells.min_spacing, self.deck.model
        centres = None
        if spacing and not spacing.in_cells:
            centres = model.grid.corners[..., :2].mean(axis=(0, 3, 4, 5)).transpose(1, 0, 2)
        taken = {column for well in self.past.wells.values() for column in well.columns}
        return Layout(sites, spacing.to(model.units) if spacing else 0.0, centres, homes, taken)

    def _check_gas_prices(self) -> list[str]:
        """Returns warnings. Free injection is not assumed: a search would exploit it."""
        prices = self.job.economics
        kinds = {*self.rules, *(well.type for well in self.initial.existing)}
        if WellType.GAS_INJECTOR in kinds and prices.gas_injection_cost is None:
            cause = "is required where gas is injected; write 0 if it costs nothing"
            raise InputError("economics.gas_injection_cost", cause)
        if self.deck.model.fluids.has_gas and not (prices.gas_price or prices.gas_production_cost):
            return ["economics: with no gas_price or gas_production_cost, gas counts for nothing"]
        return []
