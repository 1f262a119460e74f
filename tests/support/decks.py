"""Copies of the public decks."""

import re

from fieldplan.simulator.deck import collect_files


def without_cutback(deck, folder):
    """A copy of the deck in the folder, less the WCUTBACK keyword that Flow ignores."""
    files = collect_files(deck)
    for name, content in files.contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(re.sub(rb"(?ms)^WCUTBACK.*?^/", b"", content))
    return folder / files.main
