"""Generated fields, as ordinary decks."""

from fieldplan.simulator.synthetic.decks import channelized
from fieldplan.simulator.synthetic.gas_flood import oseberg

__all__ = ["channelized", "oseberg"]
