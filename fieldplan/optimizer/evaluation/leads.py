"""The plans that a search thinks best, for its progress and a stop. They never steer it."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from fieldplan.problem.plan import Plan


@dataclass(frozen=True)
class Lead:
    """A plan that has not been scored on every realization."""

    plan: Plan
    mean: float  # an estimate of its mean NPV on the whole ensemble


class Leads:
    """`compared` is the best of the finished rounds. `in_round` beats it by the present round.

    A round's own few realizations may flatter a plan, so a stop scores both.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self, compared: Lead | None = None, incumbent: Lead | None = None) -> None:
        """The next round's gains in the mean count from the `incumbent`, if there is one."""
        self.compared, self._incumbent = compared, incumbent
        self.in_round: Lead | None = None
        self._values: dict[Hashable, dict[Plan, float]] = defaultdict(dict)

    def restate(self, plan: Plan, restated: Plan) -> None:
        """Notes that the round runs a plan in another form, such as with more control steps."""
        if self._incumbent and self._incumbent.plan == plan:
            self._incumbent = Lead(restated, self._incumbent.mean)

    def note(self, source: Hashable, values: Mapping[Plan, float]) -> None:
        """Takes in values that can be compared with all others from that source."""
        if (incumbent := self._incumbent) is None:
            return
        known = self._values[source]
        known.update(values)
        if math.isfinite(before := known.get(incumbent.plan, math.nan)):
            best = max(known, key=known.__getitem__)
            gain = known[best] - before
            self.in_round = Lead(best, incumbent.mean + gain) if gain > 0 else None
