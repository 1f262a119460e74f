"""The derivatives through the field's mean pressure, Rs and Rv.

A step counts reservoir volumes at the conditions with which it starts. Under voidage replacement
the pressure follows the small difference of two such volumes, so these derivatives are large.
"""

import numpy as np

from fieldplan.simulator.adjoint.groups import GroupCoupling
from fieldplan.simulator.equations.discrete_model import DiscreteModel
from fieldplan.simulator.model import Floats
from fieldplan.simulator.physics.cells import DISSOLVED_GAS, VAPORISED_OIL, Unknowns
from fieldplan.simulator.timestepping.newton import Newton
from fieldplan.simulator.wells.arrays import RESERVOIR, SHARE
from fieldplan.simulator.wells.well_set import WellSet

_STEP = 1e-6  # of a finite difference, as a share of the value


def by_conditions(
    wells: WellSet, conditions: Floats, groups: GroupCoupling, by_rate: Floats
) -> Floats:
    """Returns the derivatives of a step's Lagrangian by the three conditions at its start."""
    limits, derivatives = wells.active_limits(), np.zeros(3)
    if SHARE not in limits and RESERVOIR not in limits:
        return derivatives
    active, weights = np.array(limits), wells.limit_weights
    in_volume = (weights[:, SHARE] == weights[:, RESERVOIR]).all(axis=1) & (active == SHARE)
    in_volume |= active == RESERVOIR
    if not in_volume.any():
        return derivatives
    # A greater volume for a surface unit acts as a lower limit.
    of_weights = -(groups.by_active_limit(by_rate) * in_volume)[:, None] * np.abs(wells.rate)
    number, saved, base = groups.nodes["well"][0], wells.save(), weights[:, RESERVOIR].copy()
    listed = np.flatnonzero(number >= 0)
    for which in np.flatnonzero(conditions > 0).tolist():
        step = _STEP * conditions[which]
        wells.set_conditions(*(conditions + step * np.eye(3)[which]))
        change = weights[:, RESERVOIR] - base
        (of_shares,) = groups.by_field(
            by_rate, "volume", [((slice(None), listed), change[number[listed]])]
        )
        derivatives[which] = (np.vdot(of_weights, change) + of_shares) / step
    wells.restore(saved)
    return derivatives


def by_state(
    discrete: DiscreteModel, newton: Newton, state: Unknowns, of_conditions: Floats
) -> Floats:
    """Turns derivatives by a state's conditions into those by its unknowns, [cell, unknown].

    The state must have been evaluated, and afterwards must be again. The means are weighted by
    hydrocarbon pore volume, whose small change with pressure is left out.
    """
    derivatives, cells = np.zeros((len(state.third), discrete.phases)), newton.cells
    if len(state.history.seed):  # the conditions hardly depend on a history variable
        return derivatives
    pressure, water, _ = state.values.T
    volume = discrete.tables.rock["pore_volume"] / (
        discrete.tables.rock["pore_volume"] @ (1 - water)
    )
    weight, ratios = volume * (1 - water), cells.ratios @ of_conditions[1:]
    value = of_conditions[0] * pressure + ratios
    derivatives[:, 0], derivatives[:, 1] = (
        of_conditions[0] * weight,
        volume * (weight @ value - value),
    )
    if discrete.phases == 3:
        raised = state.copy()
        raised.values[:, 0] *= 1 + _STEP
        newton.evaluate(raised)
        derivatives[:, 0] += (
            weight * (cells.ratios @ of_conditions[1:] - ratios) / (_STEP * pressure)
        )
        kinds = state.third[:, None] == (DISSOLVED_GAS, VAPORISED_OIL)
        derivatives[:, 2] = weight * (kinds @ of_conditions[1:])
    return derivatives
