"""Reads SATOPTS and EHYSTR, which switch hysteresis on and choose its model."""

from dataclasses import replace

import numpy as np

from fieldplan.simulator.deck.keywords import look_up
from fieldplan.simulator.deck.syntax.columns import all_records
from fieldplan.simulator.deck.syntax.records import Keywords, Record
from fieldplan.simulator.model import KRW, EndPoints, Floats, Fluids, Hysteresis, Ints, State

_LAST_MODEL = 4  # the later ones of EHYSTR are Jargon's and those for oil-wet rock
_BELOW_CRITICAL = 1e-6


def has_hysteresis(keywords: Keywords) -> bool:
    """Whether SATOPTS switches hysteresis on. Its other options are refused."""
    found = False
    for record in all_records(keywords, "SATOPTS"):
        for word in record.words():
            if (option := word.strip("'\" ").upper()) == "HYSTER":
                found = True
            elif not option.endswith("*"):
                raise record.error(f"has '{option}'; only HYSTER is supported")
    return found


def _options(keywords: Keywords) -> Record:
    keyword = keywords.last("EHYSTR")
    return keyword.record if keyword else Record(look_up("EHYSTR"), keywords.main, 1, "")


def is_carlson(keywords: Keywords) -> bool:
    """Whether EHYSTR, or its default, gives relative permeability Carlson's model."""
    record = _options(keywords)
    curves = record.word("curves", ("BOTH", "KR", "PC"))
    return curves != "PC" and record.integer("model", -1, 9) in (0, 1)


def read_hysteresis(
    keywords: Keywords, region: Ints, connate_water: Floats, end_points: EndPoints
) -> Hysteresis:
    """Return the model of EHYSTR, with each cell's imbibition table and its scaling."""
    record = _options(keywords)
    curves = record.word("curves", ("BOTH", "KR", "PC"))
    model = record.integer("model", -1, 9)
    if curves != "PC" and model > _LAST_MODEL:
        raise record.item_error("model", f"is {model}; only 0 to {_LAST_MODEL} are supported")
    return Hysteresis(
        region,
        connate_water,
        end_points,
        model=None if curves == "PC" or model < 0 else model,
        capillary=curves != "KR",
        curvature=record.positive("curvature") if curves != "KR" else 0.0,
        trapping=record.not_negative("trapping"),
        starts_imbibing=np.zeros(len(region), bool),
    )


def with_initial_direction(fluids: Fluids, initial: State) -> Fluids:
    """Return the fluids, with the cells that start below their critical water saturation marked."""
    if not (fluids.hysteresis and fluids.end_points):
        return fluids
    below = initial.water + _BELOW_CRITICAL < fluids.end_points.scaled[:, KRW, 0]
    return replace(fluids, hysteresis=replace(fluids.hysteresis, starts_imbibing=below))
