"""The decks of OPM/opm-tests that have Flow's totals beside them, and ways to simulate them."""

from dataclasses import replace
from pathlib import Path

from fieldplan.simulator.deck import Deck
from fieldplan.simulator.engine import Simulator
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Period
from fieldplan.simulator.settings import Settings

_SAME_DAY = 2e-3  # the totals' times have seven digits
_UNLIMITED = 1e9
_PATIENT = 60  # Newton iterations, since a step that is cut is no longer Flow's


def decks_with_totals(shared: Path) -> dict[str, Path]:
    """Return each deck's path by its folder and name, such as `model2/7_HYSTERESIS_MODEL2`."""
    folder = shared / "decks/opm-tests"
    paths = sorted(path for path in folder.glob("*/*.DATA") if totals_of(path).exists())
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in paths}


def totals_of(deck: Path) -> Path:
    return deck.with_suffix(".flow.csv")


def on_given_steps(deck: Deck, days: list[float]) -> Production:
    """Simulate a deck with plain implicit steps that end on these days, as Flow's steps did.

    Both simulators then have the same time-step error, so what is left is a difference of model.
    """
    periods, start = [], 0.0
    for period in deck.schedule.periods:
        inside = [day for day in days if start + _SAME_DAY < day < period.end - _SAME_DAY]
        first, *others = *inside, period.end
        # A limit on the step also keeps a period from being joined to the one before it.
        periods.append(replace(period, end=first, max_step=_UNLIMITED))
        periods += [Period(end, max_step=_UNLIMITED) for end in others]
        start = period.end
    free = ("first_step", "resolution", "step_growth", "rate_tolerance", "front_tolerance")
    settings = replace(
        Settings(longest_step=1.0, extrapolation=0.0, newton_iterations=_PATIENT),
        **dict.fromkeys(free, _UNLIMITED),
    )
    return Simulator(deck.model).run(replace(deck.schedule, periods=tuple(periods)), settings)
