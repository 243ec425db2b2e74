"""Route single days for a choice of depots and chargers, many at a time."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from tdglrp.model.days import Day, forced_depots
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.model.rules import COST_PARTS
from tdglrp.pricing.evaluation import evaluate
from tdglrp.pricing.proofs import prove_infeasible
from tdglrp.settings.limits import MAX_AMOUNT
from tdglrp.settings.scenario import REST
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import Solver

LEAST_TIME_S = 1e-3  # a day is given a first plan even when the time is up
LEAST_SHARE = 1e-3
SETUP_ITERATIONS = 4  # take about as long as a search's tables and first plan

Truck = tuple[str, str]  # a kind, and its depot
NO_TRUCKS = Counter[Truck]()


class Choice(NamedTuple):
    """What is paid on every day. Another candidate charger is used only if it pays for itself on a single day."""

    depots: frozenset[str]  # empty, and no plan to start from: the day chooses both as if it stood alone
    chargers: frozenset[str] = frozenset()

    @property
    def size(self) -> int:
        return len(self.depots) + len(self.chargers)

    def has_all_of(self, other: "Choice | Routed") -> bool:
        return self.depots >= other.depots and self.chargers >= other.chargers


class Job(NamedTuple):
    choice: Choice
    day: Day
    iterations: int | None  # None: its share of the time
    start: Plan | None = None
    carbon_cap_kg: float | None = None
    held: Mapping[Truck, int] = NO_TRUCKS
    cells: tuple[tuple[str, str, Any], ...] = ()  # changes to the table of vehicles


class Routed(NamedTuple):
    """One day's plan, as the day's own problem names things. It has none if it was proved infeasible."""

    plan: Plan | None
    feasible: bool = False
    cost: float = math.inf  # without what the depots and chargers cost on every day
    carbon_kg: float = 0.0  # of the trucks
    depots: frozenset[str] = frozenset()
    chargers: frozenset[str] = frozenset()
    trucks: Counter[Truck] = NO_TRUCKS


class Rank(NamedTuple):
    excess: int  # trucks beyond their kinds' counts
    failed: int  # days
    cost: float  # of the mean day


Plans = dict[Day, Routed]


def fleet_of(plans: Mapping[Day, Routed]) -> Counter[Truck]:
    return reduce(or_, (its.trucks for its in plans.values()), Counter())


MEAN_COSTS = [name for name, part in COST_PARTS.items() if part.daily]


def siting(problem, open_depots, open_chargers):
    depots, chargers = problem.instance.depots, problem.instance.chargers
    rows = [row for row, name in enumerate(depots.id) if name in open_depots]
    built = [row for row, name in enumerate(chargers.id if chargers else ()) if name in open_chargers]
    return {
        "depot_carbon_kg": math.fsum(depots.carbon_kg[rows]),
        "depot_fixed_cost": math.fsum(depots.fixed_cost[rows]),
        "charger_fixed_cost": math.fsum(chargers.fixed_cost[built]) if chargers else 0.0,
    }


class DayRouter:
    """Its results do not depend on the number of threads. `carbon_price` may be set above the scenario's."""

    def __init__(self, problem: Problem, solver: Solver, parameters: Any, progress: Progress, seed: int) -> None:
        self.problem, self.progress, self.carbon_price = problem, progress, problem.scenario.carbon_price
        self.threads = getattr(parameters, "thread_count", 1)
        self.deadline_s = progress.time_limit_s or math.inf
        self._solver, self._seed = solver, seed
        self._parameters = replace(parameters, threads=1) if hasattr(parameters, "threads") else parameters
        chargers = problem.instance.chargers
        self.candidates = tuple(chargers.id[row] for row in chargers.fixed_cost.nonzero()[0]) if chargers else ()
        rows = {truck.id: truck.kind for truck in problem.vehicle_types}
        self.limited_kinds = {name: row for name, row in rows.items() if row.standing_cost or row.count}
        self.spent = 0.0  # iterations, of all days together

    @property
    def left_s(self) -> float:
        return self.deadline_s - self.progress.elapsed_s

    def route(self, jobs: Sequence[Job]) -> list[Routed]:
        self.spent += sum(SETUP_ITERATIONS + (job.iterations or 0) for job in jobs)
        turns_left = [math.ceil(left / self.threads) for left in range(len(jobs), 0, -1)]
        with ThreadPoolExecutor(self.threads) as pool:
            each = pool.map if self.threads > 1 else map
            return list(each(self._route, jobs, turns_left, [self.progress.for_thread() for _ in jobs]))

    def each_day(self, job: Job, starts: Mapping[Day, Plan | None]) -> Plans:
        jobs = [job._replace(day=day, start=start) for day, start in starts.items()]
        return dict(zip(starts, self.route(jobs), strict=True))

    def holding(self, job: Job, held: Counter[Truck], share: float, full: str | None = None) -> Job:
        """With these trucks at hand. Days of this share pay for any other, and the kind `full` has no more."""
        total, cells = Counter(kind for kind, _ in held.elements()), list[tuple[str, str, Any]]()
        for name, kind in self.limited_kinds.items():
            cells.append((name, "standing_cost", min(kind.standing_cost / max(share, LEAST_SHARE), MAX_AMOUNT)))
            cells.append((name, "count", total[name] if name == full else kind.count and max(kind.count, total[name])))
        held = Counter({truck: number for truck, number in held.items() if truck[0] in self.limited_kinds})
        return job._replace(held=held, cells=tuple(cells))

    def better(self, plans: Plans, others: Plans) -> Plans:
        """Each day's better plan, unless the trucks that they need together make that dearer."""
        each = {
            day: min(others.get(day, its), its, key=lambda r: (not r.feasible, r.cost)) for day, its in plans.items()
        }
        return min(each, plans, key=self.rank)

    def rank(self, plans: Plans, shares: Mapping[Day, float] | None = None, choice: Choice | None = None) -> Rank:
        """On the days of `shares` alone, a choice pays for its sites whether these days use them or not."""
        shares, choice = shares or {day: day.share for day in plans}, choice or Choice(forced_depots(self.problem))
        days, kinds = [plans[day] for day in shares], self.limited_kinds.items()
        depots = choice.depots.union(*(day.depots for day in days))
        sites = siting(self.problem, depots, choice.chargers.union(*(day.chargers for day in days)))
        total = Counter(kind for kind, _ in fleet_of({day: plans[day] for day in shares}).elements())
        cost = sites["depot_fixed_cost"] + sites["charger_fixed_cost"]
        cost += self.carbon_price / 1000 * sites["depot_carbon_kg"]
        cost += sum(kind.standing_cost * max(total[name], kind.owned) for name, kind in kinds)
        cost += sum(share * plans[day].cost if plans[day].plan else math.inf for day, share in shares.items())
        excess = sum(max(total[name] - kind.count, 0) for name, kind in kinds if kind.count)
        return Rank(excess, sum(not day.feasible for day in days), cost)

    def problem_of(self, job: Job) -> Problem:
        instance, scenario = job.day.problem.instance, job.day.problem.scenario
        scenario = replace(scenario, carbon_price=self.carbon_price, carbon_cap_kg=job.carbon_cap_kg)
        scenario = replace(scenario, fleet=scenario.fleet + job.cells)
        if job.choice.depots:
            scenario = replace(scenario, open=tuple(sorted(job.choice.depots)), closed=REST)
        if self.candidates and instance.chargers and (job.choice.depots or job.start):
            unpaid = [name not in job.choice.chargers for name in instance.chargers.id]
            fixed_cost = instance.chargers.fixed_cost * unpaid / max(job.day.share, LEAST_SHARE)
            instance = replace(instance, chargers=instance.chargers._replace(fixed_cost=fixed_cost))
        return Problem(instance, scenario, job.held)

    def _route(self, job: Job, turns_left: int, whole: Progress) -> Routed:
        problem = self.problem_of(job)
        if job.start is None and prove_infeasible(problem):
            return Routed(None)
        limit_s = (
            max((self.deadline_s - whole.elapsed_s) / turns_left, LEAST_TIME_S) if self.progress.time_limit_s else None
        )
        progress = whole.part(job.iterations, limit_s, whole.patience)
        # Rivals share a day's seed, which takes some of the noise out of their difference.
        key = [self._seed, job.iterations or 0, *str(job.day.name).encode()]
        seed = int(np.random.SeedSequence(key).generate_state(1)[0])
        plan = self._solver.search(problem, replace(self._parameters, plan=job.start), progress, seed)
        priced = evaluate(problem, plan)
        return Routed(
            plan,
            priced.feasible,
            math.fsum(getattr(priced, part) for part in MEAN_COSTS),
            priced.transport_carbon_kg,
            frozenset(route.depot for route in priced.routes),
            frozenset(priced.open_chargers).intersection(self.candidates),
            Counter((route.vehicle or problem.vehicle_types[0].id, route.depot) for route in priced.routes),
        )
