"""Oil field development optimisation under geological uncertainty. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fieldplan.errors import FieldplanError, InputError, SimulationError

__version__ = "0.1.0"

__all__ = [
    "FieldplanError",
    "InputError",
    "Result",
    "ServerError",
    "ServerUnavailable",
    "SimulationError",
    "evaluate",
    "load_result",
    "run",
]

# Imported on first use: commands must set their thread counts before NumPy loads.
_HOMES = {
    "run": "runner.calls",
    "evaluate": "runner.calls",
    "Result": "runner.result",
    "load_result": "runner.result",
    "ServerError": "client",
    "ServerUnavailable": "client",
}

if TYPE_CHECKING:
    from fieldplan.client import ServerError, ServerUnavailable
    from fieldplan.runner.calls import evaluate, run
    from fieldplan.runner.result import Result, load_result
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'fieldplan' has no attribute {name!r}")
        return getattr(import_module(f"fieldplan.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
