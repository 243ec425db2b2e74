"""Estimate a route of the fleet model in one light pass. Only a move that survives its estimate is scheduled."""

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.model.rules.lateness import pay_lateness
from tdglrp.model.rules.windows import next_opening_h
from tdglrp.model.rules.zones import pay_tolls
from tdglrp.pricing.day import FleetDriving, Route, driven_arc, load_trips
from tdglrp.pricing.route import RouteTotals
from tdglrp.pricing.steps import new_day
from tdglrp.pricing.travel import period_at
from tdglrp.solvers.moves.estimates import Estimates, least_h
from tdglrp.solvers.moves.labels import list_labels, whole_route

USUAL_SLOWNESS = 1.2  # of an arc, over its least hours


@inline
def latest_start_h(driving: FleetDriving, estimates: Estimates, kind: int, sites: np.ndarray, count: int) -> float:
    """About the latest departure that the windows allow. An earlier one would count needless waits as rests."""
    clock_h = driving.stops[kind, sites[0]].due_h
    for position in range(count, -1, -1):
        stop, is_reload = driving.stops[kind, sites[position]], position > 0 and sites[position] == sites[0]
        clock_h -= USUAL_SLOWNESS * least_h(estimates, sites[position], sites[position + 1])
        clock_h = min(clock_h - stop.service_h - stop.reload_h * is_reload, stop.latest_h)
    return clock_h


@inline
def estimate_route(
    driving: FleetDriving,
    kind: int,
    start_h: float,
    sites: np.ndarray,
    count: int,
    timetable: np.ndarray,
    labels: np.ndarray,
) -> tuple[RouteTotals, float]:
    """Return the totals and the duty of a route without chargers.

    Its arcs are driven as from `start_h`, with each rest as late as may be. Its labels then find the best departure and
    charges for those arcs.
    """
    truck, stops, cargo = driving.kinds[kind], driving.stops[kind], load_trips(driving, kind, sites, count, timetable)
    distance_km = driving_h = energy_kwh = busy_h = 0.0
    clock_h = rested_h = reload_h = max(start_h, timetable[0].earliest_h) if truck.flexible else timetable[0].earliest_h
    period, day, has_fees = as_int(0), new_day(), truck.pays_tolls or truck.pays_lateness
    for position in range(count + 1):
        visit, following = timetable[position], timetable[position + 1]
        site, period = stops[following.site], period_at(driving.traffic, clock_h, period)
        visit.leg_h, visit.leg_kwh, length_km = driven_arc(driving, truck, visit.site, following, clock_h, period)
        visit.departure_h, visit.distance_km, visit.pause_h = clock_h, distance_km, 0.0
        distance_km = distance_km + length_km
        driving_h = driving_h + visit.leg_h
        energy_kwh = energy_kwh + visit.leg_kwh
        arrival_h, stay_h = clock_h + visit.leg_h, site.reload_h if following.is_reload else site.service_h
        if following.is_customer and site.earliest_h - arrival_h >= truck.break_h:
            rested_h = site.earliest_h
        elif max(arrival_h, site.earliest_h) + stay_h - rested_h > truck.break_after_h:
            visit.pause_h, rested_h, arrival_h = truck.break_h, clock_h + truck.break_h, arrival_h + truck.break_h
        busy_h, reload_h = busy_h + stay_h + visit.pause_h, arrival_h if following.is_reload else reload_h
        if arrival_h > site.latest_h:
            arrival_h, rested_h, period = site.latest_h, rested_h - (arrival_h - site.latest_h), as_int(0)
        opens_h = next_opening_h(driving.tables.gaps_h, site, max(arrival_h, site.earliest_h))
        clock_h = max(opens_h + stay_h, following.earliest_h)
        if has_fees:
            following.arrival_h, following.start_h, day.clock_h = arrival_h, opens_h, clock_h
            route = Route(driving, stops, timetable, count, position + 1)
            day.overload_share += pay_tolls(day, following, site, truck, route)
            pay_lateness(day, following, site, truck)
    timetable[count + 1].departure_h, timetable[count + 1].distance_km = clock_h, distance_km
    list_labels(driving, truck, count, timetable, labels)
    late_h, lacking_kwh, duty_h = whole_route(driving, truck, timetable, labels)

    cost = truck.per_route + truck.per_h * driving_h + truck.per_km * distance_km + truck.per_kwh * energy_kwh
    cost += day.toll_cost + day.late_cost
    fast_kwh = max(energy_kwh - lacking_kwh - truck.battery_kwh + truck.reserve_kwh, 0.0)
    if fast_kwh:
        cost += fast_kwh * truck.grid_per_kwh * (driving.tariff_at(reload_h).price - truck.night_price)
    carbon_kg = energy_kwh * (truck.grid_per_kwh * truck.night_carbon_kg + truck.carbon_kg_per_litre)
    overload_kg = cargo.overload_kg + (cargo.overload_share + day.overload_share) * truck.max_load_kg
    return RouteTotals(
        cost + truck.duty_per_h * duty_h, cargo.load_kg, distance_km, overload_kg, late_h, lacking_kwh,
        driving_h, energy_kwh, fast_kwh, carbon_kg, max(duty_h - busy_h - driving_h, 0.0), 0.0,
    ), duty_h  # fmt: skip
