"""Decides whether our warnings name the cause of a difference from OPM Flow.

A warning excuses a difference only if the difference goes once what the warning points to is
changed, or its advice is followed. So an unrelated warning excuses nothing.
"""

import re
from dataclasses import replace

import numpy as np

from fieldplan.errors import SimulationError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.step_check import step_warnings
from tests.support.flow import TOLERANCE, agrees, errors, value_at
from tests.support.random_decks import remedies

_SAME_DEATH = 0.01  # of the run: how far apart the days may be on which a well first stops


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
    if cause := _cause_in_wells(deck, ours, theirs, reference):
        return [cause]
    finer = _in_advised_steps(deck, ours)
    cause = finer and _cause_in_wells(deck, finer, theirs, reference)
    return ["time steps", cause] if cause else []


def _causes_with_keywords_changed(deck, ours, theirs, reference):
    causes, version = [], reference.version(deck)
    if options := _advised_options(deck, version):
        causes, reference = list(options), replace(reference, options=options)
        if _agrees(deck, reference):
            return causes
    for _ in range(3):  # a change to one keyword may bring a warning at another
        named = _named_keywords(deck, version)
        deck = remedies.disarmed(deck, named, read(deck))
        causes += sorted({keyword.name for keyword in named})
    if causes:  # the deck has changed
        ours, theirs = simulate(deck), reference.answer(deck)
        if theirs and agrees(errors(ours.vectors, theirs)):
            return causes
        if _is_from_time_steps(deck, ours, theirs):
            return [*causes, "time steps"]
    if cause := _cause_in_wells(deck, ours, theirs, reference):
        return [*causes, cause]
    for cause, warning, change in remedies.REMEDIES:
        if names := re.findall(warning, "\n".join(ours.warnings)):
            deck, causes = change(deck, names), [*causes, cause]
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
    if _is_from_a_slow_death(deck, ours, theirs, reference):
        return "a dying well that flows on and off"
    return None


def _is_from_a_slow_death(deck, ours, theirs, reference):
    """Whether Flow stops a well on the day that it dies here, and then lets it flow again.

    We must also agree once a keyword shuts the well on that day.
    """
    deaths = re.findall(r"well (\S+) dies on day ([^,]+),", "\n".join(ours.warnings))
    changed = deck
    for well, day in deaths if theirs else ():
        if _flows_on_and_off(theirs, well, float(day), _SAME_DEATH * deck.life):
            changed = remedies.shut_on(changed, well, float(day))
    return changed is not deck and _agrees(changed, reference)


def _flows_on_and_off(vectors, well, day, margin):
    """Whether a well first stops within `margin` days of `day`, and flows again as soon after."""
    totals = [vectors[f"W{total}:{well}"] for total in ("OPT", "WPT", "GPT", "WIT", "GIT")]
    flows, starts = np.diff(totals).any(axis=0), np.array(vectors["TIME"][:-1])
    stops = starts[1:][flows[:-1] & ~flows[1:]]
    if not (len(stops) and abs(stops[0] - day) <= margin):
        return False
    return bool(flows[(starts > stops[0]) & (starts <= stops[0] + margin)].any())


def _is_from_low_drawdown(deck, ours, reference):
    """Whether we agree with Flow once the wells that we warn of need a large drawdown."""
    wells = re.findall(r"well (\S+) has a small drawdown", "\n".join(ours.warnings))
    if not wells:
        return False
    return _agrees(remedies.choked(deck, wells), reference)


def _is_from_time_steps(deck, ours, theirs):
    """Whether `fieldplan simulate` warns of the time step, and its advice gives these vectors."""
    finer = theirs and _in_advised_steps(deck, ours)
    return bool(finer) and agrees(errors(finer.vectors, theirs))


def _in_advised_steps(deck, ours):
    """Our run in the steps that `fieldplan simulate` advises, or None if it gives no warning."""
    found = read(deck)
    run = Simulator(found.model).run
    advice = re.search(r"--max-step ([^,]+),", "".join(step_warnings(found.schedule, ours, run)))
    return run(found.schedule.with_max_step(float(advice[1]))) if advice else None


def _is_from_idle_wells(deck, ours, theirs, reference):
    """Whether our warnings of wells that cannot flow account for a difference.

    They do if we agree with Flow once the deck follows their advice. But Flow may let a well that
    it retests flow backwards. So they also do if Flow has closed a well that they name, and we
    agree with it up to the first day that they name.
    """
    idle = re.findall(r"well (\S+) cannot flow .*? on day ([^,]+),", "\n".join(ours.warnings))
    if not idle:
        return False
    return _agrees(remedies.with_idle_wells_waiting(deck), reference) or _agrees_until_closed(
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
