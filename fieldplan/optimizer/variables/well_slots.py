"""Whether to drill each of a list of wells, as what type and where: section 4.1 of Lu (2020)."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from fieldplan.job.well_types import WellType
from fieldplan.optimizer.algorithms.genetic import Operators, blend
from fieldplan.optimizer.variables.well_types import drawn_types
from fieldplan.problem.decisions.drilling import drilled_in_order, ranks_of
from fieldplan.problem.decisions.siting import sited_wells
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats

DRILLED, TYPE, PLACE = 0, 1, slice(2, 4)  # a well's genes
_SITES = 1.75  # for each well, from which random plans take their columns


class WellSlots:
    """The well-slot encoding: each possible well has four genes, for drilled, type, i and j.

    A well that is not drilled keeps its genes, and does not count for the spacing.
    """

    def __init__(
        self,
        problem: Problem,
        start: Plan,
        vary: Collection[str],
        wells: Sequence[PlannedWell],
        held: bool = False,  # the genes leave wells in place, and only the spacing moves them
    ) -> None:
        self._problem, self._start, self._vary = problem, start, vary
        drilled = {well.name: well for well in start.wells}
        self._wells = [drilled.get(well.name, well) for well in wells]
        self.kinds = list(problem.rules)
        self.free = np.array([self._freedom(w) for w in self._wells], dtype=bool).reshape(-1, 4)
        self.free[:, PLACE] &= not held
        self._lower = np.array([0, 0, 1, 1])
        self._upper = np.array([1, len(self.kinds) - 1, *problem.layout.shape])
        self._decoded = lru_cache(maxsize=4096)(self._decode)
        self.start = self.vector(start)

    @staticmethod
    def around(problem: Problem, start: Plan, vary: Collection[str]) -> "WellSlots":
        """Slots for the plan's wells, and spare ones up to the most wells that the job allows."""
        spares = len(problem.choices.opening_days) - len(start.wells) if "count" in vary else 0
        if problem.candidates and "count" in vary:
            drilled = {well.name for well in start.wells}
            others = [c.well for name, c in problem.candidates.items() if name not in drilled]
        else:
            others = sited_wells(problem.constraints, spares, start.wells)
        wells = [*start.wells, *others]
        return WellSlots(problem, start, vary, wells)

    def held_at(self, plan: Plan) -> "WellSlots":
        """The same slots, with locations fixed. The plan's wells stay where it has put them."""
        return WellSlots(self._problem, plan, self._vary, self._wells, held=True)

    def vector(self, plan: Plan) -> Floats:
        drilled = {well.name: well for well in plan.wells}
        wells = [drilled.get(well.name, well) for well in self._wells]
        rows = [(w.name in drilled, self.kinds.index(w.type), *w.cell) for w in wells]
        return np.array(rows, dtype=float).ravel()

    def plan(self, vector: Floats) -> Plan:
        return self._decoded(self._bounded(vector).tobytes())

    def repair(self, vector: Floats) -> Floats:
        rows = self._bounded(vector)
        made = self.vector(self.plan(vector)).reshape(-1, 4)
        rows[:, DRILLED] = made[:, DRILLED]
        return self._bounded(np.where(made[:, :1] == 1, made, rows)).ravel()

    def project(self, vector: Floats) -> Floats:
        """The genes rounded, with each well in an allowed column. The spacing is not enforced."""
        rows = self._bounded(vector)
        for row, well, free in zip(rows, self._rows_as_wells(rows), self.free, strict=True):
            if free[PLACE].any():
                row[PLACE] = self._problem.layout.nearest_allowed(well) or well.cell
        return rows.ravel()

    def is_spaced(self, vector: Floats) -> bool:
        rows = self._bounded(vector)
        wells = [w for w, row in zip(self._rows_as_wells(rows), rows, strict=True) if row[DRILLED]]
        cells = [well.cell for well in wells if not well.path]
        return bool(wells) and not self._problem.layout.closest_violation(cells)

    def drawn(self, number: int, random: np.random.Generator) -> list[Floats]:
        """Random plans. Each well takes a nearby one of a random choice of well-spaced columns."""
        from scipy.optimize import linear_sum_assignment

        count, own_columns = len(self._wells), self.start.reshape(-1, 4)[:, PLACE]
        wanted = round(_SITES * count) if self.free[:, PLACE].any() else 0
        sites = np.array(
            [well.cell for well in sited_wells(self._problem.constraints, wanted)]
        ).reshape(-1, 2)
        population = []
        for _ in range(number):
            types = drawn_types(len(self.kinds), count, random)
            rows = np.column_stack([random.integers(2, size=count), types, own_columns])
            if len(sites):
                chosen = random.permutation(sites)[:count]
                wells, taken = linear_sum_assignment(
                    np.square(own_columns[:, None] - chosen).sum(axis=2)
                )
                rows[wells, PLACE] = chosen[taken]
            population.append(self._bounded(rows).ravel())
        return population

    def _freedom(self, well: PlannedWell) -> list[bool]:
        problem, vary = self._problem, self._vary
        moves = "location" in vary and not (well.path or well.name in problem.layout.pinned)
        optional = "count" in vary and well.name not in problem.constraints.fixed
        return [optional, "type" in vary and len(problem.choices.types_of(well)) > 1, moves, moves]

    def _bounded(self, vector: Floats) -> Floats:
        rows = np.floor(vector.reshape(-1, 4) + 0.5).clip(self._lower, self._upper)
        return np.where(self.free, rows, self.start.reshape(-1, 4))

    def _rows_as_wells(self, rows: Floats) -> list[PlannedWell]:
        wells = []
        for well, (_, kind, i, j) in zip(self._wells, rows.astype(int).tolist(), strict=True):
            if self.kinds[kind] in self._problem.choices.types_of(well):
                well = self._problem.completions.retyped(well, self.kinds[kind])
            wells.append(replace(well, cell=(i, j)))
        return wells

    def _decode(self, genes: bytes) -> Plan:
        rows, problem = np.frombuffer(genes).reshape(-1, 4), self._problem
        if np.array_equal(rows.ravel(), self.start):
            return self._start
        wells = [w for w, row in zip(self._rows_as_wells(rows), rows, strict=True) if row[DRILLED]]
        plan = self._placed(replace(self._start, wells=self._drillable(wells)))
        if plan and "type" in self._vary:
            plan = self._placed(plan.with_wells(map(self._out_of_the_aquifer, plan.wells)))
        if plan is None or not plan.has_producer:
            return self._start
        # Wells keep their turns, and the rigs close up the gaps. Spare wells come last.
        turns = {well.name: well.start_day for well in self._start.wells}
        ranks = ranks_of([turns.get(well.name, np.inf) for well in plan.wells])
        return replace(
            plan, wells=drilled_in_order(plan.wells, ranks, problem.choices.opening_days)
        )

    def _drillable(self, wells: list[PlannedWell]) -> tuple[PlannedWell, ...]:
        """Of candidates, the first that keep apart, up to the most that the job allows."""
        problem, kept = self._problem, list[PlannedWell]()
        if not (problem.candidates and "count" in self._vary):
            return tuple(wells)
        for well in sorted(wells, key=lambda well: well.name not in problem.constraints.fixed):
            is_apart = not any(problem.constraints.clash(well, other) for other in kept)
            if is_apart and len(kept) < len(problem.choices.opening_days):
                kept.append(well)
        return tuple(well for well in wells if well in kept)

    def _placed(self, plan: Plan) -> Plan | None:
        layout, own_columns = self._problem.layout, {w.name: w.cell for w in self._start.wells}
        if all(own_columns.get(w.name) == w.cell and layout.allows(w, w.cell) for w in plan.wells):
            return plan  # no well has moved: a deck's own may share a column
        repaired = layout.repair(plan)
        return repaired if "location" in self._vary or repaired == plan else None

    def _out_of_the_aquifer(self, well: PlannedWell) -> PlannedWell:
        problem = self._problem
        others = [kind for kind in problem.choices.types_of(well) if kind is not WellType.PRODUCER]
        wet = well.type is WellType.PRODUCER and problem.oil_map.in_aquifer(
            problem.completions.columns(well)
        )
        return problem.completions.retyped(well, others[0]) if wet and others else well


