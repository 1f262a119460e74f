"""Input past the default limits, sent to a real server that may use 1 GB of memory."""

import io
import json
import os
import resource
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from fieldplan.client import zip_files
from tests.simulator.deck.decks import PARTS, deck_text
from tests.support.cluster import PROGRAM, wait_for
from tests.support.jobs import small_job
from tests.support.servers import HOST, free_port

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads CPU time from /proc")


@pytest.fixture(scope="module")
def server(tmp_path_factory, redis_server):
    # With a broker, the API runs alone.
    own = {"FIELDPLAN_HOME": str(tmp_path_factory.mktemp("home")), "MALLOC_ARENA_MAX": "1"}
    own["FIELDPLAN_BROKER_URL"], port = redis_server.url, free_port()
    with (
        subprocess.Popen([PROGRAM, "serve", "--port", str(port)], env=os.environ | own) as process,
        httpx.Client(base_url=f"http://{HOST}:{port}", timeout=120) as client,
    ):

        def is_up():
            with suppress(httpx.TransportError):
                return client.get("/healthz").is_success

        try:
            resource.prlimit(process.pid, resource.RLIMIT_AS, (1 << 30, 1 << 30))
            wait_for(is_up)
            assert client.post("/v1/jobs", json=small_job()).status_code == 201
            client.stat = Path(f"/proc/{process.pid}/stat")
            yield client
        finally:
            process.kill()


def refused(server, path, body):
    """The reason. The server's CPU time is measured, since the clock's depends on the load."""

    def cpu_seconds():
        return sum(map(int, server.stat.read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")

    before = cpu_seconds()
    response = server.post(path, content=body, headers={"Content-Type": "application/json"})
    assert response.status_code in (400, 413, 422), response.text
    assert cpu_seconds() - before < 2
    return response.json()["detail"]


def includes(depth, width, leaf=""):
    tree = {f"{n}.INC": f"INCLUDE\n '{n + 1}.INC' /\n" * width for n in range(depth)}
    return tree | {f"{depth}.INC": leaf, "A.DATA": deck_text(edits="INCLUDE\n '0.INC' /")}


WELLS = "WELSPECS\n" + "".join(f" W{n} G 1 1 1* OIL /\n" for n in range(6000)) + "/"
HUGE = PARTS["runspec"].replace("4 3 3", "1000 1000 9")
DECKS = {
    "FIELDPLAN_MAX_CELLS": {"A.DATA": deck_text(runspec=HUGE)},
    "FIELDPLAN_MAX_WELLS": {"A.DATA": deck_text(wells=WELLS)},
    "FIELDPLAN_MAX_NESTING": includes(60, 1),
    "FIELDPLAN_MAX_REALIZATIONS": {f"{n}.DATA": deck_text() for n in range(1001)},
    "includes are too many": includes(30, 2),
    "repeat too much": includes(1, 1000, "1" * 4_000_000),
    "where 36 are needed": {"A.DATA": deck_text(edits="NTG\n 99999999999*1 /")},
}


@pytest.mark.parametrize("cause", DECKS)
def test_a_deck_past_a_limit_is_refused(server, cause):
    model = server.post("/v1/models", content=zip_files(DECKS[cause])).json()["id"]
    job = small_job(model={"id": model, "deck": "*.DATA"})
    assert cause in refused(server, "/v1/jobs", json.dumps(job))


def test_a_job_past_a_limit_is_refused(server):
    wells = [{"name": f"W{n}", "type": "producer", "cell": [1, 1]} for n in range(100_000)]
    field = {"generate": {"kind": "channelized", "cells": [1000, 1000, 9]}}
    for cause, body in {
        "FIELDPLAN_MAX_CELLS": json.dumps(small_job(model=field)),
        "FIELDPLAN_MAX_WELLS": json.dumps(small_job(wells={"initial": wells})),
        "FIELDPLAN_MAX_JOB_MB": json.dumps(small_job(name="x" * (9 << 20))),
        "nested": '{"name":' * 200 + "1" + "}" * 200,
        "body": "[" * 1_000_000,
    }.items():
        assert cause in refused(server, "/v1/jobs", body)


def test_a_zip_past_a_limit_is_refused(server):
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w") as archive:
        archive.writestr("A.DATA", b"")
        archive.getinfo("A.DATA").file_size = 5 << 30
    assert "FIELDPLAN_MAX_UNPACKED_MB" in refused(server, "/v1/models", bomb.getvalue())
    many = zip_files({str(n): b"" for n in range(20_001)})
    assert "FIELDPLAN_MAX_FILES" in refused(server, "/v1/models", many)


def test_the_limits_are_the_operator_s_to_set(api_with):
    for limit in ("cells", "realizations", "wells"):
        response = api_with(**{f"max_{limit}": 1}).post("/v1/jobs", json=small_job())
        assert f"FIELDPLAN_MAX_{limit.upper()}" in response.json()["cause"]
