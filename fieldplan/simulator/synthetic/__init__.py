"""Generated fields, as ordinary decks."""

from fieldplan.simulator.synthetic.decks import channelized

__all__ = ["channelized"]
