"""The answers of a decision. Money is per mean day, and an infinite cost stands for no feasible plan."""

from dataclasses import dataclass

from runners.decision.comparison import Option


@dataclass(frozen=True)
class DepotWorth:
    id: str
    chosen: bool
    rent: float
    fixed: bool  # by the user, as open or as closed
    cost_if_flipped: float  # shut if it is chosen, and else open
    flip_rent: float  # a chosen depot loses its place above this rent, and another wins one below it
    tie: bool
    error: str | None


@dataclass(frozen=True)
class Baseline:
    """Today's plan, or today's depots planned anew."""

    name: str
    parts: dict[str, float]  # none if there is nothing to compare with
    problem: str | None  # the limits that it breaks, or why it has no parts
    tie: bool = False


@dataclass(frozen=True)
class TruckNeed:
    kind: str
    usual: int  # the weighted median of the days
    worst: int
    worst_day: str | None
    available: int | None


@dataclass(frozen=True)
class ElectricStep:
    """From the step before, to so many diesel trucks on the worst day."""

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
    tie: bool


@dataclass(frozen=True)
class StressTest:
    name: str
    cost: float  # of the chosen depots
    best_depots: tuple[str, ...]
    best_cost: float
    holds: bool
    tie: bool
    error: str | None


@dataclass(frozen=True)
class Findings:
    options: list[Option]  # the best first
    parts: dict[str, float]  # of the recommended plan's cost, which may have been searched longer than the options
    noise: float
    depots: list[DepotWorth]
    today_depots: tuple[str, ...]
    baselines: list[Baseline]
    trucks: list[TruckNeed]
    electric_steps: list[ElectricStep] | None  # None unless the fleet has both diesel and electric trucks
    chargers: list[ChargerWorth]
    stress_tests: list[StressTest]
    searches: int  # of each option
    run_id: str  # of the recommended plan
    today_run_id: str | None
