"""Drive a plan through thousands of random days.

Drivers keep to the plan's order, departures and breaks. At a planned charge they fill the battery to the planned level,
however long that takes. Where trucks charge anywhere, they follow the paper's rule on the day as it turns out.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.days import routes_by_day
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.model.rules import COST_PARTS
from tdglrp.pricing.evaluation import driven_routes, evaluate
from tdglrp.pricing.random_days import Outcome, drive_at_random, random_slowdowns
from tdglrp.settings.simulation import Noise

LEAST_DRAWS = 1000  # of each of a plan's many days, however rare it is
LATE_QUANTILE = 0.95


class TruckChances(NamedTuple):
    on_time: list[float]  # for each customer
    mean_arrival_h: list[float]
    late_arrival_h: list[float]  # the quantile LATE_QUANTILE
    flat: float
    over_shift: float  # back after the shift or the depot's hours, or on duty for too long
    untroubled: float  # on time everywhere, never flat and not over its shift
    mean_return_h: float
    share: float  # of its day, among all days


@dataclass(frozen=True)
class Simulation:
    trucks: list[TruckChances]  # in the order of the evaluation's routes
    costs: np.ndarray  # of each simulated day
    weights: np.ndarray
    all_on_time: float  # the chance of a day on which no stop is late

    @property
    def mean_cost(self) -> float:
        return float(self.weights @ self.costs)

    @property
    def cost_sd(self) -> float:
        return math.sqrt(self.weights @ (self.costs - self.mean_cost) ** 2)

    def cost_quantile(self, share: float) -> float:
        return float(np.quantile(self.costs, share, weights=self.weights, method="inverted_cdf"))

    @property
    def on_time(self) -> float:
        """The share of all stops."""
        stops = sum(truck.share * len(truck.on_time) for truck in self.trucks)
        return sum(truck.share * sum(truck.on_time) for truck in self.trucks) / stops if stops else 1.0

    @property
    def reliability(self) -> float:
        """The share of all trucks' days that are untroubled."""
        trucks = sum(truck.share for truck in self.trucks)
        return sum(truck.share * truck.untroubled for truck in self.trucks) / trucks if trucks else 1.0


def simulate(problem: Problem, plan: Plan, noise: Noise) -> Simulation:
    """The seed fixes the result, and gives every plan of a problem the same traffic."""
    if problem.instance.fixes_model:
        raise InputError(f"{problem.instance.name} is a benchmark file, which has no real traffic to simulate.")
    priced, by_day = evaluate(problem, plan), routes_by_day(problem, plan)
    standing = math.fsum(priced.costs[name] for name, part in COST_PARTS.items() if not part.daily)
    shared_out = np.diff(np.round(noise.days * np.cumsum([0, *(day.share for day in by_day)]))).astype(int)
    placed, all_costs, weights, all_on_time = list[tuple[int, TruckChances]](), [], [], 0.0
    for number, (day, routes) in enumerate(by_day.items()):
        rng, draws = np.random.default_rng([noise.seed, number]), max(shared_out[number], min(noise.days, LEAST_DRAWS))
        visited, driven = driven_routes(day, [route for _, route in routes])
        slowdown = random_slowdowns(len(problem.instance.speeds.start_h), noise, draws, rng)
        costs = np.full(draws, standing + (priced.days[day.name].handling_cost if routes else 0.0))
        in_time = np.ones(draws, np.bool_)
        for (place, _), route in zip(routes, driven, strict=True):
            outcome = drive_at_random(visited.problem, route, slowdown, noise, rng)
            placed.append((place, _chances(outcome, route.timetable["is_customer"], day.share)))
            costs, in_time = costs + outcome.cost, in_time & ~outcome.late.any(axis=1)
        all_costs.append(costs)
        weights.append(np.full(draws, day.share / draws))
        all_on_time += day.share * float(in_time.mean())
    trucks = [truck for _, truck in sorted(placed, key=lambda pair: pair[0])]
    return Simulation(trucks, np.concatenate(all_costs), np.concatenate(weights), all_on_time)


def _chances(outcome: Outcome, is_customer: np.ndarray, share: float) -> TruckChances:
    arrival_h = outcome.arrival_h[:, is_customer]
    return TruckChances(
        on_time=(~outcome.late[:, is_customer]).mean(axis=0).tolist(),
        mean_arrival_h=arrival_h.mean(axis=0).tolist(),
        late_arrival_h=np.quantile(arrival_h, LATE_QUANTILE, axis=0).tolist(),
        flat=float(outcome.flat.mean()),
        over_shift=float(outcome.over_shift.mean()),
        untroubled=float((~(outcome.late.any(axis=1) | outcome.flat | outcome.over_shift)).mean()),
        mean_return_h=float(outcome.arrival_h[:, -1].mean()),
        share=share,
    )
