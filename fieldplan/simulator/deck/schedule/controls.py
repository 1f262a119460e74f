"""Reads well controls from WCONPROD, WCONINJE, WCONHIST, WCONINJH, WELTARG and WTMULT.

In a forecast the control mode only says which limit is met first, so all limits are kept. In a
history the mode picks the one observed rate that is a limit.
"""

from dataclasses import dataclass, replace

from fieldplan.simulator.deck.schedule.items import DEFAULT, changed, items_of, user_defined
from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Record
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import HIGHEST_BHP, Control, Role, Status

STATUSES = {"OPEN": Status.OPEN, "STOP": Status.STOPPED, "SHUT": Status.SHUT}
RATES = {"ORAT": "oil", "WRAT": "water", "GRAT": "gas", "LRAT": "liquid", "RESV": "reservoir"}
HISTORY_MODES = (*RATES, "BHP")

_INJECTED = {"WATER": Role.WATER_INJECTOR, "WAT": Role.WATER_INJECTOR, "GAS": Role.GAS_INJECTOR}
_SURFACE_RATE = {Role.WATER_INJECTOR: "water", Role.GAS_INJECTOR: "gas"}


@dataclass(frozen=True)
class DeckControl:
    """A well's control as the deck gave it, with the history data that later keywords need."""

    role: Role
    bhp: float
    rates: dict[str, float]  # the limits, by field of Control
    history_mode: str = ""  # empty in a forecast
    observed: tuple[float, float, float] = (0.0, 0.0, 0.0)  # water, oil and gas
    thp: float | None = None
    lift_table: int = 0
    lift: float = 0.0

    @property
    def idle(self) -> bool:
        """Whether the control asks for no flow, which shuts a well that has no cross-flow."""
        if self.role is Role.PRODUCER:
            return bool(self.history_mode) and not any(self.observed)
        return 0 in self.rates.values()

    @property
    def has_surface_rate(self) -> bool:
        if self.role is Role.PRODUCER and self.history_mode:
            return any(self.observed)
        return any(self.rates.get(phase) for phase in ("water", "oil", "gas"))

    def control(self, well: str, efficiency: float) -> Control:
        """Convert to the simulator's `Control`."""
        rate = self.rates.get
        limits = rate("oil"), rate("water"), rate("gas"), rate("liquid"), rate("reservoir")
        control = Control(well, self.role, self.bhp, *limits, efficiency)
        control = replace(control, thp=self.thp, lift_table=self.lift_table, lift=self.lift)
        by_observed = self.history_mode == "RESV" or (
            self.history_mode and "reservoir" in self.rates
        )
        if self.role is not Role.PRODUCER or not by_observed:
            return control
        if any(self.observed):
            return replace(control, reservoir=None, observed=self.observed)
        return replace(control, reservoir=0.0)


def injected(record: Record, model: Model) -> Role:
    """Return the kind of injector that a record's phase item names."""
    role = _INJECTED[record.word("phase", _INJECTED)]
    if role is Role.GAS_INJECTOR and not model.fluids.has_gas:
        raise record.item_error("phase", "is 'GAS', but RUNSPEC has no GAS")
    return role


def without_udq(record: Record) -> Record:
    """Return a well's control without its limits that are UDQs, which an export puts back."""
    if record.spec.name not in ("WCONPROD", "WCONINJE"):
        return record
    mode, table = (record.spec.items[name].position for name in ("mode", "lift_table"))
    unread = user_defined(items_of(record.text), range(mode + 1, table + 2))
    return changed(record, dict.fromkeys(unread, DEFAULT) | {mode: "BHP"}) if unread else record


def default_bhp(record: Record | None, model: Model) -> tuple[float, float]:
    """Return the default BHP limits of producers and injectors, as any FBHPDEF record sets them."""
    least, most = model.units.atmosphere, HIGHEST_BHP / model.units.bars
    if record is None:
        return least, most
    return record.not_negative("producers", least), record.positive("injectors", most)


def read_control(
    record: Record,
    model: Model,
    last: DeckControl | None,
    history_mode: str,
    bhp: tuple[float, float],
) -> DeckControl:
    """Read a well's control. `last` is its previous one, and `bhp` is from `default_bhp`."""
    match record.spec.name:
        case "WCONPROD":
            return _producer(record, model, last, bhp[0])
        case "WCONINJE":
            return _injector(record, model, bhp[1])
        case "WCONINJH":
            return _history_injector(record, model, last, bhp[1])
    return _history_producer(record, model, last, history_mode, bhp[0])


def _producer(record: Record, model: Model, last: DeckControl | None, bhp: float) -> DeckControl:
    """Read a WCONPROD record."""
    bhp = record.not_negative("bhp", bhp)
    control = DeckControl(Role.PRODUCER, bhp, _present(_rate_limits(record, RATES), model))
    return replace(_with_lift(record, control, last), thp=_thp_limit(record))


def _injector(record: Record, model: Model, bhp: float) -> DeckControl:
    """Read a WCONINJE record."""
    role = injected(record, model)
    limits = _rate_limits(record, {"RATE": "rate", "RESV": "reservoir"})
    if "rate" in limits:
        limits[_SURFACE_RATE[role]] = limits.pop("rate")
    control = DeckControl(role, record.positive("bhp", bhp), limits)
    return replace(_with_lift(record, control, None), thp=_thp_limit(record))


