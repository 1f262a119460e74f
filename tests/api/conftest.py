from contextlib import ExitStack, closing

import pytest
from fastapi.testclient import TestClient

from fieldplan.api.app import create_app
from fieldplan.settings import ServiceSettings
from fieldplan.store.database import Database


@pytest.fixture
def api_with():
    """Makes an API with the given settings, and no coordinator."""
    with ExitStack() as stack:

        def make(**changes):
            settings = ServiceSettings(**changes)
            database = stack.enter_context(closing(Database.open(settings)))
            app = create_app(settings, database)
            return stack.enter_context(TestClient(app, base_url="http://localhost:8000"))

        yield make


@pytest.fixture
def api(api_with):
    return api_with()
