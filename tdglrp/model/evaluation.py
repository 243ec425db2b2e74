"""What a plan costs, when its trucks are where, and which limits it breaks."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tdglrp.model import route as kernel
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.model.route import TOLERANCE
from tdglrp.model.tables import carbon_kg_per_kwh
from tdglrp.settings.fields import clock_text

COST_PARTS = (
    "depot_fixed_cost",
    "handling_cost",
    "depot_carbon_cost",
    "vehicle_cost",
    "driving_cost",
    "charging_cost",
    "transport_carbon_cost",
)
NAMES_SHOWN = 5

Violations = Iterator[tuple[str, str]]  # a limit's name, and a sentence on how it is broken


@dataclass(frozen=True)
class Stop:
    """A visit to a customer. Hours are clock hours; load and battery are those on arrival.

    The departure comes after any charge. In a classical instance, times and battery are NaN.
    """

    customer: str
    arrival_h: float
    departure_h: float
    load_kg: float
    battery_kwh: float
    charged_kwh: float


@dataclass(frozen=True)
class Event:
    """A row of a truck's timetable. Load and battery are those on arrival, and a truck that burns fuel has NaN.

    `kind` is depart, customer, charge, reload, break or return. `start_h` is when the service, the flow of energy, the
    loading or the break starts.
    """

    kind: str
    site: str
    arrival_h: float
    start_h: float
    departure_h: float
    charged_kwh: float
    load_kg: float
    battery_kwh: float


@dataclass(frozen=True)
class TruckDay:
    """A route with its totals and timetable."""

    depot: str
    stops: tuple[Stop, ...]
    load_kg: float
    distance_km: float
    driving_h: float
    energy_kwh: float
    fast_kwh: float
    start_h: float
    return_h: float
    return_battery_kwh: float
    name: str = ""  # as the user's plan calls it
    vehicle: str | None = None  # the kind, where there is a vehicles table
    day: str | None = None
    trips: int = 1
    duty_h: float = math.nan
    fuel_l: float = 0.0
    events: tuple[Event, ...] = field(default=(), repr=False)

    @property
    def customers(self) -> tuple[str, ...]:
        return tuple(stop.customer for stop in self.stops)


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

    @property
    def feasible(self) -> bool:
        return not self.breaks


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Price a plan exactly. One that breaks a limit is still priced to its end."""
    instance, scenario = problem.instance, problem.scenario
    driving, locations = problem.tables
    days: list[TruckDay] = []
    violations: list[tuple[str, str]] = []
    depot_loads: dict[int, list[float]] = {int(depot): [] for depot in np.flatnonzero(locations.forced)}
    for number, (route, sites) in enumerate(zip(plan.routes, problem.site_routes(plan), strict=True), 1):
        if route.customers:
            days.append(_truck_day(problem, sites))
            depot_loads.setdefault(sites[0], []).append(days[-1].load_kg)
            violations += _route_violations(problem, days[-1], sites, f"Route {route.name or number}")
    load_kg = {depot: math.fsum(depot_loads[depot]) for depot in sorted(depot_loads)}
    violations += _plan_violations(problem, days, load_kg)

    distance_km, driving_h, energy_kwh, fast_kwh = (
        math.fsum(getattr(day, total) for day in days)
        for total in ("distance_km", "driving_h", "energy_kwh", "fast_kwh")
    )
    costs, price_per_kg = scenario.costs, scenario.carbon_price / 1000
    night_kg, fast_kg = carbon_kg_per_kwh(scenario)
    transport_carbon_kg = night_kg * (energy_kwh - fast_kwh) + fast_kg * fast_kwh
    depot_carbon_kg = math.fsum(instance.depots.carbon_kg[depot] for depot in load_kg)
    parts = {
        "depot_fixed_cost": math.fsum(instance.depots.fixed_cost[depot] for depot in load_kg),
        "handling_cost": math.fsum(locations.handling_per_kg[depot] * kg for depot, kg in load_kg.items()),
        "depot_carbon_cost": price_per_kg * depot_carbon_kg,
        "vehicle_cost": driving.prices.per_route * len(days),
        "driving_cost": costs.driving_per_h * driving_h if driving.timed else distance_km,
        "charging_cost": costs.fast_charge_per_kwh * fast_kwh + costs.night_charge_per_kwh * (energy_kwh - fast_kwh),
        "transport_carbon_cost": price_per_kg * transport_carbon_kg,
    }
    return Evaluation(
        total_cost=math.fsum(parts.values()),
        **parts,
        driving_h=driving_h,
        distance_km=distance_km,
        energy_kwh=energy_kwh,
        fast_kwh=fast_kwh,
        charges=sum(stop.charged_kwh > 0 for day in days for stop in day.stops),
        transport_carbon_kg=transport_carbon_kg,
        depot_carbon_kg=depot_carbon_kg,
        vehicles=len(days),
        open_depots=tuple(problem.depot_ids[depot] for depot in load_kg),
        breaks=tuple(sorted({limit for limit, _ in violations})),
        violations=tuple(f"{sentence} ({limit})" for limit, sentence in violations),
        routes=tuple(days),
    )


