"""Pins a few simulations to ENGINE_VERSION, which is part of every stored simulation's key.

A change to results under the same version would mix old and new results in one search. After a
change that is meant to alter them, raise ENGINE_VERSION in fieldplan/simulator/settings.py and run

    python -m tests.simulator.test_pinned
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import ENGINE_VERSION, Settings, Simulator
from fieldplan.simulator.production import FIELD_VECTORS
from fieldplan.simulator.schedule import EconomicLimits
from fieldplan.simulator.synthetic import channelized, oseberg

PINNED = Path(__file__).with_name("pinned.json")
REPIN = "run `python -m tests.simulator.test_pinned`"
# As a share of a vector's largest value. The linear solver is in single precision, and its
# round-off depends on the processor's instruction set.
TOLERANCE = 1e-4
WEIGHTS = ((1500.0, 60.0, -5.0, -3.0, 0.0, 0.0), (3000.0, 40.0, -4.0, -2.0, 0.0, 0.0))


def simulate(field, cells, settings=None, max_water_cut=None):
    deck = read_deck(next(iter(field(cells, 1, 1).values())))
    schedule, (first, *rest) = deck.schedule, deck.schedule.periods
    if max_water_cut:
        limits = tuple(EconomicLimits(w, max_water_cut=max_water_cut) for w in schedule.wells())
        schedule = replace(schedule, periods=(replace(first, economic_limits=limits), *rest))
    return Simulator(deck.model).run(schedule, settings)


def totals(production):
    """The field's vectors at each quarter of the life, and each well's oil and BHP at its end."""
    days, vectors = production.time[-1] * np.arange(1, 5) / 4, production.vectors
    found = {name: np.interp(days, production.time, vectors[name]) for name in FIELD_VECTORS}
    for vector in ("WOPT", "WBHP") if production.wells else ():
        found[vector] = np.array([vectors[f"{vector}:{well}"][-1] for well in production.wells])
    return found


def gradients(production):
    return {
        "controls": production.gradient.ravel(),
        "locations": production.location_gradient.ravel(),
        "connections": production.connection_gradient.ravel(),
    }


CASES = {
    "oil and water": lambda: totals(simulate(channelized, (12, 12, 3))),
    "shut-ins": lambda: totals(simulate(channelized, (12, 12, 3), max_water_cut=0.5)),
    "three phases": lambda: totals(simulate(oseberg, (14, 4, 4))),
    "upscaled": lambda: totals(simulate(channelized, (12, 12, 3), Settings.upscaled((2, 2, 3)))),
    "gradient": lambda: gradients(
        simulate(channelized, (12, 12, 3), Settings(objective_weights=WEIGHTS))
    ),
}


def changed(found, pinned):
    """The names of the vectors that differ from their pinned values."""
    return [
        name
        for name, values in pinned.items()
        if found[name] != pytest.approx(values, abs=TOLERANCE * np.abs(values).max())
    ]


@pytest.mark.parametrize("case", CASES)
def test_results_change_only_with_the_engine_version(case):
    pinned = json.loads(PINNED.read_text())
    assert pinned["engine_version"] == ENGINE_VERSION, f"ENGINE_VERSION has changed: {REPIN}"
    names = changed(CASES[case](), pinned["cases"][case])
    assert not names, f"{names} changed. If that is meant, raise ENGINE_VERSION and {REPIN}"


def test_a_small_change_to_the_time_steps_is_noticed():
    found = totals(simulate(channelized, (12, 12, 3), Settings(extrapolation=0.8)))
    assert changed(found, json.loads(PINNED.read_text())["cases"]["oil and water"])


def repin():
    old = json.loads(PINNED.read_text())
    found = {case: run() for case, run in CASES.items()}
    if old["engine_version"] == ENGINE_VERSION:
        for case in found.keys() & old["cases"].keys():
            if changed(found[case], old["cases"][case]):
                raise SystemExit(f"The results of {case!r} changed: raise ENGINE_VERSION first.")
    cases = {
        case: {name: [float(f"{v:.9g}") for v in values] for name, values in vectors.items()}
        for case, vectors in found.items()
    }
    text = json.dumps({"engine_version": ENGINE_VERSION, "cases": cases}, indent=1)
    PINNED.write_text(text + "\n")


if __name__ == "__main__":
    repin()
