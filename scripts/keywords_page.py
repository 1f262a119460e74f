"""Writes docs/keywords.md from the keyword table: `python scripts/keywords_page.py`."""

from collections import defaultdict
from pathlib import Path

from fieldplan.simulator.deck.keywords import KEYWORDS
from fieldplan.simulator.deck.keywords.spec import SECTIONS, Spec, Support

PAGE = Path(__file__).parents[1] / "docs" / "keywords.md"
TABLES_START = "<!-- scripts/keywords_page.py writes the rest of this page. -->"


def page() -> str:
    """Return the page: its existing introduction, then tables generated from the keyword table."""
    parts = [PAGE.read_text(encoding="utf-8").partition(TABLES_START)[0] + TABLES_START]
    used = _with_support(Support.USED)
    parts.append("## Used")
    for section in ("", *SECTIONS):
        if specs := [spec for spec in used if _section(spec) == section]:
            parts += [f"### {section or 'Several sections'}", _table(specs, with_items=True)]
    parts += ["## Ignored as harmless", _table(_with_support(Support.IGNORED))]
    parts += ["## Unsupported", "So is any keyword that is not on this page."]
    parts.append(_table(_with_support(Support.UNSUPPORTED)))
    return "\n\n".join(parts) + "\n"


def _with_support(support: Support) -> list[Spec]:
    return [spec for spec in KEYWORDS.values() if spec.support is support]


def _section(spec: Spec) -> str:
    return spec.sections[0] if len(spec.sections) <= 2 else ""


def _table(specs: list[Spec], with_items: bool = False) -> str:
    names: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for spec in specs:
        fixed = ", ".join(str(item.position + 1) for item in spec.items.values() if item.fixed)
        names[(spec.meaning, fixed) if with_items else (spec.meaning,)].append(f"`{spec.name}`")
    head = ["Keyword", "Meaning", *["Items that must keep their default"] * with_items]
    rows = [head, ["---"] * len(head), *([" ".join(n), *cells] for cells, n in names.items())]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
