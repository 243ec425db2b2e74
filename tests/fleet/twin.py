"""One day of the fleet model in plain Python. It shares roads and energy with `reference`, and no kernel."""

import functools
import itertools
import math
from collections import Counter, namedtuple
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

from tdglrp.settings.vehicle import VEHICLES
from tests.reference import EPS, Reference, _hours

Event = namedtuple("Event", "kind site arrival_h start_h departure_h charged_kwh load_kg battery_kwh")
ROUTE_COSTS = (
    "vehicle_cost", "driving_cost", "charging_cost", "transport_carbon_cost", "duty_cost", "distance_cost", "fuel_cost",
)  # fmt: skip
ROUTE_TOTALS = (
    "driving_h", "distance_km", "energy_kwh", "fast_kwh", "charges", "transport_carbon_kg", "duty_h", "fuel_l", "trips",
)  # fmt: skip


def rows_of(table, **defaults):
    """A table's rows by id, with `defaults` for the columns that it lacks and for its blank cells."""
    rows = {}
    for index, name in enumerate(table.id if table else ()):
        cells = {column: values[index] for column, values in table._asdict().items() if values is not None}
        cells = {column: cell.item() if hasattr(cell, "item") else cell for column, cell in cells.items()}
        rows[name] = SimpleNamespace(**defaults | {column: cell for column, cell in cells.items() if cell == cell})
    return rows


class Truck(Reference):
    """A kind of truck on its roads. For one that burns fuel, `energy` is in litres."""

    def __init__(self, name, row, instance, scenario):
        row = row | {column: cell for kind, column, cell in scenario.fleet if kind == name}
        row = {column: cell for column, cell in row.items() if cell is not None}
        vehicle = scenario.vehicle
        if "preset" in row:
            vehicle = replace(
                VEHICLES[row["preset"]], charge_limit=vehicle.charge_limit, reserve_kwh=vehicle.reserve_kwh
            )
        if "payload_kg" in row:
            vehicle = replace(vehicle, max_load_share=1.0)
        self.vehicle = replace(vehicle, **{column: row[column] for column in vars(vehicle) if column in row})
        self.id, self.depot, self.count = name, row.get("depot"), row.get("count", math.inf)
        self.max_load_kg = self.vehicle.payload_kg * self.vehicle.max_load_share
        self.pallets = row.get("pallets", math.inf)
        self.fixed_cost = row.get("fixed_cost", scenario.costs.vehicle_per_day)
        self.cost_per_km = row.get("cost_per_km", 0.0)
        self.burns_fuel = "litres_per_km" in row
        rate = "litres_per_km" if self.burns_fuel else "kwh_per_km"
        self.empty, self.full = row.get(rate), row.get(f"{rate}_full", row.get(rate))
        roads = (instance.vehicle_roads or {}).get(name, instance.roads)
        super().__init__(
            SimpleNamespace(instance=replace(instance, roads=roads), scenario=replace(scenario, vehicle=self.vehicle))
        )
        self.segments, self.drive = functools.cache(self.segments), functools.cache(self.drive)

    def energy(self, km, speed, load):
        if self.empty is None:
            return super().energy(km, speed, load)
        return km * (self.empty + (self.full - self.empty) * load / self.vehicle.payload_kg)


@dataclass
class Day:
    """One truck's day. `sums` holds its share of ROUTE_COSTS and ROUTE_TOTALS."""

    depot: str
    truck: Truck
    customers: tuple
    load_kg: float
    events: list = field(default_factory=list)
    breaks: set = field(default_factory=set)
    sums: Counter = field(default_factory=Counter)

    @property
    def cost(self):
        return sum(self.sums[part] for part in ROUTE_COSTS)

    @property
    def chargers(self):
        return {event.site for event in self.events if event.kind == "charge"}


