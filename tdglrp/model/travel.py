"""Time and energy on one arc."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import inline
from tdglrp.model.arcs import Arcs

HOURS, KWH = 0, 1  # the last axis of `Traffic.per_km` and `Traffic.on_rung`
BASE, SLOPE = 0, 1


class Traffic(NamedTuple):
    """Time and energy of an empty truck, for one γ. A load adds `Truck.kwh_per_kg_km` whatever the speed."""

    period_end_h: np.ndarray  # (period,); the last is inf
    per_km: np.ndarray  # (period, road class, HOURS | KWH)
    worst_kwh_per_km: np.ndarray  # (road class,), over the whole day
    rung_end_km: np.ndarray  # (rung,): a synthetic arc up to this long climbs no higher
    on_rung: np.ndarray  # (period, rung, HOURS | KWH, BASE | SLOPE): such an arc takes BASE + SLOPE * length


@inline
def top_rung(traffic: Traffic, length_km: float) -> int:
    """The highest rung of the ladder that a synthetic arc reaches."""
    rung = 0
    while length_km > traffic.rung_end_km[rung]:
        rung += 1
    return rung


@inline
def segment_span(arcs: Arcs, traffic: Traffic, start: int, end: int) -> tuple[int, int]:
    """Return (first, count), with which `segment` lists an arc."""
    if len(arcs.first_segment):
        arc = start * len(arcs.length_km) + end
        return arcs.first_segment[arc], arcs.first_segment[arc + 1] - arcs.first_segment[arc]
    return 0, 2 * top_rung(traffic, arcs.length_km[start, end]) + 1


@inline
def segment(arcs: Arcs, traffic: Traffic, length_km: float, span: tuple[int, int], index: int) -> tuple[float, int]:
    """Return (km, road class) of one segment of an arc of this length."""
    first, count = span
    if len(arcs.first_segment):
        return arcs.segment_km[first + index], arcs.segment_class[first + index]
    rung = min(index, count - 1 - index)
    if rung < count // 2:
        return arcs.segment_km[rung], arcs.segment_class[rung]
    return length_km - (traffic.rung_end_km[rung - 1] if rung else 0.0), arcs.segment_class[rung]


@inline
def within_period(arcs: Arcs, traffic: Traffic, start: int, end: int, period: int) -> tuple[float, float]:
    """Return (hours, kWh when empty) of an arc, if this period lasted for ever."""
    length_km = arcs.length_km[start, end]
    if len(arcs.first_segment):
        first, count = segment_span(arcs, traffic, start, end)
        hours = kwh = 0.0
        for index in range(first, first + count):
            hours += arcs.segment_km[index] * traffic.per_km[period, arcs.segment_class[index], HOURS]
            kwh += arcs.segment_km[index] * traffic.per_km[period, arcs.segment_class[index], KWH]
        return hours, kwh
    line, rung = traffic.on_rung, top_rung(traffic, length_km)
    return (
        line[period, rung, HOURS, BASE] + line[period, rung, HOURS, SLOPE] * length_km,
        line[period, rung, KWH, BASE] + line[period, rung, KWH, SLOPE] * length_km,
    )


@inline
def period_at(traffic: Traffic, clock_h: float, earliest_period: int) -> int:
    period = earliest_period
    while clock_h >= traffic.period_end_h[period]:
        period += 1
    return period


@inline
def drive(arcs: Arcs, traffic: Traffic, start: int, end: int, depart_h: float, period: int) -> tuple[float, float]:
    """Return (hours, kWh when empty) of an arc that is entered at `depart_h`, which lies in `period`."""
    hours, kwh = within_period(arcs, traffic, start, end, period)
    left_h = traffic.period_end_h[period] - depart_h
    if hours <= left_h:
        return hours, kwh

    span = segment_span(arcs, traffic, start, end)
    hours = kwh = 0.0
    for index in range(span[1]):
        km, road_class = segment(arcs, traffic, arcs.length_km[start, end], span, index)
        while km * traffic.per_km[period, road_class, HOURS] > left_h:
            driven_km = left_h / traffic.per_km[period, road_class, HOURS]
            hours += left_h
            kwh += driven_km * traffic.per_km[period, road_class, KWH]
            km -= driven_km
            period += 1
            left_h = traffic.period_end_h[period] - traffic.period_end_h[period - 1]
        segment_h = km * traffic.per_km[period, road_class, HOURS]
        hours += segment_h
        left_h -= segment_h
        kwh += km * traffic.per_km[period, road_class, KWH]
    return hours, kwh


@inline
def by_class(arcs: Arcs, traffic: Traffic, start: int, end: int, per_km: np.ndarray) -> float:
    """The sum over an arc's segments of their length times their road class's entry in `per_km`."""
    span = segment_span(arcs, traffic, start, end)
    total = 0.0
    for index in range(span[1]):
        km, road_class = segment(arcs, traffic, arcs.length_km[start, end], span, index)
        total += km * per_km[road_class]
    return total
