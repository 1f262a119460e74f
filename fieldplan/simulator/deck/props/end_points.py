"""End-point scaling: the arrays (SWL, SWCR, KRW and so on) that rescale the tables in each cell."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays, Mask, first_cell
from fieldplan.simulator.deck.props.hysteresis import is_carlson
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.model import KRG, KROW, EndPoints, Floats
from fieldplan.simulator.physics.scaling import AT_CRITICAL, Ends, end_points

# The lowest saturation of a capillary pressure curve, and the end point that it defaults to.
_OF_CAPILLARY = {"SWLPC": "SWL", "SGLPC": "SGL"}
_PHASE_LETTERS = {"GAS": "G", "WATER": "W"}
# OPM Flow scales an imbibition curve vertically only if the deck so scales the drainage curve.
# By imbibition array, without its I: the arrays of which one must be given.
_SWITCHES = {name: (name,) for name in (*AT_CRITICAL.values(), "PCG")} | {
    "KRW": ("KRW", "KRWR"),
    "KRG": ("KRG", "KRGR"),
    "KRO": ("KRO", "KRORW", "KRORG"),
    "PCW": ("PCW", "SWATINIT"),
}
_ROUNDING = 1e-9  # of a saturation
_SAME_HEIGHT = 1e-3  # relative, since decks give end points to a few digits


def read_end_points(
    keywords: Keywords,
    arrays: CellArrays,
    active: Mask,
    tables: dict[str, Ends],
    capillary_factors: Ends,
) -> dict[str, tuple[Ends, EndPoints | None]]:
    """Return each cell's end points, by default its table's, and the scaling if there is any.

    `tables` and the result are by the prefix of the arrays' names: none for the drainage curves,
    and I for the imbibition curves if there is hysteresis. `capillary_factors` are JFUNC's.
    """
    defaults = {p + name: values for p, ends in tables.items() for name, values in ends.items()}
    defaults |= {p + name: tables[p][like] for p in tables for name, like in _OF_CAPILLARY.items()}
    if "I" not in tables:  # the deck may still give an imbibition array, and copy from it
        defaults |= {f"I{name}": np.full(len(values), np.nan) for name, values in defaults.items()}
    arrays.compute_from_tables(defaults, active)
    return {
        prefix: _scaled(keywords, arrays, active, table, prefix, capillary_factors, len(tables) > 1)
        for prefix, table in tables.items()
    }


def _scaled(
    keywords: Keywords,
    arrays: CellArrays,
    active: Mask,
    table: Ends,
    prefix: str,
    capillary_factors: Ends,
    has_hysteresis: bool,
) -> tuple[Ends, EndPoints | None]:
    absent = {letter for phase, letter in _PHASE_LETTERS.items() if phase not in keywords}
    names = [name for name in (*table, *_OF_CAPILLARY) if not set(name) & absent]
    given = [name for name in names if prefix + name in arrays]
    if "SWATINIT" not in arrays:  # which switches scaling on by itself
        if not (given or capillary_factors or has_hysteresis):
            return table, None
        if given and "ENDSCALE" not in keywords:
            cause = "needs ENDSCALE in RUNSPEC, and is not supported without it"
            raise arrays.error(prefix + given[0], cause)
    scaled: dict[str, Floats] = dict(table)
    for name in given:
        switches = _SWITCHES.get(name, ()) if prefix else ()
        if switches and not any(switch in arrays for switch in switches):
            cause = f"has no effect without {' or '.join(switches)}, as in OPM Flow"
            arrays.warn(prefix + name, cause)
            continue
        scaled[name] = arrays.checked(prefix + name, active)[active]
        if name in _OF_CAPILLARY:
            arrays.warn(prefix + name, "is simulated, but OPM Flow does not follow it")
        if prefix and name in ("KRORW", "KRGR") and is_carlson(keywords):
            cause = "is left out of Carlson's shift, as in OPM Flow, so the scanning curves jump"
            arrays.warn(prefix + name, cause)
    for name, factor in capillary_factors.items():
        if name in given:
            raise arrays.error(prefix + name, "cannot go with JFUNC, which scales the same curve")
        scaled[name] = table[name] * factor
    for low, high in (("SWL", "SWU"), ("SGL", "SGU"), ("SWLPC", "SWU"), ("SGLPC", "SGU")):
        wrong = np.zeros_like(active)
        wrong[active] = scaled.get(low, 0.0) > scaled[high]
        if wrong.any():
            cause = f"puts {prefix}{low} above {prefix}{high} in cell {first_cell(wrong)}"
            raise arrays.error(prefix + (low if low in given else high), cause)
    choice = keywords.last("SCALECRS")
    three_point = bool(
        choice and choice.record.word("three_point", ("YES", "NO", "Y", "N"))[0] == "Y"
    )
    found = end_points(scaled, table, three_point, [n for n in names if n in arrays])
    if has_hysteresis and not prefix:
        _warn_of_two_values(arrays, active, given, scaled, found, "hysteresis", (KROW, KRG))
    elif not (prefix or absent) and keywords.last("STONE1", "STONE2", "STONE"):
        _warn_of_two_values(arrays, active, given, scaled, found, "Stone's models", (KROW,))
    return scaled, found


def _warn_of_two_values(
    arrays: CellArrays,
    active: Mask,
    given: list[str],
    scaled: Ends,
    ends: EndPoints,
    feature: str,
    curves: tuple[int, ...],
) -> None:
    """Warn where a non-wetting curve has two values at its top, and a `feature` reads it there.

    Hysteresis starts from that top, and Stone's models divide by it.
    """
    for curve in curves:
        highest, end = ("KRO", 0) if curve == KROW else ("KRG", 2)
        if (name := AT_CRITICAL[curve]) not in given or ends.upper is None:
            continue
        coincide = np.isclose(ends.upper[:, curve, 0], ends.scaled[:, curve, end], 0, _ROUNDING)
        wrong = np.zeros_like(active)
        wrong[active] = coincide & ~np.isclose(scaled[name], scaled[highest], _SAME_HEIGHT)
        if wrong.any():
            cause = (
                f"differs from {highest} at the same saturation in {wrong.sum()} cells, such as "
                f"{first_cell(wrong)}; {name} is used, but with {feature} OPM Flow takes either, "
                "by rounding, and gives another answer"
            )
            arrays.warn(name, cause)
