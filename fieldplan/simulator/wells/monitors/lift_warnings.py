"""Warns of wells whose THP limit gives no sure rate, where OPM Flow may give another answer."""

from fieldplan.simulator.wells.arrays import ON_THP, PRODUCES
from fieldplan.simulator.wells.well_set import WellSet

_AXES = {"rate": 0, "water ratio": 2, "gas ratio": 3}
_REACH = 2.0  # last intervals, beyond which an extrapolated table is a guess
_LASTING = 3  # time steps


class LiftWarnings:
    """Follows the wells with a THP limit through a run of a deck's own schedule."""

    def __init__(self, wells: WellSet) -> None:
        self._wells = wells
        self._unstable: dict[str, list[float]] = {}  # the days on which each one's rate was held
        self._outside: dict[str, tuple[float, str]] = {}  # the first such day, and the axis
        self._productivity: dict[str, float] = {}  # of each open one: the sum of its factors
        self._choked: dict[str, float] = {}  # the day on which a fall in that killed each
        self._starts_on_thp: dict[str, bool] = {}  # of each injector with segments that has opened

    def note(self, time: float) -> None:
        """Takes the wells, as they were last solved, to be those of day `time`."""
        wells = self._wells
        for name, number in wells.number.items() if len(wells.arrays.lift_tables) else ():
            entry = wells.arrays.wells[number]
            if entry["lift_table"] >= 0:
                self._note_choking(name, time)
            if entry["lift_table"] < 0 or wells.shut[number]:
                continue
            if entry["injects"] != PRODUCES and entry["stop_segment"] > entry["first_segment"]:
                self._starts_on_thp.setdefault(name, entry["active_limit"] == ON_THP)
            if entry["held_rate"] > 0:
                self._unstable.setdefault(name, []).append(time)
            if name not in self._outside and (axis := self._axis_passed(number)):
                self._outside[name] = time, axis

    def _note_choking(self, name: str, time: float) -> None:
        """Finds a well that dies as its connections change, before its cells' pressures recover."""
        wells, state = self._wells, self._wells.operations.wells.get(name)
        now = float(wells.arrays.connections["factor"][wells.owner == wells.number[name]].sum())
        before = self._productivity.pop(name, 0.0)
        if state and state.closed_since is None:
            self._productivity[name] = now
        elif state and state.closed_for == "P" and now < before:
            self._choked.setdefault(name, time)

    def _axis_passed(self, number: int) -> str | None:
        """Returns an axis along which a well is far past the end of its table."""
        arrays = self._wells.arrays
        table = arrays.lift_tables[arrays.wells["lift_table"][number]]
        rate, *terms = (table["weights"] @ abs(self._wells.rate[number])).tolist()
        ratios = terms[0] / (terms[1] + 1e-20), terms[2] / (terms[3] + 1e-20)
        starts = table["start"].tolist()
        for (name, axis), value in zip(_AXES.items(), (rate, *ratios), strict=True):
            ends = arrays.lift_values[starts[axis] : starts[axis + 1]][-2:].tolist()
            if len(ends) > 1 and value > ends[1] + _REACH * (ends[1] - ends[0]):
                return name
        return None

    def warnings(self) -> tuple[str, ...]:
        unstable = (
            f"well {name} has no stable rate at its THP limit from day {days[0]:.4g}, as its "
            "layers give different fluids and its lift table depends on their ratios; it flows at "
            "a mean rate, and OPM Flow may give another answer"
            for name, days in self._unstable.items()
            if len(days) >= _LASTING
        )
        outside = (
            f"well {name} is far beyond its lift table on day {day:.4g}, in the {axis}; extend the "
            "table, since the BHP there is a guess and OPM Flow may close the well"
            for name, (day, axis) in self._outside.items()
        )
        choked = (
            f"well {name} cannot lift just after its connections change on day {day:.4g}; OPM Flow "
            "judges it a time step later, when its cells have recovered, and may keep it flowing; "
            "WTEST with the reason P and a short interval retests it here"
            for name, day in self._choked.items()
        )
        starting = (
            f"well {name} has segments and starts injecting at its THP limit; OPM Flow may fail "
            "to solve it and close it, unless its mode in WCONINJE is THP"
            for name, is_on_thp in self._starts_on_thp.items()
            if is_on_thp
        )
        return (*unstable, *outside, *choked, *starting)
