"""The group tree and group controls. Only limits that apply to the whole field are supported."""

from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from math import prod
from typing import NamedTuple

from fieldplan.errors import InputError
from fieldplan.simulator.deck.schedule.controls import RATES, injected
from fieldplan.simulator.deck.schedule.well_limits import fraction
from fieldplan.simulator.deck.syntax.records import Record
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import FieldLimits, InjectionLimits, Role

FIELD = "FIELD"
_INJECTION_LIMITS = {"RATE": "rate", "RESV": "reservoir", "VREP": "voidage"}


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """Return the names that match a name or pattern: in its own letter case, or else in any."""
    names = list(names)
    if pattern in names:
        return [pattern]
    for spell in (str, str.upper):
        if found := [name for name in names if fnmatchcase(spell(name), spell(pattern))]:
            return found
    return []


class _Limits(NamedTuple):
    record: Record
    values: dict[str, float]  # by item


class Groups:
    """The groups, their efficiency factors and their limits, as set so far."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._parents: dict[str, str] = {}
        self._efficiencies: dict[str, float] = {}
        self._limits: dict[tuple[str, Role], _Limits] = {}

    def declare(self, name: str) -> str:
        """Add a group under FIELD if it is new, and return its name."""
        if name.upper() == FIELD:
            return FIELD
        self._parents.setdefault(name, FIELD)
        return name

    def attach(self, record: Record) -> None:
        """Apply a GRUPTREE record."""
        child, parent = self.declare(record.name("group")), self.declare(record.name("parent"))
        if child in self._path_to_field(parent):
            raise record.error(f"the group {child} cannot be put inside itself")
        self._parents[child] = parent

    def set_efficiency(self, record: Record) -> None:
        """Apply a GEFAC record."""
        for group in self._named(record):
            if group != FIELD:
                self._efficiencies[group] = fraction(record, "efficiency")
            elif fraction(record, "efficiency") != 1:
                raise record.item_error("group", "is FIELD, which is not supported")

    def efficiency(self, group: str) -> float:
        """Return the product of the efficiency factors from a group up to FIELD."""
        return prod(
            (self._efficiencies.get(name, 1.0) for name in self._path_to_field(group)), start=1.0
        )

    def limit_production(self, record: Record) -> None:
        """Apply a GCONPROD record."""
        mode = record.word("mode", ("NONE", "FLD", *RATES))
        if mode in RATES and not record.has(RATES[mode]):
            raise record.item_error(RATES[mode], f"is missing, though the mode is {mode}")
        values = {item: record.not_negative(item) for item in RATES.values() if record.has(item)}
        if not self._model.fluids.has_gas:
            values.pop("gas", None)
        for item in ("action", "water_action", "gas_action", "liquid_action"):
            if record.has(item) and values.keys() - {RATES.get(mode)}:
                record.word(item, ("NONE", "RATE"))
        # With a surface rate for its mode, Flow keeps to every limit, whatever the action.
        if record.word("action") == "NONE" and mode not in ("ORAT", "WRAT", "GRAT", "LRAT"):
            values = {item: value for item, value in values.items() if item == RATES.get(mode)}
        for group in self._named(record):
            self._limits[group, Role.PRODUCER] = _Limits(record, values)

    def limit_injection(self, record: Record) -> None:
        """Apply a GCONINJE record."""
        role = injected(record, self._model)
        mode = record.word("mode", ("NONE", "FLD", *_INJECTION_LIMITS))
        if mode in _INJECTION_LIMITS and not record.has(item := _INJECTION_LIMITS[mode]):
            raise record.item_error(item, f"is missing, though the mode is {mode}")
        items = filter(record.has, _INJECTION_LIMITS.values())
        values = {item: record.not_negative(item) for item in items}
        for group in self._named(record):
            self._limits[group, role] = _Limits(record, values)

    def field_limits(self) -> FieldLimits:
        """Return the tightest of the groups' limits, as limits on the field."""
        least: dict[Role, dict[str, float]] = {role: {} for role in Role}
        for (group, role), (_, values) in self._limits.items():
            for item, value in values.items():
                # A group's limit is on its flowing rate; the field's rate includes downtime.
                limit = value if item == "voidage" else value * self.efficiency(group)
                least[role][item] = min(limit, least[role].get(item, limit))
        water, gas = (
            InjectionLimits(*map(least[role].get, _INJECTION_LIMITS.values()))
            for role in (Role.WATER_INJECTOR, Role.GAS_INJECTOR)
        )
        rate = least[Role.PRODUCER].get
        limits = rate("oil"), rate("water"), rate("gas"), rate("liquid"), rate("reservoir")
        return FieldLimits(*limits, water, gas)

    def partial_limits(self, flowing: Mapping[str, tuple[str, Role]]) -> Iterator[InputError]:
        """Yield an error for each group limit that leaves out an open well.

        `flowing` has each open well's group and role.
        """
        for (group, role), (record, values) in self._limits.items():
            holders = {role: group} if values else {}
            if role is not Role.PRODUCER and values.keys() - {"rate"}:
                holders = {Role.WATER_INJECTOR: group, Role.GAS_INJECTOR: group}
            if "voidage" in values:
                other = record.has("voidage_group")
                holders[Role.PRODUCER] = (
                    self.declare(record.name("voidage_group")) if other else group
                )
            for well, (own_group, own_role) in flowing.items():
                holder = holders.get(own_role, FIELD)
                if holder not in self._path_to_field(own_group):
                    cause = f"a limit on part of the field is not supported: {holder} lacks {well}"
                    yield record.error(cause)
                    break

    def _path_to_field(self, group: str) -> list[str]:
        return [group] if group == FIELD else [group, *self._path_to_field(self._parents[group])]

    def _named(self, record: Record) -> list[str]:
        pattern = record.name("group")
        if pattern.upper() == FIELD:
            return [FIELD]
        if groups := matching(pattern, self._parents):
            return groups
        raise record.error(f"no WELSPECS or GRUPTREE before this declares a group '{pattern}'")
