"""Runs OPM Flow on a deck, in a scratch folder."""

import math
import os
import re
import selectors
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from fieldplan.errors import InputError, SimulationError
from fieldplan.simulator.backends import flow_restart
from fieldplan.simulator.backends.flow_deck import (
    ignored_by_flow,
    refuse_unsafe,
    with_absolute_paths,
    without_reports,
)
from fieldplan.simulator.backends.flow_restart import Restart
from fieldplan.simulator.backends.flow_summary import read_summary, with_well_names
from fieldplan.simulator.backends.interface import Check, DeckRun, ShareHistory
from fieldplan.simulator.deck.export.writer import DeckWriter
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Role, Schedule, Status
from fieldplan.simulator.serialisation import from_bytes, to_bytes

_DECK_FORMAT = 3  # raise it with any change to the written deck that alters results
_CHECK_SECONDS = 0.1
_GAVE_UP_ON_WELL = re.compile(
    r"[Ww]ell (?P<name>.+) will be shut because it cannot get converged.*"
)
_ERROR = re.compile(r"(?im)^\s*(?:error\b|program threw|simulation aborted|terminate called)")


@dataclass(frozen=True)
class FlowSettings:
    """Flow's numerical settings. They are part of a stored simulation's key."""

    longest_step: float = 30.0  # days
    mass_tolerance: float | None = None  # by default Flow's own
    workarounds: tuple[str, ...] = ()  # options from `fit_for`, which the key need not hold

    def cautious(self) -> "FlowSettings":
        # With DRSDT, 2022.10 can oscillate just above its own tolerance at any step.
        return replace(self, longest_step=self.longest_step / 5, mass_tolerance=1e-5)

    def fit_for(self, schedule: Schedule) -> "FlowSettings":
        """Adds the options that keep Flow 2022.10 from shutting wells that can flow."""
        controls = (control for period in schedule.periods for control in period.controls)
        options = []
        # It would shut every injector that reaches its THP limit.
        if any(control.thp and control.role is not Role.PRODUCER for control in controls):
            options.append("--enable-well-operability-check=false")
        # It would shut and revive a well with valves in turn, and cut its steps to hours.
        if any(well.segments for period in schedule.periods for well in period.wells):
            options.append("--shut-unsolvable-wells=false")
        return replace(self, workarounds=tuple(options) if _release() < 2023 else ())


class Flow:
    """A realization, flattened once for any number of schedules.

    With `share`, a schedule's history is simulated once, and plans restart from its end if Flow
    can do that faithfully.
    """

    def __init__(self, files: DeckFiles, share: ShareHistory | None = None) -> None:
        self._files, self._main, self._share = files, files.main, share
        self._writer = DeckWriter(files)
        self._restarts: dict[FlowSettings, tuple[Schedule, Restart | None]] = {}

    def run(
        self, schedule: Schedule, settings: FlowSettings | None = None, check: Check | None = None
    ) -> Production:
        """Simulates a schedule, or raises SimulationError. `check` may raise to stop the run."""
        text = without_reports(self._writer.with_schedule(schedule))
        refuse_unsafe(text, self._main)
        settings = (settings or FlowSettings()).fit_for(schedule)
        retries, production = len(schedule.periods), None
        if restart := self._restart_for(schedule, settings, check):
            with suppress(SimulationError):  # the unbroken run decides whether the plan fails
                production = restart.joined(_run_from(restart, text, settings, check, retries))
        production = production or _production(_run(text, settings, check, retries))
        return with_well_names(production, self._writer.wellbore_names(schedule))

    def _restart_for(
        self, schedule: Schedule, settings: FlowSettings, check: Check | None
    ) -> Restart | None:
        """Returns the end of a schedule's history, or None if the plan is to run unbroken."""
        history = Schedule(schedule.periods[: schedule.history], history=schedule.history)
        statuses = (status for period in history.periods for _, status in period.statuses)
        if self._share is None or Status.OPEN not in statuses:  # there is no time to save
            return None
        if settings not in self._restarts or self._restarts[settings][0] != history:
            state = self._share(
                f"{settings!r} {history.digest()}",
                lambda: to_bytes([self._simulate_history(history, settings, check)]),
                check or (lambda: None),
            )
            self._restarts[settings] = history, from_bytes(state, list)[0]
        return self._restarts[settings][1]

    def _simulate_history(
        self, history: Schedule, settings: FlowSettings, check: Check | None
    ) -> Restart | None:
        """Runs a history and a trial step, and then that step again from the restart file."""
        text = without_reports(self._writer.with_schedule(history))
        if not flow_restart.can_restart(parse(self._files, []), text, _release()):
            return None
        text = flow_restart.with_trial(text)
        refuse_unsafe(text, self._main)
        writing, options = flow_restart.writing_restart(text), flow_restart.WRITING_OPTIONS
        try:
            with _running(writing, settings, check, 0, options) as (run, folder):
                unbroken, unified = _production(run), (folder / "CASE.UNRST").read_bytes()
            restart = flow_restart.restart_before_trial(unified, unbroken, run.report_days)
            restarted = _run_from(restart, text, settings, check)
        except (SimulationError, FileNotFoundError):
            return None
        return restart if flow_restart.is_faithful(restart, unbroken, restarted) else None


