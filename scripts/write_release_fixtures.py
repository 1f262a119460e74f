"""Writes the fixtures of tests/released with this checkout's code. It needs Postgres.

Run it once for each release, at the released commit:

    python -m scripts.write_release_fixtures tests/released/format_2
"""

import json
import lzma
import re
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

import httpx
import yaml

from fieldplan.client import Client
from tests.released import interface
from tests.released.program import (
    ROOT,
    command,
    ending,
    files_in,
    get,
    job_answers,
    serving,
    wait_for,
)
from tests.support.servers import Postgres

# Deviated wells and a risk sweep, so that the run's folder has every kind of file.
JOB = """\
name: succeeded
model: {deck: FIELD.DATA, realizations: {ROCK.INC: rock/*.INC}}
life: 720 days
economics: {oil_price: 60 /stb, water_production_cost: 5 /stb, discount_rate: 8%, well_cost: 1e6}
wells:
  producers: {bhp: {min: 2000 psi, max: 3800 psi, initial: 3000 psi}}
  injectors: {bhp: {min: 3800 psi, max: 6000 psi, initial: 4600 psi}}
  initial:
    - {name: P1, type: producer, path: [[1500, 1500, 4820], [3500, 1500, 4880]]}
    - {name: P2, type: producer, cell: [12, 12]}
    - {name: I1, type: injector, cell: [8, 8]}
stages:
  - {vary: [location, controls], method: auto, control_steps: 2, simulations: 24}
  - {vary: [location], method: gps, objective: min, keep_mean: [100%, 95%], simulations: 12}
"""
GENERATED = {"generate": {"kind": "channelized", "cells": [15, 15, 2], "realizations": 2}}
LONGER = [{"vary": ["location", "controls"], "method": "auto", "simulations": 80}]


def write(path: Path, content: Any) -> None:
    """Writes bytes, or anything else as JSON. A name that ends in .xz is compressed."""
    if not isinstance(content, bytes):
        content = json.dumps(content, indent=1).encode() + b"\n"
    for private in (str(ROOT), tempfile.gettempdir() + "/", socket.gethostname() + ":"):
        if private.encode() in content:
            sys.exit(f"{path} would hold {private!r}")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(lzma.compress(content, preset=9) if path.suffix == ".xz" else content)


def cancel_after_a_gain(api: httpx.Client, job_id: str) -> None:
    def has_gained() -> bool:
        progress = get(api, f"/v1/jobs/{job_id}")["progress"] or {}
        return bool(progress.get("initial_mean")) and (
            progress["best_mean"] > progress["initial_mean"]
        )

    wait_for(has_gained)
    api.post(f"/v1/jobs/{job_id}/cancel").raise_for_status()


def fill_store(field: dict[str, bytes], **settings: Any) -> dict[str, Any]:
    """Uploads the field and runs three jobs. Returns what the routes then give."""
    job, ids = yaml.safe_load(JOB), {}
    with serving(**settings) as api, Client(str(api.base_url)) as client:
        job["model"]["id"] = client.upload_model(field)
        ids["succeeded"] = client.submit(job, "succeeded")["id"]
        ending(api, ids["succeeded"])
        longer = job | {"name": "cancelled", "life": "900 days", "stages": LONGER}
        ids["cancelled"] = client.submit(longer)["id"]
        cancel_after_a_gain(api, ids["cancelled"])
    # No simulation ends within this time, so the job fails.
    with serving(**settings, simulation_seconds=1e-6) as api, Client(str(api.base_url)) as client:
        ids["failed"] = client.submit(job | {"name": "failed", "model": GENERATED})["id"]
        for state, job_id in ids.items():
            if (ended := ending(api, job_id)["state"]) != state:
                sys.exit(f"the job that should have {state} has {ended}")
        return {
            "jobs": {state: job_answers(api, job_id) for state, job_id in ids.items()},
            "lists": {route: get(api, route) for route in ("/v1/jobs", "/v1/models")},
        }


def write_stores(out: Path, work: Path, field: dict[str, bytes]) -> None:
    write(out / "sqlite-answers.json.xz", fill_store(field, home=work / "sqlite"))
    with closing(sqlite3.connect(work / "sqlite/fieldplan.db")) as database:
        database.executescript("DELETE FROM slots; VACUUM")  # a slot names its host
    write(out / "sqlite.db.xz", (work / "sqlite/fieldplan.db").read_bytes())

    with Postgres() as postgres:
        url = postgres.create_database()
        write(out / "postgres-answers.json.xz", fill_store(field, home=work, database_url=url))
        options = ["--no-owner", "--no-privileges", "--exclude-table-data=slots"]
        dump = subprocess.check_output(
            [postgres.programs / "pg_dump", *options, url.replace("+psycopg", "")]
        )
    # Other versions of Postgres and psql do not know these lines.
    dump = re.sub(rb"(?m)^(\\(un)?restrict |SET transaction_timeout|-- Dumped ).*\n", b"", dump)
    write(out / "postgres.sql.xz", dump)


def write_run(out: Path, work: Path) -> None:
    command("run", "field/job.yaml", "--out", "run", "--workers", 1, folder=work)
    for name, content in files_in(work / "run").items():
        if name == "report.html":  # without Plotly's own script, which is megabytes long
            content = content.replace(max(content.split(b"</script>"), key=len), b"<script>")
        write(out / "run" / name, content)
    command("simulate", "field/FIELD.DATA", "--out", "simulated", folder=work)
    columns = (work / "simulated/summary.csv").read_text().splitlines()[0].split(",")
    write(out / "simulate.json", {"files": list(files_in(work / "simulated")), "columns": columns})


def main(out: Path, work: Path) -> None:
    out.mkdir(parents=True)  # released fixtures are never written again
    subprocess.run([sys.executable, "-m", "examples.write_field", work / "field"], check=True)
    for path in (work / "field/rock").iterdir():
        if path.stem not in ("realization-1", "realization-2"):
            path.unlink()
    write_stores(out, work, files_in(work / "field"))
    (work / "field/job.yaml").write_text(JOB)
    shutil.copytree(work / "field", out / "field")
    write_run(out, work)
    with serving(home=work / "empty") as api:
        write(out / "openapi.json.xz", get(api, "/openapi.json"))
    write(out / "job-schema.json.xz", json.loads(command("schema", folder=work)))
    write(out / "commands.json", interface.commands())
    write(out / "settings.json", interface.settings())
    write(out / "python.json", interface.python_names())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
