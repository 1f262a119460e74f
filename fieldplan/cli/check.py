"""`fieldplan check`."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from fieldplan.errors import InputError
from fieldplan.simulator.deck import Deck, collect_files
from fieldplan.simulator.deck.keywords.spec import SECTIONS, Support
from fieldplan.simulator.deck.reader import Survey, survey_deck
from fieldplan.simulator.deck.syntax.records import Keyword
from fieldplan.simulator.deck.syntax.refusals import WAY_OUT
from fieldplan.simulator.model import Model
from fieldplan.simulator.physics.in_place import volumes_in_place
from fieldplan.simulator.schedule import Schedule

_JOB_SUFFIXES = (".yaml", ".yml", ".json")


def check_input(path: Path) -> None:
    if path.suffix.lower() in _JOB_SUFFIXES:
        _check_job(path)
        return
    survey = survey_deck(collect_files(path))
    _print_survey(survey)
    _print_list("Warnings", survey.warnings)
    _refuse(survey, path)
    print("\nThe embedded simulator can run this deck.")


def _check_job(path: Path) -> None:
    from fieldplan.cli.progress import ProgressDisplay
    from fieldplan.cli.understood import economics_lines, group_lines, job_rows, well_lines
    from fieldplan.runner.checking import checked_problem

    with ProgressDisplay() as display:
        problem = checked_problem(path, display)
    _print_survey(survey_deck(problem.realizations[0].files))
    print("\nThe job, as it was understood")
    for title, value in job_rows(problem):
        _print_row(title, value)
    _print_list("Economics", economics_lines(problem))
    _print_list("The plan's wells", well_lines(problem))
    if groups := list(group_lines(problem)):
        _print_list("The deck's group limits, in its units", groups)
    _print_list("Replaced in the deck's schedule", problem.replaced)
    _print_list("Warnings", problem.warnings)
    print(f"\nThe job suits its model, and can run on {problem.backend.title}.")


def _refuse(survey: Survey, path: Path) -> None:
    if survey.mistake:
        raise survey.mistake
    if survey.refusals or survey.obstacle:
        raise InputError(str(path), f"the embedded simulator lacks what is listed. {WAY_OUT}")


def _print_survey(survey: Survey) -> None:
    if survey.deck:
        _print_model(survey.deck.model)
        _print_volumes(survey.deck)
        _print_wells(survey.deck.schedule)
    _print_keywords("Keywords used", survey.keywords, Support.USED)
    _print_keywords("Ignored as harmless", survey.keywords, Support.IGNORED)
    _print_list("Unsupported", map(str, survey.refusals.entries()))


def _print_model(model: Model) -> None:
    grid, fluids = model.grid, model.fluids
    size = " x ".join(map(str, grid.shape))
    _print_row("Grid", f"{size}, with {len(grid.depth):,} active cells")
    phases = {"water": True, "oil": True, "gas": fluids.has_gas}
    phases |= {"dissolved gas": fluids.dissolved_gas, "vaporised oil": fluids.vaporised_oil}
    _print_row("Phases", ", ".join(name for name, present in phases.items() if present))
    _print_row("Units", model.units.name)
    _print_row("Start", model.start.date().isoformat())


def _print_volumes(deck: Deck) -> None:
    model, units = deck.model, deck.model.units
    if not model.fluids.pvt:
        _print_row("In place", "not known, since the fluids could not be read")
        return
    water, oil, gas = volumes_in_place(model)
    doubt = " (without what is unsupported)" if deck.unsupported else ""
    reservoir = "rb" if units.liquid == "stb" else units.liquid
    _print_row("Pore volume", f"{model.grid.pore_volume.sum():,.0f} {reservoir}{doubt}")
    _print_row("Oil in place", f"{oil:,.0f} {units.liquid}{doubt}")
    _print_row("Water in place", f"{water:,.0f} {units.liquid}{doubt}")
    if model.fluids.has_gas:
        _print_row("Gas in place", f"{gas:,.0f} {units.gas}{doubt}")


def _print_wells(schedule: Schedule) -> None:
    _print_row("Schedule", f"{schedule.end:,g} days in {len(schedule.periods)} report steps")
    wells = schedule.wells()
    roles: dict[str, list[str]] = {name: [] for name in wells}
    for period in schedule.periods:
        for control in period.controls:
            role = control.role.replace("_", " ")
            if role not in roles[control.well]:
                roles[control.well].append(role)
    lines = (
        f"{name:<9} {', then '.join(roles[name]) or 'never controlled'};"
        f" wellhead in {well.wellhead}; connections: {len(well.connections)}"
        for name, well in wells.items()
    )
    _print_list(f"Wells ({len(wells)})", lines)


def _print_keywords(title: str, keywords: list[Keyword], support: Support) -> None:
    chosen = [k for k in keywords if k.spec.support is support and k.name not in SECTIONS]
    firsts = {keyword.name: keyword.place for keyword in reversed(chosen)}
    lines = (
        f"{name:<9} {firsts[name]}" + (f" and {count - 1} more" if count > 1 else "")
        for name, count in Counter(keyword.name for keyword in chosen).items()
    )
    _print_list(title, lines)


def _print_row(title: str, value: str) -> None:
    print(f"{title:<15} {value}")


def _print_list(title: str, lines: Iterable[str]) -> None:
    print(f"\n{title}\n{textwrap.indent(chr(10).join(lines) or 'none', '  ')}", flush=True)
