"""The small part of a realization that planning needs."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import InputError
from fieldplan.problem.deck_schedule import DeckSchedule
from fieldplan.problem.history import History
from fieldplan.problem.oil_map import OilMap
from fieldplan.simulator.backends.registry import BACKENDS, BackendName
from fieldplan.simulator.deck import Deck
from fieldplan.simulator.deck.grid.cells import read_shape
from fieldplan.simulator.deck.reader import survey_deck
from fieldplan.simulator.deck.syntax.parser import parse
from fieldplan.simulator.deck.syntax.records import Keywords
from fieldplan.simulator.files import DeckFiles
from fieldplan.simulator.model import Floats, Grid


class Basis(NamedTuple):
    """All that an outline depends on besides its own files: the job, and the first realization."""

    simulator: BackendName
    start: str | float | None  # the job's
    layers: range  # those that producers are open in
    shape: tuple[int, int, int]
    units: str
    depths: str  # a hash of the cells' depths
    unsupported: tuple[str, ...]  # the features that only the job's simulator has

    @staticmethod
    def of(
        first: Deck, simulator: BackendName, start: str | float | None, layers: range
    ) -> "Basis":
        grid, units = first.model.grid, first.model.units.name
        depths, unsupported = _digest(cell_depths(grid)), tuple(u.cause for u in first.unsupported)
        return Basis(simulator, start, layers, grid.shape, units, depths, unsupported)


@dataclass(frozen=True)
class Outline:
    """A realization's schedule and active cells. It takes a hundredth of the model's memory."""

    history: History
    schedule: DeckSchedule
    active: NDArray[np.bool_]  # by [k, j, i]
    depths: Floats | None  # as `cell_depths` gives them, or None if they are the first's
    oil_map: OilMap | None  # of this realization alone, if it is one of those that are mapped


class DifferentGridError(InputError):
    """A realization's grid has another size or other units than the first's."""

    def __init__(
        self, place: str = "model", cause: str = "differ in their grid's size or their units"
    ) -> None:
        super().__init__(place, cause)


def cell_depths(grid: Grid) -> Floats:
    """The depths of the centres of all cells, by [k, j, i]."""
    return np.asarray(grid.corners[..., 2].mean(axis=(3, 4, 5)))


def read_outline(files: DeckFiles, basis: Basis, in_full: bool, with_map: bool) -> Outline:
    """Raises InputError for a mistake in what it reads: the whole deck, or what wells depend on."""
    if _stated_shape(files) not in (None, basis.shape):  # a far larger grid must not be built
        raise DifferentGridError
    deck = None if in_full or with_map else _wells_only(files, basis)
    deck = deck or BACKENDS[basis.simulator].read(files, keeps_schedule=basis.start is not None)
    return outline_of(deck, basis, with_map)


def outline_of(deck: Deck, basis: Basis, with_map: bool) -> Outline:
    grid, history = deck.model.grid, History(deck, basis.start)
    if (grid.shape, deck.model.units.name) != (basis.shape, basis.units):
        raise DifferentGridError
    depths, oil_map = cell_depths(grid), None
    if with_map:
        oil_map = OilMap(grid.shape[:2], basis.layers)
        oil_map.add(deck.model)
    own_depths = None if _digest(depths) == basis.depths else depths
    return Outline(history, DeckSchedule.of(deck), grid.index >= 0, own_depths, oil_map)


def wells_only_suffices(files: DeckFiles, deck: Deck, basis: Basis) -> bool:
    """Whether reading only what wells depend on gives the outline of this fully read `deck`."""
    quick = _wells_only(files, basis)
    return (
        quick is not None
        and np.array_equal(quick.model.grid.index, deck.model.grid.index)
        and quick.schedule == deck.schedule
        and DeckSchedule.of(quick) == DeckSchedule.of(deck)
    )


def _wells_only(files: DeckFiles, basis: Basis) -> Deck | None:
    """Returns None if anything is amiss, since only a full reading gives the exact error."""
    survey = survey_deck(files, wells_only=True)
    is_new = any(each.cause not in basis.unsupported for each in survey.refusals.entries())
    return None if is_new else survey.deck


def _stated_shape(files: DeckFiles) -> tuple[int, int, int] | None:
    with suppress(InputError):  # the reader will say it with all else that is wrong
        for keyword in parse(files, []):
            if keyword.name == "DIMENS":
                return read_shape(Keywords(files.main, (keyword,)))
    return None


def _digest(values: Floats) -> str:
    return hashlib.sha256(values.tobytes()).hexdigest()
