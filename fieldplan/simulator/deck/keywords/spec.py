"""The types that describe a keyword in the keyword table."""

import math
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from functools import cached_property
from typing import NamedTuple

SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")


class Support(StrEnum):
    """Whether a keyword is simulated, is ignored as harmless, or makes the deck unsupported."""

    USED = "used"
    IGNORED = "ignored"  # cannot change the results
    UNSUPPORTED = "unsupported"


class Shape(Enum):
    """How the data after a keyword is laid out. A record is anything up to a slash."""

    FLAG = auto()  # no data
    LINE = auto()  # one line of free text
    RECORD = auto()  # one record
    MNEMONICS = auto()  # one record of words, which may be keywords' names
    LIST = auto()  # records up to an empty one
    TABLES = auto()  # records that start with numbers, up to the next keyword; often one a region
    ARRAY = auto()  # one record, with a number for each cell of the box
    OPAQUE = auto()  # not known: everything up to the next word alone on its line


class Item(NamedTuple):
    """One item of a record: its position from 0, and its default as text."""

    position: int
    default: str | None
    fixed: bool  # only the default is simulated


class Values(NamedTuple):
    """The valid range and the default of a property array in an active cell."""

    low: float = -math.inf
    high: float = math.inf
    default: float = math.nan
    whole: bool = False
    from_top: bool = False  # cells that are left out take the top layer's value
    computed: bool = False  # the deck changes values that follow from other data


@dataclass(frozen=True)
class Spec:
    """One row of the table.

    `layout` names a record's items in order, each as `name` or `name=default`. A closing `!` marks
    an item that is refused unless it is left at its default.
    """

    name: str
    sections: tuple[str, ...]
    shape: Shape
    support: Support
    meaning: str
    layout: str = ""
    values: Values | None = None
    header: "Spec | None" = None  # of the first record, if its items differ from the others'

    @cached_property
    def items(self) -> dict[str, Item]:
        items = {}
        for index, entry in enumerate(self.layout.split()):
            name, _, default = entry.removesuffix("!").partition("=")
            items[name] = Item(index, default or None, entry.endswith("!"))
        return items

    @cached_property
    def fixed_items(self) -> list[tuple[str, Item]]:
        """The items of which only the default is simulated, with their names."""
        return [(name, item) for name, item in self.items.items() if item.fixed]
