"""Estimate, in constant time each, the places that a route of the fleet model has for a customer or a charger."""

from typing import Any, NamedTuple

import numpy as np

from tdglrp.jit import always_inline, as_int, inline
from tdglrp.pricing.travel import KWH, drive, period_at
from tdglrp.separate import separate
from tdglrp.solvers.moves.estimates import cost_from, cost_into
from tdglrp.solvers.moves.labels import (
    Label,
    driven,
    forward_from,
    forward_through,
    joined,
    label_at,
    last_label,
    served,
    stored,
)
from tdglrp.solvers.moves.random import uniform
from tdglrp.solvers.moves.solution import NEW_ROUTE, NO_SITE, Place, enlist, estimate_to_beat, plain_place
from tdglrp.solvers.plus.fleet_state import FleetState
from tdglrp.solvers.plus.order_places import fees, overload_with_pickups, trip_overload_kg

CHARGERS_TRIED = 3  # on either side of a customer for whom the battery has no room
TRAFFIC_MARGIN = 0.7  # under traffic an arc may cost this share of its estimate


class Gap(NamedTuple):
    """Between two sites of a route, which a path through other sites may fill."""

    slot: int
    kind: int
    start: int
    end: int
    first: Label  # of leaving the start
    last: Label  # of reaching the end
    clock_h: float  # about when the path is driven
    load_kg: float  # and with how much on board
    ready_h: float  # of the route
    reload_ready_h: float  # of a trip that starts on the path


@inline
def gap_after(solution: FleetState, slot: int, position: int) -> Gap:
    route = solution.route[slot]
    timetable, labels = solution.timetables[route.timetable], solution.labels[route.timetable]
    left = timetable[position]
    reached = timetable[position + 1]
    first = stored(labels[position, 0])
    last = stored(labels[position + 1, 1])
    return Gap(
        slot,
        route.kind,
        left.site,
        reached.site,
        first,
        last,
        left.departure_h,
        reached.load_kg,
        timetable[0].earliest_h,
        0.0,
    )


@inline
def filled(solution: FleetState, gap: Gap, path: tuple[int, int, int]) -> tuple[float, float]:
    """Return what this path adds in (cost plus penalty, lacking kWh), before the cost of the gap's own arc is saved."""
    driving, state, truck = solution.driving, solution.state[0], solution.driving.kinds[gap.kind]
    label, here, cost, used_kwh = gap.first, gap.start, 0.0, 0.0
    period = period_at(driving.traffic, gap.clock_h, as_int(0))
    clock_h = -np.inf if state.screens else gap.clock_h  # then no arc reaches the end of its period
    for step in range(4):
        site = path[step] if step < 3 else gap.end
        if site != NO_SITE:
            hours, kwh, length_km = drive(
                driving.arcs, driving.traffic, truck.first_row + here, site, clock_h, period, KWH + gap.kind
            )
            kwh += gap.load_kg * truck.kwh_per_kg_km * length_km
            cost += truck.per_h * hours + truck.per_kwh * kwh + truck.per_km * length_km
            label, here, used_kwh = driven(truck, label, hours, kwh), site, used_kwh + kwh
            if step < 3:
                earliest_h = (
                    gap.reload_ready_h if site < driving.sites.first_customer else driving.sites.earliest_h[site]
                )
                label = forward_through(driving, truck, label, site, earliest_h)
    late_h, lacking_kwh, duty_h = joined(driving, truck, label, gap.last, gap.ready_h)
    if gap.slot != NEW_ROUTE:
        outline = solution.outline[solution.route[gap.slot].timetable]
        late_h = max(late_h - outline.late_h, 0.0)
        lacking_kwh = lacking_kwh - outline.lacking_kwh
        duty_h = duty_h - outline.duty_h
    return (
        cost + truck.duty_per_h * duty_h + state.per_late_h * late_h + state.per_lacking_kwh * lacking_kwh,
        lacking_kwh,
    )


@inline
def leg_cost(truck: Any, timetable: np.ndarray, position: int) -> float:
    left, length_km = timetable[position], timetable[position + 1].distance_km - timetable[position].distance_km
    return truck.per_h * left.leg_h + truck.per_kwh * left.leg_kwh + truck.per_km * length_km


@inline
def opening_due(solution: FleetState, charger: int) -> float:
    return 0.0 if charger == NO_SITE or solution.charger[charger].visits else solution.charger[charger].fixed_cost


