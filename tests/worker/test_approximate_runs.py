"""A job on OPM Flow that also asks for runs of the approximation, through a real slot."""

from contextlib import closing

import sqlalchemy as sa

from fieldplan.errors import InputError
from fieldplan.optimizer.search import Failure, Request, Search
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.backends.approximation import Approximation
from fieldplan.simulator.settings import Settings
from fieldplan.store.database import Database
from fieldplan.store.tables import simulations
from tests.support.jobs import small_job
from tests.worker.test_driver import drive

MODEL = {"generate": {"kind": "channelized", "cells": [8, 8, 2]}}
JOB = small_job(model=MODEL, life="90 days", simulator="flow", stages=[])


def ask_first(monkeypatch):
    """Makes a search start with three approximate runs. Returns the list for their answers."""
    answers, run, start = [], Search.run, Search.__init__

    def remember(search, problem, *more):
        start(search, problem, *more)
        search.asked_of = problem

    def after_approximate_runs(search):
        problem = search.asked_of
        schedule = problem.schedule(problem.initial, 0)
        weights = problem.economics.objective_weights()
        kinds = None, Settings.upscaled((2, 2, 2)), Settings(objective_weights=weights)
        answers.extend((yield [Request(0, schedule, s, problem.approximation.name) for s in kinds]))
        yield from run(search)

    monkeypatch.setattr(Search, "__init__", remember)
    monkeypatch.setattr(Search, "run", after_approximate_runs)
    return answers


def test_approximate_runs_are_stored_apart_and_leave_the_result_to_flow(flow, monkeypatch):
    _, alone, _ = drive(JOB)
    answers = ask_first(monkeypatch)
    assert drive(JOB)[1] == alone
    full, upscaled, with_gradient = answers
    assert upscaled.work < full.work
    assert with_gradient.gradient.any()
    with closing(Database.open(ServiceSettings())) as database:
        rows = database.rows(sa.select(*simulations.c["simulator", "well_vectors"]))
    stored = sorted((row.simulator, bool(row.well_vectors)) for row in rows)
    assert stored == [("approximation", False)] * 3 + [("flow", True)]


def test_a_refusal_by_the_approximation_neither_stops_the_job_nor_counts(flow, monkeypatch):
    def refuse(*_):
        raise InputError("CASE.DATA:3", "the cause")

    monkeypatch.setattr(Approximation, "prepare", refuse)
    answers = ask_first(monkeypatch)
    status, result, _ = drive(JOB)
    assert answers == [Failure("CASE.DATA:3: the cause")] * 3
    assert (status["state"], result["failed_simulations"]) == ("succeeded", 0)
    assert not status["progress"]["failure_causes"]
