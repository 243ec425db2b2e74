"""The model in plain Python, sharing no code with the kernels, with brute force and random small problems."""

import itertools
import math
import random
from dataclasses import dataclass, field

import numpy as np

from tdglrp import Plan, Problem, Route
from tdglrp.model.instance import Classical, Customers, Depots, Instance, Speeds
from tdglrp.roads.tables import constant_arcs, listed_arcs
from tdglrp.settings.fields import build
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Synthetic

EPS = 1e-9


@dataclass
class Trip:
    cost: float = 0.0
    load: float = 0.0
    hours: float = 0.0
    kwh: float = 0.0
    fast_kwh: float = 0.0
    arrivals: list = field(default_factory=list)
    breaks: set = field(default_factory=set)


class Reference:
    """Sites are numbered as in the product: the depots, then the customers."""

    def __init__(self, problem):
        self.instance, self.scenario = problem.instance, problem.scenario
        self.depots = len(self.instance.depots.id)
        self.places = list(zip(self.instance.lon.tolist(), self.instance.lat.tolist(), strict=True))
        self.starts = self.instance.speeds.start_h.tolist()
        self.speeds = (self.instance.speeds.speed_kmh / self.scenario.gamma).tolist()
        columns = self.instance.customers[3:7]
        self.demand, self.service, self.earliest, self.latest = (
            dict(enumerate(column.tolist(), self.depots)) for column in columns
        )

    def segments(self, a, b):
        """[(road class from 0, km)] in driving order."""
        roads = self.instance.roads
        if not isinstance(roads, Synthetic):
            arc = a * len(self.places) + b
            listed = range(roads.first_segment[arc], roads.first_segment[arc + 1])
            return [(int(roads.segment_class[k]), float(roads.segment_km[k])) for k in listed]
        (x1, y1), (x2, y2) = (map(math.radians, self.places[site]) for site in (a, b))
        chord = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
        left = roads.detour_factor * roads.earth_radius_km * math.asin(math.sqrt(min(abs(chord), 1)))
        if self.instance.coordinates == "plane":
            left = roads.detour_factor * math.dist(self.places[a], self.places[b]) / 2
        half = []
        for road_class, km in zip(roads.ladder_class, [*roads.ladder_km, math.inf], strict=True):
            if left > 0:
                half.append((road_class - 1, min(km, left)))
                left -= min(km, left)
        return half + half[::-1]

    def energy(self, km, speed, load):
        truck = self.scenario.vehicle
        mass, slope = truck.curb_weight_kg + load, math.radians(truck.gradient_deg)
        force = 0.5 * truck.drag_coefficient * truck.air_density_kg_m3 * truck.frontal_area_m2 * (speed / 3.6) ** 2
        force += mass * truck.gravity_m_s2 * (truck.rolling_friction * math.cos(slope) + math.sin(slope))
        force += mass * truck.rotating_mass_factor * truck.acceleration_m_s2
        return force * km / 3600 / truck.efficiency + truck.auxiliary_kw * km / speed

    def drive(self, a, b, clock, load):
        """(arrival, kWh)"""
        kwh = 0.0
        for road_class, km in self.segments(a, b):
            while km > 0:
                period = max([0] + [p for p, start in enumerate(self.starts) if start <= clock])
                end = self.starts[period + 1] if period + 1 < len(self.starts) else math.inf
                speed = self.speeds[period][road_class]
                step = min(km, (end - clock) * speed)
                clock = clock + step / speed if step == km else end
                kwh += self.energy(step, speed, load)
                km -= step
        return clock, kwh

    def worst(self, path, load):
        kwh = 0.0
        for a, b in itertools.pairwise(path):
            for road_class, km in self.segments(a, b):
                kwh += max(self.energy(km, speeds[road_class], load) for speeds in self.speeds)
            load -= self.demand.get(b, 0.0)
        return kwh

    def trip(self, depot, customers):
        """One route. Its cost leaves out the depot and its handling."""
        path = [depot, *customers, depot]
        trip = Trip(load=sum(self.demand[customer] for customer in customers))
        if classical := self.instance.classical:
            trip.cost = classical.route_cost + sum(
                self.instance.roads.length_km[arc] for arc in itertools.pairwise(path)
            )
            trip.breaks = {"payload"} if trip.load > classical.vehicle_capacity + EPS else set()
            return trip

        truck, costs = self.scenario.vehicle, self.scenario.costs
        clock, load, battery = _hours(self.scenario.shift.start), trip.load, truck.battery_kwh
        for leg, (a, b) in enumerate(itertools.pairwise(path)):
            if leg and self.drive(a, b, clock, load)[1] > battery + EPS:
                added = min(truck.battery_kwh, self.worst(path[leg:], load)) - battery
                if added > 0:
                    clock += truck.charge_detour_min / 60 + added / truck.charge_kw
                    battery += added
                    trip.fast_kwh += added
            arrival, kwh = self.drive(a, b, clock, load)
            trip.hours += arrival - clock
            trip.kwh += kwh
            trip.arrivals.append(arrival)
            clock, battery = arrival, battery - kwh
            if battery < -EPS:
                trip.breaks.add("battery")
            if b != depot:
                if clock > self.latest[b] + EPS:
                    trip.breaks.add("window")
                clock = max(clock, self.earliest[b]) + self.service[b]
                load -= self.demand[b]
        if clock > _hours(self.scenario.shift.end) + EPS:
            trip.breaks.add("shift")
        if trip.load > truck.payload_kg * truck.max_load_share + EPS:
            trip.breaks.add("payload")
        slow_kwh = trip.kwh - trip.fast_kwh
        fast_factor = costs.carbon_kg_per_kwh if costs.fast_carbon_kg_per_kwh is None else costs.fast_carbon_kg_per_kwh
        trip.cost = costs.vehicle_per_day + costs.driving_per_h * trip.hours
        trip.cost += costs.fast_charge_per_kwh * trip.fast_kwh + costs.night_charge_per_kwh * slow_kwh
        trip.cost += (
            self.scenario.carbon_price / 1000 * (costs.carbon_kg_per_kwh * slow_kwh + fast_factor * trip.fast_kwh)
        )
        return trip

    def total(self, trips):
        """(cost, broken limits) of [(depot, Trip)], apart from coverage."""
        depots, scenario = self.instance.depots, self.scenario
        cost = sum(trip.cost for _, trip in trips)
        breaks = set().union(*(trip.breaks for _, trip in trips))
        for depot, name in enumerate(depots.id):
            loads = [trip.load for at, trip in trips if at == depot]
            if loads or name in scenario.open:
                rate = depots.handling_per_kg[depot]
                cost += depots.fixed_cost[depot] + scenario.carbon_price / 1000 * depots.carbon_kg[depot]
                cost += sum(loads) * (scenario.costs.handling_per_kg if math.isnan(rate) else rate)
                closed = name not in scenario.open if scenario.closed == "rest" else name in scenario.closed
                if closed or sum(loads) > depots.capacity_kg[depot] + EPS:
                    breaks.add("depot")
        if scenario.max_vehicles and len(trips) > scenario.max_vehicles:
            breaks.add("fleet")
        return float(cost), breaks


