"""A job's realizations, read and checked against each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldplan.errors import InputError
from fieldplan.job.ensemble import Realization
from fieldplan.job.job import Job
from fieldplan.job.quantities import LONGEST_DAYS
from fieldplan.job.well_types import TYPES, WellType
from fieldplan.problem.deck_schedule import DeckSchedule
from fieldplan.problem.history import History
from fieldplan.problem.limits import refuse_what_cannot_hold
from fieldplan.problem.oil_map import OilMap
from fieldplan.problem.rules import Rules
from fieldplan.simulator.backends.registry import BACKENDS
from fieldplan.simulator.deck import Deck
from fieldplan.simulator.model import Floats, Grid


class Variant(NamedTuple):
    """What a plan's schedule takes from a realization. Most share the first realization's."""

    history: History
    schedule: DeckSchedule
    depths: Floats  # of the centres of all cells, by [k, j, i]


def _depths(grid: Grid) -> Floats:
    return np.asarray(grid.corners[..., 2].mean(axis=(3, 4, 5)))


class Field:
    """The field that a job plans for: the first realization's deck, and what all have in common.

    Every realization is read here, so that a broken one is refused before any work is done.
    """

    def __init__(self, job: Job, realizations: Sequence[Realization]) -> None:
        self.job, self.realizations = job, list(realizations)
        self.backend = BACKENDS[job.simulator]
        self.deck = self._read(self.realizations[0])
        model = self.deck.model
        self.history, self.deck_schedule = History(self.deck, job.start), DeckSchedule.of(self.deck)
        self.life = self._life()  # days
        self.end = self.history.day + self.life  # days from the deck's start
        self.rules = Rules(job.wells, model, self._types())
        refuse_what_cannot_hold(job, self.rules.sections, model, self.backend)
        self.oil_map = OilMap(model.grid.shape[:2], self.rules[WellType.PRODUCER].layers)
        self.oil_map.add(model)
        # By [k, j, i]: the cells that are active in every realization, and in at least one.
        self.always_active = self.ever_active = model.grid.index >= 0
        self.variants = [Variant(self.history, self.deck_schedule, _depths(model.grid))]
        self.variant_of = [0]  # by realization
        for number in range(1, len(self.realizations)):
            self._add(number)

    def _life(self) -> float:
        life = self.history.days_until(self.job.life, "life")
        if not 1 <= life <= LONGEST_DAYS:
            start = f"the plan's start, {self.history.date:%Y-%m-%d}"
            raise InputError("life", f"must end 1 to {LONGEST_DAYS} days after {start}")
        return life

    def _types(self) -> dict[str, WellType]:
        """The type that each well of the deck or the job starts as."""
        wells, usual = self.job.wells, WellType.PRODUCER
        types = {n: TYPES[w.role] if w.role else usual for n, w in self.deck_schedule.wells.items()}
        types |= {name: TYPES[well.control.role] for name, well in self.history.wells.items()}
        types |= {candidate.name: candidate.type or usual for candidate in wells.listed_candidates}
        return types | {well.name: well.type for well in wells.listed}

    def _read(self, realization: Realization) -> Deck:
        return self.backend.read(realization.files, keeps_schedule=self.job.start is not None)

    def _add(self, number: int) -> None:
        first, name = self.deck.model, self.realizations[number].name
        try:
            deck = self._read(self.realizations[number])
            history = History(deck, self.job.start)
        except InputError as error:
            raise InputError(error.place, f"{error.cause} (in {name})") from None
        names = f"{name} and {self.realizations[0].name}"
        if (deck.model.grid.shape, deck.model.units) != (first.grid.shape, first.units):
            raise InputError("model", f"{names} differ in their grid's size or their units")
        if not history.takes_the_same_plans_as(self.history):
            cause = "differ in the day or the wells that a plan starts from"
            raise InputError("model", f"{names} {cause}")
        own, depths = DeckSchedule.of(deck), _depths(deck.model.grid)
        if np.array_equal(depths, self.variants[0].depths):
            depths = self.variants[0].depths  # held once
        if (
            depths is self.variants[0].depths
            and own == self.deck_schedule
            and history.periods == self.history.periods
        ):
            self.variant_of.append(0)
        else:
            self.variant_of.append(len(self.variants))
            self.variants.append(Variant(history, own, depths))
        self.oil_map.add(deck.model)
        active = deck.model.grid.index >= 0
        self.always_active = self.always_active & active
        self.ever_active = self.ever_active | active
