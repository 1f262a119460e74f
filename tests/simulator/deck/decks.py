"""A small deck whose parts a test can swap, and functions that read Flow's output for it."""

import subprocess

import numpy as np
import resfo

from fieldplan.simulator.deck import read_deck
from fieldplan.simulator.files import DeckFiles

PARTS = {
    "runspec": "DIMENS\n 4 3 3 /\nOIL\nWATER\nSTART\n 1 JAN 2020 /\nWELLDIMS\n 4 20 2 4 /\nUNIFOUT",
    "units": "METRIC",
    "geometry": "DX\n 36*50 /\nDY\n 36*40 /\nDZ\n 12*4 12*6 12*10 /\nTOPS\n 12*2000 /",
    "rock": "PORO\n 36*0.25 /\nPERMX\n 36*200 /\nPERMY\n 36*100 /\nPERMZ\n 36*10 /",
    "edits": "",
    "oil": "PVCDO\n 200 1.2 1.5E-4 3 1E-4 /",
    "water": "PVTW\n 200 1.02 4E-5 0.5 0 /\nDENSITY\n 850 1020 1 /\nROCK\n 150 5E-5 /",
    "swof": "SWOF\n 0.2 0 0.9 0.4\n 0.4 0.1 0.4 0.1\n 0.8 0.5 0 0.02\n 1 1 0 0 /",
    "regions": "",
    "solution": "EQUIL\n 2000 200 2016 0 /",
    "wells": (
        "WELSPECS\n 'P' 'G' 4 3 1* 'OIL' /\n 'I' 'G' 1 1 1* 'WATER' /\n/\n"
        "COMPDAT\n 'P' 2* 1 2 'OPEN' 2* 0.2 /\n 'I' 2* 2 3 'OPEN' 2* 0.2 /\n/\n"
        "WCONPROD\n 'P' 'OPEN' 'ORAT' 50 4* 150 /\n/\n"
        "WCONINJE\n 'I' 'WATER' 'OPEN' 'RATE' 60 1* 300 /\n/"
    ),
    "steps": "TSTEP\n 10 /",
}
LAYOUT = (
    "RUNSPEC\n{runspec}\n{units}\nGRID\nINIT\n{geometry}\n{rock}\n{edits}\n"
    "PROPS\n{oil}\n{water}\n{swof}\nREGIONS\n{regions}\n"
    "SOLUTION\n{solution}\nRPTRST\n BASIC=2 /\nSUMMARY\nFOPT\nWBHP\n 'P' /\n"
    "SCHEDULE\n{wells}\n{steps}\nEND\n"
)


def deck_text(**parts):
    return LAYOUT.format(**PARTS | parts)


def files_of(text, others=None):
    contents = {"CASE.DATA": text, **(others or {})}
    encoded = {n: c.encode() if isinstance(c, str) else c for n, c in contents.items()}
    return DeckFiles("CASE.DATA", encoded)


def read(**parts):
    return read_deck(files_of(deck_text(**parts)))


def array(name, values):
    return f"{name}\n" + "\n".join(f" {value:.8g}" for value in np.ravel(values)) + " /\n"


def run_flow(flow, folder, text):
    """The first array of each name in Flow's grid, INIT and restart files."""
    (folder / "CASE.DATA").write_text(text)
    command = [flow, "CASE.DATA", "--threads-per-process=1"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-1500:] + done.stderr
    arrays = {}
    for suffix in ("EGRID", "INIT", "UNRST"):
        for name, values in resfo.read(folder / f"CASE.{suffix}"):
            arrays.setdefault(name.strip(), values)
    return arrays


def flow_faces(arrays, grid):
    """Flow's transmissibilities by pair of active cells."""
    nx, ny, _ = grid.shape
    index = grid.index.ravel()
    faces = {}
    for name, stride in (("TRANX", 1), ("TRANY", nx), ("TRANZ", nx * ny)):
        for cell, value in zip(np.flatnonzero(index >= 0), arrays[name], strict=True):
            if value > 0:
                faces[index[cell], index[cell + stride]] = value
    others = (arrays.get(name, []) for name in ("NNC1", "NNC2", "TRANNNC"))
    for first, second, value in zip(*others, strict=True):
        faces[tuple(sorted((index[first - 1], index[second - 1])))] = value
    return faces


def keywords_of(short):
    """List keywords of one record each, from "NAME items; NAME items"."""
    pairs = (part.strip().split(" ", 1) for part in short.split(";") if part.strip())
    return "".join(f"{name}\n {items} /\n/\n" for name, items in pairs)


def with_gas(**parts):
    """The parts of a deck with live oil."""
    return {
        "runspec": PARTS["runspec"] + "\nGAS\nDISGAS",
        "oil": "PVTO\n 20 50 1.1 2 /\n 90 200 1.3 1\n 300 1.28 1.1 /\n/\n"
        "PVDG\n 50 0.024 0.013\n 300 0.004 0.025 /",
        "swof": PARTS["swof"] + "\nSGOF\n 0 0 0.9 0\n 0.8 0.9 0 0 /",
        "solution": "EQUIL\n 2003 200 2016 0 2003 0 /",
    } | parts
