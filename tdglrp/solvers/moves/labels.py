"""What the first or the last part of a route leaves open, so that joining two parts is priced in constant time.

A forward label holds the earliest that a truck can leave a site, and the charge that it could still take at its last
charger by leaving later (Desaulniers et al., 2016). A backward label is the same on a reversed clock, with the room in
the battery for its charge. Lateness is time warp, and duty follows Vidal et al. (2013). Each arc takes the time and the
energy that it took when the route was last driven, so under traffic the result is an estimate.
"""

from typing import Any, NamedTuple

import numpy as np

from tdglrp.jit import always_inline, inline
from tdglrp.model.rules.curves import charging_h
from tdglrp.model.rules.windows import last_closing_h, next_opening_h
from tdglrp.pricing.day import FleetDriving


class Label(NamedTuple):
    clock_h: float
    kwh: float  # above the reserve
    optional_kwh: float
    h_per_kwh: float  # of that
    late_h: float
    lacking_kwh: float
    busy_h: float  # all but waiting
    latest_start_h: float  # that its windows allow


def new_labels(*shape: int) -> np.ndarray:
    """[..., forward | backward]"""
    return np.zeros((*shape, 2, len(Label._fields)))


@inline
def label_at(clock_h: float, kwh: float) -> Label:
    return Label(clock_h, kwh, 0.0, 1.0, 0.0, 0.0, 0.0, np.inf)


@inline
def stored(row: np.ndarray) -> Label:
    return Label(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7])


@inline
def store(row: np.ndarray, label: Label) -> None:
    row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7] = label


@always_inline
def driven(truck: Any, label: Label, hours: float, used_kwh: float) -> Label:
    """After an arc, for which the last charger has given what the battery lacked."""
    clock_h, kwh, optional_kwh, h_per_kwh, late_h, lacking_kwh, busy_h, latest_start_h = label
    if truck.planned_range_kwh:
        short_kwh = max(used_kwh - kwh, 0.0)
        added_kwh = min(short_kwh, optional_kwh)
        kwh, optional_kwh, hours = max(kwh - used_kwh, 0.0), optional_kwh - added_kwh, hours + added_kwh * h_per_kwh
        lacking_kwh += short_kwh - added_kwh
    return Label(clock_h + hours, kwh, optional_kwh, h_per_kwh, late_h, lacking_kwh, busy_h + hours, latest_start_h)


@always_inline
def served(label: Label, opens_h: float, closes_h: float, stay_h: float, waits_charging: bool) -> Label:
    """After a stay that starts within a window. The truck may spend the wait at its last charger instead."""
    clock_h, kwh, optional_kwh, h_per_kwh, late_h, lacking_kwh, busy_h, latest_start_h = label
    start_h = max(clock_h, opens_h)
    if optional_kwh > 0.0:
        free_kwh = min(optional_kwh, (start_h - clock_h) / h_per_kwh) * waits_charging
        kwh, optional_kwh = kwh + free_kwh, min(optional_kwh - free_kwh, max(closes_h - start_h, 0.0) / h_per_kwh)
    late_h, latest_start_h = late_h + max(start_h - closes_h, 0.0), min(latest_start_h, closes_h - busy_h)
    clock_h = min(start_h, closes_h) + stay_h
    return Label(clock_h, kwh, optional_kwh, h_per_kwh, late_h, lacking_kwh, busy_h + stay_h, latest_start_h)


@inline
def stay_h(driving: FleetDriving, truck: Any, site: int, level_kwh: float, kwh: float) -> float:
    """At a charger or a reload that adds this much to this level."""
    stop = driving.stops[truck.kind, site]
    hours = stop.setup_h + (charging_h(driving, truck, stop, level_kwh, kwh) if kwh else 0.0)
    return max(stop.reload_h, hours) if site < driving.sites.first_customer else hours


@inline
def plugged(driving: FleetDriving, truck: Any, label: Label, site: int, most_kwh: float, free: bool) -> Label:
    """After a charger's set-up, or a reload: then the truck charges, if `free`, for as long as it loads."""
    clock_h, kwh, optional_kwh, h_per_kwh, late_h, lacking_kwh, busy_h, latest_start_h = label
    setup_h, power_kw = stay_h(driving, truck, site, 0.0, 0.0), driving.stops[truck.kind, site].power_kw
    if truck.planned_range_kwh and power_kw:
        room_kwh = max(most_kwh - kwh, 0.0)
        free_kwh = min(room_kwh, setup_h * power_kw) * free
        kwh, optional_kwh, h_per_kwh = kwh + free_kwh, room_kwh - free_kwh, 1 / power_kw
    return Label(clock_h + setup_h, kwh, optional_kwh, h_per_kwh, late_h, lacking_kwh, busy_h + setup_h, latest_start_h)


