"""Plans in their compact form, a tour: each route's depot and then its customers, and END after the last."""

import numpy as np

from tdglrp.jit import kernel
from tdglrp.model.problem import SiteRoutes
from tdglrp.model.tables import Driving
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import Routes, Scratch, begin_move, clear, free_slot, replace_route

END = -1


def new_tour(routes: Routes) -> np.ndarray:
    return np.full(2 * len(routes.slots), END, np.int32)


def sites_of(tour: np.ndarray) -> np.ndarray:
    return tour[: np.argmax(tour == END)]


@kernel
def write_tour(routes: Routes, tour: np.ndarray) -> None:
    length = 0
    for place in range(routes.tally[0].used):
        slot = routes.slots[place]
        for position in range(routes.route[slot].count + 1):
            tour[length] = routes.sites[slot, position]
            length += 1
    tour[length] = END


@kernel
def read_tour(driving: Driving, guide: Guide, routes: Routes, scratch: Scratch, tour: np.ndarray) -> None:
    """Make `tour` the working plan. The depots that it uses count as paid."""
    clear(routes)
    index, trial = 0, scratch.trial
    while tour[index] != END:
        trial[0], count = tour[index], 0
        while tour[index + count + 1] >= len(routes.depot):
            count += 1
            trial[count] = tour[index + count]
        trial[count + 1] = trial[0]
        replace_route(driving, guide, routes, free_slot(routes), trial, count)
        index += count + 1
    for depot in routes.depot:
        depot.paid = depot.routes > 0
    begin_move(routes)


def split_tour(tour: np.ndarray, depots: int) -> SiteRoutes:
    routes: SiteRoutes = []
    for site in sites_of(tour).tolist():
        if site < depots:
            routes.append([])
        routes[-1].append(site)
    return routes


def join_tour(routes: Routes, site_routes: SiteRoutes) -> np.ndarray:
    tour, sites = new_tour(routes), [site for route in site_routes for site in route]
    tour[: len(sites)] = sites
    return tour
