import io
import time
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa
from alembic import command, config
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from fieldplan.client import zip_files
from fieldplan.errors import InputError
from fieldplan.settings import ServiceSettings
from fieldplan.simulator.files import DeckFiles
from fieldplan.store import models, tables
from fieldplan.store.database import SCHEMA_REVISION, Database, Now


def test_the_migrations_build_the_declared_schema(database):
    with database.engine.connect() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, tables.metadata) == []
        assert context.get_current_revision() == SCHEMA_REVISION


def test_the_first_schema_s_jobs_get_the_versions_that_they_ran_under(settings):
    job = "INSERT INTO jobs (id, submitted, name, state, document, created_at, started_at) VALUES"
    rows = [
        f"{job} ('ran', '', '1', 'cancelled', '1', 0, 1), ('new', '', '1', 'queued', '1', 0, NULL)",
        "INSERT INTO realizations (id, main, created_at) VALUES ('r', 'A.DATA', 0)",
        "INSERT INTO simulations (key, realization_id, simulator, engine_version, settings, state,"
        " created_at, schedule) VALUES ('k', 'r', 'flow', 'flow 2022.10', '1', 'done', 0, '')",
        "INSERT INTO job_simulations (job_id, key) VALUES ('ran', 'k')",
    ]
    with closing(Database(settings)) as old, old.engine.begin() as connection:
        alembic = config.Config(attributes={"connection": connection})
        alembic.set_main_option("script_location", str(Path(tables.__file__).parent / "migrations"))
        command.upgrade(alembic, "0001")
        for row in rows:
            connection.execute(sa.text(row))
    with closing(Database.open(settings)) as database:
        found = database.rows(sa.select(*tables.jobs.c["id", "engine_version", "search_version"]))
    assert sorted(map(tuple, found)) == [("new", None, None), ("ran", "flow 2022.10", "1")]


def test_the_clock_counts_seconds_since_1970(database):
    before = time.time()
    now = database.row(sa.select(Now()))[0]
    assert before - 0.01 < now < time.time() + 0.01


def test_a_database_from_a_newer_version_is_refused(database, settings):
    database.change(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="newer fieldplan"):
        Database.open(settings)


@pytest.mark.parametrize("url", ["nonsense", "mysql:///name", "sqlite://"])
def test_an_unusable_url_names_its_setting(url):
    with pytest.raises(InputError, match="FIELDPLAN_DATABASE_URL"):
        Database(ServiceSettings(database_url=url))


def test_files_of_every_kind_come_back_from_the_store_and_from_a_zip(database, monkeypatch):
    monkeypatch.setattr(models, "_BATCH_BYTES", 100_000)
    rock = (np.random.default_rng(1).random(30_000) * (np.arange(30_000) > 5000)).tobytes()
    tree = {"rock": rock, "zeros": bytes(99_000), "text": b"1 2 /" * 20_000, "same": rock}
    tree["empty"] = b""
    assert dict(models.model_tree(database, models.add_model(database, tree))) == tree
    archive = zipfile.ZipFile(io.BytesIO(zip_files(tree)))
    assert {name: archive.read(name) for name in tree} == tree
    as_they_are = [e.filename for e in archive.infolist() if e.compress_type == zipfile.ZIP_STORED]
    assert as_they_are == ["rock", "same"]


def test_a_file_is_stored_once_however_many_models_hold_it(database):
    tree = {"A.DATA": b"deck\xff\0", "a/PERM.INC": b"1", "b/PERM.INC": b"1"}
    model_id = models.add_model(database, tree)
    files = DeckFiles("A.DATA", {"A.DATA": tree["A.DATA"], "PERM.INC": b"1"})
    models.add_realization(database, files)

    assert models.add_model(database, dict(reversed(tree.items()))) == model_id
    assert dict(models.model_tree(database, model_id)) == tree
    assert models.realization_files(database, files.digest) == files
    assert len(database.rows(sa.select(tables.files.c.digest))) == 2
    assert models.model_tree(database, "0" * 32) is None
