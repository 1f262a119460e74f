"""The controls and limits that `fieldplan init` writes. Each well keeps its own from the deck."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fieldplan.job.well_types import WellType
from fieldplan.simulator.deck import Deck
from fieldplan.simulator.schedule import Control, EconomicLimits

Keys = dict[str, str]  # a job's keys, with their values and comments as they are written

_PRODUCED = ("oil", "water", "gas", "liquid", "reservoir")
_CONTROL_KEYS = ("bhp", "rate", "max_bhp")
_NO_LIMIT_BARS = (2.0, 6000.0)  # a BHP limit beyond these is the format's default


def well_keys(deck: Deck, kind: WellType, controls: Sequence[Control], pressure: float) -> Keys:
    """The job's keys that reproduce these controls of the deck's, with bounds for a search.

    `pressure` is the reservoir's initial pressure. With no controls, the keys are guesses.
    """
    controls = [_with_observed_rate(control) for control in controls]
    if kind is WellType.PRODUCER:
        return _producer(deck, controls, pressure)
    return _injector(deck, "gas" if kind is WellType.GAS_INJECTOR else "water", controls, pressure)


def shared_and_own(wells: Mapping[str, Keys]) -> tuple[Keys, dict[str, Keys]]:
    """Splits the keys of one type's wells into the type's, and those of each well that differ.

    A cap is shared only if every well has one, since a well cannot remove a cap set for its type.
    """
    controls = [tuple((k, own[k]) for k in _CONTROL_KEYS if k in own) for own in wells.values()]
    shared = dict(Counter(controls).most_common(1)[0][0])
    for key in next(iter(wells.values())):
        if key not in _CONTROL_KEYS and all(key in own for own in wells.values()):
            shared[key] = Counter(own[key] for own in wells.values()).most_common(1)[0][0]
    differing = {
        name: {key: value for key, value in own.items() if shared.get(key) != value}
        for name, own in wells.items()
    }
    return shared, {name: own for name, own in differing.items() if own}


def shut_in_keys(deck: Deck, producers: Sequence[str]) -> Keys:
    """The deck's shut-in limits, if all producers always have the same ones."""
    periods = deck.schedule.periods
    given = [limits for period in periods for limits in period.economic_limits]
    distinct_limits = {replace(limits, well="") for limits in given}
    first = {limits.well for limits in periods[0].economic_limits} if periods else set()
    if len(distinct_limits) != 1 or not first >= set(producers) or any(p.retests for p in periods):
        return {}
    [limits] = distinct_limits
    if limits.workover is not EconomicLimits("").workover:
        return {}
    ratios = {"max_water_cut": (limits.max_water_cut, 1.0)}
    ratios |= {"max_gor": (limits.max_gor, 1e9)} if deck.model.fluids.has_gas else {}
    return {
        key: f"{value:.5g}  # shuts a well in"
        for key, (value, highest) in ratios.items()
        if value and value < highest
    }


def _producer(deck: Deck, controls: Sequence[Control], pressure: float) -> Keys:
    unit, deck_bhp = deck.model.units.pressure, _bhp(deck, controls)
    if controls and controls[-1].thp:  # that limit stays in force, so no BHP need be guessed
        deck_bhp = controls[-1].bhp
    # A history may have depleted the reservoir far below its initial pressure.
    share, words = (0.25, "a quarter of") if deck.schedule.observed_until else (0.5, "half")
    lowest = deck_bhp or share * pressure
    highest = pressure if pressure > lowest else 1.1 * lowest
    source = "from the deck's limit" if deck_bhp else f"GUESS: from {words} the initial pressure"
    keys = {"bhp": f"{{min: {lowest:.5g} {unit}, max: {highest:.5g} {unit}}}  # {source}"}
    for phase in _PRODUCED:
        if (rate := _rate(controls, phase)) is not None:
            keys[f"max_{phase}_rate"] = f"{rate:.5g} {_rate_unit(deck, phase)}"
    return keys


def _injector(deck: Deck, phase: str, controls: Sequence[Control], pressure: float) -> Keys:
    unit, deck_bhp = deck.model.units.pressure, _bhp(deck, controls)
    highest, guess = (deck_bhp, "") if deck_bhp else (1.5 * pressure, "  # GUESS")
    if (rate := _rate(controls, phase)) is not None:
        per_day = _rate_unit(deck, phase)
        bounds = f"min: 0, max: {2 * rate:.5g} {per_day}, initial: {rate:.5g} {per_day}"
        keys = {
            "rate": f"{{{bounds}}}  # GUESS: up to twice the deck's",
            "max_bhp": f"{highest:.5g} {unit}{guess}",
        }
    else:
        lowest = min(pressure, highest)
        keys = {"bhp": f"{{min: {lowest:.5g} {unit}, max: {highest:.5g} {unit}}}{guess}"}
    if (cap := _rate(controls, "reservoir")) is not None:
        keys["max_reservoir_rate"] = f"{cap:.5g} {_rate_unit(deck, 'reservoir')}"
    return keys


def _with_observed_rate(control: Control) -> Control:
    if control.observed is None:
        return control
    water, oil, _ = control.observed
    return replace(control, liquid=water + oil)


def _rate(controls: Sequence[Control], phase: str) -> float | None:
    """The highest of a well's limits on this rate, if it has one at the end."""
    rates: list[float | None] = [getattr(control, phase) for control in controls]
    return max(rate or 0.0 for rate in rates) if rates and rates[-1] is not None else None


def _bhp(deck: Deck, controls: Sequence[Control]) -> float | None:
    low, high = (bars / deck.model.units.bars for bars in _NO_LIMIT_BARS)
    return controls[-1].bhp if controls and low < controls[-1].bhp < high else None


def _rate_unit(deck: Deck, phase: str) -> str:
    units = deck.model.units
    reservoir = "rb" if units.liquid == "stb" else units.liquid
    return {"gas": units.gas, "reservoir": reservoir}.get(phase, units.liquid) + "/day"
