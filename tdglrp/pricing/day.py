"""Drive one truck's day under all the rules. The evaluator, the search and the simulation all do it here."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tdglrp.jit import always_inline, as_int, inline, kernel
from tdglrp.model.rules.rule import Record
from tdglrp.pricing.route import RouteTotals, TimedDriving, plus_worst_kwh
from tdglrp.pricing.steps import (
    OwnSteps,
    arrival_steps,
    leaving_steps,
    load_steps,
    new_day,
    price,
    take_own_steps,
    visit_steps,
)
from tdglrp.pricing.travel import KWH, drive, period_at
from tdglrp.settings.limits import TOLERANCE


@dataclass(frozen=True, eq=False)
class FleetDriving(TimedDriving):
    """Its methods say how a day turns out, which is as planned. The simulation overrides them."""

    stops: np.ndarray  # [kind, site]: a record of what the rules declare
    tariff: np.ndarray  # [period]: a record of end_h, price and carbon_kg
    tables: Any  # `RuleTables`, whose fields the rules name
    own: OwnSteps

    def arc(self, truck: Record, start: int, end: Record, clock_h: float) -> tuple[float, float, float]:
        """(hours, kWh, km) to the visit `end`, as a driver expects them."""
        return driven_arc(self, truck, start, end, clock_h, period_at(self.traffic, clock_h, as_int(0)))

    def leg(
        self, truck: Record, timetable: np.ndarray, position: int, clock_h: float, period: int
    ) -> tuple[float, float, float]:
        """The same as they come."""
        return driven_arc(self, truck, timetable[position].site, timetable[position + 1], clock_h, period)

    def plus_worst_kwh(self, truck: Record, start: int, end: int, load_kg: float, kwh: float) -> float:
        return plus_worst_kwh(self, truck, start, end, load_kg, kwh)

    def service_h(self, site: Record, position: int) -> float:
        return site.service_h

    def to_charge_kwh(self, visit: Record, battery_kwh: float) -> float:
        return visit.charged_kwh

    def tariff_at(self, clock_h: float) -> Record:
        period = 0
        while clock_h + TOLERANCE >= self.tariff[period].end_h:
            period += 1
        return self.tariff[period]


class Route(NamedTuple):
    """For a step that looks beyond its own visit."""

    driving: FleetDriving
    stops: np.ndarray
    timetable: np.ndarray
    visits: int
    position: int


class Cargo(NamedTuple):
    """What the steps leave that do not depend on the clock."""

    load_kg: float
    trips: float
    overload_kg: float
    overload_share: float


@always_inline
def driven_arc(driving: FleetDriving, truck: Record, start: int, end: Record, clock_h: float, period: int) -> Any:
    row, column = truck.first_row + start, KWH + truck.kind
    hours, kwh, length_km = drive(driving.arcs, driving.traffic, row, end.site, clock_h, period, column)
    return hours, kwh + end.load_kg * truck.kwh_per_kg_km * length_km, length_km


@inline
def load_trips(driving: FleetDriving, kind: int, sites: np.ndarray, count: int, timetable: np.ndarray) -> Cargo:
    """Fill in what does not depend on the clock."""
    at, truck, stops, day, trip_end = driving.sites, driving.kinds[kind], driving.stops[kind], new_day(), count + 1
    for position in range(count + 1, -1, -1):
        site, visit = sites[position], timetable[position]
        visit.site, visit.trip_end, visit.broken = site, trip_end, 0
        visit.is_start, visit.is_end, visit.is_charge = position == 0, position > count, site >= at.first_charger
        visit.is_customer = at.first_customer <= site < at.first_charger
        visit.starts_trip = site < at.first_customer and position <= count
        visit.is_reload, trip_end = visit.starts_trip and position > 0, position if visit.starts_trip else trip_end
    for position in range(count + 2):
        route = Route(driving, stops, timetable, count, position)
        load_steps(day, timetable[position], stops[sites[position]], truck, route)
    return Cargo(day.load_kg, day.trips, day.overload_kg, day.overload_share)


@inline
def drive_day(
    driving: FleetDriving, kind: int, count: int, timetable: np.ndarray, cargo: Cargo, start_h: float
) -> RouteTotals:
    """For a search. A late truck goes on as if on time, and a flat one as if at its reserve.

    That is the time warp of Nagata et al. (2010): a search sees each fault once, and a route without one is unchanged.
    """
    day = new_day()
    day.warps = True
    follow(driving, kind, count, timetable, cargo, start_h, day)
    overload_kg = day.overload_kg + day.overload_share * driving.kinds[kind].max_load_kg
    return RouteTotals(
        day.cost, day.load_kg, day.distance_km, overload_kg, day.late_h, day.lacking_kwh,
        day.driving_h, day.energy_kwh, day.fast_kwh, day.transport_carbon_kg, day.waiting_h, day.overdue_h,
    )  # fmt: skip


@always_inline
def follow(
    driving: FleetDriving, kind: int, count: int, timetable: np.ndarray, cargo: Cargo, start_h: float, day: Record
) -> None:
    """Follow the decisions in a timetable whose trips are loaded, and make none. `day` starts zeroed."""
    truck, stops, own, period = driving.kinds[kind], driving.stops[kind], driving.own, as_int(0)
    day.load_kg, day.trips, day.overload_kg, day.overload_share = cargo
    day.clock_h, day.start_h, day.routes = start_h, start_h, 1.0
    for position in range(count + 2):
        visit, reached_h, route = timetable[position], day.clock_h, Route(driving, stops, timetable, count, position)
        site = stops[visit.site]
        arrival_steps(day, visit, site, truck, route)
        if day.clock_h != reached_h:
            timetable[position - 1].pause_h += day.clock_h - reached_h
        visit.arrival_h, visit.start_h, visit.distance_km = day.clock_h, day.clock_h, day.distance_km
        visit_steps(day, visit, site, truck, route)
        done_h = day.clock_h - visit.charging_h * visit.is_customer
        if own.address:
            take_own_steps(own.address, day, visit, own.stops[kind, visit.site], own.kinds[kind])
        visit.departure_h = day.clock_h
        leaving_steps(day, visit, site, truck, route)
        visit.pause_h = day.clock_h - done_h
        if position <= count:
            period = period_at(driving.traffic, day.clock_h, as_int(0) if day.warp_h else period)
            hours, kwh, length_km = driving.leg(truck, timetable, position, day.clock_h, period)
            day.clock_h, day.driving_h = day.clock_h + hours, day.driving_h + hours
            day.battery_kwh, day.energy_kwh = day.battery_kwh - kwh, day.energy_kwh + kwh
            visit.leg_h, visit.leg_kwh, day.distance_km = hours, kwh, day.distance_km + length_km
    price(day, truck)


@kernel
def follow_plan(driving: FleetDriving, kind: int, sites: np.ndarray, timetable: np.ndarray, days: np.ndarray) -> None:
    """`timetable` comes with the charges, the breaks, and the departure in its first row: NaN if it is blank."""
    cargo, first = load_trips(driving, kind, sites, len(sites) - 2, timetable), timetable[0]
    start_h = first.earliest_h if math.isnan(first.departure_h) else first.departure_h
    follow(driving, kind, len(sites) - 2, timetable, cargo, start_h, days[0])
