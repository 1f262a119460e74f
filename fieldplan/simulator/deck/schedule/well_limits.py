"""Reads WECON, CECON, WTEST and WCUTBACK records. In all, a limit of zero is no limit."""

from dataclasses import replace

from fieldplan.simulator.deck.syntax.records import MAX_VALUES, Record
from fieldplan.simulator.schedule import (
    Cell,
    ConnectionLimits,
    Cutback,
    EconomicLimits,
    Retest,
    Workover,
)

WORKOVERS = {
    "NONE": Workover.NONE,
    "CON": Workover.CONNECTION,
    "+CON": Workover.CONNECTION_AND_BELOW,
    "WELL": Workover.WELL,
}
PHASES = {"OIL": "oil", "WAT": "water", "GAS": "gas", "LIQ": "liquid"}
CUT_RATES = PHASES | {"RESV": "reservoir"}
_NO_LIMIT = 1e20  # decks also write "no limit" as this


def economic_limits(record: Record, well: str) -> EconomicLimits:
    """Read a WECON record."""
    limits = EconomicLimits(
        well,
        min_oil=limit(record, "oil"),
        min_gas=limit(record, "gas"),
        min_liquid=limit(record, "liquid"),
        max_water_cut=limit(record, "water_cut"),
        max_gor=limit(record, "gor"),
        max_water_gas_ratio=limit(record, "water_gas_ratio"),
        workover=WORKOVERS[record.word("workover", WORKOVERS)],
    )
    return (
        EconomicLimits(well) if limits == EconomicLimits(well, workover=limits.workover) else limits
    )


def connection_limits(record: Record, cells: tuple[Cell, ...]) -> ConnectionLimits:
    """Read a CECON record, which holds for the connections in `cells`."""
    workovers = [word for word in WORKOVERS if word != "NONE"]
    return ConnectionLimits(
        cells,
        max_water_cut=limit(record, "water_cut"),
        max_gor=limit(record, "gor"),
        max_water_gas_ratio=limit(record, "water_gas_ratio"),
        workover=WORKOVERS[record.word("workover", workovers)],
        min_oil=limit(record, "oil"),
        min_gas=limit(record, "gas"),
    )


def with_connection_limits(limits: EconomicLimits, new: ConnectionLimits) -> EconomicLimits:
    """Return a well's limits with `new` in place of what its cells had."""
    kept = [
        replace(old, cells=tuple(cell for cell in old.cells if cell not in new.cells))
        for old in limits.connections
    ]
    if new != ConnectionLimits(new.cells, workover=new.workover):
        kept.append(replace(new, cells=tuple(sorted(new.cells))))
    return replace(limits, connections=tuple(entry for entry in kept if entry.cells))


def retest(record: Record, well: str) -> Retest:
    """Read a WTEST record. Reason D is dropped, since nothing here closes a well for it."""
    given = record.word("reasons") if record.has("reasons") else ""
    if set(given) - set("PEGDC "):
        raise record.item_error("reasons", f"is '{given}', but takes only P, E, G, D and C")
    reasons = "".join(reason for reason in "EPGC" if reason in given)
    if not reasons:
        return Retest(well, 0.0)
    attempts = record.integer("attempts", 0, MAX_VALUES)
    return Retest(well, record.not_negative("interval"), attempts, reasons)


def cutback(record: Record, well: str) -> Cutback:
    """Read a WCUTBACK record."""
    limits = [limit(record, item) for item in ("water_cut", "gor", "pressure")]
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


def limit(record: Record, item: str) -> float | None:
    """Read a limit, which is None unless it is positive."""
    value = record.number(item, 0.0)
    return value if 0 < value < _NO_LIMIT else None
