"""`auto` on Everest's three Drogon tutorials, against the plans that Everest published.

    python benchmarks/everest.py --workers 1
    python benchmarks/everest.py places --flow-2026 ../shared/tools/flow-2026/flow

Each job searches on realizations 0 to 9. Its plan and Everest's are then scored on 10 to 19.
`places` is the rates job with the six wells' locations and order free too. With --flow-2026, Flow
runs that job's start and best plan on realization 10.

Runs and scores are kept in the work folder, as by auto.py, and are not repeated.
"""

import argparse
import json
import os
from pathlib import Path

from common import ROOT, SHARED, use_flow
from runs import Bench, Document, section

import fieldplan
from fieldplan.job.text import read_document

JOBS = SHARED.resolve() / "jobs/drogon"
STUDIES = ("order", "selection", "rates", "places")
UNSEEN = [f"realization-{number}" for number in range(10, 20)]


def job_of(study: str) -> Document:
    job = read_document(JOBS / f"{'rates' if study == 'places' else study}.yaml")
    job["model"]["deck"] = os.path.normpath(JOBS / job["model"]["deck"])
    job["start"] = str(job["start"])
    if study == "places":
        job |= {"name": "drogon-places", "vary": ["location", "order", "controls"]}
        job["simulations"] = 100
    return job


def scored(job: Document, plan: Path, kept: Path, bench: Bench, **options: object) -> Document:
    """The result of scoring a plan beside the job's start."""
    if not kept.exists():
        result = fieldplan.evaluate(job, plan, workers=bench.workers, **options)
        kept.write_text(json.dumps(result.summary))
    return json.loads(kept.read_text())


def row(study: str, bench: Bench) -> list[str]:
    job = job_of(study)
    result, folder = bench.run(job), bench.folder(job)
    ours = scored(job, folder, folder.with_suffix(".unseen"), bench, realizations=UNSEEN)
    start, best = ours["initial"]["mean"], ours["best"]["mean"]
    found = [study, f"{result['cpu_seconds'] / 60:.1f}"]
    found += [f"{result['best']['mean'] / result['initial']['mean'] - 1:+.1%}"]
    found += [f"{start / 1e6:,.0f}", f"{best / 1e6:,.0f}"]
    if study == "places":
        return [*found, "", ""]
    published, kept = JOBS / f"everest/{study}.yaml", bench.work / f"everest-{study}.unseen"
    theirs = scored(job, published, kept, bench, realizations=UNSEEN)["best"]["mean"]
    return [*found, f"{theirs / 1e6:,.0f}", f"{best / theirs - 1:+.2%}"]


def on_flow(bench: Bench) -> str:
    job = job_of("places")
    folder = bench.folder(job)
    options = {"realizations": UNSEEN[:1], "confirm": "flow"}
    found = scored(job, folder, folder.with_suffix(".flow"), bench, **options)["confirmed"]
    table = [["Simulator", "Start", "Best", "Gain"]]
    for name, own in (("fieldplan", found["own"]), ("Flow", found)):
        means = [f"{own[key]['mean'] / 1e6:,.0f}" for key in ("initial", "best")]
        table.append([name, *means, f"{own['gain']:+.2%}"])
    return section("Places, on Flow", f"On {UNSEEN[0]}, in 10^6 dollars.", table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(STUDIES)}; all by default")
    parser.add_argument("--flow-2026", type=Path)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--work", type=Path, default=ROOT / "runs/everest")
    given = parser.parse_args()
    if unknown := set(given.studies) - set(STUDIES):
        parser.error(f"unknown study {unknown.pop()!r}")
    bench = Bench(given.work.resolve(), given.workers)
    os.environ["FIELDPLAN_HOME"] = str(bench.work / "scores")
    table = [["Job", "CPU min", "Gain on 0 to 9", "Start", "Ours", "Everest's", "Difference"]]
    table += [row(study, bench) for study in given.studies or STUDIES]
    print(section("Drogon", "Mean NPVs on realizations 10 to 19, in 10^6 dollars.", table))
    if given.flow_2026:
        use_flow(given.flow_2026)
        print(on_flow(bench))


if __name__ == "__main__":
    main()
