"""What a plan costs, when its trucks are where, and which limits it breaks."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tdglrp.errors import name_some
from tdglrp.model.costs import COST_PARTS
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.pricing.fleet_route import FleetDriving
from tdglrp.pricing.tables import Locations, carbon_kg_per_kwh, fleet_tables, lean_tables
from tdglrp.pricing.truck_day import DrivenRoute, TruckDay, Violation
from tdglrp.settings.limits import TOLERANCE


@dataclass(frozen=True)
class Evaluation:
    total_cost: float
    depot_fixed_cost: float
    handling_cost: float
    depot_carbon_cost: float
    vehicle_cost: float
    driving_cost: float
    charging_cost: float
    transport_carbon_cost: float
    driving_h: float
    distance_km: float
    energy_kwh: float
    fast_kwh: float
    charges: int
    transport_carbon_kg: float
    depot_carbon_kg: float
    vehicles: int
    open_depots: tuple[str, ...]
    breaks: tuple[str, ...]  # the names of the broken limits, sorted
    violations: tuple[str, ...]  # a sentence on each breach
    routes: tuple[TruckDay, ...] = field(repr=False)
    duty_cost: float = 0.0
    distance_cost: float = 0.0
    fuel_cost: float = 0.0
    charger_fixed_cost: float = 0.0
    duty_h: float = 0.0
    fuel_l: float = 0.0
    trips: int = 0
    open_chargers: tuple[str, ...] = ()  # those that a route uses
    standing_cost: float = 0.0
    trucks_held: Mapping[str, int] = field(default_factory=dict)  # by kind
    unserved: tuple[tuple[str | None, str], ...] = ()  # the day and the customer of each order that no route serves

    @property
    def costs(self) -> dict[str, float]:
        """The parts of `total_cost`, by name."""
        return {name: getattr(self, name) for name in COST_PARTS}

    @property
    def feasible(self) -> bool:
        return not self.breaks


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Price a plan exactly. One that breaks a limit is still priced to its end."""
    instance, rules, chargers = problem.instance, problem.rules, problem.instance.chargers
    plain = all(len(route.visits) == len(route.customers) and route.start_h is None for route in plan.routes)
    driving, locations = lean_tables(problem) if plain else fleet_tables(problem)
    routes: list[DrivenRoute] = []
    violations: list[Violation] = []
    depot_loads: dict[int, list[float]] = {int(depot): [] for depot in locations.forced.nonzero()[0]}
    for number, (route, numbered) in enumerate(zip(plan.routes, problem.numbered(plan), strict=True), 1):
        if route.customers:
            routes.append(driven := DrivenRoute(problem, driving, numbered, route.name))
            depot_loads.setdefault(numbered.sites[0], []).append(driven.day.load_kg)
            violations += [(limit, f"Route {route.name or number} {how}") for limit, how in driven.violations]
    load_kg = {depot: math.fsum(depot_loads[depot]) for depot in sorted(depot_loads)}
    days = tuple(route.day for route in routes)
    used = {event.site for day in days for event in day.events if event.kind == "charge"}
    fixed_cost_of = dict(zip(chargers.id, chargers.fixed_cost, strict=True)) if chargers else {}

    summed = ("distance_km", "driving_h", "energy_kwh", "fast_kwh", "fuel_l", *["duty_h"] * instance.timed)
    totals: dict[str, Any] = {"duty_h": 0.0} | {name: math.fsum(getattr(day, name) for day in days) for name in summed}
    costs, price_per_kg, night_kwh = rules.costs, rules.carbon_price / 1000, totals["energy_kwh"] - totals["fast_kwh"]
    if isinstance(driving, FleetDriving):
        fast_cost, carbon_kg = (
            math.fsum(getattr(r.totals, name) for r in routes) for name in ("fast_cost", "carbon_kg")
        )
    else:
        night_kg, fast_kg = carbon_kg_per_kwh(rules)
        fast_cost = costs.fast_charge_per_kwh * totals["fast_kwh"]
        carbon_kg = night_kg * night_kwh + fast_kg * totals["fast_kwh"]
    depot_carbon_kg = math.fsum(instance.depots.carbon_kg[depot] for depot in load_kg)
    distance_cost = math.fsum(route.type.kind.cost_per_km * route.day.distance_km for route in routes)
    parts: dict[str, Any] = {
        "depot_fixed_cost": math.fsum(instance.depots.fixed_cost[depot] for depot in load_kg),
        "handling_cost": math.fsum(locations.handling_per_kg[depot] * kg for depot, kg in load_kg.items()),
        "depot_carbon_cost": price_per_kg * depot_carbon_kg,
        "vehicle_cost": math.fsum(route.type.kind.fixed_cost or 0.0 for route in routes),
        "driving_cost": distance_cost if instance.classical else costs.driving_per_h * totals["driving_h"],
        "charging_cost": fast_cost + costs.night_charge_per_kwh * night_kwh,
        "transport_carbon_cost": price_per_kg * carbon_kg,
        "duty_cost": costs.duty_per_h * totals["duty_h"],
        "distance_cost": 0.0 if instance.classical else distance_cost,
        "fuel_cost": costs.fuel_per_l * totals["fuel_l"],
        "charger_fixed_cost": math.fsum(fixed_cost_of[name] for name in used),
    }
    violations += _plan_violations(problem, locations, days, load_kg)
    if (
        rules.carbon_cap_kg is not None
        and (emitted_kg := carbon_kg + depot_carbon_kg) > rules.carbon_cap_kg + TOLERANCE
    ):
        violations.append(
            ("carbon", f"The plan emits {emitted_kg:,.1f} kg, and carbon_cap_kg is {rules.carbon_cap_kg:,.10g}")
        )
    served = {name for day in days for name in day.customers}
    return Evaluation(
        total_cost=math.fsum(parts.values()),
        **parts,
        **totals,
        charges=sum(event.charged_kwh > 0 for day in days for event in day.events),
        transport_carbon_kg=carbon_kg,
        depot_carbon_kg=depot_carbon_kg,
        vehicles=len(days),
        trips=sum(day.trips for day in days),
        open_depots=tuple(problem.depot_ids[depot] for depot in load_kg),
        open_chargers=tuple(name for name in fixed_cost_of if name in used),
        breaks=tuple(sorted({limit for limit, _ in violations})),
        violations=tuple(f"{sentence} ({limit})" for limit, sentence in violations),
        routes=days,
        trucks_held=Counter(route.type.id for route in routes),
        unserved=tuple((None, name) for name in problem.customer_ids if name not in served),
    )


