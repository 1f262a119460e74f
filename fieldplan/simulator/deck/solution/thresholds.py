"""Threshold pressures between equilibration regions."""

from dataclasses import replace

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.records import WORD, Keywords
from fieldplan.simulator.model import KRG, KROG, KROW, KRW, Faces, Floats, Ints, Model
from fieldplan.simulator.physics.in_place import phases_of
from fieldplan.simulator.physics.scaling import curve_at

_OPTIONS = ("THPRES", "IRREVERS")


def with_thresholds(
    keywords: Keywords, arrays: CellArrays, model: Model, warnings: list[str]
) -> Faces:
    """Return the model's faces with the threshold pressures of THPRES."""
    options, records = _options(keywords), all_records(keywords, "THPRES")
    if not records:
        return model.faces
    if "THPRES" not in options:
        cause = "is not used, because EQLOPTS does not ask for it"
        warnings.append(str(keywords.require("THPRES").error(cause)))
        return model.faces
    count = keywords.count("EQLDIMS", "regions")
    region = arrays.regions("EQLNUM", model.grid.index >= 0, count)
    cells = model.faces.cells
    sides = region[cells]
    border = np.flatnonzero((sides[:, 0] != sides[:, 1]) & (model.faces.transmissibility > 0))
    difference = _initial_potential_difference(model, cells[border])
    given = {}
    for record in records:
        first, second = (record.integer(end, 1, count) - 1 for end in ("from_region", "to_region"))
        between = _between(sides[border], first, second)
        given[first, second] = record.not_negative("pressure", difference[between].max(initial=0))
        if "IRREVERS" not in options:
            given[second, first] = given[first, second]
    if any(given.get(pair[::-1]) != value for pair, value in given.items()):
        cause = "as in OPM Flow, IRREVERS only chooses a record, whose threshold holds both ways"
        warnings.append(str(keywords.require("THPRES").error(cause)))
    threshold = np.zeros(sides.shape)
    for pair, value in given.items():
        faces = border[_between(sides[border], *pair)]
        # Of two records, Flow takes the one that leads out of the last cell on the border.
        if len(faces) and (pair[::-1] not in given or region[cells[faces].max()] == pair[0]):
            threshold[faces] = value
    return replace(model.faces, threshold=threshold if threshold.any() else None)


def _between(sides: Ints, first: int, second: int) -> np.ndarray:
    one, other = sides.T
    return np.asarray((one == first) & (other == second) | (one == second) & (other == first))


def _options(keywords: Keywords) -> set[str]:
    options = set()
    for record in all_records(keywords, "EQLOPTS"):
        for word in WORD.findall(record.text):
            if (option := word.strip("'\" ").upper()) in _OPTIONS:
                options.add(option)
            elif not option.endswith("*"):
                raise record.error(f"has '{option}'; supported are {', '.join(_OPTIONS)}")
    return options


def _initial_potential_difference(model: Model, pairs: Ints) -> Floats:
    """Return, for each pair of cells, the largest potential difference of a mobile phase."""
    fluids, depth = model.fluids, model.grid.depth
    phases, (first, second) = phases_of(fluids, model.initial), pairs.T
    gradient = (phases.gradient[:, first] + phases.gradient[:, second]) / 2
    drop = phases.pressure[:, first] - phases.pressure[:, second]
    drop -= gradient * (depth[first] - depth[second])
    mobile = np.where(drop > 0, _mobile(model, first), _mobile(model, second))
    return (np.abs(drop) * mobile).max(axis=0)


def _mobile(model: Model, cells: Ints) -> np.ndarray:
    """Return whether each phase is initially mobile, by [phase, cell]."""
    fluids, water, gas = model.fluids, model.initial.water[cells], model.initial.gas[cells]
    moved = (water - fluids.connate_water[cells]).clip(0)
    beside_water = curve_at(fluids, KROW, cells, water + gas) * ((moved > 0) | (gas == 0))
    oil = beside_water + gas * curve_at(fluids, KROG, cells, moved + gas)
    flows = curve_at(fluids, KRW, cells, water), oil, curve_at(fluids, KRG, cells, gas)
    return np.array(flows) > 1e-12
