"""A truck may come back to its depot for another load, which takes time."""

import math
from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.rules.rule import WRONG_TRUCK, Record, Rule
from tdglrp.model.vehicles import VehicleType


def _reload_times(case: Case, kind: VehicleType) -> dict[str, np.ndarray]:
    own_h = case.by_site(math.nan, depots=case.instance.depots.reload_h)
    return {"reload_h": np.nan_to_num(own_h, nan=case.scenario.shift.reload_min / 60)}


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
    load=_count,
    step=_reload,
    explain=_explain,
    state=("trips",),
    truck=lambda case, kind: {"max_trips": case.scenario.max_trips},
    sites=_reload_times,
    features=lambda case: {"max_trips": case.scenario.max_trips > 1},
)
