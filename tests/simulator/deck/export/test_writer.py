import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.deck import collect_files, read_deck
from fieldplan.simulator.deck.export.writer import DeckWriter, write_deck, write_schedule
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.groups import FIELD, Group, GroupInjection, GroupProduction
from fieldplan.simulator.model import OIL
from fieldplan.simulator.schedule import (
    Connection,
    Control,
    Cutback,
    Dissolution,
    EconomicLimits,
    FieldLimits,
    InjectionLimits,
    Period,
    Productivity,
    Retest,
    Role,
    Schedule,
    Status,
    Well,
    Workover,
)
from fieldplan.simulator.synthetic import channelized
from tests.support.flow import read_vectors

FILES = channelized((6, 6, 3), 1, 1)["realization-1"]


def well(name, i, j, layers=(1, 2, 3), **options):
    return Well(name, (i, j), tuple(Connection((i, j, k), 0.5, **options) for k in layers))


def opened(*names):
    return tuple((name, Status.OPEN) for name in names)


def produce(name, oil=None, **options):
    return Control(name, Role.PRODUCER, 2000.0, oil=oil, **options)


def inject(name, water):
    return Control(name, Role.WATER_INJECTOR, 6000.0, water=water)


def read_back(schedule, files=FILES):
    return read_deck(DeckFiles("PLAN.DATA", {"PLAN.DATA": write_deck(files, schedule).encode()}))


@pytest.fixture
def run_flow(flow, against_flow, tmp_path):
    """Run the exported deck, unchanged, on Flow and return its field and well totals."""

    def run(schedule, files=FILES):
        deck = tmp_path / "PLAN.DATA"
        deck.write_text(write_deck(files, schedule))
        done = subprocess.run([flow, deck, "--threads-per-process=1"], capture_output=True)
        assert done.returncode == 0, done.stdout.decode()[-2000:]
        totals = against_flow.read_summary(tmp_path, wells=True)
        return {name: np.array(values) for name, values in totals.items()}

    return run


def mean_rates(totals, vector, schedule):
    days = [0, *(period.end for period in schedule.periods)]
    return np.diff(np.interp(days, [0, *totals["TIME"]], [0, *totals[vector]])) / np.diff(days)


def test_flow_opens_shuts_converts_and_moves_wells_as_the_schedule_says(run_flow):
    wells = (well("A", 1, 1), well("B", 6, 6))
    story = [  # a period, and its oil and injection rates
        (Period(10, wells, (produce("A", 100),), opened("A", "B")), 100, 0),
        (Period(20, controls=(inject("B", 50),)), 100, 50),
        (Period(30, statuses=(("A", Status.SHUT),)), 0, 50),
        (Period(40, (well("C", 3, 3),), (produce("A", 200), produce("C", 7))), 0, 50),
        (Period(140.5, statuses=(*opened("A"), ("B", Status.STOPPED))), 200, 0),
        (Period(150, controls=(produce("A", 200, efficiency=0.5), inject("B", 60))), 100, 0),
        (Period(160, (well("A", 2, 5, (3, 2)),)), 100, 0),
        (Period(170, controls=(produce("A", 200), inject("B", 0)), statuses=opened("B")), 200, 0),
        (Period(180, controls=(inject("A", 30),), statuses=opened("C")), 7, 30),
    ]
    periods, oil, injection = zip(*story, strict=True)
    schedule = Schedule(periods)
    totals = run_flow(schedule)
    np.testing.assert_allclose(mean_rates(totals, "FOPT", schedule), oil, atol=0.05)
    np.testing.assert_allclose(mean_rates(totals, "FWIT", schedule), injection, atol=0.05)
    assert np.diff(totals["TIME"]).max() <= 30
    writer = DeckWriter(FILES)
    assert writer.well_names(schedule) == {"A": "A_2", "B": "B", "C": "C"}
    oil_of_a = sum(totals[f"WOPT:{name}"][-1] for name in writer.wellbore_names(schedule)["A"])
    assert oil_of_a == pytest.approx(totals["FOPT"][-1] - 70, rel=1e-4)


def test_an_exported_deck_asks_for_field_and_well_rates_and_totals(run_flow, tmp_path):
    wells, controls = (well("A", 1, 1), well("B", 6, 6)), (produce("A", 100), inject("B", 50))
    run_flow(Schedule((Period(2, wells, controls, opened("A", "B")),)))
    vectors = read_vectors(tmp_path)
    for flow in ("OP", "WP", "WI", "GP", "GI"):
        for kind in "TR":
            of_wells = vectors[f"W{flow}{kind}:A"][-1] + vectors[f"W{flow}{kind}:B"][-1]
            assert vectors[f"F{flow}{kind}"][-1] == pytest.approx(of_wells, abs=1e-3)
    assert [vectors[name][-1] for name in ("FOPR", "WWIR:B")] == pytest.approx([100, 50], 1e-4)
    assert 2000 < vectors["WBHP:A"][-1] < vectors["WBHP:B"][-1] < 6000


