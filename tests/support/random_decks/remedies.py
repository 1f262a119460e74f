"""The changes to a deck that follow our warnings' advice, or remove what they point to."""

import re
from dataclasses import replace

from tests.support.random_decks.description import listed, single

_CHOKE = 0.03  # on the connection factors of a well whose drawdown is too small
_HISTORY = "WCONHIST", "WCONINJH"


def disarmed(deck, named, found):
    """The deck without these keywords, or with the least change that makes them mean one thing.

    `found` is the deck as we read it.
    """
    keywords = []
    if any(keyword.name == "WELPI" for keyword in named):  # the warning there is of KRORW
        named = {keyword for keyword in named if keyword.name != "WELPI"}
        named |= {keyword for keyword in deck.keywords if keyword.name == "KRORW"}
    limits = {keyword for keyword in named if keyword.name in ("GCONPROD", "GCONINJE")}
    if limits and any(deck.has(name) for name in _HISTORY):  # the warning there may be of these
        named = named - limits | {keyword for keyword in deck.keywords if keyword.name in _HISTORY}
    for keyword in deck.keywords:
        if keyword not in named:
            keywords.append(keyword)
        elif keyword.name == "ROCKTAB":  # with no effect on transmissibility
            items = [1.0 if at % 4 == 2 else item for at, item in enumerate(keyword.records[0])]
            keywords.append(single("ROCKTAB", *items))
        elif keyword.name == "ROCK":
            keywords.append(replace(keyword, records=keyword.records[:1] * len(keyword.records)))
        elif keyword.name == "GUIDERAT":  # free to rise, and undamped
            keywords.append(single("GUIDERAT", *keyword.records[0][:8]))
        elif keyword.name == "GCONSALE":  # with no maximum
            keywords.append(listed("GCONSALE", keyword.records[0][:2]))
        elif keyword.name == "WCONINJE":
            keywords.append(_with_advised_rate(keyword, deck, found))
        elif keyword.name in _HISTORY:
            keywords.append(_as_a_limit(keyword))
        elif keyword.name == "MULTFLT" and all(k.name != "SCHEDULE" for k in keywords):
            keywords = [*_without_multipliers_of(keywords, keyword), keyword]
        elif keyword.name == "COMPSEGS":
            keywords.append(_with_depths(keyword, deck, found))
        elif keyword.name == "MINPV":
            keywords += [keyword, single("PINCH")]
    return replace(deck, keywords=tuple(keywords))


def _without_multipliers_of(keywords, edit):
    """The keywords so far, with a multiplier of 1 on the faults that EDIT's MULTFLT names."""
    edited = dict(edit.records)
    return [
        listed("MULTFLT", *((name, 1.0 if name in edited else value) for name, value in k.records))
        if k.name == "MULTFLT"
        else k
        for k in keywords
    ]


def _as_a_limit(keyword):
    """A control that has an observed rate as its limit."""
    (record,) = keyword.records
    if keyword.name == "WCONINJH":
        return listed("WCONINJE", (*record[:3], "RATE", record[3]))
    liquid = replace(record[3], value=record[3].value + record[4].value)
    return listed("WCONPROD", (*record[:2], "LRAT", None, None, None, liquid))


def _with_advised_rate(keyword, deck, found):
    (record,) = keyword.records
    advice = rf"{record[0].text(deck.form)} starts on BHP.* at most (\S+)"
    rate = float(re.search(advice, "\n".join(found.warnings))[1])
    return listed("WCONINJE", (*record[:4], rate, *record[5:]))


def _with_depths(keyword, deck, found):
    """COMPSEGS with the depths that its defaults stand for."""
    header, *records = keyword.records
    (well,) = (w for w in found.schedule.periods[0].wells if w.name == header[0].text(deck.form))
    depths = {connection.cell: connection.depth for connection in well.connections}
    rows = []
    for i, j, k, *rest in records:
        if rest[3:]:
            rest[5] = depths.get((i, int(j.text(deck.form)), k))
        rows.append((i, j, k, *rest))
    return listed("COMPSEGS", header, *rows)


def _from_the_start(deck, keyword):
    first = [each.name for each in deck.keywords].index("TSTEP")
    return replace(deck, keywords=(*deck.keywords[:first], keyword, *deck.keywords[first:]))


def _without(deck, is_dropped):
    return replace(deck, keywords=tuple(k for k in deck.keywords if not is_dropped(k)))


def choked(deck, wells):
    """These wells need a large drawdown."""
    return _from_the_start(deck, listed("WPIMULT", *((well, _CHOKE) for well in wells)))


