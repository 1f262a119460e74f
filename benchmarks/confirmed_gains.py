"""For each deck, `fieldplan init` and then `fieldplan run --confirm flow`, with no edit between.

python benchmarks/confirmed_gains.py [--workers N] [--keep FOLDER] [DECK ...]

A gain agrees if it is within a point of Flow's, or a tenth of Flow's.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import SHARED

from fieldplan.simulator.synthetic import channelized, oseberg

PUBLIC = {
    "spe1": "spe1/SPE1CASE1.DATA",
    "spe1-2": "spe1/SPE1CASE2.DATA",
    "spe1-two-phase": "spe1/SPE1CASE2_2P.DATA",
    "spe3": "spe3/SPE3CASE1.DATA",
    "spe9": "spe9/SPE9.DATA",
    "punq": "punq/PUNQS3.DATA",
    "egg": "egg_original/Egg_Model_ECL.DATA",
    "carter-tracy": "aquifer_ct/2D_OW_CTAQUIFER.DATA",
    "fetkovich": "aquifer_fetkovich/2D_FETKOVICHAQUIFER.DATA",
    "model2": "model2/0_BASE_MODEL2.DATA",
}
GENERATED = {"channelized": (channelized, (25, 25, 3)), "oseberg": (oseberg, (20, 12, 5))}


def deck_of(name: str, folder: Path) -> Path:
    if name not in GENERATED:
        return SHARED / "decks" / PUBLIC[name] if name in PUBLIC else Path(name).resolve()
    generate, cells = GENERATED[name]
    (files,) = generate(cells, 1, 1).values()
    for path, content in files.contents.items():
        (folder / path).write_bytes(content)
    return folder / files.main


def confirmed(name: str, folder: Path, workers: int) -> str:
    folder.mkdir(parents=True)
    job, out = folder / "job.yaml", folder / "run"
    environment = os.environ | {"FIELDPLAN_HOME": str(folder / "home")}
    for words in (
        ["init", deck_of(name, folder), "--out", job],
        ["run", job, "--out", out, "--confirm", "flow", "--workers", str(workers)],
    ):
        command = [sys.executable, "-m", "fieldplan", *words]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        if done.returncode:
            return f"failed: {done.stderr.strip().splitlines()[-1]}"
    found = json.loads((out / "result.json").read_text())["confirmed"]
    if found["gain"] is None:
        return f"no gain to compare: {found['warnings']}"
    ours, theirs = found["own"]["gain"], found["gain"]
    agrees = abs(ours - theirs) <= max(0.01, 0.1 * abs(theirs))
    level = found["own"]["best"]["mean"] / found["best"]["mean"] - 1
    return f"{ours:+.2%}, Flow {theirs:+.2%}: {'agrees' if agrees else 'DIFFERS'}; NPV {level:+.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*PUBLIC, *GENERATED]
    parser.add_argument("decks", nargs="*", default=names, help=f"paths, or {', '.join(names)}")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder for the runs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.decks:
            folder = (options.keep or Path(scratch)) / Path(name).stem
            print(f"{name}: {confirmed(name, folder, options.workers)}", flush=True)


if __name__ == "__main__":
    main()
