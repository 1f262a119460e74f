"""A cancelled job scores the best plan that it has found, and then resumes as if never stopped."""

from contextlib import closing

import pytest

from fieldplan.cli.display import print_plan
from fieldplan.cli.progress import describe
from fieldplan.report.outcome import outcome_panels
from fieldplan.settings import ServiceSettings
from fieldplan.store import jobs, retention, slots
from fieldplan.store.database import Database
from fieldplan.store.job_lease import JobLease
from fieldplan.worker import publisher
from fieldplan.worker.driver import Driver
from tests.support.jobs import small_job
from tests.worker.test_driver import Inline

FIELD = {"kind": "channelized", "cells": [8, 8, 1], "realizations": 7}
STAGE = {"vary": ["location"], "method": "gps", "subset": "fixed", "simulations": 45, "batch": 2}
JOB = small_job(model={"generate": FIELD, "holdout": 2}, stages=[STAGE])
SLOT = {"id": "s", "worker": "w", "version": "", "engine_version": "", "simulators": []}


class Watched:
    """A job whose status is seen each time that its coordinator has stored it."""

    def __init__(self, settings, database):
        self.settings, self.database = settings, database
        self.id, _ = jobs.add(database, JOB, None)
        self.seen = []

    def run(self, on_status=lambda status: None, live_slots=1):
        jobs.resume(self.database, self.id, jobs.ENDED)
        slots.announce(self.database, SLOT, False, 600)
        self.live_slots, lease = live_slots, JobLease.take_over(self.database, self.id, 600)
        with closing(Inline(self.settings)) as executor:
            driver, publish = Driver(self.settings, lease, executor), lease.publish

            def published(*state):
                publish(*state)
                self.seen.append(status := jobs.status(self.database, self.id))
                on_status(status)
                if not lease.renew():  # as its heartbeat would
                    driver.stop()

            lease.publish, executor.slots = published, lambda: self.live_slots
            driver.run()
        return jobs.result(self.database, self.id)

    def cancel_with_a_lead(self, status):
        if status["progress"]["estimated_mean"] and not status["stop_reason"]:
            jobs.stop(self.database, self.id)


@pytest.fixture
def job(request, monkeypatch):
    monkeypatch.setattr(publisher, "_RESULT_SECONDS", -1)
    on_postgres = getattr(request, "param", None) == "postgres"
    settings = ServiceSettings(
        database_url=request.getfixturevalue("postgres_url") if on_postgres else None
    )
    with closing(Database.open(settings)) as database:
        yield Watched(settings, database)


@pytest.mark.parametrize("job", ["sqlite", "postgres"], indirect=True)
def test_a_cancelled_job_scores_its_lead_and_resumes_to_the_same_result(job, tmp_path, capsys):
    stopped = job.run(job.cancel_with_a_lead)
    assert (stopped["state"], stopped["stop_reason"]) == ("cancelled", "cancelled")
    assert stopped["simulations"] < 45
    assert stopped["best"]["mean"] > stopped["initial"]["mean"]
    assert (len(stopped["best"]["npv"]), len(stopped["holdout"]["best"]["npv"])) == (5, 2)
    log = "\n".join(map(describe, job.seen))
    assert "is estimated at" in log
    assert "Stopping. Scoring the best plan found" in log
    assert "Stopping. Testing the best plan on the held-out" in log
    gain = f"{stopped['holdout']['gain']:+.1%} ± {stopped['holdout']['standard_error']:.1%}"
    assert outcome_panels(stopped, [], {})[0]["tiles"][0][:2] == ("Held-out gain", gain)
    print_plan(stopped, job.seen[-1]["progress"], None)
    printed = capsys.readouterr().out
    assert printed.index(gain) < printed.index("Best NPV")

    job.seen.clear()
    resumed = job.run()
    assert job.seen[0]["progress"]["best_mean"] == stopped["best"]["mean"]
    settings = ServiceSettings(home=tmp_path / "other", database_url=None)
    with closing(Database.open(settings)) as database:
        never_stopped = Watched(settings, database)
        assert never_stopped.run(live_slots=16) == resumed
        assert jobs.history_rows(database, never_stopped.id) == jobs.history_rows(
            job.database, job.id
        )
    assert "batch: 16" in never_stopped.seen[-1]["progress"]["advice"]
    assert job.seen[-1]["progress"]["advice"] is None


@pytest.mark.parametrize("then", ["cancel", "workers die", "resume", "delete"])
def test_a_job_that_is_stopping_can_be_ended_at_once(job, then):
    def act(status):
        if status is None or status["state"] != "running":
            return
        if not status["stopping"]:
            job.cancel_with_a_lead(status)
        elif then == "workers die":
            job.live_slots = 0
        else:
            do = {"cancel": jobs.stop, "resume": jobs.resume, "delete": retention.delete_job}
            do[then](job.database, job.id)

    result = job.run(act)
    if then == "delete":
        assert result is None
    else:
        assert result["state"] == ("queued" if then == "resume" else "cancelled")
        assert result["estimated_mean"] > result["best"]["mean"] == result["initial"]["mean"]


def test_with_no_worker_or_nothing_to_score_a_cancel_ends_the_job_at_once(job):
    def stop(has_worker, progress):
        jobs.resume(job.database, job.id)
        JobLease.take_over(job.database, job.id, 600).publish_progress(progress)
        slots.announce(job.database, SLOT, False, 600 if has_worker else -1)
        jobs.stop(job.database, job.id)
        return jobs.status(job.database, job.id)["state"]

    assert stop(False, {"scores_on_cancel": True}) == "cancelled"
    assert stop(True, {"scores_on_cancel": False}) == stop(True, {}) == "cancelled"
    assert stop(True, {"scores_on_cancel": True}) == "running"
