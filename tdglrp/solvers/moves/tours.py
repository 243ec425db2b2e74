"""Plans in their compact form, a tour: each route's depot and then its customers, and END after the last."""

import numpy as np

from tdglrp.jit import kernel
from tdglrp.model.problem import SiteRoutes
from tdglrp.solvers.moves.solution import Solution, adopt_trial, begin_move, clear, free_slot

END = -1


def new_tour(solution: Solution) -> np.ndarray:
    return np.full(2 * len(solution.slots), END, np.int32)


def sites_of(tour: np.ndarray) -> np.ndarray:
    return tour[: np.argmax(tour == END)]


@kernel
def write_tour(solution: Solution, tour: np.ndarray) -> None:
    length = 0
    for place in range(solution.state[0].used):
        slot = solution.slots[place]
        for position in range(solution.route[slot].count + 1):
            tour[length] = solution.sites[slot, position]
            length += 1
    tour[length] = END


@kernel
def read_tour(solution: Solution, tour: np.ndarray) -> None:
    """Make `tour` the working plan. The depots that it uses count as paid."""
    clear(solution)
    index, trial = 0, solution.trial
    while tour[index] != END:
        trial[0], count = tour[index], 0
        while tour[index + count + 1] >= len(solution.depot):
            count += 1
            trial[count] = tour[index + count]
        adopt_trial(solution, free_slot(solution), count)
        index += count + 1
    for depot in solution.depot:
        depot.paid = depot.routes > 0
    begin_move(solution)


def split_tour(tour: np.ndarray, depots: int) -> SiteRoutes:
    routes: SiteRoutes = []
    for site in sites_of(tour).tolist():
        if site < depots:
            routes.append([])
        routes[-1].append(site)
    return routes


def join_tour(solution: Solution, site_routes: SiteRoutes) -> np.ndarray:
    tour, sites = new_tour(solution), [site for route in site_routes for site in route]
    tour[: len(sites)] = sites
    return tour
