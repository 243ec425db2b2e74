"""Moves on whole stretches of routes, which insertion one by one would not find.

Each returns its change in cost plus penalty.
"""

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.tables import Locations, Tables
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import Routes, Scratch, free_slot, position_of, touch
from tdglrp.solvers.moves.score import depot_surcharge, reprice


@kernel
def rewrite(tables: Tables, guide: Guide, routes: Routes, slot: int, sites: np.ndarray, count: int) -> float:
    """Give a slot the depot and the `count` customers at the start of `sites`."""
    touch(routes, slot)
    for position in range(count + 1):
        routes.sites[slot, position] = sites[position]
    routes.sites[slot, count + 1] = sites[0]
    return reprice(tables, guide, routes, slot, count)


@inline
def best_cut(guide: Guide, routes: Routes, slot: int, depot: int) -> tuple[int, float]:
    """Where `depot` enters the ring of a route's customers most cheaply: the first one's position, and the detour."""
    sites, count = routes.sites[slot], routes.route[slot].count
    best, least, last = 1, np.inf, sites[count]
    for position in range(1, count + 1):
        first = sites[position]
        detour = guide.cost_into[depot, last] + guide.cost_from[depot, first] - guide.cost_from[last, first]
        if detour < least:
            best, least = position, detour
        last = first
    return best, least


@kernel
def rehang(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, slot: int, depot: int) -> float:
    """Hang a route on `depot` at its best cut."""
    count, cut = routes.route[slot].count, best_cut(guide, routes, slot, depot)[0]
    scratch.trial[0] = depot
    for index in range(count):
        scratch.trial[index + 1] = routes.sites[slot, (cut - 1 + index) % count + 1]
    return rewrite(tables, guide, routes, slot, scratch.trial, count)


@inline
def _cheapest_depot(locations: Locations, guide: Guide, routes: Routes, slot: int) -> int:
    """Among the paid ones."""
    route, best, least = routes.route[slot], -1, np.inf
    for depot in range(len(routes.depot)):
        if routes.depot[depot].paid:
            cost = best_cut(guide, routes, slot, depot)[1]
            if depot == route.depot:
                cost -= depot_surcharge(locations, routes, depot, -route.load_kg)
            else:
                cost += depot_surcharge(locations, routes, depot, route.load_kg)
            if cost < least:
                best, least = depot, cost
    return best


@kernel
def rehang_all(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch) -> float:
    """After the paid depots have changed: hang every route on the one that suits it best."""
    change = 0.0
    for displaced in (True, False):
        for slot in routes.slots[: routes.tally[0].used]:
            if displaced and routes.depot[routes.route[slot].depot].paid:
                continue
            depot = _cheapest_depot(tables.locations, guide, routes, slot)
            if depot != routes.route[slot].depot:
                change += rehang(tables, guide, routes, scratch, as_int(slot), depot)
    return change


@kernel
def reverse(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, slot: int, ends: tuple[int, int]) -> float:
    """Drive the stretch between two positions backwards: 2-opt."""
    first, last = ends
    count = routes.route[slot].count
    for position in range(count + 1):
        scratch.trial[position] = routes.sites[slot, first + last - position if first <= position <= last else position]
    return rewrite(tables, guide, routes, slot, scratch.trial, count)


@inline
def _extend(trial: np.ndarray, count: int, sites: np.ndarray, first: int, stop: int, step: int) -> int:
    for position in range(first, stop, step):
        count += 1
        trial[count] = sites[position]
    return count


@kernel
def cross(
    tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, pair: tuple[int, int], backwards: bool
) -> float:
    """Let one customer be followed by another of a second route, and join the two loose ends: 2-opt*.

    Return inf if a route would outgrow its slot. It must be the first change of its move.
    """
    slot, other = as_int(routes.slot_of[pair[0]]), as_int(routes.slot_of[pair[1]])
    cut, other_cut = position_of(routes, pair[0]), position_of(routes, pair[1])
    count, other_count, trial = routes.route[slot].count, routes.route[other].count, scratch.trial
    joined = cut + (other_cut if backwards else other_count - other_cut + 1)
    if max(joined, count + other_count - joined) + 2 > len(trial):
        return np.inf
    touch(routes, slot)
    touch(routes, other)
    sites, other_sites = routes.saved[slot], routes.saved[other]
    _extend(trial, -1, sites, 0, cut + 1, 1)
    _extend(trial, cut, other_sites, other_cut, 0 if backwards else other_count + 1, -1 if backwards else 1)
    change = rewrite(tables, guide, routes, slot, trial, joined)
    trial[0] = other_sites[0]
    if backwards:
        rest = _extend(trial, _extend(trial, 0, sites, count, cut, -1), other_sites, other_cut + 1, other_count + 1, 1)
    else:
        rest = _extend(trial, _extend(trial, 0, other_sites, 1, other_cut, 1), sites, cut + 1, count + 1, 1)
    return change + rewrite(tables, guide, routes, other, trial, rest)


@kernel
def start_route(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, depot: int) -> float:
    """Give the last removed customer a truck of its own, which greedy insertion alone would seldom pay for."""
    routes.tally[0].removed -= 1
    scratch.trial[0], scratch.trial[1] = depot, scratch.removed[routes.tally[0].removed]
    return rewrite(tables, guide, routes, free_slot(routes), scratch.trial, as_int(1))
