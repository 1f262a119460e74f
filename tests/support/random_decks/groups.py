"""Draws a group tree with limits at any level, guide rates, reinjection and sales."""

from tests.support.random_decks.description import Quantity, listed, single

_PARENTS = {"PLAT": "FIELD", "G1": "PLAT", "G2": "PLAT", "G3": "FIELD"}
_GUIDES = {"OIL": "ORAT", "LIQ": "LRAT"}


class Groups:
    """Puts wells in groups. `rate(mode, wells)` draws a rate that suits that many producers."""

    def __init__(self, draws, wells, fluids, rate):
        self._draws, self._wells, self._fluids, self._rate = draws, wells, fluids, rate
        self._has_formula = draws.chance(0.3)
        for well in wells:
            well.group = draws.one_of("G1", "G1", "G2", "G3")
        self.tree = listed("GRUPTREE", *_PARENTS.items())

    def first_day(self):
        draws, keywords = self._draws, []
        if self._has_formula:
            terms = draws.one_of(1.0, 0.5), 1.0, draws.between(0, 5), draws.one_of(1, 2), 0, 0
            updates = draws.one_of(*["YES"] * 7, "NO"), draws.one_of(1.0, 0.5, 0.1)
            phase = draws.one_of("OIL", "OIL", "LIQ")
            keywords.append(single("GUIDERAT", draws.one_of(0, 0, 30), phase, *terms, *updates))
        if draws.chance(0.3):
            keywords += self._well_guides()
        if draws.chance(0.2):
            keywords += self._group_guides()
        for _ in range(draws.integer(1, 3)):
            keywords += self.change()
        return keywords

    def change(self):
        changes = [self._production] * 4 + [self._efficiency]
        changes += [self._injection] * 4 * any(well.phase != "OIL" for well in self._wells)
        changes += [self._sales] * 2 * self._makes_and_injects_gas("FIELD")
        return self._draws.one_of(*changes)()

    def above(self, well):
        """One of the groups above a well, and the number of producers in it."""
        name = self._draws.one_of(*_path(well.group))
        return name, self._count(name, "OIL")

    def _count(self, name, phase):
        return sum(well.phase == phase and name in _path(well.group) for well in self._wells)

    def _makes_and_injects_gas(self, name):
        return bool(self._fluids.is_live and self._count(name, "GAS") and self._count(name, "OIL"))

    def _one_well(self, produces):
        return self._draws.one_of(*(w for w in self._wells if (w.phase == "OIL") == produces))

    def _production(self):
        draws, (name, count) = self._draws, self.above(self._one_well(True))
        modes = ["ORAT", "ORAT", "LRAT", "LRAT", *["GRAT"] * self._fluids.is_live]
        mode = draws.one_of(*modes, "RESV")
        chosen = [mode, *[draws.one_of(*modes, "WRAT")] * draws.chance(0.3)]
        rates = {each: self._rate(each, 0.6 * count) for each in chosen}
        items = *map(rates.get, ("ORAT", "WRAT", "GRAT", "LRAT")), "RATE"
        responds = "NO" if name != "FIELD" and draws.chance(0.15) else "YES"
        return [listed("GCONPROD", (name, mode, *items, responds, *[None] * 5, rates.get("RESV")))]

    def _injection(self):
        draws, well = self._draws, self._one_well(False)
        name, producers = self.above(well)
        source, scale = None if producers else "FIELD", 0.7 * max(producers, 1)
        limits = [
            ("RATE", self._rate(well.phase, scale)),
            ("RESV", None, self._rate("RESV", scale)),
            *[("VREP", None, None, None, draws.between(0.6, 1.1), *[None] * 4, source)] * 2,
        ]
        if well.phase == "GAS" and self._fluids.is_live:
            limits += [("REIN", None, None, draws.between(0.4, 1), *[None] * 4, source)] * 3
        keywords = [listed("GCONINJE", (name, well.phase, *draws.one_of(*limits)))]
        if well.phase == "GAS" and self._makes_and_injects_gas(name) and draws.chance(0.4):
            keywords.append(listed("GCONSUMP", (name, self._rate("GRAT", 0.03))))
        return keywords

    def _sales(self):
        name = self._draws.one_of(*filter(self._makes_and_injects_gas, ("FIELD", *_PARENTS)))
        target = self._rate("GRAT", 0.1)
        most = self._draws.one_of(None, Quantity(1.5 * target.value, "gas"))
        keywords = [listed("GCONSALE", (name, target, most, None, "RATE" if most else "NONE"))]
        if self._draws.chance(0.5):
            keywords.append(listed("GCONSUMP", (name, self._rate("GRAT", 0.03))))
        return keywords

    def _efficiency(self):
        name = self._draws.one_of(*_path(self._draws.one_of(*self._wells).group)[:-1])
        return [listed("GEFAC", (name, self._draws.between(0.6, 0.98)))]

    def _well_guides(self):
        draws, records = self._draws, []
        phase = draws.one_of(*_GUIDES)
        for well in self._wells:
            guide = self._rate(_GUIDES[phase] if well.phase == "OIL" else well.phase, 1)
            responds = "NO" if draws.chance(0.1) and self._fluids.has_gas else "YES"
            records.append((well.name, responds, guide, phase if well.phase == "OIL" else "RAT"))
        return [listed("WGRUPCON", *records)]

    def _group_guides(self):
        phase = "FORM" if self._has_formula else self._draws.one_of(*_GUIDES)
        records = [
            (name, "FLD", *[None] * 5, "YES", self._guide(phase), phase)
            for name in _PARENTS
            if self._count(name, "OIL")
        ]
        return [listed("GCONPROD", *records)]

    def _guide(self, phase):
        return self._rate(_GUIDES[phase], 1) if phase in _GUIDES else None


def _path(name):
    """A group and those above it."""
    return [name, *(_path(_PARENTS[name]) if name in _PARENTS else ())]
