"""Small changes to a plan, each of one well, for every kind of variable."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fieldplan.job.well_types import Cell, Points, WellType
from fieldplan.optimizer.variables.controls import to_shares, with_shares
from fieldplan.optimizer.variables.perforations import reperforated
from fieldplan.optimizer.variables.trajectories import Trajectories
from fieldplan.optimizer.variables.variable import Options
from fieldplan.problem.completions import Site
from fieldplan.problem.decisions.drilling import drilled_in_order, ranks_of
from fieldplan.problem.decisions.siting import sited_wells
from fieldplan.problem.paths.repair import repaired
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.problem.problem import Problem

KINDS = {
    "count": ("drop", "add"),
    "selection": ("swap",),
    "type": ("retype",),
    "order": ("reorder",),
    "location": ("nudge", "shift", "jump"),
    "trajectory": ("bend",),
    "perforations": ("reperforate",),
}


@dataclass(frozen=True)
class Move:
    """One well leaves the plan, one enters it, or both. What is not given stays as it is."""

    out: str | None
    into: str | None
    type: WellType | None = None
    cell: Cell | None = None
    rank: int | None = None  # in the order of drilling
    path: Points = ()
    intervals: frozenset[int] = frozenset()  # to be open
    retuning: float = 0.0  # added to its controls, as a share of their range


class Moves:
    """Draws random moves of the kinds that a stage's variables allow, and applies them to plans."""

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        self._problem, self._options, self._vary = problem, options, options.vary
        if problem.job.wells.max_count and "selection" in self._vary:
            self._vary = (*self._vary, "count")  # any number of the candidates may be chosen
        self.varies_controls = "controls" in self._vary
        self.places = tuple(name for name in ("location", "trajectory") if name in self._vary)
        self.kinds = [kind for name, kinds in KINDS.items() if name in self._vary for kind in kinds]
        if self.varies_controls and not problem.backend.can.gradients:
            self.kinds.append("retune")
        spares = (
            len(problem.choices.opening_days) - len(start.wells) if "count" in self._vary else 0
        )
        spares *= not problem.candidates
        wells = [c.well for c in problem.candidates.values()]
        wells += [*start.wells, *sited_wells(problem.constraints, spares, start.wells)]
        self._pool = {well.name: well for well in wells}
        self._potential = {kind: problem.oil_map.potential(kind) for kind in problem.rules}
        self._clash = lru_cache(maxsize=8192)(problem.constraints.clash)
        self._paths: Callable[[Plan], Trajectories] = lru_cache(maxsize=1)(
            lambda plan: Trajectories(problem, plan, options)
        )
        self.applied = lru_cache(maxsize=8192)(self._applied)
        self._room = lru_cache(maxsize=1)(self._room_beside)
        self._columns = problem.oil_map.columns_with_oil
        self.stride = 1  # the least move, in cells, that the model in use can see

    def reach(self, plan: Plan) -> float:
        """A third of the usual distance between wells, in cells."""
        return max(math.sqrt(self._columns / max(len(plan.wells) + len(plan.existing), 4)) / 3, 1.0)

    def drawn(self, kind: str, plan: Plan, random: np.random.Generator) -> Move | None:
        """A random move of this kind, or None if the draw gives none."""
        problem = self._problem
        if kind == "add":
            room = len(plan.wells) < len(problem.choices.opening_days)
            return self._added_well(plan, None, random) if room else None
        if not plan.wells:
            return None
        well = plan.wells[random.integers(len(plan.wells))]
        name = well.name
        if kind in ("drop", "swap"):
            if name in problem.constraints.fixed:
                return None
            return Move(name, None) if kind == "drop" else self._added_well(plan, name, random)
        if kind == "retype":
            return Move(name, name, self._type(well, random))
        if kind == "reorder":
            return Move(name, name, rank=int(random.integers(len(plan.wells))))
        if kind == "reperforate":
            return self._reperforation(well, random)
        if kind == "retune":
            adjustable = [w for w in plan.wells if problem.rules.of(w.name, w.type).adjustable]
            name = adjustable[random.integers(len(adjustable))].name if adjustable else ""
            return Move(name, name, retuning=round(random.normal(0, 0.35), 2)) if name else None
        if kind == "bend":
            return self._bend(plan, well, random)
        if not self._is_movable(well):
            return None
        if kind == "jump":
            return Move(name, name, cell=self._site(plan, well.type, random))
        if kind == "nudge":
            step = float(self.stride) * random.integers(-1, 2, 2)
        else:
            step = random.normal(0, max(self.reach(plan), 1.5 * self.stride), 2).round()
        cell = (well.cell[0] + int(step[0]), well.cell[1] + int(step[1]))
        return Move(name, name, cell=cell) if problem.layout.allows(well, cell) else None

    def _applied(self, move: Move, plan: Plan) -> Plan | None:
        """The plan after a move.

        None if that breaks a constraint, changes nothing or does not fit.
        """
        problem, named = self._problem, {well.name: well for well in plan.wells}
        if (move.out and move.out not in named) or (move.into != move.out and move.into in named):
            return None
        wells = [well for well in plan.wells if well.name != move.out]
        if move.into:
            well = named.get(move.into) or self._pool[move.into]
            day = named[move.out].start_day if move.out else math.inf
            well = replace(problem.completions.retyped(well, move.type or well.type), start_day=day)
            well = problem.path_limits.along(well, move.path) if move.path else well
            well = replace(well, cell=move.cell) if move.cell else well
            well = reperforated(problem, well, set(move.intervals)) if move.intervals else well
            if move.retuning:
                shares = to_shares(problem, well, len(well.controls)) + move.retuning
                well = with_shares(problem, well, shares.clip(0, 1))
            if not (move.cell or move.path or self._fits(well, wells, move)):
                return None
            wells.insert(list(named).index(move.out) if move.out else len(wells), well)
        if len(wells) > len(problem.choices.opening_days):
            return None
        turns: list[float] = [*ranks_of([well.start_day for well in wells])]
        if move.rank is not None:
            n = list(named).index(move.into or "")
            turns[n] = move.rank + math.copysign(0.5, move.rank - turns[n])
        made: Plan | None = replace(
            plan, wells=drilled_in_order(wells, ranks_of(turns), problem.choices.opening_days)
        )
        if made and move.cell:
            made = problem.layout.repair(made)
        if made and move.path and move.into:
            made = repaired(problem.path_limits, made, [move.into])
        if not made or made == plan or not made.has_producer or problem.path_limits.breach(made):
            return None
        return made

    def repaired(self, plan: Plan, moved: Collection[str]) -> Plan | None:
        """The plan within its constraints, after these wells have moved. None if it cannot be."""
        limits, made = self._problem.path_limits, self._problem.layout.repair(plan)
        if made and any(well.path for well in made.wells):
            made = repaired(limits, made, moved)
        return made if made and not limits.breach(made) else None

    def may_move(self, well: PlannedWell) -> bool:
        how = "trajectory" if well.path else "location"
        return how in self._vary and well.name not in self._problem.layout.pinned

    def _fits(self, well: PlannedWell, others: list[PlannedWell], move: Move) -> bool:
        problem = self._problem
        if move.type and not (problem.candidates or problem.layout.allows(well, well.cell)):
            return False
        if move.type and not problem.completions.can_flow(Site.of(well)):
            return False
        if move.into == move.out:
            return True
        bare = [replace(w, controls=(), start_day=0.0) for w in (well, *others)]
        return not any(self._clash(bare[0], other) for other in bare[1:])

    def _is_movable(self, well: PlannedWell) -> bool:
        return "location" in self._vary and not (
            well.path or well.name in self._problem.layout.pinned
        )

    def _type(self, well: PlannedWell, random: np.random.Generator) -> WellType:
        problem = self._problem
        kinds = problem.choices.types_of(well) if "type" in self._vary else (well.type,)
        return kinds[random.integers(len(kinds))]

    def _added_well(self, plan: Plan, out: str | None, random: np.random.Generator) -> Move | None:
        drilled = {well.name for well in plan.wells}
        undrilled = [well for name, well in self._pool.items() if name not in drilled]
        if not undrilled:
            return None
        well = undrilled[random.integers(len(undrilled))]
        kind = self._type(well, random)
        anywhere = out is None and self._is_movable(well)
        return Move(out, well.name, kind, self._site(plan, kind, random) if anywhere else None)

    def _room_beside(self, plan: Plan) -> dict[WellType, np.ndarray]:
        problem, cells = self._problem, [well.cell for well in (*plan.wells, *plan.existing)]
        room = problem.oil_map.room(cells, len(cells) + 1)
        return {
            kind: (potential * room * problem.layout.free_columns(kind, cells)).cumsum()
            for kind, potential in self._potential.items()
        }

    def _site(self, plan: Plan, kind: WellType, random: np.random.Generator) -> Cell | None:
        """A free column, the more likely for its oil and its distance from the wells."""
        merit = self._room(plan)[kind]
        if not merit[-1]:
            return None
        i, j = divmod(
            int(merit.searchsorted(merit[-1] * random.random())), self._problem.layout.shape[1]
        )
        return i + 1, j + 1

    def _reperforation(self, well: PlannedWell, random: np.random.Generator) -> Move | None:
        """Opens or closes a run of neighbouring intervals, most often a short one."""
        allowed, now = self._problem.completions.intervals(well)
        first = int(random.integers(len(allowed)))
        run = set(allowed[first : first + int(random.geometric(min(4 / len(allowed), 0.7)))])
        intervals = set(now) - run if allowed[first] in now else set(now) | run
        return Move(well.name, well.name, intervals=frozenset(intervals)) if intervals else None

    def _bend(self, plan: Plan, well: PlannedWell, random: np.random.Generator) -> Move | None:
        size = self.reach(plan) * 0.25 ** random.random()
        bent = self._paths(plan).bent(plan.wells.index(well), size, random)
        return Move(well.name, well.name, path=bent.path) if bent and bent.path else None
