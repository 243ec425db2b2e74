"""Several threads on one problem. They share nothing while they work, so a seed and their number fix the result."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from tdglrp.model.problem import Problem, SiteRoutes
from tdglrp.solvers.moves.estimates import costs
from tdglrp.solvers.moves.score import set_penalties
from tdglrp.solvers.moves.solution import UNROUTED
from tdglrp.solvers.moves.tours import join_tour
from tdglrp.solvers.plus.budget import Budget, Share
from tdglrp.solvers.plus.routing import ADAPTATIONS, COLD, Candidate, Routing
from tdglrp.solvers.progress import Progress

Outcome = TypeVar("Outcome")

PART_CUSTOMERS = 150  # at least, for a thread to anneal a part of the plan
STAGES, LAST_STAGE_SHARE = 30, 0.02  # the parts are cut anew at each stage, and the last anneals the whole


class Team:
    """`lead` is the routing of the first thread, which also does whatever is not shared out."""

    def __init__(self, problem: Problem, progress: Progress, seed: int, threads: int) -> None:
        self.budget = Budget(progress, len(problem.customer_ids))
        self._pool = ThreadPoolExecutor(threads)  # it starts them when they are needed, and they end with the team
        self.lead = Routing(problem, self.budget, seed)
        self.members = [
            self.lead,
            *(Routing(problem, self.budget, (seed, k), self.lead.estimates) for k in range(1, threads)),
        ]

    def each(self, work: Callable[[Routing, int], Outcome]) -> list[Outcome]:
        """Call `work(routing, thread)` on every thread. All start from the same incumbent, and share the best after."""
        if len(self.members) == 1:
            return [work(self.lead, 0)]
        for member in self.members:
            member.budget, member.incumbent = Share(self.budget, len(self.members)), self.lead.incumbent
        others = [self._pool.submit(work, member, thread) for thread, member in enumerate(self.members) if thread]
        outcomes = [work(self.lead, 0), *(other.result() for other in others)]
        best = self.lead.incumbent = min((member.incumbent for member in self.members), key=lambda best: best.rank)
        self.budget.spend(
            sum(member.budget.moves for member in self.members), math.inf if best.violation else best.cost
        )
        self.lead.budget = self.budget
        return outcomes

    @property
    def splits_plans(self) -> bool:
        return 1 < len(self.members) <= len(self.lead.customers) / PART_CUSTOMERS

    def annealed(self, start: Candidate, moves: float, heat: float) -> Candidate:
        """`Routing.annealed`, with each thread on its own routes where the plan is large enough."""
        lead = self.lead
        if not self.splits_plans:
            return lead.annealed(start, moves, heat)
        moves, current = self.budget.granted(moves), start
        heats = np.geomspace(lead.first_heat(heat, moves / len(lead.customers)), COLD, STAGES + 1).round(12)
        for stage in range(STAGES):
            left = (1 - LAST_STAGE_SHARE) * min(moves / STAGES, self.budget.moves_left / (STAGES - stage))
            if not self.budget.done:
                current = self._stage(current, math.ceil(left / len(self.members)), *heats[stage : stage + 2])
        lead.load(current)
        lead.anneal(lead.customers, self.budget.granted(moves * LAST_STAGE_SHARE), COLD, COLD)
        return lead.best_of_walk(start.depots)

    def _stage(self, start: Candidate, moves: int, heat: float, last_heat: float) -> Candidate:
        lead, parts = self.lead, self._parts(start)

        def anneal_part(routing: Routing, thread: int) -> tuple[SiteRoutes, Candidate]:
            routing.load(start)
            solution, own = routing.solution, parts[thread]
            others = np.setdiff1d(routing.customers, own)
            solution.route["excess_kg"][solution.slot_of[others]] = np.inf  # so no move picks these routes
            solution.slot_of[others] = UNROUTED
            if len(own):
                routing.anneal(own, max(moves, 1), heat, last_heat, ADAPTATIONS // STAGES)
            ended, is_own = routing.set_aside(start.depots), set(own.tolist())
            return [route for route in routing.routes_of(ended) if routing.served(route)[0] in is_own], ended

        outcomes, choices = self.each(anneal_part), start.choices.copy()
        for own, (_, ended) in zip(parts, outcomes, strict=True):
            choices[own] = ended.choices[own]
        lead.read(
            join_tour(lead.solution, [route for routes, _ in outcomes for route in routes]), choices, start.depots
        )
        set_penalties(lead.solution, np.max([ended.penalties for _, ended in outcomes], axis=0))
        return lead.set_aside(start.depots)

    def _parts(self, candidate: Candidate) -> list[np.ndarray]:
        """The customers of whole routes, in bands across the line between two random customers."""
        lead = self.lead
        routes = [lead.served(route) for route in lead.routes_of(candidate)]
        middles, (one, other) = (
            np.array([route[len(route) // 2] for route in routes]),
            (lead.nearest(1) for _ in range(2)),
        )
        order = np.argsort(costs(lead.estimates, one, middles) - costs(lead.estimates, other, middles), kind="stable")
        band = (np.cumsum([len(routes[index]) for index in order]) - 1) * len(self.members) // len(lead.customers)
        return [
            np.array([c for index in order[band == k] for c in routes[index]], int) for k in range(len(self.members))
        ]