def run_as_written(
    files: DeckFiles, folder: Path, check: Check | None = None, max_step: float | None = None
) -> DeckRun:
    """Runs a trusted deck with its own schedule. It may read a restart file from its `folder`."""
    text = without_reports(DeckWriter(files, keeps_restart=True).with_own_schedule())
    settings = FlowSettings(min(max_step or math.inf, FlowSettings.longest_step))
    run = _run(with_absolute_paths(text, folder), settings, check)
    run.warnings.extend(ignored_by_flow(parse(files, [])))
    return run


def engine_version() -> str:
    """What a stored simulation's key says of Flow. Raises InputError if there is no Flow."""
    return f"{_version(_program())}, deck format {_DECK_FORMAT}"


def _program() -> str:
    path = shutil.which("flow")
    if path is None:
        cause = (
            "OPM Flow is not installed: no `flow` is on the PATH. Install it "
            "(libopm-simulators-bin on Debian and Ubuntu), or use the embedded simulator"
        )
        raise InputError("simulator", cause)
    return os.path.abspath(path)


@cache
def _version(program: str) -> str:
    with tempfile.TemporaryDirectory(prefix="fieldplan-flow-") as folder:
        command, environment = [program, "--version"], _environment(Path(folder))
        done = subprocess.run(command, capture_output=True, text=True, check=False, env=environment)
    if found := re.search(r"(?m)^flow \d\S*", done.stdout):
        return found[0]
    said = (done.stdout + done.stderr).strip()[:200]
    raise InputError("simulator", f"{program} is not a working OPM Flow; --version gives {said!r}")


def _release() -> int:
    """The year of the installed Flow."""
    return int(re.findall(r"\d+", _version(_program()))[0])


def _run(text: str, settings: FlowSettings, check: Check | None, retries: int = 0) -> DeckRun:
    with _running(text, settings, check, retries) as (run, _):
        return run


def _run_from(
    restart: Restart, text: str, settings: FlowSettings, check: Check | None, retries: int = 0
) -> Production:
    """Runs the part of a deck that follows its history."""
    options, files = flow_restart.READING_OPTIONS, {flow_restart.RESTART_FILE: restart.content}
    with _running(restart.deck(text), settings, check, retries, options, files) as (run, _):
        return _production(run)


def _production(run: DeckRun) -> Production:
    if run.warnings:  # the volumes are not those of the plan
        raise SimulationError(run.warnings[0])
    return run.production


