"""A problem in PyVRP's terms, and its solutions as plans.

PyVRP counts in whole numbers. Times and loads are rounded to the safe side, so its feasible plans are ours too. Its
distances hold each arc's whole cost.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from numpy.typing import ArrayLike

from tdglrp.model.plan import Plan, Route, Visit
from tdglrp.model.problem import Problem
from tdglrp.model.terms import Depot, Order, Truck
from tdglrp.solvers.pyvrp_scope import chooses_depots, counts_duty, fleet_of

NEVER = 2**44  # the largest number that PyVRP takes
TYPICAL_UNITS = 10**4  # a typical amount gets at least so many, unless fewer are exact
RELOAD = Visit(kind="reload")
NOISE = 1e-6  # of a unit


class Scale(NamedTuple):
    """PyVRP's units for one of ours."""

    units: float

    @classmethod
    def of(cls, *amounts: ArrayLike, least: float = 1) -> "Scale":
        """The first power of ten from `least` on that makes all amounts whole, or that is fine enough for the first."""
        values = [each[np.isfinite(each) & (each > 0)] for each in map(np.asarray, amounts)]
        typical, units = np.median(values[0]) if values[0].size else 1, least
        while typical * units < TYPICAL_UNITS and any(
            (abs(v * units - np.rint(v * units)) > NOISE).any() for v in values
        ):
            units *= 10
        return cls(units)

    def up(self, amount: ArrayLike) -> Any:
        return np.ceil(np.clip(np.multiply(amount, self.units) - NOISE, 0, NEVER)).astype(np.int64)

    def down(self, amount: ArrayLike) -> Any:
        return np.floor(np.clip(np.multiply(amount, self.units) + NOISE, 0, NEVER)).astype(np.int64)

    def nearest(self, amount: ArrayLike) -> Any:
        return self.down(np.add(amount, 0.5 / self.units))


