from dataclasses import replace

import pytest

from fieldplan.errors import InputError
from fieldplan.problem.plan import Plan
from fieldplan.simulator.schedule import Control, Role, Status


def listed(*cells):
    wells = [{"name": f"W{n}", "type": "producer", "cell": cell} for n, cell in enumerate(cells)]
    return {"wells.initial": wells}


def layers(well):
    return [connection.cell[2] for connection in well.connections]


def test_the_jobs_controls_and_life_replace_the_decks(problem):
    field = problem()
    [period] = field.schedule(field.initial).periods
    assert period.end == 1000
    assert period.wells == tuple(field.deck.schedule.wells().values())
    assert period.controls[0] == Control("P1", Role.PRODUCER, 180)
    assert period.controls[2] == Control("I1", Role.WATER_INJECTOR, 260, water=20)


def test_a_deck_well_keeps_its_perforations_when_it_moves(problem):
    field = problem()
    moved = field.schedule(field.initial.moved_to([(4, 3), (1, 1), (6, 8)])).wells()
    assert layers(field.schedule(field.initial).wells()["P1"]) == [1]
    assert (layers(moved["P1"]), layers(moved["P2"])) == ([1], [2])
    assert moved["P1"].connections[0].diameter == 0.3


def test_listed_wells_take_the_jobs_layers_and_diameter(problem):
    field = problem(listed([5, 5]) | {"wells.producers.layers": [2, 2], "wells.diameter": "15 cm"})
    [connection] = field.schedule(field.initial).wells()["W0"].connections
    assert (connection.cell, connection.diameter) == ((5, 5, 2), 0.15)


def test_a_range_starts_at_the_bound_that_flows_most(problem):
    bounds = {"min": 100, "max": 300}
    on_bhp = problem({"wells.producers": {"bhp": bounds}, "wells.injectors": {"bhp": bounds}})
    assert [well.controls for well in on_bhp.initial.wells] == [(100,), (100,), (300,)]
    on_rate = problem({"wells.producers": {"rate": bounds, "min_bhp": 90}})
    control = on_rate.schedule(on_rate.initial).periods[0].controls[0]
    assert control == Control("P1", Role.PRODUCER, 90, liquid=300)


def test_control_steps_change_controls_and_never_statuses(problem):
    field = problem()
    first, second, injector = field.initial.wells
    plan = Plan((first, replace(second, start_day=100), replace(injector, controls=(1.0, 2.0))))
    periods = field.schedule(plan).periods
    assert [period.end for period in periods] == [100, 500, 1000]
    assert periods[1].statuses == (("P2", Status.OPEN),)
    assert (periods[2].statuses, periods[2].wells, periods[2].controls[0].water) == ((), (), 2)
    assert Plan.from_json(plan.to_json()) == plan


def test_spacing_as_a_length_is_measured_between_column_centres(problem):
    assert problem(listed([2, 2], [4, 2]) | {"wells.min_spacing": "40 m"})
    with pytest.raises(InputError, match="closer"):
        problem(listed([2, 2], [2, 5]) | {"wells.min_spacing": "40 m"})


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        (listed([2, 2], [13, 2]), "wells.initial[2].cell", "outside the 12 x 10 grid"),
        (listed([2, 10]), "wells.initial[1].cell", "no active cell"),
        (listed([1, 1]) | {"wells.layers": [1, 1]}, "wells.initial[1].cell", "no active cell"),
        (listed([2, 2], [3, 3]), "wells.min_spacing", "W0 at [2, 2] and W1 at [3, 3]"),
        ({"wells.layers": [1, 3]}, "wells.layers", "outside the grid"),
        ({"wells.injectors": None}, "wells.injectors", "I1 is an injector"),
        ({"wells.injectors.rate": {"min": 2, "max": 1}}, "wells.injectors.rate", "above max"),
        ({"wells.injectors.rate.initial": 101}, "wells.injectors.rate.initial", "outside"),
        (
            {
                "wells.injectors.rate": 5,
                "stages": [{"vary": ["controls"], "method": "gps", "simulations": 9}],
            },
            "stages[1].vary",
            "every control is fixed",
        ),
    ],
)
def test_a_job_that_does_not_fit_its_model_is_refused(problem, changes, place, cause):
    with pytest.raises(InputError) as refusal:
        problem(changes)
    assert refusal.value.place == place
    assert cause in refusal.value.cause


def test_a_broken_later_realization_is_refused_by_name(problem, tree):
    tree["rock/r2/PERM.INC"] = b"PERMX\n7*100 /\n"
    with pytest.raises(InputError, match="in r2"):
        problem()
