"""The cheapest plan of a tiny fleet problem, by the twin.

Depots, kinds, orders and reloads are all tried, but for those whose floor shows that they cannot win. Up to two charges
and two breaks are tried in every place where they mend a route. Departures and amounts come from a few natural
candidates, so a solver may do a little better, and must not do worse.
"""

import functools
import itertools
import math
from dataclasses import replace

from tdglrp import Plan, Route
from tdglrp.model.plan import Visit
from tests.fleet.twin import Twin
from tests.reference import EPS, _partitions

MOST_CHARGES = MOST_BREAKS = 2
SPARE_KWH = 1e-7
RELOAD, BREAK = Visit(kind="reload"), Visit(kind="break")


def brute_force(problem, given=None):
    """(cost, plan), or (inf, None). With `given`, its routes keep their depots, kinds and order of customers."""
    return _Search(problem, keep_order=given is not None).best(given)


def cost_with_each(problem, depot_sets):
    """The least cost with exactly these depots open, for each set. They share one search's routes."""
    search = _Search(problem, keep_order=False)
    for depots in depot_sets:
        search.scenario = replace(problem.scenario, open=depots, closed="rest")
        yield search.best(None)[0]


def _with_visits(route, visits):
    return replace(route, customers=(), visits=tuple(visits))


def _spliced(route, start, end, visit):
    return _with_visits(route, [*route.visits[:start], visit, *route.visits[end:]])


