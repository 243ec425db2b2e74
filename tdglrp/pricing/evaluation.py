"""What a plan costs, when its trucks are where, and which limits it breaks."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.days import Day, routes_by_day
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem
from tdglrp.model.rules import BUILT_IN, COST_PARTS, own_rules
from tdglrp.model.rules.rule import DayUsage, Usage
from tdglrp.model.timetable import TruckDay
from tdglrp.pricing.steps import priced
from tdglrp.pricing.truck_day import DrivenRoute

MEAN_TOTALS = ("driving_h", "distance_km", "energy_kwh", "fast_kwh", "duty_h", "fuel_l")


@dataclass(frozen=True)
class Evaluation:
    """Costs and totals are those of the mean day, and counts those of the day with most. Each cost is an attribute."""

    total_cost: float
    costs: Mapping[str, float]  # its parts, by name
    driving_h: float
    distance_km: float
    energy_kwh: float
    fast_kwh: float
    duty_h: float
    fuel_l: float
    transport_carbon_kg: float
    depot_carbon_kg: float
    vehicles: int
    trips: int
    charges: int
    trucks_held: Mapping[str, int]  # by kind
    open_depots: tuple[str, ...]
    open_chargers: tuple[str, ...]  # those that a route uses
    unserved: tuple[tuple[str | None, str], ...]  # the day and the customer of each order that no route serves
    skipped: tuple[tuple[str | None, str], ...]  # the same of those left to a carrier, which are not among those
    late: tuple[tuple[str | None, str, float], ...]  # and of each service that starts late, with the hours
    breaks: tuple[str, ...]  # the names of the broken limits, sorted
    violations: tuple[str, ...]  # a sentence on each breach
    routes: tuple[TruckDay, ...] = field(repr=False)
    named_days: Mapping[str | None, "Evaluation"] = field(default_factory=dict, repr=False)

    def __getattr__(self, name: str) -> float:
        if name not in (costs := vars(self).get("costs", ())):
            raise AttributeError(f"An evaluation has no '{name}'.")
        return costs[name]

    @property
    def days(self) -> Mapping[str | None, "Evaluation"]:
        """Each day that has orders or routes as if it stood alone, so with only the sites and trucks that it uses."""
        return self.named_days or {None: self}

    @property
    def feasible(self) -> bool:
        return not self.breaks


class _DrivenDay(NamedTuple):
    usage: DayUsage
    places: Sequence[int]  # of its routes in the plan
    totals: Mapping[str, float]
    violations: Sequence[tuple[str, str]]  # a limit's name, and a sentence


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Price a plan exactly. One that breaks a limit is still priced to its end."""
    days = [_driven(day, routes) for day, routes in routes_by_day(problem, plan).items()]
    whole = _summed(problem.case, days)
    if days[0].usage.name is None:
        return whole
    case = (
        replace(problem.case, scenario=replace(problem.case.scenario, carbon_cap_kg=None)) if days[1:] else problem.case
    )
    alone = (day._replace(usage=day.usage._replace(prefix="", share=1.0)) for day in days)
    busy = (day for day in alone if day.usage.routes or day.usage.visits_due)
    return replace(whole, named_days={day.usage.name: _summed(case, [day]) for day in busy})


def driven_routes(day: Day, routes: Sequence[Route]) -> tuple[Day, list[DrivenRoute]]:
    """With the day as these routes find it, which may visit a customer who has no order."""
    visited = day.visiting(plan := Plan(tuple(routes)))
    numbered = visited.problem.numbered(visited.inward(plan)) if routes else []
    return visited, [DrivenRoute(visited.problem, route) for route in numbered]


def _driven(day: Day, placed: Sequence[tuple[int, Route]]) -> _DrivenDay:
    (visited, driven), trucks, violations = driven_routes(day, [route for _, route in placed]), [], []
    for (place, route), its in zip(placed, driven, strict=True):
        trucks.append(its.truck_day(route.name, day.name, visited.customer_of))
        violations += [(limit, f"Route {route.name or place + 1} {how}") for limit, how in its.violations]
    totals: Counter[str] = Counter()
    for kind in sorted({route.kind for route in driven}):
        own = [route for route in driven if route.kind == kind]
        sums = map(math.fsum, np.array([route.totals.tolist() for route in own]).T.tolist())
        totals.update(priced(own[0].truck, dict(zip(own[0].totals.dtype.names, sums, strict=True))))
    figures = {**totals} | {name: math.fsum(getattr(truck, name) for truck in trucks) for name in MEAN_TOTALS}
    if not day.whole.instance.timed:
        figures["duty_h"] = 0.0
    if day.whole.instance.classical:  # the literature's one cost of travel
        figures["driving_cost"], figures["distance_cost"] = totals["distance_cost"], 0.0
    usage = DayUsage(day.prefix, day.share, trucks, day.parts, day.name, day.clashes, day.skip_costs)
    return _DrivenDay(usage, [place for place, _ in placed], figures, violations)


def _summed(case: Case, days: Sequence[_DrivenDay]) -> Evaluation:
    parts = [*COST_PARTS, *(name for rule in own_rules(case.scenario) for name in rule.costs)]
    figures: dict[str, Any] = {
        name: math.fsum(day.usage.share * day.totals.get(name, 0.0) for day in days)
        for name in (*parts, *MEAN_TOTALS, "transport_carbon_kg")
    }
    usage = Usage(case, [day.usage for day in days], figures)
    violations = [(limit, day.usage.prefix + sentence) for day in days for limit, sentence in day.violations]
    violations += [(rule.name, sentence) for rule in BUILT_IN if rule.shared for sentence in rule.shared(usage)]
    costs = {name: figures.pop(name) for name in parts}
    placed = (pair for day in days for pair in zip(day.places, day.usage.routes, strict=True))
    return Evaluation(
        total_cost=math.fsum(costs.values()),
        costs=costs,
        **figures,
        vehicles=max(len(day.routes) for day in usage.days),
        trips=max(sum(route.trips for route in day.routes) for day in usage.days),
        charges=max(sum(e.charged_kwh > 0 for route in day.routes for e in route.events) for day in usage.days),
        breaks=tuple(sorted({limit for limit, _ in violations})),
        violations=tuple(f"{sentence} ({limit})" for limit, sentence in violations),
        routes=tuple(route for _, route in sorted(placed, key=lambda pair: pair[0])),
    )
