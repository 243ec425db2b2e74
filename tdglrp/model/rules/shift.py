"""A trip leaves once the shift has started, the depot is open and its orders are released. The last is back in time."""

import math
from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.columns import CUSTOMER, DEPOT, optional
from tdglrp.model.rules.rule import SLACK, Faults, Record, Rule, over
from tdglrp.model.vehicles import VehicleType

RELEASES = "release time, release date, released, released at, goods ready, ready at depot, 备货完成时间"
OPENS, CLOSES = optional("opens", "opening", of=DEPOT), optional("closes", "closing", of=DEPOT)
RELEASE = optional("release", "clock", RELEASES, of=CUSTOMER, blank=-math.inf)


def _hours(case: Case, kind: VehicleType) -> dict[str, np.ndarray]:
    start_h, end_h = case.shift_h(kind)
    opens_h, closes_h = case.hours(case.cells(OPENS), case.cells(CLOSES))
    release_h = case.moment(case.cells(RELEASE))
    return {"ready_h": np.maximum(np.maximum(opens_h, release_h), start_h), "due_h": np.minimum(closes_h, end_h)}


def _features(case: Case) -> dict[str, bool]:
    depots = case.instance.depots
    return {
        "release": RELEASE.is_filled(case.instance.customers),
        "depot hours": OPENS.is_filled(depots) or CLOSES.is_filled(depots),
        "shift.flexible": case.scenario.shift.flexible,
    }


def _find_ready(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    visit.earliest_h = site.ready_h if visit.starts_trip else site.earliest_h
    for later in range(route.position + 1, visit.trip_end if visit.starts_trip and truck.has_releases else 0):
        visit.earliest_h = max(visit.earliest_h, route.stops[route.timetable[later].site].ready_h)
    return 0.0


def _keep(day: Record, visit: Record, site: Record, truck: Record) -> float:
    if visit.is_reload:
        day.waiting_h += max(visit.earliest_h - day.clock_h, 0.0)
        day.clock_h = max(day.clock_h, visit.earliest_h)
    elif visit.is_start:
        return over(visit.earliest_h, day.clock_h)
    elif visit.is_end and day.clock_h > site.due_h + truck.tolerance_h:
        return day.clock_h - site.due_h
    return 0.0


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    if visit.is_start:
        return f"leaves at {route.clock(visit.departure_h)}, and may not before {route.clock(visit.earliest_h)}"
    return f"is back at {route.clock(visit.arrival_h)}, after {route.clock(site.due_h)}"


def _late_returns(reach: Any) -> Faults:
    back_h, due_h = reach.start_h + reach.orders["service_h"] + reach.home_h, reach.depots["due_h"].max(initial=0)
    return {"No truck can serve {} and be back by the end of the shift.": back_h > due_h + SLACK}


def _too_much_service(case: Case) -> str | None:
    trucks, (start_h, end_h) = case.most_routes, case.span_h
    if case.instance.timed and case.instance.customers.service_h.sum() > trucks * (end_h - start_h) + SLACK:
        return f"Service alone takes longer than the shifts of a fleet of {trucks} trucks."
    return None


SHIFT = Rule(
    "shift",
    reads=(OPENS, CLOSES, RELEASE),
    load=_find_ready,
    step=_keep,
    explain=_explain,
    penalised_as="late_h",
    visit={"earliest_h": float},  # of the service or, at the depot, of the next trip
    truck=lambda case, kind: {"flexible": case.scenario.shift.flexible, "has_releases": _features(case)["release"]},
    sites=_hours,
    features=_features,
    rules_out=_late_returns,
    impossible=_too_much_service,
)
