"""Reads RESTART, as the keywords of a deck that starts from the restart file's state and date."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from fieldplan.errors import InputError
from fieldplan.simulator.deck.grid.arrays import CellArrays, Mask
from fieldplan.simulator.deck.grid.cells import read_grid, read_shape
from fieldplan.simulator.deck.keywords.spec import Support
from fieldplan.simulator.deck.reservoir import read_units
from fieldplan.simulator.deck.restart import state
from fieldplan.simulator.deck.restart.step import ACTIVE_CELLS, SHAPE, UNITS, RestartStep
from fieldplan.simulator.deck.restart.wells import restored_wells, split_schedule
from fieldplan.simulator.deck.syntax.imports import RestartRecord
from fieldplan.simulator.deck.syntax.records import Keyword, Keywords
from fieldplan.simulator.deck.syntax.refusals import Refusals, old_flow_warning
from fieldplan.simulator.deck.syntax.report_times import start_date
from fieldplan.simulator.model import Floats, Model
from fieldplan.simulator.production import Production
from fieldplan.simulator.schedule import Schedule

_UNIT_SYSTEMS = {1: "METRIC", 2: "FIELD", 3: "LAB", 4: "PVT-M"}
_NEGLIGIBLE = 1e-3  # of the dissolved gas
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
# What the restart file's state takes the place of.
_REPLACED = ("START", "RESTART", "SKIPREST", "EQUIL", "RSVD", "RVVD", "PBVD", "PDVD", "THPRES")
# Keywords whose effect depends on a past that is not restored: a word that one of their records
# must have for that, if any, and what they are.
_DEPEND_ON_THE_PAST = {
    "SATOPTS": ("HYSTER", "hysteresis"),
    "ROCKCOMP": ("IRREVERS HYSTER BOBERG", "irreversible compaction"),
    "ROCKOPTS": ("STORE", "the initial pressure as the rock's reference"),
    "VAPPARS": ("", "vaporisation that depends on the highest past oil saturation"),
    "AQUNUM": ("", "a numerical aquifer"),
}


@dataclass(frozen=True)
class Restart:
    """Where a restarted deck carries on from. The deck's own days count from the restart."""

    place: str  # of RESTART
    origin: datetime  # the earlier run's START
    day: float  # of the restart, from `origin`
    summary: dict[str, float]  # the earlier run's totals and BHPs then, by summary name
    aquifers: tuple[state.AquiferState, ...]
    has_wells: bool
    rs: Floats | None  # by cell, if there is dissolved gas

    def restored(self, model: Model, schedule: Schedule) -> tuple[Model, Schedule]:
        """Return the model and schedule with what no keyword can give them."""
        self._check_dissolved_gas(model)
        if self.has_wells and schedule.periods:  # a job's history must have one report step
            until = max(schedule.observed_until, schedule.periods[0].end)
            schedule = replace(schedule, observed_until=until)
        return self._with_aquifers_past(model), schedule

    def _check_dissolved_gas(self, model: Model) -> None:
        """Raise InputError if saturating the oil beside free gas, as any start does, adds gas."""
        initial = model.initial
        oil = model.grid.pore_volume * (1 - initial.water - initial.gas)
        if self.rs is not None and oil @ initial.rs > (1 + _NEGLIGIBLE) * (oil @ self.rs) > 0:
            cause = "the earlier run has undersaturated oil beside free gas, as DRSDT leaves it"
            raise InputError(self.place, f"RESTART: {cause}, which is not supported")

    def _with_aquifers_past(self, model: Model) -> Model:
        if not model.aquifers:
            return model
        if len(model.aquifers) != len(self.aquifers):
            raise InputError(self.place, "RESTART: the earlier run had other aquifers connected")
        aquifers = (
            replace(aquifer, earlier_days=self.day, earlier_influx=past.influx)
            if past.is_carter_tracy
            else aquifer
            for aquifer, past in zip(model.aquifers, self.aquifers, strict=True)
        )
        return replace(model, aquifers=tuple(aquifers))

    def check_exportable(self) -> None:
        """Raise InputError if no deck without a restart file can start from this state."""
        if self.day and any(aquifer.is_carter_tracy for aquifer in self.aquifers):
            cause = "a job cannot start from a restart with a Carter-Tracy aquifer, whose past no"
            advice = "use the earlier run's deck with the whole schedule, and the job's `start`"
            raise InputError(self.place, f"RESTART: {cause} exported deck can hold; {advice}")

    def check_job(self, has_start: bool) -> None:
        """Raise InputError if a job, with or without a `start`, cannot plan on the deck."""
        self.check_exportable()
        if self.has_wells and not has_start:
            date = self.origin + timedelta(days=self.day)
            cause = f"is required, since the deck restarts with its wells on {date:%Y-%m-%d}"
            raise InputError("start", f"{cause}; give a later date, or a time from then")

    def continued(self, production: Production, model: Model) -> Production:
        """Return results whose times and totals carry on from the earlier run's, as Flow's do.

        A first row is added, for the date of the restart.
        """
        hydrocarbon = model.grid.pore_volume * (1 - model.initial.water) + 1e-30
        pressure = float(np.average(model.initial.pressure, weights=hydrocarbon))
        firsts, vectors = self.summary | {"TIME": self.day, "FPR": pressure}, {}
        for name, values in production.vectors.items():
            vector, _, well = name.partition(":")
            first = firsts.get(f"{vector}:{well[:8]}" if well else name, 0.0)
            vectors[name] = np.append(first, values + (0 if vector in ("FPR", "WBHP") else first))
        return replace(production, vectors=vectors)


