import pytest

from fieldplan.report.holdout import caution, holdout_tile


def holdout(count, rise, error, before=100.0):
    plan = {"mean": before + rise, "npv": dict.fromkeys(map(str, range(count)), before + rise)}
    shares = [None if value is None or not before else value / before for value in (rise, error)]
    found = {"best": plan, "npv_gain": rise, "npv_standard_error": error}
    return found | dict(zip(("gain", "standard_error"), shares, strict=True))


@pytest.mark.parametrize(
    ("count", "rise", "error", "words"),
    [
        (10, 2.3, 1, None),  # Student's t is 2.26 for ten, and 12.7 for two
        (10, 2.2, 1, "may be chance"),
        (2, 12, 1, "may be chance"),
        (10, -2.3, 1, "loses"),
        (1, 5, None, "no standard error"),
    ],
)
def test_a_gain_that_is_not_borne_out_is_marked(count, rise, error, words):
    said = caution(holdout(count, rise, error))
    assert words in said if words else not said


def test_a_gain_on_nothing_is_in_money_and_a_small_error_keeps_a_digit():
    assert holdout_tile(holdout(3, 5e6, 2e6, before=0))[1] == "+5.0 M ± 2.0 M"
    assert holdout_tile(holdout(3, 0.31, 0.04))[1] == "+0.31% ± 0.04%"
    assert holdout_tile({"best": None})[1] == "none"
