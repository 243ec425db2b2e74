"""Several threads on one problem. They share nothing while they work, so a seed and their number fix the result."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from tdglrp.model.problem import Problem, SiteRoutes
from tdglrp.solvers.moves.estimates import costs
from tdglrp.solvers.moves.score import set_penalties
from tdglrp.solvers.moves.solution import UNROUTED
from tdglrp.solvers.moves.tours import join_tour
from tdglrp.solvers.plus.budget import Budget, Share
from tdglrp.solvers.plus.refining import repaired
from tdglrp.solvers.plus.routing import Candidate, Routing
from tdglrp.solvers.progress import Progress

Outcome = TypeVar("Outcome")

PART_CUSTOMERS = 150  # at least, for a thread to anneal a part of the plan
STAGE_EFFORT, MOST_STAGES = 50, 30  # the parts are cut anew at each stage
KEEP_BEST_BELOW = 0.4  # a cooler stage ends on the best feasible state of each part, and those are feasible together
REPAIR_SHARE = 0.5  # of a thread's moves in a stage, at most
WHOLE_SHARE = 0.01  # of the moves come last and see the whole plan, for the limits that all routes share
BREACHES = "overload_kg", "late_h", "lacking_kwh"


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
        """A skipped customer is in no thread's part."""
        return len(self.members) <= len(self.lead.customers) / PART_CUSTOMERS and not self.lead.may_skip

    def annealed(self, start: Candidate, moves: float, heat: float) -> Candidate:
        """`Routing.annealed` in stages, each thread on its own routes, where the plan is large enough.

        Among hundreds of routes, one may stay overloaded all through the cold end of a run, whose best feasible plan is
        then a hot one. So a cool stage that meets no feasible plan is followed by a repair.
        """
        lead, budget = self.lead, self.budget
        is_alone = len(self.members) == 1
        if not self.splits_plans or (is_alone and lead.solution.fleet):  # a fleet's plans come out dearer in stages
            return lead.annealed(start, moves, heat)
        moves, current = math.ceil((1 - WHOLE_SHARE) * budget.granted(moves)), start
        effort, unspent = moves / len(lead.customers), (1 - budget.spent) * (1 - moves / max(budget.moves_left, moves))
        stages, until = min(math.ceil(effort / STAGE_EFFORT), MOST_STAGES), budget.moves + moves
        heats = np.geomspace(lead.first_heat(heat, effort), lead.cold, stages + 1).round(12)
        for stage in range(stages):
            if budget.done:
                break
            if budget.follows_clock:  # its pace changes with the heat and the threads
                until = budget.moves + math.ceil(budget.moves_left * max(1 - unspent / max(1 - budget.spent, 1e-9), 0))
            own = max(math.ceil((until - budget.moves) / (stages - stage) / len(self.members)), 1)
            is_cool = heats[stage] < KEEP_BEST_BELOW or stage == stages - 1
            if not is_alone:
                best = current = self._stage(current, own, heats[stage], heats[stage + 1], 1 / stages, is_cool=is_cool)
            else:  # no parts need fit together, so it goes on from where it is
                lead.load(current)
                lead.anneal(lead.customers, own, heats[stage], heats[stage + 1], 1 / stages)
                current, best = lead.set_aside(start.depots), lead.best_annealed(start.depots)
            if is_cool and best.violation:
                current = repaired(lead, current, REPAIR_SHARE * own)._replace(penalties=current.penalties)
        lead.load(current)
        lead.anneal(lead.customers, budget.granted(WHOLE_SHARE * effort * len(lead.customers)), lead.cold, lead.cold)
        return lead.best_annealed(start.depots)

    def _stage(
        self, start: Candidate, moves: int, heat: float, last_heat: float, share: float, *, is_cool: bool
    ) -> Candidate:
        lead, parts = self.lead, self._parts(start)

        def anneal_part(routing: Routing, thread: int) -> tuple[SiteRoutes, Candidate]:
            routing.load(start)
            if len(own := parts[thread]):
                with _only_routes_of(routing, own):
                    routing.anneal(own, moves, heat, last_heat, share)
            ended = (routing.best_annealed if is_cool and len(own) else routing.set_aside)(start.depots)
            is_own = set(own.tolist())
            return [route for route in routing.routes_of(ended) if routing.served(route)[0] in is_own], ended

        outcomes, choices = self.each(anneal_part), start.choices.copy()
        for own, (_, ended) in zip(parts, outcomes, strict=True):
            choices[own] = ended.choices[own]
        lead.read(
            join_tour(lead.solution, [route for routes, _ in outcomes for route in routes]), choices, start.depots
        )
        set_penalties(lead.solution, np.median([ended.penalties for _, ended in outcomes], axis=0))
        return lead.set_aside(start.depots)

    def _parts(self, candidate: Candidate) -> list[np.ndarray]:
        """The customers of whole routes, in bands across the line between two random customers."""
        lead = self.lead
        routes = [lead.served(route) for route in lead.routes_of(candidate)]
        middles = np.array([route[len(route) // 2] for route in routes])
        one, other = (lead.nearest(1) for _ in range(2))
        order = np.argsort(costs(lead.estimates, one, middles) - costs(lead.estimates, other, middles), kind="stable")
        band = (np.cumsum([len(routes[index]) for index in order]) - 1) * len(self.members) // len(lead.customers)
        return [
            np.array([c for index in order[band == k] for c in routes[index]], int) for k in range(len(self.members))
        ]


@contextmanager
def _only_routes_of(routing: Routing, customers: np.ndarray) -> Iterator[None]:
    """Meanwhile no move picks another route. Those break no limit, and take their share of their depots' room."""
    solution, others = routing.solution, np.setdiff1d(routing.customers, customers)
    slots, depot = np.unique(solution.slot_of[others]), solution.depot
    real, routes = solution.route[slots], solution.route
    room_kg = np.minimum(routing.tables.locations.capacity_kg - depot["load_kg"], depot["load_kg"])
    taken_kg = room_kg[real["depot"]] / depot["routes"][real["depot"]]
    routes["load_kg"][slots] += taken_kg
    routes["excess_kg"][slots], solution.slot_of[others] = np.inf, UNROUTED
    for name in BREACHES:
        routes[name][slots] = 0.0
    yield
    for name in (*BREACHES, "load_kg"):
        routes[name][slots] = real[name]
    used = routes[solution.slots[: solution.state[0].used]]
    depot["load_kg"] = np.bincount(used["depot"], used["load_kg"], len(depot))
