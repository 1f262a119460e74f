"""The changes that options make to a job before it runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fieldplan.errors import InputError
from fieldplan.job.ensemble import chosen_names, names_on_disk
from fieldplan.job.job import Job, parse_job
from fieldplan.job.text import read_document, usual_spelling

_WORKED_OUT = ("cost", "cells", "length", "dogleg")  # keys of a well that a result adds


def with_options(
    job: Job,
    seed: int | None,
    simulator: str | None,
    simulations: int | None = None,
    confirm: str | None = None,
    batch: int | None = None,
) -> Job:
    given: dict[str, Any] = {"seed": seed, "simulator": simulator, "batch": batch}
    if confirm and not (job.confirmation and job.confirmation.simulator == confirm):
        given["confirm"] = confirm  # else the job's own number of realizations stays
    if simulations is not None and job.stages is not None:
        given["stages"] = _scaled(job.document()["stages"], simulations)
    else:
        given["simulations"] = simulations
    if batch is not None and job.stages:
        stages = given.get("stages") or job.document()["stages"]
        given["stages"] = [stage | {"batch": batch} for stage in stages]
    given = {key: value for key, value in given.items() if value is not None}
    return parse_job(job.document() | given) if given else job


def _scaled(stages: list[dict[str, Any]], budget: int) -> list[dict[str, Any]]:
    """Each stage keeps its share of the budget, and at least one simulation."""
    if not stages:
        raise InputError("simulations", "the job has no stage to spend them on")
    if budget < len(stages):
        raise InputError("simulations", f"must be at least one for each of {len(stages)} stages")
    left, weight, scaled = budget, sum(stage["simulations"] for stage in stages), []
    for number, stage in enumerate(stages, start=1):
        share = min(max(left * stage["simulations"] // weight, 1), left - (len(stages) - number))
        left, weight = left - share, weight - stage["simulations"]
        scaled.append(stage | {"simulations": share})
    return scaled


def read_plan(source: Path | Mapping[str, Any], out: Path | None = None) -> Mapping[str, Any]:
    """Reads a plan from a run's folder, a result.json or a plan file, which `out` may not hold."""
    place, found = "plan", source
    if isinstance(source, Path):
        path = source / "result.json" if source.is_dir() else source
        if out and path.resolve() == (out / "result.json").resolve():
            raise InputError("--out", "would replace the run that holds the plan; name another")
        place, found = str(path), read_document(path)
    plan = usual_spelling(found)
    if isinstance(plan, dict) and not (plan := plan.get("best", plan)):
        raise InputError(place, "has no plan")
    wells = plan.get("wells") if isinstance(plan, dict) else None
    if not (isinstance(wells, list) and all(isinstance(well, dict) for well in wells)):
        raise InputError(place, "expected a run's result.json, or YAML or JSON with a list wells")
    return plan


def scoring_job(
    job: Job,
    folder: Path,
    plan: Mapping[str, Any] | None,
    unseen: int | str | None,
    realizations: Sequence[str] | None,
) -> Job:
    """The job that scores a plan beside the job's own start, and searches for nothing."""
    document = {k: v for k, v in job.document().items() if k not in ("vary", "simulations")}
    document |= {"name": f"{job.name[:180]} (evaluation)", "stages": []}
    if plan:
        wells = plan["wells"]
        document["plan"] = [{k: v for k, v in w.items() if k not in _WORKED_OUT} for w in wells]
    elif not (job.plan or job.wells.initial or job.start):
        raise InputError("plan", "is required, since the job has no wells.initial to score")
    if unseen is not None and realizations:
        raise InputError("unseen", "cannot go with a list of realizations")
    if unseen is not None or realizations:
        document["model"].pop("holdout", None)
    if unseen is not None:
        document["model"] |= _unseen(job, folder, list((plan or {}).get("npv", ())), unseen)
    elif realizations:
        document["model"]["use"] = list(realizations)
    return parse_job(document)


def _unseen(job: Job, folder: Path, scored_on: list[str], count: int | str) -> dict[str, Any]:
    """The keys of `model` for realizations that neither the job uses nor the plan was scored on."""
    from fieldplan.simulator.synthetic.ensemble import realization_names

    source, changes = job.model, {}
    if count != "all" and not (isinstance(count, int) and count > 0):
        raise InputError("unseen", f"expected a number above zero, or all, not {count!r}")
    if source.id is not None:
        raise InputError("unseen", "needs the model's files; list the realizations by name instead")
    if source.generate:
        names = realization_names(source.generate.realizations)
    else:
        names = names_on_disk(source, folder)
    seen = {*chosen_names(names, source), *scored_on}
    if source.generate and isinstance(count, int):  # there are always more of these
        names = realization_names(min(max(len(names), len(seen) + count), 1000))
        changes["generate"] = source.generate.model_dump(mode="json") | {"realizations": len(names)}
    left = [name for name in names if name not in seen]
    if len(left) < (count if isinstance(count, int) else 1):
        cause = f"the search left out {len(left)} of the {len(names)} realizations"
        raise InputError("unseen", f"{cause}; model.use or model.holdout holds some back")
    return changes | {"use": left[:count] if isinstance(count, int) else left}
