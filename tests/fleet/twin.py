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
    "late_cost", "toll_cost",
)  # fmt: skip
ROUTE_TOTALS = (
    "driving_h", "distance_km", "energy_kwh", "fast_kwh", "charges", "transport_carbon_kg", "duty_h", "fuel_l", "trips",
)  # fmt: skip


def rows_of(table, **defaults):
    """A table's rows by id, with `defaults` for the columns that it lacks and for its blank cells."""
    rows = {}
    for index, name in enumerate(table.id if table else ()):
        cells = {column: values[index] for column, values in table._asdict().items() if values is not None}
        if (extra := cells.pop("extra", None)) is not None:
            cells |= {column: extra[column] for column in extra.dtype.names}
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
        self.standing_cost, self.owned = row.get("standing_cost", 0.0), row.get("owned", 0)
        self.start_h = _hours(row.get("shift_start", scenario.shift.start))
        self.end_h = _hours(row.get("shift_end", scenario.shift.end))
        self.start_h += 24 * (self.start_h + 24 < _hours(scenario.shift.end))
        self.end_h += 24 * (self.end_h <= self.start_h)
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
        self.rest_h = self.shift.break_min / 60
        self.trucks = {
            name: Truck(name, dict(row), instance, scenario)
            for name, row in (instance.vehicles or {"truck": {}}).items()
        }
        self.start_h, self.end_h = (
            min(t.start_h for t in self.trucks.values()),
            max(t.end_h for t in self.trucks.values()),
        )
        self.zones, self.tolls = rows_of(instance.zones), instance.tolls
        for name, charge in scenario.zone_charge:
            self.zones[name].charge = math.inf if charge == "banned" else charge
        self.depots = rows_of(
            instance.depots,
            handling_per_kg=self.costs.handling_per_kg,
            opens_h=-math.inf,
            closes_h=math.inf,
            reload_h=self.shift.reload_min / 60,
            charge_kw=0.0,
            must_open=False,
            zone=(),
        )
        self.customers = rows_of(
            instance.customers,
            **dict.fromkeys(["pallets", "pickup_kg", "pickup_pallets"], 0.0),
            **dict.fromkeys(["vehicles", "zone", "closed_h"], ()),
            release_h=-math.inf,
            late_cost_per_h=self.costs.late_per_h,
            skip_cost=self.costs.skip_per_order,
        )
        self.chargers = rows_of(instance.chargers, price_per_kwh=None, zone=())
        for index, site in enumerate([*self.depots.values(), *self.customers.values(), *self.chargers.values()]):
            site.index = index
        self.plans_charges = bool(self.chargers) or any(depot.charge_kw for depot in self.depots.values())
        self.plans_charges |= scenario.planned_charging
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
            customer.closed_h = [moved(*span) for span in customer.closed_h]
            if customer.release_h < self.start_h and customer.release_h + 24 <= self.end_h:
                customer.release_h += 24

    def may_serve(self, truck, customers):
        return all(truck.id in (self.customers[name].vehicles or [truck.id]) for name in customers)

    def hours_of(self, zone):
        """On several days around this one."""
        start, end = max(zone.start_h, 0), 24 if zone.end_h == math.inf else zone.end_h
        return [(start + day, end + day + 24 * (end <= start)) for day in (-48, -24, 0, 24, 48, 72)]

    def bans(self, truck, customer):
        zones = [self.zones[name] for name in customer.zone]
        zones = [zone for zone in zones if zone.charge == math.inf and truck.id in (zone.vehicles or [truck.id])]
        return [span for zone in zones for span in self.hours_of(zone)]

    def is_banned_all_day(self, truck, customers):
        return any(end - start >= 24 for name in customers for start, end in self.bans(truck, self.customers[name]))

    def service_start(self, truck, customer, arrival):
        """The first moment that is in a window, and not in a ban which it could wait out."""
        bans = [(start - 1e-6, end) for start, end in self.bans(truck, customer) if end - start < 24]
        closed, first = [*customer.closed_h, *bans], max(arrival, customer.earliest_h)
        moments = [first, *(end for _, end in closed if end > first)]
        return min(moment for moment in moments if not any(start + EPS < moment < end for start, end in closed))

    def loads_of(self, trip, delivered="demand_kg", collected="pickup_kg"):
        """On each arc."""
        return [
            sum(getattr(stop, delivered) for stop in trip[arc:]) + sum(getattr(stop, collected) for stop in trip[:arc])
            for arc in range(len(trip) + 1)
        ]

    def load_breaks(self, truck, trip):
        collects = [at for at, stop in enumerate(trip) if stop.pickup_kg or stop.pickup_pallets]
        delivers = [at for at, stop in enumerate(trip) if stop.demand_kg or stop.pallets]
        broken = {
            "payload": max(self.loads_of(trip)) > truck.max_load_kg + EPS,
            "pallets": max(self.loads_of(trip, "pallets", "pickup_pallets")) > truck.pallets + EPS,
            "pickups_last": self.scenario.pickups_last and any(a < b for a in collects for b in delivers),
        }
        return {limit for limit, is_broken in broken.items() if is_broken}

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

    def ready_h(self, truck, depot, trip):
        return max(truck.start_h, depot.opens_h, *(customer.release_h for customer in trip))

    def path_of(self, route):
        """For each visit and the return: (its site, the load on the way there).

        A break stays where the truck is, unless it names the customer at whose door it is taken.
        """
        depot, loads = self.depots[route.depot], [load for trip in self.trips_of(route) for load in self.loads_of(trip)]
        site, path = depot, []
        for visit in route.visits:
            if visit.kind != "break" or visit.site:
                site = (
                    (self.chargers if visit.kind == "charge" else self.customers)[visit.site] if visit.site else depot
                )
            path.append((site, loads.pop(0) if visit.kind in ("customer", "reload") else loads[0]))
        return [*path, (depot, loads[0])]

    def day_energy(self, clock, own_price=None):
        """(price, kg of carbon) of a kWh that starts to flow at `clock`."""
        price, carbon = self.costs.fast_charge_per_kwh, self.costs.fast_carbon_kg_per_kwh
        if self.tariff:
            period = max([0] + [p for p, start in enumerate(self.tariff.start_h) if start <= clock + EPS])
            price = self.tariff.price_per_kwh[period]
            if not math.isnan(self.tariff.carbon_kg_per_kwh[period]):
                carbon = self.tariff.carbon_kg_per_kwh[period]
        return price if own_price is None else own_price, self.costs.carbon_kg_per_kwh if carbon is None else carbon

    def charging_h(self, vehicle, site, site_kw, level, kwh):
        return kwh / min(vehicle.charge_kw, site_kw * vehicle.charge_efficiency)

    def day(self, route):
        truck, depot, trips = self.truck_of(route), self.depots[route.depot], self.trips_of(route)
        path, vehicle = self.path_of(route), truck.vehicle
        day = Day(route.depot, truck, route.customers, sum(c.demand_kg for trip in trips for c in trip))
        later_trips, here, rests, efficiency = iter(trips[1:]), depot, [], vehicle.charge_efficiency
        clock = self.ready_h(truck, depot, trips[0]) if route.start_h is None else route.start_h
        battery = math.nan if truck.burns_fuel else vehicle.battery_kwh
        day.events.append(Event("depart", depot.id, clock, clock, clock, 0.0, path[0][1], battery))
        inside = [(zone, clock, clock) for zone in depot.zone]  # each zone, from when and until when

        for position, (visit, (site, load)) in enumerate(zip([*route.visits, None], path, strict=True)):
            kind = visit.kind if visit else "return"
            if site is not here:
                arrival, used = truck.drive(here.index, site.index, clock, load)
                day.sums["driving_h"] += arrival - clock
                day.sums["distance_km"] += sum(km for _, km in truck.segments(here.index, site.index))
                day.sums["fuel_l" if truck.burns_fuel else "energy_kwh"] += used
                if self.tolls and self.tolls.toll is not None:
                    day.sums["toll_cost"] += self.tolls.toll[here.index, site.index]
                if self.tolls and self.tolls.zones is not None:
                    layer = list(self.trucks).index(truck.id) if len(self.tolls.zones) > 1 else 0
                    bits = int(self.tolls.zones[layer, here.index, site.index])
                    inside += [(zone, clock, arrival) for bit, zone in enumerate(self.zones) if bits & 2**bit]
                here, clock, battery = site, arrival, battery - used
            if battery < vehicle.reserve_kwh - 100 * EPS:  # the evaluator rounds synthetic arcs to a micrometre
                day.breaks.add("battery")

            arrival = start = flows = clock
            added, own_price = (visit and visit.charged_kwh) or 0.0, None
            if kind == "customer":
                start = self.service_start(truck, site, arrival)
                rests.append((arrival, start))
                if start > site.latest_h + EPS and site.late_cost_per_h is None:
                    day.breaks.add("window")
                elif start > site.latest_h + EPS:
                    day.sums["late_cost"] += site.late_cost_per_h * (start - site.latest_h)
                clock = start + site.service_h
                if added := self._charge_by_rule(truck, site, path[position + 1 :], clock, battery):
                    flows = clock + vehicle.charge_detour_min / 60
                    rests.append((clock, flows + self.charging_h(vehicle, site, math.inf, battery, added)))
                    clock = rests[-1][1]
            elif kind == "charge":
                start = flows = arrival + site.setup_h
                clock = start + self.charging_h(vehicle, site, site.power_kw, battery, added)
                own_price = site.price_per_kwh
                rests.append((arrival, clock))
            elif kind == "reload":
                charging_h = added and self.charging_h(vehicle, site, depot.charge_kw, battery, added)
                clock = max(arrival + max(depot.reload_h, charging_h), self.ready_h(truck, depot, next(later_trips)))
            elif kind == "break":
                clock = arrival + self.rest_h
                rests.append((arrival, clock))
            day.events.append(Event(kind, site.id, arrival, start, clock, added, load, battery))
            if kind != "break":
                inside += [(zone, start, start if kind == "customer" else clock) for zone in site.zone]

            if added:
                price, carbon = (rate / efficiency for rate in self.day_energy(flows, own_price))
                day.sums.update(
                    fast_kwh=added, charges=1, charging_cost=price * added, transport_carbon_kg=carbon * added
                )
                battery += added
                if not battery <= vehicle.charge_limit * vehicle.battery_kwh + EPS:
                    day.breaks.add("battery")

        day.sums.update(trips=len(trips), duty_h=clock - day.events[0].departure_h)
        self._check(day, trips, rests)
        self._pay_zones(day, inside)
        self._price(day)
        return day

    def _pay_zones(self, day, inside):
        for zone in [zone for zone in self.zones.values() if day.truck.id in (zone.vehicles or [day.truck.id])]:
            times = [(first + EPS, last + EPS) for name, first, last in inside if name == zone.id]
            if any(start <= last and first < end for start, end in self.hours_of(zone) for first, last in times):
                day.breaks |= {"zone"} if zone.charge == math.inf else set()
                day.sums["toll_cost"] += zone.charge if zone.charge < math.inf else 0.0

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
            "access": not self.may_serve(truck, day.customers) or self.is_banned_all_day(truck, day.customers),
            "fleet": truck.depot not in (None, day.depot),
            "trips": len(trips) > self.scenario.max_trips,
            "shift": left < self.ready_h(truck, depot, trips[0]) - EPS or back > min(truck.end_h, depot.closes_h) + EPS,
            "duty": back - left > (self.shift.max_duty_h or math.inf) + EPS,
            "break": longest_stretch > (self.shift.break_after_h or math.inf) + EPS,
        }
        day.breaks |= {limit for limit, is_broken in broken.items() if is_broken}
        day.breaks.update(*(self.load_breaks(truck, trip) for trip in trips))

    def _price(self, day):
        sums, costs = day.sums, self.costs
        night_kwh = (sums["energy_kwh"] - sums["fast_kwh"]) / day.truck.vehicle.charge_efficiency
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
        held = {truck: max(sum(day.truck is truck for day in days), truck.owned) for truck in self.trucks.values()}
        sums["standing_cost"] = sum(truck.standing_cost * count for truck, count in held.items())
        served = [name for day in days for name in day.customers]
        skipped = [c for c in self.customers.values() if c.id not in served and c.skip_cost is not None]
        sums["skip_cost"] = sum(customer.skip_cost for customer in skipped)
        cap_kg = math.inf if scenario.carbon_cap_kg is None else scenario.carbon_cap_kg
        broken = {
            "depot": any(self.is_closed(depot) or loads[depot.id] > depot.capacity_kg + EPS for depot in depots),
            "fleet": len(days) > (scenario.max_vehicles or math.inf)
            or any(sum(day.truck is truck for day in days) > truck.count for truck in self.trucks.values()),
            "coverage": sorted(served + [customer.id for customer in skipped]) != sorted(self.customers),
            "carbon": sums["transport_carbon_kg"] + sums["depot_carbon_kg"] > cap_kg + EPS,
        }
        breaks = {limit for limit, is_broken in broken.items() if is_broken}.union(*(day.breaks for day in days))
        return SimpleNamespace(
            **sums,
            total_cost=sum(value for name, value in sums.items() if name.endswith("_cost")),
            vehicles=len(days),
            skipped=tuple((None, customer.id) for customer in skipped),
            open_depots=tuple(depot.id for depot in depots),
            open_chargers=tuple(charger.id for charger in chargers),
            breaks=tuple(sorted(breaks)),
            routes=days,
        )

    def evaluate(self, plan):
        return self.total([self.day(route) for route in plan.routes if route.customers])
