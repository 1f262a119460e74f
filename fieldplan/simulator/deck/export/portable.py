"""Leaves out the keywords and items on which some version of OPM Flow aborts.

None of them changes what Flow simulates, though some change our results.
"""

from fieldplan.simulator.deck.schedule.items import DEFAULT, changed, item, items_of, with_items
from fieldplan.simulator.deck.syntax.numbers import to_number
from fieldplan.simulator.deck.syntax.records import Record

# What Flow does not do for want of each.
IGNORED_BY_FLOW = {
    "WCUTBACK": "no well is cut back",
    "WELDRAW": "no drawdown is limited",
    "CECON": "it closes no connection",
    "WECONINJ": "it closes no injector",
}
_REFUSED = (
    *("NOMONITO", "NOHMD", "NOGGF", "NOCASC", "FMTHMD", "FORMFEED", "NARROW", "FIPSEP", "CART"),
    *("PEDIMS", "RIVRDIMS", "SCDPDIMS", "HMDIMS", "OPTIONS", "GCONTOL", "VFPCHK", "VFPTABL"),
    *("LGR", *IGNORED_BY_FLOW),
)
# Items that change our results, and of which the reader warns: the position and the default.
_NOT_IN_FLOW = {"GECON": (6, "NONE"), "GUIDERAT": (8, "YES")}
# The positions, from 0, of items that must be defaulted.
_REFUSED_ITEMS = {
    "EQLDIMS": range(3, 4),
    "ENDSCALE": range(4, 5),
    "MULTFLT": range(2, 3),
    "NNC": range(11, 17),
    "EDITNNC": range(11, 14),
    "EDITNNCR": range(11, 14),
    "WELSPECS": range(13, 17),
    "WEFAC": range(2, 3),
    "GEFAC": range(2, 3),
}


def portable_keyword(keyword: str, text: str) -> str:
    """Return a keyword, with a record on each line, as Flow takes it.

    Where that loses something, the whole keyword follows as a comment.
    """
    if keyword not in _NOT_IN_FLOW:
        return _as_comment(keyword, text) if keyword in _REFUSED else text
    (at, default), lines = _NOT_IN_FLOW[keyword], text.splitlines()
    for number, line in enumerate(lines):
        items = items_of(line.removesuffix("/"))
        if item(items, at) not in ("", default):
            lines[number] = f" {' '.join(with_items(items, {at: default}))} /"
    taken = "\n".join(lines)
    return text if taken == text else f"{taken}\n{_as_comment(f'all of {keyword}', text)}"


def _as_comment(keyword: str, text: str) -> str:
    lines = [f"Left out, since OPM Flow does not take {keyword}:", *text.splitlines()]
    return "\n".join(f"-- {line}" for line in lines)


def portable_record(record: Record) -> Record:
    """Return the record without the items that Flow would abort on."""
    name = record.spec.name
    if name not in (*_REFUSED_ITEMS, "EQUIL", "WTEST", "GCONPROD"):
        return record
    items = items_of(record.text)
    changes = {n: DEFAULT for n in _REFUSED_ITEMS.get(name, ()) if item(items, n)}
    if name == "EQUIL" and (slices := to_number(item(items, 8)) or 0) > 0:
        changes[8] = f"{-min(slices, 20):g}"
    if name == "GCONPROD":
        changes = _one_action(items)
    if name == "WTEST":
        given = item(items, 2).upper()
        reasons = "".join(reason for reason in "PEG" if reason in given)
        if not reasons:
            changes = {1: "1E6", 2: "P"}  # no test within any field's life
        elif sorted(reasons) != sorted(given):
            changes = {2: reasons}
    return changed(record, changes) if changes else record


def _one_action(items: list[str]) -> dict[int, str]:
    """Keep only GCONPROD's limits that hold, under the action RATE, as all versions read alike."""
    mode, usual = item(items, 1).upper(), item(items, 6).upper() or "NONE"
    # Each surface rate's position, and that of its own action.
    rates = {"ORAT": (2, 6), "WRAT": (3, 10), "GRAT": (4, 11), "LRAT": (5, 12)}
    actions = {rate: item(items, at).upper() or usual for rate, (_, at) in rates.items()}
    if not set(actions.values()) <= {"NONE", "RATE"}:
        return {}
    idle = [rates[rate][0] for rate, action in actions.items() if action == "NONE" and rate != mode]
    changes = {n: DEFAULT for n in (*idle, 10, 11, 12) if item(items, n)}
    return changes | {6: "RATE"} if changes else {}
