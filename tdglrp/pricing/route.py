"""A route as kernels hold it, and its price in the two plainest models, where a search needs no more.

A route is a kind of truck, a departure, and a row of sites: its depot, its visits, its depot again. A site's number
tells the kind of its visit: a depot is a reload, then come the customers, then the chargers. Its timetable has a record
for each of these sites, which also holds what is charged there and the breaks that follow.
`day` drives a route under all the rules, as the evaluator does. The tests hold the arithmetic here to that.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from tdglrp.jit import always_inline, as_int, inline
from tdglrp.model.rules.rule import HELPERS, over
from tdglrp.pricing.travel import KWH, Traffic, arc_km, by_class, drive, period_at
from tdglrp.roads.tables import Network
from tdglrp.settings.limits import TOLERANCE
from tdglrp.structs import Struct

SITE = np.uint32  # unsigned, so that indexing with a site needs no test for negative values


PLAIN_VISIT: dict[str, type] = dict.fromkeys(
    ["arrival_h", "departure_h", "load_kg", "battery_kwh", "charged_kwh", "distance_km", "latest_h"], float
)  # Load, battery and distance are those on arrival. The departure comes after any charge, and before any break.

for function in HELPERS:
    always_inline(function)


class Truck(NamedTuple):
    """What the plain models need of their first kind of truck. The hours span the shifts of all kinds."""

    max_load_kg: float
    battery_kwh: float
    kwh_per_kg_km: float
    charge_kw: float
    charge_detour_h: float
    start_h: float
    end_h: float


class Prices(NamedTuple):
    """Of a kind of truck. Carbon is included."""

    per_route: float
    per_h: float
    per_kwh: float
    per_fast_kwh: float  # on top of `per_kwh`
    per_km: float


class Sites(NamedTuple):
    """By site. Only customers have a demand, a service time and a window."""

    demand_kg: np.ndarray
    service_h: np.ndarray
    earliest_h: np.ndarray
    latest_h: np.ndarray
    first_customer: int
    first_charger: int


class RouteTotals(NamedTuple):
    cost: float  # all but those of depots and chargers, which routes share
    load_kg: float
    distance_km: float
    overload_kg: float  # this and the next two measure how far it breaks its limits, and are 0 only if it breaks none
    late_h: float
    lacking_kwh: float
    driving_h: float
    energy_kwh: float
    fast_kwh: float
    carbon_kg: float  # only the fleet model has this and the rest
    waiting_h: float
    overdue_h: float  # of its rests


NO_TOTALS = RouteTotals(*[0.0] * len(RouteTotals._fields))


@dataclass(frozen=True, eq=False)
class Driving(Struct):
    """All that the price of one route depends on. In this plainest model, an arc costs in proportion to its length."""

    timed: ClassVar[bool] = False
    arcs: Network
    traffic: Traffic
    sites: Sites
    truck: Truck  # the first kind
    prices: Prices
    kinds: np.ndarray  # [kind]: a record of what the rules declare, and of its `Prices`

    def price(self, kind: int, sites: np.ndarray, count: int, timetable: np.ndarray) -> RouteTotals:
        """Drive `sites`, which holds a depot, `count` visits and the depot again. There is no timetable to fill."""
        truck, load_kg, length = self.kinds[kind], _load_kg(self, sites, count), 0.0
        for position in range(count + 1):
            length += arc_km(self.arcs, sites[position], sites[position + 1])
        cost, overload_kg = truck.per_route + truck.per_km * length, over(load_kg, truck.max_load_kg)
        return RouteTotals(cost, load_kg, length, overload_kg, *NO_TOTALS[4:])


class TimedDriving(Driving):
    """The paper's model, with a clock, traffic and a battery. A route that breaks a limit is driven to its end."""

    timed = True

    def price(self, kind: int, sites: np.ndarray, count: int, timetable: np.ndarray) -> RouteTotals:
        arcs, traffic, at, truck, prices = self.arcs, self.traffic, self.sites, self.truck, self.prices
        distance_km = driving_h = energy_kwh = fast_kwh = late_h = lacking_kwh = 0.0
        full_kg = load_kg = _load_kg(self, sites, count)
        clock_h, battery_kwh, period = truck.start_h, truck.battery_kwh, as_int(0)
        for position in range(count + 2):
            site, visit = sites[position], timetable[position]
            visit.arrival_h, visit.load_kg, visit.battery_kwh = clock_h, load_kg, battery_kwh
            visit.distance_km, visit.charged_kwh = distance_km, 0.0
            if position > count:
                visit.departure_h = clock_h
                break
            late_h += over(clock_h, at.latest_h[site])
            clock_h = max(clock_h, at.earliest_h[site]) + at.service_h[site]
            load_kg -= at.demand_kg[site]
            may_charge = position > 0
            while True:  # a second pass drives the arc again, from the end of a charge
                period = period_at(traffic, clock_h, period)
                hours, kwh, length_km = drive(arcs, traffic, site, sites[position + 1], clock_h, period, KWH)
                kwh += load_kg * truck.kwh_per_kg_km * length_km
                if kwh <= battery_kwh + TOLERANCE:
                    break
                if not may_charge:
                    lacking_kwh += kwh - battery_kwh
                    break
                may_charge, needed_kwh, left_kg = False, 0.0, load_kg
                for leg in range(position, count + 1):
                    needed_kwh = plus_worst_kwh(self, self.kinds[kind], sites[leg], sites[leg + 1], left_kg, needed_kwh)
                    left_kg -= at.demand_kg[sites[leg + 1]]
                visit.charged_kwh = added_kwh = max(min(truck.battery_kwh, needed_kwh) - battery_kwh, 0.0)
                battery_kwh += added_kwh
                fast_kwh += added_kwh
                if added_kwh > 0.0:
                    clock_h += truck.charge_detour_h + added_kwh / truck.charge_kw
            visit.departure_h = clock_h
            clock_h += hours
            driving_h += hours
            battery_kwh -= kwh
            energy_kwh += kwh
            distance_km += length_km

        late_h += over(clock_h, truck.end_h)
        late_h += lacking_kwh / truck.battery_kwh  # no plan can charge more, so it needs no penalty of its own
        cost = prices.per_route + prices.per_h * driving_h + prices.per_kwh * energy_kwh
        cost, overload_kg = cost + prices.per_fast_kwh * fast_kwh, over(full_kg, truck.max_load_kg)
        driven = driving_h, energy_kwh, fast_kwh
        return RouteTotals(cost, full_kg, distance_km, overload_kg, late_h, 0.0, *driven, *NO_TOTALS[9:])


@inline
def plus_worst_kwh(driving: Driving, truck: Any, start: int, end: int, load_kg: float, kwh: float) -> float:
    """Add what an arc takes if each of its segments is driven in its dearest period."""
    traffic = driving.traffic
    kwh += by_class(driving.arcs, traffic, truck.first_row + start, end, traffic.worst_per_km[KWH + truck.kind])
    return kwh + load_kg * truck.kwh_per_kg_km * arc_km(driving.arcs, truck.first_row + start, end)


@inline
def _load_kg(driving: Driving, sites: np.ndarray, count: int) -> float:
    load_kg = 0.0
    for position in range(1, count + 1):
        load_kg += driving.sites.demand_kg[sites[position]]
    return load_kg
