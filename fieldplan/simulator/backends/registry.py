"""The back ends by name."""

from fieldplan.simulator.backends.embedded import Embedded
from fieldplan.simulator.backends.flow import FlowBackend
from fieldplan.simulator.backends.interface import Backend

BACKENDS: dict[str, Backend] = {backend.name: backend for backend in (Embedded(), FlowBackend())}
