"""How an entry of the keyword table is written."""

from fieldplan.simulator.deck.keywords.spec import SECTIONS, Shape, Spec, Support, Values

FLAG, LINE, RECORD, MNEMONICS, LIST, TABLES, ARRAY, OPAQUE = Shape
ANY = " ".join(SECTIONS)
CELLS = "GRID EDIT PROPS REGIONS SOLUTION"
BOX = "i1 i2 j1 j2 k1 k2"
DATE = "day=1 month=JAN year=1983 time=00:00:00"

KEYWORDS: dict[str, Spec] = {}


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
    _add(names, sections, shape, Support.USED, meaning, layout)


def array(names: str, sections: str, meaning: str, values: Values) -> None:
    _add(names, sections, ARRAY, Support.USED, meaning, values=values)


def ignored(names: str, shape: Shape, meaning: str) -> None:
    _add(names, ANY, shape, Support.IGNORED, meaning)


def unsupported(names: str, sections: str, meaning: str) -> None:
    _add(names, sections, OPAQUE, Support.UNSUPPORTED, meaning)


def look_up(name: str) -> Spec:
    return KEYWORDS.get(name) or Spec(name, SECTIONS, OPAQUE, Support.UNSUPPORTED, "")
