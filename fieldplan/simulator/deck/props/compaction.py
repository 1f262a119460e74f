"""Reads rock compaction: ROCKCOMP, ROCKTAB and OVERBURD."""

import numpy as np

from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.syntax.columns import Column, read_rows
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.deck.syntax.refusals import old_flow_warning
from fieldplan.simulator.model import Compaction, Grid, State
from fieldplan.simulator.physics.tables import extrapolate

_ROCKTAB = (
    Column("pressure", "rise"),
    Column("the pore volume multiplier", "not fall", positive=True, checked_by_flow=False),
    Column("the transmissibility multiplier", low=0),
)
_OVERBURD = Column("depth", "rise"), Column("overburden pressure")
_REGIONS = ("PVTNUM", "SATNUM", "ROCKNUM")


def read_compaction(
    keywords: Keywords, arrays: CellArrays, grid: Grid, initial: State, warnings: list[str]
) -> Compaction | None:
    """Return the compaction tables and each cell's use of them, or None without ROCKCOMP."""
    switch, options = keywords.last("ROCKCOMP"), keywords.last("ROCKOPTS")
    overburden = keywords.last("OVERBURD")
    if switch is None:
        if unused := keywords.last("ROCKTAB", "OVERBURD"):
            warnings.append(str(unused.error("is not used, because RUNSPEC has no ROCKCOMP")))
        return None
    irreversible = switch.record.word("hysteresis", ("REVERS", "IRREVERS")) == "IRREVERS"
    count = keywords.count("ROCKCOMP", "tables")
    keyword = keywords.require("ROCKTAB")
    tables = [read_rows(record, _ROCKTAB) for record in keyword.by_region(count)]
    if np.ptp(np.concatenate(tables)[:, 2]):
        difference = "gives a face its upstream cell's multiplier and not the mean"
        warnings.append(old_flow_warning(keyword, difference))
    name = options.record.word("regions", _REGIONS) if options else "PVTNUM"
    region = arrays.regions("ROCKNUM" if "ROCKNUM" in arrays else name, grid.index >= 0, count)
    reference = np.zeros(len(region))
    if options and options.record.word("reference") == "STORE":
        reference = initial.pressure.copy()
        if overburden:
            warnings.append(str(overburden.error("is not used, because ROCKOPTS has STORE")))
    elif overburden:
        for number, record in enumerate(overburden.by_region(count)):
            here = region == number
            reference[here] = extrapolate(grid.depth[here], *read_rows(record, _OVERBURD).T)
    return Compaction(tuple(tables), region, reference, irreversible)