@always_inline
def forward_through(driving: FleetDriving, truck: Any, label: Label, site: int, earliest_h: float) -> Label:
    at = driving.sites
    if not at.first_customer <= site < at.first_charger:
        label = plugged(driving, truck, label, site, truck.fill_kwh - truck.reserve_kwh, site < at.first_customer)
    elif len(driving.tables.gaps_h):
        stop = driving.stops[truck.kind, site]
        earliest_h = next_opening_h(driving.tables.gaps_h, stop, max(label.clock_h, earliest_h))
    return served(label, earliest_h, at.latest_h[site], at.service_h[site], True)


@always_inline
def backward_through(driving: FleetDriving, truck: Any, label: Label, site: int, earliest_h: float) -> Label:
    at, service_h = driving.sites, driving.sites.service_h[site]
    latest_h = at.latest_h[site]
    if len(driving.tables.gaps_h):
        stop = driving.stops[truck.kind, site]
        latest_h = last_closing_h(driving.tables.gaps_h, stop, min(-label.clock_h - service_h, latest_h))
    label = served(label, -latest_h - service_h, -earliest_h - service_h, service_h, True)
    if not at.first_customer <= site < at.first_charger:
        return plugged(driving, truck, label, site, truck.planned_range_kwh, site < at.first_customer)
    return label


@always_inline
def forward_from(driving: FleetDriving, truck: Any, label: Label, timetable: np.ndarray, position: int) -> Label:
    """From leaving one site of a route to leaving the next."""
    left, visit = timetable[position], timetable[position + 1]
    label = forward_through(
        driving, truck, driven(truck, label, left.leg_h, left.leg_kwh), visit.site, visit.earliest_h
    )
    return driven(truck, label, visit.pause_h, 0.0) if visit.pause_h else label


@inline
def list_labels(driving: FleetDriving, truck: Any, count: int, timetable: np.ndarray, labels: np.ndarray) -> None:
    """`labels[position]` gets those of leaving it and of reaching it."""
    label = label_at(timetable[0].earliest_h + timetable[0].pause_h, truck.planned_range_kwh)
    store(labels[0, 0], label)
    for position in range(count):
        label = forward_from(driving, truck, label, timetable, position)
        store(labels[position + 1, 0], label)
    label = last_label(driving, truck, timetable[0].site)
    store(labels[count + 1, 1], label)
    for position in range(count, 0, -1):
        visit = timetable[position]
        label = driven(truck, label, visit.leg_h + visit.pause_h, visit.leg_kwh)
        label = backward_through(driving, truck, label, visit.site, visit.earliest_h)
        store(labels[position, 1], label)


@inline
def last_label(driving: FleetDriving, truck: Any, depot: int) -> Label:
    return label_at(-driving.stops[truck.kind, depot].due_h, truck.planned_range_kwh)


@always_inline
def joined(driving: FleetDriving, truck: Any, first: Label, last: Label, ready_h: float) -> tuple[float, float, float]:
    """Return (lateness, lacking kWh, duty) of a route whose two labels meet at one site."""
    lacking_kwh, charging_h = first.lacking_kwh + last.lacking_kwh, 0.0
    short_kwh = truck.planned_range_kwh - last.kwh - first.kwh
    if short_kwh > 0.0:
        before_kwh = min(short_kwh, first.optional_kwh)
        after_kwh = min(short_kwh - before_kwh, last.optional_kwh)
        charging_h = before_kwh * first.h_per_kwh + after_kwh * last.h_per_kwh
        lacking_kwh += short_kwh - before_kwh - after_kwh
    late_h = first.late_h + last.late_h + max(first.clock_h + charging_h + last.clock_h, 0.0)
    return_h = max(first.clock_h + charging_h + last.busy_h, -last.latest_start_h)
    if truck.flexible:
        ready_h = max(min(first.latest_start_h, -last.clock_h - charging_h - first.busy_h), ready_h)
    duty_h = max(first.busy_h + charging_h + last.busy_h, return_h - ready_h)
    return late_h + max(duty_h - truck.max_duty_h, 0.0), lacking_kwh, duty_h


@inline
def whole_route(
    driving: FleetDriving, truck: Any, timetable: np.ndarray, labels: np.ndarray
) -> tuple[float, float, float]:
    """`joined`, for a route whose labels are listed."""
    first = driven(truck, stored(labels[0, 0]), timetable[0].leg_h, timetable[0].leg_kwh)
    return joined(driving, truck, first, stored(labels[1, 1]), timetable[0].earliest_h)
