"""Where rounds start: from the good plans that they have not worked on, and then from new ones."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from fieldplan.optimizer.methods.auto.allocation import Choice
from fieldplan.optimizer.methods.auto.ascent import Start
from fieldplan.optimizer.methods.auto.moves import Moves
from fieldplan.optimizer.methods.auto.recombination import new_start, shaken, with_other_controls
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem

_REFINING = 0.4  # the first step from an improved plan, against that from the stage's start


class Starts:
    """`first` is the stage's starting plan."""

    def __init__(
        self,
        problem: Problem,
        first: Plan,
        options: Options,
        moves: Moves,
        random: np.random.Generator,
    ) -> None:
        self._problem, self.first, self._options = problem, first, options
        self._moves, self._random = moves, random
        self.probes: list[Plan] = []
        self._settled: dict[Plan, set[Choice]] = defaultdict(set)

    def settle(self, plan: Plan, choices: Iterable[Choice]) -> None:
        """Notes that these choices have no more to gain from the plan."""
        self._settled[plan].update(choices)

    def is_settled(self, plan: Plan, choice: Choice) -> bool:
        return choice in self._settled[plan]

    def probe(self) -> Plan:
        """A random plan near the first, on which to compare other models with the full one."""
        moves = self._moves
        plan = shaken(moves, self.first, max(len(self.first.wells) // 2, 3), self._random)
        if moves.varies_controls and (plan == self.first or not moves.places):
            plan = with_other_controls(self._problem, plan, self._options, self._random)
        self.probes.append(plan)
        return plan

    def take(self, choice: Choice, kept: list[Plan], count: int, may_restart: bool) -> list[Start]:
        """So many starts, from the `kept` plans, of which the first is the best.

        Without `may_restart`, those that are lacking are the best plan with other step lengths.
        """
        first, uniform = self.first, self._random.uniform
        plans = [plan for plan in kept if not self.is_settled(plan, choice)]
        plans = [plan for plan in plans if plan != first or plan == kept[0]]
        # A coarser model may have led to a lower optimum than this one would from the first plan.
        if count > 1 and first not in plans and not self.is_settled(first, choice):
            plans.insert(1, first)
        starts = [Start(plan, 1.0 if plan == first else _REFINING) for plan in plans[:count]]
        for start in starts:
            self.settle(start.plan, [choice])
        while len(starts) < count:
            if starts and starts[0].plan == first and len(starts) < 2 + count // 4:
                starts.append(Start(first, 2 ** uniform(-0.7, 0.4)))
            elif may_restart or not self._moves.places:
                starts.append(Start(self._new_plan(kept), uniform(0.5, 1.0)))
            else:
                starts.append(Start(kept[0], _REFINING * 2 ** uniform(-1.2, 0.6)))
        return starts

    def _new_plan(self, kept: list[Plan]) -> Plan:
        plan = new_start(self._moves, kept, self._random)
        if not self._moves.varies_controls:
            return plan
        size = 0.25 if plan == kept[0] else 0.0
        return with_other_controls(self._problem, plan, self._options, self._random, size)
