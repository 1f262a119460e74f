"""Runs jobs through the command line, and keeps them so that no benchmark repeats one."""

import csv
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from common import SHARED

Document = dict[str, Any]
Curve = list[tuple[float, float]]  # CPU seconds, and the best mean NPV by then


def shared_job(name: str) -> Document:
    job: Document = yaml.safe_load((SHARED / "jobs" / f"{name}.yaml").read_text())
    if "deck" in job["model"]:
        job["model"]["deck"] = str((SHARED / "jobs" / job["model"]["deck"]).resolve())
    return job


def result_in(folder: Path) -> Document:
    result: Document = json.loads((folder / "result.json").read_text())
    return result


def section(title: str, note: str, table: list[list[str]]) -> str:
    rows = [table[0], ["---"] * len(table[0]), *table[1:]]
    return "\n".join([f"## {title}", "", note, "", *(f"| {' | '.join(r)} |" for r in rows), ""])


@dataclass(frozen=True)
class _Folders:
    """The jobs in a work folder, each in a folder that is named after its text."""

    work: Path
    workers: int | None

    def folder(self, job: Document) -> Path:
        digest = hashlib.sha256(self._text(job).encode()).hexdigest()
        return self.work / f"{job['name']}-{digest[:8]}"

    def _text(self, job: Document) -> str:
        return json.dumps(job)

    def _run(self, job: Document, folder: Path, home: str) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "job.json").write_text(self._text(job))
        command = [str(Path(sys.executable).with_name("fieldplan")), "run", f"{folder}/job.json"]
        command += ["--out", str(folder)]
        command += ["--workers", str(self.workers)] if self.workers else []
        own = {key: value for key, value in os.environ.items() if not key.endswith("_URL")}
        own["FIELDPLAN_HOME"] = home
        if code := subprocess.run(command, env=own, stdout=sys.stderr, check=False).returncode:
            sys.exit(code)


@dataclass(frozen=True)
class Resumable(_Folders):
    """Untimed runs that go on where they were stopped. Every stage gets this `batch`."""

    batch: int

    def has_finished(self, job: Document) -> bool:
        return (self.folder(job) / "finished").exists()

    def finish(self, job: Document) -> Path:
        """Runs what is left of the job. Returns its folder."""
        folder = self.folder(job)
        if not self.has_finished(job):
            print(f"Running {folder}", file=sys.stderr, flush=True)
            self._run(job, folder, os.environ.get("FIELDPLAN_HOME", str(self.work / "home")))
            (folder / "finished").touch()
        return folder

    def _text(self, job: Document) -> str:
        stages = [stage | {"batch": self.batch} for stage in job["stages"]]
        return json.dumps(job | {"stages": stages}, indent=1)


class Bench(_Folders):
    """Timed runs, each with a fresh store."""

    def run(self, job: Document) -> Document:
        """The job's result, with its `cpu_seconds`."""
        folder = self.folder(job)
        if not (folder / "cpu_seconds").exists():
            self._compile()
            print(f"Running {folder}", file=sys.stderr, flush=True)
            (folder / "cpu_seconds").write_text(str(self._timed(job, folder)))
        return result_in(folder) | {"cpu_seconds": float((folder / "cpu_seconds").read_text())}

    @cache  # noqa: B019
    def _compile(self) -> None:
        """Fills Numba's cache, so that no run is charged for it."""
        for kind in ("channelized", "oseberg"):
            job = {
                "model": {"generate": {"kind": kind, "cells": [12, 12, 4]}},
                "life": 100,
                "economics": {"oil_price": 50},
                "wells": {"count": 1, "producers": {"bhp": {"min": "50 bar", "max": "150 bar"}}},
                "vary": ["controls"],
                "simulations": 20,
            }
            with tempfile.TemporaryDirectory() as folder:
                self._timed(job, Path(folder))

    def _timed(self, job: Document, folder: Path) -> float:
        shutil.rmtree(folder, ignore_errors=True)  # a resumed run would not show its whole time
        before = os.times()
        with tempfile.TemporaryDirectory() as home:
            self._run(job, folder, home)
        after = os.times()
        user = after.children_user - before.children_user
        return user + after.children_system - before.children_system

    def history(self, job: Document) -> list[dict[str, str]]:
        """The rows of a finished run's history.csv."""
        with (self.folder(job) / "history.csv").open() as file:
            return list(csv.DictReader(file))

    def half_way(self, job: Document) -> float:
        """The share of a run's gain that was confirmed by half of its simulations."""
        rows = [row for row in self.history(job) if row["best_mean"]]
        half = int(rows[-1]["simulations"]) / 2
        first, last = float(rows[0]["best_mean"]), float(rows[-1]["best_mean"])
        early = max(float(row["best_mean"]) for row in rows if int(row["simulations"]) <= half)
        return (early - first) / (last - first) if last > first else 0.0

    def curve(self, job: Document) -> Curve:
        """A run's CPU time is spread over its history in proportion to the work done."""
        result = self.run(job)
        rows = [row for row in self.history(job) if row["best_mean"]]
        size = len(result["best"]["npv"])
        pace = result["cpu_seconds"] / (result["simulations"] + size)
        return [(pace * (int(row["simulations"]) + size), float(row["best_mean"])) for row in rows]
