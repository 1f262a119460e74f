"""Decides whether our warnings name the cause of a difference from OPM Flow.

A warning excuses a difference only if the difference goes once what the warning points to is
changed, or its advice is followed. So an unrelated warning excuses nothing.
"""

import re
from dataclasses import replace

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
    causes, version = [], reference.version(deck)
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
    if _is_from_idle_wells(deck, ours, theirs, reference):
        return [*causes, "a well that cannot flow"]
    if _is_from_low_drawdown(deck, ours, reference):
        return [*causes, "a small drawdown"]
    return []


def _is_from_low_drawdown(deck, ours, reference):
    """Whether we agree with Flow once the wells that we warn of need a large drawdown."""
    wells = re.findall(r"well (\S+) has a small drawdown", "\n".join(ours.warnings))
    if not wells:
        return False
    first = [keyword.name for keyword in deck.keywords].index("TSTEP")
    choke = listed("WPIMULT", *((well, _CHOKE) for well in wells))
    choked = replace(deck, keywords=(*deck.keywords[:first], choke, *deck.keywords[first:]))
    theirs = reference.answer(choked)
    return bool(theirs) and agrees(errors(simulate(choked).vectors, theirs))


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
    waiting = _with_idle_wells_waiting(deck)
    if (retested := reference.answer(waiting)) and agrees(
        errors(simulate(waiting).vectors, retested)
    ):
        return True
    if not (theirs and reference.closed_wells(deck) & {well for well, _ in idle}):
        return False
    day = min(float(day) for _, day in idle)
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
        for warning in read(deck).warnings
        if "Flow" in warning
        and re.findall(r"20\d\d\.\d\d", warning)[-1:] in ([], [version])
        and (place := re.match(r"CASE\.DATA:(\d+)", warning))
    }
