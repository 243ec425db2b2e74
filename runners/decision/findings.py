"""The answers of a decision. Amounts are per mean day, and an infinite cost stands for no feasible plan."""

from dataclasses import dataclass

from runners.decision.comparison import DayName, DepotSet, Option
from tdglrp import Evaluation


@dataclass(frozen=True)
class Totals:
    parts: dict[str, float]
    cost: float
    carbon_kg: float  # of trucks and depots

    @classmethod
    def of(cls, priced: Evaluation) -> "Totals":
        return cls(dict(priced.costs), priced.total_cost, priced.transport_carbon_kg + priced.depot_carbon_kg)


@dataclass(frozen=True)
class Baseline:
    """Today's plan, or today's depots planned anew."""

    name: str
    problem: str | None  # the limits that it breaks, or why it cannot be compared
    today: Totals | None = None
    recommended: Totals | None = None  # on the same days
    on_time: float | None = None
    days: tuple[DayName, ...] = ()  # if these are not all


@dataclass(frozen=True)
class Service:
    level: float  # as asked for
    compared_at: float  # lower, if no plan kept that
    on_time: float
    worst_stop: float
    margin: float  # the planning_margin that it took
    slack_cost: float  # over the cheapest plan of the same depots, however late


@dataclass(frozen=True)
class DepotWorth:
    id: str
    chosen: bool
    rent: float
    fixed: bool  # by the user, as open or as closed
    cost_if_flipped: float  # shut if it is chosen, and else open
    flip_rent: float  # a chosen depot loses its place above this rent, and another wins one below it


@dataclass(frozen=True)
class TruckNeed:
    kind: str
    held: int
    standing_cost: float  # of all that are held
    usual: int  # on the road: the weighted median of the days
    worst: int
    worst_day: DayName
    available: int | None


@dataclass(frozen=True)
class ConnectionNeed:
    """The least that would do at a depot, on its worst day."""

    depot: str
    plugs: int
    kw: float


@dataclass(frozen=True)
class ElectricStep:
    """From the step before, to so many diesel trucks in use."""

    diesel_trucks_before: int
    diesel_trucks: int
    electric_trucks: int
    extra_cost: float  # apart from the price of carbon
    carbon_saved_kg: float
    carbon_price: float  # per tonne, at which it pays


@dataclass(frozen=True)
class ChargerWorth:
    id: str
    built: bool
    fixed_cost: float
    saving: float  # before its own cost; infinite if no plan does without it
    days_used: int


@dataclass(frozen=True)
class StressTest:
    name: str
    cost: float  # of the chosen depots
    best_depots: DepotSet
    best_cost: float
    holds: bool
    error: str | None


@dataclass(frozen=True)
class Findings:
    options: list[Option]  # the best first
    recommended: Totals
    service: Service | None  # None for a benchmark file, which has no traffic to simulate
    eased: tuple[str, ...]  # the customers for whom the user's planning_margin was not kept
    depots: list[DepotWorth]
    today_depots: DepotSet
    baselines: list[Baseline]
    trucks: list[TruckNeed]
    connections: list[ConnectionNeed]
    electric_steps: list[ElectricStep] | None  # None unless the fleet has both diesel and electric trucks
    chargers: list[ChargerWorth]
    stress_tests: list[StressTest]
    searches: int
    run_id: str  # of the recommended plan
    today_run_id: str | None
