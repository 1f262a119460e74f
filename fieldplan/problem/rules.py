"""How the wells of one type are completed and run, in the deck's units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import ValidationError

from fieldplan.errors import InputError, InputErrors
from fieldplan.job.quantities import Quantity
from fieldplan.job.section import explain, suggestion
from fieldplan.job.well_types import ROLES, WellType
from fieldplan.job.wells import (
    GasInjectors,
    Injectors,
    Producers,
    Range,
    TypeRules,
    WellOverrides,
    Wells,
    WellTypeRules,
)
from fieldplan.problem import limits
from fieldplan.problem.plan import SAME_PATH
from fieldplan.simulator.groups import FIELD
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import HIGHEST_BHP, Control, Cutback, EconomicLimits
from fieldplan.simulator.units import Units

# The field of Control that a type's `rate` sets.
_RATES = {WellType.PRODUCER: "liquid", WellType.INJECTOR: "water", WellType.GAS_INJECTOR: "gas"}


@dataclass(frozen=True)
class WellRules:
    """What the job says of one type of well, or of one well.

    `lowest`, `highest` and `initial` are its rate or BHP.
    """

    type: WellType
    mode: Literal["bhp", "rate"]
    lowest: float
    highest: float
    initial: float
    bhp_limit: float  # of a well on rate
    layers: range  # those in which it may be open
    sets_layers: bool  # whether the job gives them
    diameter: float | None
    caps: dict[str, float]  # by field of Control
    shut_in: EconomicLimits | None
    cutback: Cutback | None
    # Each of these four is None where the job leaves it to the deck.
    thp: float | None  # a producer's least tubing-head pressure, or an injector's greatest
    lift_table: int | None
    uptime: float | None
    group: str | None
    place: str  # of its keys in the job

    @property
    def thp_key(self) -> str:
        """The job's key for `thp`."""
        return "min_thp" if self.type is WellType.PRODUCER else "max_thp"

    @property
    def adjustable(self) -> bool:
        return self.highest > self.lowest

    def column(self, value: float) -> str | None:
        """The field of Control that this value sets, unless a cap overrides it."""
        if self.mode == "bhp":
            return "bhp"
        rate = _RATES[self.type]
        return rate if value <= self.caps.get(rate, value) else None

    def control(self, well: str, value: float, kept: Control | None = None) -> Control:
        """The schedule's control for a well at this rate or BHP, with the type's caps.

        `kept` has no rates, and gives the rest, such as the uptime and the THP limit.
        """
        bhp = value if self.mode == "bhp" else self.bhp_limit
        rates: dict[str, Any] = dict(self.caps)
        if self.mode == "rate":
            rate = _RATES[self.type]
            rates[rate] = min(value, rates.get(rate, value))
        return replace(kept or Control(well, ROLES[self.type], bhp), bhp=bhp, **rates)


class Rules(dict[WellType, WellRules]):
    """The rules of each type of well that the job has. `of` applies `wells.by_name` to them.

    `types` gives the type that each well of the job or its deck starts as.
    """

    def __init__(self, wells: Wells, model: Model, types: Mapping[str, WellType]) -> None:
        groups = {kind: group for kind in WellType if (group := getattr(wells, f"{kind}s"))}
        super().__init__()
        # Each type's keys and each named well's, and their rules, by their place in the job.
        self.sections: dict[str, WellTypeRules] = {}
        self.by_place: dict[str, WellRules] = {}
        self._own: dict[tuple[str, WellType], WellRules] = {}
        errors = InputErrors()
        for kind, group in groups.items():
            with errors.gathered():
                place = f"wells.{kind}s"
                self[kind] = self.by_place[place] = _rules(kind, group, wells, model, place)
                self.sections[place] = group
        for name, own in (wells.by_name or {}).items():
            with errors.gathered():
                place = f"wells.by_name.{name}"
                if name not in types:
                    hint = suggestion(name, types) if types else "there is none"
                    raise InputError(place, f"is not a well of the job or its deck; {hint}")
                if types[name] not in groups:
                    raise InputError(f"wells.{types[name]}s", f"is required, since {name} is one")
                for kind in list(self):
                    merged = _merged(own, groups[kind], kind, kind is types[name], place)
                    self._own[name, kind] = _rules(kind, merged, wells, model, place)
                    if kind is types[name]:
                        self.sections[place], self.by_place[place] = merged, self._own[name, kind]
        errors.raise_any()

    def of(self, name: str, kind: WellType) -> WellRules:
        return self._own.get((name.partition(SAME_PATH)[0], kind)) or self[kind]


def _merged(
    own: WellOverrides, group: TypeRules, kind: WellType, is_own_type: bool, place: str
) -> TypeRules:
    try:
        return own.applied_to(group, is_own_type)
    except ValidationError as error:
        fault = explain(error)
        cause = fault.cause.replace("unknown key", f"is not a key of {kind}s")
        raise InputError(f"{place}.{fault.place}", cause) from None


def _rules(
    kind: WellType,
    group: Producers | Injectors | GasInjectors,
    wells: Wells,
    model: Model,
    place: str,
) -> WellRules:
    units = model.units
    if isinstance(group, Producers):
        limit = group.min_bhp.to(units) if group.min_bhp else units.atmosphere
        caps = limits.production_caps(group, units)
        shut_in, cutback = limits.shut_in(group, units), limits.cutback(group, units)
        thp = group.min_thp
    else:
        limit = group.max_bhp.to(units) if group.max_bhp else HIGHEST_BHP / units.bars
        surface = {_RATES[kind]: group.max_rate}
        caps = limits.amounts(units, reservoir=group.max_reservoir_rate, **surface)
        shut_in, cutback, thp = None, None, group.max_thp
    mode: Literal["bhp", "rate"] = "bhp" if group.bhp else "rate"
    lowest, highest, initial = _bounds(getattr(group, mode), units, f"{place}.{mode}")
    if initial is None:  # the bound that flows most
        initial = lowest if (kind, mode) == (WellType.PRODUCER, "bhp") else highest
    depth = model.grid.shape[2]
    first, last = group.layers or wells.layers or (1, depth)
    if last > depth:
        where = f"{place}.layers" if group.layers else "wells.layers"
        raise InputError(where, f"layer {last} is outside the grid, which has {depth}")
    given = group.diameter or wells.diameter
    diameter = given.to(units) if given else None
    layers = range(first, last + 1)
    return WellRules(
        kind,
        mode,
        lowest,
        highest,
        initial,
        limit,
        layers,
        bool(group.layers or wells.layers),
        diameter,
        caps,
        shut_in,
        cutback,
        thp.to(units) if thp else None,
        group.lift_table,
        group.uptime,
        FIELD if group.group and group.group.upper() == FIELD else group.group,
        place,
    )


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
