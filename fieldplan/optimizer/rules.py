"""How the wells of one type are completed and run, in the deck's units."""

from dataclasses import dataclass
from typing import Literal

from fieldplan.errors import InputError
from fieldplan.optimizer.job import Injectors, Producers, Range, Wells
from fieldplan.optimizer.plan import WellType
from fieldplan.optimizer.quantities import Quantity
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import Control, Role
from fieldplan.simulator.units import FIELD, Units

_NO_BHP_LIMIT = 1e5 * FIELD.bars  # what a deck takes for an injector that gives none


@dataclass(frozen=True)
class WellRules:
    type: WellType
    mode: Literal["bhp", "rate"]
    lowest: float
    highest: float
    initial: float
    bhp_limit: float  # of a well on rate
    layers: range
    diameter: float | None

    @property
    def adjustable(self) -> bool:
        return self.highest > self.lowest

    def control(self, well: str, value: float) -> Control:
        role = Role.PRODUCER if self.type is WellType.PRODUCER else Role.WATER_INJECTOR
        if self.mode == "bhp":
            return Control(well, role, value)
        if role is Role.PRODUCER:
            return Control(well, role, self.bhp_limit, liquid=value)
        return Control(well, role, self.bhp_limit, water=value)


def well_rules(wells: Wells, model: Model) -> dict[WellType, WellRules]:
    groups = [group for group in (wells.producers, wells.injectors) if group]
    return {rules.type: rules for rules in (_rules(group, wells, model) for group in groups)}


def _rules(group: Producers | Injectors, wells: Wells, model: Model) -> WellRules:
    units = model.units
    if isinstance(group, Producers):
        kind = WellType.PRODUCER
        limit = group.min_bhp.to(units) if group.min_bhp else units.atmosphere
    else:
        kind = WellType.INJECTOR
        limit = group.max_bhp.to(units) if group.max_bhp else _NO_BHP_LIMIT / units.bars
    mode: Literal["bhp", "rate"] = "bhp" if group.bhp else "rate"
    lowest, highest, initial = _bounds(getattr(group, mode), units, f"wells.{kind}s.{mode}")
    if initial is None:  # the bound that flows most
        initial = lowest if (kind, mode) == (WellType.PRODUCER, "bhp") else highest
    depth = model.grid.shape[2]
    first, last = group.layers or wells.layers or (1, depth)
    if last > depth:
        place = f"wells.{kind}s.layers" if group.layers else "wells.layers"
        raise InputError(place, f"layer {last} is outside the grid, which has {depth}")
    given = group.diameter or wells.diameter
    diameter = given.to(units) if given else None
    return WellRules(kind, mode, lowest, highest, initial, limit, range(first, last + 1), diameter)


def _bounds(
    control: Quantity | Range[Quantity], units: Units, place: str
) -> tuple[float, float, float | None]:
    if isinstance(control, Quantity):
        return control.to(units), control.to(units), None
    lowest, highest = control.min.to(units), control.max.to(units)
    if lowest > highest:
        raise InputError(place, f"min ({lowest:g}) is above max ({highest:g})")
    initial = control.initial.to(units) if control.initial else None
    if initial is not None and not lowest <= initial <= highest:
        raise InputError(f"{place}.initial", f"{initial:g} is outside {lowest:g} to {highest:g}")
    return lowest, highest, initial
