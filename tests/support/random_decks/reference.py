"""OPM Flow's answer to a deck where it agrees with itself at two step sizes, cached on disk."""

import hashlib
import json
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path

from tests.support.flow import agrees, errors, read_summary, value_at
from tests.support.random_decks.description import single

_STEPS = 72, 288, 1152  # in a deck's life, at least, in ever finer runs
# These spare each run the search for a network, which takes longer than a small deck does.
_ONE_PROCESS = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1"}


@dataclass(frozen=True)
class Reference:
    """Runs decks on Flow. `three_phase` is the command for decks with gas."""

    cache_folder: Path
    three_phase: str = "flow"
    options: tuple[str, ...] = ()  # for Flow, besides those of its time steps

    def command(self, deck):
        """Flow 2026.04 refuses PCW, so decks with it go to the installed Flow."""
        return self.three_phase if deck.has("GAS") and not deck.has("PCW") else "flow"

    def version(self, deck):
        """The version of the Flow that runs this deck, such as 2022.10."""
        return _version(self.command(deck))

    def answer(self, deck):
        """Return the vectors of the first run that agrees with the coarser run before it.

        Returns None if there is no such run, if Flow fails, or if a well flows against the deck.
        """
        coarser = None
        for steps in _STEPS:
            finer = self.run(deck, steps)["vectors"]
            if finer is None:
                return None
            if coarser and agrees(errors(coarser, finer)):
                is_wrong = _flows_backwards(deck, finer) or _flows_when_stopped(deck, finer)
                return None if is_wrong else finer
            coarser = finer
        return None

    def closed_wells(self, deck):
        """The wells that Flow closes because they cannot flow."""
        notes = "\n".join(self.run(deck, _STEPS[1])["notes"])
        return set(re.findall(r"Well (\S+) will be \w+ as it can ?not operate", notes))

    def run(self, deck, steps):
        """Return one run's `vectors`, which are None if it failed, and the `notes` in its log."""
        found = self._stored_run(deck, steps)
        return found if found["vectors"] else self._stored_run(_eased(deck), steps)

    def _stored_run(self, deck, steps):
        step = deck.life / steps
        options = [
            f"--solver-max-time-step-in-days={step}",
            f"--initial-time-step-in-days={min(step / 10, 1)}",
            f"--time-step-after-event-in-days={step / 10}",
            *self.options,
        ]
        text = _as_flow_takes_it(deck).text()
        key = hashlib.sha256(repr((text, options, self.version(deck))).encode()).hexdigest()
        stored = self.cache_folder / f"{key}.json"
        if not stored.exists():
            self.cache_folder.mkdir(parents=True, exist_ok=True)
            partial = stored.with_suffix(f".{os.getpid()}")
            partial.write_text(json.dumps(_run(self.command(deck), text, options, steps, deck)))
            partial.replace(stored)
        return json.loads(stored.read_text())


def _as_flow_takes_it(deck):
    """The deck without the keywords that Flow 2022.10 ignores, and at which 2026.04 stops."""

    def is_taken(keyword):
        has_workover = keyword.name == "GECON" and keyword.records[0][-1] in ("CON", "WELL")
        return not (has_workover or keyword.name in ("CECON", "WECONINJ", "WELDRAW", "OLDTRAN"))

    return replace(deck, keywords=tuple(filter(is_taken, deck.keywords)))


def _eased(deck):
    """The same problem, written so that Flow is less likely to fail.

    A producer's mode only says which of its limits Flow tries first, and Flow cannot start from the
    rate of a phase that the well lacks. Flow 2026.04 aborts on DRVDT unless DRSDT is given too.
    """
    keywords = []
    for keyword in deck.keywords:
        if keyword.name == "WCONPROD":
            records = tuple((*record[:2], "BHP", *record[3:]) for record in keyword.records)
            keywords.append(replace(keyword, records=records))
        else:
            keywords.append(keyword)
        if keyword.name == "DRVDT" and not deck.has("DISGAS"):
            keywords.append(single("DRSDT", 1e9))
    return replace(deck, keywords=tuple(keywords))


