"""A deck as keywords with typed items, so that one reservoir can be written in several forms.

Values are held in METRIC units. An item is None for a default, a plain number or word, or one of
the classes here, which know how they change with the form.
"""

from dataclasses import dataclass, replace

import numpy as np

_PSI, _FOOT, _BARREL, _MSCF = 14.503773773, 3.280839895, 6.289810770, 0.035314666721
# The FIELD value of one METRIC unit.
TO_FIELD = {
    "": 1.0,
    "length": _FOOT,
    "area": _FOOT**2,
    "pressure": _PSI,
    "compressibility": 1 / _PSI,
    "density": 0.062427960576,
    "liquid": _BARREL,  # a volume or rate of liquid at the surface, or of anything in the reservoir
    "gas": _MSCF,
    "gas/liquid": _MSCF / _BARREL,
    "liquid/gas": _BARREL / _MSCF,
    "liquid/pressure": _BARREL / _PSI,  # transmissibility, connection factor, productivity index
}
_OPPOSITE = {"MULTY": "MULTY-", "MULTY-": "MULTY", "Y": "Y-", "Y-": "Y", "J+": "J-", "J-": "J+"}


@dataclass(frozen=True)
class Form:
    """How a deck is written. None of these changes the reservoir or how it is produced."""

    units: str = "METRIC"
    mirrored: bool = False  # along j
    renamed: bool = False  # the wells get names that sort in the opposite order
    report_factor: float = 1.0  # multiplies the length of every report step

    def number(self, value, dimension):
        return f"{value * (TO_FIELD[dimension] if self.units == 'FIELD' else 1.0):.10g}"


@dataclass(frozen=True)
class Quantity:
    """A value whose dimension is a key of TO_FIELD."""

    value: float
    dimension: str

    def text(self, form):
        return form.number(self.value, self.dimension)


@dataclass(frozen=True)
class DeviceStrength:
    """An inflow device's loss of pressure, over powers of a rate in cubic feet and of a density."""

    value: float
    rate_power: float = 2.0
    density_power: float = 0.0

    def text(self, form):
        per = _FOOT ** (3 * self.rate_power) * TO_FIELD["density"] ** self.density_power
        return form.number(self.value / (per if form.units == "FIELD" else 1.0), "pressure")


@dataclass(frozen=True)
class Array:
    """Values by [k, j, i], of cells or of their corners."""

    values: np.ndarray
    dimension: str = ""

    def text(self, form):
        values = self.values[:, ::-1] if form.mirrored else self.values
        words = [form.number(value, self.dimension) for value in values.ravel().tolist()]
        return "\n ".join(" ".join(words[n : n + 6]) for n in range(0, len(words), 6))


@dataclass(frozen=True)
class Pillars:
    """COORD's values, by [j, i, top or bottom, x or y or z]."""

    points: np.ndarray

    def text(self, form):
        points = self.points.copy()
        if form.mirrored:
            points[..., 1] = points[..., 1].max() - points[..., 1]
        return Array(points[None], "length").text(form)


@dataclass(frozen=True)
class Rows:
    """One index along j, or the first and last of a range, in a grid of `count` rows."""

    indices: tuple[int, ...]
    count: int

    def text(self, form):
        mirrored = [self.count + 1 - j for j in reversed(self.indices)]
        return " ".join(map(str, mirrored if form.mirrored else self.indices))


@dataclass(frozen=True)
class Face:
    """A cell's face, as FAULTS or AQUANCON names it."""

    name: str

    def text(self, form):
        return _OPPOSITE.get(self.name, self.name) if form.mirrored else self.name


@dataclass(frozen=True)
class WellName:
    number: int

    def text(self, form):
        return f"{'ZYXWVUTS'[self.number]}-{self.number}H" if form.renamed else f"W{self.number}"


@dataclass(frozen=True)
class ReportSteps:
    """TSTEP's equal steps. `count` is a multiple of three, so that they can be tripled."""

    days: float
    count: int

    def text(self, form):
        count = round(self.count / form.report_factor)
        return f"{count}*{self.days / count:.12g}"


@dataclass(frozen=True, eq=False)
class Keyword:
    """A keyword and its records. A list of records, if `is_list`, ends with a slash of its own."""

    name: str
    records: tuple = ()
    is_list: bool = False

    def text(self, form):
        name = form.units if self.name == "METRIC" else Face(self.name).text(form)
        records = [" ".join(_text(item, form) for item in record) for record in self.records]
        return "".join([f"{name}\n", *(f" {r} /\n" for r in records), "/\n" * self.is_list])


def _text(item, form):
    if item is None:
        return "1*"
    if isinstance(item, float):
        return f"{item:.10g}"
    return item.text(form) if hasattr(item, "text") else str(item)


def single(name, *items):
    """A keyword with one record."""
    return Keyword(name, (items,))


def listed(name, *records):
    """A keyword with any number of records."""
    return Keyword(name, records, is_list=True)


def table(rows, *dimensions):
    """The items of a table, with a row on each line and a dimension for each column."""
    items = []
    for row in rows:
        items += [*map(Quantity, map(float, row), dimensions or [""] * len(row)), "\n"]
    return items[:-1]


@dataclass(frozen=True)
class Description:
    """A deck, and the `wells` section of a job that has the deck's first controls."""

    keywords: tuple[Keyword, ...]
    form: Form
    life: float  # days
    rows: int  # cells along j
    job_wells: dict

    def text(self):
        return "".join(keyword.text(self.form) for keyword in self.keywords)

    def written(self, **changes):
        """The same reservoir with these changes to its `Form`."""
        return replace(self, form=replace(self.form, **changes))

    def has(self, name):
        return any(keyword.name == name for keyword in self.keywords)

    def keyword_at(self, line):
        """The keyword that this line of the text belongs to. Lines count from 1."""
        ends = np.cumsum([keyword.text(self.form).count("\n") for keyword in self.keywords])
        return self.keywords[np.searchsorted(ends, line)]
