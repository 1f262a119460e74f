"""The derivatives of the wells' shares of their groups' limits.

A share follows every well's capacity and potential, and so their cells and their own limits. That
is how a well which a group holds back has a gradient by its BHP limit. The derivatives are finite
differences of the allocation, which solves no well.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldplan.simulator.adjoint.wellbores import WellboreCoupling
from fieldplan.simulator.kernels.direct_call import direct_caller
from fieldplan.simulator.model import GAS, Floats
from fieldplan.simulator.wells.arrays import CAPACITY, PRODUCES, PRODUCTIVITY, SHARE
from fieldplan.simulator.wells.groups.allocation import GAS_INJECTORS, PRODUCERS, allocate
from fieldplan.simulator.wells.well_set import WellSet

STEP = 1e-7  # of a finite difference, as a share of the value
# The rows of the allocation's results, each by node. Later steps take over all but the first.
SHARES, GUIDE_FORMULA, GAS_INJECTED, GAS_CAPACITY, RESULTS = range(5)


class GroupCoupling:
    """What one step's Jacobian lacks of the wells' derivatives, through shares and wellbores.

    Each method is about one function of the step: the Lagrangian, or a part of it. `by_rate` are
    its derivatives by the rates, [connection, component].
    """

    def __init__(
        self, wells: WellSet, wellbores: WellboreCoupling, size: int, of_results: Floats | None
    ) -> None:
        """The wells must have been linearised at the step's end.

        `of_results` are the later steps' derivatives by the allocation's results, if they have any.
        """
        self._wells, self._wellbores, self._size = wells, wellbores, size
        self.nodes, entries = wells.groups.nodes, wells.arrays.wells
        self._cut = np.flatnonzero(~wells.shut & (entries["active_limit"] == SHARE))
        self._later = np.zeros((RESULTS, self.nodes.shape[1])) if of_results is None else of_results
        self._acts = bool(len(self._cut) or self._later.any())
        self.has_terms = bool(len(self._cut)) or wellbores.has_terms  # that the Jacobian lacks
        self._kept: tuple[Floats, Floats] | None = None
        if not self._acts:
            return
        self.nodes, listed = self.nodes.copy(), np.flatnonzero(self.nodes["well"][0] >= 0)
        self._place = np.zeros(len(entries), np.int64)
        self._place[self.nodes["well"][0, listed]] = listed
        self._role = (wells.injects + 2) // 2
        # [well, capacity or potential]: whether the well flows at that, with all that moves it.
        self._is_actual = entries["own_limit"] == entries["active_limit"][:, None]
        self._by_own_limit = entries["by_own_limit"] * ~self._is_actual[..., None]
        self._base, self._measure = self._results(), self.nodes["measure"].copy()
        self._by_given = self._differentiate()
        # Only the shares of the wells that are cut back depend on `by_rate`.
        self._by_share = self._by_given[..., SHARES, self._place[self._cut]]
        self._through_later = np.tensordot(self._by_given, self._later, 2)

    def keep(self, by_rate: Floats) -> None:
        """Works out once what several methods need of this array, which must then not change."""
        if self._acts:
            self._kept = by_rate, self._of_given(by_rate, True)

    def _results(self) -> Floats:
        """Allocates the groups' limits anew, and returns [result, node]."""
        nodes, cut = self.nodes, self._cut
        direct_caller(self._size)(allocate, nodes, 0.0, True)
        results = np.zeros((RESULTS, nodes.shape[1]))
        results[SHARES, self._place[cut]] = nodes["share"][self._role[cut], self._place[cut]]
        results[GUIDE_FORMULA] = nodes["formula_value"][PRODUCERS]
        results[GAS_INJECTED] = nodes["rate"][GAS_INJECTORS, :, GAS]
        capacity = np.r_[0, nodes["given"][GAS_INJECTORS, :, 0, GAS].cumsum()]
        results[GAS_CAPACITY] = capacity[nodes["stop"][0]] - capacity[:-1]
        return results

    def _response(self, field: NDArray[Any], index: Any, change: Floats | float) -> Floats:
        """Returns the change in the results for a small one in a field of `nodes`."""
        old = field[index].copy()
        field[index] = old + change
        response: Floats = self._results() - self._base
        field[index] = old
        response[SHARES] *= (self.nodes["measure"] == self._measure).all(axis=0)
        return response

    def _differentiate(self) -> Floats:
        """Returns the derivatives as [well, capacity or potential, component, result, node]."""
        found, given = np.zeros((len(self._place), 2, 3, *self._base.shape)), self.nodes["given"]
        for number in np.flatnonzero(~self._wells.shut).tolist():
            at = self._role[number], self._place[number]
            # A well that a limit of zero has stopped would displace others if it flowed.
            steps = STEP * np.where(given[at] > 0, given[at], given[at][1])
            for kind, part in np.argwhere(steps > 0).tolist():
                step = steps[kind, part]
                found[number, kind, part] = self._response(given, (*at, kind, part), step) / step
        return found

    def _of_results(self, by_rate: Floats) -> Floats:
        """Returns the function's derivatives by the results."""
        weights, cut = self._later.copy(), self._cut
        by_limit = self._wellbores.by_active_limit(by_rate)
        weights[SHARES, self._place[cut]] = by_limit[cut] / self._wells.efficiency[cut]
        return weights

    def _of_given(self, by_rate: Floats, with_later: bool) -> Floats:
        """Returns its derivatives by the capacities and potentials, [well, 2, component]."""
        if with_later and self._kept and by_rate is self._kept[0]:
            return self._kept[1]
        cut = self._cut
        of_shares = self._wellbores.by_active_limit(by_rate)[cut] / self._wells.efficiency[cut]
        found: Floats = self._by_share @ of_shares + with_later * self._through_later
        return found

    def _with_shares(self, by_rate: Floats, of_given: Floats) -> Floats:
        """Adds to `by_rate` what the rates of wells that flow freely do to the others' shares."""
        sign = np.where(self._wells.injects == PRODUCES, 1, -1)
        actual = (of_given * self._is_actual[..., None]).sum(axis=1) * sign[:, None]
        whole: Floats = by_rate + actual[self._wells.owner, : self._size]
        return whole

    def _by_cell(self, of_given: Floats) -> Floats:
        by_cell = self._wells.arrays.fluids["v"][:, CAPACITY : CAPACITY + 6, 1 : 1 + self._size]
        found: Floats = np.einsum("cg,cgu->cu", of_given.reshape(-1, 6)[self._wells.owner], by_cell)
        return found

    def transposed_product(self, by_rate: Floats, with_later: bool = False) -> Floats:
        """Returns what the Jacobian misses of the function's derivatives, [connection, unknown]."""
        if not self._acts:
            return self._wellbores.transposed_product(by_rate)
        of_given = self._of_given(by_rate, with_later)
        whole = self._with_shares(by_rate, of_given)
        return self._by_cell(of_given) + self._wellbores.transposed_product(whole)

    def add_through_shares(self, by_rate: Floats, rhs: Floats) -> None:
        """Adds only the shares' part, by the unknowns of the wells' latest linearisation."""
        if self._acts:
            cells = self._wells.arrays.connections["cell"]
            np.add.at(rhs, cells, self._by_cell(self._of_given(by_rate, True)))

    def whole_by_rate(self, by_rate: Floats) -> Floats:
        """Returns the function's derivatives by the rates, with the shares following those."""
        return self._with_shares(by_rate, self._of_given(by_rate, True)) if self._acts else by_rate

    def by_reserve(self, by_rate: Floats) -> tuple[Floats, Floats]:
        """Returns its derivatives through the capacities and potentials that wells do not reach.

        They are by each connection's cell pressure, and by the logarithm of its factor.
        """
        wells, arrays = self._wells, self._wells.arrays
        if not self._acts:
            return np.zeros(len(wells.owner)), np.zeros(len(wells.owner))
        of_given = (self._of_given(by_rate, True) * ~self._is_actual[..., None])[wells.owner]
        by_cell = arrays.fluids["v"][:, CAPACITY : CAPACITY + 6, 1].reshape(-1, 2, 3)
        by_pressure = (of_given * by_cell).sum(axis=2)
        # A greater factor acts as that share more of the drawdown at which the well would flow.
        given = self.nodes["given"][self._role, self._place] @ arrays.volume_factor
        productivity = wells.total(arrays.fluids["v"][:, PRODUCTIVITY, :3] @ arrays.volume_factor)
        productivity *= np.where(wells.injects == PRODUCES, 1, -1)
        drawdown = given / np.where(productivity, productivity, np.inf)[:, None]
        return by_pressure.sum(axis=1), (by_pressure * drawdown[wells.owner]).sum(axis=1)

    def by_active_limit(self, by_rate: Floats) -> Floats:
        """Returns its derivative by each well's active limit, as WellboreCoupling counts that."""
        return self._wellbores.by_active_limit(self.whole_by_rate(by_rate))

    def by_own_limits(self, by_rate: Floats, of_results: Floats) -> Floats:
        """Returns its derivatives by each well's two `own_limit`s, where those are not active.

        `of_results` are further derivatives by the results, which count for any limit.
        """
        if not self._acts:
            return np.zeros((len(self._wells.shut), 2))
        derivatives: Floats = (self._of_given(by_rate, True) * self._by_own_limit).sum(axis=2)
        if of_results.any():
            by_limit = self._wells.arrays.wells["by_own_limit"]
            derivatives += (np.tensordot(self._by_given, of_results, 2) * by_limit).sum(axis=2)
        return derivatives

    def by_field(self, by_rate: Floats, name: str, changes: list[tuple[Any, Any]]) -> list[float]:
        """Returns the function's change for each small change to a field of `nodes`.

        Each is an index and an amount.
        """
        if not self._acts:
            return [0.0] * len(changes)
        weights = self._of_results(by_rate)
        return [float(np.vdot(weights, self._response(self.nodes[name], *c))) for c in changes]
