"""Simulated annealing over depot sets, which keeps the best by their estimate in a location problem."""

import math
from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline, kernel, records
from tdglrp.pricing.tables import Locations
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.location.nodes import Nodes
from tdglrp.solvers.moves.random import below, uniform

PRICE_STEPS = 12
NEAR_DEPOTS = 8  # among which a closed depot's successor is often drawn


class DepotSearch(NamedTuple):
    state: np.ndarray  # one record
    current: np.ndarray  # [depot]: whether it is in the current set
    trial: np.ndarray
    found: np.ndarray  # [place, depot]: the best sets
    entry: np.ndarray  # [place]: a record
    depot: np.ndarray  # [depot]: a record
    least: np.ndarray  # [node]: its cost at its cheapest depot
    cheapest: np.ndarray  # [node]: that depot
    near_depots: np.ndarray
    rng: np.ndarray


def new_depot_search(
    start: np.ndarray, nodes: Nodes, places: int, near_depots: np.ndarray, rng: np.ndarray
) -> DepotSearch:
    """`start` must have the capacity for all nodes."""
    depots, count = nodes.cost.shape
    search = DepotSearch(
        state=records(1, estimate=float, total_kg=float, first_step=float, worst=int),
        current=start.copy(),
        trial=start.copy(),
        found=np.zeros((places, depots), np.bool_),
        entry=records(places, key=int, estimate=float),
        depot=records(depots, key=int, price=float, step=float, load_kg=float, rising=int),
        least=np.zeros(count),
        cheapest=np.zeros(count, np.int64),
        near_depots=near_depots,
        rng=rng,
    )
    search.state["estimate"] = search.entry["estimate"] = np.inf
    search.state["total_kg"] = total_kg = nodes.load_kg.sum()
    cost = nodes.cost[start]
    search.state["first_step"] = (np.median(cost, axis=0) - cost.min(axis=0)).sum() / (total_kg or 1.0) / 4
    search.depot["key"] = np.random.SeedSequence(0).generate_state(depots, np.uint64).view(np.int64)
    return search


def best_sets(search: DepotSearch) -> list[frozenset[int]]:
    order = np.argsort(search.entry["estimate"], kind="stable")[: np.isfinite(search.entry["estimate"]).sum()]
    return [frozenset(np.flatnonzero(row).tolist()) for row in search.found[order]]


@kernel
def explore(locations: Locations, nodes: Nodes, search: DepotSearch, temperature: float, passes: int) -> None:
    """Anneal for about this many passes over the nodes. `temperature` is a share of one depot's estimate."""
    state, depots = search.state[0], len(search.current)
    while passes > 0:
        if state.estimate < np.inf:
            _propose(locations, search)
        key = size = place = 0
        for depot in range(depots):
            if search.trial[depot]:
                key ^= search.depot[depot].key
                size += 1
        while place < len(search.entry) and search.entry[place].key != key:
            place += 1
        accepted = state.estimate * (1 - temperature / size * math.log(1.0 - uniform(search.rng)))
        if place < len(search.entry):
            estimate, spent = search.entry[place].estimate, 1
        else:
            estimate, spent = _estimate(locations, nodes, search, max(accepted, search.entry[state.worst].estimate))
            _keep(search, key, estimate)
        passes -= spent
        if estimate <= accepted:
            state.estimate = estimate
            for depot in range(depots):
                search.current[depot] = search.trial[depot]


@inline
def _propose(locations: Locations, search: DepotSearch) -> None:
    """Close up to two depots, open up to two, and then more until the capacity is enough."""
    trial, rng, size, capacity_kg = search.trial, search.rng, 0, 0.0
    for depot in range(len(trial)):
        trial[depot] = search.current[depot]
        size += trial[depot]
    closing, opening, closed = (1 + below(rng, 4)) // 2, (1 + below(rng, 4)) // 2, below(rng, len(trial))
    for turn in range(min(closing, size)):
        closed = _draw(search, closed, True, turn > 0)
        trial[closed] = locations.forced[closed]
    size = 0
    for depot in range(len(trial)):
        size += trial[depot]
        capacity_kg += locations.capacity_kg[depot] + TOLERANCE if trial[depot] else 0.0
    while size < search.near_depots.shape[1] and (opening > 0 or not size or capacity_kg < search.state[0].total_kg):
        opened = _draw(search, closed, False, closing > 0)
        trial[opened] = True
        opening, size, capacity_kg = opening - 1, size + 1, capacity_kg + locations.capacity_kg[opened] + TOLERANCE


@inline
def _draw(search: DepotSearch, origin: int, is_open: bool, nearby: bool) -> int:
    """A depot that may open, and is in the trial set or not. If `nearby`, it is often one near `origin`."""
    allowed = search.near_depots[origin]
    reach = NEAR_DEPOTS if nearby and uniform(search.rng) < 0.5 else len(allowed)
    while True:
        depot = allowed[below(search.rng, min(reach, len(allowed)))]
        if search.trial[depot] == is_open:
            return as_int(depot)
        reach += 1


@inline
def _estimate(locations: Locations, nodes: Nodes, search: DepotSearch, limit: float) -> tuple[float, int]:
    """Return the trial set's estimate and the passes that it took. It stops early once it is past `limit`.

    Each node goes to its cheapest depot, and a price per kg on the overfilled ones stands in for their capacity.
    """
    least, cheapest, estimate = search.least, search.cheapest, -np.inf
    for depot in search.depot:
        depot.price, depot.step, depot.rising = 0.0, search.state[0].first_step, 0
    for spent in range(1, PRICE_STEPS + 1):
        value = 0.0
        for node in range(len(least)):
            least[node] = np.inf
        for index in range(len(search.trial)):
            if search.trial[index]:
                price, cost = search.depot[index].price, nodes.cost[index]
                search.depot[index].load_kg = 0.0
                value += locations.opening_cost[index] - price * locations.capacity_kg[index]
                for node in range(len(least)):
                    priced = cost[node] + price * nodes.load_kg[node]
                    cheapest[node] = index if priced < least[node] else cheapest[node]
                    least[node] = priced if priced < least[node] else least[node]
        for node in range(len(least)):
            value += least[node]
            search.depot[cheapest[node]].load_kg += nodes.load_kg[node]
        estimate = max(estimate, value)
        if estimate > limit or not _adjust_prices(locations, search):
            return estimate, spent
    return estimate, PRICE_STEPS


@inline
def _adjust_prices(locations: Locations, search: DepotSearch) -> bool:
    """A price's step grows while it keeps its direction, and is halved when it turns. Return whether any moved."""
    moved = False
    for index in range(len(search.trial)):
        depot = search.depot[index]
        rising = 1 if depot.load_kg > locations.capacity_kg[index] + TOLERANCE else -1
        if search.trial[index] and (rising > 0 or depot.price > 0.0):
            depot.step *= 0.5 if rising == -depot.rising else 1.2
            depot.price, depot.rising, moved = max(depot.price + rising * depot.step, 0.0), rising, True
    return moved


@inline
def _keep(search: DepotSearch, key: int, estimate: float) -> None:
    state, entry = search.state[0], search.entry
    if estimate < entry[state.worst].estimate:
        entry[state.worst].key, entry[state.worst].estimate = key, estimate
        for depot in range(len(search.trial)):
            search.found[state.worst, depot] = search.trial[depot]
        for place in range(len(entry)):
            if entry[place].estimate > entry[state.worst].estimate:
                state.worst = place
