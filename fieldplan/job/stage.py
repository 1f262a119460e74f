"""A stage of a job: what it varies, for which objective, and with what budget."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, Tag, model_validator

from fieldplan.job.quantities import Count, Fraction
from fieldplan.job.section import Section, ValueOrList, ValueOrMapping, invalid_key, suggestion
from fieldplan.job.well_types import WellType

VARIABLES = (
    "count",
    "selection",
    "order",
    "type",
    "location",
    "trajectory",
    "perforations",
    "controls",
)

DEFAULT_BATCH = 8  # a laptop's cores

Share = Annotated[Fraction, Field(gt=0)]  # above 0, and up to 1
Segments = Annotated[Count, Field(le=50)]


class Stage(Section):
    """The keys that every method takes."""

    can_vary: ClassVar[tuple[str, ...]]
    needs_gradients: ClassVar[bool] = False

    method: str
    vary: Annotated[tuple[str, ...], Field(min_length=1)]
    simulations: Count
    objective: Literal["mean", "min", "cvar"] = "mean"
    tail: Share | None = None
    keep_mean: (
        Annotated[
            Annotated[Share, Tag("<value>")]
            | Annotated[tuple[Share, ...], Field(min_length=1, max_length=20), Tag("<list>")],
            ValueOrList,
        ]
        | None
    ) = None
    segments: (
        Annotated[
            Annotated[Segments, Tag("<value>")]
            | Annotated[dict[WellType, Segments], Tag("<mapping>")],
            ValueOrMapping,
        ]
        | None
    ) = None
    max_turn: Annotated[float, Field(gt=0, le=90)] | None = None
    control_steps: Annotated[Count, Field(le=1000)] | None = None
    batch: Count = DEFAULT_BATCH
    screening: bool = True
    subset: Literal["all", "fixed", "per-step", "adaptive"] | None = None

    @classmethod
    def check_vary(cls, vary: tuple[str, ...], method: str) -> None:
        for name in vary:
            if name not in VARIABLES:
                raise invalid_key(
                    "vary", f"unknown variable {name!r}; {suggestion(name, VARIABLES)}"
                )
            if name not in cls.can_vary:
                *others, last = cls.can_vary
                able = f"{', '.join(others)} and {last}" if others else last
                raise invalid_key("vary", f"{method} cannot vary {name}, only {able}")
            if vary.count(name) > 1:
                raise invalid_key("vary", f"{name} is given twice")

    @model_validator(mode="after")
    def _can_vary_what_is_asked(self) -> Self:
        self.check_vary(self.vary, self.method)
        if self.control_steps and "controls" not in self.vary:
            raise invalid_key("control_steps", "needs controls in vary")
        for key in ("segments", "max_turn", "trajectory_step", "trajectory_mesh"):
            if getattr(self, key, None) and "trajectory" not in self.vary:
                raise invalid_key(key, "needs trajectory in vary")
        return self

    @model_validator(mode="after")
    def _settings_suit_the_objective(self) -> Self:
        if self.keep_mean and self.objective == "mean":
            raise invalid_key("keep_mean", "needs objective: min or cvar")
        if self.tail and self.objective != "cvar":
            raise invalid_key("tail", "needs objective: cvar")
        if isinstance(self.keep_mean, tuple) and len(set(self.keep_mean)) < len(self.keep_mean):
            raise invalid_key("keep_mean", "has a share twice")
        return self

    @property
    def penalised(self) -> bool:
        """Whether plans that break a limit on well paths are simulated, under a penalty."""
        return False
