"""Seeded corner-point grids, and the grid that Flow builds from a deck."""

import subprocess
from collections import defaultdict

import numpy as np
import resfo

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.grid.cells import read_grid, read_shape
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.units import FIELD, METRIC
from tests.simulator.deck.decks import array, deck_text

NX, NY, NZ = 5, 4, 6
CELLS = NX * NY * NZ


def faulted_deck(seed, edits="", runspec="", mirror=False, slope=0.1, thin=0.0, **parts):
    """Two faults with changing throws, leaning pillars, and a share of thin or collapsed cells."""
    random = np.random.default_rng(seed)
    x, y = np.meshgrid(np.arange(NX + 1) * 60.0, np.arange(NY + 1) * (-50.0 if mirror else 50.0))
    top = np.dstack([x, y, 0 * x + 1950]) + random.uniform(-8, 8, (*x.shape, 3))
    reach = 150 * np.dstack([random.uniform(slope / 2, slope, (*x.shape, 2)), 0 * x + 1])
    pillars = np.stack([top, top + reach], axis=2)
    if slope == 0:
        pillars[::2, :, 1] = pillars[::2, :, 0]

    def at_corners(nodes):
        return nodes.repeat(2, axis=-1).repeat(2, axis=-2)[..., 1:-1, 1:-1]

    surface = at_corners(2000 + 0.03 * x + random.uniform(0, 3, x.shape))
    surface[:, 4:] += at_corners(random.uniform(-9, 9, x.shape))[:, 4:]
    surface[4:] += at_corners(random.uniform(2, 12, x.shape))[4:]
    thickness = random.uniform(2, 6, (NZ, *x.shape))
    for k, j, i in np.argwhere(random.random((NZ, NY, NX)) < thin):
        thickness[k, j : j + 2, i : i + 2] = random.choice([0, 0.0625])
    horizons = surface + at_corners(np.pad(thickness, ((1, 0), (0, 0), (0, 0))).cumsum(axis=0))
    depths = np.round(horizons.repeat(2, axis=0)[1:-1] * 16) / 16
    rock = {
        "ACTNUM": random.random(CELLS) > 0.08,
        "PORO": random.uniform(0.05, 0.3, CELLS),
        "NTG": random.uniform(0.5, 1, CELLS),
        **{f"PERM{axis}": random.lognormal(4, 1, CELLS) for axis in "XYZ"},
        **{name: random.integers(1, 4, CELLS) for name in ("MULTNUM", "FLUXNUM", "OPERNUM")},
    }
    return deck_text(
        runspec=f"DIMENS\n {NX} {NY} {NZ} /\nOIL\nWATER\nUNIFOUT\nFAULTDIM\n 20 /\n"
        f"WELLDIMS\n 4 20 2 4 /\n{runspec}",
        geometry=array("COORD", pillars) + array("ZCORN", depths),
        rock="".join(array(name, values * 1) for name, values in rock.items()),
        edits=edits,
        **{"wells": ""} | parts,
    )


def well_along_each_axis(skin=0):
    """Three cells of a faulted deck, each with the direction of its connection, and the deck."""
    cells = [(3, 2, k, direction) for k, direction in enumerate("XYZ", 2)]
    records = "".join(f" P 3 2 {k} {k} OPEN 2* 0.2 1* {skin} 1* {d} /\n" for i, j, k, d in cells)
    text = faulted_deck(
        0,
        edits="EQUALS\n ACTNUM 1 /\n/",
        solution="EQUIL\n 2000 200 2100 0 4* 0 /",
        wells=f"WELSPECS\n P G 3 2 1* OIL /\n/\nCOMPORD\n P INPUT /\n/\nCOMPDAT\n{records}/\n"
        "WCONPROD\n P OPEN ORAT 1 /\n/",
        steps="TSTEP\n 1 /",
    )
    return cells, text


def grid_of(files, warnings=None):
    warnings = [] if warnings is None else warnings
    sections = ("RUNSPEC", "GRID", "EDIT")
    keywords = Keywords(files.main, tuple(k for k in parse(files, []) if k.section in sections))
    arrays = CellArrays(keywords, read_shape(keywords), warnings)
    return read_grid(keywords, arrays, FIELD if "FIELD" in keywords else METRIC)


def flow_grid(flow, folder, text, dry_run=True):
    """Flow's EGRID and INIT arrays, by default without a simulation."""
    (folder / "CASE.DATA").write_text(text)
    command = [flow, "CASE.DATA", "--threads-per-process=1", *["--enable-dry-run=true"] * dry_run]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-1500:] + done.stderr
    files = (folder / f"CASE.{suffix}" for suffix in ("EGRID", "INIT"))
    return {name.strip(): values for file in files for name, values in resfo.read(file)}


def their_faces(theirs, shape):
    """Flow's transmissibilities by pair of global cells. TRANZ is to the next active cell down."""
    nx, ny, _ = shape
    active = theirs["PORV"] > 0
    faces = defaultdict(float)
    for name, stride in (("TRANX", 1), ("TRANY", nx), ("TRANZ", nx * ny)):
        for cell, value in zip(np.flatnonzero(active).tolist(), theirs[name].tolist(), strict=True):
            if value > 0:
                steps = 1 + int(active[cell + stride :: stride].argmax())
                faces[cell, cell + stride * steps] = value
    others = (theirs.get(name, []) for name in ("NNC1", "NNC2", "TRANNNC"))
    for first, second, value in zip(*others, strict=True):
        faces[int(min(first, second)) - 1, int(max(first, second)) - 1] += float(value)
    return faces


def assert_same_grid(grid, faces, theirs):
    position = np.flatnonzero(grid.index >= 0)
    assert np.array_equal(position, np.flatnonzero(theirs["PORV"] > 0))
    np.testing.assert_allclose(grid.pore_volume, theirs["PORV"][position], rtol=1e-5)
    np.testing.assert_allclose(grid.depth, theirs["DEPTH"], rtol=1e-6)
    for axis, name in enumerate("XYZ"):
        np.testing.assert_allclose(grid.size[:, axis], theirs[f"D{name}"], rtol=1e-5)
    pairs = map(tuple, position[faces.cells].tolist())
    ours = dict(zip(pairs, faces.transmissibility.tolist(), strict=True))
    assert len(ours) == len(faces.cells)
    expected = their_faces(theirs, grid.shape)
    both = {pair: (ours.get(pair, 0), expected.get(pair, 0)) for pair in ours | expected}
    # Flow does not report connections under 1e-6.
    wrong = [(pair, a, b) for pair, (a, b) in both.items() if abs(a - b) > 1e-4 * b + 1e-6]
    assert not wrong, wrong[:10]
