"""Which wells to drill, as what, in what order and how: sections 3.1 and 3.4.2 of Lu (2020)."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from fieldplan.job.well_types import WellType
from fieldplan.optimizer.algorithms.codes import nearest_feasible
from fieldplan.optimizer.variables.controls import step_count, to_shares, with_shares
from fieldplan.optimizer.variables.variable import Options
from fieldplan.optimizer.variables.well_types import drawn_types
from fieldplan.problem.decisions.candidates import UsualOrder
from fieldplan.problem.decisions.drilling import drilled_in_order, ranks_of
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats

LABEL, TYPE, RANK, SHARES = 0, 1, 2, slice(3, None)  # a well's genes


class Chromosome:
    """A row of genes for each well to drill. Its controls are shares of its type's range."""

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        self._problem, self._start, self.vary = problem, start, options.vary
        self.kinds, self.count = list(problem.rules), len(start.wells)
        self.steps = step_count(start, options) if "controls" in self.vary else 0
        offered = problem.candidates if "selection" in self.vary else {}
        pool = {name: c.well for name, c in offered.items()} | {w.name: w for w in start.wells}
        self.pool = list(pool.values())
        self._labels = {name: label for label, name in enumerate(pool)}
        self.required = {self._labels[name] for name in problem.constraints.fixed}
        self.clashes = np.eye(len(pool), dtype=bool)
        if offered:
            self.clashes |= [
                [problem.constraints.clash(a, b) for a in self.pool] for b in self.pool
            ]
            own = [self._labels[well.name] for well in start.wells]
            self.clashes[np.ix_(own, own)] = np.eye(self.count, dtype=bool)
        self._usual = UsualOrder(problem.constraints)
        usual = drilled_in_order(
            start.wells, self._usual.ranks(start.wells), problem.choices.opening_days
        )
        self._order_was_chosen = usual != start.wells
        self._decoded = lru_cache(maxsize=4096)(self._decode)
        self.start = self.vector(start)

    def rows(self, vector: Floats) -> Floats:
        return vector.reshape(self.count, -1).copy()

    def vector(self, plan: Plan) -> Floats:
        """The genes of a plan."""
        ranks = ranks_of([well.start_day for well in plan.wells])
        rows = [
            (self._labels[w.name], self.kinds.index(w.type), rank, *self._shares(w))
            for w, rank in zip(plan.wells, ranks, strict=True)
        ]
        return np.array(rows, dtype=float).ravel()

    def plan(self, vector: Floats) -> Plan:
        return self._decoded(self.repair(vector).tobytes())

    def repair(self, vector: Floats) -> Floats:
        """The nearest genes that give a feasible plan, or else those of the starting plan."""
        rows = self.rows(vector)
        labels = nearest_feasible(rows[:, LABEL].astype(int).tolist(), self.clashes, self.required)
        if labels is None:
            return self.start
        rows[:, LABEL], rows[:, SHARES] = labels, rows[:, SHARES].clip(0, 1)
        choices = [self._types(self.pool[label]) for label in labels]
        for row, label, allowed in zip(rows, labels, choices, strict=True):
            if self.kinds[int(row[TYPE])] not in allowed:
                row[TYPE] = self.kinds.index(self.pool[label].type)
        if rows[:, TYPE].all() and not Plan((), self._start.existing).has_producer:
            able = [n for n, allowed in enumerate(choices) if WellType.PRODUCER in allowed]
            if not able:
                return self.start
            rows[able[0], TYPE] = 0
        return rows.ravel()

    def drawn(self, random: np.random.Generator) -> Floats:
        """A random plan, in which a producer is drilled first."""
        rows = self.rows(self.start)
        if "selection" in self.vary:
            rows[:, LABEL] = random.choice(len(self.pool), self.count, replace=False)
        rows[:, TYPE] = drawn_types(len(self.kinds), self.count, random)
        rows = self.rows(self.repair(rows))
        if "order" in self.vary:
            turns = random.random(self.count)
            turns[np.lexsort((turns, rows[:, TYPE] > 0))[0]] = -1
            rows[:, RANK] = ranks_of(turns.tolist())
        # Wells are seldom best choked at random, so half of the plans keep the initial controls.
        if self.steps and random.random() < 0.5:
            rows[:, SHARES] = random.random((self.count, self.steps))
        elif self.steps:
            rows[:, SHARES] = [self._shares(self._well(row)) for row in rows]
        return rows.ravel()

    def _types(self, well: PlannedWell) -> tuple[WellType, ...]:
        return self._problem.choices.types_of(well) if "type" in self.vary else (well.type,)

    def _shares(self, well: PlannedWell) -> Floats:
        return to_shares(self._problem, well, self.steps) if self.steps else np.zeros(0)

    def _well(self, row: Floats) -> PlannedWell:
        return self._problem.completions.retyped(
            self.pool[int(row[LABEL])], self.kinds[int(row[TYPE])]
        )

    def _decode(self, genes: bytes) -> Plan:
        rows = self.rows(np.frombuffer(genes))
        rows = rows[np.argsort(rows[:, LABEL])]  # so that one plan has one schedule
        wells = [self._well(row) for row in rows]
        ranks = rows[:, RANK].astype(int).tolist() if "order" in self.vary else self._ranks(wells)
        drilled = drilled_in_order(wells, ranks, self._problem.choices.opening_days)
        if self.steps:
            pairs = zip(drilled, rows[:, SHARES], strict=True)
            drilled = tuple(with_shares(self._problem, well, shares) for well, shares in pairs)
        if set(drilled) == set(self._start.wells):
            return self._start
        return replace(self._start, wells=drilled)

    def _ranks(self, wells: list[PlannedWell]) -> list[int]:
        """The drilling order in a stage that does not vary it.

        Wells keep the turns that an earlier stage chose, and new wells fill the gaps.
        """
        if not self._order_was_chosen:
            return self._usual.ranks(wells)
        turns = ranks_of([well.start_day for well in self._start.wells])
        kept = {well.name: turn for well, turn in zip(self._start.wells, turns, strict=True)}
        gaps = iter(sorted(set(turns) - {kept.get(well.name) for well in wells}))
        return [kept[well.name] if well.name in kept else next(gaps) for well in wells]
