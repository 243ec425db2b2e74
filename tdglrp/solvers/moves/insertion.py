"""Put removed customers back, each at its cheapest place.

Every place gets an estimate in constant time. Under constant arc costs that is exact. Otherwise the few best places
are priced by the evaluator, for as long as their estimates say that they could win.
"""

from typing import Any

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.route import DEPARTURE_H, DISTANCE_KM, LOAD_KG, SITE, TIMETABLE_COLUMNS, Day, price_route
from tdglrp.model.tables import TOLERANCE, Driving, Locations, Tables
from tdglrp.solvers.moves.chance import below, uniform
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import (
    LATEST_H,
    UNROUTED,
    Routes,
    Scratch,
    free_slot,
    lateness_h,
    over,
    settle,
    touch,
)
from tdglrp.solvers.moves.score import depot_surcharge, opening_toll

NEW_ROUTE = -1
NO_DAY = Day(*[0.0] * len(Day._fields))
FEW_ROUTES = 12  # up to this many, a customer looks at them all
NEIGHBOURS_ASKED = 20  # else at those of its neighbours, those of this move, and one more


@kernel
def insert_removed(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, blink: float) -> float:
    """Insert the removed customers in their order, overlooking each place with the chance `blink`.

    Return the predicted change in cost plus penalty, without the opening of depots that count as paid.
    """
    return insert_within(tables, guide, routes, scratch, blink, np.inf)


@inline
def insert_within(
    tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, blink: float, allowance: float
) -> float:
    """As `insert_removed`, but give up and return inf once the change exceeds `allowance`. Then undo the move."""
    driving, locations = tables
    tally, change = routes.tally[0], 0.0
    for index in range(tally.removed):
        customer = scratch.removed[index]
        listed = _shortlist(driving, locations, guide, routes, scratch, customer, blink)
        rank, day = _best_priced(driving, routes, scratch, customer, listed) if driving.timed else (0, NO_DAY)
        best = scratch.shortlist[rank]
        change += best.estimate
        if change > allowance:
            return np.inf
        slot = free_slot(routes) if best.slot == NEW_ROUTE else best.slot
        touch(routes, slot)
        route, sites, legs = routes.route[slot], routes.sites[slot], routes.legs[slot]
        if best.slot == NEW_ROUTE:
            sites[0] = sites[1] = best.depot
        for position in range(route.count + 1, best.position, -1):
            sites[position + 1], legs[position + 1] = sites[position], legs[position]
        sites[best.position + 1] = customer
        if driving.timed or best.slot == NEW_ROUTE:
            if driving.timed:
                for position in range(route.count + 3):
                    for column in range(TIMETABLE_COLUMNS):
                        routes.timetable[slot, position, column] = scratch.timetables[rank, position, column]
            else:
                day = price_route(driving, sites, 1, scratch.timetable)
            settle(driving, guide, routes, slot, route.count + 1, day)
            continue
        route.cost -= legs[best.position]
        legs[best.position] = guide.cost_into[customer, sites[best.position]]
        legs[best.position + 1] = guide.cost_from[customer, sites[best.position + 2]]
        route.cost += legs[best.position] + legs[best.position + 1]
        route.count += 1
        route.load_kg += driving.sites.demand_kg[customer]
        routes.depot[route.depot].load_kg += driving.sites.demand_kg[customer]
        routes.slot_of[customer] = slot
    tally.removed = 0
    return change


@inline
def _list_touched(routes: Routes, scratch: Scratch) -> int:
    """Fill `scratch.nearby` with this move's routes, and return their number."""
    tally = routes.tally[0]
    tally.look += 1
    for index in range(tally.touched):
        scratch.nearby[index] = routes.touched[index]
        routes.route[routes.touched[index]].seen_in = tally.look
    return tally.touched


@inline
def _list_others(guide: Guide, routes: Routes, scratch: Scratch, customer: int, most_kg: float) -> int:
    """The same with the other routes nearby that carry less than `most_kg`. No branch here depends on the data."""
    used, look, count, neighbours = routes.tally[0].used, routes.tally[0].look, SITE(0), guide.neighbours[customer]
    if used <= FEW_ROUTES:
        for index in range(used):
            count = _list(routes, scratch, routes.slots[index], count, look, most_kg)
        return as_int(count)
    spare = routes.slots[below(scratch.rng, used)]
    for index in range(min(NEIGHBOURS_ASKED, len(neighbours))):
        slot = routes.slot_of[neighbours[index]]
        count = _list(routes, scratch, SITE(slot + (slot == UNROUTED) * (spare - UNROUTED)), count, look, most_kg)
    return as_int(count)


@inline
def _list(routes: Routes, scratch: Scratch, slot: Any, count: Any, look: int, most_kg: float) -> Any:
    route = routes.route[slot]
    scratch.nearby[count] = slot
    fresh, route.seen_in = (route.seen_in != look) & (route.load_kg < most_kg), look
    return SITE(count + fresh)