@contextmanager
def _running(
    text: str,
    settings: FlowSettings,
    check: Check | None,
    retries: int,
    more_options: Sequence[str] = (),
    files: Mapping[str, bytes] | None = None,
) -> Iterator[tuple[DeckRun, Path]]:
    """Runs a deck with these `files` beside it, and gives the outcome and the scratch folder."""
    options = [
        *more_options,
        *settings.workarounds,
        "--threads-per-process=1",
        "--enable-async-ecl-output=false",
        f"--solver-max-time-step-in-days={settings.longest_step}",
    ]
    options += [f"--tolerance-mb={settings.mass_tolerance}"] if settings.mass_tolerance else []
    started = time.perf_counter()
    if _release() >= 2025:  # it would refuse end points that 2022.10 and we run
        options.append("--check-satfunc-consistency=false")
    files = {"CASE.DATA": text.encode(), **(files or {})}
    with _finished([_program(), "CASE.DATA", *options], files, check) as (folder, status):
        log = (folder / "log").read_text(errors="replace")
        if status or "End of simulation" not in log:
            raise SimulationError(f"OPM Flow failed (exit status {status}): {_error_text(log)}")
        shut = _wells_given_up(log, retries)
        warnings = [f"OPM Flow could not solve a well: {line}" for line in shut]
        yield read_summary(folder, time.perf_counter() - started, warnings), folder


def _wells_given_up(log: str, retries: int) -> list[str]:
    """Return Flow's words for each well that it could not solve, and so lost production from.

    Flow often shuts a well whose new BHP leaves it no drawdown. That loses nothing if the deck then
    tests the well until it can flow, so up to `retries` such shut-ins of a well are allowed.
    """
    found = list(_GAVE_UP_ON_WELL.finditer(log))
    counts = Counter(each["name"] for each in found)
    lost = (
        each[0].strip()
        for each in found
        if counts[each["name"]] > retries
        or log.find(f"well {each['name']} is being tested", each.end()) < 0
    )
    return list(dict.fromkeys(lost))


def _environment(folder: Path) -> dict[str, str]:
    """Return Flow's environment, in which it has one thread and keeps its files in `folder`."""
    environment = {name: v for name, v in os.environ.items() if not name.startswith("FIELDPLAN_")}
    # MPI would otherwise start a daemon, and leave its own files in the shared temporary folder.
    environment |= {"TMPDIR": str(folder), "OMPI_MCA_ess_singleton_isolated": "1"}
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return environment


@contextmanager
def _finished(
    command: list[str], files: Mapping[str, bytes], check: Check | None
) -> Iterator[tuple[Path, int]]:
    """The scratch folder and exit status of a run. Neither Flow nor the folder outlives us."""
    folder = Path(tempfile.mkdtemp(prefix="fieldplan-flow-"))
    script = Path(__file__).with_name("flow_keeper.py")
    try:
        with subprocess.Popen(
            [sys.executable, "-I", "-S", script, folder, folder / "log", *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=_environment(folder),
            start_new_session=True,  # so that a signal to our group leaves it to clean up
        ) as keeper:
            for name, content in files.items():
                (folder / name).write_bytes(content)
            yield folder, _exit_status(keeper, check)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _exit_status(keeper: "subprocess.Popen[bytes]", check: Check | None) -> int:
    assert keeper.stdin
    assert keeper.stdout
    keeper.stdin.write(b"\n")
    with selectors.DefaultSelector() as selector:
        selector.register(keeper.stdout, selectors.EVENT_READ)
        while not selector.select(_CHECK_SECONDS):
            if check:
                check()
    line = keeper.stdout.readline()
    if not line:
        with suppress(ProcessLookupError):
            os.killpg(keeper.pid, signal.SIGKILL)
    # A kill from outside, as for want of memory, says nothing of the simulation itself.
    if not line or -int(line) in (signal.SIGKILL, signal.SIGTERM):
        raise ChildProcessError("OPM Flow was killed, or could not be started")
    return int(line)


def _error_text(log: str) -> str:
    found = _ERROR.search(log)
    lines = [line.strip() for line in log[found.start() if found else 0 :].splitlines()]
    lines = [line for line in lines if line]
    return " | ".join(lines[:8] if found else lines[-8:])[:1500] or "it printed nothing"
