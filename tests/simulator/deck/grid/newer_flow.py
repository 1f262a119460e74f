"""Grids on which Flow 2026.04 is the reference, and its arrays for them in newer_flow.npz.

To store them again: `python -m tests.simulator.deck.grid.newer_flow FLOW_2026 FLOW_2022`.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.simulator.deck.decks import array, with_gas
from tests.simulator.deck.grids import CELLS, NZ, faulted_deck, flow_grid, their_faces

STORED = Path(__file__).with_suffix(".npz")
_ARRAYS = ("PORV", "DEPTH", "DX", "DY", "DZ", "TRANX", "TRANY", "TRANZ", "NNC1", "NNC2", "TRANNNC")


def factors(*names):
    random = np.random.default_rng(len(names))
    return "".join(array(name, random.uniform(0.1, 2, CELLS)) for name in names)


def across_the_fault(value):
    layers = [(k, other) for k in range(1, 7) for other in (k - 1, k + 1) if 1 <= other <= 6]
    return "".join(f" 2 {j} {k} 3 {j} {other} {value} /\n" for j in (1, 3) for k, other in layers)


def pinched(items, more=""):
    return {"thin": 0.1, "edits": f"PINCH\n {items} /\nMINPV\n 1200 /\n{more}"}


def by_region(records, more=""):
    return {"runspec": "GRIDOPTS\n YES 3 /", "edits": f"MULTREGT\n {records} /\n/\n{more}"}


FAULTS = """FAULTS\n A 2 2 1 4 1 6 X /\n B 1 3 3 3 1 6 J- /\n B 3 5 2 2 2 5 Y /
    C 1 5 1 2 3 3 K /\n C 4 4 1 4 1 6 I- /\n/\n"""
FAR = "".join(f" 1 {j} {k} 5 {j} {k} 7 /\n" for j in range(1, 5) for k in range(1, 7))
CASES = {
    "least pore volume": {"edits": "MINPORV\n 1200 /\n" + factors("MULTPV", "MULTZ")},
    "least pore volume by cell": {
        "edits": "MINPV\n 1200 /\nBOX\n 1 5 1 4 1 2 /\nMINPVV\n 40*2000 /\nENDBOX"
    },
    "pinch-outs with the least multiplier": {
        "thin": 0.1,
        "edits": "PINCH\n 0.1 GAP 1* TOPBOT ALL /\n"
        + array("MINPVV", np.tile(np.random.default_rng(0).uniform(0, 2000, CELLS // NZ), NZ))
        + factors("MULTZ", "MULTZ-"),
    },
    "pinch-outs with gaps": {"edits": "PINCH\n/\nMINPV\n 1200 /"},
    "pinch-outs without gaps": pinched("0.1 NOGAP"),
    "pinch-outs with narrow gaps": pinched("0.1 GAP 3"),
    "pinch-outs of thick inactive cells": {"thin": 0.1, "edits": "PINCH\n 4 NOGAP /"},
    "pinch-outs in series": pinched("0.1 GAP 1* ALL", factors("MULTZ", "MULTZ-")),
    "pinch-outs in series between regions": pinched(
        "0.1 GAP 1* ALL ALL", "MULTREGT\n 1 2 0.5 /\n/\nEDIT\nMULTIPLY\n TRANZ 0.5 /\n/"
    ),
    "voids between layers": {"void": True},
    "narrow voids in series": {"void": True, "edits": "PINCH\n 0.1 GAP 0.3 ALL /"},
    "faults": {
        "edits": f"{FAULTS}MULTFLT\n A 0.5 /\n B 0.3 /\n A 0.2 /\n/\nEDIT\nMULTFLT\n C 3 /\n/"
    },
    "faults in both sections": {
        "edits": f"{FAULTS}MULTFLT\n A 0.5 /\n B 0.3 /\n/\nEDIT\nMULTFLT\n A 0.1 /\n A 0.7 /\n/"
    },
    "face multipliers in both sections": {
        "edits": factors("MULTX", "MULTY", "MULTZ")
        + "EDIT\nEQUALS\n MULTX 0.5 1 3 /\n/\nMULTIPLY\n MULTZ 0.5 /\n/\n"
        + factors("MULTY", "MULTY")
    },
    "pore multipliers in both sections": {
        "edits": factors("MULTPV") + "EDIT\nEQUALS\n MULTPV 2 1 2 /\n PORV 900 2 3 /\n/"
    },
    "region multipliers": {
        "edits": """MULTREGT\n 1 2 0.5 XZ /\n 3 1 0.1 X NNC /\n 2 3 0.3 X NONNC /\n/
            MULTREGP\n 1 0.5 /\n 2 3 F /\n 1 0.7 /\n/\nPINCH\n/\nMINPV\n 900 /"""
    },
    "region multipliers to any region": by_region("2 -1 0.5"),
    "region multipliers that overlap": by_region(
        "2* 0.5 /\n 1 2 0 Y 1* F", "EDIT\nMULTREGT\n 3 2 0.2 /\n/"
    ),
    "a multiplier inside a region": by_region("2 2 0.5 /\n 1 2 0.1"),
    "region multipliers on added connections": by_region(
        "1 2 0.5 X /\n 1 3 0.3 XYZ NONNC /\n 2 3 0.1 Z NNC", f"NNC\n{FAR}/"
    ),
    "added and edited connections": {
        "edits": f"""NNC\n 1 1 1 5 4 6 7 /\n 5 4 6 1 1 1 2 /\n 2 1 2 3 1 1 3 /\n 1 2 2 2 2 2 5 /\n/
            EDIT\nEDITNNC\n{across_the_fault(0.25)} 1 1 1 5 4 6 0.5 /\n/"""
    },
    "replaced connections": {"edits": f"EDIT\nEDITNNCR\n{across_the_fault(3)}/"},
    "no connections but to neighbours": {"runspec": "NONNC"},
}


def deck_of(case):
    """The case as a three-phase deck."""
    parts, gas = dict(CASES[case]), with_gas()
    curves = gas["swof"].replace(" 0.8 0.9 0 0", " 0.7 0.9 0 0")  # or Flow finds SOGCR below zero
    void = parts.pop("void", False)
    parts["runspec"] = parts.get("runspec", "") + "\nGAS\nDISGAS"
    parts |= {"oil": gas["oil"], "swof": curves, "steps": "TSTEP\n 1E-4 /"}
    # On the usual grid Flow drops one pinch-out across a cell of no thickness, which we keep.
    seed = 44 if case.startswith(("pinch-outs in series", "pinch-outs of thick")) else 16
    text = faulted_deck(seed, solution="EQUIL\n 2003 200 2100 0 2003 0 2* 0 /", **parts)
    if not void:
        return text
    before, rest = text.split("ZCORN\n")
    given, after = rest.split("/", 1)
    depths = np.array(given.split(), float).reshape(2 * NZ, -1)
    depths[4:] += 0.25
    depths[8:] += 0.5
    return before + array("ZCORN", depths) + after


def _same(new, old):
    ours, theirs = (their_faces(arrays, (5, 4, NZ)) for arrays in (new, old))
    faces = all(np.isclose(ours[pair], theirs[pair], 1e-3, 1e-5) for pair in {*ours, *theirs})
    return faces and np.allclose(new["PORV"], old["PORV"], rtol=1e-4)


def store(new_flow, old_flow):
    stored = {}
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            new = flow_grid(new_flow, Path(folder), deck_of(case), dry_run=False)
            refused = case == "a multiplier inside a region"
            same = not refused and _same(new, flow_grid(old_flow, Path(folder), deck_of(case)))
        stored |= {f"{case}:{name}": new[name] for name in _ARRAYS if name in new}
        stored[f"{case}:same in 2022.10"] = same
    np.savez_compressed(STORED, **stored)


if __name__ == "__main__":
    store(*sys.argv[1:])
