"""One report step of a restart file that OPM Flow or Eclipse wrote."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import InputError
from fieldplan.simulator.deck.syntax.imports import RestartRecord

# Positions in INTEHEAD, the step's header.
UNITS, SHAPE, ACTIVE_CELLS, WELLS, CONNECTIONS_PER_WELL, AQUIFERS = 2, slice(8, 11), 11, 16, 17, 40
_GROUPS, _DAY, _MONTH, _YEAR, _HOUR, _MINUTE, _MICROSECOND = 20, 64, 65, 66, 206, 207, 410
# For each array that is a table, the position in INTEHEAD of the length of its rows.
_ROW_LENGTHS = {"IWEL": 24, "XWEL": 26, "ZWEL": 27, "ICON": 32, "SCON": 33, "XGRP": 38}
_ROW_LENGTHS |= {"IAAQ": 42, "SAAQ": 43, "XAAQ": 44}
# The columns of XGRP and of XWEL that hold summary vectors.
_FIELD_COLUMNS = {"FOPT": 10, "FWPT": 11, "FGPT": 12, "FWIT": 15, "FGIT": 16}
_WELL_COLUMNS = {"WBHP": 6, "WOPT": 18, "WWPT": 19, "WGPT": 20, "WWIT": 23, "WGIT": 24}
_STEPS_LISTED = 12


class RestartStep:
    """The report step that a RESTART record names. Its arrays are decoded when asked for."""

    def __init__(self, record: RestartRecord) -> None:
        self._source, self.number = record.source, record.integer("step", 0, 1_000_000)
        self._arrays = self._find()
        header = self.array("INTEHEAD")
        if header.dtype.kind != "i" or len(header) <= _YEAR:
            raise self.error("has a damaged INTEHEAD")
        self.header: list[int] = header.tolist() + [0] * _MICROSECOND  # old files have fewer

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def error(self, cause: str) -> InputError:
        return self._source.error(f"at report step {self.number} {cause}")

    @property
    def date(self) -> datetime:
        """The moment of the step, to the second."""
        try:
            header = self.header
            seconds = 3600 * header[_HOUR] + 60 * header[_MINUTE] + header[_MICROSECOND] / 1e6
            midnight = datetime(header[_YEAR], header[_MONTH], header[_DAY])
            return midnight + timedelta(seconds=round(seconds))
        except (ValueError, OverflowError):
            raise self.error("has no valid date in INTEHEAD") from None

    def array(self, name: str) -> NDArray[Any]:
        if name not in self:
            raise self.error(f"has no {name}; it is cut short, or was written for graphics only")
        return self._arrays[name]()

    def numbers(self, name: str, count: int) -> NDArray[Any]:
        """Return an array that must have `count` finite numbers."""
        values = self.array(name)
        if values.dtype.kind not in "if" or len(values) != count:
            raise self.error(f"has {len(values)} values of {name}, where {count} numbers are due")
        if not np.isfinite(values).all():
            raise self.error(f"has a value of {name} that is not finite")
        return values

    def table(self, name: str, rows: int, columns: int) -> NDArray[Any]:
        """Return the first rows of a table of wells, connections, groups or aquifers.

        It must have at least `columns` columns.
        """
        values, length = self.array(name), self.header[_ROW_LENGTHS[name]]
        kinds = {"Z": "U", "I": "i"}.get(name[0], "f")
        if length < columns or not 0 < rows * length <= len(values) or values.dtype.kind != kinds:
            raise self.error(f"has {name} of another size or type than its header gives")
        return values[: rows * length].reshape(rows, length)

    def well_names(self) -> list[str]:
        """Return the wells' names, which the file cuts to eight characters."""
        count = self.header[WELLS]
        return self.table("ZWEL", count, 1)[:, 0].tolist() if count else []

    def summary(self) -> dict[str, float]:
        """Return the field's and the wells' totals and BHPs by summary name, if it has them."""
        found, names = {}, self.well_names()
        if "XGRP" in self:
            field = self.table("XGRP", self.header[_GROUPS], 17)[-1]
            found = {vector: float(field[column]) for vector, column in _FIELD_COLUMNS.items()}
        if "XWEL" in self and names:
            for name, row in zip(names, self.table("XWEL", len(names), 25), strict=True):
                found |= {f"{key}:{name}": float(row[at]) for key, at in _WELL_COLUMNS.items()}
        return found

    def _find(self) -> dict[str, Callable[[], NDArray[Any]]]:
        """Index the step's arrays. A file that is not unified has one step and no SEQNUM."""
        arrays: dict[str, Callable[[], NDArray[Any]]] = {}
        steps: list[object] = []
        for name, read in self._source.arrays():
            if name == "SEQNUM":
                steps += read()[:1].tolist()
                if arrays:
                    break
            elif not steps or steps[-1] == self.number:
                arrays.setdefault(name, read)
        if not arrays:
            listed = [str(step) for step in steps]
            if len(listed) > _STEPS_LISTED:
                listed[_STEPS_LISTED // 2 : -_STEPS_LISTED // 2] = ["..."]
            cause = f"has no report step {self.number}; it has {', '.join(listed)}"
            raise self._source.error(cause)
        return arrays
