"""The keyword table, and the functions that add entries to it.

In each function, `names` and `sections` are lists separated by spaces, and `meaning` is the
text for docs/keywords.md. `Spec` describes the syntax of `layout`.
"""

import re
from dataclasses import replace

from fieldplan.simulator.deck.keywords.spec import SECTIONS, Shape, Spec, Support, Values

FLAG, LINE, RECORD, MNEMONICS, LIST, TABLES, ARRAY, OPAQUE = Shape
ANY = " ".join(SECTIONS)
CELLS = "GRID EDIT PROPS REGIONS SOLUTION"
BOX = "i1 i2 j1 j2 k1 k2"
DATE = "day=1 month=JAN year=1983 time=00:00:00"

KEYWORDS: dict[str, Spec] = {}
# Keywords whose names end in letters of the user's choice, and the entry that stands for them.
_FAMILIES = {"FIPxxx": r"FIP\w{1,5}"}
_FAMILIES |= {f"{stem}xxx": rf"{stem}\w{{1,4}}" for stem in ("TVDP", "TBLK", "TNUM")}


def _add(
    names: str,
    sections: str,
    shape: Shape,
    support: Support,
    meaning: str,
    layout: str = "",
    values: Values | None = None,
) -> None:
    for name in names.split():
        KEYWORDS[name] = Spec(
            name, tuple(sections.split()), shape, support, meaning, layout, values
        )


def used(names: str, sections: str, shape: Shape, meaning: str, layout: str = "") -> None:
    """Add keywords that are simulated."""
    _add(names, sections, shape, Support.USED, meaning, layout)


def header(name: str, layout: str) -> None:
    """Give the first record of a keyword that is already added a layout of its own."""
    KEYWORDS[name] = replace(KEYWORDS[name], header=replace(KEYWORDS[name], layout=layout))


def array(names: str, sections: str, meaning: str, values: Values) -> None:
    """Add property arrays, which have a value for each cell."""
    _add(names, sections, ARRAY, Support.USED, meaning, values=values)


def ignored(names: str, shape: Shape, meaning: str) -> None:
    """Add keywords that cannot change the results, and are skipped in any section."""
    _add(names, ANY, shape, Support.IGNORED, meaning)


def unsupported(names: str, sections: str, meaning: str) -> None:
    """Add keywords that are not simulated, so that the error can say what they are for."""
    _add(names, sections, OPAQUE, Support.UNSUPPORTED, meaning)


def look_up(name: str) -> Spec:
    """Return a keyword's entry. A keyword that is not in the table is unsupported."""
    if name in KEYWORDS:
        return KEYWORDS[name]
    for family, pattern in _FAMILIES.items():
        if re.fullmatch(pattern, name):
            return replace(KEYWORDS[family], name=name)
    return Spec(name, SECTIONS, OPAQUE, Support.UNSUPPORTED, "")
