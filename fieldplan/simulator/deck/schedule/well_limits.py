"""WECON, WTEST and WCUTBACK records. In all three, a limit of zero is no limit."""

from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Record
from fieldplan.simulator.schedule import Cutback, EconomicLimits, Retest, Workover

WORKOVERS = {
    "NONE": Workover.NONE,
    "CON": Workover.CONNECTION,
    "+CON": Workover.CONNECTION_AND_BELOW,
    "WELL": Workover.WELL,
}
CUT_RATES = {"OIL": "oil", "WAT": "water", "GAS": "gas", "LIQ": "liquid", "RESV": "reservoir"}
_NO_LIMIT = 1e20  # decks also write "no limit" as this


def economic_limits(record: Record, well: str) -> EconomicLimits:
    """Read a WECON record."""
    limits = EconomicLimits(
        well,
        min_oil=_limit(record, "oil"),
        min_gas=_limit(record, "gas"),
        min_liquid=_limit(record, "liquid"),
        max_water_cut=_limit(record, "water_cut"),
        max_gor=_limit(record, "gor"),
        max_water_gas_ratio=_limit(record, "water_gas_ratio"),
        workover=WORKOVERS[record.word("workover", WORKOVERS)],
    )
    return (
        EconomicLimits(well) if limits == EconomicLimits(well, workover=limits.workover) else limits
    )


def retest_reasons(record: Record) -> str:
    """Return the letters of a WTEST record's closure reasons."""
    reasons = record.word("reasons") if record.has("reasons") else ""
    if set(reasons) - set("PEGDC "):
        raise record.item_error("reasons", f"is '{reasons}', but takes only P, E, G, D and C")
    return reasons


def retest(record: Record, well: str) -> Retest:
    """Read a WTEST record. Only reason E counts, since only economic limits close wells here."""
    if "E" not in retest_reasons(record):
        return Retest(well, 0.0)
    return Retest(well, record.not_negative("interval"), record.integer("attempts", 0, MAX_VALUES))


def cutback(record: Record, well: str) -> Cutback:
    """Read a WCUTBACK record."""
    limits = [_limit(record, item) for item in ("water_cut", "gor", "pressure")]
    if not any(limits):
        return Cutback(well, 1.0)
    rate = CUT_RATES[record.word("phase", CUT_RATES)]
    return Cutback(well, fraction(record, "factor"), rate, *limits)


def fraction(record: Record, item: str) -> float:
    """Read an item that must be above 0 and at most 1."""
    value = record.not_negative(item)
    if not 0 < value <= 1:
        raise record.item_error(
            item, f"is {value:g}; only values above 0 and up to 1 are supported"
        )
    return value


def _limit(record: Record, item: str) -> float | None:
    value = record.number(item)
    return value if 0 < value < _NO_LIMIT else None
