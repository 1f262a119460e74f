from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

SOURCE = Path(__file__).resolve().parents[1] / "fieldplan"


def test_no_module_is_in_an_import_cycle():
    """`lint-imports` does not see a cycle that runs through a package's own `__init__`."""
    graph = grimp.build_graph("fieldplan", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 100


def test_no_folder_has_over_twenty_modules():
    sizes = Counter(path.parent for path in SOURCE.rglob("*.py"))
    assert {folder: size for folder, size in sizes.items() if size > 20} == {}
