"""Route single days for a choice of depots and chargers, many at a time."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tdglrp.model.days import Day
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.model.rules import COST_PARTS
from tdglrp.pricing.evaluation import evaluate
from tdglrp.pricing.proofs import prove_infeasible
from tdglrp.settings.scenario import REST
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import Solver

LEAST_TIME_S = 1e-3  # a day is given a first plan even when the time is up
LEAST_SHARE = 1e-3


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


class Routed(NamedTuple):
    """One day's plan, as the day's own problem names things. It has none if it was proved infeasible."""

    plan: Plan | None
    feasible: bool = False
    cost: float = math.inf  # without what the depots and chargers cost on every day
    carbon_kg: float = 0.0  # of the trucks
    depots: frozenset[str] = frozenset()
    chargers: frozenset[str] = frozenset()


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

    @property
    def left_s(self) -> float:
        return self.deadline_s - self.progress.elapsed_s

    def route(self, jobs: Sequence[Job]) -> list[Routed]:
        turns_left = [math.ceil(left / self.threads) for left in range(len(jobs), 0, -1)]
        if self.threads == 1:
            return list(map(self._route, jobs, turns_left))
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(self._route, jobs, turns_left))

    def rank(self, choice: Choice, routed: Mapping[Day, Routed], shares: Mapping[Day, float]) -> tuple[int, float]:
        """(the days that it fails, the cost of the mean day)"""
        days = [routed[day] for day in shares]
        sites = siting(self.problem, choice.depots, choice.chargers.union(*(day.chargers for day in days)))
        cost = sites["depot_fixed_cost"] + sites["charger_fixed_cost"]
        cost += self.carbon_price / 1000 * sites["depot_carbon_kg"]
        cost += sum(share * routed[day].cost if routed[day].plan else math.inf for day, share in shares.items())
        return sum(not day.feasible for day in days), cost

    def problem_of(self, job: Job) -> Problem:
        instance, scenario = job.day.problem.instance, job.day.problem.scenario
        scenario = replace(scenario, carbon_price=self.carbon_price, carbon_cap_kg=job.carbon_cap_kg)
        if job.choice.depots:
            scenario = replace(scenario, open=tuple(sorted(job.choice.depots)), closed=REST)
        if self.candidates and instance.chargers and (job.choice.depots or job.start):
            unpaid = [name not in job.choice.chargers for name in instance.chargers.id]
            fixed_cost = instance.chargers.fixed_cost * unpaid / max(job.day.share, LEAST_SHARE)
            instance = replace(instance, chargers=instance.chargers._replace(fixed_cost=fixed_cost))
        return Problem(instance, scenario)

    def _route(self, job: Job, turns_left: int) -> Routed:
        problem = self.problem_of(job)
        if job.start is None and prove_infeasible(problem):
            return Routed(None)
        limit_s = max(self.left_s / turns_left, LEAST_TIME_S) if self.progress.time_limit_s else None
        progress = Progress(job.iterations, limit_s, self.progress.patience)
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
        )
