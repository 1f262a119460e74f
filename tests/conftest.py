"""Fixtures for what lies outside the project: reference data, OPM Flow, Postgres and Redis."""

import os
import shutil
from pathlib import Path

import pytest

from tests.support import flow as flow_comparison
from tests.support.needs import missing
from tests.support.servers import NotInstalledError, Postgres, Redis

pytest_plugins = ["tests.support.small_field", "tests.support.stores"]

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session", autouse=True)
def _private_settings(tmp_path_factory):
    """No test may reach the developer's own database, broker or data folder."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("FIELDPLAN_") and not name.startswith("FIELDPLAN_TEST_"):
                patch.delenv(name)
        patch.setenv("FIELDPLAN_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def _private_home(_private_settings, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIELDPLAN_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def shared():
    """The public decks with Flow's results, which are kept outside the repository."""
    folder = Path(os.environ.get("FIELDPLAN_TEST_SHARED") or ROOT.parent / "shared").resolve()
    if not (folder / "decks").is_dir():
        is_expected = os.environ.get("FIELDPLAN_TEST_WITHOUT_SHARED", "") not in ("", "0")
        (pytest.skip if is_expected else missing)(f"the reference decks are not in {folder}")
    return folder


@pytest.fixture(scope="session")
def flow():
    """The path of OPM Flow."""
    return shutil.which("flow") or missing("OPM Flow is not installed")


@pytest.fixture(scope="session")
def chromium():
    """The path of the browser."""
    return shutil.which("chromium") or missing("Chromium is not installed")


@pytest.fixture(scope="session")
def against_flow():
    """The module that compares results with Flow's. Its `run_flow` needs the `flow` fixture too."""
    return flow_comparison


def _running(server):
    try:
        with server:
            yield server
    except NotInstalledError as error:
        missing(str(error))


@pytest.fixture(scope="session")
def postgres_server():
    yield from _running(Postgres())


@pytest.fixture(scope="session")
def redis_server():
    yield from _running(Redis())


@pytest.fixture
def postgres_url(postgres_server):
    """A new, empty database."""
    return postgres_server.create_database()


@pytest.fixture
def redis_url(redis_server):
    """An empty Redis."""
    redis_server.flush()
    return redis_server.url
