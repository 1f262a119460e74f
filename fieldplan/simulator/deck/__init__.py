"""Reads and exports decks in the Eclipse format.

`collect_files` gathers a deck's files, and `read_deck` turns them into a `Model` and a `Schedule`.
Each part below imports only from those above it:

    keywords/     the table of keywords: their sections, items, defaults and whether supported
    syntax/       files to keywords and records: encodings, includes, numbers, error locations
    grid/         GRID and EDIT: geometry, property arrays, pore volumes, transmissibilities
    props/        PROPS: PVT, rock, saturation functions, end-point scaling
    solution/     SOLUTION: the initial state, aquifers, threshold pressures
    schedule/     SCHEDULE: wells, controls, groups, report steps
    reservoir.py  builds the `Model` from grid/, props/ and solution/
    substitutes.py  supported tables in place of some that are not, for an approximation
    partial.py    builds as much of it as possible when something is unsupported
    restart/      RESTART: the keywords of a deck that starts from a restart file's state
    reader.py     `read_deck`, which runs all of these
    export/       writes a realization and a `Schedule` as one deck, such as PLAN.DATA

The steps to add a keyword are in keywords/__init__.py.
"""

from fieldplan.simulator.deck.reader import Deck, read_deck
from fieldplan.simulator.deck.syntax.includes import collect_files, find_files

__all__ = ["Deck", "collect_files", "find_files", "read_deck"]