class WellSlotsOperators(Operators):
    """Those of Algorithm 7 or, with `arithmetic`, of Algorithm 8, which blends every gene."""

    def __init__(
        self,
        slots: WellSlots,
        crossover_rate: float,
        mutation_rate: float,
        arithmetic: bool = False,
    ) -> None:
        self.crossover_rate, self.mutation_rate = crossover_rate, mutation_rate
        self._free, self._types, self._arithmetic = slots.free, len(slots.kinds), arithmetic

    def crossed(
        self, first: Floats, second: Floats, random: np.random.Generator
    ) -> tuple[Floats, Floats]:
        one, other = blend(first, second, random), blend(second, first, random)
        if not self._arithmetic:
            binary = np.flatnonzero(np.arange(len(first)) % 4 <= TYPE)
            left, right = np.split(binary, [random.integers(1, len(binary))])
            one[left], one[right] = first[left], second[right]
            other[left], other[right] = second[left], first[right]
        return one, other

    def mutate(self, genes: Floats, random: np.random.Generator, generation: int = 1) -> Floats:
        return self._changed(genes, random.random(self._free.shape) < self.mutation_rate, random)

    def mutate_one(self, genes: Floats, random: np.random.Generator) -> Floats:
        telling = self._free.copy()
        telling[:, TYPE:] &= genes.reshape(-1, 4)[:, :1] > 0.5  # only drilled wells matter
        chosen = np.zeros_like(telling)
        if telling.any():
            chosen.flat[random.choice(np.flatnonzero(telling))] = True
        return self._changed(genes, chosen, random)

    def _changed(self, genes: Floats, chosen: np.ndarray, random: np.random.Generator) -> Floats:
        rows = np.floor(genes.reshape(-1, 4) + 0.5)
        new = rows + random.choice([-1.0, 1.0], rows.shape)
        new[:, DRILLED] = 1 - rows[:, DRILLED]
        shift = random.integers(1, max(self._types, 2), len(rows))
        new[:, TYPE] = (rows[:, TYPE] + shift) % self._types
        return np.where(chosen & self._free, new, rows).ravel()
