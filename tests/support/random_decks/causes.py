"""Decides whether our warnings name the cause of a difference from OPM Flow.

A warning excuses a difference only if the difference goes once what the warning points to is
changed, or its advice is followed. So an unrelated warning excuses nothing.
"""

import re
from dataclasses import replace

from fieldplan.errors import SimulationError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.step_check import step_warnings
from tests.support.flow import TOLERANCE, agrees, errors, value_at
from tests.support.random_decks.description import listed, single

_CHOKE = 0.03  # on the connection factors of a well whose drawdown is too small


def read(deck):
    return read_deck(DeckFiles("CASE.DATA", {"CASE.DATA": deck.text().encode()}))


def simulate(deck):
    """Return our `Production` for a description, in its own units."""
    found = read(deck)
    return Simulator(found.model).run(found.schedule)


def warned_causes(deck, ours, theirs, reference):
    """Return the warned causes that account for a deck's difference from Flow, or none.

    `ours` is `simulate(deck)`, and `theirs` is `reference.answer(deck)`.
    """
    if _is_from_time_steps(deck, ours, theirs):
        return ["time steps"]
    if causes := _causes_with_keywords_changed(deck, ours, theirs, reference):
        return causes
    # Flow may have no answer for the changed deck.
    cause = _cause_in_wells(deck, ours, theirs, reference)
    return [cause] if cause else []


def _causes_with_keywords_changed(deck, ours, theirs, reference):
    causes, version = [], reference.version(deck)
    if options := _advised_options(deck, version):
        causes, reference = list(options), replace(reference, options=options)
        if _agrees(deck, reference):
            return causes
    for _ in range(3):  # a change to one keyword may bring a warning at another
        named = _named_keywords(deck, version)
        deck = _disarmed(deck, named)
        causes += sorted({keyword.name for keyword in named})
    if causes:  # the deck has changed
        ours, theirs = simulate(deck), reference.answer(deck)
        if theirs and agrees(errors(ours.vectors, theirs)):
            return causes
        if _is_from_time_steps(deck, ours, theirs):
            return [*causes, "time steps"]
    if cause := _cause_in_wells(deck, ours, theirs, reference):
        return [*causes, cause]
    for cause, warning, change in _REMEDIES:
        if wells := re.findall(rf"well (\S+) {warning}", "\n".join(ours.warnings)):
            deck, causes = change(deck, wells), [*causes, cause]
            ours, theirs = simulate(deck), reference.answer(deck)
            if theirs and agrees(errors(ours.vectors, theirs)):
                return causes
            if cause := _cause_in_wells(deck, ours, theirs, reference):
                return [*causes, cause]
    return []


def _agrees(deck, reference):
    """Whether we agree with Flow on a changed deck. One that fails in either confirms nothing."""
    theirs = reference.answer(deck)
    try:
        return bool(theirs) and agrees(errors(simulate(deck).vectors, theirs))
    except SimulationError:
        return False


def _cause_in_wells(deck, ours, theirs, reference):
    if _is_from_idle_wells(deck, ours, theirs, reference):
        return "a well that cannot flow"
    if _is_from_low_drawdown(deck, ours, reference):
        return "a small drawdown"
    beyond = re.findall(r"well (\S+) is far beyond .*? on day ([^,]+),", "\n".join(ours.warnings))
    if _agrees_until_closed(deck, ours, theirs, reference, beyond):
        return "a well far beyond its lift table"
    return None


def _from_the_start(deck, keyword):
    first = [each.name for each in deck.keywords].index("TSTEP")
    return replace(deck, keywords=(*deck.keywords[:first], keyword, *deck.keywords[first:]))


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


# Each cause, how its warning goes on after the well's name, and the change that removes it.
_REMEDIES = (
    ("friction in a potential", "shares a group's limit by a potential", _with_guide_rates),
    ("an unstable well", "has no stable rate", _with_lift_by_rate_alone),
)


def _is_from_low_drawdown(deck, ours, reference):
    """Whether we agree with Flow once the wells that we warn of need a large drawdown."""
    wells = re.findall(r"well (\S+) has a small drawdown", "\n".join(ours.warnings))
    if not wells:
        return False
    choke = listed("WPIMULT", *((well, _CHOKE) for well in wells))
    return _agrees(_from_the_start(deck, choke), reference)


