"""Reads the fixtures, and compares them with today's values in ways that allow additions."""

import json
import lzma


def content(path):
    return lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()


def read(path):
    return json.loads(content(path))


def differences(released, today, place=""):
    """Where `today` lacks or alters a released value. A mapping may have new keys."""
    if isinstance(released, dict) and isinstance(today, dict):
        found = [f"{place}/{key} is missing" for key in released if key not in today]
        pairs = [(key, value, today[key]) for key, value in released.items() if key in today]
    elif isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        found, pairs = [], zip(range(len(today)), released, today, strict=True)
    else:
        return [] if released == today else [f"{place} was {released!r}, and is {today!r}"]
    return found + [line for key, *both in pairs for line in differences(*both, f"{place}/{key}")]


def key_paths(value, place=""):
    """The path of every key in a JSON value. The entries of a list share one path."""
    if isinstance(value, list):
        return {path for entry in value for path in key_paths(entry, f"{place}[]")}
    paths = set()
    if isinstance(value, dict):
        for key, inner in value.items():
            paths |= {f"{place}.{key}"} | key_paths(inner, f"{place}.{key}")
    return paths


class Schema:
    """The keys, types and listed values of a JSON Schema, by path.

    The names of its definitions play no part, so classes may be renamed.
    """

    def __init__(self, schema, document):
        self.allowed = set()
        self.required = {}  # for each object's path, the required keys of each of its forms
        self._document = document
        self._add(schema, "")

    def missing_from(self, today):
        return sorted(self.allowed - today.allowed)

    def newly_required_in(self, today):
        """The objects of which a released form is now refused, for want of a key."""
        return [
            f"{place} requires {today.required[place]}"
            for place, forms in self.required.items()
            if place in today.required
            and not all(any(now <= form for now in today.required[place]) for form in forms)
        ]

    def _add(self, schema, place, references=()):
        if not isinstance(schema, dict):
            return
        if (reference := schema.get("$ref")) and reference not in references:
            target = self._document
            for key in reference.split("/")[1:]:
                target = target[key]
            self._add(target, place, (*references, reference))
        properties = schema.get("properties", {})
        if method := properties.get("method", {}).get("const"):  # each has its own settings
            place += f"({method})"
        values = [schema["const"]] if "const" in schema else schema.get("enum", [])
        self.allowed |= {f"{place} = {value!r}" for value in values}
        if "type" in schema and not values:
            self.allowed.add(f"{place}: {schema['type']}")
        if "properties" in schema:
            self.required.setdefault(place, []).append(set(schema.get("required", ())))
        self.allowed |= {f"{place}.{key}" for key in properties}

        parts = [(f".{key}", part) for key, part in properties.items()]
        parts += [("", part) for key in ("anyOf", "oneOf", "allOf") for part in schema.get(key, ())]
        parts += [("[]", part) for part in [schema.get("items"), *schema.get("prefixItems", ())]]
        parts += [(".*", part) for part in schema.get("patternProperties", {}).values()]
        parts += [(".*", schema.get("additionalProperties")), (" key", schema.get("propertyNames"))]
        for step, part in parts:
            self._add(part, place + step, references)
