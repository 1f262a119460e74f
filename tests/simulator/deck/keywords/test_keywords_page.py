import runpy
from pathlib import Path


def test_the_keyword_page_is_current():
    script = runpy.run_path(Path(__file__).parents[4] / "scripts" / "keywords_page.py")
    current = script["PAGE"].read_text(encoding="utf-8")
    assert current == script["page"](), "run scripts/keywords_page.py"