def _flows_backwards(deck, vectors):
    """Whether an injector gave over 1% of a field's produced total, or a producer the reverse."""
    (wells,) = (keyword.records for keyword in deck.keywords if keyword.name == "WELSPECS")
    return any(
        vectors[f"W{total}:{name.text(deck.form)}"][-1] > 0.01 * vectors[f"F{total}"][-1] + 1
        for name, _, _, _, _, phase, *_ in wells
        for total in (("WIT", "GIT") if phase == "OIL" else ("OPT", "WPT", "GPT"))
    )


def _flows_when_stopped(deck, vectors):
    """Whether a well goes on flowing at the surface after WELOPEN stops it, as in Flow 2026.04."""
    day, stopped = 0.0, set()
    for keyword in deck.keywords:
        if keyword.name == "WELOPEN" or keyword.name.startswith("WCON"):
            name, status, *connection = keyword.records[0]
            if keyword.name != "WELOPEN" or not connection:
                (stopped.add if status == "STOP" else stopped.discard)(name.text(deck.form))
        elif keyword.name == "TSTEP":
            start, day = day, day + keyword.records[0][0].days
            for well, total in product(stopped, ("OPT", "WPT", "GPT", "WIT", "GIT")):
                before, after = (value_at(vectors, f"W{total}:{well}", at) for at in (start, day))
                if after - before > 0.001 * vectors[f"F{total}"][-1] + 1:
                    return True
    return False


@cache
def _version(command):
    run = subprocess.run([command, "--version"], capture_output=True, text=True, check=True)
    return run.stdout.split()[-1]


def _run(command, text, options, steps, deck):
    with tempfile.TemporaryDirectory(prefix="random-deck-") as scratch:
        path = Path(scratch, "CASE.DATA")
        path.write_text(text)
        seconds = 4 + steps // 60  # of CPU; a run that takes longer is cutting steps without end
        limited = ["sh", "-c", f'ulimit -t {seconds}; exec "$@"', "sh", command]
        run = subprocess.run(
            [*limited, str(path), f"--output-dir={scratch}", "--threads-per-process=1", *options],
            capture_output=True,
            check=False,
            env=os.environ | _ONE_PROCESS,
        )
        log = (run.stdout + run.stderr).decode(errors="replace")
        if "End of simulation" not in log:
            return {"vectors": None, "notes": log.split("\n")[-20:]}
        details = Path(scratch, "CASE.DBG").read_text(errors="replace")
        if well := _well_given_up(log) or _well_unsolved(details, deck):
            return {"vectors": None, "notes": [f"Flow closed {well}, which it could not solve"]}
        notes = dict.fromkeys(re.findall(r".*(?:shut|stopped).*", log))
        return {"vectors": read_summary(Path(scratch), wells=True), "notes": list(notes)[:20]}


def _well_given_up(log):
    """The first well that Flow closed in a time step in which it failed to solve that well."""
    for step in log.split("Starting time step"):
        for well, cause in re.findall(r"Well (\S+) will be (?:shut|stopped) (.*)", step):
            if "converge" in cause or f"inverting local well equations for well {well}" in step:
                return well
    return None


def _well_unsolved(details, deck):
    """The first well that Flow 2026.04 closed as unsolvable. Only its debug file says so.

    A well with a THP limit does not count, since its equations may indeed have no solution.
    """
    with_thp = {
        keyword.records[0][0].text(deck.form)
        for keyword in deck.keywords
        if (thp := {"WCONPROD": 9, "WCONINJE": 7}.get(keyword.name)) and keyword.records[0][thp:]
    }
    found = re.findall(r"well (\S+)\. Mark the well as unsolvable\.\nWell \1 will be", details)
    return next((well for well in found if well not in with_thp), None)
