"""Put removed customers back, each at its cheapest place.

Every place gets an estimate in constant time. Under constant arc costs that is exact. Otherwise the few best places
are priced by the evaluator, for as long as their estimates say that they could win.
"""

from typing import Any

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.route import SITE, TOLERANCE
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.score import depot_surcharge, opening_cost_due
from tdglrp.solvers.moves.solution import NEW_ROUTE, UNROUTED, Solution, free_slot, over, touch

FEW_ROUTES = 12  # up to this many, a customer looks at them all
NEIGHBOURS_ASKED = 20  # else at those of its neighbours, those of this move, and one more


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
        customer = solution.removed[index]
        rank, totals = solution.best_place(customer, _shortlist(solution, customer, blink))
        best = solution.shortlist[rank]
        change += best.estimate
        if change > allowance:
            return np.inf
        slot = free_slot(solution) if best.slot == NEW_ROUTE else best.slot
        touch(solution, slot)
        route, sites, legs = solution.route[slot], solution.sites[slot], solution.legs[slot]
        if best.slot == NEW_ROUTE:
            sites[0] = sites[1] = best.depot
        for position in range(route.count + 1, best.position, -1):
            sites[position + 1], legs[position + 1] = sites[position], legs[position]
        sites[best.position + 1] = customer
        solution.note_insertion(slot, rank, totals)
    state.removed = 0
    return change


@inline
def _list_touched(solution: Solution) -> int:
    """Fill `solution.nearby` with this move's routes, and return their number."""
    state = solution.state[0]
    state.look += 1
    for index in range(state.touched):
        solution.nearby[index] = solution.touched[index]
        solution.route[solution.touched[index]].seen_in = state.look
    return state.touched


@inline
def _list_others(solution: Solution, customer: int, most_kg: float) -> int:
    """The same with the other routes nearby that carry less than `most_kg`. No branch here depends on the data."""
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
    fresh, route.seen_in = (route.seen_in != look) & (route.load_kg < most_kg), look
    return SITE(count + fresh)


@inline
def _shortlist(solution: Solution, customer: int, blink: float) -> int:
    """Fill `solution.shortlist` with the places of the lowest estimates, in order, and return how many. Never 0."""
    state, shortlist, max_load_kg = solution.state[0], solution.shortlist, solution.driving.truck.max_load_kg
    cost_from, cost_into = solution.estimates.cost_from[customer], solution.estimates.cost_into[customer]
    demand_kg, room, listed, to_beat = solution.driving.sites.demand_kg[customer], len(shortlist), 0, np.inf

    # This move's routes come first: they have room, so they set the cost that lets few others through.
    for first_pass in (True, False):
        overload_kg = to_beat / state.per_overload_kg
        most_kg = np.inf if overload_kg >= demand_kg else max_load_kg + TOLERANCE + overload_kg - demand_kg
        nearby = _list_touched(solution) if first_pass else _list_others(solution, customer, most_kg)
        for slot in solution.nearby[:nearby]:
            route, sites, legs = solution.route[slot], solution.sites[slot], solution.legs[slot]
            surcharge = state.per_overload_kg * min(over(route.load_kg + demand_kg, max_load_kg), demand_kg)
            if surcharge >= to_beat or route.count == 0 or route.count + 2 == len(sites):
                continue
            surcharge += depot_surcharge(solution, route.depot, demand_kg)
            if surcharge >= to_beat:
                continue
            for position in range(route.count + 1):
                estimate = surcharge + cost_into[sites[position]] + cost_from[sites[position + 1]] - legs[position]
                if estimate < to_beat:
                    estimate += solution.detour_cost(slot, position, customer)
                    if estimate < to_beat and uniform(solution.rng) >= blink:
                        place = estimate, surcharge, as_int(slot), route.depot, position
                        listed = _enlist(shortlist, listed, room, place)
                        to_beat = shortlist[room - 1].estimate if listed == room else np.inf

    if listed and state.used >= state.most_used:
        return listed
    fleet_penalty = state.per_extra_route if state.used >= solution.locations.max_vehicles else 0.0
    for depot in solution.estimates.near_depots[customer]:
        estimate = solution.driving.prices.per_route + cost_into[depot] + cost_from[depot]
        if estimate + fleet_penalty >= to_beat:
            break
        if state.paid_only and not solution.depot[depot].paid:
            continue
        surcharge = fleet_penalty + opening_cost_due(solution, depot)
        surcharge += depot_surcharge(solution, depot, demand_kg)
        if estimate + surcharge < to_beat and (listed == 0 or uniform(solution.rng) >= blink):
            listed = _enlist(shortlist, listed, room, (estimate + surcharge, surcharge, NEW_ROUTE, as_int(depot), 0))
            to_beat = shortlist[room - 1].estimate if listed == room else np.inf
    return listed


@inline
def _enlist(shortlist: np.ndarray, listed: int, room: int, place: tuple) -> int:
    rank = min(listed, room - 1)
    while rank > 0 and shortlist[rank - 1].estimate > place[0]:
        shortlist[rank] = shortlist[rank - 1]
        rank -= 1
    entry = shortlist[rank]
    entry.estimate, entry.surcharge, entry.slot, entry.depot, entry.position = place
    return min(listed + 1, room)
