"""The rock types, saturation functions and initial state of merged cells."""

from dataclasses import replace

import numpy as np

from fieldplan.simulator.grid.upscaling.partition import Partition
from fieldplan.simulator.model import EndPoints, Floats, Fluids, Ints, Model, State
from fieldplan.simulator.physics.scaling import end_points


def merged_fluids(model: Model, cells: Partition) -> Fluids:
    """Gives each merged cell the tables of the rock type that conducts most in it.

    Their end points are scaled to the mean of all its cells, which keeps the movable oil.
    """
    fluids, volume = model.fluids, model.grid.pore_volume
    capacity = volume * (model.grid.permeability[:, :2].mean(axis=1) + 1e-9)
    hysteresis, compaction, ends = fluids.hysteresis, fluids.compaction, fluids.end_points

    def mean(values: Floats) -> Floats:
        return cells.mean(values, volume)

    region = _commonest(fluids.saturation_region, cells, capacity)
    is_own = fluids.saturation_region == region[cells.parent]
    if ends is None and not is_own.all():
        ends = _of_the_tables(fluids)
    if hysteresis:
        imbibition = _commonest(hysteresis.region, cells, capacity * is_own)
        imbibes_alike = hysteresis.region == imbibition[cells.parent]
        hysteresis = replace(
            hysteresis,
            region=imbibition,
            connate_water=mean(hysteresis.connate_water),
            end_points=_merged_ends(hysteresis.end_points, cells, volume, imbibes_alike * volume),
            starts_imbibing=mean(hysteresis.starts_imbibing.astype(float)) > 0.5,
        )
    if compaction:
        compaction = replace(
            compaction,
            region=_commonest(compaction.region, cells, volume),
            reference=mean(compaction.reference),
        )
    return replace(
        fluids,
        pvt_region=fluids.pvt_region[cells.first],
        saturation_region=region,
        connate_water=mean(fluids.connate_water),
        rock_pressure=mean(fluids.rock_pressure),
        rock_compressibility=mean(fluids.rock_compressibility),
        end_points=ends and _merged_ends(ends, cells, volume, is_own * volume),
        hysteresis=hysteresis,
        compaction=compaction,
    )


def merged_state(model: Model, cells: Partition) -> State:
    """Returns the initial state that has the same fluids in place."""
    state, volume = model.initial, model.grid.pore_volume
    oil, gas = (volume * np.maximum(s, 1e-9) for s in (1 - state.water - state.gas, state.gas))
    pressure, sw, sg = (cells.mean(v, volume) for v in (state.pressure, state.water, state.gas))
    return State(pressure, sw, sg, cells.mean(state.rs, oil), cells.mean(state.rv, gas))


def _commonest(region: Ints, cells: Partition, weights: Floats) -> Ints:
    """Returns the region with the greatest weight in each merged cell."""
    count = int(region.max()) + 1
    keys, key = np.unique(cells.parent * count + region, return_inverse=True)
    keys = keys[np.argsort(-np.bincount(key, weights), kind="stable")]
    return keys[np.unique(keys // count, return_index=True)[1]] % count


def _merged_ends(ends: EndPoints, cells: Partition, volume: Floats, own: Floats) -> EndPoints:
    """Averages end points. `own` is the `volume` of the cells that have the merged cell's table."""
    upper = None
    if ends.upper is not None:
        upper = cells.mean(ends.upper, own)
        start = cells.mean(ends.upper[..., 0], volume)
        upper[..., 1] -= upper[..., 3] * (start - upper[..., 0])  # so that the curve has no jump
        upper[..., 0] = start
    table, height = cells.mean(ends.table, own), cells.mean(ends.height, own)
    return EndPoints(cells.mean(ends.scaled, volume), table, height, upper)


def _of_the_tables(fluids: Fluids) -> EndPoints:
    """Returns the scaling that leaves every cell's curves as its tables have them."""
    found = []
    for region in fluids.saturation:
        ends = dict.fromkeys(("KRW", "KRO", "KRG", "PCW", "PCG"), 1.0)
        gas = np.zeros((1, 4)) if region.gas is None else region.gas
        for phase, rows, total in (("W", region.water, 1.0), ("G", gas, 1 - region.water[0, 0])):
            saturation, kr, kro, _ = rows.T
            ends[f"S{phase}L"], ends[f"S{phase}U"] = saturation[[0, -1]]
            ends[f"S{phase}CR"] = saturation[kr == 0].max(initial=saturation[0])
            ends[f"SO{phase}CR"] = total - saturation[kro == 0].min(initial=saturation[-1])
        found.append(ends)
    by_cell = {
        name: np.array([ends[name] for ends in found])[fluids.saturation_region]
        for name in found[0]
    }
    return end_points(by_cell, by_cell, three_point=False)
