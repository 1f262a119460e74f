"""The gain on the realizations that the search never saw, in words and as a table."""

from collections.abc import Mapping
from typing import Any

from fieldplan.report.panels import Panel, money, table


def before(side: Mapping[str, Any]) -> dict[str, Any] | None:
    """The plan that a gain is measured from, in a result or in its `holdout`."""
    return side["initial"] or side.get("baseline")


def gain_and_error(holdout: Mapping[str, Any]) -> tuple[str, str | None] | None:
    """As shares of the NPV before, or in money if that is zero. One realization has no error."""
    if holdout["gain"] is not None:
        error = holdout["standard_error"]
        digits = 2 if error and error < 0.001 else 1
        return f"{holdout['gain']:+.{digits}%}", None if error is None else f"{error:.{digits}%}"
    if (rise := holdout["npv_gain"]) is None:
        return None
    error = holdout["npv_standard_error"]
    return "+" * (rise >= 0) + money(rise), None if error is None else money(error)


def held_out(holdout: Mapping[str, Any]) -> str:
    count = len(holdout["best"]["npv"])
    return f"{count} held-out realization{'s' * (count != 1)}"


def caution(holdout: Mapping[str, Any]) -> str:
    """What to make of a gain that the held-out realizations do not bear out, or else nothing."""
    from scipy.special import stdtrit  # slow to import, and every command that prints comes here

    rise, error = holdout["npv_gain"], holdout["npv_standard_error"]
    if not rise:
        return ""
    if error is None:
        return "One realization gives no standard error."
    if abs(rise) <= stdtrit(len(holdout["best"]["npv"]) - 1, 0.975) * error:
        return "That may be chance: its 95% confidence interval includes zero."
    return "" if rise > 0 else "The plan loses on them. Search on more realizations, or for longer."


def holdout_tile(holdout: Mapping[str, Any]) -> tuple[str, str, str]:
    if not holdout["best"]:
        return "Held-out gain", "none", "the plans did not run on any held-out realization"
    if not (found := gain_and_error(holdout)):
        return "Held-out mean NPV", money(holdout["best"]["mean"]), f"on {held_out(holdout)}"
    gain, error = found
    if error is None:
        return "Held-out gain", gain, f"on {held_out(holdout)}"
    return "Held-out gain", f"{gain} ± {error}", f"one standard error, on {held_out(holdout)}"


def holdout_panel(result: Mapping[str, Any]) -> Panel:
    holdout, rows = result["holdout"], []
    for name, side in (("Held out", holdout), ("Searched", result)):
        if best := side["best"]:
            rows.append([name, str(len(best["npv"])), "none", money(best["mean"]), "none", "none"])
        if best and (start := before(side)):
            wins = sum(npv > start["npv"][each] for each, npv in best["npv"].items())
            rise = best["mean"] - start["mean"]
            gain = f"{rise / abs(start['mean']):+.1%}" if start["mean"] else money(rise)
            rows[-1][2:] = money(start["mean"]), money(best["mean"]), gain, str(wins)
    first = "No new well" if result.get("baseline") and not result["initial"] else "Initial plan"
    columns = ("Realizations", "How many", first, "Best plan", "Gain", "It gains on")
    notes = [
        "Mean NPVs. The search never saw the held-out realizations, so theirs is the gain to "
        "expect.",
        caution(holdout),
        "The figures below are of the searched realizations.",
        *(f"{warning[0].upper()}{warning[1:]}." for warning in holdout["warnings"]),
    ]
    note = " ".join(filter(None, notes))
    return table("holdout", "The gain on held-out realizations", columns, rows, note)
