"""A job's realizations, read and checked against each other."""

from collections.abc import Sequence

from fieldplan.errors import InputError
from fieldplan.job.ensemble import Realization
from fieldplan.job.job import Job
from fieldplan.job.well_types import WellType
from fieldplan.problem.history import History
from fieldplan.problem.limits import refuse_what_cannot_hold
from fieldplan.problem.oil_map import OilMap
from fieldplan.problem.rules import well_rules
from fieldplan.simulator.backends.registry import BACKENDS
from fieldplan.simulator.deck import Deck


class Field:
    """The field that a job plans for: the first realization's deck, and what all have in common.

    Every realization is read here, so that a broken one is refused before any work is done.
    """

    def __init__(self, job: Job, realizations: Sequence[Realization]) -> None:
        self.job, self.realizations = job, list(realizations)
        self.backend = BACKENDS[job.simulator]
        self.deck = self._read(self.realizations[0])
        model = self.deck.model
        refuse_what_cannot_hold(job, model, self.backend)
        self.history = History(self.deck, job.start)
        self.end = self.history.day + job.life  # days from the deck's start
        self.rules = well_rules(job.wells, model)
        self.oil_map = OilMap(model.grid.shape[:2], self.rules[WellType.PRODUCER].layers)
        self.oil_map.add(model)
        # By [k, j, i]: the cells that are active in every realization, and in at least one.
        self.always_active = self.ever_active = model.grid.index >= 0
        self.own_histories: dict[int, History] = {}  # by realization, where not the first's
        for number in range(1, len(self.realizations)):
            self._add(number)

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
            cause = "differ in their DRSDT, or in the day or the wells that a plan starts from"
            raise InputError("model", f"{names} {cause}")
        if history.periods != self.history.periods:
            self.own_histories[number] = history
        self.oil_map.add(deck.model)
        active = deck.model.grid.index >= 0
        self.always_active = self.always_active & active
        self.ever_active = self.ever_active | active