def read_restart(keywords: Keywords, warnings: list[str]) -> tuple[Keywords, Restart | None]:
    """Return the keywords of the same run with no RESTART, and where it carries on from.

    A deck with no RESTART is returned as it is. Raises InputError for what cannot be restored.
    """
    at = keywords.last("RESTART")
    if at is None:
        return keywords, None
    assert isinstance(at.record, RestartRecord)
    if at.record.has("save"):
        raise at.error("a fast restart, from a SAVE file, is not supported")
    step = RestartStep(at.record)
    skipped, rest, day = split_schedule(step, keywords)
    reservoir = [keyword for keyword in keywords if keyword.section != "SCHEDULE"]
    _refuse_what_is_not_restored(at, reservoir, skipped)
    origin, aquifers = start_date(keywords), state.aquifer_states(step, keywords)
    date = origin + timedelta(seconds=round(day * 86400))
    entries = [
        *_reservoir(step, Keywords(keywords.main, tuple(reservoir)), date, aquifers),
        *(keyword for keyword in keywords if keyword.name == "SCHEDULE"),
        *(restored_wells(step, keywords, skipped) if day else ()),
        *rest,
    ]
    cause = f"the run starts on {date:%Y-%m-%d}, from report step {step.number}"
    if skipped:
        cause += ", with the controls of the schedule before then; OPM Flow takes the file's"
    warnings.append(str(at.error(cause)))
    if "PPCW" in step and "SWATINIT" in keywords:
        warnings.append(old_flow_warning(at, "does not restore the scaling by SWATINIT"))
    summary, has_wells = step.summary(), bool(day and step.well_names())
    if has_wells and "FOPT" not in summary:
        warnings.append(str(step.error("has no totals, so they start from zero")))
    rs = step.array("RS").astype(float) if "DISGAS" in keywords else None
    restart = Restart(at.place, origin, day, summary, tuple(aquifers.values()), has_wells, rs)
    return Keywords(keywords.main, tuple(entries)), restart


