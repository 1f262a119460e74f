"""A priority and a type for every candidate, as continuous numbers: section 3.3 of Lu (2020)."""

import numpy as np

from fieldplan.optimizer.variables.chromosome import LABEL, RANK, TYPE, Chromosome
from fieldplan.problem.decisions.drilling import ranks_of
from fieldplan.problem.plan import Plan
from fieldplan.simulator.model import Floats

_INTERVAL = 0.1  # between priorities


class Priorities:
    """All priorities, then all types. The wells of highest priority are drilled, highest first."""

    def __init__(self, chromosome: Chromosome) -> None:
        self._chromosome = chromosome
        self.size, self._types = len(chromosome.pool), len(chromosome.kinds)

    def vector(self, plan: Plan, random: np.random.Generator | None = None) -> Floats:
        """Candidates that the plan leaves out come last: by lot, or else as listed."""
        chromosome = self._chromosome
        rows = chromosome.rows(chromosome.vector(plan))
        priorities = -(random.random(self.size) if random else np.arange(self.size) / self.size)
        types = np.array([chromosome.kinds.index(well.type) for well in chromosome.pool], float)
        labels = rows[:, LABEL].astype(int)
        priorities[labels], types[labels] = len(rows) - rows[:, RANK], rows[:, TYPE]
        return self.repair(np.append(priorities, (types + 0.5) / self._types))

    def repair(self, vector: Floats) -> Floats:
        priorities = _INTERVAL * (1 + np.array(ranks_of(vector[: self.size].tolist())))
        return np.append(priorities, (self._kinds(vector) + 0.5) / self._types)

    def plan(self, vector: Floats) -> Plan:
        chromosome = self._chromosome
        queue: list[int] = np.argsort(vector[: self.size], kind="stable")[::-1].tolist()
        chosen = sorted(chromosome.required)
        for label in queue:
            if len(chosen) < chromosome.count and not chromosome.clashes[label, chosen].any():
                chosen.append(label)
        if len(chosen) < chromosome.count:
            return chromosome.plan(chromosome.start)
        chosen.sort(key=queue.index)
        rows = np.column_stack([chosen, self._kinds(vector)[chosen], range(len(chosen))])
        return chromosome.plan(rows.ravel())

    def _kinds(self, vector: Floats) -> Floats:
        return np.floor(vector[self.size :] * self._types).clip(0, self._types - 1)
