"""A truck's day as spells of driving, waiting, service and charging."""

from typing import NamedTuple

from tdglrp import Problem
from tdglrp.internal import TruckDay

ACTIVITIES = ("driving", "waiting", "service", "charging")


class Spell(NamedTuple):
    """It starts where the one before it ends."""

    activity: str
    end_h: float
    battery_kwh: float  # at its end


def service_start_h(problem: Problem, site: int, arrival_h: float) -> float:
    return max(arrival_h, float(problem.tables.driving.sites.earliest_h[site]))


def spells(problem: Problem, day: TruckDay, sites: list[int]) -> list[Spell]:
    found = []
    for site, stop in zip(sites[1:], day.stops, strict=True):
        start_h = service_start_h(problem, site, stop.arrival_h)
        found.append(Spell("driving", stop.arrival_h, stop.battery_kwh))
        if start_h > stop.arrival_h:
            found.append(Spell("waiting", start_h, stop.battery_kwh))
        found.append(Spell("service", start_h + float(problem.tables.driving.sites.service_h[site]), stop.battery_kwh))
        if stop.charged_kwh > 0:
            found.append(Spell("charging", stop.departure_h, stop.battery_kwh + stop.charged_kwh))
    return [*found, Spell("driving", day.return_h, day.return_battery_kwh)]


def hours_by_activity(problem: Problem, day: TruckDay, sites: list[int]) -> dict[str, float]:
    hours, clock_h = dict.fromkeys(ACTIVITIES, 0.0), day.start_h
    for spell in spells(problem, day, sites):
        hours[spell.activity] += spell.end_h - clock_h
        clock_h = spell.end_h
    return hours
