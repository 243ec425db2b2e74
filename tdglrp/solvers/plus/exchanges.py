"""Exchange strings of customers between the trips of two trucks. Each goes where it costs least in the other trip.

Where trips are nearly full, most ruins are recreated as they were. Loads, arcs and clocks rule out an exchange far
sooner, so a move looks through a few hundred, and only one that they let pass is priced.
With single customers this is SWAP* (Vidal, 2022).
"""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import always_inline, as_int, inline
from tdglrp.separate import separate
from tdglrp.solvers.moves.estimates import cost_from, cost_into, least_h
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.score import depot_surcharge
from tdglrp.solvers.moves.solution import NO_SITE, UNROUTED, touch
from tdglrp.solvers.plus.fleet_state import FleetState
from tdglrp.solvers.plus.route_moves import extend, rewrite

STRINGS, TRIPS_PER_STRING = 10, 3  # that a move tries, at most
PARTNERS = 40  # the nearest customers, whose trips those are
LONGEST, TAIL_SHARE = 3, 0.15  # of the strings go on to the end of their trip instead
ERROR_SHARE = 0.1  # of an insertion's `estimate_error`, by which an exchange may seem too dear


class String(NamedTuple):
    """Customers in a row, or none."""

    slot: int
    trip: int  # the position of the depot before it
    first: int
    stop: int
    load_kg: float
    pallets: float


class Exchange(NamedTuple):
    """Each string is replaced by the other, which goes after a position of the route as it stands."""

    one: String
    other: String
    after: int
    other_after: int


class Room(NamedTuple):
    """That a trip has left, and the penalties for more."""

    kg: float
    pallets: float
    per_kg: float
    per_pallet: float


@separate
def find_exchange(solution: FleetState, seed: int, allowance: float) -> Exchange:
    """One near the routed customer `seed` whose estimate is within the allowance. Else `after` is NO_SITE."""
    rng, neighbours, customer = solution.rng, solution.estimates.neighbours, seed
    among, most = min(PARTNERS, neighbours.shape[1]), allowance + ERROR_SHARE * solution.state[0].estimate_error
    for _ in range(STRINGS):
        length = len(solution.trial) if uniform(rng) < TAIL_SHARE else 1 + int(uniform(rng) ** 2 * LONGEST)
        one = _string(solution, customer, length, uniform(rng) < 0.5)
        for _ in range(TRIPS_PER_STRING):
            partner = as_int(neighbours[customer, below(rng, among)])
            slot = as_int(solution.slot_of[partner])
            if slot not in (as_int(UNROUTED), one.slot) and _may_take(solution, slot, one):
                found = _best_with_trip(solution, one, slot, _place_of(solution, partner)[0], most)
                if found.after != NO_SITE:
                    return found
        near = as_int(neighbours[seed, below(rng, neighbours.shape[1])])
        customer = seed if solution.slot_of[near] == UNROUTED else near
    return Exchange(one, one, as_int(NO_SITE), as_int(NO_SITE))


@inline
def make_exchange(solution: FleetState, exchange: Exchange) -> float:
    """Return the change in cost plus penalty. It must be the first change of its move."""
    one, other, after, other_after = exchange
    touch(solution, one.slot)
    touch(solution, other.slot)
    return _replace(solution, one, other, after) + _replace(solution, other, one, other_after)


@inline
def _replace(solution: FleetState, old: String, new: String, after: int) -> float:
    sites, trial, count = solution.saved[old.slot], solution.trial, as_int(-1)
    for position in range(solution.route[old.slot].count + 1):
        if not old.first <= position < old.stop:
            count += 1
            trial[count] = sites[position]
        if position == after:
            count = extend(trial, count, solution.saved[new.slot], new.first, new.stop, as_int(1))
    return rewrite(solution, old.slot, count)


