"""Reads decks in the Eclipse format."""

from fieldplan.simulator.deck.includes import collect_files, find_files
from fieldplan.simulator.deck.reader import Deck, read_deck

__all__ = ["Deck", "collect_files", "find_files", "read_deck"]