@separate
def list_places(solution: FleetState, slot: int, customer: int, surcharge: float, blink: float) -> None:
    """Each gap of each trip, and a trip of its own before or after each."""
    driving, state, estimates, route = solution.driving, solution.state[0], solution.estimates, solution.route[slot]
    truck, order, sites = driving.kinds[route.kind], driving.stops[route.kind, customer], solution.sites[slot]
    timetable, labels = solution.timetables[route.timetable], solution.labels[route.timetable]
    outline = solution.outline[route.timetable]
    to_beat = estimate_to_beat(solution)
    has_room = route.count + 5 <= len(sites)
    scale = estimates.scale[route.kind] * (TRAFFIC_MARGIN if len(driving.traffic.period_end_h) > 1 else 1.0)
    busier_h = order.service_h - outline.waiting_h
    wages = truck.duty_per_h * busier_h + state.per_late_h * max(
        min(outline.duty_h + busier_h - truck.max_duty_h, busier_h), 0.0
    )
    start, ready_h = 0, max(timetable[0].earliest_h, order.ready_h)
    while start <= route.count:
        trip = timetable[start]
        overload = trip_overload_kg(truck, trip.trip_kg + order.demand_kg, trip.trip_pallets + order.pallets)
        fixed = surcharge + state.per_overload_kg * (
            overload - trip_overload_kg(truck, trip.trip_kg, trip.trip_pallets)
        )
        fixed = surcharge if truck.collects else fixed
        waits = order.ready_h > trip.earliest_h
        first = served(stored(labels[start, 0]), order.ready_h, np.inf, 0.0, True)
        for position in range(start, trip.trip_end if fixed + max(wages, 0.0) < to_beat else 0):
            if waits and position > start:
                first = forward_from(driving, truck, first, timetable, position - 1)
            detour = cost_into(estimates, customer, sites[position]) + cost_from(
                estimates, customer, sites[position + 1]
            )
            least = fixed + max(scale * (detour - solution.legs[slot, position]) + wages, 0.0)
            if (
                least >= to_beat
                or least + _least_late(state, order, labels, position) >= to_beat
                or uniform(solution.rng) < blink
            ):
                continue
            _, kind, here, end, own, last, clock_h, load_kg, _, _ = gap_after(solution, slot, position)
            clock_h, load_kg = _clock_near(driving, order, clock_h), load_kg + order.demand_kg / 2
            gap = Gap(slot, kind, here, end, first if waits else own, last, clock_h, load_kg, ready_h, 0.0)
            estimate = fixed - leg_cost(truck, timetable, position)
            if truck.collects:
                estimate += overload_with_pickups(solution, slot, as_int(start), position, customer)
            if truck.pays_tolls or truck.pays_lateness:
                estimate += fees(solution, slot, kind, (here, customer, end), own.clock_h)
            place = plain_place(estimate, surcharge, slot, route.depot, kind, position)
            to_beat = _offer(solution, gap, place, customer, has_room)
        start, ready_h = trip.trip_end, timetable[0].earliest_h
    if outline.trips < truck.max_trips and has_room:
        there_and_back = cost_into(estimates, customer, route.depot) + cost_from(estimates, customer, route.depot)
        least = scale * there_and_back + wages + truck.duty_per_h * driving.stops[route.kind, route.depot].reload_h
        if surcharge + least < to_beat:
            _list_trips(solution, slot, customer, surcharge, blink)


@inline
def _list_trips(solution: FleetState, slot: int, customer: int, surcharge: float, blink: float) -> None:
    driving, state, route, none = solution.driving, solution.state[0], solution.route[slot], as_int(NO_SITE)
    truck, order = driving.kinds[route.kind], driving.stops[route.kind, customer]
    timetable, labels = solution.timetables[route.timetable], solution.labels[route.timetable]
    fixed = surcharge + state.per_overload_kg * trip_overload_kg(truck, order.demand_kg, order.pallets)
    own_ready_h = max(driving.stops[route.kind, route.depot].ready_h, order.ready_h)
    for position in range(route.count + 1):
        if position and solution.sites[slot, position + 1] != route.depot:
            continue
        if (
            fixed + _least_late(state, order, labels, position) >= estimate_to_beat(solution)
            or uniform(solution.rng) < blink
        ):
            continue
        _, kind, here, end, first, last, clock_h, _, ready_h, _ = gap_after(solution, slot, position)
        before, after, reload_ready_h = route.depot, none, own_ready_h
        if not position:
            first, before, after = label_at(own_ready_h, truck.planned_range_kwh), none, route.depot
            ready_h, reload_ready_h = own_ready_h, ready_h
        gap = Gap(
            slot, kind, here, end, first, last, _clock_near(driving, order, clock_h), 0.0, ready_h, reload_ready_h
        )
        estimate = fixed - leg_cost(truck, timetable, position) + filled(solution, gap, (before, customer, after))[0]
        if truck.pays_tolls or truck.pays_lateness:
            estimate += fees(solution, slot, kind, (here, customer, end), first.clock_h)
        if estimate < estimate_to_beat(solution):
            enlist(solution, Place(estimate, surcharge, slot, route.depot, kind, position, before, after))


