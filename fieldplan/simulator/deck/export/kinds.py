"""What an export must know of SCHEDULE keywords to keep them in force. Positions count from 0."""

from fieldplan.simulator.deck.export.groups import GROUP_KEYWORDS
from fieldplan.simulator.deck.schedule.items import item, records_of
from fieldplan.simulator.deck.syntax.numbers import to_number
from fieldplan.simulator.deck.syntax.records import Keyword

# A Schedule holds what these say, but for some of their items.
HELD = (
    *("WELSPECS", "COMPDAT", "COMPORD", "WCONPROD", "WCONINJE", "WCONHIST", "WCONINJH", "WHISTCTL"),
    *("WELTARG", "WELOPEN", "WPIMULT", "WELPI", "WEFAC", "WECON", "WTEST", "WCUTBACK", "DRSDT"),
    *("FBHPDEF", "WELSEGS", "COMPSEGS"),
)
# A Schedule holds each record of these in full, unless the record is not supported.
HELD_IF_SUPPORTED = (
    *("WSEGVALV", "WSEGSICD", "WSEGAICD", "WGRUPCON", "WELDRAW", "CECON", "WECONINJ", "WTMULT"),
    *GROUP_KEYWORDS,
)
NOT_KEPT = {
    **dict.fromkeys(
        ("WTMULT", "WELCNTL", "WCONINJ", "WCONINJP"),
        "give the limits with WCONPROD, WCONINJE or WELTARG",
    ),
    **dict.fromkeys(
        ("WELSPECL", "COMPDATL", "COMPSEGL", "WELTRAJ", "COMPTRAJ"),
        "give the connections with WELSPECS and COMPDAT",
    ),
    "QDRILL": "the plan decides when wells are drilled",
}
ACTIONS = ("ACTIONX", "ACTION", "ACTIONG", "ACTIONR", "ACTIONW", "DELAYACT")
LIFT_TABLES = ("VFPPROD", "VFPINJ")
SEGMENT_BLOCKS = ("WELSEGS", "COMPSEGS")  # only their first record names the well
# These must follow COMPDAT and come before the well's controls.
BEFORE_CONTROLS = (*SEGMENT_BLOCKS, "WSEGVALV", "WSEGSICD", "WSEGAICD", "COMPLUMP", "UDQ")
# These apply only while the well is of the type that it has in the deck.
BY_TYPE = (
    *("WPOLYMER", "WSOLVENT", "WFOAM", "WSALT", "WSURFACT", "WMICP", "WTEMP", "WINJTEMP"),
    *("WTRACER", "WECONINJ", "WINJMULT", "WINJDAM", "WINJCLN", "WINJGAS", "WPMITAB", "WSKPTAB"),
    *("WELDRAW", "CECON", "WLIFTOPT", "WLIFT", "WGRUPCON", "WELTARG", "WVFPEXP", "WVFPDP"),
)
# The position of I in a record that names cells. J follows it.
COLUMN_ITEM = {"COMPLUMP": 1, "CECON": 1, "CSKIN": 1, "WINJCLN": 2, "WINJMULT": 4, "WINJDAM": 8}

# What an injector injects besides its phase: from its position in a keyword to that in WCONINJE.
CONTROL_ITEMS: dict[str, dict[int, int]] = {
    "WCONPROD": {},
    "WCONHIST": {},
    "WCONINJE": {n: n for n in range(9, 15)},
    "WCONINJH": {7: 9},
}
# The position that each mode of WELTARG changes, by whether the well produces.
TARGET_ITEMS = {
    True: dict(
        zip(("ORAT", "WRAT", "GRAT", "LRAT", "RESV", "BHP"), range(3, 9), strict=True),
        THP=9,
        LIFT=11,
    ),
    False: {"WRAT": 4, "GRAT": 4, "RESV": 5, "BHP": 6, "THP": 7},
}


def names_wells(keyword: Keyword) -> bool:
    """Whether each of a keyword's records starts with a well's name, a pattern or a list."""
    if keyword.spec.layout:
        return keyword.spec.layout.startswith("well ")
    if not keyword.name.startswith(("W", "COMP", "CECON", "CSKIN")):
        return False
    firsts = [item(items, 0) for items in records_of(keyword)]
    is_list = bool(keyword.records) or keyword.verbatim.count("/") > 1
    return is_list and all(first and to_number(first) is None for first in firsts)