@inline
def _shortlist(
    driving: Driving, locations: Locations, guide: Guide, routes: Routes, scratch: Scratch, customer: int, blink: float
) -> int:
    """Fill `scratch.shortlist` with the places of the lowest estimates, in order, and return how many. Never 0."""
    tally, shortlist, max_load_kg = routes.tally[0], scratch.shortlist, driving.truck.max_load_kg
    demand_kg, cost_from, cost_into = (
        driving.sites.demand_kg[customer],
        guide.cost_from[customer],
        guide.cost_into[customer],
    )
    room, listed, to_beat = len(shortlist) if driving.timed else 1, 0, np.inf

    # This move's routes come first: they have room, so they set the cost that lets few others through.
    for first_pass in (True, False):
        overload_kg = to_beat / tally.per_overload_kg
        most_kg = np.inf if overload_kg >= demand_kg else max_load_kg + TOLERANCE + overload_kg - demand_kg
        nearby = (
            _list_touched(routes, scratch) if first_pass else _list_others(guide, routes, scratch, customer, most_kg)
        )
        for slot in scratch.nearby[:nearby]:
            route, sites, legs = routes.route[slot], routes.sites[slot], routes.legs[slot]
            surcharge = tally.per_overload_kg * min(over(route.load_kg + demand_kg, max_load_kg), demand_kg)
            if surcharge >= to_beat or route.count == 0 or route.count + 2 == len(sites):
                continue
            surcharge += depot_surcharge(locations, routes, route.depot, demand_kg)
            if surcharge >= to_beat:
                continue
            for position in range(route.count + 1):
                estimate = surcharge + cost_into[sites[position]] + cost_from[sites[position + 1]] - legs[position]
                if estimate < to_beat:
                    if driving.timed:
                        estimate += _clock_and_load_cost(driving, guide, routes, slot, position, customer)
                    if estimate < to_beat and uniform(scratch.rng) >= blink:
                        listed = _enlist(
                            shortlist, listed, room, (estimate, surcharge, as_int(slot), route.depot, position)
                        )
                        to_beat = shortlist[room - 1].estimate if listed == room else np.inf

    if listed and tally.used >= tally.most_used:
        return listed
    fleet_penalty = tally.per_extra_route if tally.used >= locations.max_vehicles else 0.0
    for depot in guide.near_depots[customer]:
        estimate = driving.prices.per_route + cost_into[depot] + cost_from[depot]
        if estimate + fleet_penalty >= to_beat:
            break
        if tally.paid_only and not routes.depot[depot].paid:
            continue
        surcharge = fleet_penalty + opening_toll(locations, routes, depot)
        surcharge += depot_surcharge(locations, routes, depot, demand_kg)
        if estimate + surcharge < to_beat and (listed == 0 or uniform(scratch.rng) >= blink):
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


@inline
def _clock_and_load_cost(
    driving: Driving, guide: Guide, routes: Routes, slot: int, position: int, customer: int
) -> float:
    """About what an insertion adds beyond its empty arcs: carrying the loads, fast charging, and lateness."""
    truck, prices, at, length_km = driving.truck, driving.prices, driving.sites, driving.arcs.length_km
    before, after = routes.sites[slot, position], routes.sites[slot, position + 1]
    left, reached = routes.timetable[slot, position], routes.timetable[slot, position + 1]
    customer_km = left[DISTANCE_KM] + length_km[before, customer]
    detour_km = customer_km + length_km[customer, after] - reached[DISTANCE_KM]
    load_kwh = truck.kwh_per_kg_km * (at.demand_kg[customer] * customer_km + reached[LOAD_KG] * detour_km)
    fast_kwh = max(load_kwh + guide.kwh_per_km * detour_km - routes.route[slot].spare_kwh, 0.0)

    arrival_h = left[DEPARTURE_H] + guide.least_h[before, customer]
    onward_h = max(arrival_h, at.earliest_h[customer]) + at.service_h[customer] + guide.least_h[customer, after]
    late_h = max(arrival_h - at.latest_h[customer], 0.0) + max(onward_h - reached[LATEST_H], 0.0)
    return prices.per_kwh * load_kwh + prices.per_fast_kwh * fast_kwh + routes.tally[0].per_late_h * late_h


@inline
def _best_priced(driving: Driving, routes: Routes, scratch: Scratch, customer: int, listed: int) -> tuple[int, Day]:
    """Replace estimates by exact changes, and return the rank of the best and its route's day."""
    per_late_h, trial, best, best_day = routes.tally[0].per_late_h, scratch.trial, 0, NO_DAY
    for rank in range(listed):
        place = scratch.shortlist[rank]
        if rank and place.estimate >= scratch.shortlist[best].estimate:
            break
        count, before = 1, 0.0
        if place.slot == NEW_ROUTE:
            trial[0] = trial[2] = place.depot
        else:
            route = routes.route[place.slot]
            count, before = route.count + 1, route.cost + per_late_h * route.late_h
            for position in range(count + 1):
                trial[position + (position > place.position)] = routes.sites[place.slot, position]
        trial[place.position + 1] = customer
        day = price_route(driving, trial, count, scratch.timetables[rank])
        place.estimate = place.surcharge + (day.cost + per_late_h * lateness_h(driving.truck, day) - before)
        if rank == 0 or place.estimate < scratch.shortlist[best].estimate:
            best, best_day = rank, day
    return best, best_day
