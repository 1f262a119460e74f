"""Numbers and dates as spreadsheets in any country write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime

_AMOUNT = re.compile(r"[$€£]?\s*([-+]?[\d.,][\d.,' ]*?(?:[eE][-+]?\d+)?)\s*([^\d.,' ].*)?")
_GROUPED = r"[-+]?(\d*|[1-9]\d{{0,2}}([{0}' ]\d{{3}})+)(\{1}\d*)?([eE][-+]?\d+)?"
_DECIMAL_MARKS = {
    mark: re.compile(_GROUPED.format(other, mark)) for mark, other in ((".", ","), (",", "."))
}
_MIDNIGHT = re.compile(r"[T ]+(0?0:00(:00(\.0+)?)?Z?|12:00(:00)? ?AM)$", re.IGNORECASE)
_NUMERIC_DATE = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4})")
_DATE_FORMS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%b %Y", "%B %Y")


class Numbers:
    """Reads 1,234 or 1.234 only if the table shows which mark is its decimal one."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        readings = [self._marks(match[1]) for match in map(_AMOUNT.fullmatch, cells) if match]
        self._shown = {marks[0] for marks in readings if len(marks) == 1}
        self._delimiter = delimiter

    def read(self, cell: str) -> tuple[float, str]:
        """The number, and any unit after it."""
        match = _AMOUNT.fullmatch(cell)
        values = {}
        if match:
            for mark in self._marks(match[1]):
                digits = re.sub(f"[^-+0-9eE{mark}]", "", match[1]).replace(",", ".")
                with suppress(ValueError):
                    values[mark] = float(digits)
        if not match or not values:
            raise ValueError(f"expected a number, not {cell!r:.60}")
        if len(set(values.values())) > 1:
            marks = self._shown or ({"."} if self._delimiter == "," and "." in match[1] else set())
            if len(marks) != 1:
                either = " or ".join(f"{value:g}" for value in values.values())
                raise ValueError(f"{cell} could be {either}; write it with no thousands separator")
            values = {mark: values[mark] for mark in marks}
        return next(iter(values.values())), (match[2] or "").lstrip("$€£ ")

    @staticmethod
    def _marks(digits: str) -> list[str]:
        return [mark for mark, form in _DECIMAL_MARKS.items() if form.fullmatch(digits)]


class Dates:
    """Reads 01/02/2030 only if the table shows whether the day or the month comes first."""

    def __init__(self, cells: Iterable[str]) -> None:
        found = [m for cell in cells if (m := _NUMERIC_DATE.fullmatch(_MIDNIGHT.sub("", cell)))]
        self._day_first = any(int(match[1]) > 12 for match in found)
        self._month_first = any(int(match[3]) > 12 for match in found)

    def read(self, cell: str) -> date | None:
        text = _MIDNIGHT.sub("", cell)
        if match := _NUMERIC_DATE.fullmatch(text):
            day, month, year = int(match[1]), int(match[3]), int(match[4])
            day_first = self._day_first or (match[2] == "." and not self._month_first)
            if day != month and day_first == self._month_first:
                raise ValueError(f"{cell} could have its day or its month first; write YYYY-MM-DD")
            try:
                return date(year, month, day) if day_first else date(year, day, month)
            except ValueError:
                raise ValueError(f"{cell} is not a day of the calendar") from None
        words = " ".join(re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)))
        for form in _DATE_FORMS:
            with suppress(ValueError):
                return datetime.strptime(words, form).date()
        return None
