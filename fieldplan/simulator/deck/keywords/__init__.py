"""The one table of keywords. Any that is not here is unsupported.

INCLUDE, PATHS, SKIP and END are listed for the manual; the text layer has dealt with them before
the parser starts. Nothing in the SUMMARY section is looked up.
"""

from fieldplan.simulator.deck.keywords import general, grid, props, schedule  # noqa: F401
from fieldplan.simulator.deck.keywords.table import BOX, KEYWORDS, look_up

__all__ = ["BOX", "KEYWORDS", "look_up"]
