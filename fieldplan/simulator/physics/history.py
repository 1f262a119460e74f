"""History variables: what a cell's properties depend on besides its present unknowns.

Each is constant during a time step, and follows from the states before it. Checkpoints and the
adjoint's tape hold whichever are in use, by name. To add one, declare it in `VARIABLES`, say in
`History` when it is in use, and give it a column of `HistoryTerms` for the kernels to read.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from fieldplan.simulator.model import KRG, KRW, Floats, Ints, MixingLimits, Model
from fieldplan.simulator.physics.cells import FREE_GAS, VAPORISED_OIL, Unknowns
from fieldplan.simulator.physics.history_terms import (
    GREATEST_OIL,
    LEAST_PRESSURE,
    NO_HISTORY,
    RS_CAP,
    RS_EXPONENT,
    RV_CAP,
    RV_EXPONENT,
    SCANNING,
    SCANNING_TERMS,
    HistoryTerms,
)
from fieldplan.simulator.physics.hysteresis import ScanningCurves

Quantity = Literal["pressure", "water", "oil", "gas", "rs", "rv"]
Values = Mapping[str, Floats]  # by the variable's name, then by cell in the solver's order

_FREE_GAS = 1e-7  # the saturation above which DRSDT's option FREE applies
_PERTURBATION = 1e-7  # of a turning point, to differentiate its scanning curves


class HistoryVariable(NamedTuple):
    """How a history variable follows a quantity of its cell."""

    quantity: Quantity
    # The greatest or least value so far, or a cap: the last value plus the rise allowed in a step.
    rule: Literal["greatest", "least", "cap"]
    column: int | None = None  # of HistoryTerms; a turning point acts through scanning terms


VARIABLES = {
    "rs_cap": HistoryVariable("rs", "cap", RS_CAP),  # DRSDT
    "rv_cap": HistoryVariable("rv", "cap", RV_CAP),  # DRVDT
    "greatest_oil": HistoryVariable("oil", "greatest", GREATEST_OIL),  # VAPPARS
    "least_pressure": HistoryVariable("pressure", "least", LEAST_PRESSURE),  # ROCKCOMP's IRREVERS
    "krow_turning": HistoryVariable("oil", "greatest"),
    "krg_turning": HistoryVariable("gas", "greatest"),
    "pcow_turning": HistoryVariable("water", "least"),
    "pcog_turning": HistoryVariable("oil", "least"),
}
# By the first curve of a saturation table: the turning points of its kr and capillary pressure.
_TURNING_POINTS = {KRW: ("krow_turning", "pcow_turning"), KRG: ("krg_turning", "pcog_turning")}
_WITHOUT_EFFECT = {RS_CAP: np.inf, RV_CAP: np.inf, LEAST_PRESSURE: np.inf}  # the others are zero


class History:
    """The history variables of one run. `values` holds those of the latest time step."""

    def __init__(self, model: Model, order: Ints, values: Values | None = None) -> None:
        """`order` gives the model's cell for each of the solver's. `values` are a checkpoint's."""
        fluids, self._order = model.fluids, order
        self.values: Values = values or {}
        self.limits: MixingLimits | None = None  # in that step
        self._fluids, self._region = fluids, fluids.pvt_region[order]
        self._always: list[str] = []  # the variables that do not depend on the date
        if fluids.compaction and fluids.compaction.irreversible:
            self._always.append("least_pressure")
        if any(any(limits.exponents) for limits in model.mixing):  # from before VAPPARS applies
            self._always.append("greatest_oil")
        self._scanning = fluids.hysteresis and ScanningCurves(fluids, fluids.hysteresis)
        self._tables = (KRW, KRG)[: 1 + fluids.has_gas] if fluids.hysteresis else ()
        for first in self._tables:
            capillary = bool(fluids.hysteresis and fluids.hysteresis.capillary)
            self._always += _TURNING_POINTS[first][: 1 + capillary]
        self._last: tuple[Values, Floats] | None = None  # turning points and their scanning terms

    def start_step(
        self, state: Unknowns, ratios: Floats, limits: MixingLimits | None, days: float
    ) -> HistoryTerms:
        """Updates the variables for a step of `days` from `state`, and returns its terms.

        `ratios` are that state's Rs and Rv, [cell, 2]. A step that is tried again calls this again.
        """
        self.limits = limits
        if not self._always and limits is None:
            self.values = {}
            return NO_HISTORY
        values = self._caps(state, ratios, limits, days) if limits else {}
        for name in self._always:
            now = _quantity(state, VARIABLES[name].quantity)
            extreme = np.maximum if VARIABLES[name].rule == "greatest" else np.minimum
            values[name] = extreme(self.values.get(name, now), now)
        self.values = values
        return self.terms(values, limits)

    def terms(self, values: Values, limits: MixingLimits | None) -> HistoryTerms:
        """Returns what the kernels read in a step with these values and limits."""
        if not values:
            return NO_HISTORY
        terms = self._without_effect.copy()
        if limits and any(limits.exponents):
            terms[:, [RV_EXPONENT, RS_EXPONENT]] = limits.exponents
        for name, by_cell in values.items():
            if (column := VARIABLES[name].column) is not None:
                terms[:, column] = by_cell
        if self._tables:
            self._last = values, self._scanning_terms(values)
            terms[:, SCANNING:] = self._last[1].reshape(len(terms), -1)
        return NO_HISTORY._replace(values=terms)

    @cached_property
    def _without_effect(self) -> Floats:
        terms = np.zeros((len(self._order), SCANNING + 6 * SCANNING_TERMS * bool(self._tables)))
        terms[:, list(_WITHOUT_EFFECT)] = list(_WITHOUT_EFFECT.values())
        return terms

    def seeded(self, terms: HistoryTerms, values: Values, name: str) -> HistoryTerms:
        """Returns the terms of `values`, seeded with their derivatives by one variable."""
        seed = np.zeros_like(terms.values)
        if (column := VARIABLES[name].column) is not None:
            seed[:, column] = 1
        else:
            above, below = (
                self._scanning_terms({**values, name: values[name] + change})
                for change in (_PERTURBATION, -_PERTURBATION)
            )
            seed[:, SCANNING:] = (above - below).reshape(len(seed), -1) / (2 * _PERTURBATION)
        return terms._replace(seed=seed)

    def _caps(
        self, state: Unknowns, ratios: Floats, limits: MixingLimits, days: float
    ) -> dict[str, Floats]:
        region, caps = self._region, {}
        if limits.rs_rate and self._fluids.dissolved_gas:
            caps["rs_cap"] = ratios[:, 0] + days * np.array(limits.rs_rate)[region]
            if any(limits.free_gas_only):
                exempt = (state.third != FREE_GAS) | (state.values[:, 2] <= _FREE_GAS)
                caps["rs_cap"][exempt & np.array(limits.free_gas_only)[region]] = np.inf
        if limits.rv_rate and self._fluids.vaporised_oil:
            caps["rv_cap"] = ratios[:, 1] + days * np.array(limits.rv_rate)[region]
        return caps

    def _scanning_terms(self, values: Values) -> Floats:
        """Returns [cell, curve, term], computed anew only where a turning point has moved."""
        assert self._scanning
        known = self._last[0] if self._last else {}
        terms = (
            self._last[1].copy() if self._last else np.zeros((len(self._order), 6, SCANNING_TERMS))
        )
        for first in self._tables:
            names = [name for name in _TURNING_POINTS[first] if name in values]
            moved = np.flatnonzero(np.any([values[n] != known.get(n, np.nan) for n in names], 0))
            if len(moved):
                greatest, *least = (values[name][moved] for name in names)
                terms[moved, first : first + 3] = self._scanning.terms(
                    first, self._order[moved], greatest, least[0] if least else None
                )
        return terms


