"""Route single days for given depots, chargers and trucks, many at a time."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from tdglrp.model.days import Day
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.model.rules import COST_PARTS
from tdglrp.pricing.evaluation import evaluate
from tdglrp.settings.limits import MAX_AMOUNT
from tdglrp.settings.scenario import REST
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import Solver

Sites = frozenset[int]  # depots by their rows, and then candidate chargers, numbered on
Truck = tuple[str, str]  # a kind, and its depot

NO_TRUCKS = Counter[Truck]()
LEAST_SHARE = 1e-3
SETUP_ITERATIONS = 4  # take about as long as a search's tables and the price of its plan


class Terms(NamedTuple):
    """Of a day's search. It has `sites` and `held` for nothing. Another truck or charger must pay for itself."""

    sites: Sites
    iterations: int | None  # None: its share of the time
    held: Counter[Truck] = NO_TRUCKS
    truck_share: float = 1.0  # of all days, that are taken to want such a truck. The day's own is the least
    charger_share: float = 0.0
    full: str | None = None  # the kind that has no more than are held
    may_open: bool = False  # other depots
    carbon_cap_kg: float | None = None


class Routed(NamedTuple):
    """One day's plan, as the day's own problem names things, and what it uses."""

    plan: Plan
    breaches: int
    cost: float  # without what sites and trucks cost on every day
    carbon_kg: float  # of the trucks
    sites: Sites
    trucks: Counter[Truck]  # of the limited kinds


class Rank(NamedTuple):
    excess: int  # trucks beyond their kinds' counts
    failed: int  # days
    cost: float  # of the mean day


Job = tuple[Terms, Day, Plan | None]  # with the plan to start from
Plans = dict[Day, Routed]


def fleet_of(plans: Plans) -> Counter[Truck]:
    return reduce(or_, (its.trucks for its in plans.values()), NO_TRUCKS)


def by_kind(fleet: Counter[Truck]) -> Counter[str]:
    return Counter(kind for kind, _ in fleet.elements())