def _refuse_what_is_not_restored(
    at: Keyword, reservoir: list[Keyword], skipped: list[Keyword]
) -> None:
    found = {}
    for keyword in (*reservoir, *skipped):
        words, meaning = _DEPEND_ON_THE_PAST.get(keyword.name, ("", ""))
        text = " ".join([keyword.verbatim, *(record.text for record in keyword.records[:1])])
        given = text.upper().replace("'", " ").split()
        if meaning and (not words or any(word in given for word in words.split())):
            found[keyword.name] = f"{keyword.name} ({meaning})"
        elif keyword.spec.support is Support.UNSUPPORTED:
            found[keyword.name] = keyword.name
        elif keyword.section == "SCHEDULE" and _acts_over_time(keyword):
            found[keyword.name] = f"{keyword.name} before its date"
    names = {keyword.name for keyword in reservoir}
    if {"JFUNC", "SWATINIT"} <= names:
        found["JFUNC"] = "both JFUNC and SWATINIT"
    if found:
        cause = f"a restart with {', '.join(found.values())} is not supported"
        raise at.error(f"{cause}, since the earlier run's state of that is not restored")


def _acts_over_time(keyword: Keyword) -> bool:
    """Whether a SCHEDULE keyword would act otherwise if the time steps around it were left out."""
    changes_rock = keyword.spec.support is Support.USED and "GRID" in keyword.spec.sections
    return changes_rock or keyword.name in ("WCUTBACK", "DRVDT", "DRVDTR")


def _reservoir(
    step: RestartStep, keywords: Keywords, date: datetime, aquifers: dict[int, state.AquiferState]
) -> Iterator[Keyword]:
    """Yield RUNSPEC to SOLUTION with the restart's date, and its state as the initial one."""
    at, active = keywords.require("RESTART"), _active_cells(step, keywords)
    is_edited = any(keyword.section == "PROPS" and _edits_swatinit(keyword) for keyword in keywords)
    is_scaled = is_edited or "SWATINIT" in keywords
    replaced = _REPLACED if is_edited else (*_REPLACED, "SWATINIT")
    for keyword, following in zip(keywords, [*keywords.entries[1:], None], strict=True):
        if keyword.name in ("AQUCT", "AQUFETP"):
            yield state.with_aquifer_pressures(keyword, aquifers)
        elif keyword.name not in replaced:
            yield keyword
        if keyword.name == "DIMENS":
            day = f"{date.day} {_MONTHS[date.month - 1]} {date.year}"
            yield keyword.another("START", f"{day} {date:%H:%M:%S}".removesuffix(" 00:00:00"))
            if is_scaled and "ENDSCALE" not in keywords:  # SWATINIT implies it
                yield keyword.another("ENDSCALE", "")
        if following and following.section == keyword.section:
            continue
        if keyword.section == "PROPS" and is_scaled:
            yield keyword.another("ENDBOX")
            yield from state.capillary_scaling(step, replace(at, section="PROPS"), active)
        elif keyword.section == "SOLUTION":
            yield at.another("ENDBOX")
            yield from state.cell_state(step, keywords, active)
            yield from state.threshold_pressures(step, keywords)


def _edits_swatinit(keyword: Keyword) -> bool:
    """Whether a keyword such as COPY or EQUALS reads or changes SWATINIT."""
    edits = keyword.records if "array" in keyword.spec.items else ()
    return any("SWATINIT" in edit.text.upper() for edit in edits)


def _active_cells(step: RestartStep, keywords: Keywords) -> Mask:
    """Return the deck's active cells, after checking that the file is of this grid."""
    early = tuple(k for k in keywords if k.section in ("", "RUNSPEC", "GRID", "EDIT"))
    keywords, units = replace(keywords, entries=early), read_units(keywords, [])
    shape, theirs = read_shape(keywords), tuple(step.header[SHAPE])
    if theirs != shape:
        raise step.error(f"is of a grid of {theirs} cells, but the deck's has {shape}")
    if (system := _UNIT_SYSTEMS.get(step.header[UNITS], "unknown")) != units.name:
        raise step.error(f"is in {system} units, but the deck is in {units.name}")
    arrays = CellArrays(keywords, shape, [], Refusals())
    active = read_grid(keywords, arrays, units, with_faces=False)[0].index >= 0
    if (count := step.header[ACTIVE_CELLS]) != active.sum():
        cause = f"has {count} active cells, but the deck has {active.sum()}"
        raise step.error(f"{cause}; check ACTNUM, MINPV and the porosity")
    return active
