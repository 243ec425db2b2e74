"""Moves on whole stretches of routes, which insertion one by one would not find.

Each returns its change in cost plus penalty.
"""

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.solvers.moves.estimates import cost_from, cost_into
from tdglrp.solvers.moves.random import below
from tdglrp.solvers.moves.score import depot_surcharge, reprice, reprice_as
from tdglrp.solvers.moves.solution import Solution, copy_trial, first_choice, free_slot, position_of, touch

DEPOTS_TRIED = 40  # the nearest to a route whose depot has closed


@inline
def rewrite(solution: Solution, slot: int, count: int) -> float:
    return reprice(solution, slot, copy_trial(solution, slot, count))


@inline
def best_cut(solution: Solution, slot: int, depot: int) -> tuple[int, float]:
    """Where `depot` enters the ring of a route's customers most cheaply: the first one's position, and the detour."""
    sites, count, estimates = solution.sites[slot], solution.route[slot].count, solution.estimates
    best, least, last = 1, np.inf, sites[count]
    for position in range(1, (1 if solution.keeps_order(slot) else count) + 1):
        first = sites[position]
        detour = (
            cost_into(estimates, depot, last) + cost_from(estimates, depot, first) - cost_from(estimates, last, first)
        )
        if detour < least:
            best, least = position, detour
        last = first
    return best, least


@inline
def reassign(solution: Solution, slot: int, depot: int) -> float:
    """Move a route to `depot`, which enters it at the best cut."""
    count, cut = solution.route[slot].count, best_cut(solution, slot, depot)[0]
    solution.trial[0] = depot
    for index in range(count):
        solution.trial[index + 1] = solution.sites[slot, (cut - 1 + index) % count + 1]
    return rewrite(solution, slot, count)


@inline
def _cheapest_depot(solution: Solution, slot: int) -> int:
    """Among the paid ones."""
    route, best, least = solution.route[slot], -1, np.inf
    left = DEPOTS_TRIED
    for near in solution.estimates.near_depots[solution.sites[slot, (route.count + 1) // 2]]:
        depot = as_int(near)
        if solution.depot[depot].paid and (left > 0 or depot == route.depot):
            left, cost = left - 1, best_cut(solution, slot, depot)[1]
            if depot == route.depot:
                cost -= depot_surcharge(solution, depot, -route.load_kg)
            else:
                cost += depot_surcharge(solution, depot, route.load_kg)
            if cost < least:
                best, least = depot, cost
    return best


@kernel
def reassign_all(solution: Solution) -> float:
    """After the paid depots have changed: move every route to the one that suits it best."""
    change = 0.0
    for displaced in (True, False):
        for slot in solution.slots[: solution.state[0].used]:
            if displaced and solution.depot[solution.route[slot].depot].paid:
                continue
            depot = _cheapest_depot(solution, as_int(slot))
            if depot != solution.route[slot].depot:
                change += reassign(solution, as_int(slot), depot)
    return change


@inline
def reverse(solution: Solution, slot: int, ends: tuple[int, int]) -> float:
    """Drive the stretch between two positions backwards: 2-opt."""
    first, last = ends
    count, sites = solution.route[slot].count, solution.sites[slot]
    for position in range(count + 1):
        solution.trial[position] = sites[first + last - position if first <= position <= last else position]
    return rewrite(solution, slot, count)


@inline
def extend(trial: np.ndarray, count: int, sites: np.ndarray, first: int, stop: int, step: int) -> int:
    for position in range(first, stop, step):
        count += 1
        trial[count] = sites[position]
    return count


@inline
def cross(solution: Solution, pair: tuple[int, int], backwards: bool) -> float:
    """Let one customer be followed by another of a second route, and join the two loose ends: 2-opt*.

    Return inf if a route would outgrow its slot. It must be the first change of its move.
    """
    slot, other = as_int(solution.slot_of[pair[0]]), as_int(solution.slot_of[pair[1]])
    cut, other_cut = position_of(solution, pair[0]), position_of(solution, pair[1])
    count, other_count, trial = solution.route[slot].count, solution.route[other].count, solution.trial
    joined = cut + (other_cut if backwards else other_count - other_cut + 1)
    if max(joined, count + other_count - joined) + 2 > len(trial):
        return np.inf
    touch(solution, slot)
    touch(solution, other)
    sites, other_sites = solution.saved[slot], solution.saved[other]
    extend(trial, -1, sites, 0, cut + 1, 1)
    extend(trial, cut, other_sites, other_cut, 0 if backwards else other_count + 1, -1 if backwards else 1)
    change = rewrite(solution, slot, joined)
    trial[0] = other_sites[0]
    if backwards:
        rest = extend(trial, extend(trial, 0, sites, count, cut, -1), other_sites, other_cut + 1, other_count + 1, 1)
    else:
        rest = extend(trial, extend(trial, 0, other_sites, 1, other_cut, 1), sites, cut + 1, count + 1, 1)
    return change + rewrite(solution, other, rest)


@inline
def start_route(solution: Solution, depot: int) -> float:
    """Give the last removed customer a truck of its own, which greedy insertion alone would seldom pay for."""
    state, kinds = solution.state[0], len(solution.trucks)
    customer, kind = solution.removed[state.removed - 1], below(solution.rng, kinds) if kinds > 1 else 0
    if not solution.may_serve(kind, customer) or solution.driving.kinds[kind].depot not in (-1, depot):
        return 0.0
    solution.trial[0], solution.trial[1], state.removed, slot = depot, customer, state.removed - 1, free_slot(solution)
    return reprice_as(solution, slot, copy_trial(solution, slot, as_int(1)), first_choice(kind))
