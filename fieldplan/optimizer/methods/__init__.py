"""The methods that a stage can name. Each is a `Stage` with its own settings and its own `run`."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Discriminator, Tag

from fieldplan.job.section import fault, suggestion
from fieldplan.optimizer.methods.adjoint import AdjointStage
from fieldplan.optimizer.methods.auto.method import AutoStage
from fieldplan.optimizer.methods.ga import GaStage
from fieldplan.optimizer.methods.genocop import GenocopStage
from fieldplan.optimizer.methods.gps import GpsStage
from fieldplan.optimizer.methods.iterative import IterativeStage
from fieldplan.optimizer.methods.mixed_ga import MixedGaStage
from fieldplan.optimizer.methods.priority import PriorityStage
from fieldplan.optimizer.methods.rate_gradient import RateGradientStage
from fieldplan.optimizer.methods.stage import Stage
from fieldplan.optimizer.methods.stosag import StosagStage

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
        raise fault("method", f"is required: one of {', '.join(METHODS)}")
    if str(method := stage["method"]) not in METHODS:
        raise fault("method", f"unknown method {method!r}; {suggestion(method, METHODS)}")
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
