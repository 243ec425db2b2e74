"""One random move on the working plan."""

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.solvers.moves.insertion import insert_within
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.solution import Solution, position_of
from tdglrp.solvers.plus.route_moves import cross, reassign, reverse, start_route
from tdglrp.solvers.plus.strings import order_removed, remove_strings

RESHAPE_SHARE = 0.2  # of the moves reshape routes; the others ruin and recreate
REASSIGN_SHARE = 0.3  # of those hang a route on a depot; the others are 2-opt and 2-opt*
MEND_SHARE = 0.15  # of the reshapings that would be refused get a ruin and recreate first
NEW_ROUTE_SHARE = 0.02
BLINK = 0.01  # the chance that an insertion overlooks a place
PARTNERS = 10  # the nearest customers with which one may be joined


@inline
def make_move(solution: Solution, seed: int, allowance: float) -> float:
    """Change the plan near the customer `seed`, and return the change in cost plus penalty.

    A move that exceeds `allowance` may be left unfinished, with a change of inf, and must be undone.
    """
    rng, change = solution.rng, 0.0
    draw = uniform(rng)
    if draw < RESHAPE_SHARE:
        if draw < RESHAPE_SHARE * REASSIGN_SHARE:
            change = _change_depot(solution, seed)
        else:
            change = _join_neighbour(solution, seed)
        if change <= allowance or change == np.inf or uniform(rng) > MEND_SHARE:
            return change
    change += remove_strings(solution, seed)
    order_removed(solution)
    if draw > 1 - NEW_ROUTE_SHARE and solution.state[0].used < solution.state[0].most_used:
        change += start_route(solution, _near_paid_depot(solution, rng, seed))
    return change + insert_within(solution, BLINK, allowance - change)


@inline
def _change_depot(solution: Solution, seed: int) -> float:
    """Hang the seed's route on a near depot, and perhaps one of that depot's on the other, which keeps both loads."""
    rng, slot = solution.rng, as_int(solution.slot_of[seed])
    left, joined = solution.route[slot].depot, _near_paid_depot(solution, rng, seed)
    change = reassign(solution, slot, joined)
    if uniform(rng) < 0.5:
        return change
    if joined == left:  # under a load and a clock, the direction matters
        return change + reverse(solution, slot, (as_int(1), solution.route[slot].count))
    for _ in range(PARTNERS):
        other = as_int(solution.slot_of[random_neighbour(solution, seed, len(solution.slot_of))])
        if other != slot and solution.route[other].depot == joined:
            return change + reassign(solution, other, left)
    return change


@inline
def _join_neighbour(solution: Solution, seed: int) -> float:
    rng, slot = solution.rng, as_int(solution.slot_of[seed])
    partner = random_neighbour(solution, seed, PARTNERS)
    side = uniform(rng) < 0.5
    if solution.slot_of[partner] != slot:
        return cross(solution, (seed, partner), side)
    one, other = position_of(solution, seed), position_of(solution, partner)
    first, last = min(one, other), max(one, other)
    return reverse(solution, slot, (first + 1, last) if side else (first, last - 1))


@inline
def _near_paid_depot(solution: Solution, rng: np.ndarray, customer: int) -> int:
    """The nearest with a chance of a half, the next with a quarter, and so on."""
    chosen = as_int(solution.estimates.near_depots[customer, 0])
    for depot in solution.estimates.near_depots[customer]:
        if solution.depot[depot].paid:
            chosen = as_int(depot)
            if uniform(rng) < 0.5:
                break
    return chosen


@inline
def random_neighbour(solution: Solution, customer: int, among: int) -> int:
    nearest = solution.estimates.neighbours[customer]
    return as_int(nearest[below(solution.rng, min(among, len(nearest)))])
