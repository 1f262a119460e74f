"""Net present value: Eq. 2.2 of Lu (2020), on fixed cash-flow periods."""

import numpy as np

from fieldplan.optimizer.job import Prices
from fieldplan.optimizer.plan import Plan
from fieldplan.optimizer.quantities import Quantity
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production
from fieldplan.simulator.units import Units


class Economics:
    """A job's prices, in its deck's units. What flows before the day `start` does not count."""

    def __init__(self, prices: Prices, life: float, units: Units, start: float = 0.0) -> None:
        def price(given: Quantity | None) -> float:
            return given.to(units) if given else 0.0

        self.oil_price = price(prices.oil_price)
        self.water_production_cost = price(prices.water_production_cost)
        self.water_injection_cost = price(prices.water_injection_cost)
        self.gas_price = price(prices.gas_price) - price(prices.gas_production_cost)
        self.gas_injection_cost = price(prices.gas_injection_cost)
        self.well_cost = prices.well_cost
        ends = np.append(np.arange(prices.cash_flow_period, life, prices.cash_flow_period), life)
        self.period_ends = start + ends
        self._days = np.append(start, self.period_ends)
        self._discount = (1 + prices.discount_rate) ** (-ends / 365)

    def cash_flows(self, production: Production) -> Floats:
        """Discounted, by period, before well costs."""
        earned = (
            self.oil_price * production.oil
            - self.water_production_cost * production.water
            - self.water_injection_cost * production.water_injected
            + self.gas_price * production.gas
            - self.gas_injection_cost * production.gas_injected
        )
        by_day = np.interp(self._days, np.append(0, production.time), np.append(0, earned))
        return np.diff(by_day) * self._discount

    def well_costs(self, plan: Plan) -> float:
        return self.well_cost * len(plan.wells)

    def npv(self, plan: Plan, production: Production) -> float:
        return float(self.cash_flows(production).sum()) - self.well_costs(plan)
