"""Decodes a deck's file and removes comments and SKIP blocks, keeping the line numbers."""

import codecs
import re

from fieldplan.encoding import sniff_encoding
from fieldplan.errors import InputError

QUOTED = r"""'[^'\n]*'|"[^"\n]*\""""

_COMMENT = re.compile(rf"({QUOTED})|--[^\n]*")
_FROM_DASHES = re.compile(r"--[^\n]*")
# Patterns for whole lines start with a newline: a literal is found far faster than `^`.
_SKIP = re.compile(r"\n *(SKIP|SKIP100|SKIP300|ENDSKIP) *(?=\n)", re.IGNORECASE)
_SPELLINGS = {
    "\r\n": "\n",
    "\r": "\n",
    "\t": " ",
    "\f": " ",
    "\x1a": " ",  # the end-of-file mark of DOS
    "\xa0": " ",
    "\ufeff": "",
    "\u2018": "'",
    "\u2019": "'",
}


def plain_text(name: str, content: bytes) -> str:
    """Return the cleaned text with a newline added at each end, so line n follows n newlines."""
    text = _decode(name, content)
    for odd, plain in _SPELLINGS.items():
        if odd[0] in text:
            text = text.replace(odd, plain)
    if "--" in text:
        text = _FROM_DASHES.sub(_without_comment, text)
    return _without_skipped(name, f"\n{text}\n")


def _without_comment(dashes: re.Match[str]) -> str:
    """Return what is kept of a line from its first two dashes on: nothing, unless they are quoted.

    Searching for dashes is far faster than following the quotes of the whole text.
    """
    text = dashes.string
    before = text[text.rfind("\n", 0, dashes.start()) + 1 : dashes.start()]
    if "'" not in before and '"' not in before:
        return ""
    return _COMMENT.sub(r"\1", before + dashes[0])[len(before) :]


def _decode(name: str, content: bytes) -> str:
    try:
        text = content.decode(sniff_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\0" in text:
        raise InputError(name, "this is a binary file, not the text of a deck")
    return text


def _without_skipped(name: str, text: str) -> str:
    kept, done, opened = [], 0, None
    for mark in _SKIP.finditer(text):
        word = mark[1].upper()
        if opened is None and word in ("SKIP", "SKIP100"):
            opened = mark.start()
        elif opened is None or word == "ENDSKIP":  # SKIP300 is for compositional simulators only
            start = mark.start() if opened is None else opened
            kept += [text[done:start], "\n" * text.count("\n", start, mark.end())]
            done, opened = mark.end(), None
    if opened is not None:
        line = text.count("\n", 0, opened + 1)
        raise InputError(f"{name}:{line}", "SKIP has no ENDSKIP in this file")
    return "".join([*kept, text[done:]])
