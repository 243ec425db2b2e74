"""What a place adds that its labels do not see: the load of pickups, lateness at a price, zones and tolls.

Each takes a pass over the route, so it is asked only of places that are good in all else.
"""

from typing import Any

import numpy as np

from tdglrp.jit import inline
from tdglrp.model.rules.rule import WRONG_TRUCK, over
from tdglrp.model.rules.zones import CHARGE, zones_due
from tdglrp.solvers.moves.estimates import least_h
from tdglrp.solvers.moves.solution import NEW_ROUTE
from tdglrp.solvers.plus.fleet_state import FleetState


@inline
def trip_overload_kg(truck: Any, load_kg: float, pallets: float) -> float:
    return over(load_kg, truck.max_load_kg) + over(pallets, truck.pallets) / truck.pallets * truck.max_load_kg


@inline
def overload_with_pickups(solution: FleetState, slot: int, start: int, position: int, customer: int) -> float:
    """The penalty that a customer after `position` adds to the trip from `start`."""
    route, sites = solution.route[slot], solution.sites[slot]
    stops, truck = solution.driving.stops[route.kind], solution.driving.kinds[route.kind]
    trip, order = solution.timetables[route.timetable, start], stops[customer]
    delivered_kg = delivered = gain_kg = gain = most_kg = most = collected = 0.0
    wrongs = 0
    for step in range(start + 1, trip.trip_end + 1):
        is_new = step == position + 1
        stop = order if is_new else stops[sites[step - (step > position)]]
        delivered_kg, gain_kg = delivered_kg + stop.demand_kg, gain_kg + stop.pickup_kg - stop.demand_kg
        delivered, gain = delivered + stop.pallets, gain + stop.pickup_pallets - stop.pallets
        most_kg, most = max(most_kg, gain_kg), max(most, gain)
        if stop.demand_kg + stop.pallets > 0.0 and step > position:
            wrongs += collected > 0.0 if is_new else order.pickup_kg + order.pickup_pallets > 0.0
        collected += stop.pickup_kg + stop.pickup_pallets
    added_kg = trip_overload_kg(truck, delivered_kg + most_kg, delivered + most)
    added_kg += WRONG_TRUCK * truck.max_load_kg * wrongs * truck.pickups_last
    return solution.state[0].per_overload_kg * (added_kg - trip_overload_kg(truck, trip.trip_kg, trip.trip_pallets))


@inline
def fees(solution: FleetState, slot: int, kind: int, path: tuple[int, int, int], leaves_h: float) -> float:
    """The lateness, tolls and zones that the path's middle site adds, for a truck that may leave its first by then."""
    (start, customer, end), tables = path, solution.driving.tables
    stops, truck = solution.driving.stops[kind], solution.driving.kinds[kind]
    order = stops[customer]
    start_h = max(leaves_h + least_h(solution.estimates, start, customer), order.earliest_h)
    cost = order.late_per_h * max(start_h - order.closes_h, 0.0)
    if len(tables.tolls):
        cost += tables.tolls[start, customer] + tables.tolls[customer, end] - tables.tolls[start, end]
    due = zones_due(tables.zones, order.zones & truck.bound_by, start_h, start_h)
    if slot != NEW_ROUTE and (due or truck.pays_lateness):
        route, clock_h = solution.route[slot], -np.inf
        timetable, labels = solution.timetables[route.timetable], solution.labels[route.timetable]
        for position in range(1, route.count + 1):
            visit, stop = timetable[position], stops[timetable[position].site]
            due &= ~stop.zones if visit.toll_cost else due
            if visit.site == end and visit.is_customer:
                clock_h = start_h + order.service_h + least_h(solution.estimates, customer, end)
            earliest_h = labels[position, 0, 0] - visit.pause_h - stop.service_h
            cost += stop.late_per_h * max(clock_h - max(earliest_h, stop.closes_h), 0.0) if stop.late_per_h else 0.0
            clock_h += stop.service_h + visit.pause_h + visit.leg_h
    for zone in range(len(tables.zones) if due else 0):
        cost += tables.zones[zone, CHARGE] if due >> zone & 1 and tables.zones[zone, CHARGE] < np.inf else 0.0
    return cost
