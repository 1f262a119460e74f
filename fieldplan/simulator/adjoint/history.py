"""The objective's derivatives by the history variables, carried backwards through the steps."""

from collections.abc import Callable

import numpy as np

from fieldplan.simulator.model import Floats
from fieldplan.simulator.physics.cells import Unknowns
from fieldplan.simulator.physics.history import VARIABLES, History, Values, quantity_derivatives


class HistorySensitivity:
    """Passes the derivative by each history variable back to the state that set its value."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._values: Values = {}  # in the step last entered
        self._derivatives: dict[str, Floats] = {}  # by those values
        # The derivatives by the next step's values, split by where each cell's value came from.
        self._through_state: dict[str, Floats] = {}
        self._carried: dict[str, Floats] = {}

    def enter(self, values: Values) -> None:
        """Moves back to a step that had these values."""
        self._through_state, self._carried = {}, {}
        for name, derivative in self._derivatives.items():
            later = self._values[name]
            if VARIABLES[name].rule == "cap" or name not in values:
                self._through_state[name] = derivative * np.isfinite(later)
            else:
                moved = later != values[name]
                self._through_state[name] = derivative * moved
                self._carried[name] = derivative * ~moved
        self._values = values

    def add_to(self, rhs: Floats, state: Unknowns, ratio_derivatives: Floats) -> None:
        """Adds the derivatives by the step's final state, [cell, unknown], to `rhs`."""
        for name, derivative in self._through_state.items():
            by_unknown = quantity_derivatives(state, ratio_derivatives, VARIABLES[name].quantity)
            rhs += derivative[:, None] * by_unknown[:, : rhs.shape[1]]

    def leave(self, state: Unknowns, partial_derivatives: Callable[[Unknowns], Floats]) -> None:
        """Finds the derivatives by the step's own values, once its multipliers are known.

        `partial_derivatives` gives those of the Lagrangian by a state's unknowns, [cell, unknown].
        """
        self._derivatives = {}
        for name in self._values:
            seeded = state._replace(history=self._history.seeded(state.history, self._values, name))
            self._derivatives[name] = partial_derivatives(seeded)[:, 1] + self._carried.get(name, 0)
