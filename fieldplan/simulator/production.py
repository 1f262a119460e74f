"""The result of a simulation: vectors by their summary names, such as FOPT or WOPT:P1."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fieldplan.simulator.model import Floats
from fieldplan.simulator.schedule import RATES

FIELD_VECTORS = ("TIME", "FOPT", "FWPT", "FWIT", "FGPT", "FGIT", "FPR")
WELL_VECTORS = ("WOPT", "WWPT", "WWIT", "WGPT", "WGIT", "WBHP")  # each is followed by ":NAME"
GRADIENT_COLUMNS = (*RATES, "bhp")  # fields of Control


@dataclass(frozen=True)
class Production:
    """Values at the end of each time step, in the deck's units. Day zero has no row.

    `vectors` has all of FIELD_VECTORS, first and in that order, and may have WELL_VECTORS for
    each well. Volumes are cumulative, at the surface, and include efficiency factors. A shut or
    undrilled well has a BHP of zero.
    """

    vectors: Mapping[str, Floats]
    newton_iterations: int = 0
    linear_iterations: int = 0
    work: float = 0.0  # from the counts of cells and iterations; about a CPU second
    # The gradient of the objective that Settings.objective_weights defines: a row for each control
    # in the schedule's order, and a column for each of GRADIENT_COLUMNS.
    gradient: Floats = field(default_factory=lambda: np.zeros((0, len(GRADIENT_COLUMNS))))
    # The objective's estimated change for a move of one cell along i and j, by Schedule.wells.
    location_gradient: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    # A row for each connection of those wells, in their order. It has the estimated change for a
    # move of one cell along i, j and k, then the derivatives by the logarithms of its extents.
    connection_gradient: Floats = field(default_factory=lambda: np.zeros((0, 6)))
    # What happened in a run of a deck's own schedule that OPM Flow would treat differently.
    warnings: tuple[str, ...] = ()

    @staticmethod
    def of_field(*totals: Floats, **others: Any) -> "Production":
        """Builds a Production from the field's vectors, in the order of FIELD_VECTORS."""
        return Production(dict(zip(FIELD_VECTORS, totals, strict=True)), **others)

    @property
    def wells(self) -> list[str]:
        """The names of the wells that have vectors."""
        return [name.removeprefix("WOPT:") for name in self.vectors if name.startswith("WOPT:")]

    def without_wells(self) -> "Production":
        """Returns a copy that has only the field's vectors."""
        return replace(self, vectors={name: self.vectors[name] for name in FIELD_VECTORS})

    @property
    def time(self) -> Floats:
        """Days from the deck's start."""
        return self.vectors["TIME"]

    @property
    def oil(self) -> Floats:
        return self.vectors["FOPT"]

    @property
    def water(self) -> Floats:
        return self.vectors["FWPT"]

    @property
    def water_injected(self) -> Floats:
        return self.vectors["FWIT"]

    @property
    def gas(self) -> Floats:
        return self.vectors["FGPT"]

    @property
    def gas_injected(self) -> Floats:
        return self.vectors["FGIT"]

    @property
    def pressure(self) -> Floats:
        """The field's mean pressure, weighted by hydrocarbon pore volume."""
        return self.vectors["FPR"]
