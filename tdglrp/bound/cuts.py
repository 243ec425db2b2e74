"""Rows that every plan satisfies, too many to list, and so added when a solution breaks them."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from tdglrp.bound.program import Rows, stack
from tdglrp.bound.relaxation import Relaxation, trucks_for

LEAST_VIOLATION = 0.02
MAX_SEEDS = 200  # sets that are grown at once, up to
MAX_GROWTH = 100  # so many customers each
CUSTOMERS_PER_CUT = 2  # in one round


def violated_cuts(model: Relaxation, values: np.ndarray, rng: np.random.Generator) -> Rows | None:
    blocks = [
        _at_most(model, values, model.served[:, :-1], 1, model.opened[model.near_depots]),
        _at_most(model, values, model.depot_edge, 2, model.served),
        _capacity_cuts(model, values, rng),
    ]
    found = [block for block in blocks if block]
    return stack(found) if found else None


def _at_most(model: Relaxation, values: np.ndarray, columns: np.ndarray, times: int, limits: np.ndarray) -> Rows | None:
    """Each of `columns` is at most `times` its column in `limits`."""
    broken = values[columns] > times * values[limits] + LEAST_VIOLATION
    if not broken.any():
        return None
    each = np.arange(broken.sum())
    return model.columns.rows(len(each), (each, columns[broken], 1), (each, limits[broken], -times), upper=0)


def _capacity_cuts(model: Relaxation, values: np.ndarray, rng: np.random.Generator) -> Rows | None:
    """Customers who need k trucks are visited in at least k pieces, so they hold k fewer edges than their number."""
    count, (one, other) = len(model.customers), model.ends
    driven = np.zeros((count, count), np.float32)
    driven[one, other] = driven[other, one] = values[model.edge]
    pieces, piece = connected_components(csr_array(driven > 1e-6), directed=False)
    seeds = rng.permutation(count)[:MAX_SEEDS]
    sets = np.concatenate([piece == np.arange(pieces)[:, None], _grown_sets(driven, model.demand, seeds)])
    sets = np.array(list({members.tobytes(): members for members in sets}.values()))

    inside = sets[:, one] & sets[:, other]
    cut, edge = np.nonzero(inside)
    allowed = sets.sum(axis=1) - trucks_for((sets * model.demand).sum(axis=1))
    violation = np.bincount(cut, values[model.edge[edge]], len(sets)) - allowed
    order = np.argsort(-violation / np.sqrt(sets.sum(axis=1)), kind="stable")
    best = order[violation[order] > LEAST_VIOLATION][: count // CUSTOMERS_PER_CUT]
    if not len(best):
        return None
    cut, edge = np.nonzero(inside[best])
    return model.columns.rows(len(best), (cut, model.edge[edge], 1), upper=allowed[best])


def _grown_sets(driven: np.ndarray, demand: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """Grow a set from each seed by the customer most tied to it, and return each where it was most violated."""
    each, steps = np.arange(len(seeds)), min(len(demand), MAX_GROWTH)
    ties = np.zeros((len(seeds), len(demand)), np.float32)
    joined = np.full(ties.shape, steps)
    edges, load, violation = np.zeros(len(seeds)), np.zeros(len(seeds)), np.zeros((steps, len(seeds)))
    added = seeds
    for step in range(steps):
        edges += ties[each, added]
        load += demand[added]
        violation[step] = (edges - (step + 1) + trucks_for(load)) / np.sqrt(step + 1)
        joined[each, added] = step
        ties[each, added] = -np.inf
        ties += driven[added]
        added = ties.argmax(axis=1)
    return joined <= violation.argmax(axis=0)[:, None]
