"""Parsed keywords and records. Each has its file and line, and converts its items on demand."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.deck.keywords import look_up
from fieldplan.simulator.deck.keywords.spec import Spec
from fieldplan.simulator.deck.syntax.numbers import first_bad_word, split_repeat, to_number, to_runs
from fieldplan.simulator.deck.syntax.text import QUOTED
from fieldplan.simulator.model import Floats

MAX_VALUES = 200_000  # in a record whose length the grid does not set

WORD = re.compile(rf"(?:\d+\*)?(?:{QUOTED})|[^\s,'\"]+")
_PLAIN_ITEMS = re.compile(r"[^*,'\"]*")
_MONTH_NAMES = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
_MONTHS = {name: number for number, name in enumerate(_MONTH_NAMES.split(), 1)}
_MONTHS |= {"JLY": 7, "MAI": 5, "OKT": 10, "DES": 12}


@dataclass(frozen=True)
class Record:
    """The data up to one slash. Items are read by the names in the keyword's layout.

    A method that reads an item raises InputError, with the file and line, if it is invalid.
    """

    spec: Spec
    file: str
    line: int
    text: str  # without its slash

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"

    @property
    def empty(self) -> bool:
        return not self.text

    def error(self, cause: str) -> InputError:
        return InputError(self.place, f"{self.spec.name}: {cause}")

    def item_error(self, item: str, cause: str) -> InputError:
        index = self.spec.items[item].position + 1
        return self.error(f"item {index} ({item.replace('_', ' ')}) {cause}")

    def words(self) -> list[str]:
        words = WORD.findall(self.text)
        # A bare star is a default, but where a name is expected it starts a pattern.
        if self.text.startswith("*") and self.spec.layout.startswith(("well ", "list ", "group ")):
            words[0] = f"'{words[0]}'"
        return words

    @cached_property
    def _given(self) -> dict[int, str]:
        """The items that are not defaulted, by index. A layout that ends in `...` allows more."""
        given: dict[int, str] = {}
        size, index = len(self.spec.items), 0
        # A field model has thousands of records of plain numbers, as in EDITNNC and FAULTS.
        if _PLAIN_ITEMS.fullmatch(self.text) and len(words := self.text.split()) <= size:
            return dict(enumerate(words))
        for word in self.words():
            count, value = split_repeat(word)
            if value := value.strip("'\"").strip():
                if index + count > size and "..." not in self.spec.items:
                    cause = f"'{value}' is past the {size} items that are read"
                    raise self.error(f"{cause}; is a slash missing?")
                given |= dict.fromkeys(range(index, min(index + count, size)), value)
            index += count
        return given

    def refused_items(self) -> Iterator[InputError]:
        """Yield an error for each item that must keep its default but has another value."""
        given = self._given
        for name, item in self.spec.fixed_items:
            value, default = given.get(item.position), item.default or ""
            if value is None or value.upper() == default:
                continue
            if to_number(value) is None or to_number(value) != to_number(default):
                yield self.item_error(name, f"is '{value}', but only its default is supported")

    def has(self, item: str) -> bool:
        """Whether the item is given, and not defaulted."""
        return self.spec.items[item].position in self._given

    def name(self, item: str) -> str:
        """Return the item as it was written, or its default."""
        index, default, _ = self.spec.items[item]
        value = self._given.get(index, default)
        if value is None:
            raise self.item_error(item, "is missing")
        return value

    def word(self, item: str, choices: Collection[str] = ()) -> str:
        """Return the item in upper case. It must be one of `choices`, if there are any."""
        value = self.name(item).upper()
        if choices and value not in choices:
            raise self.item_error(item, f"is '{value}'; supported are {', '.join(choices)}")
        return value

    def number(self, item: str, default: float | None = None) -> float:
        """Return the item's value. Pass `default` if that depends on the units or on other data."""
        if default is not None and not self.has(item):
            return default
        value = to_number(self.name(item))
        if value is None:
            raise self.item_error(item, f"is '{self.name(item)}', which is not a number")
        return value

    def positive(self, item: str, default: float | None = None) -> float:
        value = self.number(item, default)
        if value <= 0:
            raise self.item_error(item, f"must be positive, not {value:g}")
        return value

    def not_negative(self, item: str, default: float | None = None) -> float:
        value = self.number(item, default)
        if value < 0:
            raise self.item_error(item, f"must not be negative, but is {value:g}")
        return value

    def integer(self, item: str, low: int, high: int, default: int | None = None) -> int:
        value = self.number(item, default)
        if value % 1 or not low <= value <= high:
            cause = f"must be a whole number from {low} to {high}, not {value:.12g}"
            raise self.item_error(item, cause)
        return int(value)

    def date(self) -> datetime:
        day, year = self.integer("day", 1, 31), self.integer("year", 1, 9000)
        month = _MONTHS.get(self.word("month")) or to_number(self.word("month"))
        clock = re.fullmatch(r"(\d\d?):(\d\d?)(?::(\d\d?(?:\.\d*)?))?", self.name("time"))
        if not clock:
            raise self.item_error("time", "must look like 13:30:00")
        try:
            midnight = datetime(year, int(month or 0), day)
        except (ValueError, OverflowError):
            raise self.error(f"{day} {self.name('month')} {year} is not a date") from None
        hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return midnight + timedelta(hours=hours, minutes=minutes, seconds=seconds)

    def numbers(self, sizes: Collection[int] = ()) -> Floats:
        """Return all values, NaN where defaulted. Their count must be in `sizes`, if given."""
        try:
            values, counts = to_runs(self.text)
        except ValueError:
            offset, word = first_bad_word(self.text)
            place = f"{self.file}:{self.line + self.text.count(chr(10), 0, offset)}"
            raise InputError(place, f"{self.spec.name}: '{word[:40]}' is not a number") from None
        self._check_count(counts.sum(), sizes)
        return np.repeat(values, counts.astype(np.int64))

    def fingerprint(self) -> bytes:
        """Return bytes that are the same only for records with the same data."""
        return self.text.encode()

    def _check_count(self, total: float, sizes: Collection[int], where: str = "") -> None:
        if sizes and int(total) not in sizes:
            wanted = " to ".join(str(size) for size in sorted({min(sizes), max(sizes)}))
            raise self.error(f"has {total:.15g} values{where} where {wanted} are needed")
        if not sizes and total > MAX_VALUES:
            raise self.error(f"has {total:.15g} values{where}, and at most {MAX_VALUES} are read")


