"""The embedded simulator."""

from collections.abc import Callable
from dataclasses import replace

from filelock import FileLock

from fieldplan.simulator.equations.prepared import Prepared
from fieldplan.simulator.kernels.jit import cache_folder, source_stamp
from fieldplan.simulator.model import Floats, Model
from fieldplan.simulator.physics.cells import FREE_GAS, VAPORISED_OIL
from fieldplan.simulator.production import Production
from fieldplan.simulator.run import Checkpoint, Run
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.settings import ENGINE_VERSION, Settings
from fieldplan.simulator.warm_up import smallest_case

__all__ = ["ENGINE_VERSION", "Settings", "Simulator", "compile_kernels", "kernels_are_compiled"]


class Simulator:
    """A realization, prepared once for any number of schedules."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._copies = {(1, 1, 1): Prepared(model)}  # by the cells merged
        self._pasts: dict[Settings, tuple[Schedule, Checkpoint]] = {}

    def run(
        self,
        schedule: Schedule,
        settings: Settings | None = None,
        check: Callable[[], None] | None = None,
    ) -> Production:
        """Raises SimulationError. `check` is called often, and may raise to stop the run."""
        settings, check, past = settings or Settings(), check or _carry_on, None
        if settings.merge not in self._copies:
            self._copies[settings.merge] = Prepared(self._model, settings.merge)
        prepared = self._copies[settings.merge]
        if schedule.history:
            history = Schedule(schedule.periods[: schedule.history], reported=True)
            plain = replace(settings, objective_weights=())
            if plain not in self._pasts or self._pasts[plain][0] != history:
                run = Run(prepared, history, plain, check)
                run.finish()
                self._pasts[plain] = history, run.checkpoint()
            past = self._pasts[plain][1]
        return Run(prepared, schedule, settings, check, past).finish()

    def remaining_oil(
        self, schedule: Schedule, settings: Settings, check: Callable[[], None] | None = None
    ) -> Floats:
        """The oil saturation at the schedule's end, by cell of the full model."""
        prepared = self._copies[1, 1, 1]
        run = Run(prepared, schedule, settings, check or _carry_on)
        run.finish()
        values, third = run.state.values, run.state.third
        oil = 1 - values[:, 1]
        if self._model.fluids.has_gas:
            oil -= values[:, 2] * (third == FREE_GAS)
            oil[third == VAPORISED_OIL] = 0
        return oil.clip(0, 1)[prepared.mesh.position]


def _carry_on() -> None:
    return None


def kernels_are_compiled() -> bool:
    marker = cache_folder() / "compiled"
    return marker.exists() and marker.read_text() == source_stamp()


def load_kernels() -> None:
    """Calls every kernel once, so that no simulation has to wait for one."""
    for with_gas in (False, True):
        model, schedule = smallest_case(with_gas)
        settings = Settings(objective_weights=((schedule.end, 1, 0, 0, 0, 0),))
        Run(Prepared(model), schedule, settings, _carry_on).finish()


def compile_kernels() -> None:
    """Fills the cache on disk. Processes that ask together wait for the first."""
    with FileLock(cache_folder() / "lock"):
        if not kernels_are_compiled():
            load_kernels()
            (cache_folder() / "compiled").write_text(source_stamp())
