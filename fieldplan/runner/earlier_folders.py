"""Recognises our own files in a folder that has no list of them: one of format 1, or an export."""

import json
from contextlib import suppress
from pathlib import Path

_RESULT_KEYS = {"stop_reason", "scoring_simulations", "stages", "initial", "best"}
_BEGINNINGS = {
    "history.csv": b"stage,method,simulations,",
    "report.html": b'<!doctype html>\n<html lang="en"><head>',
    "wells.csv": b"name,type,start_day,i,j,controls",
    "plan.sch": b"-- Day ",
    "deck/PLAN.DATA": b"RUNSPEC\n\nUNIFOUT\n\nWELLDIMS",
    "trade-off.csv": b"keep_mean,mean,min",
}
_SUMMARY_DIMENSIONS = [7, 1, 1, 1, 0, -1]  # seven vectors, and no grid


def recognised_files(out: Path) -> list[str]:
    """The relative paths of the files that `run` or `simulate` wrote there."""
    return [*_run_files(out), *_summary_files(out)]


def _run_files(out: Path) -> list[str]:
    try:
        result = json.loads((out / "result.json").read_bytes())
    except (OSError, ValueError):
        return []
    if not (isinstance(result, dict) and result.keys() >= _RESULT_KEYS):
        return []
    # Format 1 left the surveys and schedules of earlier runs in place, so all of them count.
    starts = dict(_BEGINNINGS)
    starts |= {
        f"surveys/{path.name}": b"md,inclination,azimuth,tvd,x,y,dogleg"
        for path in out.glob("surveys/*.csv")
    }
    starts |= {
        f"trade-off/{path.name}": starts["plan.sch"] for path in out.glob("trade-off/keep-*.sch")
    }
    return ["result.json", *(name for name, start in starts.items() if _begins(out / name, start))]


def _summary_files(out: Path) -> list[str]:
    names = []
    for path in out.glob("*.SMSPEC"):
        import resfo

        with suppress(OSError, ValueError, EOFError, resfo.ResfoParsingError):
            if any(
                key.strip() == "DIMENS" and list(values) == _SUMMARY_DIMENSIONS
                for key, values in resfo.read(path)
            ):
                names += [path.name, f"{path.stem}.UNSMRY"]
    if names and _begins(out / "summary.csv", b"TIME,FOPT,FWPT,FWIT,FGPT,FGIT,FPR\n"):
        names.append("summary.csv")
    return names


def _begins(path: Path, start: bytes) -> bool:
    """An empty file counts too: the history of a job that stopped at once is one."""
    with suppress(OSError), path.open("rb") as file:
        first = file.read(200)
        return not first or first.startswith(start)
    return False
