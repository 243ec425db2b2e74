"""A truck may come back to its depot for another load, which takes time."""

from typing import Any

from tdglrp.model.columns import DEPOT, optional
from tdglrp.model.rules.rule import WRONG_TRUCK, Record, Rule

RELOADS = "reload, reload time, reloading time, loading time, turnaround, 装货时间"
RELOAD = optional("reload_min", "duration", RELOADS, of=DEPOT, most=24, most_without_unit=2)  # blank: the shift's


def _count(day: Record, visit: Record, site: Record, truck: Record) -> float:
    day.trips += visit.starts_trip
    return WRONG_TRUCK if visit.starts_trip and day.trips > truck.max_trips else 0.0


def _reload(day: Record, visit: Record, site: Record, truck: Record) -> float:
    if visit.is_reload:  # while it charges
        day.clock_h = max(day.clock_h, visit.arrival_h + site.reload_h)
    return 0.0


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"makes {day.trips:g} trips, and max_trips is {truck.max_trips:g}"


TRIPS = Rule(
    "trips",
    reads=(RELOAD,),
    load=_count,
    step=_reload,
    explain=_explain,
    state=("trips",),
    truck=lambda case, kind: {"max_trips": case.scenario.max_trips},
    sites=lambda case, kind: {"reload_h": case.cells(RELOAD, case.scenario.shift.reload_min / 60)},
    features=lambda case: {"max_trips": case.scenario.max_trips > 1},
)