class Translation:
    """Its locations are the depots, the orders and, where trucks reload, the depots again: a reload takes time.

    PyVRP cannot open depots. To choose them, which works only without a clock, a depot is one vehicle whose trips are
    its routes: the opening cost is its fixed cost, and the capacity is its shift, which each order's demand uses up.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._orders, self._fleet = problem, problem.orders, fleet_of(problem)
        self._depots = list(dict.fromkeys(depot for _, depot in self._fleet))
        self._locates, self._timed = chooses_depots(problem), problem.instance.timed
        self._reloads = self._depots * any(truck.max_trips > 1 for truck, _ in self._fleet)
        self._places: list[Depot | Order] = [*self._depots, *self._orders, *self._reloads]
        self._least_handling = min(depot.handling_per_kg for depot in self._depots)  # which every plan pays
        profiles = list(dict.fromkeys((truck, depot.handling_per_kg) for truck, depot in self._fleet))
        costs, hours = zip(*(self._matrices(*profile) for profile in profiles), strict=True)
        self._choose_scales(costs, hours)

        self._visits = [(row, span) for row, order in enumerate(self._orders) for span in order.windows]  # its clients
        groups = self._groups()
        self._used: list[tuple[Truck, Depot]] = []  # by PyVRP's vehicle type
        types = []
        for truck, depot in self._fleet:
            for vehicle_type in self._vehicle_types(truck, depot, profiles.index((truck, depot.handling_per_kg))):
                types.append(vehicle_type)
                self._used.append((truck, depot))
        self.data = pyvrp.ProblemData(
            [pyvrp.Location(place.lon, place.lat) for place in self._places],
            [self._client(row, span, groups) for row, span in self._visits],
            [*map(pyvrp.Depot, range(len(self._depots))), *map(pyvrp.Depot, range(len(self._places))[self._again])],
            types,
            [self.money.nearest(cost) for cost in costs],
            [self.time.up(each) for each in hours],
            [pyvrp.ClientGroup(clients, self._orders[row].skip_cost == math.inf) for row, clients in groups.items()],
        )

    def plan(self, solution: pyvrp.Solution) -> Plan:
        routes = []
        for route in solution.routes():
            (truck, depot), stops = self._used[route.vehicle_type()], list(route)[1:-1]
            visits = [Visit(self._orders[self._visits[at.idx][0]].id) if at.is_client() else RELOAD for at in stops]
            vehicle = truck.id if self._problem.instance.vehicles else None
            start_h = route.start_time() / self.time.units if truck.flexible else None
            trips = [list(trip) for is_reload, trip in groupby(visits, RELOAD.__eq__) if not is_reload]
            days = trips if self._locates else [visits]
            routes += [Route(depot.id, vehicle=vehicle, start_h=start_h, visits=tuple(day)) for day in days]
        return Plan(tuple(routes))

    @property
    def _again(self) -> slice:
        return slice(len(self._depots) + len(self._orders), None)

    def _matrices(self, truck: Truck, handling_per_kg: float) -> tuple[np.ndarray, np.ndarray]:
        """The cost and the hours of each arc. One that the truck may not drive takes longer than its shift."""
        problem, sites = self._problem, [place.site for place in self._places]
        between, orders = np.ix_(sites, sites), slice(len(self._depots), self._again.start)
        km = problem.distance_km(truck.id)[between]
        barred = np.isinf(km)
        barred[:, orders] |= np.array([truck.id not in order.vehicles for order in self._orders])
        if problem.scenario.pickups_last:
            delivers, collects = np.array([_loads(order) for order in self._orders]).sum(axis=2).T > 0
            barred[orders, orders] |= np.outer(collects, delivers)
            barred[: orders.start, orders] |= ~delivers & bool(
                problem.instance.benchmark
            )  # a backhaul needs a delivery
        hours = problem.travel_h(vehicle=truck.id)[between] if self._timed else np.zeros_like(km)
        km[barred] = hours[barred] = 0
        cost = truck.cost_per_km * km + truck.cost_per_driving_h * hours
        if truck.cost_per_kwh:
            cost += truck.cost_per_kwh * np.where(barred, 0, problem.energy_kwh(vehicle=truck.id)[between])
        if problem.instance.tolls and problem.instance.tolls.toll is not None:
            cost += problem.instance.tolls.toll[between]
        cost[:, orders] += (handling_per_kg - self._least_handling) * np.array(
            [order.demand_kg for order in self._orders]
        )
        if self._locates:
            cost[: orders.start, orders] += truck.fixed_cost
        hours[:, self._again] += [depot.reload_h for depot in self._reloads]
        if truck.end_h < math.inf:
            hours[barred] = 2 * truck.end_h + 1
        else:
            cost[barred] = len(self._orders) * cost.max()
        np.fill_diagonal(cost, 0)
        np.fill_diagonal(hours, 0)
        return cost, hours

    def _choose_scales(self, costs: Sequence[np.ndarray], hours: Sequence[np.ndarray]) -> None:
        """As in PyVRP's own reader, a unit of load or time is no coarser than one of money, for its penalties' sake."""
        orders, trucks = self._orders, [truck for truck, _ in self._fleet]
        self.money = Scale.of(*costs, [truck.fixed_cost for truck in trucks], [order.skip_cost for order in orders])
        clocks = [hour for order in orders for hour in chain((order.service_h, order.release_h), *order.windows)]
        self.time = Scale.of(*hours, clocks, [(truck.start_h, truck.end_h) for truck in trucks], least=self.money.units)
        if wages := [truck.cost_per_duty_h for truck in trucks if truck.cost_per_duty_h]:
            self.money = Scale(self.time.units * Scale.of(wages).units)  # the price of a unit of time must be whole
        weights, pallets = np.array([_loads(order) for order in orders]).T
        self.loads = [Scale.of(each, least=self.money.units) for each in (weights, pallets)[: 1 + pallets.any()]]

    def _groups(self) -> dict[int, list[int]]:
        """An order with several windows is a client for each, of which a route visits one."""
        clients = defaultdict(list)
        for client, (row, _) in enumerate(self._visits):
            clients[row].append(client)
        return {row: own for row, own in clients.items() if own[1:]}

    def _client(self, row: int, window: tuple[float, float], groups: Iterable[int]) -> pyvrp.Client:
        order, latest = self._orders[row], self.time.down(window[1])
        delivery, pickup = ([s.up(load) for s, load in zip(self.loads, own, strict=False)] for own in _loads(order))
        prize = order.skip_cost - self._least_handling * order.demand_kg
        group = list(groups).index(row) if order.windows[1:] else None
        return pyvrp.Client(
            len(self._depots) + row,
            delivery,
            pickup,
            service_duration=delivery[0] if self._locates else self.time.up(order.service_h),
            tw_early=min(self.time.up(window[0]), latest),
            tw_late=latest,
            release_time=min(self.time.up(order.release_h), latest),
            prize=self.money.nearest(prize) if prize < math.inf else 0,
            required=prize == math.inf and group is None,
            group=group,
        )

    def _vehicle_types(self, truck: Truck, depot: Depot, profile: int) -> list[pyvrp.VehicleType]:
        """Trucks that are owned have no standing cost to spare, so they are a type of their own."""
        home, limits = self._depots.index(depot), (truck.max_load_kg, truck.max_pallets)
        capacity = [scale.down(limit) for scale, limit in zip(self.loads, limits, strict=False)]
        plain = pyvrp.VehicleType(1, capacity, home, home, profile=profile)
        if self._locates:
            opening_cost, most = 0 if depot.must_open else depot.opening_cost, self.loads[0].down(depot.capacity_kg)
            return [
                plain.replace(fixed_cost=self.money.nearest(opening_cost), shift_duration=most, reload_depots=[home])
            ]
        first, last = self.time.up(max(truck.start_h, depot.opens_h)), self.time.down(min(truck.end_h, depot.closes_h))
        timed = plain.replace(
            tw_early=min(first, last),
            tw_late=last,
            start_late=min(first, last) if counts_duty(truck) and not truck.flexible else last,
            shift_duration=self.time.down(truck.max_duty_h),
            unit_duration_cost=round(truck.cost_per_duty_h * self.money.units / self.time.units),
            reload_depots=[len(self._depots) + home] if self._reloads else [],
            max_reloads=truck.max_trips - 1,
        )
        count = int(min(truck.count, len(self._orders), self._problem.max_vehicles))
        owned = min(truck.owned, count) if truck.standing_cost else 0
        priced = (owned, truck.fixed_cost), (count - owned, truck.fixed_cost + truck.standing_cost)
        return [timed.replace(trucks, fixed_cost=self.money.nearest(cost)) for trucks, cost in priced if trucks]


def _loads(order: Order) -> tuple[tuple[float, float], ...]:
    """Delivered and collected, in kg and in pallets."""
    return (order.demand_kg, order.pallets), (order.pickup_kg, order.pickup_pallets)
