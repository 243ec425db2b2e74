"""One random move on the working plan."""

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.model.tables import Tables
from tdglrp.solvers.moves.chance import below, uniform
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.insertion import insert_within
from tdglrp.solvers.moves.routes import Routes, Scratch, position_of
from tdglrp.solvers.plus.reshaping import cross, rehang, reverse, start_route
from tdglrp.solvers.plus.strings import order_removed, remove_strings

RESHAPE_SHARE = 0.2  # of the moves reshape routes; the others ruin and recreate
REHANG_SHARE = 0.3  # of those hang a route on a depot; the others are 2-opt and 2-opt*
MEND_SHARE = 0.15  # of the reshapings that would be refused get a ruin and recreate first
NEW_ROUTE_SHARE = 0.02
BLINK = 0.01  # the chance that an insertion overlooks a place
PARTNERS = 10  # the nearest customers with which one may be joined


@inline
def make_move(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, seed: int, allowance: float) -> float:
    """Change the plan near the customer `seed`, and return the change in cost plus penalty.

    A move that exceeds `allowance` may be left unfinished, with a change of inf, and must be undone.
    """
    rng, change = scratch.rng, 0.0
    draw = uniform(rng)
    if draw < RESHAPE_SHARE:
        if draw < RESHAPE_SHARE * REHANG_SHARE:
            change = _change_depot(tables, guide, routes, scratch, seed)
        else:
            change = _join_neighbour(tables, guide, routes, scratch, seed)
        if change <= allowance or change == np.inf or uniform(rng) > MEND_SHARE:
            return change
    change += remove_strings(tables, guide, routes, scratch, seed)
    order_removed(tables.driving, guide, routes, scratch)
    if draw > 1 - NEW_ROUTE_SHARE and routes.tally[0].used < routes.tally[0].most_used:
        change += start_route(tables, guide, routes, scratch, _near_paid_depot(guide, routes, rng, seed))
    return change + insert_within(tables, guide, routes, scratch, BLINK, allowance - change)


@inline
def _change_depot(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, seed: int) -> float:
    """Hang the seed's route on a near depot, and perhaps one of that depot's on the other, which keeps both loads."""
    rng, slot = scratch.rng, as_int(routes.slot_of[seed])
    left, joined = routes.route[slot].depot, _near_paid_depot(guide, routes, rng, seed)
    change = rehang(tables, guide, routes, scratch, slot, joined)
    if uniform(rng) < 0.5:
        return change
    if joined == left:  # under a load and a clock, the direction matters
        return change + reverse(tables, guide, routes, scratch, slot, (as_int(1), routes.route[slot].count))
    for _ in range(PARTNERS):
        other = as_int(routes.slot_of[guide.neighbours[seed, below(rng, guide.neighbours.shape[1])]])
        if other != slot and routes.route[other].depot == joined:
            return change + rehang(tables, guide, routes, scratch, other, left)
    return change


@inline
def _join_neighbour(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, seed: int) -> float:
    rng, slot = scratch.rng, as_int(routes.slot_of[seed])
    partner = as_int(guide.neighbours[seed, below(rng, min(PARTNERS, guide.neighbours.shape[1]))])
    side = uniform(rng) < 0.5
    if routes.slot_of[partner] != slot:
        return cross(tables, guide, routes, scratch, (seed, partner), side)
    one, other = position_of(routes, seed), position_of(routes, partner)
    first, last = min(one, other), max(one, other)
    return reverse(tables, guide, routes, scratch, slot, (first + 1, last) if side else (first, last - 1))


@inline
def _near_paid_depot(guide: Guide, routes: Routes, rng: np.ndarray, customer: int) -> int:
    """The nearest with a chance of a half, the next with a quarter, and so on."""
    chosen = as_int(guide.near_depots[customer, 0])
    for depot in guide.near_depots[customer]:
        if routes.depot[depot].paid:
            chosen = as_int(depot)
            if uniform(rng) < 0.5:
                break
    return chosen
