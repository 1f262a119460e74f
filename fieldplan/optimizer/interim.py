"""What a search has to show before its end. Nothing here changes what it goes on to ask for."""

from typing import Any

import numpy as np

from fieldplan.optimizer.evaluation.best import Scored
from fieldplan.optimizer.evaluation.evaluator import Evaluator
from fieldplan.optimizer.evaluation.leads import Lead
from fieldplan.problem.plan import Plan


class Interim:
    """`stored` is the best plan that the job handed back when it last stopped, if any."""

    def __init__(self, evaluator: Evaluator, stored: dict[str, Any] | None) -> None:
        self._evaluator = evaluator
        self._on_subset: Lead | None = None
        self._last_leader: Plan | None = None
        self._chosen_under: object = None  # the goal, realizations and best scored plan of then
        self._seen = 0  # of the evaluator's simulated plans
        self._stored: Scored | None = None
        if stored:
            npvs = [stored["npv"][each.name] for each in evaluator.problem.realizations]
            self._stored = Scored(Plan.from_json(stored), np.array(npvs))

    def best(self) -> Scored | None:
        """The best scored plan. One that was scored at a stop counts until the search passes it."""
        own, stored, goal = self._evaluator.best, self._stored, self._evaluator.goal
        if own and stored and stored.npvs.mean() >= goal.floor:
            return max(own, stored, key=lambda scored: goal.value(scored.npvs))
        return own

    def leads(self) -> list[Lead]:
        """The plans that the search thinks best, the best first, if they are yet to be scored."""
        evaluator = self._evaluator
        stage = evaluator.stage
        if stage and stage.subset not in (None, "all") and (plan := self._leader()):
            npvs = evaluator.cache.npvs(plan, evaluator.in_use)
            # It is remembered, since a method turns to other realizations to check a plan.
            if self.runs_to_score(plan) and not np.isnan(npvs).any():
                self._on_subset = Lead(plan, evaluator.mean(npvs))
        leads = filter(None, (evaluator.leads.in_round, evaluator.leads.compared, self._on_subset))
        return [lead for lead in leads if self.runs_to_score(lead.plan)]

    def _leader(self) -> Plan | None:
        """Compares only the newer plans if it can, since a long search has thousands."""
        evaluator, last = self._evaluator, self._last_leader
        under = evaluator.goal, evaluator.in_use, evaluator.best and evaluator.best.plan
        newer, self._seen = evaluator.simulated[self._seen :], len(evaluator.simulated)
        # A leader that has run again may have failed, or lost on the ensemble.
        still_leads = under == self._chosen_under and last not in newer
        among = [last, *newer] if last and still_leads else None
        self._last_leader, self._chosen_under = evaluator.leader(among), under
        return self._last_leader

    def runs_to_score(self, plan: Plan) -> int:
        """The simulations that it would take to score a plan on every realization."""
        cache = self._evaluator.cache
        if cache.has_failed(plan) or (self._stored and self._stored.plan == plan):
            return 0
        return len(self._evaluator.ensemble) - len(cache.earnings(plan))
