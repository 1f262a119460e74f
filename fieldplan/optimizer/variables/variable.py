"""What every kind of variable offers to the methods."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fieldplan.job.stage import Stage
from fieldplan.job.well_types import WellType
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats


@dataclass(frozen=True)
class Options:
    """What a stage says about its variables. Sizes of controls are shares of their range."""

    vary: tuple[str, ...]
    control_steps: int | None = None
    perturbation_size: float = 0.03
    correlation_time: float | None = None
    segments: int | Mapping[WellType, int] | None = None
    max_turn: float | None = None
    penalised: bool = False  # whether paths may pass their limits, at a price that the method sets

    @staticmethod
    def of(stage: Stage) -> "Options":
        return Options(
            stage.vary,
            stage.control_steps,
            segments=stage.segments,
            max_turn=stage.max_turn,
            penalised=stage.penalised,
        )


class Variable(ABC):
    """One kind of variable, for all the wells of a stage's starting plan."""

    lower: Floats
    upper: Floats
    discrete: bool  # whole numbers, such as cells; otherwise scaled to [0, 1]
    spread: float | Floats = 1.0  # the size of a perturbation

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        self.problem = problem
        self.start = start

    @abstractmethod
    def read(self, plan: Plan) -> Floats:
        """The plan's values of this variable."""

    @abstractmethod
    def write(self, plan: Plan, values: Floats) -> Plan:
        """The plan with these values, which are within bounds. The layout is repaired later."""

    def repair(self, plan: Plan) -> Plan | None:
        """The plan within this variable's own limits, or None if it cannot be brought there."""
        return plan

    @abstractmethod
    def perturbation(self, random: np.random.Generator) -> Floats:
        """A small random change to all the values."""

    def mutated(self, values: Floats, random: np.random.Generator) -> Floats:
        """What each value would become if a genetic algorithm mutated it."""
        return values + self.perturbation(random)

    def drawn(self, random: np.random.Generator) -> Floats:
        """Values from anywhere within the bounds."""
        margin = 0.5 if self.discrete else 0.0
        return random.uniform(self.lower - margin, self.upper + margin)
