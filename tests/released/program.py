"""Runs this checkout's fieldplan as a user does. Shared by the tests and the fixtures' writer."""

import csv
import io
import os
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from tests.support.servers import HOST, free_port

ROOT = Path(__file__).resolve().parents[2]
COMMAND = [sys.executable, "-m", "fieldplan"]
WAIT_SECONDS = 600  # the first start compiles the simulator
JOB_ROUTES = ("", "/document", "/history", "/result")
FIGURE_ROUTES = ("outcome", "plan", "map", "map?property=depth", "comparison?other={id}")


def _environment(settings):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("FIELDPLAN_")}
    given = {f"FIELDPLAN_{name.upper()}": str(value) for name, value in settings.items()}
    return kept | given | {"PYTHONPATH": str(ROOT)}


def command(*arguments, folder, **settings):
    """Runs a command in `folder`, and returns what it printed. It must exit with 0."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=folder,
        env=_environment({"home": folder / "home"} | settings),
        capture_output=True,
        text=True,
        timeout=WAIT_SECONDS,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextmanager
def serving(**settings):
    """An HTTP client of a `fieldplan serve` that has one worker."""
    port = free_port()
    arguments = [*COMMAND, "serve", "--port", str(port), "--workers", "1"]
    with (
        subprocess.Popen(arguments, cwd=ROOT, env=_environment(settings)) as server,
        httpx.Client(base_url=f"http://{HOST}:{port}", timeout=WAIT_SECONDS) as api,
    ):

        def answers():
            assert server.poll() is None, "the server did not start"
            with suppress(httpx.TransportError):
                return api.get("/healthz").is_success

        try:
            wait_for(answers)
            yield api
        finally:
            server.terminate()


def wait_for(condition):
    deadline = time.monotonic() + WAIT_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, "the wait ran out"
        time.sleep(0.02)
    return found


def get(api, route):
    return api.get(route).raise_for_status().json()


def ending(api, job_id):
    """The job's status, once it has ended."""
    route = f"/v1/jobs/{job_id}"
    wait_for(lambda: get(api, route)["ended_at"])
    return get(api, route)


def rows(content):
    """The rows of a CSV file, as text by column."""
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def files_in(folder):
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def job_answers(api, job_id):
    """What the routes give for a job.

    Figures and decks are drawn anew and may change, so only their names are taken.
    """
    job = f"/v1/jobs/{job_id}"
    found = {route[1:] or "status": get(api, job + route) for route in JOB_ROUTES}
    found["figures"] = {}
    for route in FIGURE_ROUTES:
        panels = get(api, f"{job}/figures/{route.format(id=job_id)}")["panels"]
        found["figures"][route] = {panel["id"]: True for panel in panels}
    export = unzipped(api.get(f"{job}/export").raise_for_status().content)
    found["export"] = {
        name: rows(content) if name.endswith(".csv") else bool(content)
        for name, content in export.items()
    }
    found["report"] = api.get(f"{job}/report").status_code
    return found
