"""Where a planned well is open to the reservoir: its connections, by its type and its place."""

import copy
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from fieldplan.job.well_types import Cell, Points, WellType
from fieldplan.problem.deck_schedule import Changes, Completion, DeckWell
from fieldplan.problem.field import Field
from fieldplan.problem.geometry import corners
from fieldplan.problem.layout import Footprint
from fieldplan.problem.listed_wells import listed_wells
from fieldplan.problem.plan import SAME_PATH, PlannedWell
from fieldplan.problem.wellbores import recompletion
from fieldplan.problem.wellbores.deck_wells import differing_wells, model_wells
from fieldplan.simulator.grid.perforation import Perforator
from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import Connection, Well

_DIAMETER = 0.2  # metres, where neither the job nor the deck gives one


class Site(NamedTuple):
    """The part of a planned well that decides its connections."""

    name: str
    type: WellType
    cell: Cell
    path: Points = ()
    open_intervals: tuple[int, ...] = ()

    @staticmethod
    def of(well: PlannedWell) -> "Site":
        name = well.name.partition(SAME_PATH)[0]
        return Site(name, well.type, well.cell, well.path, well.open_intervals)


class Completions:
    """Completes the wells that a plan drills. One with the name of a deck's well is that well."""

    def __init__(self, field: Field) -> None:
        self._field, self.grid_shape = field, field.deck.model.grid.shape
        # The deck's wells that a plan may drill: those that its history has not opened.
        self.deck_wells = {
            name: well
            for name, well in field.deck_schedule.wells.items()
            if name not in field.history.wells
        }
        self._deviated = {  # in any realization, at any time
            name
            for variant in field.variants
            for name, own in variant.schedule.wells.items()
            if not all(recompletion.is_vertical(c.well) for _, c in own.completions)
        }
        self.listed = listed_wells(field)
        self.models = model_wells(field, self.deck_wells)
        self.changes = lru_cache(maxsize=8192)(self._changes)
        self._perforated = lru_cache(maxsize=4096)(self._perforate)
        self._columns_from_wellhead = cache(self._steps_from_wellhead)
        self.warnings = list(differing_wells(field))
        for given in field.job.wells.listed:
            self._make_new_if_unfit(given.name, given.type, given.cell)
        for candidate in field.job.wells.listed_candidates:
            self._make_new_if_unfit(candidate.name, candidate.type, candidate.cell)

    def on(self, field: Field) -> "Completions":
        """The same wells in a field with further realizations, whose active cells they may meet."""
        other = copy.copy(self)
        other._field = field
        other.changes = lru_cache(maxsize=8192)(other._changes)
        return other

    def _make_new_if_unfit(self, name: str, kind: WellType | None, cell: Cell | None) -> None:
        """A listed well is a new one, where the deck's well of its name could not be drilled."""
        kind = kind or WellType.PRODUCER
        if cell and name in self.deck_wells and kind in self._field.rules:
            well = self.new_well(name, kind, cell)
            if not (self.is_within_grid(well) and self.can_flow(Site.of(well))):
                del self.deck_wells[name]
                self.changes.cache_clear()
                cause = (
                    f"the deck's {name} would leave the grid or meet no active cell at {list(cell)}"
                )
                self.warnings.append(f"wells: {cause}, so it is completed as a new well")

    def new_well(self, name: str, kind: WellType, cell: Cell) -> PlannedWell:
        """A well at its initial control, which opens when the plan starts."""
        controls = (self._field.rules.of(name, kind).initial,)
        return PlannedWell(name, kind, cell, controls, self._field.history.day)

    def retyped(self, well: PlannedWell, kind: WellType) -> PlannedWell:
        """The well as this type. If that is a change, it takes the type's initial control."""
        if kind is well.type:
            return well
        old, new = (self._field.rules.of(well.name, each) for each in (well.type, kind))
        intervals = well.open_intervals if old.layers == new.layers else ()
        return replace(well, type=kind, controls=(new.initial,), open_intervals=intervals)

    def deck_well(self, site: Site, variant: int = 0) -> DeckWell | None:
        """The deck's well that this one is, or that it is modelled on."""
        if site.name in self.deck_wells:
            return self._in_variant(site.name, variant)
        return self.model(site.type, variant)

    def model(self, kind: WellType, variant: int = 0) -> DeckWell | None:
        """The deck's well, as it opens, on which new wells of this type are modelled, if any."""
        name = self.models.get(kind)
        return self._in_variant(name, variant).as_it_opens() if name else None

    def _in_variant(self, name: str, variant: int) -> DeckWell:
        return self._field.variants[variant].schedule.wells.get(name) or self.deck_wells[name]

    def _source(self, site: Site) -> str | None:
        """The name of the deck's well that this one is, or that it is modelled on."""
        return site.name if site.name in self.deck_wells else self.models.get(site.type)

    def _steps_from_wellhead(self, name: str, is_copy: bool) -> frozenset[Cell]:
        """The columns that a deck's well, or a copy of it, ever meets in any realization."""
        steps = {(0, 0)}
        for variant in range(len(self._field.variants)):
            own = self._in_variant(name, variant)
            own = own.as_it_opens() if is_copy else own
            i, j = (own if is_copy else self.deck_wells[name]).completion.well.wellhead
            cells = (c.cell for _, each in own.completions for c in each.well.connections)
            steps |= {(cell[0] - i, cell[1] - j) for cell in cells}
        return frozenset(steps)

    def completed(self, site: Site) -> Well:
        """The well as it first opens, in the first realization."""
        return self.changes(site, 0)[0][1]

    def perforations(self, site: Site) -> list[tuple[int, int, int]]:
        """The cells in which the well is open when it starts."""
        return [c.cell for c in self.completed(site).connections if self.flows(c)]

    def columns(self, well: PlannedWell) -> list[Cell]:
        """The columns that a well passes through, its wellhead's first."""
        return list(dict.fromkeys([well.cell, *(cell[:2] for cell in self.cells(well))]))

    def cells(self, well: PlannedWell) -> list[tuple[int, int, int]]:
        """The cells that a well would meet as any type, so that changing type needs no room."""
        sites = [Site.of(self.retyped(well, kind)) for kind in self._field.rules]
        sites = [site for site in sites if site.type is well.type or self.can_flow(site)]
        return [c.cell for site in sites for c in self.completed(site).connections]

    def can_flow(self, site: Site) -> bool:
        """Whether the well is open in a cell that is active in every realization.

        For a well in the cells that it was given, one realization is enough.
        """
        field = self._field
        is_own = not site.path and site.cell == self.own_column(site.name)
        if is_own:
            wells = (self.changes(site, variant)[0][1] for variant in range(len(field.variants)))
            return any(self.flows(connection) for well in wells for connection in well.connections)
        return any(field.always_active[k - 1, j - 1, i - 1] for i, j, k in self.perforations(site))

    def is_within_grid(self, well: PlannedWell) -> bool:
        """Whether a well that has no path lies wholly within the grid."""
        (i, j), (nx, ny, _), footprint = well.cell, self.grid_shape, self.footprint(well)
        steps = footprint.columns if footprint else [(0, 0)]
        return all(1 <= i + di <= nx and 1 <= j + dj <= ny for di, dj in steps)

    def own_column(self, name: str) -> Cell | None:
        """The wellhead cell of a well whose cells the deck or the job gives."""
        own = self.listed.get(name) or (
            name in self.deck_wells and self.deck_wells[name].completion.well
        )
        return own.wellhead if own else None

    def intervals(self, well: PlannedWell) -> tuple[range, tuple[int, ...]]:
        """The layers or stretches that a plan may open in this well, and those that are open."""
        site = Site.of(well)
        if self.is_deviated(site):
            stretches = range(1, recompletion.STRETCHES + 1)
            return stretches, well.open_intervals or tuple(stretches)
        layers = self._field.rules.of(site.name, site.type).layers
        if site.open_intervals or self._fills_its_layers(site):
            return layers, site.open_intervals or tuple(layers)
        own = deck_well.completion.well.connections if (deck_well := self.deck_well(site)) else ()
        return layers, tuple(sorted(c.cell[2] for c in own if c.open))

    def footprint(self, well: PlannedWell) -> Footprint | None:
        """The cells of a well, from its wellhead. None if it is open in all its type's layers."""
        site = Site.of(well)
        _, open_layers = self.intervals(well)
        if (own := self.deck_well(site)) and site.name not in self.listed:
            head = own.completion.well.wellhead
            every = [c.cell for _, each in own.completions for c in each.well.connections]
            columns = self._columns_from_wellhead(
                self._source(site), site.name not in self.deck_wells
            )
            if self.is_deviated(site):
                cells = [
                    c.cell for c in self.completed(site._replace(cell=head)).connections if c.open
                ]
            else:
                cells = [(*(every[0][:2] if every else head), k) for k in open_layers]
            found = Footprint(
                columns, frozenset((i - head[0], j - head[1], k) for i, j, k in cells)
            )
        else:
            found = Footprint(frozenset({(0, 0)}), frozenset((0, 0, k) for k in open_layers))
        usual = {(0, 0, k) for k in self._field.rules[site.type].layers}
        return None if found == (frozenset({(0, 0)}), usual) else found

    def flows(self, connection: Connection) -> bool:
        """Whether a connection is open, and its cell is active in some realization."""
        return connection.open and self._is_ever_active(connection)

    def _is_ever_active(self, connection: Connection) -> bool:
        i, j, k = connection.cell
        return bool(self._field.ever_active[k - 1, j - 1, i - 1])

    def is_deviated(self, site: Site) -> bool:
        """Whether a well's intervals are stretches from its heel, and not layers."""
        return bool(site.path or site.name in self.listed or self._source(site) in self._deviated)

    def _fills_its_layers(self, site: Site) -> bool:
        """Whether a vertical well is open in all the layers of its rules, unless a plan chooses."""
        own = self.deck_well(site)
        has_own = own and own.completion.typical
        return self._field.rules.of(site.name, site.type).sets_layers or not has_own

    def _changes(self, site: Site, variant: int) -> Changes[Well]:
        """The well as it first opens, and after each of its deck's later changes to it."""
        depths, own = self._field.variants[variant].depths, self.deck_well(site, variant)
        if own is None:
            new = Completion(Well(site.name, site.cell, ()), (), None)
            return Changes([(0.0, self._complete(site, new, new, depths))])
        versions = [(0.0, own.completion), *own.completions.after(own.first_day)]
        return Changes(
            (day, self._complete(site, c, own.completion, depths)) for day, c in versions
        )

    def _complete(self, site: Site, own: Completion, first: Completion, depths: Floats) -> Well:
        """`own` is the deck's well at some time, and `first` as it opens. A new well has none."""
        rules = self._field.rules.of(site.name, site.type)
        usual = Connection((1, 1, 1), _DIAMETER / self._field.deck.model.units.metres)
        typical = own.typical or usual
        typical = replace(typical, diameter=rules.diameter or typical.diameter)
        if site.path or site.name in self.listed:
            met = [c for c in self._met(site, typical) if c.cell[2] in rules.layers]
            well = recompletion.along(own, met, depths)
            well = replace(well, wellhead=met[0].cell[:2] if met and site.path else site.cell)
            if site.open_intervals:
                well = recompletion.in_stretches(well, site.open_intervals)
            return recompletion.without_idle_devices(well)

        # A deck's well moves by the same step in each realization, wherever its wellhead is there.
        head = self.own_column(site.name) or first.well.wellhead
        shift = site.cell[0] - head[0], site.cell[1] - head[1]
        well = recompletion.moved(own, shift, rules.diameter, depths)
        if self.is_deviated(site):
            changed = (
                recompletion.in_stretches(well, site.open_intervals)
                if site.open_intervals
                else well
            )
        elif site.open_intervals or self._fills_its_layers(site):
            # A new well passes through all its layers, so that closing the top one moves no datum.
            bored = well
            if not own.typical:
                bored = recompletion.in_layers(well, well, rules.layers, typical, depths)
            layers = site.open_intervals or rules.layers
            changed = recompletion.in_layers(
                bored, first.well if own.typical else bored, layers, typical, depths
            )
        else:
            changed = well
        kept = [c for c in changed.connections if c.cell[2] in rules.layers]
        if changed != own.well:  # the deck's own well stays as it is written
            kept = list(filter(self._is_ever_active, kept))
        live = list(filter(self._is_ever_active, well.connections))
        top = next((c.cell for c in kept if self._is_ever_active(c)), None)
        has_datum = well.reference_depth is not None or well.segments
        if not has_datum and live and top and top != live[0].cell:
            # By default the datum is at the first connection, and would move with the perforations.
            changed = replace(changed, reference_depth=recompletion.depth_of(live[0].cell, depths))
        changed = replace(changed, connections=tuple(kept))
        return changed if changed == own.well else recompletion.without_idle_devices(changed)

    def _met(self, site: Site, typical: Connection) -> list[Connection]:
        """The connections along a path, or in a candidate's listed cells."""
        if site.path:
            return list(
                filter(self.flows, self._perforated(site.path, typical.diameter, typical.skin))
            )
        listed = self.listed[site.name].connections
        return [replace(c, diameter=typical.diameter, skin=typical.skin) for c in listed]

    @cached_property
    def _perforator(self) -> Perforator:
        return Perforator(self._field.deck.model.grid)

    def _perforate(self, path: Points, diameter: float, skin: float) -> tuple[Connection, ...]:
        points, index = corners(path), self._field.job.wells.well_index or "projection"
        return (
            self._perforator.connections(points, diameter, skin, index) if len(points) > 1 else ()
        )