@always_inline
def _least_late(state: Any, order: Any, labels: np.ndarray, position: int) -> float:
    """The penalty that the labels' clocks alone show."""
    done_h = order.earliest_h + order.service_h
    return state.per_late_h * max(labels[position, 0, 0] - order.latest_h, done_h + labels[position + 1, 1, 0], 0.0)


@inline
def _clock_near(driving: Any, order: Any, clock_h: float) -> float:
    return min(max(clock_h, order.earliest_h), max(order.latest_h, driving.truck.start_h))


@separate
def list_new_route(solution: FleetState, place: Place, customer: int) -> None:
    driving, at, truck = solution.driving, solution.driving.sites, solution.driving.kinds[place.kind]
    ready_h = max(driving.stops[place.kind, place.depot].ready_h, driving.stops[place.kind, customer].ready_h)
    demand_kg = at.demand_kg[customer]
    first, last = label_at(ready_h, truck.planned_range_kwh), last_label(driving, truck, place.depot)
    clock_h = max(ready_h, at.earliest_h[customer])
    gap = Gap(place.slot, place.kind, place.depot, place.depot, first, last, clock_h, demand_kg / 2, ready_h, 0.0)
    order = driving.stops[place.kind, customer]
    overload_kg = trip_overload_kg(truck, max(demand_kg, order.pickup_kg), max(order.pallets, order.pickup_pallets))
    fixed = place.surcharge + truck.per_route + solution.state[0].per_overload_kg * overload_kg
    if truck.pays_tolls or truck.pays_lateness:
        fixed += fees(solution, place.slot, place.kind, (place.depot, customer, place.depot), ready_h)
    _offer(
        solution,
        gap,
        plain_place(fixed, place.surcharge, place.slot, place.depot, place.kind, as_int(0)),
        customer,
        len(solution.trial) > 4,
    )


@inline
def _offer(solution: FleetState, gap: Gap, place: Place, customer: int, may_charge: bool) -> float:
    """Enlist the best way to fill a gap with a customer, and return the estimate that the next place must beat.

    `place.estimate` is what comes on top of the path's.
    """
    estimates, to_beat, none = solution.estimates, estimate_to_beat(solution), as_int(NO_SITE)
    least, lacking_kwh = filled(solution, gap, (none, customer, none))
    best_before, best_after, chargers = none, none, estimates.near_chargers[customer]
    floor = least - solution.state[0].per_lacking_kwh * lacking_kwh  # a charge spares no time
    if lacking_kwh > 1e-9 and may_charge:
        tried, scale = min(len(chargers), CHARGERS_TRIED), estimates.driving_scale[gap.kind]
        into, out = cost_into(estimates, customer, gap.start), cost_from(estimates, customer, gap.end)
        for one in range(-1, tried):
            before = as_int(chargers[one]) if one >= 0 else none
            way_in = opening_due(solution, before)
            if one >= 0:
                way_in += scale * (
                    cost_from(estimates, gap.start, before) + cost_into(estimates, customer, before) - into
                )
            for other in range(-(one >= 0), tried if one < 0 or gap.slot == NEW_ROUTE else 0):
                after = as_int(chargers[other]) if other >= 0 else none
                way_out = opening_due(solution, after) * (after != before)
                due = opening_due(solution, before) + way_out
                if other >= 0:
                    way_out += scale * (
                        cost_from(estimates, customer, after) + cost_from(estimates, after, gap.end) - out
                    )
                if floor + way_in + way_out < min(least, to_beat - place.estimate):
                    cost = due + filled(solution, gap, (before, customer, after))[0]
                    if cost < least:
                        least, best_before, best_after = cost, before, after
    if place.estimate + least >= to_beat:
        return to_beat
    surcharge = (
        place.surcharge
        + opening_due(solution, best_before)
        + opening_due(solution, best_after) * (best_after != best_before)
    )
    return enlist(
        solution,
        Place(
            place.estimate + least,
            surcharge,
            place.slot,
            place.depot,
            place.kind,
            place.position,
            best_before,
            best_after,
        ),
    )
