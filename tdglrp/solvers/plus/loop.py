"""The whole of `tsi_plus`: a first plan, the race of depot sets, long walks on the winner, and their refinement.

An effort is a number of moves for each customer.
"""

import math

from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem, SiteRoutes
from tdglrp.settings.solvers import Plus
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.tours import split_tour
from tdglrp.solvers.plus.locating import Locating
from tdglrp.solvers.plus.race import CUT, Race
from tdglrp.solvers.plus.refining import crossed, reannealed
from tdglrp.solvers.plus.routing import HOT, WARM, Candidate, Routing
from tdglrp.solvers.progress import Progress

FIRST_EFFORT = 30
RACE_SHARE = 0.35  # of the budget: no bracket starts later
FIRST_FIELDS, FIELD = (3, 5), 8
FIRST_BRACKET_EFFORT, LAST_BRACKET_EFFORT, EFFORT_GROWTH = 12, 90, 1.25
LEADER_SHARE = 0.3  # of a bracket's moves, spent after it on the leader
WALKS_SHARE, ONE_WALK_SHARE = 0.45, 0.85  # of the budget that the race leaves; more if that is short even for one
LEAST_WALK_EFFORT, MOST_WALKS = 1000, 12
RIVALS = 2
REGION_EFFORT = 200
CROSSOVER_SHARE = 0.8  # of the refinements


def search(problem: Problem, parameters: Plus, progress: Progress, seed: int) -> Plan:
    routing = Routing(problem, progress, seed)
    locating, moves = Locating(routing), FIRST_EFFORT * len(routing.customers)
    if isinstance(parameters.plan, Plan):
        routing.annealed(_adopted(routing, locating, problem.site_routes(parameters.plan)), moves, WARM)
    routing.annealed(routing.completed([], locating.first_set(moves)), moves, WARM)
    race, locations = Race(routing, locating), routing.tables.locations
    if (locations.allowed & ~locations.forced).any():
        _race(routing, race)
    _refine(routing, _long_walks(routing, race.finishers))
    if not routing.incumbent.violation and progress.gains(routing.incumbent.cost):
        progress.record(routing.incumbent.cost)  # the clock ended an iteration early
    return problem.plan_of(split_tour(routing.incumbent.tour, len(problem.depot_ids)))


def _adopted(routing: Routing, locating: Locating, given: SiteRoutes) -> Candidate:
    """What is usable in the user's plan. It may be incomplete, or break any limit."""
    allowed, room, seen = routing.tables.locations.allowed, len(routing.solution.trial) - 2, set[int]()
    routes = []
    for depot, *customers in given:
        kept = [customer for customer in dict.fromkeys(customers) if customer not in seen][:room]
        if kept and allowed[depot]:
            routes.append([depot, *kept])
            seen.update(kept)
    return routing.completed(routes, locating.topped_up(frozenset(route[0] for route in routes)))


def _race(routing: Routing, race: Race) -> None:
    """Small brackets first, so that there is a good plan early."""
    fields, effort = iter(FIRST_FIELDS), float(FIRST_BRACKET_EFFORT)
    while not routing.progress.done and routing.progress.fraction < RACE_SHARE and effort < LAST_BRACKET_EFFORT:
        field, before = next(fields, FIELD), routing.moves
        race.bracket(field, effort)
        until = routing.moves + LEADER_SHARE * (routing.moves - before)
        while routing.moves < until and not routing.progress.done:
            reannealed(routing, routing.incumbent, min(CUT**2 * effort, REGION_EFFORT))
        effort *= EFFORT_GROWTH if field == FIELD else 1


def _long_walks(routing: Routing, finishers: list[Candidate]) -> list[Candidate]:
    """Independent annealing runs from the incumbent. The race's runners-up get one too, if there are enough."""
    candidates, left = [routing.incumbent], max(routing.moves_left, 0)
    one_walk = LEAST_WALK_EFFORT * len(routing.customers)
    moves = min(max(WALKS_SHARE * left, one_walk), ONE_WALK_SHARE * left)
    walks = min(max(int(moves / one_walk), 1), MOST_WALKS)
    rivals = [candidate for candidate in finishers if candidate.depots != routing.incumbent.depots][
        : min(RIVALS, walks // 3)
    ]
    while len(candidates) <= walks and not routing.progress.done:
        candidates.append(routing.annealed(rivals.pop() if rivals else routing.incumbent, moves / walks, HOT))
    return candidates


def _refine(routing: Routing, candidates: list[Candidate]) -> None:
    """Ever fewer of the best plans are improved, and all give routes to them."""
    progress, rng, start = routing.progress, routing.solution.rng, routing.progress.fraction
    while not progress.done:
        candidates.sort(key=lambda candidate: candidate.rank)
        share_left = (1 - progress.fraction) / max(1 - start, 1e-9)
        index = below(rng, math.ceil(len(candidates) * share_left**2))
        if uniform(rng) < CROSSOVER_SHARE:
            donor = candidates[(index + 1 + below(rng, len(candidates) - 1)) % len(candidates)]
            candidates[index] = crossed(routing, candidates[index], donor)
        else:
            candidates[index] = reannealed(routing, candidates[index], REGION_EFFORT)
