import pytest

from fieldplan.job.quantities import Quantity


@pytest.mark.parametrize(
    ("changes", "place", "mend"),
    [
        ({"economics.oil_price": 70}, "economics.oil_price", "`70 /stb`"),
        ({"economics.gas_price": 3}, "economics.gas_price", "`3 /Mscf`"),
        ({"life": 20}, "life", "`20 years`"),
        ({"economics.well_cost": 5}, "economics.well_cost", "`5M`"),
        (
            {"economics.well_cost": {"each": 1e6, "injector": 2}},
            "economics.well_cost.injector",
            "`2M`",
        ),
        ({"economics.yearly_cost": 30}, "economics.yearly_cost", "`30M`"),
        ({"economics.discount_rate": "0.08%"}, "economics.discount_rate", "`8%`"),
        ({"wells.producers": {"bhp": 2000}}, "wells.producers.bhp", "`2000 psi`"),
        ({"wells.producers": {"rate": 9, "min_bhp": 270}}, "wells.producers.min_bhp", "lower it"),
        ({"wells.by_name": {"P2": {"bhp": 300}}}, "wells.by_name.P2.bhp", "nothing flows"),
        ({"wells.injectors": {"rate": 9, "max_bhp": 170}}, "wells.injectors.max_bhp", "raise it"),
        ({"wells.diameter": 8.5}, "wells.diameter", "`8.5 in`"),
        ({"wells.min_spacing": 3}, "wells.min_spacing", "`3 cells`"),
        (
            {"economics.prices": [{"start": "2050-01-01", "oil_price": 300}]},
            "economics.prices[1].start",
            "never used",
        ),
        (
            {"economics.prices": [{"start": 2021, "oil_price": 300}]},
            "economics.prices[1].start",
            "2021-01-01",
        ),
    ],
)
def test_a_slip_is_warned_of_with_its_likely_mend(problem, changes, place, mend):
    [warning] = problem(changes).warnings
    assert warning.startswith(f"{place}: ") and mend in warning


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"economics.oil_price": "70 /m3"},
        {"economics.oil_price": 4e-4, "economics.well_cost": 5},  # all in millions
        {"wells.producers": {"bhp": 230}},  # injection raises the pressure to it
        {"economics.prices": [{"start": "1 year", "oil_price": 300}]},
    ],
)
def test_a_clean_job_gets_no_warning(problem, changes):
    assert problem(changes).warnings == []


@pytest.mark.parametrize("written", ["5M", "5 M", "$5M", "5 MUSD", "5MM", "5000k", "5 million"])
def test_money_may_have_a_scale(problem, written):
    assert problem({"economics.well_cost": written}).job.economics.well_cost == 5e6


def test_a_gauge_pressure_is_made_absolute(problem):
    found = problem({"wells.producers": {"bhp": "150 barg"}})
    assert found.job.wells.producers.bhp == Quantity(151.01325, "bar", "pressure")


@pytest.mark.parametrize("units", [",USD/stb,M$/year", "(date),[$/bbl],(MUSD)", "-,$/stb,million"])
def test_a_table_may_have_a_row_of_units(problem, units):
    table = f"date,oil_price,yearly_cost\n{units}\n2020-01-01,60,2\n"
    [row] = problem({"economics.prices": {"csv": table}}).job.economics.prices
    assert row.oil_price.to(problem().deck.model.units) == pytest.approx(377.39, abs=0.01)
    assert row.yearly_cost == 2e6


def test_a_row_of_units_may_describe_cells_too(problem):
    table = "name,i,j,cost\n,cell,cell,M$\nA,2,2,7\nB,8,2,9\n"
    changes = {"wells.initial": None, "wells.count": 1, "wells.candidates": {"csv": table}}
    assert [c.cost for c in problem(changes).job.wells.candidates] == [7e6, 9e6]
