"""Fixtures for an empty store, on SQLite and on Postgres."""

from contextlib import closing

import pytest

from fieldplan.settings import ServiceSettings
from fieldplan.store.database import Database


@pytest.fixture(params=["sqlite", "postgres"])
def settings(request):
    if request.param == "sqlite":
        return ServiceSettings()
    return ServiceSettings(database_url=request.getfixturevalue("postgres_url"))


@pytest.fixture
def database(settings):
    with closing(Database.open(settings)) as database:
        yield database
