"""The one reader of YAML and JSON files, as people and their editors save them."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from fieldplan.errors import InputError
from fieldplan.job.csv_table import UNREADABLE, UNREADABLE_CAUSE, decode

_TEXT, _INTEGER, _FLOAT = (f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float"))
# Mappings whose keys are the user's own names, by the last two keys that lead to them.
_NAMED = {
    ("model", "realizations"),
    ("wells", "regions"),
    ("wells", "by_name"),
    ("well_cost", "wells"),
}
_CHOICES = (
    *("type", "method", "vary", "kind", "simulator", "objective", "subset"),
    *("constraints", "local_search", "well_index", "control", "confirm"),
)
_WORDS = {
    "initial": ("deck",),
    "candidates": ("deck",),
    "existing": ("deck", "job"),
    "start": ("end",),
}


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which YAML would silently keep the last."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, value in node.value:
            if not isinstance(key.value, str):
                continue
            problem = None
            if key.value in seen:
                problem = f"the key {key.value!r} is given twice"
            elif node.flow_style and key.value[:1].isdigit() and value.value == "":
                problem = f"a comma splits the number before {key.value!r}; write it with no comma"
            if problem:
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
            is_scalar = isinstance(value, yaml.ScalarNode) and not value.tag.endswith(":null")
            if key.value.lower() == "name" and is_scalar:
                value.tag = _TEXT  # 007 and NO are names too
        return node

    def construct_scalar(self, node: Any) -> Any:
        # JSON escapes a rare character as two surrogates, which YAML would leave apart.
        text = str(super().construct_scalar(node))
        if UNREADABLE in text:
            raise yaml.MarkedYAMLError(problem=UNREADABLE_CAUSE, problem_mark=node.start_mark)
        return text.encode("utf-16", "surrogatepass").decode("utf-16")

    def construct_number(self, node: yaml.ScalarNode) -> Any:
        """YAML 1.1 would read 010 as 8, and 1:30 as 90."""
        if ":" in node.value:
            return node.value
        if re.fullmatch(r"[-+]?\d+", node.value):
            return int(node.value)
        read = self.construct_yaml_int if node.tag == _INTEGER else self.construct_yaml_float
        return read(node)


_Loader.add_constructor(_INTEGER, _Loader.construct_number)
_Loader.add_constructor(_FLOAT, _Loader.construct_number)


def read_document(path: Path) -> Any:
    """The data in a YAML or JSON file. Raises InputError with the line of any fault."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(str(path), f"cannot be read: {error.strerror}") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise InputError(str(path), "is not plain text; save it as YAML or JSON")
    text = _plain_spaces(decode(content, str(path)), str(path))
    if not text.strip():
        raise InputError(str(path), "is empty; expected keys with values")
    if path.suffix.lower() == ".json":
        text = re.sub(r"(?m)^ *//.*", "", text)
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}", error.problem or "is not valid YAML") from None
    except yaml.reader.ReaderError as error:
        place = f"{path}:{text.count(chr(10), 0, error.position) + 1}"
        raise InputError(place, "has an unreadable character; save it as UTF-8") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(str(path), f"is not YAML or JSON: {error}") from None


def _plain_spaces(text: str, name: str) -> str:
    text = re.sub(r"\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\x00"))
    text = re.sub("[\u00a0\u202f]", " ", text).replace("\u200b", "")
    tabbed = re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE)
    spaced = re.search(r"^ [ \t]*[^\s#]", text, re.MULTILINE)
    if tabbed and spaced and not text.lstrip().startswith("{"):
        line = text.count("\n", 0, tabbed.start()) + 1
        raise InputError(f"{name}:{line}", "is indented with a tab, and others with spaces")
    return text.replace("\t", "  ")


def usual_spelling(given: Any, keys: tuple[str, ...] = ()) -> Any:
    """The data with its keys and fixed words in lower case. Names and paths stay as they are."""
    if len(keys) > 32:  # an alias may hold itself
        raise InputError(keys[0], "is nested too deep")
    last = keys[-1] if keys else ""
    if isinstance(given, Mapping):
        found = {}
        for key, value in given.items():
            is_name = keys[-2:] in _NAMED or last == "npv"
            usual = str(key) if is_name else re.sub(r"[-\s]+", "_", str(key).strip().lower())
            if usual in found:
                raise InputError(".".join(filter(None, (*keys, usual))), "is given twice")
            found[usual] = usual_spelling(value, (*keys, "" if is_name else usual))
        return found
    if isinstance(given, list | tuple):
        deeper = (*keys, "")
        return [usual_spelling(v, keys if isinstance(v, str) else deeper) for v in given]
    if not isinstance(given, str):
        return given
    word = given.strip().lower()
    if last in _CHOICES or word in _WORDS.get(last, ()):
        return word
    if last == "name":
        return unicodedata.normalize("NFC", given)
    return word.upper() if last == "direction" else given
