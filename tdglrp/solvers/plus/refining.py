"""Improve a good plan one region at a time, so that a gain in one is never paid for with a loss in another."""

import numpy as np

from tdglrp.solvers.moves.estimates import costs
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.plus.routing import MILD, WARM, Candidate, Routing

REGION = 50  # customers, on average
ELIMINATION_SHARE = 0.4  # of the tries first look for a truck to do without:
DRAWS = 4  # the emptiest of so many,
WIDEST = 4  # if no more than so many regions hold the room for its load
CROSSOVER_EFFORT, REPAIR_EFFORT, REPAIRS = 25, 100, 4
AROUND = 5  # customers around each one whom a crossover or a repair disturbs


def reannealed(routing: Routing, candidate: Candidate, effort: float) -> Candidate:
    """A random region annealed anew, with `effort` moves for each of its customers, if that is better."""
    eliminates = uniform(routing.solution.rng) < ELIMINATION_SHARE and not routing.solution.state[0].paid_trucks
    if eliminates and (fewer := with_a_route_less(routing, candidate, effort)):
        return candidate.or_better(fewer)
    region = routing.nearest(int(REGION * (0.5 + uniform(routing.solution.rng))))
    return candidate.or_better(routing.annealed(candidate, effort * len(region), WARM, region, spare_trucks=1))


def with_a_route_less(routing: Routing, candidate: Candidate, effort: float) -> Candidate | None:
    """A run with one truck less, in a region whose other trucks have room for its load. None if there is none.

    A run seldom gets there by itself: a route pays back its truck only when its last customer has left.
    """
    driving, routes, rng = routing.tables.driving, routing.routes_of(candidate), routing.solution.rng
    served = [routing.served(route) for route in routes]
    customers, sizes = np.concatenate(served), np.array([len(each) for each in served])
    firsts = np.cumsum(sizes) - sizes
    load_kg = np.add.reduceat(driving.sites.demand_kg[customers], firsts)
    room_kg = (
        driving.kinds["max_load_kg"][candidate.choices["kind"][customers[firsts]]]
        * routing.problem.case.scenario.max_trips
    )
    dropped = min((below(rng, len(routes)) for _ in range(DRAWS)), key=load_kg.__getitem__)
    centre = served[dropped][below(rng, sizes[dropped])]
    near = np.argsort(np.add.reduceat(costs(routing.estimates, centre, customers), firsts) / sizes, kind="stable")
    near = near[near != dropped]
    has_room = np.cumsum((room_kg - load_kg)[near]) >= load_kg[dropped]
    if not has_room.any():
        return None
    region = np.concatenate([served[index] for index in (dropped, *near[: 2 * has_room.argmax() + 3])])
    if len(region) > WIDEST * REGION:
        return None
    with routing.fleet_of(len(routes) - 1):
        del routes[dropped]
        start = routing.completed(routes, candidate.choices, candidate.depots, routing.first_penalties)
        return routing.annealed(start, effort * len(region), WARM, region)


def repaired(routing: Routing, candidate: Candidate, moves: float) -> Candidate:
    """Anneal around the overloaded routes, until there are none or the moves are spent."""
    solution, customers = routing.solution, routing.customers
    for _ in range(REPAIRS):
        routing.load(candidate)
        overloaded = customers[solution.route["overload_kg"][solution.slot_of[customers]] > 0]
        if not len(overloaded) or routing.budget.done:
            break
        focus = np.unique(routing.estimates.neighbours[overloaded, :AROUND])
        candidate = routing.annealed(candidate, min(REPAIR_EFFORT * len(focus), moves / REPAIRS), MILD, focus)
    return candidate


def crossed(routing: Routing, candidate: Candidate, donor: Candidate) -> Candidate:
    """Route exchange crossover: the donor's routes in a random region replace those most like them, if that pays."""
    region = set(routing.nearest(1 + below(routing.solution.rng, min(len(routing.customers) // 2, REGION))).tolist())
    taken = [route for route in routing.routes_of(donor) if not region.isdisjoint(route)]
    served, own = {customer for route in taken for customer in routing.served(route)}, routing.routes_of(candidate)
    kept = [route for route in own if served.isdisjoint(route)]
    hit = [route for route in own if not served.isdisjoint(route)]
    if all(route in hit for route in taken):
        return reannealed(routing, candidate, CROSSOVER_EFFORT)
    hit.sort(key=lambda route: -len(served.intersection(route)) / (len(route) - 1))
    left = [[site for site in route if site not in served] for route in hit]
    disturbed = [customer for route in left for customer in routing.served(route)]
    routes = taken + [route for route in left[len(taken) :] if routing.served(route)] + kept
    choices = candidate.choices.copy()
    choices[list(served)] = donor.choices[list(served)]
    child = routing.completed(routes, choices, candidate.depots | donor.depots, candidate.penalties)
    focus = np.unique(routing.estimates.neighbours[disturbed or sorted(served), :AROUND])
    return candidate.or_better(child).or_better(routing.annealed(child, CROSSOVER_EFFORT * len(focus), MILD, focus))
