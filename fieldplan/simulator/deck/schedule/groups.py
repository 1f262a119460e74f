"""The group tree and group controls. Only limits that apply to the whole field are supported."""

from collections.abc import Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from math import prod
from typing import NamedTuple

from fieldplan.errors import InputError
from fieldplan.simulator.deck.schedule.controls import RATES, injected
from fieldplan.simulator.deck.schedule.well_limits import fraction
from fieldplan.simulator.deck.syntax.records import Record
from fieldplan.simulator.deck.syntax.refusals import old_flow_warning
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import FieldLimits, InjectionLimits, Role

FIELD = "FIELD"
GroupLimit = tuple[str, Role]  # a group, and the role of the wells that its limits apply to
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

    def __init__(self, model: Model, warnings: list[str], left_out: set[GroupLimit]) -> None:
        self._model = model
        self._warnings = warnings
        # Limits that are at some time not limits of the whole field, or not supported.
        self.left_out = left_out
        self.limited: set[GroupLimit] = set()  # those that have at some time had a value
        self._parents: dict[str, str] = {}
        self._efficiencies: dict[str, float] = {}
        self._responds: dict[GroupLimit, bool] = {}  # to the limits of the groups above
        self._limits: dict[GroupLimit, _Limits] = {}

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

    def limit(self, record: Record) -> None:
        """Apply a GCONPROD or GCONINJE record."""
        produces = record.spec.name == "GCONPROD"
        role = Role.PRODUCER if produces else injected(record, self._model)
        limits = [(group, role) for group in self._named(record)]
        try:
            values = self._production_limits(record) if produces else _injection_limits(record)
        except InputError:
            self.left_out.update(limits)
            raise
        if any(record.refused_items()):
            self.left_out.update(limits)
        for limit in limits:
            self._responds[limit] = not record.has("responds") or record.word("responds") != "NO"
        self._limits |= dict.fromkeys(limits, _Limits(record, values))
        self.limited.update(limit for limit in limits if values or limit[0] == FIELD)

    def _production_limits(self, record: Record) -> dict[str, float]:
        """Return the limits that hold: the mode's own, RESV, and each whose action is RATE."""
        mode = record.word("mode", ("NONE", "FLD", *RATES))
        if mode in RATES and not record.has(RATES[mode]):
            raise record.item_error(RATES[mode], f"is missing, though the mode is {mode}")
        given = {item: record.not_negative(item) for item in RATES.values() if record.has(item)}
        if not self._model.fluids.has_gas:
            given.pop("gas", None)
        values = {}
        for item, value in given.items():
            own = f"{item}_action"
            action = own if own in record.spec.items and record.has(own) else "action"
            if (
                item in (RATES.get(mode), "reservoir")
                or record.word(action, ("NONE", "RATE")) == "RATE"
            ):
                values[item] = value
        # Flow 2022.10 reads only item 7, and takes it as RATE if the mode is a surface rate.
        keeps_all = record.word("action") == "RATE" or mode in ("ORAT", "WRAT", "GRAT", "LRAT")
        in_old_flow = given.keys() if keeps_all else given.keys() & {RATES.get(mode)}
        if differing := " and ".join(sorted(in_old_flow ^ values.keys())):
            difference = f"decides otherwise whether its {differing} limit holds"
            self._warnings.append(old_flow_warning(record, difference))
        return values

    def field_limits(self) -> FieldLimits:
        """Return the tightest of the groups' limits, as limits on the field."""
        least: dict[Role, dict[str, float]] = {role: {} for role in Role}
        for (group, role), (_, values) in self._limits.items():
            for item, value in () if (group, role) in self.left_out else values.items():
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
                path = self._path_to_field(own_group)
                if own_role is role and values:  # a group that does not respond ends the path
                    deaf = [
                        n for n, g in enumerate(path) if not self._responds.get((g, role), True)
                    ]
                    path = path[: deaf[0] + 1] if deaf else path
                if holder not in path:
                    cause = f"a limit on part of the field is not supported: {holder} lacks {well}"
                    self.left_out.add((group, role))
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


def _injection_limits(record: Record) -> dict[str, float]:
    mode = record.word("mode", ("NONE", "FLD", *_INJECTION_LIMITS))
    if mode in _INJECTION_LIMITS and not record.has(item := _INJECTION_LIMITS[mode]):
        raise record.item_error(item, f"is missing, though the mode is {mode}")
    items = filter(record.has, _INJECTION_LIMITS.values())
    return {item: record.not_negative(item) for item in items}
