"""Sets of depots, as rows of flags: those next to a given one, and what each would cost for the nodes."""

import numpy as np

from tdglrp.jit import kernel
from tdglrp.pricing.tables import Locations, Tables
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.location.nodes import Nodes


def sets_near(locations: Locations, depots: np.ndarray, demand_kg: float, value: np.ndarray, most: int) -> np.ndarray:
    """This set, and then those that open, close or swap one depot, by rising `value`. Each holds the demand."""
    none = len(depots)  # a depot of no capacity or value
    capacity_kg, value = np.append(locations.capacity_kg + TOLERANCE, 0.0), np.append(value, 0.0)
    closed, opened = (
        np.append(none, np.flatnonzero(may)) for may in (depots & ~locations.forced, ~depots & locations.allowed)
    )
    left_kg = capacity_kg[:none][depots].sum() - capacity_kg[closed, None] + capacity_kg[opened]
    change = value[opened] - value[closed, None]
    change[0, 0] = -np.inf
    closing, opening = np.nonzero(left_kg >= demand_kg)
    kept = np.argsort(change[closing, opening], kind="stable")[:most]
    sets, rows = np.tile(np.append(depots, False), (len(kept), 1)), np.arange(len(kept))
    sets[rows, closed[closing[kept]]], sets[rows, opened[opening[kept]]] = False, True
    return sets[sets[:, :none].any(axis=1), :none]


def fewest_trucks(tables: Tables, sets: np.ndarray) -> np.ndarray:
    """[set]: the trucks that carry the demand, if each depot's last one takes only what that depot has left."""
    demand_kg = tables.driving.sites.demand_kg.sum()
    truckload_kg = min(tables.driving.truck.max_load_kg, demand_kg) + TOLERANCE
    full, rest_kg = np.divmod(np.minimum(tables.locations.capacity_kg, demand_kg) + TOLERANCE, truckload_kg)
    full = np.minimum((sets * full).sum(axis=1), np.ceil(demand_kg / truckload_kg))
    carried_kg = full[:, None] * truckload_kg + np.cumsum(np.sort(sets * rest_kg)[:, ::-1], axis=1)
    return np.maximum(full + (full * truckload_kg < demand_kg) + (carried_kg < demand_kg).sum(axis=1), 1)


def price_sets(locations: Locations, nodes: Nodes, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return eq 54 for each set, where depots may share a node, and the last set's [depot, node] shares."""
    costs, shares = np.empty(len(sets)), np.empty(nodes.cost.shape)
    _assign(locations, nodes, np.ascontiguousarray(sets), np.empty(len(shares)), shares, costs)
    return costs, shares


@kernel
def _assign(
    locations: Locations, nodes: Nodes, sets: np.ndarray, room_kg: np.ndarray, shares: np.ndarray, costs: np.ndarray
) -> None:
    """Each node goes to its cheapest depot. One that overflows passes on the kilograms that cost least to move."""
    depots, count = nodes.cost.shape
    for row in range(len(sets)):
        cost = 0.0
        for depot in range(depots):
            room_kg[depot] = locations.capacity_kg[depot] if sets[row, depot] else 0.0
            cost += locations.opening_cost[depot] if sets[row, depot] else 0.0
        for node in range(count):
            cheapest = -1
            for depot in range(depots):
                shares[depot, node] = 0.0
                if sets[row, depot] and (cheapest < 0 or nodes.cost[depot, node] < nodes.cost[cheapest, node]):
                    cheapest = depot
            shares[cheapest, node] = 1.0
            room_kg[cheapest] -= nodes.load_kg[node]
            cost += nodes.cost[cheapest, node]

        for full in range(depots):
            while room_kg[full] < -TOLERANCE:
                least_per_kg, moved, taker = np.inf, -1, -1
                for node in range(count):
                    if shares[full, node] > 0.0 and nodes.load_kg[node] > 0.0:
                        for depot in range(depots):
                            added = nodes.cost[depot, node] - nodes.cost[full, node]
                            if room_kg[depot] > 0.0 and added < least_per_kg * nodes.load_kg[node]:
                                least_per_kg, moved, taker = added / nodes.load_kg[node], node, depot
                if moved < 0:
                    break
                held_kg = shares[full, moved] * nodes.load_kg[moved]
                moved_kg = min(held_kg, -room_kg[full], room_kg[taker])
                share = shares[full, moved] if moved_kg == held_kg else moved_kg / nodes.load_kg[moved]
                shares[full, moved], shares[taker, moved] = shares[full, moved] - share, shares[taker, moved] + share
                room_kg[full], room_kg[taker] = room_kg[full] + moved_kg, room_kg[taker] - moved_kg
                cost += least_per_kg * moved_kg
        costs[row] = cost
