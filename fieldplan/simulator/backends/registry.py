"""The back ends by name."""

from typing import Literal

from fieldplan.simulator.backends.approximation import Approximation
from fieldplan.simulator.backends.embedded import Embedded
from fieldplan.simulator.backends.flow_backend import FlowBackend
from fieldplan.simulator.backends.interface import Backend

BackendName = Literal["fieldplan", "flow"]

ConfirmingBackend = Literal["flow"]  # those that can confirm a job's gain
EXTERNAL_COST = 30  # roughly, of a run on a separate program, in runs of the embedded simulator
DEFAULT_BACKEND: Backend = Embedded()
BACKENDS: dict[str, Backend] = {each.name: each for each in (DEFAULT_BACKEND, FlowBackend())}

_APPROXIMATION = Approximation()
# Those that a stored simulation may name. A job may name only those in BACKENDS.
ALL_BACKENDS: dict[str, Backend] = {**BACKENDS, _APPROXIMATION.name: _APPROXIMATION}


def approximation_of(backend: Backend) -> Backend:
    """The back end that runs the upscaled models and gradients of a job on this one."""
    return backend if backend.can.gradients and backend.can.upscaled_models else _APPROXIMATION
