"""Seeded schedules that no engineer would choose, to try the solver."""

from dataclasses import replace

import numpy as np

from fieldplan.simulator.schedule import Connection, Control, Period, Role, Schedule, Status, Well


def columns(model):
    """The (i, j) of each column with an active cell."""
    j, i = np.nonzero((model.grid.index >= 0).any(axis=0))
    return list(zip((i + 1).tolist(), (j + 1).tolist(), strict=True))


def vertical_well(model, name, column):
    cells = [(*column, k + 1) for k in range(model.grid.shape[2])]
    diameter = 0.2 / model.units.metres
    return Well(
        name, column, tuple(Connection(c, diameter) for c in cells if model.grid.cell(*c) >= 0)
    )


def random_schedule(model, rng, life, most_wells=12):
    """Wells of both kinds, on rate or BHP, that change their controls and are shut or stopped."""
    sites, pressure = columns(model), model.initial.pressure.mean()
    places = rng.choice(len(sites), rng.integers(1, most_wells + 1), replace=False)
    wells = tuple(vertical_well(model, f"W{n}", sites[place]) for n, place in enumerate(places))
    roles = rng.choice([Role.PRODUCER.value, Role.WATER_INJECTOR.value], len(wells), p=[0.6, 0.4])
    typical = model.grid.pore_volume.sum() / life / len(wells)

    def control(well, role):
        rate = None if rng.random() < 0.5 else float(typical * rng.uniform(0, 1.5))
        if role == Role.PRODUCER:
            limit = str(rng.choice(["oil", "liquid", "reservoir"]))
            return Control(
                well.name, Role(role), pressure * rng.uniform(0.5, 0.95), **{limit: rate}
            )
        return Control(well.name, Role(role), pressure * rng.uniform(1.05, 1.4), water=rate)

    periods = []
    for end in [*np.sort(rng.uniform(0, life, 3)).round().tolist(), life]:
        chosen = rng.choice([s.value for s in Status], len(wells), p=[0.8, 0.1, 0.1])
        statuses = tuple((w.name, Status(s)) for w, s in zip(wells, chosen, strict=True))
        controls = tuple(map(control, wells, roles))
        periods.append(Period(end, () if periods else wells, controls, statuses))
    return Schedule(tuple(periods))


def moved_at_random(deck, rng):
    """The deck's own schedule, with each well in another column."""
    sites, names = columns(deck.model), list(deck.schedule.wells())
    places = rng.choice(len(sites), len(names), replace=False)
    moved = {n: vertical_well(deck.model, n, sites[p]) for n, p in zip(names, places, strict=True)}
    periods = deck.schedule.periods
    return Schedule(tuple(replace(p, wells=tuple(moved[w.name] for w in p.wells)) for p in periods))
