"""Reads as much of a model as possible from a deck that has unsupported keywords or items."""

from dataclasses import replace

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.deck.grid.arrays import CellArrays
from fieldplan.simulator.deck.grid.cells import read_grid, read_shape
from fieldplan.simulator.deck.keywords.spec import Shape
from fieldplan.simulator.deck.reservoir import read_model, read_units
from fieldplan.simulator.deck.substitutes import with_monotonic_tables, with_substitutes
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record
from fieldplan.simulator.deck.syntax.refusals import Refusals, is_unsupported
from fieldplan.simulator.deck.syntax.report_times import start_date
from fieldplan.simulator.model import Fluids, Model, State

_UNREADABLE_GRIDS = ("LAB", "PVT-M", "RADIAL", "DUALPORO", "DUALPERM")


class UnreadableGridError(InputError):
    """A valid deck whose grid is in a form that is not supported, so that no model can be read."""


def read_what_is_supported(keywords: Keywords, warnings: list[str], refusals: Refusals) -> Model:
    """Read the model, dropping each unsupported record and retrying, so that all are listed."""
    if keyword := keywords.last(*_UNREADABLE_GRIDS):
        raise _unreadable(keyword)
    read, keywords = read_model, with_substitutes(keywords)
    while True:
        new_warnings: list[str] = []
        try:
            model = read(keywords, new_warnings, refusals)
        except InputError as error:
            if is_unsupported(error):
                refusals.add(error)
            if is_unsupported(error) and (simpler := _simpler(keywords, error.place)) != keywords:
                keywords = simpler
            elif refusals and read is read_model:  # the fluids may need what was left out
                read, refusals.no_fluids = read_grid_alone, error
            else:
                raise
        else:
            warnings += new_warnings
            return model


def _unreadable(keyword: Keyword) -> UnreadableGridError:
    cause = f"{keyword.name}: wells cannot be planned with {keyword.spec.meaning}"
    return UnreadableGridError(keyword.place, cause)


def _simpler(keywords: Keywords, place: str) -> Keywords:
    """Mend the table at `place` (file:line) if it is a saturation table, or else drop it."""
    mended = with_monotonic_tables(keywords, place)
    return mended if mended != keywords else _without(keywords, place)


def _without(keywords: Keywords, place: str) -> Keywords:
    """Drop the keyword or record at `place` (file:line), and list records on the same subject."""

    def subject(record: Record) -> list[str]:
        return record.words()[:1]

    kept: list[Keyword] = []
    for keyword in keywords:
        refused = [subject(record) for record in keyword.records if record.place == place]
        if refused and keyword.spec.shape is Shape.LIST:  # avoids a retry for each similar record
            records = tuple(record for record in keyword.records if subject(record) not in refused)
            kept.append(replace(keyword, records=records))
        elif not refused and keyword.place != place:
            kept.append(keyword)
    return Keywords(keywords.main, tuple(kept))


def read_grid_alone(keywords: Keywords, warnings: list[str], refusals: Refusals) -> Model:
    """Read a model with a grid but no fluid tables, which is enough to place wells."""
    units = read_units(keywords, warnings)
    sections = ("", "RUNSPEC", "GRID", "EDIT")
    early = Keywords(keywords.main, tuple(k for k in keywords if k.section in sections))
    grid, faces = read_grid(early, CellArrays(early, read_shape(early), warnings, refusals), units)
    zero, first = np.zeros(len(grid.depth)), np.zeros(len(grid.depth), np.int64)
    has_gas, dissolved, vaporised = (name in keywords for name in ("GAS", "DISGAS", "VAPOIL"))
    fluids = Fluids((), first, (), first, zero, zero, zero, has_gas, dissolved, vaporised)
    return Model(units, start_date(keywords), grid, faces, fluids, State(*[zero] * 5))
