"""What the methods for count, type and location share: section 4.1.3 of Lu (2020)."""

import math
from abc import abstractmethod
from contextlib import suppress
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fieldplan.job.quantities import Cells, Count, Fraction, Whole
from fieldplan.optimizer.algorithms.pattern import PatternSearch
from fieldplan.optimizer.algorithms.stosag import Ascent, SimplexGradient
from fieldplan.optimizer.evaluation.evaluator import BudgetSpent, Evaluator, Steps
from fieldplan.optimizer.methods.stage import PlanObjective, Stage
from fieldplan.optimizer.variables.space import Space
from fieldplan.optimizer.variables.variable import Options
from fieldplan.optimizer.variables.well_slots import WellSlots
from fieldplan.problem.plan import Plan

_SAMPLES, _SAMPLES_ON_A_SUBSET = 10, 15  # in one gradient, over all realizations in use


class DevelopmentStage(Stage):
    """A search of a roster of wells, then StoSAG and GPS on the places of those drilled."""

    can_vary = ("count", "type", "location")

    population: Annotated[Count, Field(ge=2, le=10_000)] = 50
    generations: Count = 50
    crossover_rate: Fraction = 0.9
    mutation_rate: Fraction = 0.01
    local_search: tuple[Literal["stosag", "gps"], ...] = ("stosag", "gps")
    local_share: Fraction = 0.2
    perturbations: Annotated[Count, Field(le=10_000)] | None = None
    location_step: Cells = 5
    cuts: Annotated[Whole, Field(le=20)] = 4
    resamples: Count = 2
    location_mesh: Cells = 1

    @abstractmethod
    def explore(
        self, roster: WellSlots, start: Plan, evaluator: Evaluator, random: np.random.Generator
    ) -> Steps[Plan]:
        """The first stage."""

    @property
    def local_methods(self) -> tuple[str, ...]:
        return self.local_search if "location" in self.vary else ()

    def run(self, start: Plan, evaluator: Evaluator, random: np.random.Generator) -> Steps[Plan]:
        roster = WellSlots.around(evaluator.problem, start, self.vary)
        if not roster.free.any():
            return start
        share = self.local_share if self.local_methods else 0.0
        plan = None
        with evaluator.holding_back(int(share * self.simulations)), suppress(BudgetSpent):
            plan = yield from self.explore(roster, start, evaluator, random)
        if plan is None and not self.local_methods:
            raise BudgetSpent
        plan = yield from evaluator.subset.after_step(plan or evaluator.leader() or start)
        for name in self.local_methods:
            move = self.stosag_step if name == "stosag" else self.gps_step
            plan = yield from move(plan, evaluator, random, None)
        return plan

    def stosag_step(
        self, plan: Plan, evaluator: Evaluator, random: np.random.Generator, iterations: int | None
    ) -> Steps[Plan]:
        space = Space(evaluator.problem, plan, Options(("location",)))
        if not len(space.start):
            return plan
        size = len(evaluator.in_use)
        samples = _SAMPLES if size == len(evaluator.ensemble) else _SAMPLES_ON_A_SUBSET
        each = self.perturbations or math.ceil(max(samples, self.batch) / size)
        ascent = Ascent(
            SimplexGradient(space.perturbation, space.spread, each),
            space.lower,
            space.upper,
            np.full(len(space.start), float(self.location_step)),
            self.cuts,
            self.resamples,
            self.width(evaluator),
        )
        objective = PlanObjective(space, evaluator)
        point = yield from ascent.climb(objective, space.start, random, iterations)
        return (yield from evaluator.subset.after_step(space.plan(point)))

    def gps_step(
        self, plan: Plan, evaluator: Evaluator, random: np.random.Generator, directions: int | None
    ) -> Steps[Plan]:
        space = Space(evaluator.problem, plan, Options(("location",)))
        ones = np.ones(len(space.start))
        search = PatternSearch(
            self.location_mesh * ones, ones, space.discrete, width=self.width(evaluator)
        )
        objective = PlanObjective(space, evaluator)
        point = yield from search.climb(objective, space.start, random, directions)
        return (yield from evaluator.subset.after_step(space.plan(point)))
