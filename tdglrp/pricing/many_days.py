"""What a plan of many days costs. Each day is priced by the one-day evaluator."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from tdglrp.errors import name_some
from tdglrp.model.days import Day, days_of, forced_depots, routes_by_day
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.pricing import evaluation as one_day
from tdglrp.pricing import proofs
from tdglrp.pricing.evaluation import Evaluation
from tdglrp.pricing.truck_day import TruckDay
from tdglrp.settings.limits import TOLERANCE

MEAN_COSTS = (
    "handling_cost",
    "vehicle_cost",
    "driving_cost",
    "charging_cost",
    "transport_carbon_cost",
    "duty_cost",
    "distance_cost",
    "fuel_cost",
)
MEAN_TOTALS = ("driving_h", "distance_km", "energy_kwh", "fast_kwh", "transport_carbon_kg", "duty_h", "fuel_l")
LARGEST = ("vehicles", "trips", "charges")


@dataclass(frozen=True, repr=False)
class ManyDays(Evaluation):
    """`days` holds each day as if it stood alone, so with only the depots and chargers that it uses."""

    days: Mapping[str | None, Evaluation] = field(default_factory=dict, repr=False)


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Price a plan exactly. One that breaks a limit is still priced to its end."""
    if not days_of(problem):
        return one_day.evaluate(problem, plan)
    priced: dict[Day, Evaluation] = {}
    routes: list[tuple[int, TruckDay]] = []
    for day, placed in routes_by_day(problem, plan).items():
        if placed or day.order_of:
            priced[day] = _evaluate_day(day, Plan(tuple(route for _, route in placed)), [p for p, _ in placed])
            routes += zip((place for place, _ in placed), priced[day].routes, strict=True)

    totals: dict[str, Any] = {
        name: math.fsum(day.share * getattr(its, name) for day, its in priced.items())
        for name in MEAN_COSTS + MEAN_TOTALS
    }
    totals |= {name: max((getattr(its, name) for its in priced.values()), default=0) for name in LARGEST}
    depots = forced_depots(problem).union(*(its.open_depots for its in priced.values()))
    totals |= siting(problem, depots, frozenset().union(*(its.open_chargers for its in priced.values())))
    breaks = {limit for its in priced.values() for limit in its.breaks}
    violations = [_on(day, sentence) for day, its in priced.items() for sentence in its.violations]
    carbon_kg, cap_kg = totals["transport_carbon_kg"] + totals["depot_carbon_kg"], problem.scenario.carbon_cap_kg
    if cap_kg is not None and carbon_kg > cap_kg + TOLERANCE and "carbon" not in breaks:
        breaks.add("carbon")
        violations.append(f"The mean day emits {carbon_kg:,.1f} kg, and carbon_cap_kg is {cap_kg:,.10g} (carbon)")
    return ManyDays(
        total_cost=math.fsum(value for name, value in totals.items() if name.endswith("_cost")),
        **totals,
        breaks=tuple(sorted(breaks)),
        violations=tuple(violations),
        routes=tuple(route for _, route in sorted(routes, key=lambda placed: placed[0])),
        trucks_held=reduce(or_, (Counter(its.trucks_held) for its in priced.values()), Counter()),
        unserved=tuple(dict.fromkeys((d.name, d.customer_of[c]) for d, its in priced.items() for _, c in its.unserved)),
        days={day.name: its for day, its in priced.items()},
    )


def siting(problem: Problem, open_depots: frozenset[str], open_chargers: frozenset[str]) -> dict[str, Any]:
    """The fields of an `Evaluation` that follow from these sites, which are paid on every day."""
    depots, chargers = problem.instance.depots, problem.instance.chargers
    rows = [row for row, name in enumerate(depots.id) if name in open_depots]
    built = [row for row, name in enumerate(chargers.id if chargers else ()) if name in open_chargers]
    carbon_kg = math.fsum(depots.carbon_kg[rows])
    return {
        "open_depots": tuple(depots.id[row] for row in rows),
        "open_chargers": tuple(chargers.id[row] for row in built) if chargers else (),
        "depot_carbon_kg": carbon_kg,
        "depot_fixed_cost": math.fsum(depots.fixed_cost[rows]),
        "depot_carbon_cost": problem.scenario.carbon_price / 1000 * carbon_kg,
        "charger_fixed_cost": math.fsum(chargers.fixed_cost[built]) if chargers else 0.0,
    }


def prove_infeasible(problem: Problem) -> str | None:
    """Why no plan exists, or None if no quick proof is found."""
    if not (days := days_of(problem)):
        return proofs.prove_infeasible(problem)
    reasons = {day: reason for day in days if day.order_of and (reason := _proof_for(day))}
    if not reasons:
        return None
    (first, reason), *others = reasons.items()
    more = f" Nor can {name_some([str(day.name) for day, _ in others])} be served." if others else ""
    return _on(first, reason) + more


def _proof_for(day: Day) -> str | None:
    if day.clashes:
        customers, rows = day.whole.instance.customers, [day.order_of[name].row for name in day.clashes]
        has_own = np.isfinite([customers.earliest_h[rows], customers.latest_h[rows]]).any()
        hint = " Where no line gives an earliest or a latest, the customer's holds." * bool(has_own)
        return f"The windows of the order lines of {name_some(day.clashes)} have no time in common.{hint}"
    return proofs.prove_infeasible(day.problem)


def _evaluate_day(day: Day, plan: Plan, places: list[int]) -> Evaluation:
    visited = day.visiting(plan)
    # Messages number a route by its place in the whole plan.
    routes = (replace(r, name=r.name or str(place + 1)) for r, place in zip(plan.routes, places, strict=True))
    priced = one_day.evaluate(visited.problem, visited.inward(Plan(tuple(routes))))
    in_vain = [name for name in visited.order_of if name not in day.order_of]
    more = {
        limit: f"{sentence} {name_some(names)} ({limit})"
        for limit, sentence, names in (
            ("coverage", "There is no order for the visit to", in_vain),
            ("window", "No time suits all the order lines of", day.clashes),
        )
        if names
    }
    return replace(
        priced,
        breaks=tuple(sorted({*priced.breaks, *more})),
        violations=(*priced.violations, *more.values()),
        routes=tuple(_named(visited, its, route.name) for its, route in zip(priced.routes, plan.routes, strict=True)),
    )


def _named(day: Day, truck: TruckDay, name: str) -> TruckDay:
    """With its day, and with each part of an order under its customer's id."""
    if len(day.customer_of) > len(day.order_of):
        truck = replace(
            truck,
            stops=tuple(replace(stop, customer=day.customer_of[stop.customer]) for stop in truck.stops),
            events=tuple(replace(event, site=day.customer_of.get(event.site, event.site)) for event in truck.events),
        )
    return replace(truck, name=name, day=day.name)


def _on(day: Day, sentence: str) -> str:
    return sentence if day.name is None else f"Day {day.name}: {sentence}"
