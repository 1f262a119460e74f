"""A search's progress, as the rows of history.csv."""

from collections.abc import Sequence
from typing import Any

from fieldplan.optimizer.evaluation.best import ScoredPlans
from fieldplan.optimizer.evaluation.budget import Budget
from fieldplan.optimizer.evaluation.failures import Failures


class SearchHistory:
    """`names` are those of the job's realizations."""

    def __init__(
        self, names: Sequence[str], budget: Budget, failures: Failures, scored: ScoredPlans
    ) -> None:
        self._names, self._budget, self._failures, self._scored = names, budget, failures, scored
        self.stage, self.method = 0, "initial"
        self.rows: list[dict[str, Any]] = []
        self.model_checks: list[dict[str, Any]] = []  # `copies` in result.json

    def add(self, realizations: Sequence[int], **found: Any) -> None:
        """Adds a row for work on these realizations. `found` gives or replaces its columns."""
        best, names = self._scored.best, [self._names[n] for n in realizations]
        row = {
            "stage": self.stage,
            "method": self.method,
            "simulations": self._budget.spent,
            "failed_simulations": self._failures.total,
            "objective": None,
            "best_mean": float(best.npvs.mean()) if best else None,
            "best_min": float(best.npvs.min()) if best else None,
            "realizations": "all" if len(names) == len(self._names) else " ".join(names),
        }
        self.rows.append(row | found)

    def add_model_check(self, realizations: Sequence[int], cost: float, **found: Any) -> None:
        """Records how an upscaled model compared with the full one. `cost` is in full runs."""
        self.add(realizations, **found)
        where = {"stage": self.stage, "simulations": self._budget.spent}
        self.model_checks.append(where | found | {"cost": round(cost, 4)})
