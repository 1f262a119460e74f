"""A history is simulated once for all workers."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest
import sqlalchemy as sa

from fieldplan.errors import SimulationError
from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.engine import Settings, Simulator
from fieldplan.simulator.schedule import Schedule
from fieldplan.simulator.synthetic import oseberg
from fieldplan.store import jobs, models, retention, simulations
from fieldplan.store.job_lease import JobLease
from fieldplan.store.packing import pack, pack_wells
from fieldplan.store.simulation_lease import SimulationLease, recover_from_slot
from fieldplan.store.simulations import Simulation
from fieldplan.store.tables import history_states
from fieldplan.worker.histories import shared_history
from fieldplan.worker.slot import Slot

[FILES] = oseberg((8, 4, 3), 1, 0).values()


def request(database, wanted):
    models.add_realization(database, FILES)
    job_id, _ = jobs.add(database, {"name": "job"}, None)
    JobLease.take_over(database, job_id, 600)
    simulations.request(database, job_id, wanted)
    return job_id


@pytest.fixture
def lease(database):
    """Leases one of several simulations of a realization to the slot with that number."""
    wanted = [Simulation(FILES.digest, "fieldplan", "1", {}, b"%d" % n) for n in range(6)]
    request(database, wanted)
    return lambda n, seconds=600: SimulationLease.take(
        database, wanted[n].key, f"{n}", "1", seconds
    )


def never():
    pytest.fail("it was simulated again, or waited for")


def test_one_of_many_workers_simulates_it_while_the_others_wait(lease):
    simulated, waiting, all_wait = [], set(), threading.Event()

    def simulate():
        simulated.append(all_wait.wait(60))
        return b"state"

    def note_waiting():
        waiting.add(threading.get_ident())
        if len(waiting) == 3:
            all_wait.set()

    with ThreadPoolExecutor(4) as threads:
        ends = threads.map(
            lambda n: shared_history(lease(n), "h", simulate, note_waiting), range(4)
        )
        assert (list(ends), simulated) == ([b"state"] * 4, [True])
    assert shared_history(lease(4), "h", never, never) == b"state"
    assert shared_history(lease(5), "another", lambda: b"other", never) == b"other"


@pytest.mark.parametrize("is_seen_to_die", [False, True])
def test_a_dead_worker_s_history_is_taken_over(database, lease, is_seen_to_die):
    def stall():
        if is_seen_to_die:
            recover_from_slot(database, "0", 3, "killed")
        assert shared_history(lease(1), "h", lambda: b"second", never) == b"second"
        return b"late"

    shared_history(lease(0, 600 if is_seen_to_die else -1), "h", stall, never)
    assert shared_history(lease(2), "h", never, never) == b"second"


def test_a_failure_is_shared_and_a_timeout_is_not(lease):
    def raising(error):
        def simulate():
            raise error

        return simulate

    with pytest.raises(TimeoutError):
        shared_history(lease(0), "h", raising(TimeoutError()), never)
    for n, simulate in ((1, raising(SimulationError("no convergence"))), (2, never)):
        with pytest.raises(SimulationError, match="no convergence"):
            shared_history(lease(n), "h", simulate, never)


def test_the_least_recently_used_states_are_dropped(database, lease):
    held = lease(0)
    for name in "abc":
        shared_history(held, name, lambda name=name: name.encode() * 100, never)
    database.change(sa.update(history_states).values(used_at=0))
    shared_history(held, "a", never, never)
    retention.trim_states(database, 150)
    assert database.rows(sa.select(history_states.c.content)) == [(b"a" * 100,)]


@pytest.mark.parametrize("asked", [Settings(), Settings.upscaled((2, 2, 1))])
def test_a_loaded_history_gives_the_same_bits_as_a_computed_one(database, settings, asked, caplog):
    deck = read_deck(FILES)
    first, *_ = deck.schedule.periods
    history = replace(first, end=200.0)
    plans = [Schedule((history, replace(first, end=end)), history=1) for end in (300.0, 400.0)]
    with closing(Slot(settings, "a")) as one, closing(Slot(settings, "b")) as other:
        engine = one._entry["engine_version"]
        wanted = [
            Simulation(FILES.digest, "fieldplan", engine, asked.to_json(), plan.to_json())
            for plan in plans
        ]
        job_id = request(database, wanted)
        with caplog.at_level(logging.INFO, "fieldplan.worker.histories"):
            one.evaluate(wanted[0].key)
            other.evaluate(wanted[1].key)
    assert caplog.messages == ["A history is simulated for all workers"]
    stored = simulations.request(database, job_id, wanted)
    for plan, simulation in zip(plans, wanted, strict=True):
        alone = Simulator(deck.model).run(plan, asked)
        assert stored[simulation.key].production == pack(alone.without_wells())
        query = sa.text("SELECT well_vectors FROM simulations WHERE key = :key")
        assert database.row(query, key=simulation.key)[0] == pack_wells(alone)
