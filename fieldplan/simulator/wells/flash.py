"""The phases of a mixture in a wellbore, at the local pressure."""

from typing import NamedTuple

from fieldplan.simulator.kernels.jit import inline, routine
from fieldplan.simulator.kernels.simd import PhaseVector, total, vector_like
from fieldplan.simulator.physics.fluid import Tables, phases_at
from fieldplan.simulator.wells.arrays import Wells


class Phases(NamedTuple):
    """Water, oil and gas, as they flow together."""

    volume: PhaseVector  # at the local pressure
    gradient: PhaseVector  # density times gravity
    viscosity: PhaseVector


@routine
def flash(
    tables: Tables, wells: Wells, region: int, pressure: float, mixture: PhaseVector
) -> Phases:
    """Splits a mixture of surface volumes into phases, in a PVT region."""
    # Rounding can leave an immobile phase just below zero, and its ratios then have the wrong sign.
    water, oil, gas = max(mixture[0], 0.0), max(mixture[1], 0.0), max(mixture[2], 0.0)
    found = phases_at(tables, region, pressure, gas / (oil + 1e-30), oil / (gas + 1e-30))
    rs = found[1].ratio[0] if tables.dissolved_gas else 0.0
    rv = found[2].ratio[0] if tables.vaporised_oil else 0.0
    if rs * rv < 0.999:
        oil, gas = (oil - rv * gas) / (1 - rs * rv), (gas - rs * oil) / (1 - rs * rv)
    else:
        rs = rv = 0.0
    like, surface = wells.values, tables.pvt[region]["gradient"]
    inverse = found[0].inverse_volume[0], found[1].inverse_volume[0], found[2].inverse_volume[0]
    return Phases(
        vector_like(like, water / inverse[0], oil / inverse[1], gas / inverse[2]),
        vector_like(
            like,
            surface[0] * inverse[0],
            (surface[1] + rs * surface[2]) * inverse[1],
            (surface[2] + rv * surface[1]) * inverse[2],
        ),
        vector_like(
            like,
            inverse[0] / found[0].fluidity[0],
            inverse[1] / found[1].fluidity[0],
            inverse[2] / found[2].fluidity[0],
        ),
    )


@inline
def mean_gradient(phases: Phases) -> float:
    """Returns the pressure gradient of the phases together, with no slip between them."""
    return total(phases.volume * phases.gradient) / max(total(phases.volume), 1e-30)
