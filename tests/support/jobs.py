"""A job of a few seconds, and ways to run it."""

import json
import os
import subprocess

from tests.support.cluster import PROGRAM


def small_job(**changes):
    return {
        "name": "small",
        "model": {"generate": {"kind": "channelized", "cells": [12, 12, 3], "realizations": 2}},
        "life": "900 days",
        "economics": {
            "oil_price": "50 /stb",
            "water_production_cost": "5 /stb",
            "water_injection_cost": "5 /stb",
            "discount_rate": "10%",
            "well_cost": 8e6,
        },
        "wells": {
            "initial": "deck",
            "producers": {"bhp": {"min": 2000, "max": 3800, "initial": 3000}},
            "injectors": {"bhp": 4600},
        },
        "stages": [
            {"vary": ["type"], "method": "ga", "population": 4, "simulations": 24},
            {"vary": ["location"], "method": "gps", "simulations": 24},
            {"vary": ["controls"], "method": "stosag", "control_steps": 2, "simulations": 24},
        ],
        "seed": 1,
    } | changes


def write_job(folder, job):
    path = folder / "job.json"
    path.write_text(json.dumps(job))
    return path


def fieldplan(*arguments, **environment):
    return subprocess.run(
        [PROGRAM, *arguments], capture_output=True, text=True, env=os.environ | environment
    )


def read_result(out):
    return json.loads((out / "result.json").read_text())


def run_embedded(job_file, folder, workers):
    """The result of a run with a database of its own."""
    options = ["--out", folder / "out", "--workers", str(workers)]
    done = fieldplan("run", job_file, *options, FIELDPLAN_HOME=str(folder / "home"))
    assert done.returncode == 0, done.stderr
    return read_result(folder / "out")
