"""Plans in their compact form, a tour: each route's depot and then its visits, and END after the last."""

import numpy as np

from tdglrp.jit import as_int, kernel
from tdglrp.model.problem import SiteRoutes
from tdglrp.solvers.moves.solution import Solution, begin_move, choice_of, clear, copy_trial, free_slot, refresh_as

END, RELOAD = -1, -2
VISITS_PER_CUSTOMER = 8  # at most, in the fleet model


def new_tour(solution: Solution) -> np.ndarray:
    return np.full((1 + (VISITS_PER_CUSTOMER if solution.fleet else 1)) * len(solution.slots), END, np.int32)


def sites_of(tour: np.ndarray) -> np.ndarray:
    return tour[: np.argmax(tour == END)]


@kernel
def write_tour(solution: Solution, tour: np.ndarray) -> None:
    length = 0
    for slot in solution.slots[: solution.state[0].used]:
        sites = solution.sites[slot]
        for position in range(solution.route[slot].count + 1):
            tour[length] = RELOAD if solution.fleet and position and sites[position] == sites[0] else sites[position]
            length += 1
    tour[length] = END


@kernel
def write_choices(solution: Solution, choices: np.ndarray) -> None:
    """What a tour leaves out. Each visit gets its route's, so that they outlast any cutting and joining of routes."""
    if solution.fleet or len(solution.trucks) > 1:
        for slot in solution.slots[: solution.state[0].used]:
            for site in solution.sites[slot, 1 : solution.route[slot].count + 1]:
                new = choices[site]
                new.kind, new.start_h, new.charging, new.early_break = choice_of(solution.route[slot])


@kernel
def read_tour(solution: Solution, tour: np.ndarray) -> None:
    """Make `tour`, with `solution.choices`, the solution. The depots that it uses count as paid."""
    clear(solution)
    index, trial, at = 0, solution.trial, solution.driving.sites
    while tour[index] != END:
        trial[0], count, customer = tour[index], 0, 0
        while tour[index + count + 1] >= at.first_customer or tour[index + count + 1] == RELOAD:
            count += 1
            site = as_int(tour[index + count])
            trial[count] = tour[index] if site == RELOAD else site
            if at.first_customer <= site and site < at.first_charger:
                customer = site
        slot = free_slot(solution)
        refresh_as(solution, slot, copy_trial(solution, slot, count), choice_of(solution.choices[customer]))
        index += count + 1
    for depot in solution.depot:
        depot.paid = depot.routes > 0
    begin_move(solution)


def split_tour(tour: np.ndarray, depots: int) -> SiteRoutes:
    sites = sites_of(tour)
    listed, starts = sites.tolist(), np.flatnonzero((sites >= 0) & (sites < depots)).tolist()
    return [listed[start:end] for start, end in zip(starts, [*starts[1:], len(listed)], strict=False)]


def join_tour(solution: Solution, site_routes: SiteRoutes) -> np.ndarray:
    tour, sites = new_tour(solution), [site for route in site_routes for site in route]
    tour[: len(sites)] = sites
    return tour
