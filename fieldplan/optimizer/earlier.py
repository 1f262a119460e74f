"""A job that cannot be replayed, since the simulator or the search has changed since it ran."""

from dataclasses import dataclass
from typing import Any

from fieldplan.job.stage import Stage
from fieldplan.problem.plan import Plan


@dataclass(frozen=True)
class EarlierRun:
    """What a job had stored when it stopped under another version of the engine or the search."""

    result: dict[str, Any]
    history: list[dict[str, Any]]

    def plans(self) -> list[Plan]:
        """The plans that its search had found."""
        found = (self.result["best"], *self.result.get("trade_off", ()))
        return [Plan.from_json(plan) for plan in found if plan]

    def stage(self, number: int, stage: Stage) -> tuple[int, str | None]:
        """The simulations that a stage had spent, and its stop reason if it is not to go on."""
        ended = self.result["stages"]
        if number > len(ended):
            under_way = self.result["simulations"] - sum(each["simulations"] for each in ended)
            return under_way if number == len(ended) + 1 else 0, None
        spent, reason = ended[number - 1]["simulations"], ended[number - 1]["stop_reason"]
        # The last stage's budget may have been raised since.
        goes_on = number == len(ended) and reason == "budget" and self._could_go_on(stage, spent)
        return spent, None if goes_on else reason

    def _could_go_on(self, stage: Stage, spent: int) -> bool:
        is_last = self.result["simulations"] == sum(s["simulations"] for s in self.result["stages"])
        return is_last and stage.simulations - spent > len(
            (self.result["best"] or {}).get("npv", ())
        )
