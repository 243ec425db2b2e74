"""Aggregated customer nodes (section 4.2.2) and what it costs a depot to serve one (eqs 50-53)."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import kernel
from tdglrp.solvers.moves.solution import Solution


class Nodes(NamedTuple):
    """A location problem: each node goes to one open depot, within the depots' capacities."""

    cost: np.ndarray  # [depot, node], handling included
    load_kg: np.ndarray  # [node]


def route_nodes(solution: Solution, arc_cost: np.ndarray) -> Nodes:
    """One node for each route of the working plan, in the order of `solution.slots`."""
    used = solution.state[0].used
    nodes = Nodes(np.empty((len(solution.depot), used)), solution.route["load_kg"][solution.slots[:used]])
    _price_nodes(solution, arc_cost, nodes.cost)
    return nodes


def customer_nodes(solution: Solution) -> np.ndarray:
    """[customer]: which of the `route_nodes` it belongs to."""
    return solution.route["place"][solution.slot_of[len(solution.depot) :]]


def split_nodes(nodes: Nodes, parts: int) -> Nodes:
    """Equal parts, which may go to different depots. Nearly full routes rarely pack into the cheapest depots."""
    return Nodes(np.repeat(nodes.cost, parts, axis=1) / parts, np.repeat(nodes.load_kg, parts) / parts)


@kernel
def _price_nodes(solution: Solution, arc_cost: np.ndarray, cost: np.ndarray) -> None:
    """The route's customers form a ring, and the depot goes in before the one nearest to it."""
    for node in range(cost.shape[1]):
        route, sites = solution.route[solution.slots[node]], solution.sites[solution.slots[node]]
        ring = arc_cost[sites[route.count], sites[1]]
        for position in range(1, route.count):
            ring += arc_cost[sites[position], sites[position + 1]]
        for depot in range(len(cost)):
            nearest = 1
            for position in range(2, route.count + 1):
                if arc_cost[depot, sites[position]] < arc_cost[depot, sites[nearest]]:
                    nearest = position
            first, last = sites[nearest], sites[nearest - 1 if nearest > 1 else route.count]
            detour = arc_cost[last, depot] + arc_cost[depot, first] - arc_cost[last, first]
            cost[depot, node] = ring + detour + solution.locations.handling_per_kg[depot] * route.load_kg
