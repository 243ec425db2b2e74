"""Put removed customers back, each at its cheapest place.

Every place gets an estimate in constant time. Under constant arc costs that is exact. Otherwise the few best places
are priced by the evaluator, for as long as their estimates say that they could win.
"""

from typing import Any

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.rules.rule import over
from tdglrp.pricing.route import SITE
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.moves.estimates import cost_from, cost_into
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.score import depot_surcharge, opening_cost_due, truck_surcharge
from tdglrp.solvers.moves.solution import (
    NEW_ROUTE,
    UNROUTED,
    Solution,
    enlist,
    estimate_to_beat,
    free_slot,
    plain_place,
    touch,
)

FEW_ROUTES = 12  # up to this many, a customer looks at them all
NEIGHBOURS_ASKED = 20  # else at those of its neighbours, those of this move, and one more
MOST_TOUCHED = 100  # of the routes that this move has changed; a first plan changes them all
NO_DEPOT = -1


@kernel
def insert_removed(solution: Solution, blink: float) -> float:
    """Insert the removed customers in their order, overlooking each place with the chance `blink`.

    Return the predicted change in cost plus penalty, without the opening of depots that count as paid.
    """
    return insert_within(solution, blink, np.inf)


@inline
def insert_within(solution: Solution, blink: float, allowance: float) -> float:
    """As `insert_removed`, but give up and return inf once the change exceeds `allowance`. Then undo the move."""
    state, change = solution.state[0], 0.0
    for index in range(state.removed):
        change += insert_one(solution, solution.removed[index], blink, allowance - change, np.inf)
        if change == np.inf:
            return change
    state.removed = 0
    return change


@inline
def insert_pruned(solution: Solution, blink: float, allowance: float) -> float:
    """As `insert_within`, but it gives up sooner: it counts on the handling of all, and skips too dear places."""
    state, change, handling = solution.state[0], 0.0, 0.0
    for customer in solution.removed[: state.removed]:
        handling += _least_change(solution, customer)
    for customer in solution.removed[: state.removed]:
        handling -= _least_change(solution, customer)
        left = allowance - change - handling
        change += insert_one(solution, customer, blink, left, left + state.estimate_error)
        if change == np.inf:
            return change
    state.removed = 0
    return change


@inline
def _least_change(solution: Solution, customer: int) -> float:
    handling = solution.state[0].least_handling_per_kg * solution.driving.sites.demand_kg[customer]
    if solution.fleet and solution.is_optional[customer]:
        return min(handling - solution.skip_cost[customer], 0.0)
    return handling


@inline
def insert_one(solution: Solution, customer: int, blink: float, allowance: float, most: float) -> float:
    """Return the change, or inf if that would exceed `allowance`, or no place has an estimate below `most`.

    An unrouted customer counts as skipped, so an optional one may stay so for no change, and a place saves its price.
    """
    refused = np.inf
    if solution.fleet and solution.is_optional[customer]:
        state, price, refused = solution.state[0], solution.skip_cost[customer], 0.0 if allowance >= 0.0 else np.inf
        allowance = min(allowance + price, state.skip_factor * price)
        most = allowance + state.estimate_error
    _shortlist(solution, customer, blink, most)
    if solution.shortlist[0].depot == NO_DEPOT:
        return refused
    rank, totals = solution.best_place(customer)
    best = solution.shortlist[rank]
    if best.estimate > allowance:
        return refused
    slot = free_slot(solution) if best.slot == NEW_ROUTE else best.slot
    touch(solution, slot)
    return solution.insert(slot, customer, rank, totals)


