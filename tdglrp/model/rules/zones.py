"""A truck pays the toll of each arc, and a zone's charge once a day if it is inside during the zone's hours.

It is inside when it leaves, serves, charges or returns at a site of the zone, and all the while that it drives an arc
whose path touches it. A ban keeps it out: it waits until the ban is over before it serves a customer there.
"""

import math
from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.columns import CHARGER, CUSTOMER, DEPOT, optional
from tdglrp.model.instance import Spans, Tolls
from tdglrp.model.rules.rule import SLACK, WRONG_TRUCK, CostPart, Record, Rule, helper
from tdglrp.model.vehicles import VehicleType
from tdglrp.roads.tables import frozen
from tdglrp.settings.limits import TOLERANCE

MOST_ZONES = 50  # a number of `day` holds a bit for each
CHARGE, START_H, LENGTH_H = range(3)


def zone_terms(case: Case) -> np.ndarray:
    """[zone, CHARGE | START_H | LENGTH_H]. Its hours repeat every day."""
    if not (zones := case.zones):
        return frozen(np.empty((0, 3)))
    start_h, end_h = zones.start_h.clip(min=0), np.where(np.isfinite(zones.end_h), zones.end_h, 24)
    return frozen(np.column_stack([zones.charge, start_h, 24 - (start_h - end_h) % 24]))


def _binding(case: Case, kind: VehicleType) -> list[int]:
    zones = case.instance.zones
    return [zone for zone, kinds in enumerate(zones.vehicles if zones else ()) if not kinds or kind.id in kinds]


def _inside(case: Case, kind: VehicleType) -> dict[str, np.ndarray]:
    bit_of = {name: 1 << zone for zone, name in enumerate(case.instance.zones.id if case.instance.zones else ())}
    bits = {
        name: table.zone and [sum(bit_of[zone] for zone in set(zones)) for zones in table.zone]
        for name, table in case.instance.sites.items()
    }
    return {"zones": case.by_site(0, **bits).astype(np.int64)}


def bans_of(case: Case, kind: VehicleType) -> dict[int, Spans]:
    """By the row of a customer: the hours in which this kind may not be there."""
    zones, inside, found = case.instance.zones, case.instance.customers.zone, dict[int, Spans]()
    for zone in _binding(case, kind):
        charge, start_h, length_h = zone_terms(case)[zone].tolist()
        spans = tuple((start_h + day - SLACK, start_h + day + length_h) for day in (-24, 0, 24, 48))
        for row, own in enumerate(inside if zones and inside and charge == math.inf else ()):
            if zones and zones.id[zone] in own:
                found[row] = found.get(row, ()) + (spans if length_h < 24 else ((-math.inf, math.inf),))
    return found


def _terms(case: Case, kind: VehicleType) -> dict[str, Any]:
    zones = sum(1 << zone for zone in _binding(case, kind))
    return {"bound_by": np.int64(zones), "pays_tolls": bool(zones or case.instance.tolls)}


def _of_arcs(table: np.ndarray | None, axes: int, kind: type) -> np.ndarray:
    return frozen(np.empty((0,) * axes) if table is None else table, kind)


@helper
def zones_due(zones: np.ndarray, bits: int, from_h: float, until_h: float) -> int:
    """Of these zones, those whose hours meet that time."""
    due = 0
    for zone in range(len(zones) if bits else 0):
        into_h = (until_h + TOLERANCE - zones[zone, START_H]) % 24
        due |= (into_h < zones[zone, LENGTH_H] + until_h - from_h) << zone
    return due & bits


def pay_tolls(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    if not truck.pays_tolls:
        return 0.0
    tables, paid, visit.toll_cost, bans = route.driving.tables, int(day.paid_zones), 0.0, 0
    due = zones_due(tables.zones, site.zones, visit.start_h, visit.start_h if visit.is_customer else day.clock_h)
    if not visit.is_start:
        left = route.timetable[route.position - 1]
        visit.toll_cost = tables.tolls[left.site, visit.site] if len(tables.tolls) else 0.0
        if len(tables.touched):
            touched = tables.touched[truck.kind % len(tables.touched), left.site, visit.site]
            due |= zones_due(tables.zones, touched, visit.arrival_h - left.leg_h, visit.arrival_h)
    due &= truck.bound_by & ~paid
    for zone in range(len(tables.zones) if due else 0):
        if due >> zone & 1:
            charge = tables.zones[zone, CHARGE]
            bans, visit.toll_cost = bans + (charge == math.inf), visit.toll_cost + (charge if charge < math.inf else 0)
    day.paid_zones, day.toll_cost = paid | due, day.toll_cost + visit.toll_cost
    return WRONG_TRUCK * bans


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"is in a zone that bans a '{route.vehicle}', at or on the way to {route.site}"


ZONES = Rule(
    "zone",
    reads=(optional("zone", "names", "zones, zone id, charging zone", of=DEPOT + CUSTOMER + CHARGER),),
    step=pay_tolls,
    explain=_explain,
    state=("paid_zones",),
    costs={"toll_cost": CostPart("Zones and tolls")},
    visit={"toll_cost": float},
    truck=_terms,
    sites=_inside,
    tables={
        "zones": zone_terms,
        "tolls": lambda case: _of_arcs((case.instance.tolls or Tolls()).toll, 2, float),
        "touched": lambda case: _of_arcs((case.instance.tolls or Tolls()).zones, 3, np.int64),
    },
    features=lambda case: {"zones": len(zone_terms(case)), "tolls": case.instance.tolls},
)
