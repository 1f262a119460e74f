"""How the group tree and its controls are read."""

import pytest

from fieldplan.errors import InputError
from fieldplan.simulator.groups import (
    FIELD,
    FORMULA,
    GasSales,
    Group,
    GroupEconomicLimits,
    GroupInjection,
    GroupProduction,
    GuideFormula,
    GuideRate,
)
from tests.simulator.deck.decks import keywords_of, read, with_gas


def periods(*steps, first=""):
    text = "".join(f"{keywords_of(step)}TSTEP\n 1 /\n" for step in steps)
    return read(**with_gas(steps=first + text)).schedule.periods


def test_the_tree_is_given_once_it_matters_and_then_whenever_it_changes():
    plain, limited, same, lifted = periods(
        "GRUPTREE G TOP",
        "GEFAC TOP 0.5; WEFAC P 0.8; GCONPROD G ORAT 40 2* 60 RATE NO",
        "GEFAC TOP 0.5",
        "GCONPROD G NONE 40; GEFAC TOP 1",
    )
    assert (plain.groups, same.groups) == (None, None)
    assert [well.group for well in plain.wells] == ["G", "G"]
    assert limited.groups.groups == (
        Group("G", "TOP", production=GroupProduction(40, liquid=60, responds=False)),
        Group("TOP", efficiency=0.5),
    )
    assert [(control.well, control.efficiency) for control in limited.controls] == [("P", 0.8)]
    assert lifted.groups.groups == (Group("G", "TOP"), Group("TOP"))


@pytest.mark.parametrize(
    ("items", "limits"),
    [
        ("ORAT 40 50", GroupProduction(40)),
        ("ORAT 40 50 6* RATE", GroupProduction(40, 50)),
        ("FLD 40 3* RATE NO", GroupProduction(40)),
        ("NONE 6* 7 LIQ 3* 90", GroupProduction(reservoir=90, guide=GuideRate(7, "liquid"))),
        ("NONE 7* POTN", GroupProduction()),
        ("NONE 7* FORM", GroupProduction(guide=GuideRate(0, FORMULA))),
    ],
)
def test_gconprod_gives_the_limits_that_hold_and_the_guide_rate(items, limits):
    (period,) = periods(f"GCONPROD G {items}", first="GUIDERAT\n 9 OIL 1 0.5 1 2 2* NO 0.3 /\n")
    assert period.groups.group("G").production == limits
    assert period.groups.guide_formula == GuideFormula("oil", (1, 0.5, 1, 2, 0, 0), 9, False, 0.3)


def test_injection_sales_and_economic_limits_are_read():
    first, second = periods(
        "GCONINJE G WATER VREP 70 2* 1.1 NO 1* VOID 1* FIELD; GCONINJE FIELD GAS REIN 2* 0.9 4* G;"
        "GCONSUMP FIELD 5 2; GECON G 3 1* 0.9 2* WELL",
        "GCONSALE FIELD 100 120 80 RATE",
    )
    assert first.groups.group("G") == Group(
        "G",
        water_injection=GroupInjection(
            70, None, 1.1, None, FIELD, None, False, GuideRate(0, "voidage")
        ),
        economic_limits=GroupEconomicLimits(3, max_water_cut=0.9, workover="well"),
    )
    assert first.groups.group(FIELD).gas_injection == GroupInjection(
        reinjection=0.9, reinjection_group="G"
    )
    assert second.groups.group(FIELD) == Group(
        FIELD, gas_consumption=5, gas_import=2, sales=GasSales(100, 120, 80)
    )


def test_a_well_keeps_its_guide_rate_and_availability_until_they_are_changed():
    first, second, third = periods(
        "WGRUPCON P NO 4 OIL 2", "WELSPECS P H 4 3; WELTARG P GUID 5", "WGRUPCON P YES 1* OIL"
    )
    found = [
        (p.wells[0].group, p.wells[0].responds, p.wells[0].guide) for p in (first, second, third)
    ]
    assert found == [
        ("G", False, GuideRate(8, "oil")),
        ("H", False, GuideRate(5, "oil")),
        ("H", True, None),
    ]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("GCONPROD G NONE 7* FORM", "is FORM, but no GUIDERAT"),
        ("GCONPROD G NONE 6* 1 COMB", "is 'COMB'; supported are"),
        ("GCONINJE G GAS REIN", r"item 6 \(reinjection\) is missing"),
        ("GCONINJE G GAS REIN 2* 1 4* X", "is 'X', which no WELSPECS or GRUPTREE declares"),
        ("GCONSALE G 10 5", "below the target"),
        ("GCONSALE G 10 20 1* WELL", "is 'WELL'; supported are"),
        ("GCONSUMP G -0.1", "not supported"),
        ("GECON G 5 5* YES", r"item 8 \(end run\)"),
        ("WGRUPCON P YES 3", r"item 4 \(guide phase\) is missing"),
    ],
)
def test_wrong_and_unsupported_group_controls_are_named(step, cause):
    with pytest.raises(InputError, match=cause):
        periods(step)
