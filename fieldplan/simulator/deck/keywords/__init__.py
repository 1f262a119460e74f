"""The table of keywords. A keyword that is not in it is unsupported.

    general.py   deck structure, RUNSPEC, and report keywords that are ignored
    grid.py      GRID and EDIT
    props.py     PROPS, REGIONS and SOLUTION
    schedule.py  SCHEDULE
    spec.py      the types of an entry: `Spec`, `Shape`, `Values`
    table.py     `used`, `array`, `ignored` and `unsupported`, which add entries

To add a keyword:

1. Declare it in its section's module above, and remove it from any `unsupported` entry. Call
   `used` with its shape and the names and defaults of its items, or `array` if it has a value for
   each cell. If it cannot change the results, call `ignored` and go to step 5.
2. Read it in its section's folder of the deck package. `keywords.last("NAME")` finds it,
   `record.number("item")` reads an item and `arrays.checked("NAME")` gives an array. A SCHEDULE
   keyword gets a method in `Timeline.handlers`, in schedule/timeline.py. For valid input that is
   not simulated, raise `record.error` with "not supported" in the message.
3. Store what it sets in `Model` or `Schedule`, and use that in the simulator (well limits are in
   simulator/wells/). If it is part of a `Schedule`, give the new field a default, write it in
   export/schedule.py, and list the keyword in export/kinds.py so that it is not also copied.
4. Test it against OPM Flow on a small deck, in tests/simulator/deck/.
5. Run `python scripts/keywords_page.py` to update docs/keywords.md.

INCLUDE, IMPORT, GDFILE, PATHS, SKIP and END are listed only for that page: syntax/ handles them.
Keywords in the SUMMARY section are not looked up.
"""

# Importing these modules fills the table.
from fieldplan.simulator.deck.keywords import general, grid, props, schedule  # noqa: F401
from fieldplan.simulator.deck.keywords.table import BOX, KEYWORDS, look_up

__all__ = ["BOX", "KEYWORDS", "look_up"]
