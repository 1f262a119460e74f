"""Writes a `Schedule` as the keywords of a SCHEDULE section, with the remainder of its deck's."""

from fieldplan.simulator.deck.export import records as written
from fieldplan.simulator.deck.export.groups import GROUP_KEYWORDS, GroupKeywords
from fieldplan.simulator.deck.export.kept import Kept
from fieldplan.simulator.deck.export.kinds import BEFORE_CONTROLS, SEGMENT_BLOCKS
from fieldplan.simulator.deck.export.portable import portable_keyword
from fieldplan.simulator.deck.export.remainder import Remainder
from fieldplan.simulator.deck.export.report_steps import ReportSteps
from fieldplan.simulator.deck.export.wells import WellKeywords
from fieldplan.simulator.groups import FIELD, GroupTree
from fieldplan.simulator.schedule import SAME_DAY, FieldLimits, Period, Schedule, Status

# In the order in which a period needs them.
KEYWORDS = (
    *("GRUPTREE", "WELSPECS", "COMPORD", "COMPDAT", *BEFORE_CONTROLS, "WPIMULT", "WELOPEN"),
    *("WGRUPCON", "WCONPROD", "WCONHIST", "WCONINJE", "WELTARG", "WEFAC", "WELPI", "WECON"),
    *("WTEST", "WCUTBACK", *GROUP_KEYWORDS),
)


class ScheduleKeywords:
    """A schedule's keywords as `text`, starting after its history, which the deck already has."""

    def __init__(self, schedule: Schedule, remainder: Remainder) -> None:
        self._field, self._tree, self._groups = FieldLimits(), GroupTree(), GroupKeywords()
        self._records: dict[str, list[str]] = {}
        self._lines: list[str] = []
        history, plan = schedule.periods[: schedule.history], schedule.periods[schedule.history :]
        day = max((period.end for period in history), default=0.0)
        self._steps = ReportSteps(schedule.end - day)
        self._kept = Kept(remainder, day)
        self._wells = WellKeywords(schedule, self._kept, self._groups, self._records, self._lines)
        for period in history:
            self._take_changes(period)
        self._set_groups()
        self._wells.inherit(history)
        days = self._kept.days()
        for period in plan:
            self._add_changes(period, day)
            for other in (d for d in days if day + SAME_DAY < d < period.end - SAME_DAY):
                place = len(self._lines)
                if self._add_changes(Period(period.end), other):
                    self._lines[place:place] = self._steps.text(other - day)
                    self._steps.restart(opens_a_well=False)
                    day = other
            self._lines += self._steps.text(period.end - day)
            day = max(day, period.end)
        self.text = "".join(f"{line}\n" for line in self._lines)
        self.groups = {*remainder.groups, *self._groups.parents}
        self.written_names = self._wells.written_names
        self.wellbore_names = self._wells.wellbore_names  # by the schedule's name, oldest first

    def _take_changes(self, period: Period) -> None:
        """Note a period's limits on the field, on groups and on time steps."""
        self._field, self._tree = period.field or self._field, period.groups or self._tree
        if period.max_step:
            self._steps.limit(period.max_step)

    def _add_changes(self, period: Period, day: float) -> bool:
        """Write the plan's and the deck's changes on a day, and return whether there were any."""
        self._records.clear()
        self._records.update({keyword: [] for keyword in KEYWORDS})
        self._kept.advance(day)
        place = len(self._lines)
        self._take_changes(period)
        self._set_groups()
        bores = self._wells.add_changes(period)
        for keyword, text in self._kept.group_records(self._field):
            self._records[keyword].append(text)
        self._lines += self._kept.general(bores)
        if period.dissolution:
            self._lines += ["DRSDT", written.dissolution_record(period.dissolution)]
        for keyword, records in self._records.items():
            is_single = keyword in (*SEGMENT_BLOCKS, "GUIDERAT")
            for block in filter(None, records if is_single else ["\n".join(records)]):
                text = f"{keyword}\n{block}" + "\n/" * (keyword != "GUIDERAT")
                self._lines.append(portable_keyword(keyword, text))
        self._lines += self._kept.actions(bores)
        named = period.wells or period.controls or period.statuses
        if named or period.field or period.groups or period.productivities:
            self._steps.restart(any(status is Status.OPEN for _, status in period.statuses))
        if len(self._lines) == place:
            return False
        self._lines.insert(place, f"-- Day {day:g}")
        return True

    def _set_groups(self) -> None:
        """Write the changes to the group tree and its controls."""
        own = {group.name: group.parent for group in self._tree.groups if group.name != FIELD}
        self._records["GRUPTREE"] = self._groups.branches(self._kept.parents() | own)
        for keyword, text in self._groups.changes(self._tree, self._field):
            self._records.setdefault(keyword, []).append(text)
