"""A job's realizations, read and checked against each other."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

from fieldplan.errors import InputError
from fieldplan.job.ensemble import Realization
from fieldplan.job.job import Job
from fieldplan.job.quantities import LONGEST_DAYS
from fieldplan.job.well_types import TYPES, WellType
from fieldplan.problem.deck_schedule import DeckSchedule
from fieldplan.problem.history import History
from fieldplan.problem.limits import refuse_what_cannot_hold
from fieldplan.problem.oil_map import OilMap
from fieldplan.problem.realizations.outline import Basis, Outline, cell_depths
from fieldplan.problem.realizations.reading import Reading, other_outlines
from fieldplan.problem.rules import Rules
from fieldplan.simulator.backends.registry import BACKENDS
from fieldplan.simulator.model import Floats


class Variant(NamedTuple):
    """What a plan's schedule takes from a realization. Most share the first realization's."""

    history: History
    schedule: DeckSchedule
    depths: Floats  # of the centres of all cells, by [k, j, i]


class Field:
    """The field that a job plans for: the first realization's deck, and what all have in common.

    Every realization is read here, so that a broken one is refused before any work is done. In a
    large ensemble the later ones are read only as far as their wells depend on them.
    Held-out realizations leave no trace in it. `with_held_out` is a field that has them too.
    """

    def __init__(
        self, job: Job, realizations: Sequence[Realization], reading: Reading | None = None
    ) -> None:
        self.job, self.realizations = job, [each for each in realizations if not each.is_held_out]
        self.backend = BACKENDS[job.simulator]
        self.deck = self.backend.read(realizations[0].files, keeps_schedule=job.start is not None)
        if self.deck.restart:
            self.deck.restart.check_job(has_start=job.start is not None)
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
        self.variants = [Variant(self.history, self.deck_schedule, cell_depths(model.grid))]
        self.variant_of = [0]  # by realization
        basis = Basis.of(self.deck, job.simulator, job.start, self.rules[WellType.PRODUCER].layers)
        outlines = other_outlines(realizations, self.deck, basis, reading or Reading())
        others, count = list(zip(realizations[1:], outlines, strict=True)), len(self.realizations)
        for realization, outline in others[: count - 1]:
            self._add(realization.name, outline)
        self.with_held_out = self._extended(others[count - 1 :])

    def _extended(self, further: list[tuple[Realization, Outline]]) -> "Field":
        field = copy.copy(self)
        field.realizations = [*self.realizations, *(realization for realization, _ in further)]
        field.variants, field.variant_of = list(self.variants), list(self.variant_of)
        for realization, outline in further:
            field._add(realization.name, outline)
        return field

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

    def _add(self, name: str, outline: Outline) -> None:
        history, own = outline.history, outline.schedule
        if not history.takes_the_same_plans_as(self.history):
            cause = "differ in the day or the wells that a plan starts from"
            raise InputError("model", f"{name} and {self.realizations[0].name} {cause}")
        if (
            outline.depths is None
            and own == self.deck_schedule
            and history.periods == self.history.periods
        ):
            self.variant_of.append(0)
        else:
            depths = self.variants[0].depths if outline.depths is None else outline.depths
            self.variant_of.append(len(self.variants))
            self.variants.append(Variant(history, own, depths))
        if outline.oil_map:
            self.oil_map.merge(outline.oil_map)
        self.always_active = self.always_active & outline.active
        self.ever_active = self.ever_active | outline.active
