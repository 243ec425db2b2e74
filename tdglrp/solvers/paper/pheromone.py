"""The pheromone trails (eqs 70-71), and the attraction of an arc (eqs 64-65)."""

import numpy as np

from tdglrp.jit import kernel
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.moves.tours import sites_of

FIRST_TRAIL = 1.0  # τ0, which the paper leaves open: about Q / (ρ · cost) for its own best plan
NEAREST_SHARE = 0.05  # an arc counts as at least this share of a typical one, so that 1 / cost stays finite
LEAST_ATTRACTION = 1e-300


class Pheromone:
    """τ on arcs, and on depots for the ants that choose their own."""

    def __init__(self, sites: int, depots: int, parameters: Colony) -> None:
        self._parameters = parameters
        self.on_arcs = np.full((sites, sites), FIRST_TRAIL)
        self.on_depots = np.full(depots, FIRST_TRAIL)
        self._attraction = np.empty((sites, sites))

    def update(self, best: np.ndarray, best_cost: float, worst: np.ndarray, worst_cost: float) -> None:
        """Evaporate, reward the best tour, and take from the arcs that only the worst one drives."""
        parameters, depots = self._parameters, len(self.on_depots)
        good, bad = (_arcs_of(tour, depots, len(self.on_arcs)) for tour in (best, worst))
        reward = parameters.deposit / (best_cost or 1.0)
        self.on_arcs *= 1 - parameters.evaporation
        self.on_depots *= 1 - parameters.evaporation
        self.on_arcs.flat[good] += reward
        self.on_depots[[site for site in np.unique(good // len(self.on_arcs)) if site < depots]] += reward
        if parameters.worst_penalty:
            self.on_arcs.flat[np.setdiff1d(bad, good)] -= parameters.deposit / (worst_cost or 1.0)
        settled = reward / parameters.evaporation  # the level that the best plan's trails approach
        for trail in (self.on_arcs, self.on_depots):
            np.maximum(trail, parameters.pheromone_floor * settled, out=trail)

    def attraction(self, arc_cost: np.ndarray, typical_cost: float, beta: float) -> np.ndarray:
        """τ^α · η^β for every arc, with η = 1 / cost."""
        scales = float(self.on_arcs.max()), typical_cost
        _attract(self.on_arcs, arc_cost, scales, (self._parameters.alpha, beta), self._attraction)
        return self._attraction

    def depot_attraction(self, cost_per_kg: np.ndarray, beta: float) -> np.ndarray:
        """The same for opening a depot."""
        attraction = np.empty((1, len(cost_per_kg)))
        scales = float(self.on_depots.max()), float(np.median(cost_per_kg)) or 1.0
        _attract(self.on_depots[None], cost_per_kg[None], scales, (self._parameters.alpha, beta), attraction)
        return attraction[0]


def _arcs_of(tour: np.ndarray, depots: int, sites: int) -> np.ndarray:
    starts = sites_of(tour).astype(np.int64)
    ends, firsts = np.roll(starts, -1), np.flatnonzero(starts < depots)
    ends[np.roll(firsts, -1) - 1] = starts[firsts]
    return starts * sites + ends


@kernel
def _attract(
    trail: np.ndarray, cost: np.ndarray, scales: tuple[float, float], powers: tuple[float, float], out: np.ndarray
) -> None:
    """Both factors are scaled to about 1, which changes no probability and keeps the powers in range."""
    for start in range(trail.shape[0]):
        for end in range(trail.shape[1]):
            closeness = 1.0 / max(cost[start, end] / scales[1], NEAREST_SHARE)
            out[start, end] = max(
                (trail[start, end] / scales[0]) ** powers[0] * closeness ** powers[1], LEAST_ATTRACTION
            )
