"""The flow across faces, in the residual and the Jacobian."""

from typing import NamedTuple

import numpy as np

from fieldplan.simulator.equations.assembly import Properties
from fieldplan.simulator.kernels.blocks import load_block, repeat
from fieldplan.simulator.kernels.jit import inline, kernel
from fieldplan.simulator.kernels.simd import (
    PhaseVector,
    add,
    load,
    single,
    store,
    subtract,
    swap_oil_and_gas,
    unknowns,
    vector_like,
    where_positive,
)
from fieldplan.simulator.linear.amg import Singles
from fieldplan.simulator.linear.ordering import Indices, Ordering
from fieldplan.simulator.linear.system import System
from fieldplan.simulator.model import Model


class FaceTerms(NamedTuple):
    """The constant terms of the flux across each face, in the solver's order."""

    transmissibility: Singles
    half_drop: Singles  # half the depth of `low` below `high`
    threshold: Singles  # [face, 2], from `low` and from `high`; empty if there is none


def pack_faces(model: Model, ordering: Ordering) -> FaceTerms:
    graph, depth = ordering.levels[0], model.grid.depth[ordering.order]
    threshold = np.zeros((0, 2))
    if model.faces.threshold is not None:
        threshold = model.faces.threshold[ordering.faces]
        threshold = np.where(ordering.flipped[:, None], threshold[:, ::-1], threshold)
    half_drop = (depth[graph.low] - depth[graph.high]) / 2
    return FaceTerms(
        *(np.ascontiguousarray(a, np.float32) for a in (graph.strength, half_drop, threshold))
    )


@inline
def compaction_sum(cells: Properties, a: int, b: int) -> np.float32:
    """Returns twice a face's multiplier. As in OPM Flow 2026.04, that is the mean of its cells'."""
    if len(cells.compaction):
        return np.float32(max(cells.compaction[a, 0] + cells.compaction[b, 0], np.float32(1e-20)))
    return np.float32(2)


@inline
def _potential(
    faces: FaceTerms, cells: Properties, face: int, a: int, b: int
) -> tuple[PhaseVector, PhaseVector]:
    """Returns each phase's drop in potential from `a` to `b`, less any threshold pressure.

    Also returns the face's transmissibility, which is zero for a phase below the threshold.
    """
    zero = vector_like(cells.gradient, 0.0, 0.0, 0.0)
    potential = single(load(cells.pressure, a, 0) - load(cells.pressure, b, 0))
    potential -= (load(cells.gradient, a, 0) + load(cells.gradient, b, 0)) * faces.half_drop[face]
    conductance = zero + faces.transmissibility[face] * np.float32(0.5) * compaction_sum(
        cells, a, b
    )
    if len(faces.threshold):
        forward, back = potential - faces.threshold[face, 0], potential + faces.threshold[face, 1]
        potential = where_positive(forward, forward, where_positive(back, zero, back))
        conductance = where_positive(forward, conductance, where_positive(back, zero, conductance))
    return potential, conductance


@inline
def _flux(
    cells: Properties, a: int, b: int, potential: PhaseVector, conductance: PhaseVector
) -> tuple[PhaseVector, PhaseVector, PhaseVector]:
    """Returns the flux by component, and the upstream `mobility` and `carried` times T."""
    mobility = where_positive(potential, load(cells.mobility, a, 0), load(cells.mobility, b, 0))
    mobility *= conductance
    if unknowns(cells.mobility) == 2:
        return mobility * potential, mobility, mobility * np.float32(0)
    carried = where_positive(potential, load(cells.carried, a, 0), load(cells.carried, b, 0))
    carried *= conductance
    return mobility * potential + swap_oil_and_gas(carried * potential), mobility, carried


@kernel
def remove_fluxes(faces: FaceTerms, cells: Properties, system: System, listed: Indices) -> None:
    """Takes what `add_fluxes` added for these faces out of their cells' equations."""
    for face in listed:
        a, b = system.low[face], system.high[face]
        potential, conductance = _potential(faces, cells, face, a, b)
        flux = _flux(cells, a, b, potential, conductance)[0]
        subtract(system.residual, a, 0, flux)
        add(system.residual, b, 0, flux)
        add(system.diagonal, a, 0, load_block(system.lower, face, 0))
        add(system.diagonal, b, 0, load_block(system.upper, face, 0))


@kernel
def add_fluxes(faces: FaceTerms, cells: Properties, system: System, listed: Indices) -> None:
    """Adds the upwind fluxes across the listed faces to the residual and the Jacobian."""
    phases = unknowns(system.residual)
    zero = vector_like(system.diagonal, 0.0, 0.0, 0.0)
    for face in listed:
        a, b = system.low[face], system.high[face]
        half_drop, both = faces.half_drop[face], compaction_sum(cells, a, b)
        potential, conductance = _potential(faces, cells, face, a, b)
        flux, mobility, carried = _flux(cells, a, b, potential, conductance)
        add(system.residual, a, 0, flux)
        subtract(system.residual, b, 0, flux)

        drive = potential * conductance
        from_a = repeat(where_positive(potential, drive, zero))
        from_b = repeat(where_positive(potential, zero, drive))
        potential_by_a = load_block(cells.pressure_derivatives, a, 0)
        potential_by_a -= load_block(cells.gradient, a, 1) * half_drop
        potential_by_b = load_block(cells.pressure_derivatives, b, 0)
        potential_by_b += load_block(cells.gradient, b, 1) * half_drop
        by_a = repeat(mobility) * potential_by_a + load_block(cells.mobility, a, 1) * from_a
        by_b = load_block(cells.mobility, b, 1) * from_b - repeat(mobility) * potential_by_b
        if phases == 3:
            by_a += swap_oil_and_gas(
                repeat(carried) * potential_by_a + load_block(cells.carried, a, 1) * from_a
            )
            by_b += swap_oil_and_gas(
                load_block(cells.carried, b, 1) * from_b - repeat(carried) * potential_by_b
            )
        add(system.diagonal, a, 0, by_a)
        subtract(system.diagonal, b, 0, by_b)
        store(system.upper, face, 0, by_b)
        store(system.lower, face, 0, 0.0 - by_a)
        for unknown in range(phases if len(cells.compaction) else 0):
            of_a = flux * (cells.compaction[a, 1 + unknown] / both)
            of_b = flux * (cells.compaction[b, 1 + unknown] / both)
            add(system.diagonal, a, unknown, of_a)
            subtract(system.diagonal, b, unknown, of_b)
            add(system.upper, face, unknown, of_b)
            subtract(system.lower, face, unknown, of_a)
