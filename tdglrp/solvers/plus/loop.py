"""The whole of `tsi_plus`: a first plan, the race of depot sets, long walks on the winner, and their refinement.

An effort is a number of moves for each customer.
"""

import math

from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem, SiteRoutes
from tdglrp.settings.solvers import Plus
from tdglrp.solvers.moves.chance import below, uniform
from tdglrp.solvers.moves.tours import split_tour
from tdglrp.solvers.plus.locator import Locator
from tdglrp.solvers.plus.race import CUT, Race
from tdglrp.solvers.plus.refining import grafted, reannealed
from tdglrp.solvers.plus.router import HOT, WARM, Draft, Router
from tdglrp.solvers.progress import Progress

FIRST_EFFORT = 30
RACE_SHARE = 0.35  # of the budget: no heat starts later
FIRST_FIELDS, FIELD = (3, 5), 8
FIRST_HEAT_EFFORT, LAST_HEAT_EFFORT, HEAT_GROWTH = 12, 90, 1.25
LEADER_SHARE = 0.3  # of a heat's moves, spent after it on the leader
WALKS_SHARE, ONE_WALK_SHARE = 0.45, 0.85  # of the budget that the race leaves; more if that is short even for one
LEAST_WALK_EFFORT, MOST_WALKS = 1000, 12
RIVALS = 2
REGION_EFFORT = 200
GRAFT_SHARE = 0.8  # of the refinements


def search(problem: Problem, parameters: Plus, progress: Progress, seed: int) -> Plan:
    router = Router(problem, progress, seed)
    locator, moves = Locator(router), FIRST_EFFORT * len(router.customers)
    if isinstance(parameters.plan, Plan):
        router.annealed(_adopted(router, locator, problem.site_routes(parameters.plan)), moves, WARM)
    router.annealed(router.completed([], locator.first_set(moves)), moves, WARM)
    race, locations = Race(router, locator), router.tables.locations
    if (locations.allowed & ~locations.forced).any():
        _race(router, race)
    _refine(router, _long_walks(router, race.finishers))
    if not router.best.breach and progress.gains(router.best.cost):
        progress.record(router.best.cost)  # the clock ended an iteration early
    return problem.plan_of(split_tour(router.best.tour, len(problem.depot_ids)))


def _adopted(router: Router, locator: Locator, given: SiteRoutes) -> Draft:
    """What is usable in the user's plan. It may be incomplete, or break any limit."""
    allowed, room, seen = router.tables.locations.allowed, len(router.scratch.trial) - 2, set[int]()
    routes = []
    for depot, *customers in given:
        kept = [customer for customer in dict.fromkeys(customers) if customer not in seen][:room]
        if kept and allowed[depot]:
            routes.append([depot, *kept])
            seen.update(kept)
    return router.completed(routes, locator.topped_up(frozenset(route[0] for route in routes)))


def _race(router: Router, race: Race) -> None:
    """Small heats first, so that there is a good plan early."""
    fields, effort = iter(FIRST_FIELDS), float(FIRST_HEAT_EFFORT)
    while not router.progress.done and router.progress.fraction < RACE_SHARE and effort < LAST_HEAT_EFFORT:
        field, before = next(fields, FIELD), router.moves
        race.heat(field, effort)
        until = router.moves + LEADER_SHARE * (router.moves - before)
        while router.moves < until and not router.progress.done:
            reannealed(router, router.best, min(CUT**2 * effort, REGION_EFFORT))
        effort *= HEAT_GROWTH if field == FIELD else 1


def _long_walks(router: Router, finishers: list[Draft]) -> list[Draft]:
    """Plans that owe little to each other. The race's runners-up get a walk too, if there are enough to spare."""
    drafts, left, one_walk = [router.best], max(router.moves_left, 0), LEAST_WALK_EFFORT * len(router.customers)
    moves = min(max(WALKS_SHARE * left, one_walk), ONE_WALK_SHARE * left)
    walks = min(max(int(moves / one_walk), 1), MOST_WALKS)
    rivals = [draft for draft in finishers if draft.depots != router.best.depots][: min(RIVALS, walks // 3)]
    while len(drafts) <= walks and not router.progress.done:
        drafts.append(router.annealed(rivals.pop() if rivals else router.best, moves / walks, HOT))
    return drafts


def _refine(router: Router, drafts: list[Draft]) -> None:
    """Ever fewer of the best plans are improved, and all give routes to them."""
    progress, rng, start = router.progress, router.scratch.rng, router.progress.fraction
    while not progress.done:
        drafts.sort(key=lambda draft: draft.rank)
        share_left = (1 - progress.fraction) / max(1 - start, 1e-9)
        index = below(rng, math.ceil(len(drafts) * share_left**2))
        if uniform(rng) < GRAFT_SHARE:
            donor = drafts[(index + 1 + below(rng, len(drafts) - 1)) % len(drafts)]
            drafts[index] = grafted(router, drafts[index], donor)
        else:
            drafts[index] = reannealed(router, drafts[index], REGION_EFFORT)