@inline
def _shortlist(solution: Solution, customer: int, blink: float, most: float) -> None:
    """Fill `solution.shortlist` with the places of the lowest estimates, in order. If `most` is inf, there is one."""
    state, shortlist, demand_kg = solution.state[0], solution.shortlist, solution.driving.sites.demand_kg[customer]
    for place in shortlist:
        place.estimate, place.depot = most, NO_DEPOT
    # This move's routes come first: they have room, so they set the cost that lets few others through.
    for first_pass in (True, False):
        overload_kg = estimate_to_beat(solution) / state.per_overload_kg
        most_kg = np.inf if overload_kg >= demand_kg else TOLERANCE + overload_kg - demand_kg
        nearby = _list_touched(solution) if first_pass else _list_others(solution, customer, most_kg)
        for slot in solution.nearby[:nearby]:
            route = solution.route[slot]
            if 0 < route.count < solution.sites.shape[1] - 2:
                surcharge = depot_surcharge(solution, route.depot, demand_kg)
                solution.list_places(as_int(slot), customer, surcharge, blink)
    if state.used < state.most_used or (shortlist[0].depot == NO_DEPOT and most == np.inf):
        for kind in range(len(solution.trucks)):
            if solution.may_serve(kind, customer):
                _list_new_routes(solution, customer, kind, blink)
    if shortlist[0].depot == NO_DEPOT and most == np.inf:  # the depots of its kinds of truck are shut
        enlist(
            solution,
            plain_place(0.0, 0.0, NEW_ROUTE, as_int(solution.estimates.near_depots[customer, 0]), as_int(0), as_int(0)),
        )


@inline
def _list_touched(solution: Solution) -> int:
    """Fill `solution.nearby` with this move's routes, and return their number."""
    state = solution.state[0]
    state.look += 1
    latest = solution.touched[max(state.touched - MOST_TOUCHED, 0) : state.touched]
    for index in range(len(latest)):
        solution.nearby[index], solution.route[latest[index]].seen_in = latest[index], state.look
    return len(latest)


@inline
def _list_others(solution: Solution, customer: int, most_kg: float) -> int:
    """The same with the other routes nearby whose excess is below `most_kg`. No branch here depends on the data."""
    used, look, count = solution.state[0].used, solution.state[0].look, SITE(0)
    neighbours = solution.estimates.neighbours[customer]
    if used <= FEW_ROUTES:
        for index in range(used):
            count = _list(solution, solution.slots[index], count, look, most_kg)
        return as_int(count)
    spare = solution.slots[below(solution.rng, used)]
    for index in range(min(NEIGHBOURS_ASKED, len(neighbours))):
        slot = solution.slot_of[neighbours[index]]
        count = _list(solution, SITE(slot + (slot == UNROUTED) * (spare - UNROUTED)), count, look, most_kg)
    return as_int(count)


@inline
def _list(solution: Solution, slot: Any, count: Any, look: int, most_kg: float) -> Any:
    route = solution.route[slot]
    solution.nearby[count] = slot
    fresh, route.seen_in = (route.seen_in != look) & (route.excess_kg < most_kg), look
    return SITE(count + fresh)


@inline
def _list_new_routes(solution: Solution, customer: int, kind: int, blink: float) -> None:
    state = solution.state[0]
    estimates = solution.estimates
    shortlist = solution.shortlist
    truck = solution.driving.kinds[kind]
    demand_kg, least = solution.driving.sites.demand_kg[customer], truck_surcharge(solution, kind, as_int(NO_DEPOT))
    overload = state.per_overload_kg * over(demand_kg, truck.max_load_kg)
    for depot in estimates.near_depots[customer]:
        there_and_back = cost_into(estimates, customer, depot) + cost_from(estimates, customer, depot)
        estimate = truck.per_route + estimates.scale[kind] * there_and_back + overload
        if estimate + least >= estimate_to_beat(solution):
            break
        if (state.paid_only and not solution.depot[depot].paid) or truck.depot not in (NO_DEPOT, as_int(depot)):
            continue
        surcharge = truck_surcharge(solution, kind, as_int(depot)) + opening_cost_due(solution, as_int(depot))
        surcharge += depot_surcharge(solution, as_int(depot), demand_kg)
        is_first = shortlist[0].depot == NO_DEPOT
        if estimate + surcharge < estimate_to_beat(solution) and (is_first or uniform(solution.rng) >= blink):
            solution.list_new_route(
                plain_place(estimate + surcharge, surcharge, NEW_ROUTE, as_int(depot), kind, as_int(0)), customer
            )
