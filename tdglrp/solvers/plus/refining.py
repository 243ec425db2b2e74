"""Improve a good plan one region at a time, so that a gain in one is never paid for with a loss in another."""

import numpy as np

from tdglrp.solvers.moves.chance import below, uniform
from tdglrp.solvers.moves.tours import split_tour
from tdglrp.solvers.plus.router import MILD, WARM, Draft, Router

REGION = 50  # customers, on average
SQUEEZE_SHARE = 0.4  # of the tries first look for a truck to do without:
DRAWS = 4  # the emptiest of so many,
WIDEST = 4  # if no more than so many regions hold the room for its load
GRAFT_EFFORT = 25
SEAM = 5  # customers around each one whom a graft disturbs


def reannealed(router: Router, draft: Draft, effort: float) -> Draft:
    """A random region annealed anew, with `effort` moves for each of its customers, if that is better."""
    if uniform(router.scratch.rng) < SQUEEZE_SHARE and (fewer := squeezed(router, draft, effort)):
        return draft.or_better(fewer)
    region = router.nearest(int(REGION * (0.5 + uniform(router.scratch.rng))))
    return draft.or_better(router.annealed(draft, effort * len(region), WARM, region))


def squeezed(router: Router, draft: Draft, effort: float) -> Draft | None:
    """A walk with one truck less, in a region whose other trucks have room for its load. None if there is none.

    A walk seldom gets there by itself: a route pays back its truck only when its last customer has left.
    """
    driving, routes = router.tables.driving, split_tour(draft.tour, router.first_customer)
    load_kg = np.array([driving.sites.demand_kg[route].sum() for route in routes])
    dropped = min((below(router.scratch.rng, len(routes)) for _ in range(DRAWS)), key=load_kg.__getitem__)
    centre = routes[dropped][1 + below(router.scratch.rng, len(routes[dropped]) - 1)]
    near = np.argsort([router.guide.cost_from[centre, route[1:]].mean() for route in routes], kind="stable")
    near = near[near != dropped]
    has_room = np.cumsum(driving.truck.max_load_kg - load_kg[near]) >= load_kg[dropped]
    if not has_room.any():
        return None
    region = np.array([site for index in (dropped, *near[: 2 * has_room.argmax() + 3]) for site in routes[index][1:]])
    if len(region) > WIDEST * REGION:
        return None
    with router.fleet_of(len(routes) - 1):
        start = router.completed(routes[:dropped] + routes[dropped + 1 :], draft.depots, router.first_penalties)
        return router.annealed(start, effort * len(region), WARM, region)


def grafted(router: Router, draft: Draft, donor: Draft) -> Draft:
    """The donor's routes in a random region take the place of those most like them, if that is better."""
    depots, customers = router.first_customer, len(router.customers)
    region = set(router.nearest(1 + below(router.scratch.rng, min(customers // 2, REGION))).tolist())
    taken = [route for route in split_tour(donor.tour, depots) if region.intersection(route)]
    served = {customer for route in taken for customer in route[1:]}
    own = sorted(split_tour(draft.tour, depots), key=lambda route: -len(served.intersection(route)) / (len(route) - 1))
    if all(route in own for route in taken):
        return reannealed(router, draft, GRAFT_EFFORT)
    left = [[site for site in route if site not in served] for route in own]
    seam = [site for route in left[: len(taken)] for site in route[1:]]
    for route, whole in zip(left[len(taken) :], own[len(taken) :], strict=True):
        seam += route[1:] if route != whole else []
    routes = taken + [route for route in left[len(taken) :] if len(route) > 1]
    child = router.completed(routes, draft.depots | donor.depots, draft.penalties)
    focus = np.unique(router.guide.neighbours[seam or sorted(served), :SEAM])
    return draft.or_better(child).or_better(router.annealed(child, GRAFT_EFFORT * len(focus), MILD, focus))
