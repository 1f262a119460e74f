"""The group tree, with its rate limits, guide rates and economic limits, in the deck's units.

A group's rates count the efficiency factors of the wells and groups below it, but not its own.
"""

from dataclasses import dataclass
from math import prod

FIELD = "FIELD"
FORMULA = "formula"  # as GuideRate.phase: GuideFormula, applied to the group's potentials


@dataclass(frozen=True)
class GuideRate:
    """A fixed guide rate, which sets the share that a well or a group takes of a limit above."""

    rate: float
    # "oil", "water", "gas", "liquid", "reservoir" or FORMULA. For injection it is "rate" (at the
    # surface) or "reservoir"; for a group's also "voidage" or "net_voidage", which need no `rate`.
    phase: str


@dataclass(frozen=True)
class GuideFormula:
    """The producers' guide rates as in GUIDERAT: P^a / (b + c R1^d + e R2^f).

    P is the potential of `phase`, and R1 and R2 are ratios of the other phases' potentials to it.
    """

    phase: str  # "oil", "liquid" or "gas"; "none" leaves the potentials as guide rates
    coefficients: tuple[float, float, float, float, float, float]  # a to f
    interval: float = 0.0  # the least days between two updates
    may_increase: bool = True
    damping: float = 1.0  # the share of the way to its new value that an update moves a guide rate


@dataclass(frozen=True)
class GroupProduction:
    """A group's maximum production rates, as in GCONPROD. Only those that hold are given."""

    oil: float | None = None
    water: float | None = None
    gas: float | None = None
    liquid: float | None = None
    reservoir: float | None = None
    responds: bool = True  # whether the limits of the groups above may cut it back
    guide: GuideRate | None = None  # with none, its wells share those limits with the others


@dataclass(frozen=True)
class GroupInjection:
    """A group's maximum injection rates of one phase, as in GCONINJE."""

    surface: float | None = None
    reservoir: float | None = None  # of both injected phases together
    voidage: float | None = None  # the same, as a share of the reservoir volume produced
    reinjection: float | None = None  # a share of the phase produced, with gas less consumption
    voidage_group: str | None = None  # whose production those two follow; by default its own
    reinjection_group: str | None = None
    responds: bool = True
    guide: GuideRate | None = None


@dataclass(frozen=True)
class GasSales:
    """As in GCONSALE: the group injects the gas that it has left after consumption and `target`."""

    target: float
    maximum: float | None = None  # if it is exceeded, gas production is cut
    minimum: float | None = None


@dataclass(frozen=True)
class GroupEconomicLimits:
    """As in GECON: all the group's wells close below a minimum rate.

    Above a maximum ratio, the producer with the highest one is worked over.
    """

    min_oil: float | None = None
    min_gas: float | None = None
    max_water_cut: float | None = None
    max_gor: float | None = None
    max_water_gas_ratio: float | None = None
    workover: str = "none"  # a value of schedule.Workover


@dataclass(frozen=True)
class Group:
    """One node of the group tree."""

    name: str
    parent: str = FIELD  # FIELD's own is not used
    efficiency: float = 1.0  # as in GEFAC
    production: GroupProduction = GroupProduction()
    water_injection: GroupInjection = GroupInjection()
    gas_injection: GroupInjection = GroupInjection()
    gas_consumption: float = 0.0  # as in GCONSUMP
    gas_import: float = 0.0
    sales: GasSales | None = None
    economic_limits: GroupEconomicLimits | None = None


@dataclass(frozen=True)
class GroupTree:
    """All the groups. FIELD need not be listed, and a group that is not lies directly under it."""

    groups: tuple[Group, ...] = ()
    guide_formula: GuideFormula | None = None

    def group(self, name: str) -> Group:
        return next((group for group in self.groups if group.name == name), Group(name))

    def path(self, name: str) -> list[Group]:
        """Returns a group and those above it, ending with FIELD."""
        group = self.group(name)
        return [group] if name == FIELD else [group, *self.path(group.parent)]

    def efficiency(self, name: str) -> float:
        """Returns the product of the efficiency factors from a group up to FIELD."""
        if all(group.efficiency == 1 for group in self.groups):
            return 1.0
        return prod((group.efficiency for group in self.path(name)), start=1.0)
