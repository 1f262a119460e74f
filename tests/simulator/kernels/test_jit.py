import ast
import importlib
import pkgutil
from pathlib import Path

from numba.extending import is_jitted

import fieldplan.simulator
from fieldplan.simulator.kernels.jit import kernel_files

PACKAGE = Path(fieldplan.simulator.__file__).parent


def test_the_kernel_files_are_those_with_compiled_functions_and_all_that_they_import():
    """Checks the search of the sources' text against the loaded modules and their syntax trees."""
    names = [info.name for info in pkgutil.walk_packages([str(PACKAGE)], "fieldplan.simulator.")]
    modules = {name: importlib.import_module(name) for name in names}
    waiting = [
        value.py_func.__module__
        for module in modules.values()
        for value in vars(module).values()
        if is_jitted(value)
    ]
    expected = set()
    while waiting:
        name = waiting.pop()
        if name not in modules or (path := Path(modules[name].__file__)) in expected:
            continue
        expected.add(path)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                waiting += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path}: kernel_files() does not follow relative imports"
                waiting += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    assert set(kernel_files()) == expected


def test_files_of_constants_count_and_the_deck_reader_does_not():
    assert PACKAGE / "model.py" in kernel_files()
    assert not [path for path in kernel_files() if PACKAGE / "deck" in path.parents]
