"""The fluid in each segment, and the pressure that it loses to gravity, friction and devices."""

from typing import Any

import numpy as np

from fieldplan.simulator.kernels.jit import inline, integer, routine
from fieldplan.simulator.kernels.simd import PhaseVector, load, total, where_positive
from fieldplan.simulator.physics.fluid import Tables
from fieldplan.simulator.wells.arrays import (
    AUTONOMOUS,
    PRODUCES,
    SPIRAL,
    Wells,
    injected_mixture,
    vector_of,
)
from fieldplan.simulator.wells.flash import Phases, flash, mean_gradient
from fieldplan.simulator.wells.segments.network import add_to_work, clear_work, loss_shape

SLOWER, FASTER = 0.4, 1.2  # on a relaxation factor, as its misfit changes sign or not
_LAMINAR, _TURBULENT = 2000.0, 4000.0  # Reynolds numbers; the friction factor is linear between
_CLOSED = 1e9  # the loss across a closed device, at its `creep` rate
# Pal and Rhodes's emulsions: the dispersed phase's fraction at which the viscosity is unbounded.
_WATER_IN_OIL, _OIL_IN_WATER = 0.7480 / 0.8415, 0.6410 / 0.6019


@inline
def _fanning_factor(segment: Any, reynolds: float) -> float:
    if reynolds < _LAMINAR:
        return 16 / reynolds
    haaland = (3.6 * np.log10(6.9 / max(reynolds, _TURBULENT) + segment.roughness)) ** -2
    share = min((reynolds - _LAMINAR) / (_TURBULENT - _LAMINAR), 1.0)
    return float(share * haaland + (1 - share) * 16 / _LAMINAR)


@inline
def _emulsion_viscosity(segment: Any, water: float, viscosity: PhaseVector) -> float:
    """Returns the viscosity of a liquid that has this fraction of water."""
    low, high, most = segment.emulsion[0], segment.emulsion[1], segment.emulsion[2]
    in_oil = max(1 - min(water, low) / _WATER_IN_OIL, 1e-6) ** -2.5
    in_water = max(1 - (1 - max(water, high)) / _OIL_IN_WATER, 1e-6) ** -2.5
    share = min(max((water - low) / max(high - low, 1e-9), 0.0), 1.0)
    return float(
        (1 - share) * viscosity[1] * min(in_oil, most) + share * viscosity[0] * min(in_water, most)
    )


@inline
def _pressure_loss(segment: Any, phases: Phases, rate: float) -> float:
    """Returns the loss in a segment's pipe, valve or device, at a positive local rate."""
    fraction = where_positive(phases.volume, phases.volume, phases.volume * 0.0)
    fraction = fraction / max(total(fraction), 1e-30)
    gradient = mean_gradient(phases)
    if segment.device == SPIRAL:
        liquid = fraction[0] + fraction[1]
        emulsion = _emulsion_viscosity(segment, fraction[0] / max(liquid, 1e-30), phases.viscosity)
        viscosity = liquid * emulsion + fraction[2] * phases.viscosity[2]
        return float(segment.strength * gradient**0.75 * viscosity**0.25 * rate**2)
    if segment.device == AUTONOMOUS:
        weighted = viscosity = 0.0
        for phase in range(3):
            if fraction[phase] > 0:
                exponents = segment.fraction_exponents[:, phase]
                weighted += fraction[phase] ** exponents[0] * phases.gradient[phase]
                viscosity += fraction[phase] ** exponents[1] * phases.viscosity[phase]
        loss = segment.strength * weighted**2 / viscosity**segment.viscosity_exponent
        return float(loss * (rate * gradient / weighted) ** segment.exponent)
    factor = segment.constriction
    if segment.friction > 0:
        reynolds = segment.reynolds * gradient * rate / total(fraction * phases.viscosity)
        factor += segment.friction * _fanning_factor(segment, reynolds)
    return float(factor * gradient * rate**2)


