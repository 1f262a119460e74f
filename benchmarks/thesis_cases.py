"""The cases of Lu (2020) as jobs, with the thesis's own results."""

from collections.abc import Callable
from dataclasses import dataclass

from runs import Document, shared_job


@dataclass(frozen=True)
class Case:
    name: str
    job: Document
    npv: float  # the thesis's, in 10^9 dollars
    simulations: int | None = None
    wells: str = ""


@dataclass(frozen=True)
class Study:
    title: str
    cases: Callable[[int], list[Case]]  # for a budget
    budget: int
    seeds: int
    reference: float | None = None  # the NPV that the thesis starts from


def population(budget: int, full: int) -> int:
    """A smaller budget is shared evenly between fewer individuals and fewer generations."""
    return min(max(2 * round(25 * (budget / full) ** 0.5), 6), 50)


def developments(
    job: Document, budget: int, thesis: list[tuple[str, float, int, str]]
) -> list[Case]:
    """Section 4.2 allows 2,500 simulations in each of a method's two stages."""
    stage = {
        "vary": ["count", "type", "location"],
        "simulations": budget,
        "local_share": 0.5,
        "population": population(budget, 5000),
    }
    return [
        Case(name, job | {"stages": [stage | {"method": name}]}, *theirs)
        for name, *theirs in thesis
    ]


def methods(budget: int) -> list[Case]:
    thesis = [
        ("iterative", 2.52, 1973, "9 (8)"),
        ("mixed-ga", 2.56, 2663, "10 (10)"),
        ("genocop", 2.40, 2816, "15 (10)"),
    ]
    return developments(shared_job("punq-develop"), budget, thesis)


def brugge(budget: int) -> list[Case]:
    """Section 4.2.2: up to 30 wells, from the field's own."""
    job = shared_job("brugge-select")
    job["economics"]["well_cost"] = 6e6
    job["wells"] = {
        "initial": "deck",
        "max_count": 30,
        "min_spacing": "2.8 cells",  # for its 3: two wells of our deck are 2.83 apart
        "producers": {"bhp": "725 psi", "max_water_cut": 0.94, "layers": [1, 8]},
        "injectors": {"bhp": "2662 psi"},
    }
    thesis = [
        ("iterative", 12.18, 2644, "25 (16)"),
        ("mixed-ga", 12.43, 3160, "25 (17)"),
        ("genocop", 11.99, 3052, "26 (14)"),
    ]
    return developments(job, budget, thesis)


def subsets(budget: int) -> list[Case]:
    """Table 4.8. Section 4.4 allows 10,000 simulations, and keeps none for a second stage."""
    job = shared_job("punq-robust")
    stage = job["stages"][0] | {"simulations": budget, "local_share": 0}
    stage["population"] = population(budget, 6000)
    thesis = [("fixed", 2.40, 5200), ("per-step", 2.48, 5700), ("adaptive", 2.51, 4855)]
    return [
        Case(name, job | {"stages": [stage | {"subset": name}]}, npv, simulations)
        for name, npv, simulations in thesis
    ]


def channel_candidates() -> list[Document]:
    """11 vertical paths, and 19 horizontal ones of 2,000 ft in the depths of Table 3.2."""
    columns = [(i, j) for j in (3, 13, 23) for i in (3, 13, 23)] + [(8, 8), (18, 18)]
    paths: list[Document] = [{"cell": [i, j], "cost": 8e6} for i, j in columns]
    heels = {
        1: [(6, 2, "X"), (16, 24, "X"), (2, 16, "Y"), (24, 6, "Y"), (11, 11, "X")],
        2: [(16, 2, "X"), (6, 24, "X"), (2, 6, "Y"), (24, 16, "Y"), (6, 16, "X"), (16, 8, "X")],
        6: [(5, 5, "X"), (17, 21, "X"), (6, 18, "Y"), (20, 4, "Y")],
        7: [(11, 6, "X"), (11, 20, "X"), (10, 11, "Y"), (16, 11, "Y")],
    }
    for k, starts in heels.items():
        for i, j, axis in starts:
            toe = [i + 4, j, k] if axis == "X" else [i, j + 4, k]
            paths.append({"heel": [i, j, k], "toe": toe, "cost": 16e6})
    return [{"name": f"C{n}", **path} for n, path in enumerate(paths, start=1)]


def candidates(budget: int) -> list[Case]:
    """Section 3.2.1 under its bound A. The thesis gives 50 of 80 generations to selection."""
    job = {
        "model": {"generate": {"kind": "channelized", "cells": [25, 25, 7]}},
        "life": "4000 days",
        "economics": {
            "oil_price": "50 /stb",
            "water_production_cost": "5 /stb",
            "water_injection_cost": "5 /stb",
            "discount_rate": "10%",
        },
        "wells": {
            "candidates": channel_candidates(),
            "count": 8,
            "drilling_time": "90 days",
            "producers": {"bhp": "3000 psi", "max_water_cut": 0.98},
            "injectors": {"bhp": "4600 psi"},
        },
    }

    def stages(method: str, *parts: tuple[list[str], int]) -> Document:
        common = {"method": method, "population": population(budget, 4000)}
        return job | {"stages": [common | {"vary": v, "simulations": n} for v, n in parts]}

    everything, first = (["selection", "type", "order"], budget), budget * 5 // 8
    in_turn = (["selection", "type"], first), (["order"], budget - first)
    return [
        Case("ga, selection and type, then order", stages("ga", *in_turn), 4.64, 4000, "8"),
        Case("ga, all at once", stages("ga", everything), 4.60, 4000, "8"),
        # Section 3.3.2 gives this only as about 6% below the GA.
        Case("priority-stosag", stages("priority-stosag", everything), 0.94 * 4.60, None, "8"),
    ]


STUDIES = {
    "methods": Study("Count, type and location on PUNQ-S3", methods, 5000, 3, 1.88),
    "subsets": Study("Subsets of 50 realizations of PUNQ-S3", subsets, 10_000, 3),
    "candidates": Study("8 of 30 candidates in a channelized field", candidates, 4000, 3),
    "brugge": Study("Count, type and location on Brugge", brugge, 5000, 1, 8.33),
}
