"""The evaluator's kernel for the fleet model. It follows a route's decisions, and makes none."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.pricing.route import RouteTotals, TimedDriving, over, plus_worst_kwh
from tdglrp.pricing.travel import KWH, drive, period_at
from tdglrp.settings.limits import TOLERANCE

BREACH_SHARE = 0.25  # of a truckload: the overload that a wrong kind of truck, or a trip too many, counts as


class Rules(NamedTuple):
    """What the fleet model adds. The first arrays are by site."""

    pallets: np.ndarray
    ready_h: np.ndarray  # when a depot lets trucks leave, or an order is released
    due_h: np.ndarray  # when a depot's trucks must be back
    setup_h: np.ndarray  # a depot's reload, or a charger's set-up
    power_kw: np.ndarray
    price_per_kwh: np.ndarray  # NaN: the tariff's
    may_serve: np.ndarray  # [site, kind]
    tariff: np.ndarray  # [period]: a record of end_h, price and carbon_kg
    carbon_price_per_kg: float
    duty_per_h: float
    max_duty_h: float
    break_after_h: float
    break_h: float
    window_tolerance_h: float
    max_trips: int
    flexible: bool
    plans_charges: bool  # else trucks charge by the paper's rule


@dataclass(frozen=True, eq=False)
class FleetDriving(TimedDriving):
    rules: Rules

    def price(self, kind: int, sites: np.ndarray, count: int, timetable: np.ndarray) -> RouteTotals:
        """`timetable` comes with the charges, the breaks, and the departure in its first row: NaN if it is blank."""
        cargo = load_trips(self, kind, sites, count, timetable)
        first = timetable[0]
        start_h = first.earliest_h if math.isnan(first.departure_h) else first.departure_h
        return drive_day(self, kind, count, timetable, cargo, start_h, False)


@inline
def load_trips(
    driving: FleetDriving, kind: int, sites: np.ndarray, count: int, timetable: np.ndarray
) -> tuple[float, float]:
    """Fill in what does not depend on the clock, and return the load of all trips and their overload."""
    truck, rules, at, depot = driving.kinds[kind], driving.rules, driving.sites, sites[0]
    total_kg = overload_kg = load_kg = pallets = 0.0
    ready_h, trips, breaches = rules.ready_h[depot], 0, int(truck.depot >= 0 and truck.depot != depot)
    for position in range(count + 1, -1, -1):
        site, visit = sites[position], timetable[position]
        visit.site, visit.earliest_h = site, at.earliest_h[site]
        if site >= at.first_customer:
            load_kg, pallets = load_kg + at.demand_kg[site], pallets + rules.pallets[site]
            ready_h, breaches = max(ready_h, rules.ready_h[site]), breaches + (not rules.may_serve[site, kind])
        elif position <= count:
            overload_kg += trip_overload_kg(truck, load_kg, pallets)
            visit.earliest_h, ready_h, total_kg, trips = ready_h, rules.ready_h[depot], total_kg + load_kg, trips + 1
            if position:
                load_kg = pallets = 0.0
        visit.load_kg, visit.pallets = load_kg, pallets
    breaches += max(trips - rules.max_trips, 0)
    return total_kg, overload_kg + breaches * BREACH_SHARE * truck.max_load_kg


@inline
def trip_overload_kg(truck: Any, load_kg: float, pallets: float) -> float:
    overload_kg = over(load_kg, truck.max_load_kg)
    if pallets > truck.pallets + TOLERANCE:
        overload_kg += (pallets / truck.pallets - 1.0) * truck.max_load_kg
    return overload_kg


@inline
def drive_day(
    driving: FleetDriving,
    kind: int,
    count: int,
    timetable: np.ndarray,
    cargo: tuple[float, float],
    start_h: float,
    forgives: bool,
) -> RouteTotals:
    """Drive a route whose trips are loaded.

    If it `forgives`, a late truck goes on as if on time, and a flat one as if at its reserve (the time warp of Nagata
    et al., 2010). A search then sees each fault once, and a route without faults is driven alike either way.
    """
    arcs, traffic, at, rules, truck = driving.arcs, driving.traffic, driving.sites, driving.rules, driving.kinds[kind]
    distance_km = driving_h = energy_kwh = fast_kwh = fast_cost = fast_kg = lacking_kwh = waiting_h = overdue_h = 0.0
    clock_h = rested_h = start_h
    late_h, battery_kwh, period = over(timetable[0].earliest_h, start_h), truck.battery_kwh, as_int(0)
    for position in range(count + 2):
        visit = timetable[position]
        site, added_kwh = visit.site, visit.charged_kwh
        visit.arrival_h = visit.start_h = flows_h = clock_h
        visit.battery_kwh, visit.distance_km, visit.overdue_h, visit.pause_h = battery_kwh, distance_km, 0.0, 0.0
        if battery_kwh < truck.reserve_kwh - TOLERANCE:
            lacking_kwh += truck.reserve_kwh - battery_kwh
            battery_kwh = truck.reserve_kwh if forgives else battery_kwh
        if position > count:
            visit.departure_h, visit.overdue_h = clock_h, over(clock_h - rested_h, rules.break_after_h)
            overdue_h += visit.overdue_h
            break

        if site >= at.first_charger:
            visit.start_h = flows_h = clock_h + rules.setup_h[site]
            clock_h = flows_h + added_kwh / min(truck.charge_kw, rules.power_kw[site])
            rested_h = _pause(rules, visit, rested_h, visit.arrival_h, clock_h)
        elif site >= at.first_customer:
            visit.start_h = max(clock_h, visit.earliest_h)
            waiting_h += visit.start_h - clock_h
            rested_h = _pause(rules, visit, rested_h, clock_h, visit.start_h)
            if visit.start_h > at.latest_h[site] + rules.window_tolerance_h:
                late_h += visit.start_h - at.latest_h[site]
                visit.start_h = at.latest_h[site] if forgives else visit.start_h
                period = as_int(0)
            clock_h, added_kwh = visit.start_h + at.service_h[site], 0.0
            if not rules.plans_charges and truck.battery_kwh < np.inf:
                added_kwh = _charge_by_rule(driving, kind, count, timetable, position, clock_h, battery_kwh)
            if added_kwh > 0.0:
                flows_h, visit.pause_h = clock_h + truck.charge_detour_h, truck.charge_detour_h
                visit.pause_h += added_kwh / truck.charge_kw
                rested_h = _pause(rules, visit, rested_h, clock_h, clock_h + visit.pause_h)
                clock_h += visit.pause_h
            visit.charged_kwh = added_kwh
        elif position:
            charging_h = added_kwh / min(truck.charge_kw, rules.power_kw[site]) if added_kwh > 0.0 else 0.0
            clock_h += max(rules.setup_h[site], charging_h)
            waiting_h += max(visit.earliest_h - clock_h, 0.0)
            clock_h = max(clock_h, visit.earliest_h)
        if added_kwh > 0.0:
            rate = tariff_at(rules, flows_h)
            fast_cost += added_kwh * (
                rate.price if math.isnan(rules.price_per_kwh[site]) else rules.price_per_kwh[site]
            )
            fast_kwh, fast_kg, battery_kwh = (
                fast_kwh + added_kwh,
                fast_kg + added_kwh * rate.carbon_kg,
                battery_kwh + added_kwh,
            )
            lacking_kwh += over(battery_kwh, truck.fill_kwh)
        visit.departure_h = clock_h
        if visit.breaks:
            rested_h = _pause(rules, visit, rested_h, clock_h, clock_h + visit.breaks * rules.break_h)
            clock_h, visit.pause_h = (
                clock_h + visit.breaks * rules.break_h,
                visit.pause_h + visit.breaks * rules.break_h,
            )
        visit.rested_h, overdue_h = rested_h, overdue_h + visit.overdue_h

        following, period = timetable[position + 1], period_at(traffic, clock_h, period)
        hours, kwh, length_km = drive(
            arcs, traffic, truck.first_row + site, following.site, clock_h, period, KWH + kind
        )
        visit.leg_h, visit.leg_kwh = hours, kwh + following.load_kg * truck.kwh_per_kg_km * length_km
        clock_h, driving_h, distance_km = clock_h + hours, driving_h + hours, distance_km + length_km
        battery_kwh, energy_kwh = battery_kwh - visit.leg_kwh, energy_kwh + visit.leg_kwh

    duty_h, night_kwh = clock_h - start_h + (late_h if forgives else 0.0), energy_kwh - fast_kwh
    if clock_h > rules.due_h[timetable[0].site] + rules.window_tolerance_h:
        late_h += clock_h - rules.due_h[timetable[0].site]
    late_h += over(duty_h, rules.max_duty_h) + overdue_h
    cost = truck.per_route + truck.per_h * driving_h + truck.per_km * distance_km + rules.duty_per_h * duty_h
    cost += truck.per_kwh * night_kwh + fast_cost + rules.carbon_price_per_kg * fast_kg
    carbon_kg = truck.carbon_kg_per_kwh * night_kwh + fast_kg
    return RouteTotals(
        cost, cargo[0], distance_km, cargo[1], late_h, lacking_kwh,
        driving_h, energy_kwh, fast_kwh, fast_cost, carbon_kg, waiting_h, overdue_h,
    )  # fmt: skip


@inline
def tariff_at(rules: Rules, clock_h: float) -> Any:
    period = 0
    while clock_h + TOLERANCE >= rules.tariff[period].end_h:
        period += 1
    return rules.tariff[period]


@inline
def _pause(rules: Rules, visit: Any, rested_h: float, from_h: float, until_h: float) -> float:
    """Return when the last rest ended. A pause that is long enough is one."""
    if until_h - from_h < rules.break_h - TOLERANCE:
        return rested_h
    visit.overdue_h += over(from_h - rested_h, rules.break_after_h)
    return until_h


@inline
def _charge_by_rule(
    driving: FleetDriving, kind: int, count: int, timetable: np.ndarray, position: int, clock_h: float, kwh: float
) -> float:
    """The paper's rule: if the battery's `kwh` cannot cover the next arc, top up for the worst rest of the day."""
    truck, start, following = driving.kinds[kind], timetable[position].site, timetable[position + 1]
    period, row = period_at(driving.traffic, clock_h, as_int(0)), truck.first_row + start
    _, needed_kwh, length_km = drive(driving.arcs, driving.traffic, row, following.site, clock_h, period, KWH + kind)
    if needed_kwh + following.load_kg * truck.kwh_per_kg_km * length_km <= kwh - truck.reserve_kwh + TOLERANCE:
        return 0.0
    needed_kwh = truck.reserve_kwh
    for leg in range(position, count + 1):
        start, following = timetable[leg].site, timetable[leg + 1]
        needed_kwh = plus_worst_kwh(driving, kind, start, following.site, following.load_kg, needed_kwh)
    return max(min(truck.fill_kwh, needed_kwh) - kwh, 0.0)
