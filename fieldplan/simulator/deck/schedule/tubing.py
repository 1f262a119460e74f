"""Checks each THP limit against the lift tables, and the settings for them, given before it."""

from dataclasses import replace

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.deck.schedule.lift_tables import (
    TABLE_KEYWORDS,
    table_number,
    table_refusal,
)
from fieldplan.simulator.deck.syntax.records import Keyword, Record
from fieldplan.simulator.deck.syntax.refusals import Refusals
from fieldplan.simulator.model import Model
from fieldplan.simulator.schedule import Control, Role

_FLAT = 0.5  # of the steepest fall of an injector's BHP with its rate


class Tubing:
    """The lift tables and their settings so far. They matter only to wells with a THP limit."""

    def __init__(self, model: Model, warnings: list[str], refusals: Refusals) -> None:
        self.sources: dict[str, Record] = {}  # by well: the record that last changed its control
        self.limited: set[str] = set()  # the wells that have had a THP limit
        self._model = model
        self._warnings, self._refusals = warnings, refusals
        # Both hold the reason for what is not supported, and otherwise None.
        self._tables: dict[tuple[str, int], InputError | None] = {}  # by keyword and number
        self._settings: dict[str, dict[str, InputError | None]] = {}  # by well and keyword

    def add_table(self, keyword: Keyword) -> None:
        """Note a VFPPROD or VFPINJ table."""
        self._tables[keyword.name, table_number(keyword)] = table_refusal(keyword, self._model)

    def adjust(self, well: str, record: Record) -> None:
        """Note a WVFPDP or WVFPEXP record. EXP lags the ratios by a step, which is harmless."""
        if record.spec.name == "WVFPDP":
            changed = {
                "pressure": record.number("pressure"),
                "scaling": record.number("scaling") - 1,
            }
        else:
            changed = {i: record.word(i) != "NO" for i in ("shut_if_unstable", "keep_rate_control")}
        item = next((item for item, differs in changed.items() if differs), None)
        cause = "is not supported for a well with a THP limit"
        error = record.item_error(item, cause) if item else None
        self._settings.setdefault(well, {})[record.spec.name] = error

    def checked(self, control: Control) -> Control:
        """Return the control, without a lift table that is missing if no THP limit needs it."""
        name, number = TABLE_KEYWORDS[control.role is not Role.PRODUCER], control.lift_table
        known = (name, number) in self._tables
        if control.thp is None:
            unused = not known and (number or control.lift)
            return replace(control, lift_table=0, lift=0.0) if unused else control
        if not known:
            cause = f"no {name} before this gives table {number}" if number else "no lift table"
            raise self.sources[control.well].error(f"{control.well} has a THP limit, but {cause}")
        self.limited.add(control.well)
        for error in self._tables[name, number], *self._settings.get(control.well, {}).values():
            if error:
                self._refusals.add(error)
        self._warn_of_start(control)
        return control

    def _warn_of_start(self, control: Control) -> None:
        """Flow starts an injector in its mode. From a high rate, where the table has flattened, its
        Newton step to the THP limit passes a rate of zero. It then closes the well, or leaves it on
        its BHP limit.
        """
        record = self.sources[control.well]
        if record.spec.name != "WCONINJE" or not record.has("mode"):
            return
        for table in self._model.lift_tables if record.word("mode") == "BHP" else ():
            if table.injects and table.number == control.lift_table:
                slopes = np.diff(table.bhp[:, :, 0, 0, 0], axis=0) / np.diff(table.axes[0])[:, None]
                if not (slopes.size and (slopes[-1] > _FLAT * slopes.min(axis=0)).any()):
                    continue
                steep = f"{table.axes[0][1 + slopes.argmin(axis=0).min()]:.4g}"
                if record.has("rate") and record.number("rate") <= float(steep):
                    continue
                cause = (
                    f"{control.well} starts on BHP, with a lift table that flattens at high "
                    "rates; OPM Flow may close it, or let it pass its THP limit, unless it has a "
                    f"rate limit of at most {steep}"
                )
                if (warning := str(record.error(cause))) not in self._warnings:
                    self._warnings.append(warning)
