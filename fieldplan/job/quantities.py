"""Numbers as a job file writes them: bare, in the deck's units, or with a unit of their own."""

import math
import re
import unicodedata
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, GetPydanticSchema
from pydantic_core import core_schema

from fieldplan.job.csv_values import Dates, Numbers
from fieldplan.simulator.units import FIELD, Units

_NUMBER = re.compile(r"\s*([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", re.ASCII)
_CURRENCY = re.compile(r"[$€£]|usd|eur|gbp|nok")
LONGEST_DAYS = 365_000
_DAYS = {"day": 1.0, "days": 1.0, "d": 1.0, "year": 365.0, "years": 365.0}
_MONEY = {"k": 1e3, "m": 1e6, "mm": 1e6, "million": 1e6, "bn": 1e9, "billion": 1e9}
_GAUGE = {
    "barg": ("bar", 1.01325),
    "psig": ("psi", 14.696),
}  # the absolute unit, and the atmosphere
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1e3, "ft": FIELD.metres, "in": 0.0254}
_M3 = {"m3": 1.0, "sm3": 1.0, "stb": FIELD.liquid_m3, "bbl": FIELD.liquid_m3}
_MSCF = FIELD.gas_m3
_GAS_M3 = {"m3": 1.0, "sm3": 1.0, "scf": _MSCF / 1e3, "mscf": _MSCF, "mmscf": _MSCF * 1e3}
_RESERVOIR_M3 = {"m3": 1.0, "rm3": 1.0, "rb": FIELD.liquid_m3, "bbl": FIELD.liquid_m3}
_RATIO_UNITS = [("m3", "m3"), ("sm3", "sm3"), ("scf", "stb"), ("scf", "bbl"), ("mscf", "stb")]
_BARS = {"bar": 1.0, "bara": 1.0, "psi": FIELD.bars, "psia": FIELD.bars, "atm": 1.01325}


def _rates(volumes: dict[str, float]) -> dict[str, float]:
    return {f"{volume}/{day}": size for volume, size in volumes.items() for day in ("day", "d")}


def _prices(volumes: dict[str, float]) -> dict[str, float]:
    return {f"/{volume}": 1 / size for volume, size in volumes.items()}


def course_length(units: Units) -> float:
    """The length that a dogleg severity refers to, in the deck's unit: 100 ft, or else 30 m."""
    return 100.0 if units.metres == FIELD.metres else 30.0 / units.metres


# By kind of quantity: its units' sizes in metric units, and the size of a deck's own unit.
_KINDS = {
    "length": (_METRES, lambda units: units.metres),
    "spacing": (_METRES | {"cells": math.nan, "cell": math.nan}, lambda units: units.metres),
    "pressure": (_BARS | {"kpa": 0.01, "mpa": 10.0}, lambda units: units.bars),
    "liquid rate": (_rates(_M3), lambda units: units.liquid_m3),
    "gas rate": (_rates(_GAS_M3), lambda units: units.gas_m3),
    "reservoir rate": (_rates(_RESERVOIR_M3), lambda units: units.liquid_m3),
    "liquid price": (_prices(_M3), lambda units: 1 / units.liquid_m3),
    "gas price": (_prices(_GAS_M3), lambda units: 1 / units.gas_m3),
    "length price": (_prices(_METRES), lambda units: 1 / units.metres),
    "dogleg severity": (
        {"deg/100ft": 1 / (100 * FIELD.metres), "deg/30m": 1 / 30},
        lambda units: 1 / (course_length(units) * units.metres),
    ),
    "gas-oil ratio": (
        {f"{gas}/{oil}": _GAS_M3[gas] / _M3[oil] for gas, oil in _RATIO_UNITS},
        lambda units: units.gas_m3 / units.liquid_m3,
    ),
}


@dataclass(frozen=True)
class Quantity:
    """An amount with its unit, if it has one. `to` converts it once the deck's units are known."""

    amount: float
    unit: str
    kind: str

    @property
    def in_cells(self) -> bool:
        return self.unit.startswith("cell")

    def to(self, units: Units) -> float:
        if not self.unit or self.in_cells:
            return self.amount
        sizes, deck_size = _KINDS[self.kind]
        return self.amount * (sizes[self.unit] / deck_size(units))

    def written(self) -> float | str:
        return f"{self.amount!r} {self.unit}" if self.unit else self.amount


def _split(value: Any, kind: str, known: Collection[str]) -> tuple[float, str]:
    """YAML 1.1 reads 5e6 as text, so text without a unit is a number too."""
    text = unicodedata.normalize("NFKC", str(value)) if isinstance(value, str | int | float) else ""
    match = _NUMBER.fullmatch(text)
    if match and not re.match(r"[\d.,']", match[2]):
        amount, written = float(match[1].replace("_", "")), match[2]
    elif re.search(r"\d", text):  # a decimal comma, thousands separators or a currency sign
        amount, written = Numbers((), ";").read(text.strip())
    else:
        amount, written = math.nan, ""
    if not math.isfinite(amount):
        raise ValueError(f"expected a number, not {value!r:.60}")
    unit = written.lower().replace(" ", "").removeprefix("$")
    unit = _CURRENCY.sub("", unit) if kind == "money" else unit
    if unit and not known:
        raise ValueError(f"expected a number with no unit, not {value!r:.60}")
    if unit and unit not in known:
        raise ValueError(f"{written!r} is not a unit of {kind}; use one of {', '.join(known)}")
    return amount, unit