def _is_from_time_steps(deck, ours, theirs):
    """Whether `fieldplan simulate` warns of the time step, and its advice gives these vectors."""
    found = read(deck)
    run = Simulator(found.model).run
    advice = re.search(r"--max-step ([^,]+),", "".join(step_warnings(found.schedule, ours, run)))
    if not (advice and theirs):
        return False
    return agrees(errors(run(found.schedule.with_max_step(float(advice[1]))).vectors, theirs))


def _disarmed(deck, named):
    """The deck without these keywords, or with the least change that makes them mean one thing."""
    keywords = []
    if any(keyword.name == "WELPI" for keyword in named):  # the warning there is of KRORW
        named = {keyword for keyword in named if keyword.name != "WELPI"}
        named |= {keyword for keyword in deck.keywords if keyword.name == "KRORW"}
    for keyword in deck.keywords:
        if keyword.name == "ROCKTAB" and keyword in named:  # with no effect on transmissibility
            items = [1.0 if at % 4 == 2 else item for at, item in enumerate(keyword.records[0])]
            keywords.append(single("ROCKTAB", *items))
        elif keyword not in named:
            keywords.append(keyword)
        elif keyword.name == "ROCK":
            keywords.append(replace(keyword, records=keyword.records[:1] * len(keyword.records)))
        elif keyword.name == "GUIDERAT":  # free to rise, and undamped
            keywords.append(single("GUIDERAT", *keyword.records[0][:8]))
        elif keyword.name == "GCONSALE":  # with no maximum
            keywords.append(listed("GCONSALE", keyword.records[0][:2]))
        elif keyword.name == "WCONINJE":  # which starts on its THP limit
            (record,) = keyword.records
            keywords.append(listed("WCONINJE", (*record[:3], "THP", *record[4:])))
        elif keyword.name == "MINPV":
            keywords += [keyword, single("PINCH")]
    return replace(deck, keywords=tuple(keywords))


def _is_from_idle_wells(deck, ours, theirs, reference):
    """Whether our warnings of wells that cannot flow account for a difference.

    They do if we agree with Flow once the deck follows their advice. But Flow may let a well that
    it retests flow backwards. So they also do if Flow has closed a well that they name, and we
    agree with it up to the first day that they name.
    """
    idle = re.findall(r"well (\S+) cannot flow .*? on day ([^,]+),", "\n".join(ours.warnings))
    if not idle:
        return False
    return _agrees(_with_idle_wells_waiting(deck), reference) or _agrees_until_closed(
        deck, ours, theirs, reference, idle
    )


def _agrees_until_closed(deck, ours, theirs, reference, named):
    """Whether Flow closed one of the `named` (well, day), and we agree up to the first day."""
    if not (named and theirs and reference.closed_wells(deck) & {well for well, _ in named}):
        return False
    day = min(float(day) for _, day in named)
    return agrees(errors(_spliced(ours.vectors, theirs, day), theirs))


def _spliced(ours, theirs, day):
    """Our vectors up to a day, and Flow's own after it."""
    times = theirs["TIME"]
    return {"TIME": times} | {
        name: [value_at(ours if time <= day else theirs, name, time) for time in times]
        for name in TOLERANCE
    }


def _with_idle_wells_waiting(deck):
    """Follow the warnings' advice: Flow is to stop a well that cannot flow, and keep testing it.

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


def _named_keywords(deck, version):
    """The keywords at which we warn that this version of Flow gives another answer."""
    return {
        deck.keyword_at(int(place[1]))
        for warning in _warnings_about(deck, version)
        if (place := re.match(r"CASE\.DATA:(\d+)", warning))
    }


def _advised_options(deck, version):
    """The options with which our warnings say that this version of Flow must be run."""
    advice = re.findall(r"run with (--\S+)", "\n".join(_warnings_about(deck, version)))
    return tuple(sorted(set(advice)))


def _warnings_about(deck, version):
    """The reader's warnings of Flow, less those that name only other versions as differing."""
    for warning in read(deck).warnings:
        versions = re.findall(r"20\d\d\.\d\d", re.sub(r"(as in OPM Flow|unlike) \S+", "", warning))
        if "Flow" in warning.replace("as in OPM Flow", "") and version in (versions or [version]):
            yield warning
