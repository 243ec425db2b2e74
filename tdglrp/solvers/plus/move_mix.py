"""One random move on the solution."""

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.solvers.moves.insertion import insert_pruned
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.solution import UNROUTED, Solution, position_of
from tdglrp.solvers.plus.carriers import recall_skipped
from tdglrp.solvers.plus.kinds import change_kind, fit_kinds
from tdglrp.solvers.plus.route_moves import cross, reassign, reverse, start_route
from tdglrp.solvers.plus.strings import order_removed, remove_strings

DEPOT_SHARE = 0.06  # of the moves that are no exchange give a route another depot, or its own at another cut
JOIN_SHARE = 0.14  # are 2-opt and 2-opt*. Some change a route's kind of truck, and the rest ruin and recreate
MEND_SHARE, KIND_MEND_SHARE = 0.15, 0.7  # of those moves that would be refused get a ruin and recreate first
NEW_ROUTE_SHARE = 0.02
OTHER_KIND_SHARE = 0.25  # of a fleet's recreations go on at any cost, since another kind of truck may make up for it
BLINK = 0.01  # the chance that an insertion overlooks a place
PARTNERS = 10  # the nearest customers with which one may be joined


@inline
def make_move(solution: Solution, seed: int, allowance: float) -> float:
    """Change the solution near the customer `seed`, and return the change in cost plus penalty.

    A move that exceeds `allowance` may be left unfinished, with a change of inf, and must be undone.
    """
    rng = solution.rng
    state = solution.state[0]
    has_kinds = len(solution.trucks) > 1
    change = solution.exchange(seed, allowance)
    if change < np.inf:
        return solution.finish_move(
            change + (fit_kinds(solution) if has_kinds and change > allowance else 0), allowance
        )
    change = 0.0
    mend_share = MEND_SHARE
    draw = uniform(rng)
    may_skip, starts_route = solution.fleet and state.may_skip, draw > 1 - NEW_ROUTE_SHARE
    if may_skip and solution.slot_of[seed] == UNROUTED:
        mend_share = 1.0
    elif draw < DEPOT_SHARE:
        change = _change_depot(solution, seed)
    elif draw < DEPOT_SHARE + JOIN_SHARE:
        change = _join_neighbour(solution, seed)
    elif draw < DEPOT_SHARE + JOIN_SHARE + solution.variation_share():
        change = solution.vary_route(seed)
    elif has_kinds and draw < DEPOT_SHARE + JOIN_SHARE + solution.variation_share() + solution.kind_share():
        change, mend_share = change_kind(solution, as_int(solution.slot_of[seed])), KIND_MEND_SHARE
    else:
        mend_share = 1.0
    if change == np.inf:
        return change
    if mend_share == 1.0 or state.removed or (change > allowance and uniform(rng) < mend_share):
        if may_skip and not state.removed:  # else it would mistake the waiting customers for skipped ones
            change += recall_skipped(solution, seed, starts_route)
        change += remove_strings(solution, seed)
        order_removed(solution)
        if starts_route and state.used < state.most_used and state.removed:
            change += start_route(solution, _near_paid_depot(solution, seed))
        hopes = has_kinds and not (solution.fleet and uniform(rng) >= OTHER_KIND_SHARE)
        change += insert_pruned(solution, BLINK, np.inf if hopes else allowance + state.screening_error - change)
        if change == np.inf or not state.used:  # the plan without routes is tried once, at the end
            return np.inf
    if has_kinds:
        change += fit_kinds(solution)
    return solution.finish_move(change, allowance)


@inline
def _change_depot(solution: Solution, seed: int) -> float:
    """Move the seed's route to a near depot, and perhaps one of that depot's to the other, which keeps both loads."""
    rng, slot = solution.rng, as_int(solution.slot_of[seed])
    left, joined = solution.route[slot].depot, _near_paid_depot(solution, seed)
    if joined == left and solution.keeps_order(slot):
        return np.inf
    change = reassign(solution, slot, joined)
    if uniform(rng) < 0.5:
        return change
    if joined == left:  # under a load and a clock, the direction matters
        return change + reverse(solution, slot, (as_int(1), solution.route[slot].count))
    for _ in range(PARTNERS):
        other = as_int(solution.slot_of[random_neighbour(solution, seed, len(solution.slot_of))])
        if other not in (slot, as_int(UNROUTED)) and solution.route[other].depot == joined:
            return change + reassign(solution, other, left)
    return change


@inline
def _join_neighbour(solution: Solution, seed: int) -> float:
    slot, partner = as_int(solution.slot_of[seed]), random_neighbour(solution, seed, as_int(PARTNERS))
    side = uniform(solution.rng) < 0.5
    if partner == seed or solution.slot_of[partner] == UNROUTED:
        return np.inf
    if solution.slot_of[partner] != slot:
        return cross(solution, (seed, partner), side)
    one, other = position_of(solution, seed), position_of(solution, partner)
    first, last = min(one, other), max(one, other)
    return reverse(solution, slot, (first + 1, last) if side else (first, last - 1)) if last > first + 1 else np.inf


@inline
def _near_paid_depot(solution: Solution, customer: int) -> int:
    """The nearest with a chance of a half, the next with a quarter, and so on."""
    chosen = as_int(solution.estimates.near_depots[customer, 0])
    for depot in solution.estimates.near_depots[customer]:
        if solution.depot[depot].paid:
            chosen = as_int(depot)
            if uniform(solution.rng) < 0.5:
                break
    return chosen


@inline
def random_neighbour(solution: Solution, customer: int, among: int) -> int:
    nearest = solution.estimates.neighbours[customer]
    return as_int(nearest[below(solution.rng, min(among, len(nearest)))])
