"""Improve a good plan one region at a time, so that a gain in one is never paid for with a loss in another."""

import numpy as np

from tdglrp.solvers.moves.chance import below, uniform
from tdglrp.solvers.moves.routes import split_tour
from tdglrp.solvers.plus.routing import MILD, WARM, Draft, Router

REGION = 50  # customers, on average
GRAFT_EFFORT = 25
SEAM = 5  # customers around each one whom a graft disturbs


def reannealed(router: Router, draft: Draft, effort: float) -> Draft:
    """A random region annealed anew, with `effort` moves for each of its customers, if that is better."""
    region = router.nearest(int(REGION * (0.5 + uniform(router.scratch.rng))))
    return min(draft, router.annealed(draft, effort * len(region), WARM, region), key=lambda draft: draft.rank)


def grafted(router: Router, draft: Draft, donor: Draft) -> Draft:
    """The donor's routes in a random region take the place of those most like them, if that is better."""
    depots, customers = router.customers[0], len(router.customers)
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
    child = min(child, router.annealed(child, GRAFT_EFFORT * len(focus), MILD, focus), key=lambda draft: draft.rank)
    return min(draft, child, key=lambda draft: draft.rank)