def _truck_day(problem: Problem, sites: list[int]) -> TruckDay:
    driving, depots = problem.tables.driving, len(problem.depot_ids)
    closed_tour = np.array([*sites, sites[0]], kernel.SITE)
    timetable = np.full((len(closed_tour), kernel.TIMETABLE_COLUMNS), np.nan)
    day = kernel.price_route(driving, closed_tour, len(sites) - 1, timetable)
    if not driving.timed:
        timetable[:, kernel.LOAD_KG] = np.cumsum(driving.sites.demand_kg[closed_tour][::-1])[::-1]
        timetable[:, kernel.CHARGED_KWH] = 0.0
    first, *visits, last = timetable.tolist()
    return TruckDay(
        depot=problem.depot_ids[sites[0]],
        stops=tuple(
            Stop(problem.customer_ids[site - depots], *row[: kernel.DISTANCE_KM])
            for site, row in zip(sites[1:], visits, strict=True)
        ),
        load_kg=float(day.load_kg),
        distance_km=float(day.distance_km),
        driving_h=float(day.driving_h),
        energy_kwh=float(day.energy_kwh),
        fast_kwh=float(day.fast_kwh),
        start_h=first[kernel.DEPARTURE_H],
        return_h=last[kernel.ARRIVAL_H],
        return_battery_kwh=last[kernel.BATTERY_KWH],
    )


def _route_violations(problem: Problem, day: TruckDay, sites: list[int], route: str) -> Violations:
    truck, latest_h = problem.tables.driving.truck, problem.tables.driving.sites.latest_h
    if day.load_kg > truck.max_load_kg + TOLERANCE:
        yield "payload", f"{route} carries {day.load_kg:,.10g} kg, and a truck may carry {truck.max_load_kg:,.10g}"
    for site, stop in zip(sites[1:], day.stops, strict=True):
        if stop.arrival_h > latest_h[site] + TOLERANCE:
            arrival, latest = clock_text(stop.arrival_h), clock_text(latest_h[site])
            yield "window", f"{route} reaches {stop.customer} at {arrival}, after {latest}"
    arrivals = [*((stop.customer, stop.battery_kwh) for stop in day.stops), (day.depot, day.return_battery_kwh)]
    if flat := [name for name, battery_kwh in arrivals if battery_kwh < -TOLERANCE]:
        yield "battery", f"{route} runs out of energy on the way to {name_some(flat)}"
    if day.return_h > truck.end_h + TOLERANCE:
        yield "shift", f"{route} is back at {clock_text(day.return_h)}, after {clock_text(truck.end_h)}"


def _plan_violations(problem: Problem, days: list[TruckDay], load_kg: dict[int, float]) -> Violations:
    locations, max_vehicles = problem.tables.locations, problem.scenario.max_vehicles
    for depot, kg in load_kg.items():
        name, capacity_kg = problem.depot_ids[depot], locations.capacity_kg[depot]
        if not locations.allowed[depot]:
            yield "depot", f"Depot {name} has routes but is closed"
        if kg > capacity_kg + TOLERANCE:
            yield "depot", f"Depot {name} serves {kg:,.10g} kg, and its capacity is {capacity_kg:,.10g}"
    if max_vehicles and len(days) > max_vehicles:
        yield "fleet", f"The plan has {len(days)} routes, and max_vehicles is {max_vehicles}"
    visits = Counter(stop.customer for day in days for stop in day.stops)
    if missed := [name for name in problem.customer_ids if name not in visits]:
        yield "coverage", f"No route serves {name_some(missed)}"
    if repeated := [name for name, times in visits.items() if times > 1]:
        yield "coverage", f"More than one visit is paid to {name_some(repeated)}"


def name_some(names: list[str], separator: str = ", ") -> str:
    """The first few of `names`, and how many more there are."""
    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return separator.join(names[:NAMES_SHOWN]) + more