class Twin:
    def __init__(self, problem):
        instance, scenario = problem.instance, problem.scenario
        self.scenario, self.shift, self.costs, self.tariff = scenario, scenario.shift, scenario.costs, instance.tariff
        self.start_h, self.end_h = _hours(self.shift.start), _hours(self.shift.end)
        self.rest_h = self.shift.break_min / 60
        self.trucks = {
            name: Truck(name, dict(row), instance, scenario)
            for name, row in (instance.vehicles or {"truck": {}}).items()
        }
        self.depots = rows_of(
            instance.depots,
            handling_per_kg=self.costs.handling_per_kg,
            opens_h=-math.inf,
            closes_h=math.inf,
            reload_h=self.shift.reload_min / 60,
            charge_kw=0.0,
            must_open=False,
        )
        self.customers = rows_of(instance.customers, pallets=0.0, vehicles=(), release_h=-math.inf)
        self.chargers = rows_of(instance.chargers, price_per_kwh=None)
        for index, site in enumerate([*self.depots.values(), *self.customers.values(), *self.chargers.values()]):
            site.index = index
        self.plans_charges = bool(self.chargers) or any(depot.charge_kw for depot in self.depots.values())
        if self.end_h > 24:
            self._move_into_the_night()

    def _move_into_the_night(self):
        def moved(opens, closes):
            if closes < opens:
                return opens, closes + 24
            return (opens + 24, closes + 24) if closes < self.start_h else (opens, closes)

        for depot in self.depots.values():
            depot.opens_h, depot.closes_h = moved(depot.opens_h, depot.closes_h)
        for customer in self.customers.values():
            customer.earliest_h, customer.latest_h = moved(customer.earliest_h, customer.latest_h)
            if customer.release_h < self.start_h and customer.release_h + 24 <= self.end_h:
                customer.release_h += 24

    def may_serve(self, truck, customers):
        return all(truck.id in (self.customers[name].vehicles or [truck.id]) for name in customers)

    def truck_of(self, route):
        if route.vehicle is not None:
            return self.trucks[route.vehicle]
        trucks = list(self.trucks.values())
        allowed = (t for t in trucks if self.may_serve(t, route.customers) and t.depot in (None, route.depot))
        return next(allowed, trucks[0])

    def trips_of(self, route):
        trips = [[]]
        for visit in route.visits:
            if visit.kind == "reload":
                trips.append([])
            elif visit.kind == "customer":
                trips[-1].append(self.customers[visit.site])
        return trips

    def ready_h(self, depot, trip):
        return max(self.start_h, depot.opens_h, *(customer.release_h for customer in trip))

    def path_of(self, route):
        """For each visit and the return: (its site, the load on the way there). A break stays where the truck is."""
        depot, trips = self.depots[route.depot], iter(self.trips_of(route))
        on_board, site, path = next(trips), depot, []
        for visit in route.visits:
            if visit.kind != "break":
                site = {"customer": self.customers, "charge": self.chargers}.get(visit.kind, {"": depot})[visit.site]
            path.append((site, sum(customer.demand_kg for customer in on_board)))
            on_board = next(trips) if visit.kind == "reload" else on_board[visit.kind == "customer" :]
        return [*path, (depot, 0.0)]

    def day_energy(self, clock, own_price=None):
        """(price, kg of carbon) of a kWh that starts to flow at `clock`."""
        price, carbon = self.costs.fast_charge_per_kwh, self.costs.fast_carbon_kg_per_kwh
        if self.tariff:
            period = max([0] + [p for p, start in enumerate(self.tariff.start_h) if start <= clock + EPS])
            price = self.tariff.price_per_kwh[period]
            if not math.isnan(self.tariff.carbon_kg_per_kwh[period]):
                carbon = self.tariff.carbon_kg_per_kwh[period]
        return price if own_price is None else own_price, self.costs.carbon_kg_per_kwh if carbon is None else carbon

    def day(self, route):
        truck, depot, trips = self.truck_of(route), self.depots[route.depot], self.trips_of(route)
        path, vehicle = self.path_of(route), truck.vehicle
        day = Day(route.depot, truck, route.customers, sum(c.demand_kg for trip in trips for c in trip))
        later_trips, here, rests = iter(trips[1:]), depot, []
        clock = self.ready_h(depot, trips[0]) if route.start_h is None else route.start_h
        battery = math.nan if truck.burns_fuel else vehicle.battery_kwh
        day.events.append(Event("depart", depot.id, clock, clock, clock, 0.0, path[0][1], battery))

        for position, (visit, (site, load)) in enumerate(zip([*route.visits, None], path, strict=True)):
            kind = visit.kind if visit else "return"
            if site is not here:
                arrival, used = truck.drive(here.index, site.index, clock, load)
                day.sums["driving_h"] += arrival - clock
                day.sums["distance_km"] += sum(km for _, km in truck.segments(here.index, site.index))
                day.sums["fuel_l" if truck.burns_fuel else "energy_kwh"] += used
                here, clock, battery = site, arrival, battery - used
            if battery < vehicle.reserve_kwh - EPS:
                day.breaks.add("battery")

            arrival = start = flows = clock
            added, own_price = (visit and visit.charged_kwh) or 0.0, None
            if kind == "customer":
                start = max(arrival, site.earliest_h)
                rests.append((arrival, start))
                if start > site.latest_h + EPS:
                    day.breaks.add("window")
                clock = start + site.service_h
                if added := self._charge_by_rule(truck, site, path[position + 1 :], clock, battery):
                    flows = clock + vehicle.charge_detour_min / 60
                    rests.append((clock, flows + added / vehicle.charge_kw))
                    clock = rests[-1][1]
            elif kind == "charge":
                start = flows = arrival + site.setup_h
                clock, own_price = start + added / min(vehicle.charge_kw, site.power_kw), site.price_per_kwh
                rests.append((arrival, clock))
            elif kind == "reload":
                charging_h = added and added / min(vehicle.charge_kw, depot.charge_kw)
                clock = max(arrival + max(depot.reload_h, charging_h), self.ready_h(depot, next(later_trips)))
            elif kind == "break":
                clock = arrival + self.rest_h
                rests.append((arrival, clock))
            day.events.append(Event(kind, site.id, arrival, start, clock, added, load, battery))

            if added:
                price, carbon = self.day_energy(flows, own_price)
                day.sums.update(
                    fast_kwh=added, charges=1, charging_cost=price * added, transport_carbon_kg=carbon * added
                )
                battery += added
                if not battery <= vehicle.charge_limit * vehicle.battery_kwh + EPS:
                    day.breaks.add("battery")

        day.sums.update(trips=len(trips), duty_h=clock - day.events[0].departure_h)
        self._check(day, trips, rests)
        self._price(day)
        return day

    def _charge_by_rule(self, truck, here, path, clock, battery):
        """What the paper's rule adds when a service ends, where the plan has no say in charging."""
        if self.plans_charges or truck.burns_fuel:
            return 0.0
        vehicle, places = truck.vehicle, [here, *(site for site, _ in path)]
        legs = [
            (a.index, b.index, load)
            for (a, b), (_, load) in zip(itertools.pairwise(places), path, strict=True)
            if a is not b
        ]
        a, b, load = legs[0]
        if truck.drive(a, b, clock, load)[1] <= battery - vehicle.reserve_kwh + EPS:
            return 0.0
        worst = sum(truck.worst([a, b], load) for a, b, load in legs)
        return max(0.0, min(vehicle.charge_limit * vehicle.battery_kwh, worst + vehicle.reserve_kwh) - battery)

    def _check(self, day, trips, rests):
        truck, depot = day.truck, self.depots[day.depot]
        left, back = day.events[0].departure_h, day.events[-1].arrival_h
        marks = [left, *(clock for rest in rests if rest[1] - rest[0] >= self.rest_h - EPS for clock in rest), back]
        longest_stretch = max(end - start for start, end in zip(marks[::2], marks[1::2], strict=True))
        broken = {
            "payload": any(sum(c.demand_kg for c in trip) > truck.max_load_kg + EPS for trip in trips),
            "pallets": any(sum(c.pallets for c in trip) > truck.pallets + EPS for trip in trips),
            "access": not self.may_serve(truck, day.customers),
            "fleet": truck.depot not in (None, day.depot),
            "trips": len(trips) > self.scenario.max_trips,
            "shift": left < self.ready_h(depot, trips[0]) - EPS or back > min(self.end_h, depot.closes_h) + EPS,
            "duty": back - left > (self.shift.max_duty_h or math.inf) + EPS,
            "break": longest_stretch > (self.shift.break_after_h or math.inf) + EPS,
        }
        day.breaks |= {limit for limit, is_broken in broken.items() if is_broken}

    def _price(self, day):
        sums, costs = day.sums, self.costs
        night_kwh = sums["energy_kwh"] - sums["fast_kwh"]
        sums["transport_carbon_kg"] += costs.carbon_kg_per_kwh * night_kwh + costs.fuel_carbon_kg_per_l * sums["fuel_l"]
        sums.update(
            vehicle_cost=day.truck.fixed_cost,
            driving_cost=costs.driving_per_h * sums["driving_h"],
            charging_cost=costs.night_charge_per_kwh * night_kwh,
            transport_carbon_cost=self.scenario.carbon_price / 1000 * sums["transport_carbon_kg"],
            duty_cost=costs.duty_per_h * sums["duty_h"],
            distance_cost=day.truck.cost_per_km * sums["distance_km"],
            fuel_cost=costs.fuel_per_l * sums["fuel_l"],
        )

    def is_closed(self, depot):
        if self.scenario.closed == "rest":
            return depot.id not in self.scenario.open and not depot.must_open
        return depot.id in self.scenario.closed

    def total(self, days):
        """The numbers of an `Evaluation`, under its names, with these trucks' days as `routes`."""
        scenario, loads = self.scenario, Counter()
        for day in days:
            loads[day.depot] += day.load_kg
        depots = [d for d in self.depots.values() if d.id in loads or d.id in scenario.open or d.must_open]
        chargers = [c for c in self.chargers.values() if any(c.id in day.chargers for day in days)]
        sums = {name: sum(day.sums[name] for day in days) for name in ROUTE_COSTS + ROUTE_TOTALS}
        sums["depot_carbon_kg"] = sum(depot.carbon_kg for depot in depots)
        sums["depot_carbon_cost"] = scenario.carbon_price / 1000 * sums["depot_carbon_kg"]
        sums["depot_fixed_cost"] = sum(depot.fixed_cost for depot in depots)
        sums["handling_cost"] = sum(depot.handling_per_kg * loads[depot.id] for depot in depots)
        sums["charger_fixed_cost"] = sum(charger.fixed_cost for charger in chargers)
        cap_kg = math.inf if scenario.carbon_cap_kg is None else scenario.carbon_cap_kg
        broken = {
            "depot": any(self.is_closed(depot) or loads[depot.id] > depot.capacity_kg + EPS for depot in depots),
            "fleet": len(days) > (scenario.max_vehicles or math.inf)
            or any(sum(day.truck is truck for day in days) > truck.count for truck in self.trucks.values()),
            "coverage": sorted(name for day in days for name in day.customers) != sorted(self.customers),
            "carbon": sums["transport_carbon_kg"] + sums["depot_carbon_kg"] > cap_kg + EPS,
        }
        breaks = {limit for limit, is_broken in broken.items() if is_broken}.union(*(day.breaks for day in days))
        return SimpleNamespace(
            **sums,
            total_cost=sum(value for name, value in sums.items() if name.endswith("_cost")),
            vehicles=len(days),
            open_depots=tuple(depot.id for depot in depots),
            open_chargers=tuple(charger.id for charger in chargers),
            breaks=tuple(sorted(breaks)),
            routes=days,
        )

    def evaluate(self, plan):
        return self.total([self.day(route) for route in plan.routes if route.customers])
