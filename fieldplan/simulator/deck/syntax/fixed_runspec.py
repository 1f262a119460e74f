"""The old fixed-format RUNSPEC, a title and then records with no keywords, as today's keywords.

The records changed from release to release, so items are found by the lines that name them:

    = NDIVIX NDIVIY NDIVIZ
        19     28     5  /
"""

import re
from collections.abc import Iterator

from fieldplan.errors import InputError
from fieldplan.simulator.deck.syntax.includes import Passage

_START = re.compile(
    r"\n *RUNSPEC\b[^\n]*\n(?!\s*DIMENS\b)(?:\s*[^\s=][^\n]*\n)??"  # and the title
    r"(?=(?:\s*=[^\n]*\n)*+\s*\d+ +\d+ +\d+[^/]*/[^\n]*\n(?:\s*=[^\n]*\n)*+\s*[TF] +[TF]\b)",
    re.IGNORECASE,
)
_RECORD = re.compile(r"\s*=([^\n]*)\n([^/=]*)/[^\n]*")
_NEXT_KEYWORD = re.compile(r"\s*(?:[A-Za-z]{2}|$)")
_FLAGS = {"OIL": "OIL", "WAT": "WATER", "GAS": "GAS", "DISGAS": "DISGAS", "VAPOIL": "VAPOIL"}
_KEYWORDS = {
    "DIMENS": "NDIVIX NDIVIY NDIVIZ",
    "NUMRES": "NUMRES",
    "TABDIMS": "NTSFUN NTPVT NSSFUN NPPVT NTFIP NRPVT",
    "EQLDIMS": "NTEQUL NDPRVD NDRXVD",
    "WELLDIMS": "NWMAXZ NCWMAX NGMAXZ NWGMAX",
    "AQUDIMS": "MXNAQN MXNAQC NIFTBL NRIFTB NANAQU NCAMAX",
    "START": "DAY MONTH YEAR",
}
# Switches that are on in an ordinary run, or that concern its files.
_HARMLESS = re.compile(r"Q(NNCON|REVK|SREV|REVTH|UIESC|SOLVE|FMTOU|FMTIN|UNOUT|UNINP)")
_REMEDY = (
    "write it as keywords: DIMENS, the phases (OIL, WATER, GAS, DISGAS), METRIC or FIELD,"
    " TABDIMS, EQLDIMS, WELLDIMS, AQUDIMS and START"
)


def with_keywords(passage: Passage, warnings: list[str]) -> Iterator[Passage]:
    """Yield the passage, with any fixed-format RUNSPEC in it converted to keywords."""
    file, first_line, text = passage
    start = _START.search(text)
    if not start:
        yield passage
        return
    line = first_line + text.count("\n", 0, start.start() + 1)
    place, end = f"{file}:{line}", start.end()
    items: dict[str, str] = {}
    while record := _RECORD.match(text, end):
        items |= zip(record[1].upper().split(), record[2].upper().split(), strict=False)
        end = record.end()
    named = all(name in items for name in ("NDIVIZ", "OIL", "UNIT", "YEAR"))
    if not named or "*" in "".join(items.values()) or not _NEXT_KEYWORD.match(text, end):
        cause = "this fixed-format RUNSPEC does not name each item on a line that starts with ="
        raise InputError(place, f"{cause}; {_REMEDY}")
    switched_on = [name for name, value in items.items() if value.strip("'.")[:1] == "T"]
    for name in switched_on:
        if name not in _FLAGS and not _HARMLESS.fullmatch(name):
            raise InputError(place, f"{name} in a fixed-format RUNSPEC cannot be read; {_REMEDY}")
    note = "; QUIESC is ignored" if "QUIESC" in switched_on else ""
    warnings.append(f"{place}: the fixed-format RUNSPEC is read by the names of its items{note}")
    keywords = ["RUNSPEC", items["UNIT"].strip("'")]
    keywords += [_FLAGS[name] for name in switched_on if name in _FLAGS]
    for keyword, names in _KEYWORDS.items():
        # A size of zero meant "none", which is now said by leaving it out.
        values = [items.get(name, "0") for name in names.split()]
        if set(values) != {"0"}:
            keywords.append(f"{keyword}\n{' '.join('1*' if v == '0' else v for v in values)} /")
    yield Passage(file, first_line, text[: start.start() + 1])
    for keyword in keywords:
        yield Passage(file, line - 1, f"\n{keyword}\n")
    yield Passage(file, first_line + text.count("\n", 0, end), text[end:])
