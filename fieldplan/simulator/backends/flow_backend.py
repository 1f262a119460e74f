"""OPM Flow as a back end. The module `flow` runs the program, and is imported on first use."""

from __future__ import annotations

import errno
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldplan.errors import SimulationError
from fieldplan.simulator.backends.interface import (
    Backend,
    Capabilities,
    Check,
    DeckRun,
    NumericalSettings,
    Prepared,
    Say,
    ShareHistory,
)
from fieldplan.simulator.settings import Settings

if TYPE_CHECKING:
    from fieldplan.simulator.deck import Deck
    from fieldplan.simulator.files import DeckFiles

_FREE_BYTES = 1 << 20
_FREE_BYTES_AFTER_FAILURE = 64 << 20  # the failed run's own files have been removed by then


class FlowBackend(Backend):
    """The `flow` program on the PATH."""

    name = "flow"
    title = "OPM Flow"
    can = Capabilities(whole_deck=True)
    is_external = True
    # docs/validation.md has 1/27 to 1/90. On a small deck, a run's overhead counts for more.
    approximation_cost = 0.05

    def read(self, files: DeckFiles, keeps_schedule: bool) -> Deck:
        from fieldplan.simulator.backends.flow_deck import read_for_plans

        return read_for_plans(files)

    def is_available(self) -> bool:
        return shutil.which("flow") is not None

    def engine_version(self) -> str:
        from fieldplan.simulator.backends.flow import engine_version

        return engine_version()

    def make_ready(self, say: Say) -> None:
        self.engine_version()

    def key_settings(self, asked: Settings | None = None) -> dict[str, Any]:
        from fieldplan.simulator.backends.flow import FlowSettings

        return {name: v for name, v in asdict(FlowSettings()).items() if name != "workarounds"}

    def own_settings(self, stored: Mapping[str, Any]) -> NumericalSettings:
        from fieldplan.simulator.backends.flow import FlowSettings

        return FlowSettings(**stored)

    def prepare(self, files: DeckFiles, share: ShareHistory | None = None) -> Prepared:
        from fieldplan.simulator.backends.flow import Flow

        return Flow(files, share)

    def run_as_written(
        self,
        path: Path,
        say: Say,
        on_start: Callable[[], None],
        check: Check | None = None,
        max_step: float | None = None,
    ) -> DeckRun:
        from fieldplan.simulator.backends.flow import run_as_written
        from fieldplan.simulator.deck import collect_files

        files = collect_files(path)
        on_start()
        try:
            run = run_as_written(files, path.parent.resolve(), check, max_step)
        except (TimeoutError, ChildProcessError) as error:
            raise SimulationError(f"the simulation was stopped: {error}") from None
        for warning in run.warnings:
            say(f"warning: {warning}")
        return run

    def full_scratch_disk(self, after_failure: bool = False) -> OSError | None:
        """Flow does not say when a full disk made it fail, and a failure is stored for good."""
        folder = tempfile.gettempdir()
        needed = _FREE_BYTES_AFTER_FAILURE if after_failure else _FREE_BYTES
        if shutil.disk_usage(folder).free < needed:
            return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), folder)
        return None