@inline
def _best_with_trip(solution: FleetState, one: String, slot: int, trip: int, most: float) -> Exchange:
    """Of all the trip's strings. `left` is how much the two strings' new places may add."""
    at, estimates, route = solution.driving.sites, solution.estimates, solution.route[slot]
    sites, legs, own_sites = solution.sites[slot], solution.legs[slot], solution.sites[one.slot]
    stops, scale = solution.driving.stops[route.kind], estimates.scale[route.kind]
    head, tail, own_depot = own_sites[one.first], own_sites[one.stop - 1], solution.route[one.slot].depot
    end, least_detour = solution.timetables[route.timetable, trip].trip_end, np.inf
    for position in range(trip, end):
        detour = cost_into(estimates, head, sites[position]) + cost_from(estimates, tail, sites[position + 1])
        least_detour = min(least_detour, detour - legs[position])
    own, theirs = _room(solution, one.slot, one.trip), _room(solution, slot, trip)
    most += _saving(solution, one) + _relief(solution, one.slot, own) + _relief(solution, slot, theirs)
    best = Exchange(one, one, as_int(NO_SITE), as_int(NO_SITE))
    for first in range(trip + 1, end):
        load_kg, pallets, into = 0.0, 0.0, cost_into(estimates, head, sites[first - 1])
        for stop in range(first + (first > trip + 1), end + 1):  # the empty string comes once
            saving, detour = 0.0, least_detour
            if stop > first:
                if sites[stop - 1] >= at.first_charger:
                    break
                load_kg, pallets = load_kg + at.demand_kg[sites[stop - 1]], pallets + stops[sites[stop - 1]].pallets
                bridge = cost_from(estimates, sites[first - 1], sites[stop])
                saving = legs[first - 1] + legs[stop - 1] - bridge
                detour = min(least_detour, into + cost_from(estimates, tail, sites[stop]) - bridge)
            more_kg, more_pallets = load_kg - one.load_kg, pallets - one.pallets
            left = most + scale * saving - _penalty(own, more_kg, more_pallets)
            if left < 0.0 and more_kg > 0.0:
                break
            left -= _penalty(theirs, -more_kg, -more_pallets)
            if left <= scale * detour:
                continue
            if own_depot != route.depot:
                left -= depot_surcharge(solution, own_depot, more_kg) + depot_surcharge(solution, route.depot, -more_kg)
            other = String(slot, trip, first, stop, load_kg, pallets)
            after, cost = _best_gap(solution, one, other, left - scale * detour)
            if after != NO_SITE and _may_take(solution, one.slot, other):
                other_after, other_cost = _best_gap(solution, other, one, left - cost)
                if other_after != NO_SITE:
                    best, most = Exchange(one, other, after, other_after), most - (left - cost - other_cost)
    return best


@always_inline
def _place_of(solution: FleetState, customer: int) -> tuple[int, int]:
    """The positions of the depot before it, and of itself."""
    sites, trip, position = solution.sites[solution.slot_of[customer]], 0, 1
    while sites[position] != customer:
        trip, position = position if sites[position] == sites[0] else trip, position + 1
    return trip, position


@always_inline
def _string(solution: FleetState, customer: int, length: int, forwards: bool) -> String:
    """From a customer on or back, up to a depot or a charger."""
    slot, at, (trip, position) = (
        as_int(solution.slot_of[customer]),
        solution.driving.sites,
        _place_of(solution, customer),
    )
    sites, stops = solution.sites[slot], solution.driving.stops[solution.route[slot].kind]
    step, end, load_kg, pallets = 1 if forwards else -1, position, 0.0, 0.0
    while abs(end - position) < length and at.first_customer <= sites[end] < at.first_charger:
        load_kg, pallets, end = load_kg + at.demand_kg[sites[end]], pallets + stops[sites[end]].pallets, end + step
    first, stop = (position, end) if forwards else (end + 1, position + 1)
    return String(slot, trip, first, stop, load_kg, pallets)


@always_inline
def _saving(solution: FleetState, old: String) -> float:
    """On the arcs to and from a string that leaves."""
    sites, legs, estimates = solution.sites[old.slot], solution.legs[old.slot], solution.estimates
    bridge = cost_from(estimates, sites[old.first - 1], sites[old.stop])
    return estimates.scale[solution.route[old.slot].kind] * (legs[old.first - 1] + legs[old.stop - 1] - bridge)