def with_idle_wells_waiting(deck):
    """Flow is to stop a well that cannot flow, and keep testing it.

    Injectors may cross-flow. A well has one WTEST, so this replaces the deck's own.
    """
    keywords = []
    for keyword in deck.keywords:
        if keyword.name == "WELSPECS":
            stopping = [
                (*record[:8], "STOP", record[9] if record[5] == "OIL" else "YES")
                for record in keyword.records
            ]
            keywords += [listed("WELSPECS", *stopping), listed("WTEST", ("'*'", 1e-3, "P"))]
        elif keyword.name != "WTEST":
            keywords.append(keyword)
    return replace(deck, keywords=tuple(keywords))


def _with_guide_rates(deck, _):
    """Every well has the same guide rate, so that no share depends on a potential."""
    (wells,) = (keyword.records for keyword in deck.keywords if keyword.name == "WELSPECS")
    guides = ((well[0], "YES", 1.0, "LIQ" if well[5] == "OIL" else "RAT") for well in wells)
    return _from_the_start(deck, listed("WGRUPCON", *guides))


def _with_lift_by_rate_alone(deck, wells):
    """These wells' lift tables have, at all ratios, the pressures of their first ones."""
    numbers = {
        record[10]
        for keyword in deck.keywords
        if keyword.name == "WCONPROD"
        for record in keyword.records
        if record[0].text(deck.form) in wells
    }
    keywords = list(deck.keywords)
    for at, keyword in enumerate(keywords):
        if keyword.name == "VFPPROD" and keyword.records[0][0] in numbers:
            axes, rows = keyword.records[:6], {row[:4]: row[4:] for row in keyword.records[6:]}
            level = ((*index, *rows[index[0], 1, 1, index[3]]) for index in rows)
            keywords[at] = replace(keyword, records=(*axes, *level))
    return replace(deck, keywords=tuple(keywords))


def _shut(deck, wells):
    (declared,) = (keyword.records for keyword in deck.keywords if keyword.name == "WELSPECS")
    for name, *_ in declared:
        if name.text(deck.form) in wells:
            deck = _from_the_start(deck, listed("WELOPEN", (name, "SHUT")))
    return deck


def shut_on(deck, well, day):
    """A keyword shuts this well on this day, and none opens it again."""
    (declared,) = (keyword.records for keyword in deck.keywords if keyword.name == "WELSPECS")
    (name,) = (record[0] for record in declared if record[0].text(deck.form) == well)
    keywords, start, shut = [], 0.0, listed("WELOPEN", (name, "SHUT"))
    for keyword in deck.keywords:
        if keyword.name != "TSTEP":
            keywords.append(keyword)
            continue
        steps = keyword.records[0][0]
        end = start + steps.days
        if start < day < end:
            keywords.append(single("TSTEP", replace(steps, days=day - start, count=1)))
            keyword = single("TSTEP", replace(steps, days=end - day))
        keywords += [shut, keyword] if day < end else [keyword]
        start = end
    return replace(deck, keywords=tuple(keywords))


def _without_groups_guide_rates(deck, _):
    return _without(deck, lambda k: k.name == "GCONPROD" and k.records[0][1] == "FLD")


def _without_injection_controls(deck, groups):
    controls = "GCONINJE", "GCONSALE"
    return _without(deck, lambda k: k.name in controls and k.records[0][0] in groups)


def _started_on_thp(deck, wells):
    keywords = list(deck.keywords)
    for at, keyword in enumerate(keywords):
        if keyword.name == "WCONINJE":
            (record,) = keyword.records
            if record[0].text(deck.form) in wells and record[7:]:
                keywords[at] = listed("WCONINJE", (*record[:3], "THP", *record[4:]))
    return replace(deck, keywords=tuple(keywords))


def _retested_often(deck, wells):
    return _from_the_start(deck, listed("WTEST", *((w, deck.life / 1000, "P") for w in wells)))


# Each cause, its warning with the name of a well or group, and the change that removes it.
REMEDIES = (
    ("an injector's mode", r"well (\S+) has segments and starts injecting", _started_on_thp),
    ("a well that a limit does not count", r"well (\S+) gives none of", _shut),
    ("nested injection limits", r"group (\S+) goes from its own", _without_injection_controls),
    ("a converted guide rate", r"group (\S+) shares a limit by a", _without_groups_guide_rates),
    ("a death at a change", r"well (\S+) cannot lift just after", _retested_often),
    ("friction in a potential", r"well (\S+) shares a group's limit by a", _with_guide_rates),
    ("an unstable well", r"well (\S+) has no stable rate", _with_lift_by_rate_alone),
)
