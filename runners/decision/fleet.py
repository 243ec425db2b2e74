"""Which trucks and which chargers, for the chosen depots.

Each question is a search with one thing changed. Its plan joins the pool, priced as it is, and the answers are read
from the pool: so none of them rests on a plan that is cheaper than the recommended one.
"""

import math
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise
from operator import attrgetter

import numpy as np

from runners.decision.comparison import ROUNDING, DayName, Shares
from runners.decision.findings import ChargerWorth, ConnectionNeed, ElectricStep, TruckNeed
from runners.decision.pool import Candidate, Pool
from runners.decision.trials import Search, with_cells
from tdglrp import Plan, Problem, depot_loads

MOST_STEPS = 4
PROHIBITIVE = 100  # times a day's cost


def in_use(problem: Problem, plan: Plan) -> Counter[str]:
    """By kind, without owned trucks that never drive. Each depot holds the trucks of its busiest day."""
    routes = Counter((_kind(problem, route.vehicle), route.depot, route.day) for route in plan.routes)
    most = Counter({key[:2]: count for key, count in reversed(routes.most_common())})
    return Counter(kind for kind, _ in most.elements())


def truck_needs(best: Candidate, shares: Shares) -> list[TruckNeed]:
    routes, needs = Counter((_kind(best.problem, route.vehicle), route.day) for route in best.priced.routes), []
    for truck in best.problem.vehicle_types:
        days = sorted(shares, key=lambda day: -routes[truck.id, day])
        median = days[int(np.searchsorted(np.cumsum([shares[day] for day in days]), 0.5 - ROUNDING))]
        usual, worst = routes[truck.id, median], routes[truck.id, days[0]]
        held = best.priced.trucks_held.get(truck.id, 0)
        day, kind = days[0] if worst > usual else None, truck.kind
        needs.append(TruckNeed(truck.id, held, held * kind.standing_cost, usual, worst, day, kind.count))
    return needs


def connection_needs(best: Candidate) -> list[ConnectionNeed]:
    loads = sorted(depot_loads(best.problem, best.priced), key=attrgetter("row"))
    by_depot = {depot: list(its) for depot, its in groupby(loads, attrgetter("depot"))}
    return [
        ConnectionNeed(depot, max(d.plugs for d in days), max(d.least_kw for d in days))
        for depot, days in by_depot.items()
    ]


class FleetStudy:
    def __init__(self, pool: Pool, like: Search, best: Candidate) -> None:
        """`like` is a search that goes on from the `best` plan."""
        self._pool, self._like, self._problem, self._depots = pool, like, best.problem, best.priced.open_depots
        self._diesels = {truck.id: truck.kind for truck in self._problem.vehicle_types if truck.burns_fuel}
        self._mixed = 0 < len(self._diesels) < len(self._problem.vehicle_types)
        chargers = self._problem.instance.chargers
        rents = zip(chargers.id, chargers.fixed_cost.tolist(), strict=True) if chargers else ()
        self._rents = {name: rent for name, rent in rents if rent}
        self._best = best

    def searches(self) -> dict[tuple[str, object], Search]:
        like, instance, searches = self._like, self._problem.instance, dict[tuple[str, object], Search]()
        unpriced = {**like.scenario, "carbon_price": 0.0}  # the steps that pay at today's price are to be shown too
        if self._mixed and self._problem.scenario.carbon_price:
            self._pool.search("Planning with no price on carbon", {0: replace(like, scenario=unpriced)})
        for step, counts in enumerate(self._diesel_counts()):
            cells = {(kind, "count"): count for kind, count in counts.items()}
            cells |= {(kind, "owned"): min(self._diesels[kind].owned, count) for kind, count in counts.items()}
            fleet = with_cells(self._problem.scenario.fleet, cells)
            searches["diesel", step] = replace(like, scenario=unpriced | {"fleet": fleet})
        for name in self._rents:
            assert instance.chargers
            built, rents = name in self._best.priced.open_chargers, instance.chargers.fixed_cost.copy()
            rents[instance.chargers.id.index(name)] = PROHIBITIVE * self._best.cost * built
            label, chargers = "without" if built else "with free", instance.chargers._replace(fixed_cost=rents)
            changed = replace(instance, name=f"{instance.name} {label} {name}", chargers=chargers)
            searches["charger", name] = replace(like, instance=changed)
        return searches

    def electric_steps(self) -> list[ElectricStep] | None:
        """A step that would pay only after the next one does is taken together with it."""
        if not self._mixed:
            return None
        plans, candidates = [self._most_diesel()], self._pool.candidates(self._depots)
        for count in reversed(range(self._trucks(plans[0])[0])):
            if fewer := self._pool.first_punctual(c for c in candidates if self._trucks(c)[0] == count):
                while plans[1:] and self._price(*plans[-2:]) > self._price(plans[-1], fewer) * (1 + ROUNDING):
                    plans.pop()
                plans.append(fewer)
        left = self._trucks(plans[-1])[0]
        unreached = [ElectricStep(left, 0, 0, math.inf, 0.0, math.inf)] * bool(left)
        return [*(self._step(*pair) for pair in pairwise(plans)), *unreached]

    def chargers(self, best: Candidate) -> list[ChargerWorth]:
        worths = []
        for name, rent in self._rents.items():
            built = name in best.priced.open_chargers
            others = (c for c in self._pool.candidates(self._depots) if (name in c.priced.open_chargers) != built)
            other = self._pool.first_punctual(others)
            dearer = other.cost - best.cost if other else math.inf
            days = _days_at(name, best if built else other)
            worths.append(ChargerWorth(name, built, rent, max(rent + (dearer if built else -dearer), 0.0), len(days)))
        return worths

    def _most_diesel(self) -> Candidate:
        """The cheapest plan with no price on carbon."""
        cheapest = sorted(self._pool.candidates(self._depots), key=_without_carbon)
        return self._pool.first_punctual(cheapest) or self._best

    def _diesel_counts(self) -> list[dict[str, int]]:
        """Ever fewer of each diesel kind, down to none. The kind with the most trucks gives up the next one."""
        used, steps = in_use(self._problem, self._most_diesel().plan), []
        counts = {kind: used[kind] for kind in self._diesels if self._mixed}
        while any(counts.values()):
            kind = max(counts, key=counts.__getitem__)
            steps.append(counts := counts | {kind: counts[kind] - 1})
        return steps[::-1][:: math.ceil(len(steps) / MOST_STEPS) or 1]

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


def _kind(problem: Problem, vehicle: str | None) -> str:
    return vehicle or problem.vehicle_types[0].id


def _without_carbon(candidate: Candidate) -> float:
    return candidate.cost - candidate.priced.transport_carbon_cost


def _days_at(charger: str, candidate: Candidate | None) -> set[DayName]:
    routes = candidate.plan.routes if candidate else ()
    return {route.day for route in routes for visit in route.visits if (visit.kind, visit.site) == ("charge", charger)}
