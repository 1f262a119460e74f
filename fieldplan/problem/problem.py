"""A job set against its model: the checks that need both, and the way from a plan to a schedule."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from fieldplan.errors import InputError
from fieldplan.job.ensemble import Realization
from fieldplan.job.job import Job
from fieldplan.optimizer.variables import OBSTACLES
from fieldplan.problem.candidates import listed_paths, usable_candidates, with_diameter
from fieldplan.problem.drilling import opening_days
from fieldplan.problem.economics import Economics
from fieldplan.problem.given_plan import given_plan
from fieldplan.problem.history import History
from fieldplan.problem.initial import existing_wells, initial_plan, starting_wells
from fieldplan.problem.layout import Layout
from fieldplan.problem.limits import field_limits, refuse_what_cannot_hold
from fieldplan.problem.oil_map import OilMap
from fieldplan.problem.paths.geometry import corners
from fieldplan.problem.paths.limits import PathLimits
from fieldplan.problem.plan import Cell, Plan, PlannedWell, Points, WellType
from fieldplan.problem.rules import well_rules
from fieldplan.problem.scheduling import plan_schedule
from fieldplan.problem.well_costs import WellCosts
from fieldplan.simulator.backends.registry import BACKENDS
from fieldplan.simulator.deck import Deck
from fieldplan.simulator.grid.perforation import Perforator
from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import Connection, Schedule, Well

_DIAMETER = 0.2  # metres, where neither the job nor the deck gives one


class Problem:
    def __init__(self, job: Job, realizations: Sequence[Realization]) -> None:
        self.job = job
        self.backend = BACKENDS[job.simulator]
        self.realizations = list(realizations)
        self.deck = self._read(self.realizations[0])
        model = self.deck.model
        refuse_what_cannot_hold(job, model)
        self.history = History(self.deck, job.start)
        self.end = self.history.day + job.life
        self.economics = Economics(
            job.economics, job.life, model.units, self.history, WellCosts(self)
        )
        self.rules = well_rules(job.wells, model)
        self.field_limits = field_limits(job.field, model.units)
        if job.field is None and job.simulator != "flow":
            # The deck may have set them on a group, which an exported plan's wells are not in.
            self.field_limits = self.history.field_limits
        wells = (
            self.deck.schedule.wells()
            if "deck" in (job.wells.initial, job.wells.candidates)
            else {}
        )
        # Those of the deck's wells that a plan may drill.
        self.deck_wells = {name: w for name, w in wells.items() if name not in self.history.wells}
        self.paths = self.deck_wells | listed_paths(self)  # of wells that have their own
        self.fixed = frozenset(job.wells.fixed or ())
        self.oil_map = OilMap(model.grid.shape[:2], self.rules[WellType.PRODUCER].layers)
        self.oil_map.add(model)
        self.completed = lru_cache(maxsize=4096)(self._complete)
        self._perforated = lru_cache(maxsize=4096)(self._perforate)
        self.always_active = self._ever_active = model.grid.index >= 0
        self._own_pasts: dict[int, History] = {}  # of realizations whose past is not the first's
        for number in range(1, len(self.realizations)):
            self._admit(number)
        self.layout = self._lay_out()
        self.path_limits = PathLimits(self)
        self.warnings: list[str] = []
        self.candidates = usable_candidates(self)
        self.initial = self._start()
        self.given = given_plan(self, job.plan) if job.plan else None
        self.warnings += [*self._check_gas_prices(), *self.deck.warnings]
        if job.field and self.history.field_limits:
            cause = "in OPM Flow, the deck's limits on groups other than FIELD hold as well"
            self.warnings.insert(0, f"field: {cause}")
        for number, stage in enumerate(job.all_stages, start=1):
            place = f"stages[{number}]." if job.stages else ""
            for name in stage.vary:
                if obstacle := OBSTACLES[name](self):
                    raise InputError(f"{place}vary", f"cannot vary {name}: {obstacle}")
            if obstacle := stage.obstacle(self):
                raise InputError(f"{place}method", f"{stage.method} {obstacle}")

    def schedule(self, plan: Plan) -> Schedule:
        """The plan's schedule on the first realization."""
        return plan_schedule(self, plan)

    def on_realization(self, schedule: Schedule, realization: int) -> Schedule:
        """The same plan after that realization's own past."""
        past = self._own_pasts.get(realization)
        if past is None:
            return schedule
        return Schedule(past.periods + schedule.periods[schedule.history :], len(past.periods))

    @property
    def starts_from_the_map(self) -> bool:
        """Whether `initial` is our own guess, since the job gives no plan."""
        return self.job.wells.initial is None and bool(self.initial.wells)

    def new_well(self, name: str, kind: WellType, cell: Cell) -> PlannedWell:
        return PlannedWell(name, kind, cell, (self.rules[kind].initial,), self.history.day)

    def along(self, well: PlannedWell, points: Floats | Points) -> PlannedWell:
        """The well on another path. Points that are worked out are rounded, within its bounds."""
        if isinstance(points, np.ndarray):
            box = self.path_limits.shape(well.name, well.type).box
            points = tuple(map(tuple, points.round(3).clip(*box).tolist()))
        return replace(
            well, cell=self.completed(well.name, well.type, (1, 1), points).wellhead, path=points
        )

    def retyped(self, well: PlannedWell, kind: WellType) -> PlannedWell:
        """A well that changes type starts from that type's initial control."""
        if kind is well.type:
            return well
        return replace(well, type=kind, controls=(self.rules[kind].initial,))

    def types_of(self, well: PlannedWell) -> tuple[WellType, ...]:
        """Those that it may have."""
        if well.name in self.fixed:
            return (well.type,)
        candidate = self.candidates.get(well.name)
        return candidate.types if candidate else tuple(self.rules)

    def columns(self, well: PlannedWell) -> list[Cell]:
        return list(dict.fromkeys([well.cell, *(cell[:2] for cell in self._cells(well))]))

    def can_flow(self, name: str, kind: WellType, cell: Cell, path: Points = ()) -> bool:
        layers = self.rules[kind].layers
        if path:
            cells = (c.cell for c in self.completed(name, kind, cell, path).connections)
            return any(self.always_active[k - 1, j - 1, i - 1] for i, j, k in cells)
        if own := self.paths.get(name):
            return any(self._flows(c) and c.cell[2] in layers for c in own.connections)
        return bool(self.always_active[np.array(layers) - 1, cell[1] - 1, cell[0] - 1].any())

    def clash(self, first: PlannedWell, second: PlannedWell) -> bool:
        """Whether two wells are too close or, with no spacing, share a cell."""
        if self.layout.spacing and (first.path or second.path):
            return self.path_limits.distance(first, second) < self.path_limits.spacing
        if self.layout.spacing:
            return self.layout.crowd(self.columns(first), self.columns(second))
        return not set(self._cells(first)).isdisjoint(self._cells(second))

    def objection(self, well: PlannedWell, columns: Sequence[Cell] = ()) -> str | None:
        """What in the job rules out a well's place, if anything does."""
        if well.path:
            breach = self.path_limits.breach(Plan((well,), tuple(existing_wells(self))))
            return breach and f"breaks a limit ({breach})"
        columns = columns or self.columns(well)
        for name, existing in self.history.wells.items():
            if self.layout.crowd(columns, existing.columns):
                return f"is too close to the existing well {name}"
        if not all(self.layout.permits(well.name, column) for column in columns):
            return "is in a forbidden area or outside its region"
        return None

    def _cells(self, well: PlannedWell) -> list[tuple[int, int, int]]:
        """As a well of any type, so that a change of type needs no more room."""
        name, cell, path = well.name, well.cell, well.path
        kinds = [k for k in self.rules if k is well.type or self.can_flow(name, k, cell, path)]
        return [c.cell for k in kinds for c in self.completed(name, k, cell, path).connections]

    def _start(self) -> Plan:
        wells = starting_wells(self)
        most = self.job.wells.max_count or len(wells)
        self.opening_days = opening_days(self.job, self.history, most)
        for well in (*(candidate.well for candidate in self.candidates.values()), *wells):
            columns = self.columns(well)
            listed = well.name in self.paths and well.name not in self.deck_wells
            deviated = self.candidates and len(columns) > 1 and not well.path
            if well.name in self.fixed or listed or deviated:
                self.layout.pinned[well.name] = tuple(columns)
        return initial_plan(self, wells)

    def _complete(self, name: str, kind: WellType, cell: Cell, path: Points = ()) -> Well:
        rules = self.rules[kind]
        own = self.paths.get(name)
        usual = _DIAMETER / self.deck.model.units.metres
        if own and name not in self.deck_wells:
            own = with_diameter(own, rules.diameter or usual)
        if own and own.wellhead == cell and not path:
            kept = tuple(c for c in own.connections if c.cell[2] in rules.layers)
            if any(self._flows(connection) for connection in kept):
                return replace(own, connections=kept)
        # A moved well keeps its bore and its skin, so that moving alone gains nothing.
        like = own.connections[0] if own and own.connections else None
        diameter = rules.diameter or (like.diameter if like else 0.0) or usual
        skin, cross_flow = like.skin if like else 0.0, own.cross_flow if own else True
        if path:
            met = tuple(
                c for c in self._perforated(path, diameter, skin) if c.cell[2] in rules.layers
            )
            met = tuple(filter(self._flows, met))
            return Well(name, met[0].cell[:2] if met else cell, met, cross_flow=cross_flow)
        i, j = cell
        connections = tuple(
            Connection((i, j, k), diameter, skin=skin)
            for k in rules.layers
            if self._ever_active[k - 1, j - 1, i - 1]
        )
        return Well(name, cell, connections, cross_flow=cross_flow)

    @cached_property
    def _perforator(self) -> Perforator:
        return Perforator(self.deck.model.grid)

    def _perforate(self, path: Points, diameter: float, skin: float) -> tuple[Connection, ...]:
        points, index = corners(path), self.job.wells.well_index or "projection"
        return (
            self._perforator.connections(points, diameter, skin, index) if len(points) > 1 else ()
        )

    def _flows(self, connection: Connection) -> bool:
        i, j, k = connection.cell
        return connection.open and bool(self._ever_active[k - 1, j - 1, i - 1])

    def _read(self, realization: Realization) -> Deck:
        return self.backend.read(realization.files, keeps_schedule=self.job.start is not None)

    def _admit(self, number: int) -> None:
        """Reads a realization, so that a broken one is refused before any work is done."""
        first, name = self.deck.model, self.realizations[number].name
        try:
            deck = self._read(self.realizations[number])
            past = History(deck, self.job.start)
        except InputError as error:
            raise InputError(error.place, f"{error.cause} (in {name})") from None
        names = f"{name} and {self.realizations[0].name}"
        if (deck.model.grid.shape, deck.model.units) != (first.grid.shape, first.units):
            raise InputError("model", f"{names} differ in their grid's size or their units")
        if not past.suits_the_plans_of(self.history):
            cause = "differ in their DRSDT, or in the day or the wells that a plan starts from"
            raise InputError("model", f"{names} {cause}")
        if past.periods != self.history.periods:
            self._own_pasts[number] = past
        self.oil_map.add(deck.model)
        active = deck.model.grid.index >= 0
        self.always_active = self.always_active & active
        self._ever_active = self._ever_active | active

    def _lay_out(self) -> Layout:
        sites = {
            kind: np.asarray(self.always_active[np.array(rules.layers) - 1].any(axis=0)).T
            for kind, rules in self.rules.items()
        }
        homes = {
            (well.name, kind, well.wellhead)
            for well in self.deck_wells.values()
            for kind, rules in self.rules.items()
            if any(self._flows(c) and c.cell[2] in rules.layers for c in well.connections)
        }
        spacing, model = self.job.wells.min_spacing, self.deck.model
        centres = None
        if spacing and not spacing.in_cells:
            centres = model.grid.corners[..., :2].mean(axis=(0, 3, 4, 5)).transpose(1, 0, 2)
        taken = {column for well in self.history.wells.values() for column in well.columns}
        layout = Layout(sites, spacing.to(model.units) if spacing else 0.0, centres, homes, taken)
        layout.restrict(self.job.wells.forbidden or (), self.job.wells.regions or {})
        return layout

    def _check_gas_prices(self) -> list[str]:
        """Returns warnings. Free injection is not assumed: a search would exploit it."""
        prices = self.job.economics
        kinds = {*self.rules, *(well.type for well in self.initial.existing)}
        if WellType.GAS_INJECTOR in kinds and not prices.gives("gas_injection_cost"):
            cause = "is required where gas is injected; write 0 if it costs nothing"
            raise InputError("economics.gas_injection_cost", cause)
        priced = prices.gives("gas_price") or prices.gives("gas_production_cost")
        if self.deck.model.fluids.has_gas and not priced:
            return ["economics: with no gas_price or gas_production_cost, gas counts for nothing"]
        return []
