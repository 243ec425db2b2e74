"""Rough costs of depot sets and days, without routes. They decide what is worth routing, and nothing else."""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tdglrp.model.days import Day, forced_depots, free_depots
from tdglrp.model.problem import Problem
from tdglrp.pricing.evaluation import Evaluation
from tdglrp.settings.limits import TOLERANCE

DepotSet = frozenset[str]

RADIAL_SHARE = 0.7  # of a round trip to a customer, that a route through it saves when the depot comes nearer
MOST_ESTIMATES = 3000


class Estimates:
    """A customer costs its share of a truck's round trip from the cheapest depot with room, and its handling.

    `probe` is any day's plan: it says what a km costs, and how much a trip takes.
    """

    def __init__(self, problem: Problem, days: Sequence[Day], probe: Evaluation, carbon_price: float) -> None:
        depots, scenario = problem.instance.depots, problem.scenario
        self.forced, self.free = forced_depots(problem), free_depots(problem)
        self._days, self._row = days, {name: row for row, name in enumerate(depots.id)}
        self._capacity_kg = depots.capacity_kg + TOLERANCE
        self._opening_cost = depots.fixed_cost + carbon_price / 1000 * depots.carbon_kg
        handling = np.where(np.isnan(depots.handling_per_kg), scenario.costs.handling_per_kg, depots.handling_per_kg)

        parts = ("driving_cost", "charging_cost", "transport_carbon_cost", "distance_cost", "fuel_cost")
        by_km = sum(getattr(probe, part) for part in parts) + scenario.costs.duty_per_h * probe.driving_h
        per_km = RADIAL_SHARE * by_km / (probe.distance_km or 1.0)
        trips = sum(route.trips for route in probe.routes)
        trips_per_stop = trips / sum(len(route.stops) for route in probe.routes)
        trips_per_kg = trips / (sum(route.load_kg for route in probe.routes) or 1.0)

        count = len(depots.id)
        cost, mean_kg = np.zeros((len(problem.customer_ids), count)), np.zeros(len(problem.customer_ids))
        self._profile, self._day_kg = np.zeros((len(days), count)), np.zeros(len(days))
        for index, day in enumerate(days):
            instance = day.problem.instance
            kg, length_km = instance.customers.demand_kg, instance.arcs.length_km
            customers = slice(count, count + len(kg))
            round_trip_km = length_km[customers, :count] + length_km[:count, customers].T
            by_trip = day.gamma * per_km * round_trip_km * (trips_per_stop + trips_per_kg * kg)[:, None] / 2
            rows = [day.order_of[name].row for name in day.customer_of.values()]
            np.add.at(cost, rows, day.share * (by_trip + np.outer(kg, handling)))
            np.add.at(mean_kg, rows, day.share * kg)
            self._profile[index], self._day_kg[index] = by_trip.sum(axis=0), kg.sum()
        self._cost, self._mean_kg = cost.T.copy(), mean_kg
        self._known: dict[DepotSet, float] = {}

    def holds(self, depots: DepotSet) -> bool:
        """Whether they have the capacity for the heaviest day."""
        return bool(depots) and self._capacity_kg[self._rows(depots)].sum() >= self._day_kg.max()

    def cost(self, depots: DepotSet) -> float:
        if depots not in self._known:
            self._known[depots] = self._estimate(self._rows(depots)) if self.holds(depots) else math.inf
        return self._known[depots]

    def topped_up(self, depots: DepotSet) -> DepotSet:
        """With the forced depots, and the cheapest capacity for the heaviest day."""
        depots = self.forced | depots.intersection(self.free)
        per_kg = self._opening_cost / np.minimum(self._capacity_kg, self._day_kg.max() + TOLERANCE)
        for name in sorted(self.free, key=lambda name: per_kg[self._row[name]]):
            if not self.holds(depots):
                depots |= {name}
        return depots

    def neighbours(self, depots: DepotSet) -> list[DepotSet]:
        """The sets with one depot more, one less or one swapped, the cheapest first."""
        return self._ranked(self._around(depots))

    def best_sets(self, starts: Iterable[DepotSet]) -> list[DepotSet]:
        """What a best-first search from these sets comes across, the cheapest first."""
        seen = set(starts)
        queue = sorted((self.cost(depots), sorted(depots)) for depots in seen)
        while queue and len(seen) < MOST_ESTIMATES:
            for depots in self._around(frozenset(heapq.heappop(queue)[1])):
                if depots not in seen:
                    seen.add(depots)
                    heapq.heappush(queue, (self.cost(depots), sorted(depots)))
        return self._ranked(seen)

    def representatives(self, count: int, hard: Iterable[Day] = ()) -> dict[Day, float]:
        """The heaviest day, the `hard` ones, and those that best stand for the rest, with the shares they stand for.

        Two days are alike if each depot would serve them at about the same cost. The choice is greedy k-medoids.
        """
        shares = np.array([day.share for day in self._days])
        apart = np.array([np.linalg.norm(self._profile - profile, axis=1) for profile in self._profile])
        np.fill_diagonal(apart, -TOLERANCE)
        chosen = [int(self._day_kg.argmax())]
        while len(chosen) < min(count, len(shares)):
            error = np.minimum(apart, apart[chosen].min(axis=0)) @ shares
            error[chosen] = np.inf
            chosen.append(int(error.argmin()))
        chosen = list(dict.fromkeys([*chosen, *map(self._days.index, hard)]))
        stood_for = np.bincount(apart[chosen].argmin(axis=0), shares, len(chosen))
        return {self._days[index]: float(share) for index, share in zip(chosen, stood_for, strict=True)}

    def _rows(self, depots: DepotSet) -> list[int]:
        return sorted(self._row[name] for name in depots)

    def _ranked(self, sets: Iterable[DepotSet]) -> list[DepotSet]:
        return sorted(filter(self.holds, sets), key=lambda depots: (self.cost(depots), sorted(depots)))

    def _around(self, depots: DepotSet) -> Iterator[DepotSet]:
        for out in (None, *(name for name in self.free if name in depots)):
            for into in (None, *(name for name in self.free if name not in depots)):
                if out or into:
                    yield depots - {out} | ({into} if into else set())

    def _estimate(self, rows: list[int]) -> float:
        cost = self._cost[rows]
        cheapest, total = cost.argmin(axis=0), self._opening_cost[rows].sum() + cost.min(axis=0).sum()
        excess_kg = np.bincount(cheapest, self._mean_kg, len(rows)) - self._capacity_kg[rows]
        for full in np.flatnonzero(excess_kg > 0):  # it sheds those who lose least by their second depot
            served = (cheapest == full) & (self._mean_kg > 0)
            loss, kg = np.partition(cost[:, served], 1, axis=0)[1] - cost[full, served], self._mean_kg[served]
            order = np.argsort(loss / kg, kind="stable")
            total += np.interp(excess_kg[full], [0, *np.cumsum(kg[order])], [0, *np.cumsum(loss[order])])
        return round(float(total), 6)
