"""Draws a whole deck from a seed."""

from tests.support.flow import VECTORS
from tests.support.random_decks.description import Description, Form, Keyword, single
from tests.support.random_decks.draws import Draws
from tests.support.random_decks.fluids import Fluids
from tests.support.random_decks.grid import Grid
from tests.support.random_decks.wells import Schedule


def describe(seed, steady=False, symmetric=False):
    """Return a seed's deck.

    With `steady`, no well's control changes, so that a job can restate the deck. With `symmetric`,
    the reservoir is its own mirror image along j, though its wells are not.
    """
    grid = Grid(Draws(seed, "grid"), symmetric)
    fluids = Fluids(Draws(seed, "fluids"), grid)
    schedule = Schedule(Draws(seed, "schedule"), grid, fluids, steady)
    keywords = (
        Keyword("RUNSPEC"),
        single("DIMENS", grid.nx, grid.ny, grid.nz),
        Keyword("METRIC"),
        single("START", 1, "JAN", 2030),
        single("WELLDIMS", 8, 12, 2, 8),
        single("FAULTDIM", 4),
        single("GRIDOPTS", "YES", 2),
        Keyword("UNIFOUT"),
        *fluids.runspec,
        *grid.keywords,
        *fluids.keywords,
        Keyword("SUMMARY"),
        *map(Keyword, VECTORS),
        *(single(name) for name in ("WOPT", "WWPT", "WWIT", "WGPT", "WGIT", "WBHP")),
        *schedule.keywords,
        Keyword("END"),
    )
    form = Form(Draws(seed, "units").one_of("METRIC", "FIELD"))
    return Description(keywords, form, schedule.life, grid.ny, schedule.job_wells)
