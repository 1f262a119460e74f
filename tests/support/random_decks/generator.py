"""Draws a whole deck from a seed."""

from tests.support.flow import VECTORS
from tests.support.random_decks.description import Description, Form, Keyword, single
from tests.support.random_decks.draws import Draws
from tests.support.random_decks.field_wells import FieldSchedule
from tests.support.random_decks.fluids import FluidOptions, Fluids
from tests.support.random_decks.grid import Grid
from tests.support.random_decks.rock import FieldRock
from tests.support.random_decks.wells import Schedule

FIRST_FIELD_SEED = 1000  # from here on, decks also draw what field models have


def describe(seed, steady=False, symmetric=False):
    """Return a seed's deck.

    With `steady`, no well's control changes, so that a job can restate the deck. With `symmetric`,
    the reservoir is its own mirror image along j, though its wells are not.
    """
    grid = Grid(Draws(seed, "grid"), symmetric)
    rock = FieldRock(Draws(seed, "rock"), grid) if seed >= FIRST_FIELD_SEED else None
    fluids = Fluids(Draws(seed, "fluids"), grid, rock.fluid_options if rock else FluidOptions())
    schedule = (FieldSchedule if rock else Schedule)(Draws(seed, "schedule"), grid, fluids, steady)
    keywords = (
        Keyword("RUNSPEC"),
        single("DIMENS", grid.nx, grid.ny, grid.nz),
        Keyword("METRIC"),
        single("START", 1, "JAN", 2030),
        *schedule.runspec,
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
    if rock:
        keywords = rock.added_to(keywords, fluids, schedule.columns)
    form = Form(Draws(seed, "units").one_of("METRIC", "FIELD"))
    return Description(keywords, form, schedule.life, grid.ny, schedule.job_wells)