@always_inline
def _room(solution: FleetState, slot: int, trip: int) -> Room:
    route, per_kg = solution.route[slot], solution.state[0].per_overload_kg
    truck, start = solution.driving.kinds[route.kind], solution.timetables[route.timetable, trip]
    per_pallet = per_kg * truck.max_load_kg / truck.pallets
    return Room(truck.max_load_kg - start.trip_kg, truck.pallets - start.trip_pallets, per_kg, per_pallet)


@always_inline
def _penalty(room: Room, more_kg: float, more_pallets: float) -> float:
    return room.per_kg * max(more_kg - room.kg, 0.0) + room.per_pallet * max(more_pallets - room.pallets, 0.0)


@always_inline
def _relief(solution: FleetState, slot: int, room: Room) -> float:
    """The penalties that a route may lose with a string of that trip."""
    state, route = solution.state[0], solution.route[slot]
    return _penalty(room, 0.0, 0.0) + state.per_late_h * route.late_h + state.per_lacking_kwh * route.lacking_kwh


@inline
def _may_take(solution: FleetState, slot: int, new: String) -> bool:
    route = solution.route[slot]
    fits = route.count + new.stop - new.first + 2 <= len(solution.trial)
    for position in range(new.first, new.stop):
        fits &= solution.driving.stops[route.kind, solution.sites[new.slot, position]].admits
    return fits


@inline
def _best_gap(solution: FleetState, old: String, new: String, most: float) -> tuple[int, float]:
    """Where `new` adds least to the trip without `old`, and how much. NO_SITE if that is not below `most`."""
    if new.first == new.stop:
        return old.trip if most > 0.0 else as_int(NO_SITE), 0.0
    estimates, route, sites = solution.estimates, solution.route[old.slot], solution.sites[old.slot]
    head, tail = solution.sites[new.slot, new.first], solution.sites[new.slot, new.stop - 1]
    best, least, scale = as_int(NO_SITE), most, estimates.scale[route.kind]
    position, end = old.trip, solution.timetables[route.timetable, old.trip].trip_end
    while position < end:
        following, leg = position + 1, solution.legs[old.slot, position]
        if following == old.first:
            following, leg = old.stop, cost_from(estimates, sites[position], sites[old.stop])
        detour = cost_into(estimates, head, sites[position]) + cost_from(estimates, tail, sites[following]) - leg
        if scale * detour < least:
            added = scale * detour + solution.state[0].per_late_h * _late_h(solution, old, new, position, following)
            if added < least:
                best, least = position, added
        position = following
    return best, least


@inline
def _late_h(solution: FleetState, old: String, new: String, position: int, following: int) -> float:
    """How late `new` makes the trip without `old` between two positions, at least. Only windows count."""
    at, estimates, sites = solution.driving.sites, solution.estimates, solution.sites[old.slot]
    labels = solution.labels[solution.route[old.slot].timetable]
    clock_h, due_h = labels[position, 0, 0], -labels[following, 1, 0]
    if position >= old.stop > old.first:
        clock_h, here = labels[old.first - 1, 0, 0], sites[old.first - 1]
        for site in sites[old.stop : position + 1]:
            clock_h = max(clock_h + least_h(estimates, here, site), at.earliest_h[site]) + at.service_h[site]
            here = site
    elif following < old.first < old.stop:
        due_h, here = -labels[old.stop, 1, 0], sites[old.stop]
        for earlier in range(old.first - 1, following - 1, -1):
            site = sites[earlier]
            due_h, here = min(due_h - least_h(estimates, site, here) - at.service_h[site], at.latest_h[site]), site
    late_h, here = 0.0, sites[position]
    for site in solution.sites[new.slot, new.first : new.stop]:
        clock_h = max(clock_h + least_h(estimates, here, site), at.earliest_h[site])
        late_h += max(clock_h - at.latest_h[site], 0.0)
        clock_h, here = min(clock_h, at.latest_h[site]) + at.service_h[site], site
    return late_h + max(clock_h + least_h(estimates, here, sites[following]) - due_h, 0.0)
