import numpy as np
import pytest

from fieldplan.errors import InputError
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
    production = Production.of_field(
        time, 50 * time, 20 * time, 70 * time, 0 * time, 0 * time, 0 * time
    )
    daily, ratio = 400 * 50 - 7 * 20 - 3 * 70, 1.1 ** (-30 / 365)
    whole_periods = 30 * daily * ratio * (1 - ratio**33) / (1 - ratio)
    last_ten_days = 10 * daily * 1.1 ** (-1000 / 365)
    npv = field.economics.npv(field.initial, production)
    assert npv == pytest.approx(whole_periods + last_ten_days - 3e5, rel=1e-12)


def steady(days=(400, 1000)):
    time = np.array(days, dtype=float)
    return Production.of_field(time, 50 * time, *np.zeros((5, len(time))))


def test_a_price_changes_on_its_own_day_and_holds_until_the_next(problem):
    rows = [
        {"start": "2019-06-01", "oil_price": 100},
        {"start": "2020-02-15", "oil_price": 300},
        {"start": "2 years", "yearly_cost": 730},
    ]
    field = problem({"economics": {"prices": rows, "yearly_cost": 365}})
    expected = 50 * (45 * 100 + 955 * 300) - 730 - 2 * 270
    assert field.economics.npv(field.initial, steady()) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("starts", "message"), [([5], "oil_price: is required"), ([0, 9, 8], r"prices\[3\].start")]
)
def test_prices_that_start_late_or_go_back_are_refused(problem, starts, message):
    with pytest.raises(InputError, match=message):
        problem({"economics": {"prices": [{"start": day, "oil_price": 1} for day in starts]}})


def test_well_costs_go_by_type_length_and_name_and_may_be_discounted(problem):
    cost = {"each": 1000, "injector": 500, "vertical": "10 /m", "horizontal": 3, "wells": {"B": 7}}
    paths = [
        {"name": "A", "heel": [2, 2, 1], "toe": [5, 2, 1]},
        {"name": "B", "cell": [9, 2]},
        {"name": "C", "cell": [6, 8]},
    ]
    types = {"A": "producer", "B": "producer", "C": "injector"}
    field = problem(
        {
            "economics": PRICES | {"well_cost": cost, "discount_well_costs": True},
            "wells.candidates": paths,
            "wells.initial": [{"name": name, "type": kind} for name, kind in types.items()],
            "wells.drilling_time": "1 year",
        }
    )
    costs = [field.economics.well_cost(well) for well in field.initial.wells]
    assert costs == pytest.approx([1000 + 3 * 80, 7 / 1.1, (1500 + 10 * 10) / 1.21])
