"""From the relaxed solution to a feasible assignment, and so to an upper bound (section 4.3.3)."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import inline
from tdglrp.pricing.tables import Locations
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.location.nodes import Nodes

NOWHERE = -1


class Assignment(NamedTuple):
    depot_of: np.ndarray  # [node]
    load_kg: np.ndarray  # [depot]
    selected: np.ndarray  # [depot]


def new_assignment(nodes: Nodes) -> Assignment:
    depots, count = nodes.cost.shape
    return Assignment(np.full(count, NOWHERE), np.zeros(depots), np.zeros(depots, np.bool_))


@inline
def repair(locations: Locations, nodes: Nodes, taken: np.ndarray, heavy_first: np.ndarray, plan: Assignment) -> float:
    """Give each node one depot, and return the cost, or inf if some node finds no room.

    `plan.selected` comes in as the depots that the relaxation opens, and `taken[depot, node]` as their knapsacks.
    A node that one or several of them took goes to the cheapest of those. Any other goes to the cheapest selected
    depot with room, else to one that makes room by passing a node on, else to a newly opened one.
    """
    for depot in range(len(plan.load_kg)):
        plan.load_kg[depot] = 0.0
    for node in heavy_first:
        plan.depot_of[node] = NOWHERE
        depot = _cheapest_with_room(locations, nodes, plan, node, taken[:, node], True)
        if depot != NOWHERE:
            _move(nodes, plan, node, depot)
    for node in heavy_first:
        if plan.depot_of[node] == NOWHERE:
            depot = _cheapest_with_room(locations, nodes, plan, node, taken[:, node], False)
            if depot == NOWHERE:
                depot = _make_room(locations, nodes, plan, node)
            if depot == NOWHERE:
                depot = _open_another(locations, nodes, plan, node)
            if depot == NOWHERE:
                return np.inf
            _move(nodes, plan, node, depot)

    cost = 0.0
    for depot in range(len(plan.load_kg)):
        plan.selected[depot] = locations.forced[depot]
    for node in heavy_first:
        plan.selected[plan.depot_of[node]] = True
        cost += nodes.cost[plan.depot_of[node], node]
    for depot in range(len(plan.load_kg)):
        cost += locations.opening_cost[depot] if plan.selected[depot] else 0.0
    return cost


@inline
def _fits(locations: Locations, plan: Assignment, depot: int, added_kg: float) -> bool:
    return plan.load_kg[depot] + added_kg <= locations.capacity_kg[depot] + TOLERANCE


@inline
def _move(nodes: Nodes, plan: Assignment, node: int, depot: int) -> None:
    if plan.depot_of[node] != NOWHERE:
        plan.load_kg[plan.depot_of[node]] -= nodes.load_kg[node]
    plan.depot_of[node] = depot
    plan.load_kg[depot] += nodes.load_kg[node]


@inline
def _cheapest_with_room(
    locations: Locations, nodes: Nodes, plan: Assignment, node: int, took: np.ndarray, only_takers: bool
) -> int:
    best, least = NOWHERE, np.inf
    for depot in range(len(plan.load_kg)):
        candidate = plan.selected[depot] and (took[depot] or not only_takers)
        if candidate and nodes.cost[depot, node] < least and _fits(locations, plan, depot, nodes.load_kg[node]):
            best, least = depot, nodes.cost[depot, node]
    return best


@inline
def _make_room(locations: Locations, nodes: Nodes, plan: Assignment, node: int) -> int:
    """Pass a lighter node on to the emptiest other selected depot, if that frees enough. Return the one it left."""
    emptiest, runner_up, most_kg, next_kg = NOWHERE, NOWHERE, 0.0, 0.0
    for depot in range(len(plan.load_kg)):
        room_kg = locations.capacity_kg[depot] - plan.load_kg[depot] if plan.selected[depot] else 0.0
        if room_kg > most_kg:
            emptiest, runner_up, most_kg, next_kg = depot, emptiest, room_kg, most_kg
        elif room_kg > next_kg:
            runner_up, next_kg = depot, room_kg
    for other in range(len(plan.depot_of)):
        depot, other_kg = plan.depot_of[other], nodes.load_kg[other]
        target = runner_up if depot == emptiest else emptiest
        movable = depot != NOWHERE and target != NOWHERE and _fits(locations, plan, target, other_kg)
        if movable and _fits(locations, plan, depot, nodes.load_kg[node] - other_kg):
            _move(nodes, plan, other, target)
            return depot
    return NOWHERE


@inline
def _open_another(locations: Locations, nodes: Nodes, plan: Assignment, node: int) -> int:
    best, least = NOWHERE, np.inf
    for depot in range(len(plan.load_kg)):
        cost = locations.opening_cost[depot] + nodes.cost[depot, node]
        closed = locations.allowed[depot] and not plan.selected[depot]
        if closed and cost < least and _fits(locations, plan, depot, nodes.load_kg[node]):
            best, least = depot, cost
    if best != NOWHERE:
        plan.selected[best] = True
    return best