def _quantity(kind: str, zero_allowed: bool) -> GetPydanticSchema:
    def read(value: Any) -> Quantity:
        amount, unit = _split(
            value, kind, [*_KINDS[kind][0], *(_GAUGE if kind == "pressure" else ())]
        )
        if unit in _GAUGE:
            unit, amount = _GAUGE[unit][0], round(amount + _GAUGE[unit][1], 9)
        if amount < 0 or (amount == 0 and not zero_allowed):
            raise ValueError("cannot be negative" if zero_allowed else "must be above zero")
        return Quantity(amount, unit, kind)

    written = core_schema.union_schema([core_schema.float_schema(), core_schema.str_schema()])
    schema = core_schema.no_info_plain_validator_function(
        read,
        json_schema_input_schema=written,
        serialization=core_schema.plain_serializer_function_ser_schema(
            Quantity.written, return_schema=written
        ),
    )
    hint = f"{kind.capitalize()}, in the deck's units or in {', '.join(_KINDS[kind][0])}"
    return GetPydanticSchema(
        lambda _type, _handler: schema,
        lambda _schema, _handler: {"type": ["number", "string"], "description": hint},
    )


def _scaled(value: Any, kind: str, sizes: dict[str, float]) -> float:
    amount, unit = _split(value, kind, sizes)
    return amount * sizes.get(unit, 1.0)


def _ratio(value: Any) -> float:
    amount, unit = _split(value, "a fraction", ["%"])
    return amount / 100 if unit else amount


def _fraction(value: Any) -> float:
    share = _ratio(value)
    if not 0 <= share <= 1:
        raise ValueError(f"must be from 0 to 1, or a percentage such as 8%, not {value}")
    return share


def _moment(value: Any) -> str | float:
    """A day, a date in ISO form, or "end"."""
    if value == "end":
        return "end"
    for form in ("%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%d %b %Y"):
        with suppress(ValueError):
            moment = datetime.strptime(str(value), form)
            return (moment.date() if moment.time() == time() else moment).isoformat()
    with suppress(ValueError):
        return _scaled(value, "time", _DAYS)
    if day := Dates([str(value)]).read(str(value)):
        return day.isoformat()
    raise ValueError(f"expected a date (2030-01-31), a time (900 days) or end, not {value!r:.60}")


def _life(value: Any) -> str | float:
    try:
        life = _moment(value)
    except ValueError:
        if re.fullmatch(r"\s*[\d.,]+\s*[a-zA-Z]+\s*", str(value)):
            _scaled(value, "time", _DAYS)  # its error names the units
        life = "end"
    if life == "end":
        raise ValueError(f"expected a number of days or years, or a date, not {value!r:.60}")
    if isinstance(life, float) and not 1 <= life <= LONGEST_DAYS:
        raise ValueError(f"must be greater than or equal to 1 day, and at most {LONGEST_DAYS}")
    return life


def _whole(value: Any, known: Collection[str] = ()) -> int:
    if type(value) is int:
        return value
    amount, _ = _split(value, "a count", known)
    if not amount.is_integer():
        raise ValueError(f"expected a whole number, not {value}")
    return int(amount)


def _reader(read: Any) -> BeforeValidator:
    return BeforeValidator(read, json_schema_input_type=float | str)


Length = Annotated[Quantity, _quantity("length", zero_allowed=False)]
Dogleg = Annotated[Quantity, _quantity("dogleg severity", zero_allowed=False)]
Spacing = Annotated[Quantity, _quantity("spacing", zero_allowed=True)]
Pressure = Annotated[Quantity, _quantity("pressure", zero_allowed=False)]
LiquidRate = Annotated[Quantity, _quantity("liquid rate", zero_allowed=True)]
LiquidPrice = Annotated[Quantity, _quantity("liquid price", zero_allowed=True)]
GasRate = Annotated[Quantity, _quantity("gas rate", zero_allowed=True)]
GasPrice = Annotated[Quantity, _quantity("gas price", zero_allowed=True)]
LengthPrice = Annotated[Quantity, _quantity("length price", zero_allowed=True)]
GasOilRatio = Annotated[Quantity, _quantity("gas-oil ratio", zero_allowed=False)]
ReservoirRate = Annotated[Quantity, _quantity("reservoir rate", zero_allowed=True)]

Moment = Annotated[str | float, _reader(_moment)]
Days = Annotated[
    float, Field(ge=1, le=LONGEST_DAYS), _reader(partial(_scaled, kind="time", sizes=_DAYS))
]
StepDays = Annotated[float, Field(ge=0.01), _reader(partial(_scaled, kind="time", sizes=_DAYS))]
Life = Annotated[float | str, _reader(_life)]  # days, or a date in ISO form
Money = Annotated[float, Field(ge=0), _reader(partial(_scaled, kind="money", sizes=_MONEY))]
Fraction = Annotated[float, _reader(_fraction)]
Ratio = Annotated[float, Field(gt=0, le=10), _reader(_ratio)]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Cells = Annotated[int, Field(ge=1), _reader(partial(_whole, known=("cells", "cell")))]
