"""Net present value: Eq. 2.2 of Lu (2020), on fixed cash-flow periods."""

import math
from collections.abc import Callable

import numpy as np

from fieldplan.errors import InputError
from fieldplan.job.economics import Prices, VolumePrices
from fieldplan.job.quantities import Quantity
from fieldplan.problem.history import History
from fieldplan.problem.plan import Plan, PlannedWell
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production
from fieldplan.simulator.units import Units

_KEYS = (*VolumePrices.model_fields, "yearly_cost")


class Economics:
    """A job's prices, in its deck's units. What flows before the plan starts does not count."""

    def __init__(
        self,
        prices: Prices,
        life: float,
        units: Units,
        history: History,
        well_cost: Callable[[PlannedWell], float],
    ) -> None:
        self._start, self._well_cost = history.day, well_cost
        self._well_discount = 1 + prices.discount_rate if prices.discount_well_costs else 1.0
        ends = np.append(np.arange(prices.cash_flow_period, life, prices.cash_flow_period), life)
        self.period_ends = history.day + ends
        self._days = np.append(history.day, self.period_ends)
        self._discount = (1 + prices.discount_rate) ** (-ends / 365)
        changes, table = _price_table(prices, units, history)
        # Between two knots every price is constant.
        self._knots = np.union1d(self._days, changes[changes < self._days[-1]])
        rows = table[np.searchsorted(changes, self._knots[:-1], side="right") - 1]
        self._constant = bool((rows == rows[0]).all())
        self._prices = dict(zip(_KEYS, rows[0] if self._constant else rows.T, strict=True))

    def cash_flows(self, production: Production) -> Floats:
        """The discounted cash flow of each period, before well costs."""
        time = np.append(0, production.time)

        def volume(cumulative: Floats) -> Floats:
            if self._constant:
                return cumulative
            return np.diff(np.interp(self._knots, time, np.append(0, cumulative)))

        price = self._prices
        earned = (
            price["oil_price"] * volume(production.oil)
            - price["water_production_cost"] * volume(production.water)
            - price["water_injection_cost"] * volume(production.water_injected)
            + (price["gas_price"] - price["gas_production_cost"]) * volume(production.gas)
            - price["gas_injection_cost"] * volume(production.gas_injected)
            - price["yearly_cost"] * volume(production.time) / 365
        )
        days, total = (time, earned) if self._constant else (self._knots, earned.cumsum())
        return np.diff(np.interp(self._days, days, np.append(0, total))) * self._discount

    def objective_weights(self) -> tuple[tuple[float, ...], ...]:
        """The discounted prices, as the adjoint takes them in `Settings.objective_weights`."""
        price, ends = self._prices, self._knots[1:]
        discount = self._discount[np.searchsorted(self.period_ends, ends)]
        units = (
            price["oil_price"],
            -price["water_production_cost"],
            -price["water_injection_cost"],
            price["gas_price"] - price["gas_production_cost"],
            -price["gas_injection_cost"],
        )
        rows = np.column_stack([ends, *(unit * discount for unit in units)]).tolist()
        history = [[self._start, *[0.0] * len(units)]] if self._start else []
        # Rounded, so that a last bit of a power does not make a new simulation.
        return tuple((day, *(float(f"{v:.7g}") for v in row)) for day, *row in history + rows)

    def well_cost(self, well: PlannedWell) -> float:
        """A well's cost as it counts in the NPV: discounted, if the job asks for that."""
        years = (well.start_day - self._start) / 365
        return float(self._well_cost(well) / self._well_discount**years)

    def well_costs(self, plan: Plan) -> float:
        return math.fsum(map(self.well_cost, plan.wells))

    def npv(self, plan: Plan, production: Production) -> float:
        return float(self.cash_flows(production).sum()) - self.well_costs(plan)


def _price_table(prices: Prices, units: Units, history: History) -> tuple[Floats, Floats]:
    """The days on which prices change, from the plan's start, and the prices from each on."""
    rows = prices.prices or ()
    days = [-math.inf]
    for number, row in enumerate(rows, start=1):
        place = f"economics.prices[{number}].start"
        days.append(history.day + history.days_until(row.start, place))
        if days[-1] <= days[-2]:
            raise InputError(place, "must be later than the row before")
    table = np.full((len(days), len(_KEYS)), np.nan)
    for n, given in enumerate((prices, *rows)):
        for column, key in enumerate(_KEYS):
            value = getattr(given, key)
            if value is not None:
                table[n, column] = value.to(units) if isinstance(value, Quantity) else value
            elif n:
                table[n, column] = table[n - 1, column]
    changes = np.maximum(days, history.day)
    at_start = table[np.searchsorted(changes, history.day, side="right") - 1]
    for key, value in zip(_KEYS, at_start, strict=True):
        if math.isnan(value) and prices.gives(key):
            cause = "is required, since economics.prices gives it only after the plan's start"
            raise InputError(f"economics.{key}", cause)
    return changes, np.nan_to_num(table)
