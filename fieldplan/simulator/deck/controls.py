"""WCONPROD and WCONINJE records. The mode only says which limit is met first, so all are kept."""

from fieldplan.simulator.deck.records import Record
from fieldplan.simulator.schedule import Control, Role, Status
from fieldplan.simulator.units import Units

STATUSES = {"OPEN": Status.OPEN, "STOP": Status.STOPPED, "SHUT": Status.SHUT}

_PRODUCER_MODES = {"ORAT": "oil", "WRAT": "water", "LRAT": "liquid", "RESV": "reservoir"}
_INJECTOR_MODES = {"RATE": "rate", "RESV": "reservoir"}
_HIGHEST_BHP = 6895.0  # bar: an injector's default


def producer_control(record: Record, well: str, units: Units) -> Control:
    limits = _rate_limits(record, _PRODUCER_MODES)
    return Control(
        well,
        Role.PRODUCER,
        bhp=record.not_negative("bhp", units.atmosphere),
        oil=limits.get("oil"),
        water=limits.get("water"),
        liquid=limits.get("liquid"),
        reservoir=limits.get("reservoir"),
    )


def injector_control(record: Record, well: str, units: Units) -> Control:
    record.word("phase", ("WATER", "WAT"))
    limits = _rate_limits(record, _INJECTOR_MODES)
    return Control(
        well,
        Role.WATER_INJECTOR,
        bhp=record.positive("bhp", _HIGHEST_BHP / units.bars),
        water=limits.get("rate"),
        reservoir=limits.get("reservoir"),
    )


def _rate_limits(record: Record, modes: dict[str, str]) -> dict[str, float]:
    if record.has("mode"):
        mode = record.word("mode", [*modes, "BHP"])
        if mode in modes and not record.has(modes[mode]):
            raise record.item_error(modes[mode], f"is missing, though the mode is {mode}")
    return {item: record.not_negative(item) for item in modes.values() if record.has(item)}
