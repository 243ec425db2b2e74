"""Every plan that a search has found for one problem, and which of them keep the service level."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from runners.decision.comparison import DepotSet
from tdglrp import Evaluation, Plan, Problem, evaluate
from tdglrp.model import days_of
from tdglrp.pricing import simulate
from tdglrp.settings import Noise

WORST_STOP = 0.5  # no stop is to be late more often than not
SCREENING_DAYS, LEAST_SCREENING_DAYS = 1000, 150


class Punctuality(NamedTuple):
    on_time: float  # the share of all stops
    worst_stop: float  # its chance of being on time


def only(depots: DepotSet) -> dict[str, Any]:
    """The settings that open these depots, and no others."""
    return {"open": tuple(sorted(depots)), "closed": "rest"}


def needed_depots(problem: Problem, plan: Plan) -> DepotSet:
    """Those that the plan uses, and those that must open."""
    used = {route.depot for route in plan.routes}
    return tuple(depot.id for depot in problem.depots if depot.must_open or depot.id in used)


@dataclass(eq=False)
class Candidate:
    """`problem` has its depots open, and no others."""

    problem: Problem
    plan: Plan
    noise: Noise
    margin: float = 0.0
    chain: Hashable = None

    @cached_property
    def priced(self) -> Evaluation:
        return evaluate(self.problem, self.plan)

    @property
    def cost(self) -> float:
        return self.priced.total_cost

    @cached_property
    def punctuality(self) -> Punctuality:
        if self.problem.instance.fixes_model:  # a benchmark file has no traffic to simulate
            return Punctuality(1.0, 1.0)
        days = simulate(self.problem, self.plan, self.noise)
        chances = (chance for truck in days.trucks if truck.share for chance in truck.on_time)
        return Punctuality(float(days.on_time), float(min(chances, default=1.0)))

    @property
    def on_time(self) -> float | None:
        return None if self.problem.instance.fixes_model else self.punctuality.on_time


class Pool:
    """Where a method takes a chain, None stands for all."""

    def __init__(self, problem: Problem, level: float, noise: Noise) -> None:
        self.problem, self.level, self.noise = problem, level, noise
        self.required = Punctuality(level, min(level, WORST_STOP))
        self.found = defaultdict[DepotSet, list[Candidate]](list)
        self._screening = replace(noise, days=max(SCREENING_DAYS // len(days_of(problem)), LEAST_SCREENING_DAYS))
        self._with_only = cache(lambda depots: Problem(problem.instance, replace(problem.scenario, **only(depots))))

    def add(self, plan: Plan, depots: DepotSet, margin: float, chain: Hashable) -> None:
        """A plan that leaves a depot idle is a plan for the others too."""
        needed = needed_depots(self.problem, plan)
        for paid in dict.fromkeys([depots, tuple(name for name in depots if name in needed) or depots]):
            candidate = Candidate(self._with_only(paid), plan, self._screening, margin, chain)
            if all(known.plan != plan for known in self.candidates(paid, chain)) and candidate.priced.feasible:
                self.found[paid].append(candidate)

    def is_late(self, plan: Plan, depots: DepotSet) -> bool:
        """Whether a plan that was added misses the level."""
        return any(not self.keeps_level(each) for each in self.found.get(depots, ()) if each.plan == plan)

    def candidates(self, depots: DepotSet, chain: Hashable = None) -> list[Candidate]:
        """The cheapest first."""
        return sorted((c for c in self.found.get(depots, ()) if chain in (None, c.chain)), key=lambda c: c.cost)

    def keeps_level(self, candidate: Candidate) -> bool:
        on_time, worst_stop = self.required
        return not on_time or (candidate.punctuality[0] >= on_time and candidate.punctuality[1] >= worst_stop)

    def first_punctual(self, candidates: Iterable[Candidate]) -> Candidate | None:
        """Those after it are not simulated."""
        return next(filter(self.keeps_level, candidates), None)

    def punctual(self, depots: DepotSet, chain: Hashable = None) -> Candidate | None:
        return self.first_punctual(self.candidates(depots, chain))

    def best(self, depots: DepotSet, chain: Hashable = None) -> Candidate | None:
        """The cheapest that is punctual, or else the most punctual."""
        candidates = self.candidates(depots, chain)
        return self.first_punctual(candidates) or max(candidates, key=lambda c: c.punctuality, default=None)

    def settle_level(self) -> None:
        """If no plan keeps the level, the options are compared at the whole percent that the most punctual keeps."""
        if not any(map(self.punctual, self.found)):
            nearest = max((c for its in self.found.values() for c in its), key=lambda c: c.punctuality)
            self.simulate_in_full(nearest)
            reached = (math.floor(100 * share) / 100 for share in nearest.punctuality)
            self.required = Punctuality(*map(min, self.required, reached))

    def simulate_in_full(self, candidate: Candidate) -> None:
        """So that its figures are those of `tdglrp simulate`."""
        candidate.noise = self.noise
        candidate.punctuality = replace(candidate).punctuality
