"""Splits a deck's text into keywords and records, using each keyword's `Shape` from the table."""

import re
from collections.abc import Collection, Iterator

from fieldplan.errors import InputError
from fieldplan.simulator.deck.keywords import KEYWORDS, look_up
from fieldplan.simulator.deck.keywords.spec import SECTIONS, Shape, Spec
from fieldplan.simulator.deck.syntax.binary import BinaryFile
from fieldplan.simulator.deck.syntax.fixed_runspec import with_keywords
from fieldplan.simulator.deck.syntax.imports import imported_keywords
from fieldplan.simulator.deck.syntax.includes import Passage, passages
from fieldplan.simulator.deck.syntax.records import Keyword, Record
from fieldplan.simulator.deck.syntax.text import QUOTED
from fieldplan.simulator.files import DeckFiles

_NAME = re.compile(r"[A-Za-z][\w+-]*(?=[\s/])")
_LONE_WORD = re.compile(r"\n *([A-Za-z][\w+-]*) *(?=\n)")
# A keyword that ends data of unknown shape: alone, before a banner, or a section with a remark.
_NEXT_KEYWORD = re.compile(
    rf"\n *(?:[A-Za-z][\w+-]*(?: *| +[=*#_-]{{3,}}[^/\n]*)|(?:{'|'.join(SECTIONS)}) [^/\n]*)(?=\n)"
)
_SCHEDULE = re.compile(r"\n *SCHEDULE\b", re.IGNORECASE)
_BLANK = re.compile(r"[\s,]*")
_UP_TO_SLASH = re.compile(rf"(?:[^/'\"]++|{QUOTED})*+")
_STARTS_AS_DATA = re.compile(r" *(?:[+-]?\.?\d|['\"*/])")
_NUMBER_BEFORE_SLASH = re.compile(r"[^/]*?\s\d")
_NEXT_LINE_OF_NUMBERS = re.compile(r"\n *(\d[^/'\"\n]*)/[^\n]*")  # the commonest record
_LINES_OF_NUMBERS = re.compile(rf"(?:\s*{_NEXT_LINE_OF_NUMBERS.pattern})*")
_FILE_ITEMS = dict.fromkeys(("IMPORT", "GDFILE"), "a file name, optionally its format")
_FILE_ITEMS["RESTART"] = "the earlier run's name and a report step"
_RULE = re.compile(r"[=*#_-]{3,} *\n")


def parse(files: DeckFiles, warnings: list[str], unused: Collection[str] = ()) -> Iterator[Keyword]:
    """Yield every keyword outside the SUMMARY section. An unknown one keeps its data as text.

    The lists of the keywords in `unused` may lack records, since skipping them is much quicker.
    """
    section, grid_file = "", None
    keywords: list[Keyword] = []
    for written in passages(files, warnings):
        if isinstance(written, BinaryFile):
            grid_file = written if written.keyword == "GDFILE" else grid_file
            imported = list(imported_keywords(written, section, keywords, warnings))
            keywords += imported
            yield from imported
            continue
        for passage in [written] if section else with_keywords(written, warnings):
            scanner = _Scanner(passage, section, warnings, unused)
            for keyword in scanner.keywords():
                if grid_file and keyword.name == "GRIDUNIT":
                    cause = f"is not used, because '{grid_file.name}' gives the grid's unit"
                    warnings.append(str(keyword.error(cause)))
                    continue
                keywords.append(keyword)
                yield keyword
            section = scanner.section


