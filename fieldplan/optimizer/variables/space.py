"""A stage's variables side by side in one vector, every value of which stands for a valid plan."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from fieldplan.optimizer.variables.controls import Controls
from fieldplan.optimizer.variables.locations import Locations
from fieldplan.optimizer.variables.perforations import Perforations
from fieldplan.optimizer.variables.trajectories import Trajectories
from fieldplan.optimizer.variables.variable import Options, Variable
from fieldplan.optimizer.variables.well_types import WellTypes
from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats

# Those that keep a plan's wells, by their names in `vary`, in the order in which they are written.
VARIABLES: dict[str, type[Variable]] = {
    "type": WellTypes,
    "location": Locations,
    "trajectory": Trajectories,
    "perforations": Perforations,
    "controls": Controls,
}


class Space:
    """Maps plans to vectors and back. What a stage does not vary comes from its starting plan."""

    def __init__(self, problem: Problem, start: Plan, options: Options) -> None:
        self._layout = problem.layout
        self._base = start
        self._parts = [
            kind(problem, start, options)
            for name, kind in VARIABLES.items()
            if name in options.vary
        ]
        sizes = [len(part.lower) for part in self._parts]
        self._cuts = np.cumsum(sizes)[:-1]
        self.lower = np.concatenate([part.lower for part in self._parts])
        self.upper = np.concatenate([part.upper for part in self._parts])
        self.discrete = np.repeat([part.discrete for part in self._parts], sizes)
        self.spread = np.concatenate(
            [part.spread * np.ones_like(part.lower) for part in self._parts]
        )
        self.on_paths = np.repeat([isinstance(part, Trajectories) for part in self._parts], sizes)
        self._decoded = lru_cache(maxsize=4096)(self._decode)
        self.start = self.vector(start)

    def vector(self, plan: Plan) -> Floats:
        return np.concatenate([part.read(plan) for part in self._parts])

    def plan(self, vector: Floats) -> Plan:
        return self._decoded(vector.tobytes())

    def repair(self, vector: Floats) -> Floats:
        """The vector of the plan that would really be simulated."""
        return self.vector(self.plan(vector))

    def perturbation(self, random: np.random.Generator) -> Floats:
        return np.concatenate([part.perturbation(random) for part in self._parts])

    def drawn(self, random: np.random.Generator) -> Floats:
        return np.concatenate([part.drawn(random) for part in self._parts])

    def mutated(self, vector: Floats, random: np.random.Generator) -> Floats:
        return np.concatenate([part.mutated(own, random) for part, own in self._split(vector)])

    def _split(self, vector: Floats) -> Iterator[tuple[Variable, Floats]]:
        return zip(self._parts, np.split(vector, self._cuts), strict=True)

    def _decode(self, vector: bytes) -> Plan:
        plan = self._base
        for part, own in self._split(np.frombuffer(vector).clip(self.lower, self.upper)):
            plan = part.write(plan, own)
        pairs = list(zip(plan.wells, self._base.wells, strict=True))
        # If no vertical well has moved, none needs to: a deck's own may share a column.
        stay = all(
            a.path or (a.cell == b.cell and self._layout.allows(a, a.cell)) for a, b in pairs
        )
        found = plan if stay else self._layout.repair(plan)
        for part in self._parts:
            found = found and part.repair(found)
        return found or self._base
