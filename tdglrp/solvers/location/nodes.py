"""Aggregated customer nodes (section 4.2.2) and what it costs a depot to serve one (eqs 50-53)."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import kernel
from tdglrp.solvers.moves.solution import Solution


class Nodes(NamedTuple):
    """A location problem: each node goes to one open depot, within the depots' capacities."""

    cost: np.ndarray  # [depot, node], handling included
    load_kg: np.ndarray  # [node]


def aggregate(solution: Solution, arc_cost: np.ndarray, parts: int) -> tuple[Nodes, np.ndarray]:
    """Cut each route into so many stretches, in the order of `solution.slots`. Return them, and each customer's."""
    depots, slots = len(solution.depot), solution.slots[: solution.state[0].used]
    count = np.minimum(solution.route["count"][slots], parts).sum()
    nodes, node_of = Nodes(np.empty((depots, count)), np.zeros(count)), np.empty(len(arc_cost) - depots, np.int64)
    _price_nodes(solution, arc_cost, parts, nodes, node_of)
    return nodes, node_of


def route_nodes(solution: Solution, arc_cost: np.ndarray) -> Nodes:
    """One node for each route."""
    return aggregate(solution, arc_cost, 1)[0]


@kernel
def _price_nodes(solution: Solution, arc_cost: np.ndarray, parts: int, nodes: Nodes, node_of: np.ndarray) -> None:
    """A route's customers form a ring, and the depot goes in before the node's customer nearest to it.

    The node pays its share of that route.
    """
    node, depots = 0, len(solution.depot)
    for slot in solution.slots[: solution.state[0].used]:
        count, sites = solution.route[slot].count, solution.sites[slot]
        ring, stretches = arc_cost[sites[count], sites[1]], min(parts, count)
        for position in range(1, count):
            ring += arc_cost[sites[position], sites[position + 1]]
        for stretch in range(stretches):
            start, end = 1 + stretch * count // stretches, 1 + (stretch + 1) * count // stretches
            for position in range(start, end):
                nodes.load_kg[node] += solution.driving.sites.demand_kg[sites[position]]
                node_of[sites[position] - depots] = node
            for depot in range(depots):
                nearest = start
                for position in range(start + 1, end):
                    if arc_cost[depot, sites[position]] < arc_cost[depot, sites[nearest]]:
                        nearest = position
                first, last = sites[nearest], sites[nearest - 1 if nearest > 1 else count]
                detour = arc_cost[last, depot] + arc_cost[depot, first] - arc_cost[last, first]
                handling = solution.locations.handling_per_kg[depot] * nodes.load_kg[node]
                nodes.cost[depot, node] = (end - start) / count * (ring + detour) + handling
            node += 1
