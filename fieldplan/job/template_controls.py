"""A first job's controls and limits: those that are typical of the deck's wells of each type."""

from collections.abc import Iterable, Sequence
from statistics import median

from fieldplan.job.well_types import WellType
from fieldplan.simulator.deck import Deck
from fieldplan.simulator.schedule import Control, Workover

Histories = Sequence[Sequence[Control]]  # by well, then in time

_PRODUCED = ("oil", "water", "gas", "liquid", "reservoir")
_NO_LIMIT_BARS = (2.0, 6000.0)  # a BHP limit beyond these is the format's default


def producer_lines(deck: Deck, wells: Histories, pressure: float) -> list[str]:
    """The YAML lines of `wells.producers`. `pressure` is the reservoir's initial pressure."""
    unit = deck.model.units.pressure
    own = _bhp(deck, wells)
    lowest = own or pressure / 2
    highest = pressure if pressure > lowest else 1.1 * lowest
    source = "from the deck's limit" if own else "GUESS: from half"
    lines = [
        f"bhp: {{min: {lowest:.5g} {unit}, max: {highest:.5g} {unit}}}"
        f"  # {source} up to about the initial pressure"
    ]
    for phase in _phases(deck):
        if rate := _rate(wells, phase):
            lines.append(f"max_{phase}_rate: {rate:.5g} {_rate_unit(deck, phase)}")
    return lines + _ratio_limits(deck, len(wells))


def injector_lines(deck: Deck, kind: WellType, wells: Histories, pressure: float) -> list[str]:
    """The YAML lines of `wells.injectors` or `wells.gas_injectors`."""
    unit, phase = deck.model.units.pressure, "gas" if kind is WellType.GAS_INJECTOR else "water"
    own = _bhp(deck, wells)
    highest, guess = (own, "") if own else (1.5 * pressure, "  # GUESS")
    if rate := _rate(wells, phase):
        per_day = _rate_unit(deck, phase)
        bounds = f"min: 0, max: {2 * rate:.5g} {per_day}, initial: {rate:.5g} {per_day}"
        lines = [
            f"rate: {{{bounds}}}  # GUESS: up to twice the deck's",
            f"max_bhp: {highest:.5g} {unit}{guess}",
        ]
    else:
        lowest = min(pressure, highest)
        lines = [f"bhp: {{min: {lowest:.5g} {unit}, max: {highest:.5g} {unit}}}{guess}"]
    if cap := _rate(wells, "reservoir"):
        lines.append(f"max_reservoir_rate: {cap:.5g} {_rate_unit(deck, 'reservoir')}")
    return lines


def field_lines(deck: Deck) -> list[str]:
    """The deck's last limits on the whole field."""
    limits = next((p.field for p in reversed(deck.schedule.periods) if p.field), None)
    if limits is None:
        return []
    rates = {phase: getattr(limits, phase) for phase in _phases(deck)}
    lines = [f"  max_{p}_rate: {v:.5g} {_rate_unit(deck, p)}" for p, v in rates.items() if v]
    for phase, own in (("water", limits.water_injection), ("gas", limits.gas_injection)):
        caps = {
            "max_rate": own.surface,
            "max_reservoir_rate": own.reservoir,
            "voidage_replacement": own.voidage,
        }
        if given := ", ".join(f"{key}: {value:.5g}" for key, value in caps.items() if value):
            lines.append(f"  {phase}_injection: {{{given}}}")
    return ["field:", *lines] if lines else []


def _ratio_limits(deck: Deck, producers: int) -> list[str]:
    periods, lines = deck.schedule.periods, []
    last = {limits.well: limits for period in periods for limits in period.economic_limits}
    shut_ins = [limits for limits in last.values() if limits.workover is Workover.WELL]
    cutbacks = list({c.well: c for period in periods for c in period.cutbacks}.values())
    factor = _typical((c.factor for c in cutbacks if c.factor < 1), producers)
    for key in ("max_water_cut", *["max_gor"] * deck.model.fluids.has_gas):
        shut_in, cutback = (
            _typical((getattr(limits, key) for limits in group), producers)
            for group in (shut_ins, cutbacks)
        )
        highest = 1 if key == "max_water_cut" else 1e9
        if shut_in and shut_in < highest:
            lines.append(f"{key}: {shut_in:.5g}  # shuts a well in")
        elif cutback and cutback < highest and factor and not deck.unsupported:
            lines.append(f"{key}: {{limit: {cutback:.5g}, cut_back_to: {factor:.5g}}}")
    return lines


def _phases(deck: Deck) -> list[str]:
    return [phase for phase in _PRODUCED if phase != "gas" or deck.model.fluids.has_gas]


def _typical(values: Iterable[float | None], wells: int) -> float | None:
    """The median, if at least half of the wells have a value."""
    given = [value for value in values if value]
    return median(given) if given and 2 * len(given) >= wells else None


def _rate(wells: Histories, phase: str) -> float | None:
    highest = (max(getattr(control, phase) or 0 for control in own) for own in wells)
    return _typical(highest, len(wells))


def _bhp(deck: Deck, wells: Histories) -> float | None:
    low, high = (bars / deck.model.units.bars for bars in _NO_LIMIT_BARS)
    return _typical((own[-1].bhp for own in wells if low < own[-1].bhp < high), len(wells))


def _rate_unit(deck: Deck, phase: str) -> str:
    units = deck.model.units
    reservoir = "rb" if units.liquid == "stb" else units.liquid
    return {"gas": units.gas, "reservoir": reservoir}.get(phase, units.liquid) + "/day"