def _quantity(state: Unknowns, quantity: Quantity) -> Floats:
    """Returns the pressure or a saturation, by cell."""
    pressure, water, third = state.values.T
    if quantity == "pressure":
        return pressure.copy()
    gas = np.where(state.third == VAPORISED_OIL, 1 - water, third * (state.third <= FREE_GAS))
    return {"water": water, "oil": 1 - water - gas, "gas": gas}[quantity].clip(0, 1)


def quantity_derivatives(state: Unknowns, ratio_derivatives: Floats, quantity: Quantity) -> Floats:
    """Returns a quantity's derivatives by its cell's three unknowns, [cell, unknown].

    `ratio_derivatives` are those of Rs and Rv, from evaluating the same state.
    """
    if quantity in ("rs", "rv"):
        return ratio_derivatives[:, int(quantity == "rv")]
    found = np.zeros((len(state.third), 3))
    if len(state.history.seed):  # the unknowns do not depend on a history variable
        return found
    if quantity == "pressure":
        found[:, 0] = 1
        return found
    if quantity != "water":
        found[:, 1], found[:, 2] = -1.0 * (state.third == VAPORISED_OIL), state.third <= FREE_GAS
    if quantity != "gas":
        found[:, 1] += 1
    return -found if quantity == "oil" else found
