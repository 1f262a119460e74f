"""A released store opens whole on SQLite and Postgres, and its stopped jobs resume."""

import json
import subprocess
import zlib
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pytest
import sqlalchemy as sa

from fieldplan.client import Client
from tests.released.comparison import content, differences, read
from tests.released.program import ending, files_in, get, job_answers, serving, unzipped

STATES = ("succeeded", "cancelled", "failed")


@dataclass
class Store:
    api: Any
    engine: sa.Engine
    answers: dict  # what the released code served
    before: dict  # `tables` of the store, before today's code opened it

    def job_id(self, state):
        return self.answers["jobs"][state]["status"]["id"]


def tables(engine):
    """The columns and the rows' primary keys of each table, but for Alembic's own."""
    schema = sa.MetaData()
    schema.reflect(engine)
    with engine.connect() as connection:
        return {
            name: (
                set(table.columns.keys()),
                set(connection.execute(sa.select(*table.primary_key))),
            )
            for name, table in schema.tables.items()
            if name != "alembic_version"
        }


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def open_store(request, release, tmp_path_factory):
    """Serves a new copy of the released store."""
    postgres = request.getfixturevalue("postgres_server") if request.param == "postgres" else None

    @contextmanager
    def opened():
        settings = {"home": tmp_path_factory.mktemp("home")}
        if postgres:
            url = settings["database_url"] = postgres.create_database()
            psql = [postgres.programs / "psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1"]
            dump = content(release / "postgres.sql.xz")
            subprocess.run([*psql, url.replace("+psycopg", "")], input=dump, check=True)
        else:
            path = settings["home"] / "fieldplan.db"
            path.write_bytes(content(release / "sqlite.db.xz"))
            url = f"sqlite:///{path}"
        engine = sa.create_engine(url, poolclass=sa.NullPool)
        before = tables(engine)
        with serving(**settings) as api:
            yield Store(api, engine, read(release / f"{request.param}-answers.json.xz"), before)

    return opened


@pytest.fixture(scope="module")
def store(open_store):
    """For the tests that change nothing."""
    with open_store() as opened:
        yield opened


def test_every_table_column_and_row_is_kept(store):
    today = tables(store.engine)
    assert store.before["simulations"][1]
    assert set(store.before) <= set(today)
    for name, (columns, keys) in store.before.items():
        assert columns <= today[name][0], name
        assert keys <= today[name][1], name


def test_jobs_and_models_are_listed(store):
    released = store.answers["lists"]
    assert differences(released, {route: get(store.api, route) for route in released}) == []


@pytest.mark.parametrize("state", STATES)
def test_a_job_is_served_whole(store, state):
    today = job_answers(store.api, store.job_id(state))
    assert today["status"]["state"] == state
    assert differences(store.answers["jobs"][state], today) == []


@pytest.mark.parametrize("state", ["succeeded", "cancelled"])
def test_a_job_s_export_and_report_hold_its_plan(store, state):
    job, released = f"/v1/jobs/{store.job_id(state)}", store.answers["jobs"][state]
    export = unzipped(store.api.get(f"{job}/export").content)
    assert differences(released["result"], json.loads(export["result.json"])) == []
    for well in released["result"]["best"]["wells"]:
        for name in ("plan.sch", "deck/PLAN.DATA"):
            assert f"'{well['name']}'" in export[name].decode(), name
    for report in (export["report.html"].decode(), store.api.get(f"{job}/report").text):
        for panel in released["figures"]["outcome"] | released["figures"]["plan"]:
            assert f'"{panel}"' in report


def test_remaining_oil_is_mapped_for_a_stored_plan(store):
    route = f"/v1/jobs/{store.job_id('succeeded')}/figures/map?property=remaining_oil"
    drawn = {panel["id"] for panel in get(store.api, route)["panels"]}
    assert drawn >= set(store.answers["jobs"]["succeeded"]["figures"]["map"])


def test_the_model_keeps_its_files_and_its_id(store, release):
    uploaded = files_in(release / "field")
    del uploaded["job.yaml"]
    query = "SELECT path, content FROM model_files JOIN files USING (digest)"
    with store.engine.connect() as connection:
        stored = connection.execute(sa.text(query)).all()
    assert {path: zlib.decompress(packed) for path, packed in stored} == uploaded

    model_id = store.answers["jobs"]["succeeded"]["status"]["model_id"]
    assert get(store.api, f"/v1/models/{model_id}/check")["error"] is None
    with Client(str(store.api.base_url)) as client:
        assert client.upload_model(uploaded) == model_id


def test_a_repeated_submission_gives_the_stored_job(store):
    document = store.answers["jobs"]["succeeded"]["document"]
    answer = store.api.post("/v1/jobs", json=document, headers={"Idempotency-Key": "succeeded"})
    assert (answer.status_code, answer.json().get("id")) == (200, store.job_id("succeeded"))


def test_the_cancelled_and_failed_jobs_resume(open_store):
    with open_store() as store:
        for state in ("cancelled", "failed"):
            store.api.post(f"/v1/jobs/{store.job_id(state)}/resume").raise_for_status()
            status = ending(store.api, store.job_id(state))
            assert (status["state"], status["error"]) == ("succeeded", None), state
        today = {state: job_answers(store.api, store.job_id(state)) for state in STATES}

    was, now = store.answers["jobs"]["cancelled"], today["cancelled"]
    stored_best = was["result"]["best"]["mean"]
    assert now["result"]["best"]["mean"] >= stored_best > was["result"]["initial"]["mean"]
    stored, history = was["history"]["history"], now["history"]["history"]
    assert len(history) > len(stored) > 1
    assert differences(stored, history[: len(stored)]) == []
    assert today["failed"]["result"]["best"]["mean"] > 0
    assert differences(store.answers["jobs"]["succeeded"], today["succeeded"]) == []
