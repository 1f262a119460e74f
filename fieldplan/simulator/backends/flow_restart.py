"""The decks and files with which OPM Flow simulates a history once, and restarts plans from it.

Flow's restart file does not hold all of its state. So a deck with a keyword that is known to lose
some is never restarted, and for any other a trial restart must reproduce the unbroken run.
"""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import resfo

from fieldplan.simulator.deck.keywords.spec import Support
from fieldplan.simulator.deck.syntax.records import Keyword
from fieldplan.simulator.model import Floats
from fieldplan.simulator.production import Production

RESTART_FILE = "HISTORY.UNRST"
WRITING_OPTIONS = ("--ecl-output-double-precision=true",)
# The wells are taken from the deck's history, since the file has them in single precision.
READING_OPTIONS = ("--sched-restart=true",)

_TRIAL_DAYS = 30
_TOLERANCE = 1e-3  # of the trial's volumes and pressures; a restart takes other time steps
# The cells' state under these may be lost in a way that the trial may be too short to show.
_IN_RESERVOIR = {"ROCKCOMP", "VAPPARS", "RESTART"}
_RESTORED_SINCE = {"SWATINIT": 2026, "SATOPTS": 2026}  # the first release that was seen to do so
# Wells that the simulator has closed or rescaled would be as the deck has them, and multipliers
# that have already acted would not. The trial shows a well that has died for want of lift.
_IN_HISTORY = re.compile(r"(?m)^(?:[WCG]ECON\w*|WTEST|WELPI|GCONSALE|MULT\w+|VAPPARS)$")
_TIME_KEYWORD = re.compile(r"(?m)^(?:TSTEP|DATES)$")
_INPUT_FORMAT = re.compile(r"(?m)^(?:UNIFIN|MULTIN|FMTIN)\n")
_SCHEDULE = "\nSCHEDULE\n"


@dataclass(frozen=True)
class Restart:
    """Flow's state at the end of a history, and the history's summary vectors."""

    step: int  # the report step at which the history ends
    content: bytes  # a unified restart file that has only that step
    vectors: dict[str, Floats]  # wells have the deck's names

    def deck(self, unbroken: str) -> str:
        """Turns a deck that starts with the history into one that starts from its end."""
        keyword = f"RESTART\n '{RESTART_FILE.partition('.')[0]}' {self.step} /\n"
        text = _INPUT_FORMAT.sub("", unbroken).replace("RUNSPEC\n", "RUNSPEC\n\nUNIFIN\n", 1)
        text = text.replace("\nSOLUTION\n", f"\nSOLUTION\n\n{keyword}", 1)
        return text.replace(_SCHEDULE, f"{_SCHEDULE}\nSKIPREST\n", 1)

    def joined(self, restarted: Production) -> Production:
        """The history's vectors followed by a restarted run's. Flow carries the totals on."""
        undrilled = np.zeros_like(self.vectors["TIME"])
        return Production(
            {
                name: np.concatenate([self.vectors.get(name, undrilled), values])
                for name, values in restarted.vectors.items()
            }
        )


def can_restart(keywords: Iterable[Keyword], history_deck: str, release: int) -> bool:
    """Whether a realization has no keyword whose state a restart is known or likely to lose.

    `release` is the year of the installed Flow.
    """
    if any(_loses_state(keyword, release) for keyword in keywords):
        return False
    history = history_deck.partition(_SCHEDULE)[2]
    return bool(_TIME_KEYWORD.search(history)) and not _IN_HISTORY.search(history)


def _loses_state(keyword: Keyword, release: int) -> bool:
    if release < _RESTORED_SINCE.get(keyword.name, 0):
        return True
    if keyword.name == "ROCKOPTS":  # the rock's reference would be the pressure at the restart
        return "STORE" in (word.strip("'\" ").upper() for word in keyword.record.words())
    return keyword.name in _IN_RESERVOIR or keyword.spec.support is Support.UNSUPPORTED


def with_trial(history_deck: str) -> str:
    """The history's deck with one more report step, over which a restart is to be tried."""
    return history_deck.removesuffix("END\n") + f"TSTEP\n {_TRIAL_DAYS} /\n\nEND\n"


def writing_restart(trial_deck: str) -> str:
    """The deck from `with_trial`, with a restart file written in the history's last keyword."""
    *_, last, trial = (found.start() for found in _TIME_KEYWORD.finditer(trial_deck))
    on, off = (f"RPTRST\n BASIC={basic} /\n\n" for basic in (2, 0))
    return f"{trial_deck[:last]}{on}{trial_deck[last:trial]}{off}{trial_deck[trial:]}"


def restart_before_trial(unified: bytes, run: Production, report_days: Sequence[float]) -> Restart:
    """Takes the end of the history from the restart file and the vectors of a `with_trial` run."""
    step, kept, is_wanted = len(report_days) - 1, [], False
    for name, values in resfo.read(io.BytesIO(unified), resfo.Format.UNFORMATTED):
        if name.strip() == "SEQNUM":
            is_wanted = values[0] == step
        if is_wanted:
            kept.append((name, values))
    content = io.BytesIO()
    resfo.write(content, kept)
    in_history = run.time <= report_days[-2]
    vectors = {name: values[in_history] for name, values in run.vectors.items()}
    return Restart(step, content.getvalue(), vectors)


def is_faithful(restart: Restart, unbroken: Production, restarted: Production) -> bool:
    """Whether the two runs of the trial step end with the same volumes and pressures."""
    if unbroken.vectors.keys() != restarted.vectors.keys():
        return False
    moved = {name: v[-1] - restart.vectors[name][-1] for name, v in unbroken.vectors.items()}
    liquid = max(moved["FOPT"], moved["FWPT"], moved["FWIT"])
    gas = max(moved["FGPT"], moved["FGIT"])
    for name, values in unbroken.vectors.items():
        keyword, end = name.partition(":")[0], values[-1]
        # A volume is measured against all that flowed in the trial, not against the history's.
        scale = end if not keyword.endswith("T") else gas if keyword[1] == "G" else liquid
        rounding = 1e-6 * end  # a summary file has single precision
        if abs(restarted.vectors[name][-1] - end) > _TOLERANCE * scale + rounding:
            return False
    return True
