"""A first plan for a thousand customers or more, where the budget is too short to undo a poor one."""

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.problem import SiteRoutes
from tdglrp.pricing.tables import Locations
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.location.nodes import Nodes
from tdglrp.solvers.moves.estimates import cost_from, costs
from tdglrp.solvers.moves.solution import UNROUTED, Solution, adopt_trial, free_slot
from tdglrp.solvers.plus.routing import Routing

LARGE = 1000  # customers
CLUSTERS = 1000  # about so many stand for the customers when depots are chosen
STEPS, FIRST_STEP, STEP_DECAY, MEMORY = 150, 0.06, 0.97, 0.95  # of the subgradient method
SAVINGS_NEIGHBOURS = 40


def clustered(routing: Routing, nodes: Nodes) -> Nodes:
    """Each customer in turn takes its nearest free neighbours into one node."""
    node_of, size = np.full(len(nodes.load_kg), -1), round(len(nodes.load_kg) / CLUSTERS) + 1
    for customer, near in enumerate(
        routing.estimates.neighbours[routing.customers].astype(int) - routing.first_customer
    ):
        if node_of[customer] < 0:
            node_of[near[node_of[near] < 0][:size]] = customer
    order = np.argsort(node_of, kind="stable")
    firsts = np.flatnonzero(np.diff(node_of[order], prepend=-1))
    return Nodes(np.add.reduceat(nodes.cost[:, order], firsts, axis=1), np.add.reduceat(nodes.load_kg[order], firsts))


def ranked_depots(locations: Locations, nodes: Nodes) -> tuple[np.ndarray, int]:
    """The depots by how often a Lagrangian relaxation with divisible nodes opens them, and how many it mostly opens."""
    allowed, load_kg = np.flatnonzero(locations.allowed), np.maximum(nodes.load_kg, TOLERANCE)
    capacity_kg = locations.capacity_kg[allowed] + TOLERANCE
    opening_cost = locations.opening_cost[allowed] * ~locations.forced[allowed]
    per_kg, opened = nodes.cost[allowed] / load_kg, np.zeros(len(allowed))
    price = per_kg.min(axis=0) + np.median(opening_cost / np.minimum(capacity_kg, load_kg.sum()))
    most = min(int(capacity_kg.max() / np.quantile(load_kg, 0.1)) + 2, len(load_kg) - 1)
    for step in FIRST_STEP * price.mean() * STEP_DECAY ** np.arange(STEPS):
        loss = per_kg - price
        best = np.argpartition(loss, most, axis=1)[:, : most + 1]
        best = np.take_along_axis(best, np.lexsort((best, np.take_along_axis(loss, best, axis=1))), axis=1)
        loss, whole_kg = np.take_along_axis(loss, best, axis=1), load_kg[best]
        taken_kg = np.clip(capacity_kg[:, None] - whole_kg.cumsum(axis=1) + whole_kg, 0, whole_kg) * (loss < 0)
        value = opening_cost + (taken_kg * loss).sum(axis=1)
        order, is_open = np.argsort(value / capacity_kg, kind="stable"), value <= 0
        is_open[order[capacity_kg[order].cumsum() - capacity_kg[order] < load_kg.sum()]] = True
        unserved = 1 - np.bincount(best[is_open].ravel(), taken_kg[is_open].ravel(), len(load_kg)) / load_kg
        price += step * unserved / (np.sqrt(np.mean(unserved**2)) or 1.0)
        opened = MEMORY * opened + (1 - MEMORY) * is_open
    return allowed[np.argsort(-opened, kind="stable")], round(opened.sum())


def savings_routes(routing: Routing, depots: frozenset[int]) -> SiteRoutes:
    """Clarke and Wright's (1964), among neighbours of one nearest depot. They know only loads and lengths."""
    customers, estimates, truck = routing.customers, routing.estimates, routing.tables.driving.truck
    choices = np.array(sorted(depots))
    from_depots = costs(estimates, choices[:, None], np.arange(customers[-1] + 1))
    depot_of, home = choices[from_depots.argmin(axis=0)], from_depots.min(axis=0)
    ones, others = np.broadcast_arrays(customers[:, None], estimates.neighbours[customers, 1:SAVINGS_NEIGHBOURS])
    saving = (home[ones] + home[others] - costs(estimates, ones, others)) * (depot_of[ones] == depot_of[others])
    order = np.argsort(-saving.ravel(), kind="stable")[: (saving > 0).sum()]
    ends = {customer: [customer] for customer in customers.tolist()}  # the route at each of its two ends
    load_kg = routing.tables.driving.sites.demand_kg.tolist()  # by end
    for one, other in zip(ones.ravel()[order].tolist(), others.ravel()[order].tolist(), strict=True):
        if one in ends and other in ends and ends[one] is not ends[other]:
            joined_kg = load_kg[one] + load_kg[other]
            if joined_kg <= truck.max_load_kg + TOLERANCE:
                first, second = ends.pop(one), ends.pop(other)
                route = first[:: 1 if first[-1] == one else -1] + second[:: 1 if second[0] == other else -1]
                ends[route[0]] = ends[route[-1]] = route
                load_kg[route[0]] = load_kg[route[-1]] = joined_kg
    return [[int(depot_of[end]), *route] for end, route in ends.items() if end == route[0]]


@kernel
def fill_trucks(solution: Solution, seeds: np.ndarray, room_kg: np.ndarray) -> None:
    """From each unrouted seed, a truck takes the nearest customer that fits until none does. That spares trucks.

    It leaves from the nearest depot with `room_kg` left, where it counts as full.
    """
    trial, demand_kg = solution.trial, solution.driving.sites.demand_kg
    for seed in seeds:
        for depot in solution.estimates.near_depots[seed]:
            if solution.slot_of[seed] == UNROUTED and room_kg[depot] >= demand_kg[seed]:
                left_kg, count, customer = min(room_kg[depot], solution.driving.truck.max_load_kg), 0, as_int(seed)
                trial[0], room_kg[depot] = depot, room_kg[depot] - left_kg
                while customer != UNROUTED and count + 3 <= len(trial):
                    trial[count + 1], trial[count + 2] = customer, depot
                    if solution.trial_is_late(count + 1):
                        break
                    count, left_kg, solution.slot_of[customer] = count + 1, left_kg - demand_kg[customer], 0
                    customer = _nearest_that_fits(solution, customer, left_kg, seeds)
                adopt_trial(solution, free_slot(solution), count)
                break


@inline
def _nearest_that_fits(solution: Solution, here: int, left_kg: float, customers: np.ndarray) -> int:
    demand_kg, nearest, least, any_free = solution.driving.sites.demand_kg, UNROUTED, np.inf, False
    for near in solution.estimates.neighbours[here]:
        if solution.slot_of[near] == UNROUTED:
            if demand_kg[near] <= left_kg:
                return as_int(near)
            any_free = True
    for customer in customers[: 0 if any_free else len(customers)]:
        fits = solution.slot_of[customer] == UNROUTED and demand_kg[customer] <= left_kg
        if fits and cost_from(solution.estimates, here, customer) < least:
            nearest, least = customer, cost_from(solution.estimates, here, customer)
    return nearest