def _history_producer(
    record: Record, model: Model, last: DeckControl | None, mode: str, bhp: float
) -> DeckControl:
    """Read a WCONHIST record. `mode`, from WHISTCTL, overrides the record's own."""
    mode = mode or record.word("mode", HISTORY_MODES)
    water, oil, gas = (_rate(record, item) for item in ("water", "oil", "gas"))
    gas *= model.fluids.has_gas
    rates = {"oil": oil, "water": water, "gas": gas, "liquid": oil + water}
    limits = {name: rate for name, rate in rates.items() if name == RATES.get(mode)}
    if mode == "BHP":
        bhp = record.not_negative("bhp")
    elif last and last.role is Role.PRODUCER and last.history_mode not in ("", "BHP"):
        bhp = last.bhp  # WELTARG's limit holds for as long as the history does
    control = DeckControl(Role.PRODUCER, bhp, _present(limits, model), mode, (water, oil, gas))
    return _with_lift(record, control, last)


def _history_injector(
    record: Record, model: Model, last: DeckControl | None, bhp: float
) -> DeckControl:
    """Read a WCONINJH record."""
    role, mode = injected(record, model), record.word("mode", ("RATE", "BHP"))
    # Unlike the other controls, this one keeps every kind of limit that the injector had.
    before = last.rates if last and last.role is not Role.PRODUCER else {}
    rates = {name: rate for name, rate in before.items() if name == "reservoir"}
    if mode == "RATE" or before.keys() - rates.keys():
        rates[_SURFACE_RATE[role]] = _rate(record, "rate")
    if mode == "BHP":
        bhp = record.positive("bhp")
    elif last and last.history_mode == "RATE":
        bhp = last.bhp
    return _with_lift(record, DeckControl(role, bhp, rates, mode), last)


def _with_lift(record: Record, control: DeckControl, last: DeckControl | None) -> DeckControl:
    """Add a record's lift table and artificial lift. A defaulted table is that of `last`."""
    produces = control.role is Role.PRODUCER
    table = last.lift_table if last and (last.role is Role.PRODUCER) == produces else 0
    table = record.integer("lift_table", 0, MAX_VALUES, table)
    return replace(control, lift_table=table, lift=record.number("lift", 0.0) if produces else 0.0)


def _thp_limit(record: Record) -> float | None:
    """Read a THP limit, where zero is none."""
    thp = record.not_negative("thp", 0.0) or None
    if thp is None and record.has("mode") and record.word("mode") == "THP":
        raise record.item_error("thp", "is missing, though the mode is THP")
    return thp


def retargeted(record: Record, model: Model, last: DeckControl, warnings: list[str]) -> DeckControl:
    """Return the control `last` with the limit that a WELTARG or WTMULT record changes."""
    mode = record.word("mode", (*RATES, "BHP", "THP", "VFP", "LIFT"))
    if mode == "VFP":
        return replace(last, lift_table=record.integer("value", 0, MAX_VALUES))
    value = _rate(record, "value")
    if record.spec.name == "WTMULT":
        value *= _multiplied(record, last, mode)
    if mode == "LIFT":
        return replace(last, lift=value) if last.role is Role.PRODUCER else last
    if mode == "THP":
        if last.history_mode or (last.role is not Role.PRODUCER and last.thp is None):
            cause = "as in OPM Flow, WELTARG gives a new THP limit only to a well under WCONPROD"
            warnings.append(f"{record.place}: {cause}")
            return last
        return replace(last, thp=value or None)
    if mode == "BHP":
        return replace(last, bhp=value)
    name = RATES[mode]
    if last.role is not Role.PRODUCER and name not in ("reservoir", _SURFACE_RATE[last.role]):
        raise record.item_error("mode", f"is {mode}, but the well is a {last.role}")
    if last.role is not Role.PRODUCER and name not in last.rates:
        cause = "as in OPM Flow, WELTARG does not give an injector a rate limit that it lacks"
        warnings.append(f"{record.place}: {cause}")
        return last
    water, oil, gas = (
        value if name == phase else rate
        for phase, rate in zip(("water", "oil", "gas"), last.observed, strict=True)
    )
    rates = _present(last.rates | {name: value}, model)
    observed = (water, oil, gas) if last.history_mode else last.observed
    return replace(last, rates=rates, observed=observed)


def _multiplied(record: Record, last: DeckControl, mode: str) -> float:
    """Return the limit that a WTMULT record multiplies."""
    if last.history_mode:
        raise record.error("multiplying the limits of a well with observed rates is not supported")
    others = {"BHP": last.bhp, "THP": last.thp, "LIFT": last.lift}
    value = last.rates.get(RATES[mode]) if mode in RATES else others[mode]
    if value is None:
        raise record.item_error("mode", f"is {mode}, but the well has no such limit")
    return value


def _rate(record: Record, item: str) -> float:
    """Read a rate or a limit. Flow runs a deck with a negative one, so that is no mistake."""
    if (value := record.number(item)) < 0:
        raise record.item_error(item, f"is {value:g}, and a negative value is not supported")
    return value


def _present(limits: dict[str, float], model: Model) -> dict[str, float]:
    """Drop the gas limit if the model has no gas phase."""
    return {name: rate for name, rate in limits.items() if name != "gas" or model.fluids.has_gas}


def _rate_limits(record: Record, modes: dict[str, str]) -> dict[str, float]:
    if record.has("mode"):
        mode = record.word("mode", [*modes, "BHP", "THP", "GRUP"])
        if mode in modes and not record.has(modes[mode]):
            raise record.item_error(modes[mode], f"is missing, though the mode is {mode}")
    return {item: _rate(record, item) for item in modes.values() if record.has(item)}
