"""Outside the simulator package, only the job's `simulator` key knows OPM Flow by name."""

import ast
import re
from pathlib import Path

import pytest

import fieldplan

SOURCE = Path(fieldplan.__file__).parent
_TEXT = re.compile(r"^flow$|\bFlow\b|\bOPM\b|simulator:? flow\b")
_NAME = re.compile(r"^FLOW$|^Flow(Backend|Settings)?$|backends\.flow")


def mentions(code):
    """The strings, names and imports that name Flow. Comments and docstrings may."""
    nodes = list(ast.walk(ast.parse(code)))
    docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    texts, names = [], []
    for node in nodes:
        if isinstance(node, ast.Constant) and id(node) not in docstrings:
            texts.append(str(node.value))
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names += [f"{getattr(node, 'module', '')}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Name | ast.Attribute):
            names.append(node.id if isinstance(node, ast.Name) else node.attr)
    return [*filter(_TEXT.search, texts), *filter(_NAME.search, names)]


@pytest.mark.parametrize(
    "code",
    [
        "job.simulator == 'flow'",
        "f'OPM Flow {failed}'",
        "name == simulate.FLOW",
        "from fieldplan.simulator.backends import flow",
        "import fieldplan.simulator.backends.flow_deck",
    ],
)
def test_a_mention_is_found(code):
    assert mentions(code)


def test_no_other_code_names_flow():
    found = {
        name: mentions(path.read_text(encoding="utf-8"))
        for path in SOURCE.rglob("*.py")
        if not (name := path.relative_to(SOURCE).as_posix()).startswith(
            ("simulator/", "job/job.py")
        )
    }
    found |= {p.name: _TEXT.findall(p.read_text(encoding="utf-8")) for p in SOURCE.rglob("*.js")}
    assert len(found) > 100
    assert {name: each for name, each in found.items() if each} == {}
