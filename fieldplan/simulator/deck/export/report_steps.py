"""Chooses an export's report steps, which every simulator takes as a limit on its time steps."""

import math

from fieldplan.simulator.deck.export.records import item_text

LONGEST_STEP = 30.0  # days
# Flow 2022.10 reopens a well that a limit closed whenever its target changes, and tests the limit
# only after a step. So the step after a change is short. In a much shorter one, Flow can fail to
# solve a well whose BHP has just been raised.
FIRST_STEP = 1.0  # days
# With equal implicit steps, the error in a declining well's total is at most a third of a step's
# share of the whole time. So this many keep it under 0.5%.
FEWEST_STEPS = 72
# How much longer each step is than the one before. Opening a well starts the larger transient.
GROWTH_AFTER_OPENING = 1.25
GROWTH_AFTER_CHANGE = 2.0


class ReportSteps:
    """Steps that start short after each change to the wells, and grow to the longest allowed.

    `life` is the length of the plan, in days.
    """

    def __init__(self, life: float) -> None:
        self._longest = self._usual = min(max(life / FEWEST_STEPS, FIRST_STEP), LONGEST_STEP)
        self._since_opening = self._since_change = math.inf  # days

    def limit(self, days: float) -> None:
        """Take no step longer than this from now on."""
        self._longest = min(days, self._usual)

    def restart(self, opens_a_well: bool) -> None:
        """Start again with short steps."""
        self._since_change = 0.0
        if opens_a_well:
            self._since_opening = 0.0

    def text(self, days: float) -> list[str]:
        """Return the lines of a TSTEP that advances by `days`."""
        steps = [f"{n}*" * (n > 1) + item_text(step) for n, step in self._through(days)]
        rows = [f" {' '.join(steps[n : n + 6])}" for n in range(0, len(steps), 6)]
        return ["TSTEP", "\n".join(rows) + " /", ""] if steps else []

    def _through(self, days: float) -> list[tuple[int, float]]:
        """Return the steps that add up to `days`, as repeat counts and lengths."""
        steps: list[tuple[int, float]] = []
        while days > 0:
            step = min(
                FIRST_STEP + (GROWTH_AFTER_OPENING - 1) * self._since_opening,
                FIRST_STEP + (GROWTH_AFTER_CHANGE - 1) * self._since_change,
            )
            if step >= self._longest or days <= 2 * step:
                count = max(math.ceil(days / min(step, self._longest) - 1e-9), 1)
                steps.append((count, days / count))
                passed = days
            else:
                steps.append((1, passed := round(step, 2)))
            days -= passed
            self._since_opening += passed
            self._since_change += passed
        return steps
