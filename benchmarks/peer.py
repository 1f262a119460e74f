"""Hands a deck like the Egg's to open-DARTS, which reads none and has an environment of its own."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from fieldplan.simulator.deck import Deck
from fieldplan.simulator.model import OIL, WATER, Floats, Model
from fieldplan.simulator.schedule import Period, Role

_GRAVITY = 9.80665e-5  # bar for a metre of a kilogram in a cubic metre


def run_darts(launcher: Path, deck: Deck, scratch: Path) -> tuple[dict[str, list[float]], float]:
    """Its totals, and the CPU seconds of its time steps."""
    case, result = scratch / "darts-case.json", scratch / "darts-result.json"
    case.write_text(json.dumps(_case(deck)))
    words = [launcher, Path(__file__).with_name("darts_run.py"), case, result]
    done = subprocess.run(words, cwd=scratch, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"open-DARTS failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    found = json.loads(result.read_text())
    return found["totals"], found["seconds"]


def _case(deck: Deck) -> dict[str, Any]:
    """For a metric waterflood on boxes, with constant viscosities and unchanging controls."""
    grid, initial, (first, *later) = deck.model.grid, deck.model.initial, deck.schedule.periods
    if deck.model.fluids.has_gas or any(period != Period(period.end) for period in later):
        sys.exit("open-DARTS is only set up for a waterflood with unchanging controls")
    active = grid.index.ravel()
    cells = {
        **{f"d{axis}": grid.size[:, n] for n, axis in enumerate("xyz")},
        **{f"perm{axis}": grid.permeability[:, n] for n, axis in enumerate("xyz")},
        "poro": grid.pore_volume / grid.size.prod(axis=1),
        "depth": grid.depth,
    }
    wells = deck.schedule.wells()
    return {
        "shape": grid.shape,
        "cells": {name: values[active].tolist() for name, values in cells.items()}
        | {"actnum": (active >= 0).astype(int).tolist()},
        "fluids": _fluids(deck.model),
        "initial": [initial.pressure.tolist(), initial.water.tolist()],
        "wells": [
            {
                "name": control.well,
                "connections": [(c.cell, c.diameter) for c in wells[control.well].connections],
                "bhp": control.bhp,
                "rate": None if control.role is Role.PRODUCER else control.water,
            }
            for control in first.controls
        ],
        "life": deck.schedule.end,
        "longest_step": first.end,  # the report step, as in Flow
    }


def _fluids(model: Model) -> dict[str, Any]:
    (pvt,), (curves,) = model.fluids.pvt, model.fluids.saturation
    water, oil, pressure = pvt.water, pvt.oil, pvt.water.reference_pressure
    saturation, krw, kro, _ = curves.water.reshape(-1, 4).T

    def at(row: Floats, bar: float = pressure) -> float:
        return float(np.interp(bar, oil.excess_pressure, row))

    def fluid(phase: int, shrinkage: float, compressibility: float) -> dict[str, Any]:
        density = pvt.surface_gradient[phase] / _GRAVITY
        linear = density * shrinkage, compressibility, pressure
        return {"surface_density": density, "density": linear}

    shrinkage = at(oil.inverse_volume[0])
    return {
        "water": fluid(WATER, 1 / water.volume_factor, water.compressibility)
        | {"viscosity": water.viscosity, "kr": [saturation.tolist(), krw.tolist()]},
        "oil": fluid(OIL, shrinkage, at(oil.inverse_volume[0], pressure + 1) / shrinkage - 1)
        | {
            "viscosity": shrinkage / at(oil.fluidity[0]),
            "kr": [(1 - saturation[::-1]).tolist(), kro[::-1].tolist()],
        },
    }
