"""Reads the small decks in tests/cases, with changes to their text."""

import tempfile
from pathlib import Path

from fieldplan.simulator.deck import collect_files, read_deck

CASES = Path(__file__).parent.parent / "cases"


def edited_case(name, *edits):
    """Reads NAME.DATA after each edit, a pair of old and new text."""
    text = (CASES / f"{name}.DATA").read_text()
    for old, new in edits:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "EDITED.DATA")
        path.write_text(text)
        return read_deck(collect_files(path))
