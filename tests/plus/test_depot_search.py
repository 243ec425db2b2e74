import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from tdglrp.pricing.route import SITE
from tdglrp.pricing.tables import Locations
from tdglrp.roads.tables import frozen
from tdglrp.solvers.location.nodes import Nodes
from tdglrp.solvers.moves.random import random_stream
from tdglrp.solvers.plus.depot_search import best_sets, explore, new_depot_search

DEPOTS, NODES = 7, 30


def transport_cost(locations, nodes, depots):
    """The exact cost of a set, if nodes may be split."""
    depots = sorted(depots)
    loads, once = np.kron(np.eye(len(depots)), nodes.load_kg), np.tile(np.eye(NODES), len(depots))
    solved = linprog(nodes.cost[depots].ravel(), loads, locations.capacity_kg[depots], once, np.ones(NODES))
    return solved.fun + locations.opening_cost[depots].sum()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("depots_needed", [0.5, 2.8])
def test_it_finds_the_best_sets_and_estimates_them_from_below(seed, depots_needed):
    rng = np.random.default_rng(seed)
    load_kg, places = rng.uniform(1, 3, NODES), rng.random((DEPOTS + NODES, 2))
    nodes = Nodes(np.linalg.norm(places[:DEPOTS, None] - places[DEPOTS:], axis=2) * load_kg, load_kg)
    forced, allowed = (np.arange(DEPOTS) == 0) & (seed % 2 == 1), np.arange(DEPOTS) != 1
    capacity_kg = load_kg.sum() / depots_needed * rng.uniform(0.8, 1.2, DEPOTS)
    amounts = map(frozen, (capacity_kg, rng.uniform(2, 5, DEPOTS), np.zeros(DEPOTS)))
    locations = Locations(*amounts, frozen(forced, np.bool_), frozen(allowed, np.bool_), 99)
    near_depots = frozen(np.tile(np.flatnonzero(allowed), (DEPOTS, 1)), SITE)

    search = new_depot_search(allowed, nodes, 5, near_depots, random_stream(seed))
    explore(locations, nodes, search, 0.2, 20_000)

    exact = {
        frozenset(depots): transport_cost(locations, nodes, depots)
        for size in range(1, DEPOTS)
        for depots in itertools.combinations(np.flatnonzero(allowed).tolist(), size)
        if capacity_kg[list(depots)].sum() >= load_kg.sum() and (0 in depots or not forced[0])
    }
    found = best_sets(search)
    assert len(set(found)) == 5
    assert min(exact, key=exact.get) in found[:2]
    for depots, estimate in zip(found, np.sort(search.entry["estimate"]), strict=True):
        assert 0.98 * exact[depots] < estimate <= exact[depots] + 1e-9
