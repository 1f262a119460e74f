"""Reads decks in the Eclipse format."""

from fieldplan.simulator.deck.reader import Deck, read_deck
from fieldplan.simulator.deck.syntax.includes import collect_files, find_files

__all__ = ["Deck", "collect_files", "find_files", "read_deck"]
