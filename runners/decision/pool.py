"""Every plan that a search has found for the user's problem, and which of them keep the service level."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

from runners.decision.comparison import DepotSet
from runners.decision.trials import Key, Search, Trial, Trials, only
from tdglrp import Evaluation, Plan, Problem, Result, evaluate
from tdglrp.model import days_of, forced_depots
from tdglrp.pricing import simulate
from tdglrp.settings import Noise

MARGINS = (0.025, 0.05, 0.1, 0.2, 0.4)  # tried in turn, until a plan keeps the service level
WORST_STOP = 0.5  # and no stop is to be late more often than not
SCREENING_DAYS, LEAST_SCREENING_DAYS = 1500, 150


class Punctuality(NamedTuple):
    on_time: float  # the share of all stops
    worst_stop: float  # its chance of being on time


def punctuality(problem: Problem, plan: Plan, noise: Noise) -> Punctuality | None:
    if problem.instance.fixes_model:
        return None
    days = simulate(problem, plan, noise)
    chances = (chance for truck in days.trucks if truck.share for chance in truck.on_time)
    return Punctuality(float(days.on_time), float(min(chances, default=1.0)))


@dataclass(eq=False)
class Candidate:
    """`problem` has its depots open, and no others."""

    problem: Problem
    plan: Plan
    margin: float
    chain: Hashable
    noise: Noise

    @cached_property
    def priced(self) -> Evaluation:
        return evaluate(self.problem, self.plan)

    @property
    def cost(self) -> float:
        return self.priced.total_cost

    @cached_property
    def punctuality(self) -> Punctuality | None:
        return punctuality(self.problem, self.plan, self.noise)


class Pool:
    def __init__(self, trials: Trials, service_level: float, noise: Noise, problem: Problem) -> None:
        self.trials, self.level, self.noise, self.problem = trials, service_level, noise, problem
        self.required = Punctuality(service_level, min(service_level, WORST_STOP))
        self.found = defaultdict[DepotSet, list[Candidate]](list)
        screening_days = max(SCREENING_DAYS // len(days_of(problem)), LEAST_SCREENING_DAYS)
        self._screening = replace(noise, days=screening_days)
        self._with_only = cache(lambda depots: Problem(problem.instance, replace(problem.scenario, **only(depots))))

    def search(self, about: str, searches: Mapping[Key, Search]) -> dict[Key, Trial]:
        """A chain that has no punctual plan for its depots yet searches again, with more slack."""
        least = self.trials.base.run.planning_margin
        done = self.trials.solve(about, searches)
        # The slack or the start that suits the leader may leave a search with no plan at all.
        searches = {key: s if done[key].plan else replace(s, margin=least, start=None) for key, s in searches.items()}
        while searches:
            solved, again = self.trials.solve(f"{about}, with other slack", searches), {}
            for key, search in searches.items():
                trial, margin = solved[key], max(search.margin, least)
                done[key] = trial if trial.plan else done[key]
                if trial.plan and search.chain is not None:
                    self.add(trial.plan, trial.depots, margin, search.chain)
                    more = next((step for step in MARGINS if step > margin), None)
                    if more and not self.punctual(trial.depots, search.chain):
                        again[key] = replace(search, start=trial.plan, margin=more)
            searches = again
        return done

    def keeps_level(self, candidate: Candidate) -> bool:
        measured = self.required.on_time and candidate.punctuality
        return not measured or all(its >= least for its, least in zip(measured, self.required, strict=True))

    def candidates(self, depots: DepotSet, chain: Hashable = None) -> list[Candidate]:
        """The cheapest first."""
        return sorted((c for c in self.found.get(depots, ()) if chain in (None, c.chain)), key=lambda c: c.cost)

    def first_punctual(self, candidates: Iterable[Candidate]) -> Candidate | None:
        """Those after it are not simulated."""
        return next(filter(self.keeps_level, candidates), None)

    def punctual(self, depots: DepotSet, chain: Hashable = None) -> Candidate | None:
        return self.first_punctual(self.candidates(depots, chain))

    def best(self, depots: DepotSet, chain: Hashable = None) -> Candidate | None:
        """The cheapest that is punctual, or else the most punctual."""
        return self.punctual(depots, chain) or max(self.candidates(depots, chain), key=_punctuality, default=None)

    def rank(self, candidate: Candidate | None) -> tuple[bool, float]:
        return (not self.keeps_level(candidate), candidate.cost) if candidate else (True, math.inf)

    def settle_level(self) -> None:
        """If no plan keeps the level, the options are compared at the whole percent that the most punctual keeps."""
        if not any(map(self.punctual, self.found)):
            self.simulate_in_full(nearest := max((c for its in self.found.values() for c in its), key=_punctuality))
            reached = _punctuality(nearest)
            self.required = Punctuality(*map(min, self.required, (math.floor(100 * its) / 100 for its in reached)))

    def simulate_in_full(self, candidate: Candidate) -> None:
        """So that its figures are those of `tdglrp simulate`."""
        candidate.noise = self.noise
        candidate.punctuality = punctuality(candidate.problem, candidate.plan, self.noise)

    def recommend(self, best: Candidate) -> str:
        """Store it as it is, for filling it in again might cost its slack. Return its run's id."""
        problem = Problem(self.problem.instance, replace(self.problem.scenario, open=best.problem.scenario.open))
        return self.trials.keep("recommended", problem, best.plan, Result("ok", None, best.plan, best.priced))

    def add(self, plan: Plan, depots: DepotSet, margin: float, chain: Hashable) -> None:
        """A plan that leaves a depot idle is a plan for the others too."""
        needed = forced_depots(self.problem).union(route.depot for route in plan.routes)
        for paid in dict.fromkeys([depots, tuple(name for name in depots if name in needed) or depots]):
            if any((known.plan, known.chain) == (plan, chain) for known in self.found.get(paid, ())):
                continue
            if (candidate := Candidate(self._with_only(paid), plan, margin, chain, self._screening)).priced.feasible:
                self.found[paid].append(candidate)


def _punctuality(candidate: Candidate) -> tuple[float, ...]:
    return candidate.punctuality or ()