@inline
def sum_static_heads(wells: Wells, number: int) -> None:
    """Sets the hydrostatic heads of a well's segments and connections from the gradients."""
    well, segments = wells.wells[number], wells.segments
    top = segments[well["first_segment"]]
    top["static_head"] = top["gradient"] * (top["depth"] - well["reference_depth"])
    well["top_gradient"] = top["gradient"]
    for at in range(well["first_segment"] + 1, well["stop_segment"]):
        segment, outlet = segments[at], segments[segments[at]["outlet"]]
        drop = segment["depth"] - outlet["depth"]
        segment["static_head"] = outlet["static_head"] + segment["gradient"] * drop
    for conn in range(well["first"], well["stop"]):
        here = wells.connections[conn]
        segment, entry = segments[here["segment"]], here["entry_depth"]
        head = segment["static_head"] + segment["gradient"] * (entry - segment["depth"])
        here["static_head"] = head + here["cell_gradient"] * (here["depth"] - entry)
        here["head"] = here["static_head"] + segment["loss"]


@routine
def relax_segments(tables: Tables, wells: Wells, number: int, least: float) -> float:
    """Moves each segment's gradient and loss coefficient towards those of the fluid in it.

    Returns the sum of the misfits in pressure before the move. `least` is as in
    `heads.least_drawdown`: a producer's segment at rest holds the mobile fluids of those below it.
    """
    well, conns, segments = wells.wells[number], wells.connections, wells.segments
    volume, misfit = vector_of(wells, wells.volume_factor), 0.0
    region = integer(tables.rock[conns[well["first"]]["cell"]]["pvt"])
    clear_work(wells, number)
    for at in range(well["first_segment"], well["stop_segment"]):
        segments[at]["inlet_heads"] = 0.0
    for conn in range(well["first"], well["stop"]):
        weight = conns[conn]["factor"] * least * (well["injects"] == PRODUCES)
        add_to_work(wells, conns[conn]["segment"], load(wells.values, conn, 0) * weight)
    for at in range(well["stop_segment"] - 1, well["first_segment"] - 1, -1):
        segment, at_rest = segments[at], vector_of(wells, segments[at]["work"])
        mixture = vector_of(wells, segment["mixture"]) * segment["entering"] + at_rest
        mixture += injected_mixture(wells, number) * segment["creep"]
        mixture = mixture / total(mixture * volume)
        pressure = well["bhp"] + segment["static_head"] + segment["loss"]
        pressure = max(pressure, 0.02 * conns[well["first"]]["pressure"])
        phases = flash(tables, wells, region, pressure, mixture)
        gradient, coefficient, drop, shape = mean_gradient(phases), 0.0, 0.0, 0.0
        if segment["outlet"] >= 0:
            outlet, counted = (
                segments[segment["outlet"]],
                max(abs(segment["flow"]), segment["creep"]),
            )
            rate = counted * total(phases.volume)
            loss = _CLOSED if segment["closed"] else _pressure_loss(segment, phases, rate)
            head = segment["velocity_head"] * gradient * rate**2
            loss += max(head - segment["inlet_heads"], 0.0)
            wider = min(outlet["velocity_head"], segment["velocity_head"])
            outlet["inlet_heads"] += wider * gradient * rate**2
            coefficient = loss / loss_shape(segment, counted)[0]
            shape, drop = (
                loss_shape(segment, segment["flow"])[0],
                segment["depth"] - outlet["depth"],
            )
            add_to_work(wells, segment["outlet"], at_rest)
        by_gradient, by_loss = gradient - segment["gradient"], coefficient - segment["coefficient"]
        change = by_gradient * drop + by_loss * shape
        if np.isfinite(change):
            scale = SLOWER if change * segment["misfit"] < 0 else FASTER
            segment["relaxation"] = min(scale * segment["relaxation"], 1.0)
            segment["gradient"] += segment["relaxation"] * by_gradient
            segment["coefficient"] += segment["relaxation"] * by_loss
            segment["misfit"] = change
            misfit += abs(by_gradient) * max(abs(drop), 1.0) + abs(by_loss * shape)
    return misfit