class _Scanner:
    """Reads the keywords of one passage, tracking the position and the line number."""

    def __init__(
        self, passage: Passage, section: str, warnings: list[str], unused: Collection[str]
    ) -> None:
        self.file, self.line, self.text = passage
        self.at = 0
        self.section = section
        self.warnings = warnings
        self.unused = unused

    def keywords(self) -> Iterator[Keyword]:
        while True:
            if self.section == "SUMMARY":
                schedule = _SCHEDULE.search(self.text, self.at)
                self._move(schedule.start() if schedule else len(self.text))
            first = self._peek()
            if not first:
                return
            if first == "/" or _RULE.match(self.text, self.at):
                self._rest_of_line()
            else:
                yield self._keyword()

    def _keyword(self) -> Keyword:
        found, line = _NAME.match(self.text, self.at), self.line
        if not found:
            raise self._error(f"expected a keyword, but found '{self._rest_of_line()[:40]}'")
        spec = look_up(found[0].upper())
        if spec.name in _FILE_ITEMS:  # one that is well formed has been followed already
            raise self._error(f"{spec.name} needs {_FILE_ITEMS[spec.name]}, then a slash")
        self._move(found.end())
        if spec.name in SECTIONS:
            self.section = spec.name
        if spec.shape in (Shape.LINE, Shape.OPAQUE):
            return Keyword(spec, self.section, self.file, line, verbatim=self._verbatim(spec))
        if spec.shape is not Shape.FLAG and _STARTS_AS_DATA.match(self.text, self.at):
            self._warn(line, f"the text on the line of {spec.name} is read as its data")
        else:
            self._skip_remark(spec)
        return Keyword(spec, self.section, self.file, line, tuple(self._records(spec)))

    def _skip_remark(self, spec: Spec) -> None:
        """Skip the words after a keyword as a comment, unless that could lose input."""
        remark = self._rest_of_line()
        first = remark.split()[0].upper() if remark else ""
        if self._starts_keyword(first) and (remark.isupper() or remark.upper() == first):
            raise self._error(f"{first} follows {spec.name}: give each keyword a line of its own")
        if remark.endswith("/") and spec.shape is not Shape.FLAG:
            self.at = self.text.rindex(remark, 0, self.at)
            self._warn(self.line, f"the text on the line of {spec.name} is read as its data")

    def _verbatim(self, spec: Spec) -> str:
        start = self.at
        if spec.shape is Shape.OPAQUE:
            following = _NEXT_KEYWORD.search(self.text, start)
            self._move(following.start() if following else len(self.text))
            return self.text[start : self.at].rstrip()
        title = self._rest_of_line()
        if not title and self._peek() and not self._at_keyword():
            title = self._rest_of_line()
        return f"\n{title or 'Untitled'}"

    def _records(self, spec: Spec) -> Iterator[Record]:
        if spec.header:
            yield self._record(spec.header)
        if spec.shape is Shape.TABLES:
            while (first := self._peek()) and not first.isalpha():
                if _RULE.match(self.text, self.at):
                    return
                yield self._record(spec)
        elif spec.shape is Shape.LIST:
            if spec.name in self.unused:
                self._move(self._after(_LINES_OF_NUMBERS))
            while not (record := self._record(spec)).empty:
                yield record
        elif spec.shape is not Shape.FLAG:
            yield self._record(spec)

    def _record(self, spec: Spec) -> Record:
        if plain := _NEXT_LINE_OF_NUMBERS.match(self.text, self.at):
            self.at, self.line = plain.end(), self.line + 1
            return Record(spec, self.file, self.line, plain[1].rstrip())
        last_line = self.line
        self._peek()
        start, line = self.at, self.line
        end = self._end_of_record(spec)
        self._move(end)
        record = Record(spec, self.file, line, self.text[start:end].rstrip())
        mark = self.text[end : end + 1]
        if mark == "/":
            self._rest_of_line()
        elif mark in ("'", '"'):
            raise self._error(f"{spec.name}: a quote is not closed on its line")
        else:
            self._warn(last_line if record.empty else line, f"{spec.name} has no closing slash")
        return record

    def _end_of_record(self, spec: Spec) -> int:
        """Find the record's slash, or else the next keyword, an unclosed quote or the end."""
        end = self.text.find("/", self.at)
        if end < 0 or any(self.text.find(quote, self.at, end) >= 0 for quote in "'\""):
            end = self._after(_UP_TO_SLASH)
        for lone in _LONE_WORD.finditer(self.text, self.text.rfind("\n", 0, self.at), end + 1):
            if self._interrupts(spec, lone):
                return lone.start(1)
        return end

    def _interrupts(self, spec: Spec, lone: re.Match[str]) -> bool:
        """Whether a word alone on its line, before a record's slash, is the next keyword."""
        name = lone[1].upper()
        if spec.shape is Shape.MNEMONICS:
            has_data = _NUMBER_BEFORE_SLASH.match(self.text, lone.end()) is not None
            return name in SECTIONS or (has_data and self._starts_keyword(name))
        # After the first item, only a list's records hold words longer than a month's name.
        among_numbers = spec.shape is not Shape.LIST and lone.start(1) > self.at and len(name) > 3
        return among_numbers or self._starts_keyword(name)

    def _starts_keyword(self, name: str) -> bool:
        return name in KEYWORDS and (self.section or "RUNSPEC") in KEYWORDS[name].sections

    def _at_keyword(self) -> bool:
        return self._starts_keyword(
            self.text[self.at : self.text.index("\n", self.at)].strip().upper()
        )

    def _peek(self) -> str:
        self._move(self._after(_BLANK))
        return self.text[self.at : self.at + 1]

    def _after(self, pattern: re.Pattern[str]) -> int:
        found = pattern.match(self.text, self.at)
        return found.end() if found else self.at

    def _rest_of_line(self) -> str:
        start, self.at = self.at, self.text.index("\n", self.at)
        return self.text[start : self.at].strip()

    def _move(self, to: int) -> None:
        self.line += self.text.count("\n", self.at, to)
        self.at = to

    def _warn(self, line: int, message: str) -> None:
        self.warnings.append(f"{self.file}:{line}: {message}")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.file}:{self.line}", cause)
