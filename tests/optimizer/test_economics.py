import numpy as np
import pytest

from fieldplan.simulator.production import Production

PRICES = {
    "oil_price": 400,
    "water_production_cost": 7,
    "water_injection_cost": 3,
    "discount_rate": "10%",
    "well_cost": 1e5,
}


@pytest.mark.parametrize("days", [[1000], [1, 17, 400, 1000], range(1, 1001)])
def test_steady_rates_give_an_annuity_whatever_the_time_steps(problem, days):
    field = problem({"economics": PRICES})
    time = np.array(days, dtype=float)
    production = Production(time, 50 * time, 20 * time, 70 * time, 0 * time, 0 * time, 0 * time)
    daily, ratio = 400 * 50 - 7 * 20 - 3 * 70, 1.1 ** (-30 / 365)
    whole_periods = 30 * daily * ratio * (1 - ratio**33) / (1 - ratio)
    last_ten_days = 10 * daily * 1.1 ** (-1000 / 365)
    npv = field.economics.npv(field.initial, production)
    assert npv == pytest.approx(whole_periods + last_ten_days - 3e5, rel=1e-12)
