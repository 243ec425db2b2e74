"""A service starts within the customer's window. An early truck waits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from tdglrp.errors import name_some
from tdglrp.model.case import Case
from tdglrp.model.rules.rule import SLACK, Faults, Record, Rule, Usage
from tdglrp.model.vehicles import VehicleType
from tdglrp.settings.limits import TOLERANCE

BENCHMARK_TOLERANCE = 1e-6  # the time-dependent sets' own, since a best departure meets a deadline exactly


def _tolerance(case: Case, kind: VehicleType) -> dict[str, float]:
    fixed = case.instance.benchmark
    return {"tolerance_h": BENCHMARK_TOLERANCE if fixed and fixed.flexible else TOLERANCE}


def _windows(case: Case, kind: VehicleType) -> dict[str, np.ndarray]:
    customers = case.instance.customers
    earliest_h, latest_h = case.hours(customers.earliest_h, customers.latest_h)
    return {
        "service_h": case.by_site(customers=customers.service_h),
        "earliest_h": case.by_site(-math.inf, customers=earliest_h),
        "latest_h": case.by_site(math.inf, customers=latest_h),
    }


def _serve(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    if not visit.is_customer:
        return 0.0
    visit.start_h, late_h = max(day.clock_h, site.earliest_h), 0.0
    day.waiting_h += visit.start_h - day.clock_h
    if visit.start_h > site.latest_h + truck.tolerance_h:
        late_h = visit.start_h - site.latest_h
        if day.warps:
            visit.start_h, day.warp_h = site.latest_h, day.warp_h + late_h
    day.clock_h = visit.start_h + route.driving.service_h(site, route.position)
    return late_h


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"reaches {route.site} at {route.clock(visit.start_h)}, after {route.clock(site.latest_h)}"


def _clashes(usage: Usage) -> Iterator[str]:
    return (
        f"{day.prefix}No time suits all the order lines of {name_some(day.clashes)}"
        for day in usage.days
        if day.clashes
    )


def _missed_windows(reach: Any) -> Faults:
    return {"No truck can reach {} before the window closes.": reach.start_h > reach.orders["latest_h"] + SLACK}


WINDOW = Rule(
    "window",
    step=_serve,
    explain=_explain,
    penalised_as="late_h",
    state=("waiting_h", "warp_h"),
    truck=_tolerance,
    sites=_windows,
    shared=_clashes,
    rules_out=_missed_windows,
)
