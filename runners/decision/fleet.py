"""Which trucks and which chargers, for the chosen depots.

Each question is a search with one thing changed. Its plan joins the pool, priced as it is, and the answers are read
from the pool: so none of them rests on a plan that is cheaper than the recommended one.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from runners.decision.changes import with_at_most
from runners.decision.comparison import ROUNDING, DayName, Shares
from runners.decision.pool import Candidate, Pool
from runners.decision.trials import Search
from tdglrp import Plan, Problem, depot_loads

MOST_STEPS = 4
PROHIBITIVE = 100  # times a day's cost


@dataclass(frozen=True)
class TruckNeed:
    kind: str
    held: int
    standing_cost: float  # of all that are held
    usual: int  # on the road: the weighted median of the days
    worst: int
    worst_day: DayName
    available: int | None


@dataclass(frozen=True)
class ConnectionNeed:
    """The least that would do at a depot, on its worst day."""

    depot: str
    plugs: int
    kw: float


@dataclass(frozen=True)
class ElectricStep:
    diesel_trucks_before: int
    diesel_trucks: int
    electric_trucks: int
    extra_cost: float  # apart from the price of carbon
    carbon_saved_kg: float
    carbon_price: float  # per tonne, at which it pays


@dataclass(frozen=True)
class ChargerWorth:
    id: str
    built: bool
    fixed_cost: float
    saving: float  # before its own cost; infinite if no plan does without it
    days_used: int


def in_use(problem: Problem, plan: Plan) -> Counter[str]:
    """By kind, without owned trucks that never drive. Each depot holds the trucks of its busiest day."""
    first_kind = problem.vehicle_types[0].id
    routes = Counter((route.vehicle or first_kind, route.depot, route.day) for route in plan.routes)
    most = Counter({key[:2]: count for key, count in reversed(routes.most_common())})
    return Counter(kind for kind, _ in most.elements())


def truck_needs(best: Candidate, shares: Shares) -> list[TruckNeed]:
    trucks, needs = best.problem.vehicle_types, []
    routes = Counter((route.vehicle or trucks[0].id, route.day) for route in best.priced.routes)
    for truck in trucks:
        days = sorted(shares, key=lambda day: -routes[truck.id, day])
        median = days[int(np.searchsorted(np.cumsum([shares[day] for day in days]), 0.5 - ROUNDING))]
        usual, worst = routes[truck.id, median], routes[truck.id, days[0]]
        held, worst_day = best.priced.trucks_held.get(truck.id, 0), days[0] if worst > usual else None
        standing_cost = held * truck.kind.standing_cost
        needs.append(TruckNeed(truck.id, held, standing_cost, usual, worst, worst_day, truck.kind.count))
    return needs


def connection_needs(best: Candidate) -> list[ConnectionNeed]:
    loads = depot_loads(best.problem, best.priced)
    return [
        ConnectionNeed(depot, max(day.plugs for day in days), max(day.least_kw for day in days))
        for depot in best.problem.depot_ids
        if (days := [load for load in loads if load.depot == depot])
    ]


class FleetStudy:
    def __init__(self, pool: Pool, best: Candidate) -> None:
        self._pool, self._best, self._problem, self._depots = pool, best, best.problem, best.priced.open_depots
        self._diesels = [truck.id for truck in self._problem.vehicle_types if truck.burns_fuel]
        self._is_mixed = 0 < len(self._diesels) < len(self._problem.vehicle_types)

    def first_searches(self, like: Search) -> list[Search]:
        """With each candidate charger the other way, and with no price on carbon. `like` goes on from the best plan."""
        instance, searches = self._problem.instance, []
        for row, name, _ in self._chargers_for_rent():
            assert instance.chargers
            built, rents = name in self._best.priced.open_chargers, instance.chargers.fixed_cost.copy()
            rents[row] = PROHIBITIVE * self._best.cost if built else 0.0
            label = f"{instance.name} {'without' if built else 'with free'} {name}"
            changed = replace(instance, name=label, chargers=instance.chargers._replace(fixed_cost=rents))
            searches.append(replace(like, instance=changed))
        if self._is_mixed and self._problem.scenario.carbon_price:  # the steps that pay at that price are shown too
            searches.append(like.changed(carbon_price=0.0))
        return searches

    def with_fewer_diesels(self, like: Search) -> list[Search]:
        """Ever fewer of each diesel kind, down to none. The kind with the most trucks gives up the next one."""
        used, searches = in_use(self._problem, self._most_diesel().plan), list[Search]()
        counts = {kind: used[kind] for kind in self._diesels}
        while self._is_mixed and any(counts.values()):
            counts[max(counts, key=counts.__getitem__)] -= 1
            fleet = with_at_most(self._problem, self._problem.scenario.fleet, counts)
            searches.insert(0, like.changed(carbon_price=0.0, fleet=fleet))
        return searches[:: math.ceil(len(searches) / MOST_STEPS) or 1]

    def electric_steps(self) -> list[ElectricStep] | None:
        """A step that would pay only after the next one does is taken together with it."""
        if not self._is_mixed:
            return None
        plans, candidates = [self._most_diesel()], self._pool.candidates(self._depots)
        for count in reversed(range(self._trucks(plans[0])[0])):
            if fewer := self._pool.first_punctual(c for c in candidates if self._trucks(c)[0] == count):
                while plans[1:] and self._price(*plans[-2:]) > self._price(plans[-1], fewer) * (1 + ROUNDING):
                    plans.pop()
                plans.append(fewer)
        steps = [self._step(*pair) for pair in pairwise(plans)]
        if left := self._trucks(plans[-1])[0]:
            steps.append(ElectricStep(left, 0, 0, math.inf, 0.0, math.inf))
        return steps

    def chargers(self) -> list[ChargerWorth]:
        best, candidates, worths = self._best, self._pool.candidates(self._depots), []
        for _, name, rent in self._chargers_for_rent():
            built = name in best.priced.open_chargers
            other = self._pool.first_punctual(c for c in candidates if (name in c.priced.open_chargers) != built)
            dearer = other.cost - best.cost if other else math.inf
            routes = using.plan.routes if (using := best if built else other) else ()
            days = {r.day for r in routes for visit in r.visits if (visit.kind, visit.site) == ("charge", name)}
            worths.append(ChargerWorth(name, built, rent, max(rent + (dearer if built else -dearer), 0.0), len(days)))
        return worths

    def _chargers_for_rent(self) -> list[tuple[int, str, float]]:
        """(row, id, rent)"""
        chargers = self._problem.instance.chargers
        rents = zip(chargers.id, chargers.fixed_cost.tolist(), strict=True) if chargers else ()
        return [(row, name, rent) for row, (name, rent) in enumerate(rents) if rent]

    def _most_diesel(self) -> Candidate:
        """The cheapest plan with no price on carbon."""
        return self._pool.first_punctual(sorted(self._pool.candidates(self._depots), key=_without_carbon)) or self._best

    def _trucks(self, candidate: Candidate) -> tuple[int, int]:
        """(diesel, electric)"""
        used = in_use(self._problem, candidate.plan)
        diesels = sum(used[kind] for kind in self._diesels)
        return diesels, used.total() - diesels

    def _price(self, before: Candidate, after: Candidate) -> float:
        return self._step(before, after).carbon_price

    def _step(self, before: Candidate, after: Candidate) -> ElectricStep:
        saved_kg = before.priced.transport_carbon_kg - after.priced.transport_carbon_kg
        extra = _without_carbon(after) - _without_carbon(before)
        price = max(1000 * extra / saved_kg, 0.0) if saved_kg > 0 else math.inf
        return ElectricStep(self._trucks(before)[0], *self._trucks(after), extra, saved_kg, price)


def _without_carbon(candidate: Candidate) -> float:
    return candidate.cost - candidate.priced.transport_carbon_cost
