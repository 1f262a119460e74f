"""The settings of each method that a stage can name. optimizer/methods/ has the algorithms."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from fieldplan.job.quantities import Cells, Count, Days, Fraction, Ratio, Whole
from fieldplan.job.section import invalid_key, suggestion
from fieldplan.job.stage import Share, Stage


class LocalStage(Stage):
    """The keys that `stosag` and `gps` share."""

    can_vary: ClassVar[tuple[str, ...]] = ("location", "trajectory", "controls")

    constraints: Literal["repair", "penalty"] | None = None

    @model_validator(mode="after")
    def _constrains_paths(self) -> Self:
        if self.constraints and "trajectory" not in self.vary:
            raise invalid_key("constraints", "needs trajectory in vary")
        return self

    @property
    def penalised(self) -> bool:
        return self.constraints == "penalty"

    @property
    def is_plain(self) -> bool:
        """Whether it maximises the mean NPV, with no constraint that needs a penalty."""
        return self.objective == "mean" and not self.penalised


class StosagStage(LocalStage):
    """Steepest ascent on a stochastic gradient."""

    method: Literal["stosag"]
    perturbations: Annotated[Count, Field(le=10_000)] | None = None
    perturbation_size: Share = 0.03
    correlation_time: Days | None = None
    location_step: Cells = 5
    trajectory_step: Ratio | None = None
    control_step_size: Share = 0.2
    cuts: Annotated[Whole, Field(le=20)] = 5
    resamples: Count | None = None


class GpsStage(LocalStage):
    """General pattern search."""

    can_vary = ("location", "trajectory", "perforations", "controls")
    method: Literal["gps"]
    location_mesh: Cells = 1
    trajectory_mesh: Ratio | None = None
    control_mesh: Share = 0.2
    min_control_mesh: Share = 0.01
    repeats: Whole = 5


def chooses_wells(vary: Any) -> bool:
    """Whether these variables decide which wells are drilled, or in what order."""
    return isinstance(vary, list | tuple) and ("selection" in vary or "order" in vary)


class GaStage(Stage):
    """A genetic algorithm."""

    can_vary = ("selection", "type", "order", "location", "trajectory", "perforations", "controls")

    method: Literal["ga"]
    population: Annotated[Count, Field(ge=2, le=10_000)] = 50
    generations: Count | None = None
    crossover_rate: Fraction = 0.9
    mutation_rate: Fraction = 0.01

    @model_validator(mode="before")
    @classmethod
    def _crosses_less_when_choosing(cls, given: Any) -> Any:
        if isinstance(given, dict) and chooses_wells(given.get("vary")):
            return {"crossover_rate": 0.8} | given
        return given

    @model_validator(mode="after")
    def _moves_wells_in_another_stage(self) -> Self:
        for name in ("location", "trajectory", "perforations"):
            if chooses_wells(self.vary) and name in self.vary:
                raise invalid_key("vary", f"{name} needs a stage apart from selection and order")
        return self


class DevelopmentStage(Stage):
    """A search of count, type and location, then StoSAG and GPS on the locations alone."""

    can_vary = ("count", "type", "location")

    population: Annotated[Count, Field(ge=2, le=10_000)] = 50
    generations: Count = 50
    crossover_rate: Fraction = 0.9
    mutation_rate: Fraction = 0.01
    local_search: tuple[Literal["stosag", "gps"], ...] = ("stosag", "gps")
    local_share: Fraction = 0.2
    perturbations: Annotated[Count, Field(le=10_000)] | None = None
    location_step: Cells = 5
    cuts: Annotated[Whole, Field(le=20)] = 4
    resamples: Count = 2
    location_mesh: Cells = 1

    @property
    def local_methods(self) -> tuple[str, ...]:
        return self.local_search if "location" in self.vary else ()


class IterativeStage(DevelopmentStage):
    """By turns, a genetic algorithm on count and type, and a local search on locations."""

    method: Literal["iterative"]
    ga_generations: Count = 4
    stosag_iterations: Count = 5
    gps_directions: Count = 20


class MixedGaStage(DevelopmentStage):
    """A genetic algorithm on count, type and location at once."""

    method: Literal["mixed-ga"]
    patience: Count = 10


class GenocopStage(DevelopmentStage):
    """A genetic algorithm that repairs a crowded plan by blending it with a feasible one."""

    method: Literal["genocop"]
    patience: Count = 10
    replacement_rate: Fraction = 0.25


class PriorityStage(Stage):
    """StoSAG on a priority for each candidate."""

    can_vary = ("selection", "type", "order")

    method: Literal["priority-stosag"]
    population: Annotated[Count, Field(le=10_000)] = 50
    perturbations: Annotated[Count, Field(le=10_000)] = 10
    priority_spread: Ratio = 0.2
    type_spread: Ratio = 0.5
    step_size: Ratio = 0.5
    cuts: Annotated[Whole, Field(le=20)] = 3
    resamples: Count = 5


class AdjointStage(Stage):
    """A bounded quasi-Newton method on adjoint gradients."""

    can_vary = ("controls",)
    needs_gradients = True

    method: Literal["adjoint"]
    control_step_size: Share = 0.2
    subset: Literal["all", "fixed"] | None = None


class RateGradientStage(Stage):
    """Opens every candidate as every type, and drops the wells whose rates fall to zero."""

    can_vary = ("selection", "type", "controls")
    needs_gradients = True

    method: Literal["rate-gradient"]
    objective: Literal["mean"] = "mean"
    subset: Literal["all", "fixed"] | None = None
    cuts: Annotated[Whole, Field(le=20)] = 5

    @model_validator(mode="after")
    def _chooses_by_rates(self) -> Self:
        if not {"selection", "controls"} <= set(self.vary):
            raise invalid_key(
                "vary", "rate-gradient chooses wells by rate: give selection and controls"
            )
        if (self.control_steps or 1) > 1:
            raise invalid_key("control_steps", "rate-gradient has one rate for a well's whole life")
        return self


class AutoStage(Stage):
    """Chooses its own methods, upscaled models and realizations."""

    can_vary = (
        "count",
        "selection",
        "type",
        "order",
        "location",
        "trajectory",
        "perforations",
        "controls",
    )

    method: Literal["auto"]
    # False keeps it to the full model. It is left out of a stored job unless it is given, so
    # that a job from before this key is still found.
    approximate: bool | None = None

    @model_validator(mode="after")
    def _has_no_subset(self) -> Self:
        if self.subset:
            raise invalid_key("subset", "auto chooses its own realizations")
        return self


METHODS: dict[str, type[Stage]] = {
    "ga": GaStage,
    "stosag": StosagStage,
    "gps": GpsStage,
    "iterative": IterativeStage,
    "mixed-ga": MixedGaStage,
    "genocop": GenocopStage,
    "priority-stosag": PriorityStage,
    "adjoint": AdjointStage,
    "rate-gradient": RateGradientStage,
    "auto": AutoStage,
}


def _names_a_method(stage: Any) -> Any:
    if isinstance(stage, Stage):
        return stage
    if not isinstance(stage, Mapping):
        raise ValueError("expected keys with values: vary, method and simulations")
    if "method" not in stage:
        raise invalid_key("method", f"is required: one of {', '.join(METHODS)}")
    if str(method := stage["method"]) not in METHODS:
        raise invalid_key("method", f"unknown method {method!r}; {suggestion(method, METHODS)}")
    return stage


def _tag(stage: Any) -> str:
    return f"<{stage.method if isinstance(stage, Stage) else stage['method']}>"


if TYPE_CHECKING:
    AnyStage = Stage
else:
    AnyStage = Annotated[
        reduce(operator.or_, (Annotated[kind, Tag(f"<{name}>")] for name, kind in METHODS.items())),
        Discriminator(_tag),
        BeforeValidator(_names_a_method),
    ]
