"""The adjoint's gradient against central differences, and what a gradient costs.

python benchmarks/gradients.py [CASE ...]    the small field with each feature
python benchmarks/gradients.py --deck FILE   a deck's own schedule, along one direction
python benchmarks/gradients.py --paths JOB   the paths of a job on a generated field
"""

import argparse
import resource
import sys
import time
from pathlib import Path

import common  # noqa: F401
import numpy as np
import yaml

from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.engine import Settings, compile_kernels
from fieldplan.simulator.model import Floats
from tests.support.gradients.cases import CASES, CLOSURES, FIXED_STEPS, SHORT_STEPS, derivatives
from tests.support.gradients.differences import Derivatives, cosine, prices
from tests.support.gradients.paths import PathStudy

SHARE = 0.02  # by which a limit moves on the default steps, where less would measure their noise
STEPS = (0.25, 0.5, 1, 2, 4)  # in cells, along the gradient by paths


def agreement(found: Derivatives, share: float) -> str:
    """Returns the cosine, and the length of the error over that of the differences."""
    adjoint, central = found.adjoint(), found.central(share)
    error = np.linalg.norm(adjoint - central) / np.linalg.norm(central)
    return f"{cosine(adjoint, central):.3f} | {error:.1%}"


def small_field(names: list[str]) -> None:
    print("| Case | Fixed steps: cosine | error | Default steps: cosine | error |")
    for name in names:
        steps, share = (SHORT_STEPS, 3e-3) if name in CLOSURES else (FIXED_STEPS, 2e-4)
        fixed = agreement(derivatives(name, steps), share)
        default = agreement(derivatives(name, Settings()), SHARE)
        print(f"| {name} | {fixed} | {default} |", flush=True)


def own_schedule(path: Path) -> None:
    """Values oil at 440 and gas at 0.4 a unit, and water at a cost of 6.3."""
    deck = read_deck(collect_files(path))
    rows = prices(deck.schedule.end, (440, -6.3, -6.3, 0.4, 0))
    found = Derivatives(deck.model, deck.schedule, Settings(), rows)

    start = time.process_time()
    gradient = found.adjoint()
    with_gradient = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # in bytes on macOS, else in kB
    shares: Floats = SHARE * gradient / np.abs(gradient).max()
    difference = found.along(shares)
    without = (time.process_time() - start - with_gradient) / 2
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"a run: {without:.1f} s; with its gradient: {with_gradient:.1f} s, {megabytes:.0f} MB")
    print(f"along the gradient: {np.vdot(gradient, shares):.4g}; by differences: {difference:.4g}")


def paths(job: Path, seeds: list[int]) -> None:
    """Compares each model's gradient with the full model's differences, and steps along it."""
    document = yaml.safe_load(job.read_text())
    print("| Seed | Model | Cosine |", *(f"Gain from {cells} cells |" for cells in STEPS))
    for seed in seeds:
        document["model"]["generate"] |= {"seed": seed, "realizations": 1}
        study = PathStudy(document)
        central = study.central()
        for merge in ((1, 1, 1), (1, 1, 2), (2, 2, 2)):
            found = study.estimate(Settings.upscaled(merge) if max(merge) > 1 else None)
            gains = (f"{study.gain(found, cells):+.1%} |" for cells in STEPS)
            print(f"| {seed} | {merge} | {cosine(found, central):.2f} |", *gains, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--deck", type=Path)
    parser.add_argument("--paths", type=Path, metavar="JOB")
    parser.add_argument("--seeds", type=int, nargs="+", default=[8, 9])
    given = parser.parse_args()
    if unknown := set(given.cases) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    compile_kernels()
    if given.deck:
        own_schedule(given.deck)
    elif given.paths:
        paths(given.paths, given.seeds)
    else:
        small_field(given.cases or list(CASES))
