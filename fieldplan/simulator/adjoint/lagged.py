"""The derivatives through the values that groups take over from earlier steps.

These are guide rates that are updated at intervals or may only fall, and the gas rates that sales
limits have set.
"""

import math

import numpy as np

from fieldplan.simulator.adjoint.groups import (
    GAS_CAPACITY,
    GAS_INJECTED,
    GUIDE_FORMULA,
    RESULTS,
    STEP,
    GroupCoupling,
)
from fieldplan.simulator.adjoint.tape import Entry
from fieldplan.simulator.model import GAS, Floats
from fieldplan.simulator.wells.groups.allocation import GAS_INJECTORS, PRODUCERS


class LaggedSensitivity:
    """Passes the derivative by each lagged value back to the allocations that set it."""

    def __init__(self) -> None:
        self.of_results: Floats | None = None  # of the next step back, as GroupCoupling takes them
        # By the keys of Entry.places: the later steps' derivatives by that step's own values.
        self._of_guides: dict[str, float] = {}
        self._of_gas_rates: dict[str, float] = {}

    def step_back(
        self, entry: Entry, earlier: Entry | None, groups: GroupCoupling, by_rate: Floats
    ) -> Floats:
        """Moves back from a solved step.

        Returns the derivatives by those of its own results that stand for values set at its start:
        the guide rates of wells that have just opened, and gas rates after a change of controls.
        """
        self.of_results = np.zeros((RESULTS, len(earlier.places))) if earlier else None
        of_own = np.zeros((RESULTS, len(entry.places)))
        if entry.places:
            of_own[GUIDE_FORMULA] = self._guides_back(entry, earlier, groups, by_rate)
            of_own[GAS_CAPACITY] = self._gas_rates_back(entry, earlier, groups, by_rate)
        return of_own

    def _guides_back(
        self, entry: Entry, earlier: Entry | None, groups: GroupCoupling, by_rate: Floats
    ) -> Floats:
        nodes, carried, self._of_guides = entry.wells.groups[PRODUCERS], self._of_guides, {}
        guides, of_new = nodes["guide"] * nodes["has_formula"], np.zeros(len(nodes))
        lagged = {key: at for key, at in entry.places.items() if guides[at] > 0}
        steps = [((PRODUCERS, at), STEP * guides[at]) for at in lagged.values()]
        for (key, at), change in zip(
            lagged.items(), groups.by_field(by_rate, "guide", steps), strict=True
        ):
            derivative = change / (STEP * guides[at]) + carried.get(key, 0.0)
            place = earlier.places.get(key) if earlier else None
            if (
                earlier is None
                or place is None
                or not earlier.wells.groups["guide"][PRODUCERS, place]
            ):
                of_new[at] = derivative
                continue
            # An update moves a guide rate some share of the way to the formula's value.
            old, formula = earlier.wells.groups[["guide", "formula_value"]][PRODUCERS, place].item()
            share = min(max((guides[at] - old) / (formula - old), 0), 1) if formula != old else 1
            assert self.of_results is not None
            self.of_results[GUIDE_FORMULA, place] = share * derivative
            self._of_guides[key] = (1 - share) * derivative
        return of_new

    def _gas_rates_back(
        self, entry: Entry, earlier: Entry | None, groups: GroupCoupling, by_rate: Floats
    ) -> Floats:
        carried, self._of_gas_rates = self._of_gas_rates, {}
        of_new = np.zeros(len(entry.places))
        for key in (f"group {name}" for name in entry.sales):
            at = PRODUCERS, entry.places[key], GAS
            if not (rate := entry.wells.groups["held"][at]) > 0:
                continue
            (change,) = groups.by_field(by_rate, "held", [(at, STEP * rate)])
            derivative = change / (STEP * rate) + carried.get(key, 0.0)
            if earlier and self.of_results is not None and key in earlier.places:
                place = earlier.places[key]
                if earlier.wells.groups["held"][PRODUCERS, place, GAS] == rate:
                    self._of_gas_rates[key] = derivative
                    continue
                injectors = earlier.wells.groups[GAS_INJECTORS, place]
                needed = injectors["sales"] + injectors["rate"][GAS] - injectors["surplus"]
                if math.isclose(rate, needed, rel_tol=1e-6):
                    self.of_results[GAS_INJECTED, place] = derivative
                    continue
            of_new[at[1]] = derivative  # too much was sold, so the injectors were at capacity
        return of_new
