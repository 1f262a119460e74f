"""Grid property arrays (PORO, PERMX, SATNUM and so on), with BOX and the edit keywords applied."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import InputError
from fieldplan.simulator.deck.grid.edits import (
    EDITS,
    MAX_REGIONS,
    Box,
    Edit,
    default_region_array,
    read_box,
    read_edit,
    region_array,
)
from fieldplan.simulator.deck.keywords import look_up
from fieldplan.simulator.deck.keywords.spec import Shape, Values
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords, Record
from fieldplan.simulator.deck.syntax.refusals import Refusals, old_flow_warning
from fieldplan.simulator.model import Floats, Ints

Mask = NDArray[np.bool_]

FACE_MULTIPLIERS = ("MULTX", "MULTY", "MULTZ", "MULTX-", "MULTY-", "MULTZ-")

_MULTIPLIERS = (*FACE_MULTIPLIERS, "MULTPV")
_NEGATIVE_IN_FLOW = ("PERM", "TRAN", *FACE_MULTIPLIERS)  # Flow does not check their sign
_GEOMETRY = ("TOPS", "DX", "DY", "DZ")
_SLICE_SIZES = {"DXV": 0, "DYV": 1, "DZV": 2}


class _DeferredEdit(NamedTuple):
    """An edit of a computed array, kept until the computed values are known."""

    edit: Edit
    cells: Box | Mask
    origin: Box | Mask  # of the source
    values: Floats | None  # of the source, unless it is computed too
    place: str


class CellArrays:
    """A deck's property arrays, indexed [k, j, i], with NaN where the deck gives no value.

    The deck's edits of a computed array, such as PORV, take effect when `compute` supplies it.
    What is unsupported but still leaves a grid is added to `refusals`, or raised if that is None.
    """

    def __init__(
        self,
        keywords: Keywords,
        shape: tuple[int, int, int],
        warnings: list[str],
        refusals: Refusals | None = None,
    ) -> None:
        self._refusals = refusals
        self._warnings = warnings
        self.shape = shape
        self._main = keywords.main
        self._arrays: dict[str, Floats] = {}
        self._places: dict[str, str] = {}
        self._deferred: list[_DeferredEdit] = []
        self._default_regions = default_region_array(keywords)
        self._whole: Box = tuple(slice(0, size) for size in reversed(shape))
        self._box = self._whole
        self.late_pore_multiplier: Floats | float = 1.0  # EDIT's MULTPV, applied after PORV
        self._from_grid: dict[str, Floats] = {}  # multipliers, set aside during EDIT
        self._in_flow_2022: dict[str, Floats] = {}  # the multipliers that EDIT changes
        self._section = ""
        for keyword in keywords:
            if keyword.section == "SCHEDULE":  # its multipliers are dated changes
                break
            if keyword.section != self._section:
                self._merge_multipliers()
                self._section = keyword.section
            self._apply(keyword)
        self._merge_multipliers()

    def __contains__(self, name: str) -> bool:
        """Whether the deck gives or changes an array."""
        return name in self._places

    def error(self, name: str, cause: str) -> InputError:
        """Return an error located at the last keyword that changed the array."""
        return InputError(self._places.get(name, self._main), f"{name} {cause}")

    def warn(self, name: str, message: str) -> None:
        """Add a warning located at the last keyword that changed the array."""
        self.note(self.error(name, message))

    def note(self, warning: InputError) -> None:
        """Add an error's place and cause to the warnings, once."""
        if str(warning) not in self._warnings:
            self._warnings.append(str(warning))

    def note_old_flow(self, where: Keyword | Record, difference: str) -> None:
        """Warn, once, that OPM Flow 2022.10 gives this deck another answer."""
        if (warning := old_flow_warning(where, difference)) not in self._warnings:
            self._warnings.append(warning)

    def refuse(self, error: InputError) -> None:
        """Record something unsupported, after which the grid can still be read."""
        if self._refusals is None:
            raise error
        self._refusals.add(error)

    def raw(self, name: str) -> Floats:
        """Return an array unchecked, or its default if the deck does not give it."""
        if name in self._arrays:
            return self._arrays[name]
        return np.full(self.shape[::-1], _allowed(name).default, dtype=float)

    def compute(self, computed: dict[str, Floats]) -> None:
        """Store computed arrays, indexed [k, j, i], and apply the deck's edits to them in place."""
        self._arrays |= computed
        for edit, cells, origin, values, place in self._deferred:
            if edit.target not in computed:
                continue
            if values is None:
                if edit.source not in computed:
                    raise InputError(place, f"{edit.target} cannot be made from {edit.source}")
                values = computed[edit.source][origin]
            computed[edit.target][cells] = edit(computed[edit.target][cells], values)

    def compute_from_tables(self, defaults: dict[str, Floats], active: Mask) -> None:
        """Apply the deck's edits of end points, which start from these values by active cell."""
        used = {name for edit, *_ in self._deferred for name in (edit.target, edit.source)}
        computed = {name: np.full(active.shape, np.nan) for name in defaults if name in used}
        for name, values in computed.items():
            values[active] = defaults[name]
        self.compute(computed)

    def set_cell(self, name: str, position: int, value: float) -> None:
        """Replace one value of an array, at a position in the whole grid."""
        self._arrays.setdefault(name, self.raw(name)).flat[position] = value

    def checked(self, name: str, where: Mask | bool = True, high: float = math.inf) -> Floats:
        """Return the whole array, after checking that the cells in `where` hold valid values."""
        values, allowed = self.raw(name), _allowed(name)
        low, high = allowed.low, min(high, allowed.high)
        if name not in self._arrays and math.isnan(allowed.default):
            raise InputError(self._main, f"the deck has no {name}")
        if name.startswith(_NEGATIVE_IN_FLOW) and np.any(wrong := (values < 0) & where):
            cause = f"is {values[wrong][0]:g} in cell {first_cell(wrong)}"
            self.refuse(self.error(name, f"{cause}; a negative value is not supported"))
            values = values.clip(0)
        valid = (values >= low) & (values <= high) & np.isfinite(values)
        if allowed.whole:
            valid &= values == np.rint(values)
        if np.any(wrong := ~valid & where):
            value, cell = values[wrong][0], first_cell(wrong)
            if math.isnan(value):
                raise self.error(name, f"has no value in cell {cell}")
            kind = "a whole number " if allowed.whole else ""
            span = f"of at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g}"
            raise self.error(
                name, f"is {value:g} in cell {cell}; it must be {kind or 'a number '}{span}"
            )
        return values

    def regions(self, name: str, active: Mask, count: int) -> Ints:
        """Return each active cell's region number, counted from 0. There are `count` regions."""
        return self.checked(name, active, high=count)[active].astype(np.int64) - 1

    def region(self, record: Record, default: str) -> Mask:
        """Return a mask of the region that a record names, by default in the array `default`."""
        numbers = self.raw(region_array(record, default))
        return numbers == record.integer("region", 0, MAX_REGIONS)

    def _apply(self, keyword: Keyword) -> None:
        if keyword.name in ("ENDBOX", keyword.section):
            self._box = self._whole
        elif keyword.name == "BOX":
            self._box = read_box(keyword.record, self.shape, self._whole)
        elif keyword.spec.shape is Shape.ARRAY:
            self._assign(keyword)
        elif keyword.name in _SLICE_SIZES:
            axis = _SLICE_SIZES[keyword.name]
            sizes = keyword.record.numbers([self.shape[axis]])
            self._target(keyword.name[:2], keyword.place)[:] = sizes.reshape(-1, *[1] * axis)
        elif keyword.name in EDITS:
            box = self._box
            for record in keyword.records:
                if "region" in record.spec.items:
                    self._edit(keyword, record, self.region(record, self._default_regions))
                else:
                    box = read_box(record, self.shape, box)  # it carries on to the next record
                    self._edit(keyword, record, box)

    def _assign(self, keyword: Keyword) -> None:
        name = keyword.name
        array = self._target(name, keyword.place)
        target = array[self._box]
        fewest = target[0].size if name in _GEOMETRY else target.size
        values = keyword.record.numbers(range(fewest, target.size + 1))
        given = len(values)
        values = (
            np.append(values, np.full(target.size - given, np.nan))
            if given < target.size
            else values
        )
        values = values.reshape(target.shape)
        if name != "TOPS":  # cells after the last size take that of the cell above
            for k in range(given // target[0].size, len(values)):
                np.copyto(values[k], values[k - 1], where=np.isnan(values[k]))
        np.copyto(target, values, where=~np.isnan(values))
        if name in self._from_grid:
            old = self._in_flow_2022[name][self._box]
            np.copyto(old, values if name == "MULTPV" else old * values, where=~np.isnan(values))
        if _allowed(name).computed:
            edit = Edit(name, None, lambda old, new, *_: np.where(np.isnan(new), old, new))
            self._deferred.append(_DeferredEdit(edit, self._box, self._box, values, keyword.place))
        if _allowed(name).from_top and self._box[0].start == 0:
            columns = array[:, *self._box[1:]]
            np.copyto(columns, values[0], where=np.isnan(columns))

    def _edit(self, keyword: Keyword, record: Record, cells: Box | Mask) -> None:
        edit = read_edit(record)
        name, source = edit.target, edit.source or edit.target
        if keyword.section not in look_up(name).sections:
            raise record.error(f"{name} cannot be changed in the {keyword.section} section")
        origin = cells
        if keyword.name == "COPYBOX":
            origin = read_box(record, self.shape, self._box, "from_")
        target = self._target(name, record.place)
        values = self.raw(source)[origin]
        if values.shape != target[cells].shape:
            raise record.error("the two boxes differ in shape")
        deferred = edit.source and _allowed(name).computed and _allowed(source).computed
        if edit.source and not deferred:
            self._require_values(record, source, origin)
        if _allowed(name).computed:
            known = None if deferred else values.copy()
            self._deferred.append(_DeferredEdit(edit, cells, origin, known, record.place))
        if name in _GEOMETRY or keyword.name == "COPYBOX":
            self.warn(name, f"is changed by {keyword.name}, which OPM Flow does not follow")
        if "operation" in record.spec.items and edit.depends_on_units:
            self.warn(
                name, "is computed in the deck's units, where OPM Flow 2022.10 would use SI units"
            )
        if name in self._from_grid:
            old = self._in_flow_2022[name]
            old[cells] = edit(old[cells], old[origin] if source == name else values)
        target[cells] = edit(target[cells], values)

    def _require_values(self, record: Record, name: str, cells: Box | Mask) -> None:
        missing = np.isnan(self.raw(name)[cells])
        if look_up(name).sections == ("PROPS",) and missing[self.raw("ACTNUM")[cells] > 0].any():
            cause = f"making another kind of array from the tables' {name} is not supported"
            raise record.error(f"{cause}; give it first")
        if missing.size and missing.all():
            raise record.error(f"{name} has no values yet in these cells")

    def _merge_multipliers(self) -> None:
        """Multiply the multipliers of GRID by those of EDIT, which started again from 1."""
        for name, before in self._from_grid.items():
            edited = self._arrays[name]
            self._arrays[name] = before * edited
            differs = not np.allclose(self._arrays[name], self._in_flow_2022[name])
            if name == "MULTPV":
                self._arrays[name], self.late_pore_multiplier = before, edited
                differs |= "PORV" in self and bool((edited != 1).any())
            if differs:
                cause = "multiplies the result of all else when it is given in EDIT"
                self.warn(name, f"{cause}; OPM Flow 2022.10 gives another answer")
        self._from_grid.clear()

    def _target(self, name: str, place: str) -> Floats:
        if self._section == "EDIT" and name in _MULTIPLIERS and name not in self._from_grid:
            self._from_grid[name], self._in_flow_2022[name] = self.raw(name), self.raw(name).copy()
            self._arrays.pop(name, None)
        self._places[name] = place
        return self._arrays.setdefault(name, self.raw(name))


def first_cell(mask: Mask) -> tuple[int, ...]:
    """Return the i, j and k, counted from 1, of the first cell in a mask."""
    return tuple(int(index) + 1 for index in np.argwhere(mask)[0][::-1])


def _allowed(name: str) -> Values:
    return look_up(name).values or Values(default=1)