def _hours(text):
    return sum(int(part) / 60**place for place, part in enumerate(text.split(":")))


def reference_cost(problem, plan):
    """(total cost, the set of broken limits)"""
    model, depots, customers = Reference(problem), problem.depot_ids, problem.customer_ids
    site = {name: index for index, name in enumerate(customers, len(depots))}
    trips = [
        (depots.index(route.depot), model.trip(depots.index(route.depot), [site[name] for name in route.customers]))
        for route in plan.routes
    ]
    cost, breaks = model.total(trips)
    if sorted(name for route in plan.routes for name in route.customers) != sorted(customers):
        breaks.add("coverage")
    return cost, breaks


def _partitions(items):
    if not items:
        yield []
        return
    for rest in _partitions(items[1:]):
        yield [items[:1], *rest]
        for index, block in enumerate(rest):
            yield [*rest[:index], items[:1] + block, *rest[index + 1 :]]


def brute_force(problem):
    """(cost, plan) of the optimum from trying every plan, or (inf, None). Takes seconds at 7 customers."""
    model, ids = Reference(problem), problem.instance.site_ids
    customers = tuple(model.demand)
    options = {}  # for each set of customers, its best feasible order from each depot
    for size in range(1, len(customers) + 1):
        for block in itertools.combinations(customers, size):
            options[block] = []
            for depot in range(model.depots):
                if "payload" in model.trip(depot, block).breaks:
                    break
                trips = [(model.trip(depot, order), order) for order in itertools.permutations(block)]
                if feasible := [pair for pair in trips if not pair[0].breaks]:
                    options[block].append((depot, *min(feasible, key=lambda pair: pair[0].cost)))
    best_cost, best_plan = math.inf, None
    for blocks in _partitions(customers):
        for choice in itertools.product(*(options[block] for block in blocks)):
            cost, breaks = model.total([(depot, trip) for depot, trip, _ in choice])
            if not breaks and cost < best_cost:
                routes = (Route(ids[depot], [ids[site] for site in order]) for depot, _, order in choice)
                best_cost, best_plan = cost, Plan(routes)
    return best_cost, best_plan


