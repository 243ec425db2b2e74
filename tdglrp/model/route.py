"""The evaluator's kernel: one truck's day. Every solver and every report prices routes here."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from tdglrp.jit import inline, kernel
from tdglrp.model.arcs import Arcs
from tdglrp.model.travel import Traffic, by_class, drive, period_at
from tdglrp.structs import Struct

TOLERANCE = 1e-9  # on every limit, so that 0.1 + 0.2 fits in 0.3

# The columns of a timetable. Row k is the route's k-th site: its depot, its customers, then its depot again.
# Load, battery and distance are those on arrival. The departure comes after any charge.
ARRIVAL_H, DEPARTURE_H, LOAD_KG, BATTERY_KWH, CHARGED_KWH, DISTANCE_KM = range(6)
TIMETABLE_COLUMNS = 6

SITE = np.uint32  # unsigned, so that indexing with a site needs no test for negative values


class Truck(NamedTuple):
    max_load_kg: float
    battery_kwh: float
    kwh_per_kg_km: float
    charge_kw: float
    charge_detour_h: float
    start_h: float
    end_h: float


class Prices(NamedTuple):
    """Carbon is included."""

    per_route: float
    per_h: float
    per_kwh: float
    per_fast_kwh: float  # on top of `per_kwh`


class Sites(NamedTuple):
    """By site. The depots come first, with no demand, service or window."""

    demand_kg: np.ndarray
    service_h: np.ndarray
    earliest_h: np.ndarray
    latest_h: np.ndarray


class RouteTotals(NamedTuple):
    cost: float  # the vehicle, driving, energy and its carbon
    load_kg: float
    distance_km: float
    driving_h: float
    energy_kwh: float
    fast_kwh: float
    late_h: float  # past customers' windows, summed
    overtime_h: float  # past the end of the shift
    lacking_kwh: float  # below an empty battery, summed


@dataclass(frozen=True, eq=False)
class Driving(Struct):
    """All that the price of one route depends on. In this plainest model, an arc costs its length."""

    timed: ClassVar[bool] = False
    arcs: Arcs
    traffic: Traffic
    sites: Sites
    truck: Truck
    prices: Prices

    def price(self, sites: np.ndarray, count: int, timetable: np.ndarray) -> RouteTotals:
        """Drive `sites`, which holds a depot, `count` customers and the depot again. There is no timetable to fill."""
        length = 0.0
        for position in range(count + 1):
            length += self.arcs.length_km[sites[position], sites[position + 1]]
        return RouteTotals(
            self.prices.per_route + length, _load_kg(self, sites, count), length, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        )


class TimedDriving(Driving):
    """With a clock, traffic and a battery. A route that breaks a limit is still driven to its end."""

    timed = True

    def price(self, sites: np.ndarray, count: int, timetable: np.ndarray) -> RouteTotals:
        return _drive_route(self, sites, count, _load_kg(self, sites, count), timetable)


@kernel
def price_route(driving: Driving, sites: np.ndarray, count: int, timetable: np.ndarray) -> RouteTotals:
    """`Driving.price`, for callers in Python."""
    return driving.price(sites, count, timetable)


@inline
def _load_kg(driving: Driving, sites: np.ndarray, count: int) -> float:
    load_kg = 0.0
    for position in range(1, count + 1):
        load_kg += driving.sites.demand_kg[sites[position]]
    return load_kg


@inline
def _worst_rest_kwh(driving: Driving, sites: np.ndarray, position: int, count: int, load_kg: float) -> float:
    arcs, traffic = driving.arcs, driving.traffic
    kwh = 0.0
    for leg in range(position, count + 1):
        start, end = sites[leg], sites[leg + 1]
        kwh += by_class(arcs, traffic, start, end, traffic.worst_kwh_per_km)
        kwh += load_kg * driving.truck.kwh_per_kg_km * arcs.length_km[start, end]
        load_kg -= driving.sites.demand_kg[end]
    return kwh


@inline
def _drive_route(driving: Driving, sites: np.ndarray, count: int, full_kg: float, timetable: np.ndarray) -> RouteTotals:
    arcs, traffic, at, truck, prices = driving.arcs, driving.traffic, driving.sites, driving.truck, driving.prices
    distance_km = driving_h = energy_kwh = fast_kwh = late_h = lacking_kwh = 0.0
    clock_h, load_kg, battery_kwh, period = truck.start_h, full_kg, truck.battery_kwh, 0
    for position in range(count + 2):
        site = sites[position]
        timetable[position, ARRIVAL_H] = clock_h
        timetable[position, LOAD_KG] = load_kg
        timetable[position, BATTERY_KWH] = battery_kwh
        timetable[position, DISTANCE_KM] = distance_km
        timetable[position, CHARGED_KWH] = 0.0
        if position > count:
            timetable[position, DEPARTURE_H] = clock_h
            break
        if clock_h > at.latest_h[site] + TOLERANCE:
            late_h += clock_h - at.latest_h[site]
        clock_h = max(clock_h, at.earliest_h[site]) + at.service_h[site]
        load_kg -= at.demand_kg[site]

        following = sites[position + 1]
        length_km = arcs.length_km[site, following]
        may_charge = position > 0
        while True:  # a second pass drives the arc again, from the end of a charge
            period = period_at(traffic, clock_h, period)
            hours, kwh = drive(arcs, traffic, site, following, clock_h, period)
            kwh += load_kg * truck.kwh_per_kg_km * length_km
            if kwh <= battery_kwh + TOLERANCE:
                break
            if not may_charge:
                lacking_kwh += kwh - battery_kwh
                break
            may_charge = False
            target_kwh = min(truck.battery_kwh, _worst_rest_kwh(driving, sites, position, count, load_kg))
            added_kwh = max(target_kwh - battery_kwh, 0.0)
            timetable[position, CHARGED_KWH] = added_kwh
            battery_kwh += added_kwh
            fast_kwh += added_kwh
            if added_kwh > 0.0:
                clock_h += truck.charge_detour_h + added_kwh / truck.charge_kw
        timetable[position, DEPARTURE_H] = clock_h
        clock_h += hours
        driving_h += hours
        battery_kwh -= kwh
        energy_kwh += kwh
        distance_km += length_km

    overtime_h = clock_h - truck.end_h if clock_h > truck.end_h + TOLERANCE else 0.0
    cost = prices.per_route + prices.per_h * driving_h + prices.per_kwh * energy_kwh + prices.per_fast_kwh * fast_kwh
    return RouteTotals(cost, full_kg, distance_km, driving_h, energy_kwh, fast_kwh, late_h, overtime_h, lacking_kwh)
