"""Numerical settings. They are part of a stored simulation's key."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

ENGINE_VERSION = "6"  # raise it with any change to results: see tests/simulator/test_pinned.py


@dataclass(frozen=True)
class Settings:
    """Time-step control, solver tolerances, upscaling and the objective for a gradient."""

    first_step: float = 5.0  # days
    resolution: float = 30.0  # days: the accuracy aimed at is that of implicit steps this long
    longest_step: float = 0.06  # share of the schedule's length
    step_growth: float = 2.0  # the ratio of a step to the one before, at most
    rate_tolerance: float = 0.0015  # on a step's change in rates, times its share of the schedule
    front_tolerance: float = 0.015  # the same for the cells' net inflows
    extrapolation: float = 0.9  # 0 keeps every step first order in time
    newton_tolerance: float = 0.03  # on the summed residual, as a share of the wells' throughput
    newton_iterations: int = 14  # before the step is cut
    linear_tolerance: float = 0.1  # half of it with gas, where a Newton iteration costs more

    merge: tuple[int, int, int] = (1, 1, 1)  # cells along i, j and k in one upscaled cell
    # Rows of a day, then the value of a unit of oil, water, injected water, gas and injected gas
    # that flows up to that day. With any rows, the run also gives the gradient of the total value.
    objective_weights: tuple[tuple[float, ...], ...] = ()

    def __post_init__(self) -> None:  # JSON gives lists
        object.__setattr__(self, "merge", tuple(self.merge))
        object.__setattr__(self, "objective_weights", tuple(map(tuple, self.objective_weights)))

    def to_json(self) -> dict[str, Any]:
        """Returns the settings as they are stored, and hashed into a simulation's key."""
        stored = dict(vars(self))
        stored["worth"] = stored.pop("objective_weights")  # the released name
        return stored

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> "Settings":
        given = dict(stored)
        return Settings(objective_weights=given.pop("worth"), **given)

    @staticmethod
    def upscaled(merge: tuple[int, int, int]) -> "Settings":
        """Returns settings for an upscaled model, with longer steps and looser tolerances."""
        is_wide = merge[0] > 1  # merged columns smear fronts more than still longer steps do
        return Settings(
            first_step=20.0,
            resolution=180.0 if is_wide else 90.0,
            longest_step=0.12,
            rate_tolerance=0.02 if is_wide else 0.006,
            front_tolerance=0.2 if is_wide else 0.06,
            newton_tolerance=0.05,
            merge=merge,
        )

    def cautious(self) -> "Settings":
        """Returns these settings with shorter steps and tighter tolerances, for a retry."""
        return replace(
            self,
            first_step=self.first_step / 5,
            resolution=self.resolution / 5,
            longest_step=self.longest_step / 5,
            step_growth=1.5,
            extrapolation=0.0,
            newton_tolerance=self.newton_tolerance / 5,
            newton_iterations=2 * self.newton_iterations,
            linear_tolerance=self.linear_tolerance / 10,
        )
