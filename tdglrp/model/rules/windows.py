"""A service starts within one of the customer's windows. An early truck waits."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from tdglrp.errors import name_some
from tdglrp.model.case import Case
from tdglrp.model.columns import ORDER, Column, optional
from tdglrp.model.rules.lateness import late_rates
from tdglrp.model.rules.rule import SLACK, Faults, Record, Rule, Usage, helper
from tdglrp.model.rules.zones import bans_of
from tdglrp.model.vehicles import VehicleType
from tdglrp.roads.tables import frozen
from tdglrp.settings.fields import LATEST_CLOCK_H
from tdglrp.settings.limits import TOLERANCE

BENCHMARK_TOLERANCE = 1e-6  # the time-dependent sets' own, since a best departure meets a deadline exactly
SERVICE = Column(
    "service_h",
    "duration",
    "service, service time, service duration, unloading time, 服务时间, 服务时长",
    of=ORDER,
    most=LATEST_CLOCK_H,
    most_without_unit=2,
    guesses="unloading, unload time, unload, stop time, stop duration, time at stop, time on site, dwell, dwell time, "
    "visit duration, duration, servicezeit, standzeit, 卸货时间, temps de service, tiempo de servicio",
    advice=" (service_min=10 gives 10 minutes to the customers that have none)",
)
CLOSED = "closed between, lunch break, not between"


def _tolerance(case: Case, kind: VehicleType) -> dict[str, float]:
    fixed = case.instance.benchmark
    return {"tolerance_h": BENCHMARK_TOLERANCE if fixed and fixed.flexible else TOLERANCE}


def _gaps(case: Case, kind: VehicleType) -> dict[int, list[tuple[float, float]]]:
    """By the row of a customer: the hours between its windows and those of any ban, by their starts."""
    own = {row: spans for row, spans in enumerate(case.instance.customers.closed_h or ()) if spans}
    bans = {row: [span for span in spans if span[1] < math.inf] for row, spans in bans_of(case, kind).items()}
    return {
        row: sorted([*(case.hours(*span) for span in own.get(row, ())), *bans.get(row, ())])
        for row in sorted(own | bans)
    }


def _all_gaps(case: Case) -> np.ndarray:
    spans = [span for kind in case.kinds for spans in _gaps(case, kind).values() for span in spans]
    return frozen(np.reshape(spans, (-1, 2)))


def _windows(case: Case, kind: VehicleType) -> dict[str, np.ndarray]:
    customers, earlier = case.instance.customers, case.kinds[: case.kinds.index(kind)]
    earliest_h, closes_h = case.hours(customers.earliest_h, customers.latest_h)
    gaps, before = np.zeros(len(closes_h), np.int64), sum(len(own) for k in earlier for own in _gaps(case, k).values())
    for row, spans in _gaps(case, kind).items():
        gaps[row] = len(spans)
    return {
        "service_h": case.by_site(customers=customers.service_h),
        "earliest_h": case.by_site(-math.inf, customers=earliest_h),
        "latest_h": case.by_site(math.inf, customers=np.where(np.isnan(late_rates(case)), closes_h, math.inf)),
        "closes_h": case.by_site(math.inf, customers=closes_h),  # as `latest_h`, also where lateness has a price
        "first_gap": case.by_site(0, customers=before + gaps.cumsum() - gaps),
        "gaps": case.by_site(0, customers=gaps),
    }


@helper
def next_opening_h(gaps_h: np.ndarray, site: Record, clock_h: float) -> float:
    """That time, or else the end of the gap that it falls in."""
    for gap in range(site.first_gap, site.first_gap + site.gaps):
        if gaps_h[gap, 0] + TOLERANCE < clock_h < gaps_h[gap, 1]:
            clock_h = gaps_h[gap, 1]
    return clock_h


@helper
def last_closing_h(gaps_h: np.ndarray, site: Record, clock_h: float) -> float:
    """That time, or else the start of the gap that it falls in."""
    for gap in range(site.first_gap + site.gaps - 1, site.first_gap - 1, -1):
        if gaps_h[gap, 0] < clock_h < gaps_h[gap, 1] - TOLERANCE:
            clock_h = gaps_h[gap, 0]
    return clock_h


def _serve(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    if not visit.is_customer:
        return 0.0
    visit.start_h, late_h = next_opening_h(route.driving.tables.gaps_h, site, max(day.clock_h, site.earliest_h)), 0.0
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
    reads=(
        SERVICE,
        optional("earliest", "opening", of=ORDER),
        optional("latest", "closing", of=ORDER),
        optional("closed_hours", "spans", CLOSED, of=ORDER, rare=True, stored_as="closed_h"),  # between its windows
    ),
    step=_serve,
    explain=_explain,
    penalised_as="late_h",
    state=("waiting_h", "warp_h"),
    truck=_tolerance,
    sites=_windows,
    tables={"gaps_h": _all_gaps},
    features=lambda case: {"several windows": any(case.instance.customers.closed_h or ())},
    shared=_clashes,
    rules_out=_missed_windows,
)
