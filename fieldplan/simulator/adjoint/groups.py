"""The derivatives of the wells' shares of their groups' limits.

A share follows every well's capacity and potential, and so their cells and their own limits. That
is how a well which a group holds back has a gradient by its BHP limit.
"""

import numpy as np

from fieldplan.simulator.model import Floats
from fieldplan.simulator.wells.arrays import CAPACITY, PRODUCES, PRODUCTIVITY, SHARE
from fieldplan.simulator.wells.groups.allocation import differentiate_shares
from fieldplan.simulator.wells.well_set import WellSet


class GroupCoupling:
    """What one step's Jacobian lacks of the derivatives of the shares."""

    def __init__(self, wells: WellSet, size: int) -> None:
        """The wells must have been linearised at the step's end."""
        self._wells, entries, nodes = wells, wells.arrays.wells, wells.groups.nodes
        self._cut = np.flatnonzero(~wells.shut & (entries["active_limit"] == SHARE))
        # [cut well, well, capacity or potential, component]
        self._of_shares = np.zeros((len(self._cut), len(entries), 2, 3))
        if not len(self._cut):
            return
        place = np.zeros(len(entries), np.int64)
        listed = np.flatnonzero(nodes["well"][0] >= 0)
        place[nodes["well"][0, listed]] = listed
        role, change, found = (wells.injects + 2) // 2, nodes["change"], nodes["share_change"]
        change[:] = 0
        for number in np.flatnonzero(~wells.shut).tolist():
            at = role[number], place[number]
            for kind, part in np.argwhere(nodes["given"][at] > 0).tolist():
                change[(*at, kind, part)] = 1
                differentiate_shares(nodes)
                change[(*at, kind, part)] = 0
                self._of_shares[:, number, kind, part] = found[role[self._cut], place[self._cut]]

        fluids, cut = wells.arrays.fluids["v"], entries[self._cut]
        counted = (cut["limit_weights"][:, SHARE] * cut["wellhead_mixture"]).sum(axis=1)
        sign = np.where(cut["injects"] == PRODUCES, 1, -1)
        self._of_shares *= (sign / (counted * cut["by_bhp"]))[:, None, None, None]
        self._productivity = fluids[:, PRODUCTIVITY, :size].copy()
        self._by_cell = fluids[:, CAPACITY : CAPACITY + 6, 1 : 1 + size].copy()
        self._by_own_limit = entries["by_own_limit"].copy()

    def _by_given(self, by_rate: Floats) -> Floats:
        """Returns a function's derivatives by the capacities and potentials, [well, 2, 3]."""
        by_drawdown = self._wells.total((by_rate * self._productivity).sum(axis=1))
        return np.tensordot(by_drawdown[self._cut], self._of_shares, 1)

    def add_transposed_product(self, by_rate: Floats, rhs: Floats) -> None:
        """As in WellboreCoupling."""
        if len(self._cut):
            weights = self._by_given(by_rate).reshape(-1, 6)[self._wells.owner]
            added = np.einsum("cg,cgu->cu", weights, self._by_cell)
            np.add.at(rhs, self._wells.arrays.connections["cell"], added)

    def by_own_limits(self, by_rate: Floats) -> Floats:
        """Returns the same function's derivatives by each well's two `own_limit`s."""
        if not len(self._cut):
            return np.zeros((len(self._wells.shut), 2))
        derivatives: Floats = (self._by_given(by_rate) * self._by_own_limit).sum(axis=2)
        return derivatives
