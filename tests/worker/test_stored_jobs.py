"""What a job keeps in the store: wells' vectors, and its result across a change of version."""

from contextlib import closing

import pytest
import sqlalchemy as sa

from fieldplan.errors import SimulationError
from fieldplan.report.folder import run_files
from fieldplan.report.record import read_record
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.backends import embedded
from fieldplan.simulator.engine import Simulator
from fieldplan.store import jobs, retention
from fieldplan.store.database import Database
from fieldplan.store.job_lease import JobLease
from fieldplan.store.packing import unpack
from fieldplan.store.submission import stored_problem
from fieldplan.store.tables import simulations
from fieldplan.worker import driver, well_vectors
from tests.support.jobs import small_job
from tests.worker.test_driver import Inline

JOB = small_job(stages=[{"vary": ["location"], "method": "ga", "population": 4, "simulations": 40}])
VERSIONS = [(embedded, "ENGINE_VERSION"), (driver, "SEARCH_VERSION")]


class Stored:
    """A job in a store, which can be run any number of times."""

    def __init__(self, settings, database, job=JOB):
        self.settings, self.database = settings, database
        self.id, _ = jobs.add(database, job, None)

    def run(self, after_each=lambda: None, cancel_after=None):
        """Returns how many simulations were sent."""
        jobs.resume(self.database, self.id, jobs.ENDED)
        with closing(Inline(self.settings)) as executor:
            lease = JobLease.take_over(self.database, self.id, 600)
            running, evaluate, sent = (
                driver.Driver(self.settings, lease, executor),
                executor.slot.evaluate,
                [],
            )

            def watched(message):
                evaluate(message)
                sent.extend(message.split())
                after_each()
                if cancel_after and len(sent) >= cancel_after:
                    jobs.cancel(self.database, self.id)
                    running.stop()

            executor.slot.evaluate = watched
            running.run()
        return len(sent)

    def result(self):
        return jobs.result(self.database, self.id)

    def history(self):
        return jobs.history_rows(self.database, self.id)

    def record(self):
        return read_record(self.database, self.id, self.problem(), self.result())

    def problem(self):
        return stored_problem(self.database, self.id)

    def with_wells(self):
        return self.database.row(sa.select(sa.func.count(simulations.c.well_vectors)))[0]

    def assert_reports_wells(self, plans=("initial", "best")):
        productions = self.record().productions
        assert set(productions) == set(plans)
        for run in (run for runs in productions.values() for run in runs):
            assert sum(run.vectors[f"WOPT:{w}"][-1] for w in run.wells) == pytest.approx(
                run.oil[-1]
            )


@pytest.fixture
def job(request):
    on_postgres = getattr(request, "param", None) == "postgres"
    url = request.getfixturevalue("postgres_url") if on_postgres else None
    settings = ServiceSettings(database_url=url)
    with closing(Database.open(settings)) as database:
        yield Stored(settings, database)


@pytest.mark.parametrize("job", ["sqlite", "postgres"], indirect=True)
def test_only_reported_plans_keep_wells_vectors_and_none_is_simulated_again(job, monkeypatch):
    monkeypatch.setattr(well_vectors, "RECENT_SIMULATIONS", 4)
    counts = []
    job.run(lambda: counts.append(job.with_wells()))
    job.assert_reports_wells()
    rows = job.database.rows(sa.select(simulations))
    assert job.with_wells() == 4  # two plans on two realizations
    assert max(counts) <= 24 < len(rows)
    assert not any("repeat" in row.settings or unpack(row.production).wells for row in rows)
    assert sum(len(r.well_vectors or b"") for r in rows) < sum(len(r.production) for r in rows)
    assert job.run() == 0
    retention.delete_job(job.database, job.id)
    assert job.with_wells() == 0


@pytest.mark.parametrize("job", ["sqlite", "postgres"], indirect=True)
def test_a_reported_plan_without_wells_vectors_is_simulated_outside_the_budget(job):
    job.run()
    before = job.result(), job.history()
    for _ in range(2):
        job.database.change(sa.update(simulations).values(well_vectors=None))
        assert job.run() == 4
        assert (job.result(), job.history()) == before
        job.assert_reports_wells()


def test_a_lost_repeat_costs_the_job_nothing(job, monkeypatch):
    job.run()
    before = job.result()
    job.database.change(sa.update(simulations).values(well_vectors=None))
    with monkeypatch.context() as patch:
        patch.setattr(Simulator, "run", lambda *_: 1 / 0)
        job.run()
    assert job.result() == before
    assert set(job.record().productions) == {"initial", "best"}
    job.run()
    job.assert_reports_wells()


def test_trade_off_plans_keep_wells_vectors_and_another_job_s_stay(job):
    job.run()
    risk = {"objective": "min", "keep_mean": [0.99, 0.9], "simulations": 8}
    other = Stored(
        job.settings, job.database, JOB | {"seed": 2, "stages": [JOB["stages"][0] | risk]}
    )
    other.run()
    other.assert_reports_wells(["initial", "best", "keep-99", "keep-90"])
    job.assert_reports_wells()
    assert "report.html" in run_files(other.problem(), other.result(), [], other.record())


@pytest.mark.parametrize("version", VERSIONS, ids=["engine", "search"])
def test_a_job_stopped_under_another_version_goes_on_from_its_best_plan(job, version, monkeypatch):
    job.run(cancel_after=22)
    was, history = job.result(), job.history()
    assert was["state"] == "cancelled"
    monkeypatch.setattr(*version, "next")

    def nothing_is_lost():
        assert job.result()["best"]["mean"] >= was["best"]["mean"]
        assert job.history()[: len(history)] == history

    job.run(nothing_is_lost, cancel_after=1)
    nothing_is_lost()
    assert set(job.record().productions) == {"initial", "best"}
    job.run(nothing_is_lost)
    nothing_is_lost()
    now = job.result(), job.history()
    assert now[0]["state"] == "succeeded"
    assert was["simulations"] < now[0]["simulations"] <= 40
    job.assert_reports_wells()
    assert job.run() == 0
    assert (job.result(), job.history()) == now


@pytest.mark.parametrize("version", VERSIONS, ids=["engine", "search"])
def test_a_job_that_succeeded_under_another_version_loses_nothing(job, version, monkeypatch):
    job.run()
    was, history = job.result(), job.history()
    for name in ("next", "the one after"):
        monkeypatch.setattr(*version, name)
        job.assert_reports_wells()
        assert job.run() <= 4
        for key in ("state", "initial", "best", "simulations", "stages"):
            assert job.result()[key] == was[key], key
        assert job.history()[: len(history)] == history


def test_the_stored_result_stays_if_no_plan_runs_under_the_new_engine(job, monkeypatch):
    def fail(*_):
        raise SimulationError("no convergence")

    job.run()
    was = job.result()
    monkeypatch.setattr(embedded, "ENGINE_VERSION", "next")
    monkeypatch.setattr(Simulator, "run", fail)
    job.run()
    assert (job.result()["state"], job.result()["best"]) == ("failed", was["best"])
    job.assert_reports_wells()


def test_production_is_found_under_an_older_engine_s_settings(job, monkeypatch):
    job.run()
    settings = embedded.Embedded.key_settings
    monkeypatch.setattr(embedded, "ENGINE_VERSION", "next")
    monkeypatch.setattr(embedded.Embedded, "key_settings", lambda *a: settings(*a) | {"new": 1})
    job.assert_reports_wells()
