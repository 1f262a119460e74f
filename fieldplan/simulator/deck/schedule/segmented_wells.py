"""Applies the keywords of multi-segment wells while the SCHEDULE section is read."""

from dataclasses import replace

from fieldplan.simulator.deck.schedule import segments
from fieldplan.simulator.deck.schedule.wellbores import DeckWell, Wellbores
from fieldplan.simulator.deck.syntax.records import Keyword, Record
from fieldplan.simulator.deck.syntax.refusals import old_flow_warning
from fieldplan.simulator.model import Model
from fieldplan.simulator.segments import PressureDrop


class SegmentedWells:
    """Changes the segments of the wells declared so far, with a method for each keyword."""

    def __init__(self, model: Model, wells: Wellbores, warnings: list[str]) -> None:
        self._model = model
        self._wells = wells
        self._warnings = warnings

    def set_segments(self, keyword: Keyword) -> None:
        """Apply a WELSEGS keyword."""
        header, entry = keyword.record, self._one_well(keyword)
        entry.segments = segments.read_segments(keyword, entry.segments)
        drop = PressureDrop(header.word("pressure_drop", list(PressureDrop)))
        entry.well, entry.segmentation = replace(entry.well, pressure_drop=drop), header

    def attach_to_segments(self, keyword: Keyword) -> None:
        """Apply a COMPSEGS keyword."""
        entry, grid = self._one_well(keyword), self._model.grid
        name = entry.well.name
        if not entry.segments:
            raise keyword.record.error(f"no WELSEGS before this gives {name} segments")
        if not entry.connections:
            cause = f"as in OPM Flow, COMPSEGS is ignored, since {name} has no connections yet"
            self._warnings.append(f"{keyword.record.place}: {cause}")
            return
        for record in keyword.records[1:]:
            i, j, k = (
                record.integer(*axis) for axis in zip("ijk", (1, 1, 1), grid.shape, strict=True)
            )
            if old := entry.connections.get((i, j, k)):
                entry.connections[i, j, k] = segments.on_segment(record, old, entry.segments)
            elif grid.cell(i, j, k) >= 0:
                raise record.error(f"no COMPDAT before this connects {name} to {(i, j, k)}")
        if any(r.number("segment") and not r.number("depth") for r in keyword.records[1:]):
            difference = "puts a connection at depth zero if it has a segment's number and no depth"
            self._warnings.append(old_flow_warning(keyword, difference))

    def set_device(self, record: Record) -> None:
        """Apply a WSEGVALV, WSEGSICD or WSEGAICD record."""
        for name in self._wells.named(record):
            entry = self._wells.changed(name)
            if not entry.segments:
                raise record.error(f"no WELSEGS before this gives {name} segments")
            if entry.well.pressure_drop is PressureDrop.HYDROSTATIC:
                raise record.error(f"needs friction, but the WELSEGS of {name} has H--")
            if record.spec.name == "WSEGVALV":
                entry.segments = segments.with_valve(record, entry.segments)
            else:
                entry.segments = segments.with_devices(record, entry.segments, self._model)

    def _one_well(self, keyword: Keyword) -> DeckWell:
        """Return the well that a keyword's first record names, and mark it as changed."""
        name, *others = self._wells.named(keyword.record) or [""]
        if others or not name:
            raise keyword.record.item_error("well", "must name one well")
        return self._wells.changed(name)