@dataclass(frozen=True)
class Keyword:
    """One occurrence of a keyword in a deck, with its records."""

    spec: Spec
    section: str
    file: str
    line: int
    records: tuple[Record, ...] = ()  # without a list's closing empty record
    verbatim: str = ""  # the data of a keyword whose shape is LINE or OPAQUE

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"

    @property
    def record(self) -> Record:
        return self.records[0]

    def error(self, cause: str) -> InputError:
        return InputError(self.place, f"{self.name}: {cause}")

    def another(self, name: str, *texts: str) -> "Keyword":
        """Return a new keyword with records of these texts, and this one's place and section."""
        spec = look_up(name)
        records = tuple(Record(spec, self.file, self.line, text) for text in texts)
        return Keyword(spec, self.section, self.file, self.line, records)

    def by_region(self, regions: int) -> list[Record]:
        """Return one record for each region. An empty record repeats the one before."""
        found: list[Record] = []
        for record in self.records[:regions]:
            if record.empty and not found:
                raise record.error("the first record is empty")
            found.append(found[-1] if record.empty else record)
        given = max((n for n, record in enumerate(self.records, 1) if not record.empty), default=0)
        if len(found) < regions or given > regions:
            raise self.error(f"has {given} records, but RUNSPEC asks for {regions}")
        return found


@dataclass(frozen=True)
class Keywords:
    """A deck's keywords in order."""

    main: str
    entries: tuple[Keyword, ...]

    def __iter__(self) -> Iterator[Keyword]:
        return iter(self.entries)

    def __contains__(self, name: str) -> bool:
        return self.last(name) is not None

    def last(self, *names: str) -> Keyword | None:
        """Return the last keyword with any of these names, or None."""
        return next((keyword for keyword in reversed(self.entries) if keyword.name in names), None)

    def require(self, *names: str) -> Keyword:
        """Return the last keyword with any of these names. Raises InputError if there is none."""
        keyword = self.last(*names)
        if keyword is None:
            raise InputError(self.main, f"the deck has no {' or '.join(names)}")
        return keyword

    def count(self, name: str, item: str) -> int:
        """Return a number of tables or regions from RUNSPEC, or 1 if the keyword is absent."""
        keyword = self.last(name)
        return keyword.record.integer(item, 1, MAX_VALUES) if keyword else 1