def random_problem(seed, customers=5, depots=2, kind=None):
    """A small problem that tends to need charging, has windows and tight depots, and is sometimes infeasible.

    `kind` is "synthetic", "listed" (asymmetric arcs that ignore the triangle inequality) or "classical".
    """
    rng = random.Random(seed)
    kind = kind or rng.choice(["synthetic", "synthetic", "listed", "classical"])
    sites = depots + customers

    def draw(count, low, high):
        return np.array([round(rng.uniform(low, high), 3) for _ in range(count)])

    lon, lat = draw(sites, 116.2, 116.55), draw(sites, 39.8, 40.05)
    demand = draw(customers, 100, 1100) * [rng.random() > 0.1 for _ in range(customers)]
    opens = draw(customers, 6, 11)
    earliest = np.where(draw(customers, 0, 1) < 0.3, opens, -np.inf)
    latest = np.where(draw(customers, 0, 1) < 0.3, opens + draw(customers, 1, 3), np.inf)
    capacity = np.round(draw(depots, 1.05, 2.2) * demand.sum() / min(depots, 2))
    handling = np.where(draw(depots, 0, 1) < 0.3, draw(depots, 0, 0.4), np.nan)
    carbon, service = draw(depots, 0, 250), draw(customers, 0, 0.5)
    starts = np.cumsum([6.0, *draw(rng.randint(0, 7), 0.2, 1.5)])
    speeds = Speeds(starts, np.array([draw(6, 0.5, 1.2) * [90, 65, 50, 40, 32, 24] for _ in starts]))

    roads, classical = Synthetic(), None
    if kind == "listed":
        counts = [0 if a == b else rng.randint(1, 4) for a in range(sites) for b in range(sites)]
        road_class = np.array([rng.randrange(6) for _ in range(sum(counts))])
        roads = listed_arcs(sites, np.cumsum([0, *counts]), draw(sum(counts), 0, 13), road_class)
    elif kind == "classical":
        roads = constant_arcs(np.ceil(1000 * np.hypot(lon - lon[:, None], lat - lat[:, None])))
        classical = Classical(2400.0, rng.choice([0.0, 100.0]))
        handling, carbon, service = 0 * capacity, 0 * capacity, 0 * demand
        earliest, latest = np.full(customers, -np.inf), np.full(customers, np.inf)

    depot_ids = tuple(f"D{number + 1}" for number in range(depots))
    customer_ids = tuple(f"C{number + 1}" for number in range(customers))
    instance = Instance(
        f"random-{seed}",
        Depots(depot_ids, lon[:depots], lat[:depots], capacity, draw(depots, 0, 900), carbon, handling),
        Customers(customer_ids, lon[depots:], lat[depots:], demand, service, earliest, latest),
        speeds,
        roads,
        "plane" if classical else "wgs84",
        classical,
    )
    settings = {
        "carbon_price": rng.choice([0, 50, 5000]),
        "gamma": rng.choice([0.8, 1.0, 1.6]),
        "vehicle.battery_kwh": rng.choice([55, 75, 105]),
        "vehicle.gradient_deg": rng.choice([0, 0, 0.5]),
        "vehicle.acceleration_m_s2": rng.choice([0, 0, 0.05]),
        "costs.vehicle_per_day": rng.choice([200, 200, 10]),
        "costs.fast_charge_per_kwh": rng.choice([1.6, 1.6, 0.3]),
        "costs.fast_carbon_kg_per_kwh": rng.choice([None, None, 0.2, 0.9]),
        "shift.end": rng.choice(["16:00", "13:30"]),
        "max_vehicles": rng.choice([None, None, math.ceil(demand.sum() / 2400) + 1]),
        "open": [depot_ids[0]] if rng.random() < 0.2 else [],
        "closed": [depot_ids[-1]] if depots > 2 and rng.random() < 0.3 else [],
    }
    return Problem(instance, build(Scenario, settings))


def random_plan(problem, seed):
    """Every customer once, with no regard for any limit."""
    rng = random.Random(seed)
    left, routes = rng.sample(problem.customer_ids, len(problem.customer_ids)), []
    while left:
        size = rng.randint(1, 6)
        routes.append(Route(rng.choice(problem.depot_ids), left[:size]))
        left = left[size:]
    return Plan(routes)
