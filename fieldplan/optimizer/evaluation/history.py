"""A search's progress, as the rows of history.csv."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fieldplan.optimizer.evaluation.best import ScoredPlans
from fieldplan.optimizer.evaluation.budget import Budget
from fieldplan.optimizer.evaluation.failures import Failures


def batch_columns(work: Sequence[float]) -> dict[str, float]:
    """The size of a batch whose simulations took this `work`, in full runs."""
    total, longest = math.fsum(work), max(work, default=0.0)
    return {"runs": len(work), "work": round(total, 4), "longest_run": round(longest, 4)}


def speed_up(rows: Iterable[Mapping[str, Any]], slots: int) -> float:
    """How many times faster than on one slot these rows' batches would run on so many."""
    batches = [(float(row["work"]), float(row["longest_run"])) for row in rows if row.get("work")]
    on_many = math.fsum(max(work / slots, longest) for work, longest in batches)
    return math.fsum(work for work, _ in batches) / on_many if on_many else 1.0


class SearchHistory:
    """`names` are those of the job's realizations."""

    def __init__(
        self, names: Sequence[str], budget: Budget, failures: Failures, scored: ScoredPlans
    ) -> None:
        self._names, self._budget, self._failures, self._scored = names, budget, failures, scored
        self.stage, self.method = 0, "initial"
        self.rows: list[dict[str, Any]] = []
        self.model_checks: list[dict[str, Any]] = []  # `copies` in result.json

    def add(self, on: Sequence[int], work: Sequence[float] = (), **found: Any) -> None:
        """Adds a row for a batch `on` some realizations. `found` gives or replaces its columns.

        `work` is that of each of its simulations, in full runs.
        """
        best, names = self._scored.best, [self._names[n] for n in on]
        row = {
            "stage": self.stage,
            "method": self.method,
            "simulations": self._budget.spent,
            "failed_simulations": self._failures.total,
            "objective": None,
            "best_mean": float(best.npvs.mean()) if best else None,
            "best_min": float(best.npvs.min()) if best else None,
            "realizations": "all" if len(names) == len(self._names) else " ".join(names),
            **batch_columns(work),
        }
        self.rows.append(row | found)

    def add_model_check(self, realizations: Sequence[int], cost: float, **found: Any) -> None:
        """Records how an upscaled model compared with the full one. `cost` is in full runs."""
        self.add(realizations, **found)
        where = {"stage": self.stage, "simulations": self._budget.spent}
        self.model_checks.append(where | found | {"cost": round(cost, 4)})
