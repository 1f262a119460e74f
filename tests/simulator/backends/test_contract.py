"""What every back end must do. A new one is tested here as soon as it is in the registry."""

import json
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pytest

from fieldplan.errors import InputError, SimulationError
from fieldplan.simulator.backends.registry import BACKENDS, BackendName
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.production import FIELD_VECTORS, WELL_VECTORS
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.settings import Settings
from tests.simulator.deck.decks import deck_text, files_of
from tests.support.needs import missing

TEXT = deck_text(steps="TSTEP\n 40 60 /")
FILES = files_of(TEXT)
SCHEDULE = read_deck(FILES).schedule
INJECTED = 6000  # the deck's 60 sm3/day for 100 days


@pytest.fixture(params=BACKENDS)
def backend(request):
    backend = BACKENDS[request.param]
    if not backend.is_available():
        missing(f"{backend.title} is not installed")
    backend.make_ready(print)
    return backend


def simulate(backend, schedule=SCHEDULE, check=None):
    stored = json.loads(json.dumps(backend.key_settings()))
    return backend.simulate(backend.prepare(FILES), schedule, stored, check)


def assert_wells_add_up(production, wells):
    expected = [f"{name}:{well}" for well in wells for name in WELL_VECTORS]
    assert sorted(production.vectors) == sorted([*FIELD_VECTORS, *expected])
    assert production.water_injected[-1] == pytest.approx(INJECTED, rel=1e-3)
    for total in ("OPT", "WPT", "WIT", "GPT", "GIT"):
        summed = sum(production.vectors[f"W{total}:{well}"] for well in wells)
        np.testing.assert_allclose(summed, production.vectors[f"F{total}"], rtol=1e-5, atol=1e-6)
    assert all(production.vectors[f"WBHP:{well}"][-1] > 0 for well in wells)


def test_wells_have_the_schedule_s_names_even_if_a_deck_cannot_hold_them(backend):
    text = SCHEDULE.to_json()
    for name in SCHEDULE.wells():
        text = text.replace(f'"{name}"'.encode(), f'"{name} with a long name*"'.encode())
    schedule = Schedule.from_json(text)
    assert set(schedule.wells()).isdisjoint(SCHEDULE.wells())
    assert_wells_add_up(simulate(backend, schedule), schedule.wells())


def test_a_sidetracked_well_keeps_its_volumes(backend):
    first, second = SCHEDULE.periods
    shallower = tuple(replace(well, connections=well.connections[:1]) for well in first.wells)
    assert shallower != first.wells
    schedule = replace(SCHEDULE, periods=(first, replace(second, wells=shallower)))
    assert_wells_add_up(simulate(backend, schedule), schedule.wells())


def test_a_deck_runs_as_written(backend, tmp_path):
    (tmp_path / "CASE.DATA").write_text(TEXT)
    starts = []
    run = backend.run_as_written(tmp_path / "CASE.DATA", print, lambda: starts.append(1))
    assert (run.units.name, run.start.year, starts) == ("METRIC", 2020, [1])
    assert list(run.report_days) == [40, 100]
    assert_wells_add_up(run.production, SCHEDULE.wells())


def test_a_check_stops_a_simulation(backend):
    def stop():
        raise TimeoutError

    with pytest.raises(TimeoutError):
        simulate(backend, check=stop)


@pytest.mark.parametrize(("error", "tries"), [(SimulationError, 2), (MemoryError, 1)])
def test_only_the_simulator_s_own_failure_is_retried_with_cautious_settings(backend, error, tries):
    tried = []

    def fail(schedule, settings, check):
        tried.append(settings)
        raise error

    with pytest.raises(error):
        backend.simulate(SimpleNamespace(run=fail), SCHEDULE, backend.key_settings())
    own = backend.own_settings(backend.key_settings())
    assert tried == [own, own.cautious()][:tries]
    assert own != own.cautious()


def test_it_does_what_its_capabilities_say(backend):
    assert backend.engine_version()
    assert backend.is_full_model(backend.key_settings())
    upscaled = backend.key_settings(Settings.upscaled((2, 2, 1)))
    assert backend.is_full_model(upscaled) != backend.can.upscaled_models
    model = backend.read(FILES, keeps_schedule=True).model
    if backend.can.saturations:
        assert backend.remaining_oil(model, SCHEDULE).shape == model.grid.depth.shape
    else:
        with pytest.raises(InputError, match="saturations"):
            backend.remaining_oil(model, SCHEDULE)


def test_the_registry_lists_every_name_and_loads_no_numerical_library():
    assert get_args(BackendName) == tuple(BACKENDS)
    code = "import sys, fieldplan.cli.commands; print({'numpy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