def test_flow_runs_an_exported_deck_with_no_wells(run_flow):
    assert run_flow(Schedule((Period(1),)))["FOPT"][-1] == 0


def test_flow_scales_a_connection_by_its_multiplier_once(run_flow):
    def oil(first, second):
        periods = (Period(1, (first,), (produce("A"),), opened("A")), Period(2, (second,)))
        return run_flow(Schedule(periods))["FOPT"][-1]

    # So little flows that the rate is in proportion to the connection factor.
    thin, doubled = well("A", 3, 3, kh=1.0), well("A", 3, 3, kh=1.0, multiplier=2.0)
    assert oil(doubled, doubled) == pytest.approx(2 * oil(thin, thin), rel=1e-3)


def test_flow_runs_more_wells_than_the_deck_allowed_under_any_names(run_flow):
    names = ["A' /\n/\nEND", "*", "P?", "P1", "P--1", "A/1 H", "FIELD", "PLAN", "Ø", "", "_"]
    names += ["PRODUCER-1", "PRODUCER-2", "PRODUCER"]
    wells = tuple(well(name, n % 6 + 1, n // 6 + 1) for n, name in enumerate(names))
    controls = tuple(produce(name, 10.0 + n) for n, name in enumerate(names))
    schedule = Schedule((Period(1, wells, controls, opened(*names)),))
    totals, deck_names = run_flow(schedule), DeckWriter(FILES).well_names(schedule)
    for control in controls:
        assert totals[f"WOPT:{deck_names[control.well]}"][-1] == pytest.approx(control.oil, 1e-4)
    assert totals["FOPT"][-1] == pytest.approx(sum(control.oil for control in controls), rel=1e-4)


@pytest.mark.parametrize("deck", ["egg/EGG_MODEL_FLOW.DATA", "egg_original/Egg_Model_ECL.DATA"])
def test_flow_runs_the_egg_with_wells_that_cannot_flow(run_flow, shared, deck):
    control = Control("P", Role.PRODUCER, 300.0, oil=1.0)
    wells = (well("P", 16, 43), well("OUTSIDE", 1, 1), well("PLUGGED", 30, 30, open=False))
    controls = tuple(replace(control, well=each.name) for each in wells)
    schedule = Schedule((Period(1, wells, controls, opened("P", "OUTSIDE", "PLUGGED")),))
    totals = run_flow(schedule, collect_files(shared / "decks" / deck))
    assert totals["FOPT"][-1] == pytest.approx(1.0, rel=1e-3)


def test_wells_and_controls_read_back_as_they_were():
    connections = (
        Connection((2, 2, 3), 0.4, "X", skin=-1.5, kh=900.0),
        Connection((2, 2, 1), 0.3, "Y", factor=12.5, open=False),
        Connection((3, 2, 2), 0.5, equivalent_radius=80.0),
    )
    slanted = Well(
        "PRO-1", (2, 2), connections, reference_depth=4810.0, cross_flow=False, group="G"
    )
    control = produce("PRO-1", 10.0, water=20.0, liquid=25.0, reservoir=40.0)
    schedule = Schedule((Period(100, (slanted,), (control,), opened("PRO-1")),))
    found = read_back(schedule).schedule
    assert found.wells() == {"PRO-1": slanted}
    assert found.periods[0].controls == (control,)
    assert found.end == pytest.approx(100)


@pytest.mark.parametrize(
    ("own", "fitted"),
    [
        ("WELLDIMS\n-- wells / connections\n 1 9\n 2* 5 / note\n", " 2 9 2 2 5 /"),
        ("WELLDIMS\n 4*7 /\n", " 7 7 7 7 /"),
        ("FMTOUT\n", " 2 3 2 2 /"),
    ],
)
def test_well_dimensions_are_raised_to_fit_and_output_is_unified(own, fitted):
    text = FILES.contents[FILES.main].decode().replace("WELLDIMS\n 8 3 1 8 /\nUNIFOUT\n", own)
    files = replace(FILES, contents={**FILES.contents, FILES.main: text.encode()})
    schedule = Schedule((Period(1, (well("A", 1, 1), well("B", 2, 2))),))
    lines = write_deck(files, schedule).splitlines()
    assert lines[lines.index("WELLDIMS") + 1] == fitted
    assert [lines.count(word) for word in ("WELLDIMS", "UNIFOUT", "FMTOUT")] == [1, 1, 0]


@pytest.mark.parametrize(
    ("period", "cause"),
    [
        (Period(1, controls=(produce("A"),)), "never defined"),
        (Period(1, (well("A", 1, 1, (1, 1)),)), "twice"),
        (Period(1, (well("A", 1, 1, direction="Z /\nEND"),)), "direction"),
    ],
)
def test_a_schedule_that_keywords_cannot_express_is_refused(period, cause):
    with pytest.raises(InputError, match=cause):
        write_schedule(Schedule((period,)))


def test_limits_of_every_kind_read_back_as_they_were_and_flow_takes_them(shared, run_flow):
    files = collect_files(shared / "decks/spe1/SPE1CASE2.DATA")
    wells = (replace(well("A", 10, 10), closes_to=Status.STOPPED), well("G", 1, 1))
    wells = tuple(replace(each, group="PAD") for each in wells)
    gas = Control("G", Role.GAS_INJECTOR, 9000.0, gas=500.0, reservoir=900.0)
    injection = (InjectionLimits(surface=7.0), InjectionLimits(400.0, 800.0, 1.1))
    first = Period(
        1,
        wells,
        (produce("A", 100.0, gas=900.0), gas),
        opened("A", "G"),
        (EconomicLimits("A", 1.0, 2.0, 3.0, 0.9, 40.0, 5.0, Workover.CONNECTION),),
        (Retest("A", 50.0, 3),),
        (Cutback("A", 0.75, "liquid", 0.8, 30.0, 1000.0),),
        (Productivity("A", (OIL,), 12.0),),
        FieldLimits(900.0, 800.0, 7000.0, 950.0, 2000.0, *injection),
        Dissolution(0.01, free_gas_only=True),
    )
    lifted = Period(
        1.1,
        controls=(produce("A", observed=(1.0, 80.0, 100.0)),),
        economic_limits=(EconomicLimits("A"),),
        retests=(Retest("A", 0.0),),
        cutbacks=(Cutback("A", 1.0),),
        field=FieldLimits(),
    )
    schedule = Schedule((first, lifted))
    # Flow would abort on WCUTBACK, so the export has it as a comment.
    text = re.sub(
        r"-- Left out.*\n-- (WCUTBACK\n)-- (.*\n)-- /", r"\1\2/", write_deck(files, schedule)
    )
    found = read_deck(DeckFiles("PLAN.DATA", {"PLAN.DATA": text.encode()})).schedule.periods
    top = Group(
        FIELD,
        production=GroupProduction(900.0, 800.0, 7000.0, 950.0, 2000.0),
        water_injection=GroupInjection(7.0),
        gas_injection=GroupInjection(400.0, 800.0, 1.1),
    )
    assert [period.groups.group(FIELD) for period in found] == [top, Group(FIELD)]
    assert [period.retests[0] for period in found] == [
        Retest("A", 50, 3, "EP"),
        Retest("A", 0.5, 0, "P"),
    ]
    assert (
        replace(found[0], groups=None, retests=()),
        replace(found[1], groups=None, retests=(), statuses=()),
    ) == tuple(replace(period, field=None, retests=()) for period in schedule.periods)
    rates = mean_rates(run_flow(schedule, files), "FOPT", schedule)
    assert rates == pytest.approx([100, 80], rel=0.05)


def test_a_new_control_does_not_reopen_a_well_past_its_economic_limit(run_flow):
    limits = (EconomicLimits("A", min_oil=500.0),)
    schedule = Schedule(
        (
            Period(10, (well("A", 1, 1),), (produce("A", 100),), opened("A"), limits),
            Period(110, controls=(produce("A", 100),)),
            Period(210, controls=(produce("A", 200),)),
        )
    )
    _, repeated, changed = mean_rates(run_flow(schedule), "FOPT", schedule)
    assert repeated == pytest.approx(0, abs=1e-4)  # Flow's totals are in single precision
    assert changed < 0.011 * 200  # one day in the hundred
    assert write_schedule(schedule).count("WCONPROD") == 1


def test_flow_holds_the_field_to_its_limits_until_they_are_lifted(run_flow):
    wells = (well("A", 1, 1), well("B", 6, 1), well("I", 3, 6))
    controls = (produce("A", 100), produce("B", 100), inject("I", 300))
    capped = FieldLimits(oil=120.0, water_injection=InjectionLimits(surface=70.0))
    balanced = FieldLimits(reservoir=50.0, water_injection=InjectionLimits(voidage=2.0))
    schedule = Schedule(
        (
            Period(10, wells, controls, opened("A", "B", "I"), field=capped),
            Period(20, field=balanced),
            Period(30, field=FieldLimits()),
        )
    )
    totals = run_flow(schedule)
    oil, injected = (mean_rates(totals, vector, schedule) for vector in ("FOPT", "FWIT"))
    assert oil[[0, 2]] == pytest.approx([120, 200], rel=1e-3)
    assert 35 < oil[1] < 51  # a reservoir volume, less shrinkage
    assert injected == pytest.approx([70, 100, 300], rel=0.03)
