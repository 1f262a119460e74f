"""Our own simulator as a back end."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fieldplan.errors import InputError
from fieldplan.simulator.backends.interface import (
    Backend,
    Capabilities,
    Check,
    DeckRun,
    Prepared,
    Say,
    ShareHistory,
    with_retry,
)
from fieldplan.simulator.settings import ENGINE_VERSION, Settings

if TYPE_CHECKING:
    from fieldplan.simulator.deck import Deck
    from fieldplan.simulator.files import DeckFiles
    from fieldplan.simulator.model import Floats, Model
    from fieldplan.simulator.schedule import Schedule


class Embedded(Backend):
    """The black-oil simulator in `fieldplan.simulator`, run within the calling process."""

    name = "fieldplan"
    title = "the embedded simulator"
    can = Capabilities(
        gradients=True, upscaled_models=True, restarts=True, cutbacks=True, saturations=True
    )

    def read(self, files: DeckFiles, keeps_schedule: bool) -> Deck:
        from fieldplan.simulator.deck import read_deck

        return read_deck(files)

    def is_available(self) -> bool:
        return True

    def engine_version(self) -> str:
        return ENGINE_VERSION

    def make_ready(self, say: Say) -> None:
        """Fills the kernels' cache on disk, so that worker processes do not each compile them."""
        from fieldplan.simulator.engine import compile_kernels, kernels_are_compiled

        if not kernels_are_compiled():
            say("Compiling the simulator. This happens once, and takes up to a minute.")
            compile_kernels()

    def key_settings(self, asked: Settings | None = None) -> dict[str, Any]:
        return (asked or Settings()).to_json()

    def own_settings(self, stored: Mapping[str, Any]) -> Settings:
        return Settings.from_json(stored)

    def is_full_model(self, stored: Mapping[str, Any]) -> bool:
        return tuple(stored["merge"]) == (1, 1, 1)

    def prepare(self, files: DeckFiles, share: ShareHistory | None = None) -> Prepared:
        from fieldplan.simulator.engine import Simulator

        return Simulator(self.read(files, keeps_schedule=True).model, share)

    def run_as_written(
        self,
        path: Path,
        say: Say,
        on_start: Callable[[], None],
        check: Check | None = None,
        max_step: float | None = None,
    ) -> DeckRun:
        from fieldplan.simulator.deck import collect_files

        deck = self.read(collect_files(path), keeps_schedule=True)
        for warning in deck.warnings:  # now, so that the user need not wait for them
            say(f"warning: {warning}")
        if not deck.schedule.end:
            raise InputError(str(path), "has no TSTEP or DATES, so there is nothing to simulate")
        on_start()
        self.make_ready(say)

        from fieldplan.simulator.engine import Simulator
        from fieldplan.simulator.step_check import step_warnings

        model, started = deck.model, time.perf_counter()
        schedule = deck.schedule.with_max_step(max_step)
        simulate = partial(self.simulate, Simulator(model), stored=self.key_settings(), check=check)
        production = simulate(schedule)
        seconds = time.perf_counter() - started
        found = [*production.warnings, *step_warnings(schedule, production, simulate)]
        for warning in found:
            say(f"warning: {warning}")
        warnings = [*deck.warnings, *found]
        report_days = [period.end for period in deck.schedule.periods]
        start = model.start
        if (restart := deck.restart) and restart.day:
            production, start = restart.continued(production, model), restart.origin
            report_days = [restart.day + day for day in (0.0, *report_days)]
        return DeckRun(production, model.units, start, report_days, seconds, warnings)

    def remaining_oil(self, model: Model, schedule: Schedule, check: Check | None = None) -> Floats:
        from fieldplan.simulator.engine import Simulator

        simulator = Simulator(model)
        return with_retry(lambda own: simulator.remaining_oil(schedule, own, check), Settings())
