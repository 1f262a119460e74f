"""The back ends by name."""

from typing import Literal

from fieldplan.simulator.backends.embedded import Embedded
from fieldplan.simulator.backends.flow_backend import FlowBackend
from fieldplan.simulator.backends.interface import Backend

BackendName = Literal["fieldplan", "flow"]

ConfirmingBackend = Literal["flow"]  # those that can confirm a job's gain
DEFAULT_BACKEND: Backend = Embedded()
BACKENDS: dict[str, Backend] = {each.name: each for each in (DEFAULT_BACKEND, FlowBackend())}
