"""The embedded simulator."""

from collections.abc import Callable
from dataclasses import replace

from filelock import FileLock

from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.kernels.jit import cache_folder, source_stamp
from fieldplan.simulator.model import Floats, Model
from fieldplan.simulator.physics.cells import FREE_GAS, VAPORISED_OIL
from fieldplan.simulator.production import Production
from fieldplan.simulator.run import Checkpoint, Run
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.serialisation import from_bytes, to_bytes
from fieldplan.simulator.settings import ENGINE_VERSION, Settings
from fieldplan.simulator.timestepping.local_newton import LocalNewton
from fieldplan.simulator.warm_up import smallest_case

__all__ = ["ENGINE_VERSION", "Settings", "Simulator", "compile_kernels", "kernels_are_compiled"]


class Simulator:
    """Simulates any number of schedules on one realization.

    Upscaled models, and the state at the end of a schedule's history, are computed once and kept.
    `share` gets that state from another process if it can: see `backends.interface.ShareHistory`.
    """

    def __init__(
        self,
        model: Model,
        share: Callable[[str, Callable[[], bytes], Callable[[], None]], bytes] | None = None,
    ) -> None:
        self._model, self._share = model, share
        self._models = {(1, 1, 1): DiscreteModel(model)}  # by Settings.merge
        self._histories: dict[Settings, tuple[Schedule, Checkpoint]] = {}

    def run(
        self,
        schedule: Schedule,
        settings: Settings | None = None,
        check: Callable[[], None] | None = None,
    ) -> Production:
        """Simulates a schedule, or raises SimulationError.

        `check` is called at each Newton iteration, and may raise to stop the run.
        """
        settings, check, history = settings or Settings(), check or _never_stop, None
        if settings.merge not in self._models:
            self._models[settings.merge] = DiscreteModel(self._model, settings.merge)
        discrete = self._models[settings.merge]
        if schedule.history:
            historical = Schedule(schedule.periods[: schedule.history], reported=True)
            history = self._end_of(historical, replace(settings, objective_weights=()), check)
        return Run(discrete, schedule, settings, check, history).finish()

    def _end_of(
        self, history: Schedule, settings: Settings, check: Callable[[], None]
    ) -> Checkpoint:
        """Returns the state at the end of a history, which is simulated only if none has it."""

        def simulate() -> Checkpoint:
            run = Run(self._models[settings.merge], history, settings, check)
            run.finish()
            return run.checkpoint()

        if settings not in self._histories or self._histories[settings][0] != history:
            if self._share:
                name = f"{settings!r} {history.digest()}"
                state = self._share(name, lambda: to_bytes(simulate()), check)
                self._histories[settings] = history, from_bytes(state, Checkpoint)
            else:
                self._histories[settings] = history, simulate()
        return self._histories[settings][1]

    def remaining_oil(
        self, schedule: Schedule, settings: Settings, check: Callable[[], None] | None = None
    ) -> Floats:
        """Returns the oil saturation at the schedule's end, by cell of the full model."""
        discrete = self._models[1, 1, 1]
        run = Run(discrete, schedule, settings, check or _never_stop)
        run.finish()
        values, third = run.state.values, run.state.third
        oil = 1 - values[:, 1]
        if self._model.fluids.has_gas:
            oil -= values[:, 2] * (third == FREE_GAS)
            oil[third == VAPORISED_OIL] = 0
        return oil.clip(0, 1)[discrete.ordering.position]


def _never_stop() -> None:
    return None


def kernels_are_compiled() -> bool:
    """Whether the cache on disk holds the machine code of the present kernels."""
    marker = cache_folder() / "compiled"
    return marker.exists() and marker.read_text() == source_stamp()


def load_kernels() -> None:
    """Calls every kernel once, so that no simulation has to wait for one."""
    for with_gas in (False, True):
        model, schedule = smallest_case(with_gas)
        settings = Settings(objective_weights=((schedule.end, 1, 0, 0, 0, 0),))
        run = Run(DiscreteModel(model), schedule, settings, _never_stop)
        run.finish()
        # So easy a run needs no local iteration, unless it may leave no error at all.
        LocalNewton(run.newton, cell_error=0.0).solve(run.state, 1.0)
        run.newton.update_part(run.state, 1.0, run.newton.water_leg.whole, 0.0)


def compile_kernels() -> None:
    """Fills the cache on disk. Processes that ask together wait for the first."""
    with FileLock(cache_folder() / "lock"):
        if not kernels_are_compiled():
            load_kernels()
            (cache_folder() / "compiled").write_text(source_stamp())