class _Search(Twin):
    def __init__(self, problem, keep_order):
        super().__init__(problem)
        self.keep_order, self.period_starts = keep_order, problem.instance.speeds.start_h.tolist()
        self.leg_floor, self.orders, self.front = map(functools.cache, (self.leg_floor, self.orders, self.front))
        costs, per_kg = self.costs, self.scenario.carbon_price / 1000
        by_day = [
            self.day_energy(clock, own_price)
            for clock in (self.tariff.start_h if self.tariff else [0])
            for own_price in (None, *(charger.price_per_kwh for charger in self.chargers.values()))
        ]
        night = (costs.night_charge_per_kwh, costs.carbon_kg_per_kwh)
        self.least_per_kwh = min(price + per_kg * carbon for price, carbon in [night, *by_day])
        self.most_saved_per_kwh = night[0] + per_kg * night[1] - self.least_per_kwh
        self.per_litre = costs.fuel_per_l + per_kg * costs.fuel_carbon_kg_per_l

    def best(self, given):
        if given:
            options = [[(route.depot, self.truck_of(route), route.customers) for route in given.routes]]
        else:
            depots = [depot.id for depot in self.depots.values() if not self.is_closed(depot)]
            bases = [(d, truck) for d in depots for truck in self.trucks.values() if truck.depot in (None, d)]
            optional = [name for name, customer in self.customers.items() if customer.skip_cost is not None]
            options = [
                option
                for count in range(len(optional) + 1)
                for skipped in itertools.combinations(optional, count)
                for blocks in _partitions(tuple(name for name in self.customers if name not in skipped))
                if len(blocks) <= (self.scenario.max_vehicles or math.inf)
                for option in itertools.product(
                    *([(*base, block) for base in bases if self.orders(*base, block)] for block in blocks)
                )
            ]
        best_cost, best_plan = math.inf, None
        for floor, option in sorted(((self.plan_floor(option), option) for option in options), key=lambda o: o[0]):
            if floor >= best_cost:
                break
            if not all(self.front(*part) for part in sorted(option, key=lambda part: len(part[2]))):
                continue
            for choice in itertools.product(*(self.front(*part) for part in option)):
                total = self.total([day for _, day in choice])
                if not total.breaks and total.total_cost < best_cost:
                    best_cost, best_plan = total.total_cost, Plan(route for route, _ in choice)
        return best_cost, best_plan

    def plan_floor(self, option):
        trucks, loads = [truck for _, truck, _ in option], {}
        if any(trucks.count(truck) > truck.count for truck in trucks) or not all(self.orders(*p) for p in option):
            return math.inf
        for depot, _, block in option:
            loads[depot] = loads.get(depot, 0.0) + sum(self.customers[name].demand_kg for name in block)
        served = {name for *_, block in option for name in block}
        floor = sum(self.orders(*part)[0][0] for part in option)
        floor += sum(customer.skip_cost or 0.0 for name, customer in self.customers.items() if name not in served)
        for depot in self.depots.values():
            if loads.get(depot.id, 0.0) > depot.capacity_kg + EPS:
                return math.inf
            if depot.id in loads or depot.must_open or depot.id in self.scenario.open:
                floor += depot.fixed_cost + self.scenario.carbon_price / 1000 * depot.carbon_kg
                floor += depot.handling_per_kg * loads.get(depot.id, 0.0)
        return floor

    def leg_floor(self, truck, a, b, load):
        per_h = self.costs.driving_per_h + self.costs.duty_per_h
        per_unit = self.per_litre if truck.burns_fuel else self.least_per_kwh
        return sum(
            truck.cost_per_km * km
            + min(per_h * km / kmh[road] + per_unit * truck.energy(km, kmh[road], load) for kmh in truck.speeds)
            for road, km in truck.segments(a, b)
        )

    def orders(self, depot, truck, block):
        """[(floor, trips)] of every order and cut into trips that the truck can carry, the lowest floor first."""
        if not self.may_serve(truck, block):
            return []
        home, found = self.depots[depot], []

        @functools.cache
        def trip_floor(trip):
            stops = [self.customers[name] for name in trip]
            if self.load_breaks(truck, stops):
                return math.inf
            legs = zip(itertools.pairwise([home, *stops, home]), self.loads_of(stops), strict=True)
            service_cost = self.costs.duty_per_h * sum(stop.service_h for stop in stops)
            return service_cost + sum(self.leg_floor(truck, a.index, b.index, load) for (a, b), load in legs)

        for order in [block] if self.keep_order else itertools.permutations(block):
            for reloads in range(min(self.scenario.max_trips, len(block))):
                for cuts in itertools.combinations(range(1, len(block)), reloads):
                    trips = [order[a:b] for a, b in itertools.pairwise([0, *cuts, len(block)])]
                    floor = truck.fixed_cost + self.costs.duty_per_h * home.reload_h * reloads
                    if (floor := floor + sum(map(trip_floor, trips))) < math.inf:
                        found.append((floor, trips))
        return sorted(found)

    def front(self, depot, truck, block):
        """[(route, day)]: the cheapest way to serve these customers, for each set of candidate chargers."""
        cheapest = {}

        def to_beat(built=frozenset()):
            return min((day.cost for used, (_, day) in cheapest.items() if used <= built), default=math.inf)

        for floor, trips in self.orders(depot, truck, block):
            if floor >= to_beat():
                break
            visits = [visit for trip in trips for visit in (RELOAD, *map(Visit, trip))][1:]
            bare = Route(depot, vehicle=truck.id, visits=visits)
            ready_h = self.ready_h(truck, self.depots[depot], self.trips_of(bare)[0])
            zones_end = [end for zone in self.zones.values() for _, end in self.hours_of(zone) if end < self.end_h]
            later = [
                start for start in sorted(self.period_starts + zones_end) if start > ready_h and self.shift.flexible
            ]
            for start_h in (ready_h, *later):
                route = replace(bare, start_h=start_h)
                if (day := self.day(route)).breaks & {"window", "shift"}:
                    break
                for mended, its_day in self.mended(route, day, to_beat):
                    built = frozenset(name for name in its_day.chargers if self.chargers[name].fixed_cost)
                    if its_day.cost < to_beat(built):
                        cheapest[built] = mended, its_day
        return list(cheapest.values())

    def mended(self, route, day, to_beat, may_delay=True):
        """The feasible routes that come of this one by charges, then breaks and a later start."""
        if day.breaks - {"battery", "break", "duty"}:
            return
        if not day.breaks:
            yield route, day
        may_save = self.costs.duty_per_h * self.idle_h(day) * self.shift.flexible
        may_save += self.most_saved_per_kwh * MOST_CHARGES * day.truck.vehicle.battery_kwh * self.plans_charges
        if day.cost - may_save >= to_beat():
            return
        kinds = [visit.kind for visit in route.visits]
        variants = []
        if self.plans_charges and not day.truck.burns_fuel and may_delay and "break" not in kinds:
            may_pay = self.most_saved_per_kwh and not day.sums["charges"]
            if ("battery" in day.breaks or may_pay) and day.sums["charges"] < MOST_CHARGES:
                variants += self.with_a_charge(route, day)
        if "battery" not in day.breaks:
            if "break" in day.breaks and kinds.count("break") < MOST_BREAKS:
                first = len(kinds) - kinds[::-1].index("break") if "break" in kinds else 0
                variants += [
                    _spliced(route, gap, gap, BREAK)
                    for gap in range(first + 1, len(kinds) + 1)
                    if day.events[gap].departure_h - day.events[first].departure_h <= self.shift.break_after_h
                    or any(event.start_h - event.arrival_h >= self.rest_h for event in day.events[first : gap + 1])
                    or any(event.kind == "charge" for event in day.events[first : gap + 1])
                ]
            if self.shift.flexible and may_delay and (delay_h := self.idle_h(day)) > EPS:
                later = replace(route, start_h=route.start_h + delay_h)
                yield from self.mended(later, self.day(later), to_beat, may_delay=False)
        for variant in variants:
            yield from self.mended(variant, self.day(variant), to_beat, may_delay)

    def idle_h(self, day):
        """How much waiting a later start would save, were speeds constant, before a window closes."""
        waited_h, most_h = 0.0, math.inf
        for event in day.events:
            if event.kind == "customer":
                waited_h += event.start_h - event.arrival_h
                most_h = min(most_h, waited_h + self.customers[event.site].latest_h - event.start_h)
        return min(waited_h, most_h)

    def with_a_charge(self, route, day):
        """One more charge, after the last one and before the battery is flat: just enough, or as much as fits."""
        vehicle = day.truck.vehicle
        last = max((gap for gap, event in enumerate(day.events) if event.charged_kwh), default=0)
        for gap in range(last, len(route.visits) + 1):
            if day.events[gap].battery_kwh < vehicle.reserve_kwh - EPS:
                break
            places = [(Visit(name, "charge"), gap) for name in self.chargers]
            if day.events[gap + 1].kind == "reload" and self.depots[route.depot].charge_kw:
                places.append((RELOAD, gap + 1))
            for visit, end in places:
                there, *after = self.day(_spliced(route, gap, end, visit)).events[gap + 1 :]
                room = vehicle.charge_limit * vehicle.battery_kwh - there.battery_kwh
                if there.battery_kwh < vehicle.reserve_kwh - EPS or room <= EPS:
                    continue
                enough = min(room, vehicle.reserve_kwh - min(event.battery_kwh for event in after) + SPARE_KWH)
                # With the physical formula, the time spent charging changes what the rest of the day needs.
                amounts = {enough, min(room, enough * (1.0 if day.truck.empty else 1.05))}
                if self.most_saved_per_kwh or self.shift.break_after_h:
                    amounts.add(room)
                for kwh in sorted(amounts):
                    if kwh > 0:
                        yield _spliced(route, gap, end, replace(visit, charged_kwh=kwh))