def _plan_violations(
    problem: Problem, locations: Locations, days: Sequence[TruckDay], load_kg: dict[int, float]
) -> Iterator[Violation]:
    for depot, kg in load_kg.items():
        name, capacity_kg = problem.depot_ids[depot], locations.capacity_kg[depot]
        if not locations.allowed[depot]:
            yield "depot", f"Depot {name} has routes but is closed"
        if kg > capacity_kg + TOLERANCE:
            yield "depot", f"Depot {name} serves {kg:,.10g} kg, and its capacity is {capacity_kg:,.10g}"
    if (max_vehicles := problem.rules.max_vehicles) and len(days) > max_vehicles:
        yield "fleet", f"The plan has {len(days)} routes, and max_vehicles is {max_vehicles}"
    routes_of = Counter(day.vehicle for day in days)
    for kind in problem.vehicle_types:
        if kind.kind.count is not None and routes_of[kind.id] > kind.kind.count:
            yield "fleet", f"The plan has {routes_of[kind.id]} routes of '{kind.id}', whose count is {kind.kind.count}"
    visits = Counter(stop.customer for day in days for stop in day.stops)
    if missed := [name for name in problem.customer_ids if name not in visits]:
        yield "coverage", f"No route serves {name_some(missed)}"
    if repeated := [name for name, times in visits.items() if times > 1]:
        yield "coverage", f"More than one visit is paid to {name_some(repeated)}"