class DayRouter:
    """Its results do not depend on the number of threads. `carbon_price` may be set above the scenario's."""

    def __init__(self, problem: Problem, solver: Solver, parameters: Any, progress: Progress, seed: int) -> None:
        self.problem, self.progress, self.seed, chargers = problem, progress, seed, problem.instance.chargers
        self.carbon_price, self.deadline_s = problem.scenario.carbon_price, progress.time_limit_s or math.inf
        self.spent = 0  # iterations, of all days together
        self._solver, self._threads = solver, getattr(parameters, "thread_count", 1)
        self._parameters = replace(parameters, threads=1) if hasattr(parameters, "threads") else parameters
        self.forced, self.depot_count = frozenset(problem.case.forced.nonzero()[0].tolist()), len(problem.depot_ids)
        rents = enumerate(zip(chargers.id, chargers.fixed_cost, strict=True) if chargers else (), self.depot_count)
        self.candidates = {name: site for site, (name, rent) in rents if rent}
        kinds = {truck.id: truck.kind for truck in problem.vehicle_types if truck.kind.count != 0}
        self.limited_kinds = {name: kind for name, kind in kinds.items() if kind.standing_cost or kind.count}

    @property
    def left_s(self) -> float:
        return self.deadline_s - self.progress.elapsed_s

    def depots_of(self, sites: Sites) -> tuple[str, ...]:
        return tuple(name for site, name in enumerate(self.problem.depot_ids) if site in sites)

    def sites_of(self, *plans: Plan) -> Sites:
        routes = [route for plan in plans for route in plan.routes]
        chargers = {visit.site for route in routes for visit in route.visits if visit.kind == "charge"}
        depots = map(self.problem.depot_ids.index, {route.depot for route in routes})
        return self.forced.union(depots, (self.candidates[name] for name in chargers if name in self.candidates))

    def used(self, plans: Plans) -> Sites:
        return self.forced.union(*(its.sites for its in plans.values()))

    def route(self, jobs: Sequence[Job]) -> list[Routed | None]:
        """None for a job that the deadline leaves no time for."""
        self.spent += sum(SETUP_ITERATIONS + (terms.iterations or 0) for terms, *_ in jobs)
        turns_left = [math.ceil(left / self._threads) for left in range(len(jobs), 0, -1)]
        with ThreadPoolExecutor(self._threads) as pool:
            each: Any = pool.map if self._threads > 1 else map
            return list(each(self._route, jobs, turns_left, [self.progress.for_thread() for _ in jobs]))

    def each_day(self, terms: Terms, starts: Mapping[Day, Plan | None]) -> Plans:
        routed = self.route([(terms, *pair) for pair in starts.items()])
        return {day: its for day, its in zip(starts, routed, strict=True) if its}

    def improved(self, plans: Plans, terms: Terms, starts: Mapping[Day, Plan] | None = None) -> Plans:
        """Each day's better plan after a search, unless what those need together makes the whole dearer."""
        new = self.each_day(terms, {day: its.plan for day, its in plans.items()} if starts is None else starts)
        better = {day: min(its, plans[day], key=lambda its: (its.breaches, its.cost)) for day, its in new.items()}
        return min(plans | better, plans, key=self.rank)

    def rank(self, plans: Plans, shares: Mapping[Day, float] | None = None, sites: Sites = frozenset()) -> Rank:
        """`shares` lets some days stand for all, and then `sites` are paid for whether those use them or not."""
        depots, chargers = self.problem.instance.depots, self.problem.instance.chargers
        rents = [
            *depots.fixed_cost + self.carbon_price / 1000 * depots.carbon_kg,
            *(chargers.fixed_cost if chargers else ()),
        ]
        trucks, kinds = by_kind(fleet_of(plans)), self.limited_kinds.items()
        costs = [rents[site] for site in sites | self.used(plans)]
        costs += [kind.standing_cost * max(trucks[name], kind.owned) for name, kind in kinds]
        costs += [(shares[day] if shares else day.share) * its.cost for day, its in plans.items()]
        excess = sum(max(trucks[name] - kind.count, 0) for name, kind in kinds if kind.count)
        return Rank(excess, sum(its.breaches > 0 for its in plans.values()), math.fsum(costs))

    def _problem_of(self, terms: Terms, day: Day) -> Problem:
        instance, scenario, held = day.problem.instance, day.problem.scenario, by_kind(terms.held)
        cells, share = list(scenario.fleet), max(terms.truck_share, day.share, LEAST_SHARE)
        for name, kind in self.limited_kinds.items():
            count = held[name] if name == terms.full else kind.count and max(kind.count, held[name])
            cells += [(name, "count", count), (name, "standing_cost", min(kind.standing_cost / share, MAX_AMOUNT))]
        scenario = replace(scenario, carbon_price=self.carbon_price, carbon_cap_kg=terms.carbon_cap_kg, fleet=(*cells,))
        if depots := self.depots_of(terms.sites):
            scenario = replace(scenario, open=depots, closed=scenario.closed if terms.may_open else REST)
        if self.candidates and instance.chargers:
            unpaid = [self.candidates.get(name) not in terms.sites for name in instance.chargers.id]
            fixed_cost = instance.chargers.fixed_cost * unpaid / max(terms.charger_share, day.share, LEAST_SHARE)
            instance = replace(instance, chargers=instance.chargers._replace(fixed_cost=fixed_cost))
        return Problem(instance, scenario, terms.held)

    def _route(self, job: Job, turns_left: int, whole: Progress) -> Routed | None:
        (terms, day, start), left_s = job, self.deadline_s - whole.elapsed_s
        if left_s <= 0:
            return None
        problem = self._problem_of(terms, day)
        progress = whole.part(terms.iterations, whole.time_limit_s and left_s / turns_left, whole.patience)
        # Rivals share a day's seed, which takes some of the noise out of their difference.
        seed = int(np.random.SeedSequence([self.seed, self.spent, *str(day.name).encode()]).generate_state(1)[0])
        return self.priced(problem, self._solver.search(problem, replace(self._parameters, plan=start), progress, seed))

    def priced(self, problem: Problem, plan: Plan) -> Routed:
        priced = evaluate(problem, plan)
        cost = math.fsum(
            cost for part, cost in priced.costs.items() if part not in COST_PARTS or COST_PARTS[part].daily
        )
        trucks = Counter(
            (str(route.vehicle), route.depot) for route in priced.routes if route.vehicle in self.limited_kinds
        )
        return Routed(plan, len(priced.violations), cost, priced.transport_carbon_kg, self.sites_of(plan), trucks)
