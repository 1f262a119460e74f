"""The NPVs that a search already knows, so that it asks for no simulation twice."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from fieldplan.problem.plan import Plan
from fieldplan.problem.problem import Problem
from fieldplan.simulator.model import Floats


class NpvCache:
    """Of the full model. Plans with the same schedule share their simulations."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._digests: dict[Plan, str] = {}
        self._earnings: dict[str, dict[int, float]] = {}  # by digest, then by realization

    @property
    def plans(self) -> Iterable[Plan]:
        """Every plan that has been asked about, in order."""
        return self._digests

    def digest(self, plan: Plan) -> str:
        """The hash of the plan's schedule."""
        digest = self._digests.get(plan)
        if digest is None:
            digest = self._digests[plan] = self._problem.schedule(plan).digest()
        return digest

    def earnings(self, plan: Plan) -> dict[int, float]:
        """The NPV before well costs on each realization that has answered. NaN for a failure."""
        return self._earnings.setdefault(self.digest(plan), {})

    def npvs(self, plan: Plan, realizations: Sequence[int]) -> Floats:
        """NaN where the simulation failed, or has not been run."""
        known = self.earnings(plan)
        earnings = np.array([known.get(realization, np.nan) for realization in realizations])
        return earnings - self._problem.economics.well_costs(plan)

    def has_failed(self, plan: Plan) -> bool:
        return any(map(math.isnan, self.earnings(plan).values()))

    def missing(self, pairs: Sequence[tuple[Plan, int]]) -> dict[tuple[str, int], Plan]:
        """The simulations that these plans still need, by digest and realization."""
        keyed = {(self.digest(plan), realization): plan for plan, realization in pairs}
        return {key: plan for key, plan in keyed.items() if key[1] not in self.earnings(plan)}
