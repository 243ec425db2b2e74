"""The linear program that every feasible plan satisfies, at no more than its cost."""

import numpy as np

from tdglrp.bound.floors import edge_floors, path_floors
from tdglrp.bound.program import ROUNDING, Columns, Rows, stack
from tdglrp.model.rules.rule import SLACK
from tdglrp.pricing.tables import Tables
from tdglrp.settings.limits import TOLERANCE

MAX_EDGES = 20_000  # between customers, and
MAX_PAIRS = 12_000  # of a customer and a depot: those beyond are left to the stand-ins
LEAST_KEPT = 3


class Relaxation:
    """The columns, by their numbers:

    - `opened`, `depot_trucks` (depot) and `trucks`, which are whole in any plan;
    - `edge` (edge): a truck drives between two customers;
    - `far_ends` (customer): how many of its two neighbours are customers to which it has no `edge`;
    - `served` (customer, near depot): that depot serves it. The last is a stand-in for all other depots;
    - `depot_edge` (customer, near depot): how many of its two neighbours are that depot.

    Depots count among those that may open, and weights are in truckloads.
    """

    def __init__(self, tables: Tables) -> None:
        self.driving, self.locations = driving, locations = tables
        self.depots, self.first_customer = np.flatnonzero(locations.allowed), len(locations.allowed)
        self.demand_kg = driving.sites.demand_kg[self.first_customer :]
        self.customers = np.arange(len(self.demand_kg))
        self.truckload_kg = min(driving.truck.max_load_kg, self.demand_kg.sum()) + TOLERANCE
        self.demand = self.demand_kg / self.truckload_kg
        self.floors = edge_floors(driving)
        self._choose_neighbours()

        self.columns = Columns()
        self._add_depots_and_trucks()
        self._add_travel()
        self._add_service()
        self._add_surcharges()
        self.rows = stack([*self._flow_rows(), *self._depot_rows(), self._radial_row(), *self._day_rows()])
        self.whole = [self.opened, self.trucks, self.depot_trucks]  # in the order of branching

    def plain_bound(self) -> float:
        """Without solving anything: the forced depots, the fewest trucks, and each customer's cheapest service."""
        cost, usable = self.columns.cost, self.columns.upper[self.served] > 0
        service = cost[self.served].min(axis=1, where=usable, initial=np.inf)
        return float((cost * self.columns.lower).sum() + service.sum()) * (1 - ROUNDING)

    def _choose_neighbours(self) -> None:
        count, first = len(self.customers), self.first_customer
        between = self.floors.cost[first:, first:]
        nearest = np.argsort(between, axis=1, kind="stable")[:, : max(MAX_EDGES // count, LEAST_KEPT)]
        kept = np.zeros(between.shape, bool)
        kept[self.customers[:, None], nearest] = True
        kept |= kept.T
        self.ends = np.array(np.nonzero(np.triu(kept & np.isfinite(between), 1)))
        self.far = ~kept & np.isfinite(between)
        by_cost = np.argsort(self.floors.cost[first:, self.depots], axis=1, kind="stable")
        self.near_depots, self.far_depots = np.hsplit(by_cost, [max(MAX_PAIRS // count, LEAST_KEPT)])
        self.has_stand_ins = bool(self.far.any() or self.far_depots.size)

    def _by_near_depot(self, table: np.ndarray) -> np.ndarray:
        """From a (depot, site) table to a (customer, near depot) one, where the stand-in takes the least left."""
        by_customer = table[:, self.first_customer :].T
        others = np.take_along_axis(by_customer, self.far_depots, 1).min(axis=1, initial=np.inf)
        return np.column_stack([np.take_along_axis(by_customer, self.near_depots, 1), others])

    def _by_travel_column(self, table: np.ndarray) -> np.ndarray:
        """What `edge`, `far_ends` and `depot_edge` take from a table by site, in this order."""
        between = table[self.first_customer :, self.first_customer :]
        half_far = between.min(axis=1, where=self.far, initial=np.inf) / 2
        return np.concatenate([between[*self.ends], half_far, self._by_near_depot(table[self.depots]).ravel()])

    def _add_depots_and_trucks(self) -> None:
        locations, most = self.locations, min(self.locations.max_vehicles, len(self.customers))
        self.opened = self.columns.add(locations.opening_cost[self.depots], 1.0, locations.forced[self.depots])
        self.depot_trucks = self.columns.add(np.zeros(len(self.depots)), most)
        least = min(max(trucks_for(self.demand.sum()), (self.demand > 0.5 + SLACK).sum()), most)
        self.trucks = self.columns.add([self.driving.prices.per_route], most, least)

    def _add_travel(self) -> None:
        cost, edges = self._by_travel_column(self.floors.cost), self.ends.shape[1]
        self.travel = self.columns.add(cost, np.where(np.arange(len(cost)) < edges, 1.0, 2.0))
        self.edge, self.far_ends, depot_edge = np.split(self.travel, [edges, edges + len(self.customers)])
        self.depot_edge = depot_edge.reshape(len(self.customers), -1)

    def _add_service(self) -> None:
        driving, prices = self.driving, self.driving.prices
        rate = np.outer(self.locations.handling_per_kg[self.depots], np.ones(len(driving.sites.demand_kg)))
        carry_kwh = np.zeros_like(rate)
        if driving.timed:
            carry_kwh = driving.truck.kwh_per_kg_km * path_floors(driving.arcs.length_km, self.depots)
        per_kwh = prices.per_kwh + min(prices.per_fast_kwh, 0.0)
        self.cost_per_kg_km = per_kwh * driving.truck.kwh_per_kg_km
        rate += per_kwh * carry_kwh
        self.carry_kwh = self._by_near_depot(carry_kwh * driving.sites.demand_kg)
        cost = self._by_near_depot(rate * driving.sites.demand_kg)
        path_cost = self._by_near_depot(path_floors(self.floors.cost, self.depots))
        reachable = np.isfinite(path_cost)
        self.served = self.columns.add(np.where(reachable, cost, np.inf), 1.0)
        # A route costs at least the round trip to any of its customers, hence their mean weighted by demand.
        self.radial_cost = 2 * self.demand[:, None] * np.where(reachable, path_cost, 0.0)

    def _add_surcharges(self) -> None:
        """What a plan pays beyond its edges' floors: the rest of its radial cost, and fast charging."""
        dearest = self.radial_cost.max(axis=1)
        self.radial_unit, self.most_radial = dearest.max(), dearest.sum()
        self.radial_rest = self.columns.add([self.radial_unit], len(self.customers))
        battery_kwh = self.driving.truck.battery_kwh if self.driving.timed else 0.0
        full_charge_cost = max(self.driving.prices.per_fast_kwh, 0.0) * battery_kwh
        self.full_charges = self.columns.add([full_charge_cost], len(self.customers))

    def _flow_rows(self) -> list[Rows]:
        """Each customer has two neighbours and one depot, and each truck leaves a depot and returns."""
        rows, count, each = self.columns.rows, len(self.customers), self.customers[:, None]
        neighbours = (self.ends, self.edge, 1), (self.customers, self.far_ends, 1), (each, self.depot_edge, 1)
        return [
            rows(count, *neighbours, lower=2, upper=2),
            rows(count, (each, self.served, 1), lower=1, upper=1),
            rows(1, (0, self.depot_edge, 1), (0, self.trucks, -2), lower=0, upper=0),
            rows(1, (0, self.depot_trucks, 1), (0, self.trucks, -1), lower=0, upper=0),
        ]

    def _depot_rows(self) -> list[Rows]:
        rows, count, each = self.columns.rows, len(self.depots), np.arange(len(self.depots))
        total = self.demand.sum()
        capacity = np.minimum((self.locations.capacity_kg[self.depots] + TOLERANCE) / self.truckload_kg, total)
        fewest = 1 + np.searchsorted(np.cumsum(np.sort(capacity)[::-1]), total * (1 - SLACK))
        load = self.near_depots, self.served[:, :-1], self.demand[:, None]
        return [
            rows(count, load, (each, self.opened, -capacity), upper=0),
            rows(count, load, (each, self.depot_trucks, -1), upper=0),
            rows(count, (self.near_depots, self.depot_edge[:, :-1], 1), (each, self.depot_trucks, -2), upper=0),
            rows(1, (0, self.opened, capacity), lower=total),
            rows(1, (0, self.opened, 1), lower=fewest),
        ]

    def _radial_row(self) -> Rows:
        driven = 0, self.travel, np.minimum(self.columns.cost[self.travel], self.most_radial)
        rest = 0, self.radial_rest, self.radial_unit
        return self.columns.rows(1, driven, rest, (0, self.served, -self.radial_cost), lower=0)

    def _day_rows(self) -> list[Rows]:
        """The trucks' shifts hold the hours, and their batteries and fast charges hold the energy."""
        if not self.driving.timed:
            return []
        rows, truck = self.columns.rows, self.driving.truck
        hours = 0, self.travel, self._by_travel_column(self.floors.hours)
        shifts = 0, self.trucks, truck.start_h - truck.end_h - TOLERANCE
        kwh = (0, self.travel, self._by_travel_column(self.floors.kwh)), (0, self.served, self.carry_kwh)
        batteries = 0, [*self.trucks, *self.full_charges], -truck.battery_kwh - TOLERANCE
        return [rows(1, hours, shifts, upper=-self.driving.sites.service_h.sum()), rows(1, *kwh, batteries, upper=0)]


def trucks_for(truckloads: np.ndarray) -> np.ndarray:
    return np.maximum(np.ceil(truckloads - SLACK), 1)
