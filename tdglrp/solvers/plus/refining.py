"""Improve a good plan one region at a time, so that a gain in one is never paid for with a loss in another."""

import numpy as np

from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.tours import split_tour
from tdglrp.solvers.plus.routing import MILD, WARM, Candidate, Routing

REGION = 50  # customers, on average
ELIMINATION_SHARE = 0.4  # of the tries first look for a truck to do without:
DRAWS = 4  # the emptiest of so many,
WIDEST = 4  # if no more than so many regions hold the room for its load
CROSSOVER_EFFORT = 25
AROUND = 5  # customers around each one whom a crossover disturbs


def reannealed(routing: Routing, candidate: Candidate, effort: float) -> Candidate:
    """A random region annealed anew, with `effort` moves for each of its customers, if that is better."""
    if uniform(routing.solution.rng) < ELIMINATION_SHARE and (fewer := with_a_route_less(routing, candidate, effort)):
        return candidate.or_better(fewer)
    region = routing.nearest(int(REGION * (0.5 + uniform(routing.solution.rng))))
    return candidate.or_better(routing.annealed(candidate, effort * len(region), WARM, region))


def with_a_route_less(routing: Routing, candidate: Candidate, effort: float) -> Candidate | None:
    """A walk with one truck less, in a region whose other trucks have room for its load. None if there is none.

    A walk seldom gets there by itself: a route pays back its truck only when its last customer has left.
    """
    driving, routes = routing.tables.driving, split_tour(candidate.tour, routing.first_customer)
    load_kg = np.array([driving.sites.demand_kg[route].sum() for route in routes])
    dropped = min((below(routing.solution.rng, len(routes)) for _ in range(DRAWS)), key=load_kg.__getitem__)
    centre = routes[dropped][1 + below(routing.solution.rng, len(routes[dropped]) - 1)]
    near = np.argsort([routing.estimates.cost_from[centre, route[1:]].mean() for route in routes], kind="stable")
    near = near[near != dropped]
    has_room = np.cumsum(driving.truck.max_load_kg - load_kg[near]) >= load_kg[dropped]
    if not has_room.any():
        return None
    region = np.array([site for index in (dropped, *near[: 2 * has_room.argmax() + 3]) for site in routes[index][1:]])
    if len(region) > WIDEST * REGION:
        return None
    with routing.fleet_of(len(routes) - 1):
        start = routing.completed(routes[:dropped] + routes[dropped + 1 :], candidate.depots, routing.first_penalties)
        return routing.annealed(start, effort * len(region), WARM, region)


def crossed(routing: Routing, candidate: Candidate, donor: Candidate) -> Candidate:
    """Route exchange crossover: the donor's routes in a random region replace those most like them, if that pays."""
    depots, customers = routing.first_customer, len(routing.customers)
    region = set(routing.nearest(1 + below(routing.solution.rng, min(customers // 2, REGION))).tolist())
    taken = [route for route in split_tour(donor.tour, depots) if region.intersection(route)]
    served = {customer for route in taken for customer in route[1:]}
    own = split_tour(candidate.tour, depots)
    own.sort(key=lambda route: -len(served.intersection(route)) / (len(route) - 1))
    if all(route in own for route in taken):
        return reannealed(routing, candidate, CROSSOVER_EFFORT)
    left = [[site for site in route if site not in served] for route in own]
    disturbed = [site for route in left[: len(taken)] for site in route[1:]]
    for route, whole in zip(left[len(taken) :], own[len(taken) :], strict=True):
        disturbed += route[1:] if route != whole else []
    routes = taken + [route for route in left[len(taken) :] if len(route) > 1]
    child = routing.completed(routes, candidate.depots | donor.depots, candidate.penalties)
    focus = np.unique(routing.estimates.neighbours[disturbed or sorted(served), :AROUND])
    return candidate.or_better(child).or_better(routing.annealed(child, CROSSOVER_EFFORT * len(focus), MILD, focus))
