"""Warns of groups whose limits OPM Flow shares in another way, or does not keep."""

import numpy as np

from fieldplan.simulator.wells.groups.allocation import LIQUID, NONE, PRODUCERS, Nodes
from fieldplan.simulator.wells.well_set import WellSet

_TRACE = 1e-6  # of a well's surface volume
_VOLUME = 3  # the place of reservoir volume in a node's rates
_PHASES = "water", "oil", "gas", "liquid"


class GroupShares:
    """Follows the groups whose limits bind, through a run of a deck's own schedule."""

    def __init__(self, wells: WellSet) -> None:
        self._groups = wells.groups
        self._free: set[tuple[int, str]] = set()  # by role: groups that were on their own limits
        self._found: dict[tuple[str, str], str] = {}  # the first warning, by cause and member

    def note(self, time: float) -> None:
        """Takes the wells, as they were last solved, to be those of day `time`."""
        if not self._groups.nodes.size:
            return
        names = list(self._groups.places())
        for role, nodes in enumerate(self._groups.nodes):
            if role != PRODUCERS:
                self._note_nested_injection(role, nodes, names, time)
            elif (nodes["active"] != NONE).any():
                self._note_uncounted_wells(nodes, names, time)
                self._note_converted_guides(nodes, names, time)

    def _note_uncounted_wells(self, nodes: Nodes, names: list[str], time: float) -> None:
        """Flow's share for such a well is a ratio of two rounding errors."""
        water, oil, gas, _ = nodes["mixture"].T
        counted = water, oil, gas, water + oil
        trace = _TRACE * (water + oil + gas * nodes["gas_weight"])
        sharing = (nodes["well"] >= 0) & nodes["responds"] & (trace > 0)
        for top in np.flatnonzero((nodes["active"] != NONE) & (nodes["active"] <= LIQUID)):
            measure, below = nodes["active"][top], slice(top, nodes["stop"][top])
            for at in top + np.flatnonzero((sharing & (counted[measure] < trace))[below]):
                self._found.setdefault(
                    ("uncounted", names[at]),
                    f"{names[at]} gives none of the {_PHASES[measure]} that limits {names[top]} on "
                    f"day {time:.4g}; OPM Flow gives such a well any rate from none to its full "
                    "one, unless WGRUPCON takes it out of group control",
                )

    def _note_converted_guides(self, nodes: Nodes, names: list[str], time: float) -> None:
        is_flowing = (nodes["well"] >= 0) & (nodes["rate"][:, _VOLUME] > 0)
        on_own_limit = is_flowing & (nodes["measure"] == NONE)
        for at in np.flatnonzero(nodes["is_converted"]):
            if on_own_limit[at : nodes["stop"][at]].any():
                self._found.setdefault(
                    ("converted", names[at]),
                    f"{names[at]} shares a limit by a guide rate of another phase on day "
                    f"{time:.4g}, with a well at its own limit; OPM Flow may convert the guide "
                    "rate as if that well were not, unless it is of the limit's phase",
                )

    def _note_nested_injection(
        self, role: int, nodes: Nodes, names: list[str], time: float
    ) -> None:
        own = (nodes["limit"].min(axis=1), nodes["reinjection"], nodes["voidage"], nodes["sales"])
        for at in 1 + np.flatnonzero(np.isfinite(np.array(own)[:, 1:]).any(axis=0)):
            if nodes["capped_by"][at] == NONE:
                self._free.add((role, names[at]))
            elif (role, names[at]) in self._free or nodes["active"][at] == NONE:
                # Flow does follow the higher limit if the group starts past both.
                self._found.setdefault(
                    ("nested", names[at]),
                    f"{names[at]} goes from its own injection control to a higher group's limit on "
                    f"day {time:.4g}; OPM Flow may leave it on its own, and pass the higher limit, "
                    "unless its GCONINJE has the mode FLD",
                )

    def warnings(self) -> tuple[str, ...]:
        return tuple(self._found.values())
