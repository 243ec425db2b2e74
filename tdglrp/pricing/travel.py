"""Time and energy on one arc."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdglrp.jit import always_inline, inline
from tdglrp.roads.tables import Network
from tdglrp.structs import Struct

HOURS, KWH = 0, 1  # the last axis of `Traffic.per_km`; kind k of truck uses column KWH + k, in litres if it burns fuel
BASE, SLOPE = 0, 1
SHORT_CHORD = 0.02  # of the unit sphere: below it, a short series is the arc to the last digit


@dataclass(frozen=True, eq=False)
class Traffic(Struct):
    """Time and energy of an empty truck, for one γ. A load adds `Truck.kwh_per_kg_km` whatever the speed."""

    period_end_h: np.ndarray  # (period,); the last is inf
    per_km: np.ndarray  # (period, road class, column)
    worst_per_km: np.ndarray  # (column, road class), over the whole day
    tier_end_km: np.ndarray  # (tier,): a synthetic arc up to this long reaches no higher tier
    on_tier: np.ndarray  # (period, tier, column, BASE | SLOPE): such an arc takes BASE + SLOPE * length

    def rates(self, period: int, road_class: int, column: int) -> tuple[float, float]:
        """Hours and kWh, per km."""
        return self.per_km[period, road_class, HOURS], self.per_km[period, road_class, column]


@always_inline
def chord(arcs: Network, start: int, end: int) -> float:
    """The straight line between two sites, where there is no table."""
    one, other = arcs.places[np.uint32(start)], arcs.places[np.uint32(end)]
    x, y, z = one[0] - other[0], one[1] - other[1], one[2] - other[2]
    return math.sqrt(x * x + y * y + z * z)


@always_inline
def arc_km(arcs: Network, start: int, end: int) -> float:
    if len(arcs.length_km):
        return arcs.length_km[start, end]
    length = chord(arcs, start, end)
    if arcs.on_sphere:
        square = length * length
        length = length + length * square * (1 / 24 + square * (3 / 640)) if length < SHORT_CHORD else _bent(length)
    length *= arcs.km_per_unit
    return np.floor(length * arcs.steps_per_km + arcs.rounds_up) / arcs.steps_per_km if arcs.steps_per_km else length


@inline
def _bent(length: float) -> float:
    return 2 * math.asin(min(length / 2, 1.0))


@always_inline
def top_tier(traffic: Traffic, length_km: float) -> int:
    """The highest tier of road that a synthetic arc reaches."""
    tier = 0
    for index in range(len(traffic.tier_end_km) - 1):
        tier += length_km > traffic.tier_end_km[index]
    return tier


@always_inline
def segment_span(arcs: Network, traffic: Traffic, start: int, end: int, length_km: float) -> tuple[int, int]:
    """Return (first, count), with which `segment` lists an arc."""
    if len(arcs.first_segment):
        arc = start * arcs.length_km.shape[1] + end
        return arcs.first_segment[arc], arcs.first_segment[arc + 1] - arcs.first_segment[arc]
    return 0, 2 * top_tier(traffic, length_km) + 1


@inline
def segment(arcs: Network, traffic: Traffic, length_km: float, span: tuple[int, int], index: int) -> tuple[float, int]:
    """Return (km, road class) of one segment of an arc of this length."""
    first, count = span
    if len(arcs.first_segment):
        return arcs.segment_km[first + index], arcs.segment_class[first + index]
    tier = min(index, count - 1 - index)
    if tier < count // 2:
        return arcs.segment_km[tier], arcs.segment_class[tier]
    return length_km - (traffic.tier_end_km[tier - 1] if tier else 0.0), arcs.segment_class[tier]


@inline
def period_at(traffic: Traffic, clock_h: float, earliest_period: int) -> int:
    period = earliest_period
    while clock_h >= traffic.period_end_h[period]:
        period += 1
    return period


@always_inline
def drive(
    arcs: Network, traffic: Traffic, start: int, end: int, depart_h: float, period: int, column: int
) -> tuple[float, float, float]:
    """Return (hours, kWh when empty, km) of an arc that is entered at `depart_h`, which lies in `period`."""
    length_km = arc_km(arcs, start, end)
    span = segment_span(arcs, traffic, start, end, length_km)
    hours, kwh = _within_period(arcs, traffic, length_km, span, period, column)
    left_h = traffic.period_end_h[period] - depart_h
    if hours > left_h:
        hours, kwh = across_periods(arcs, traffic, length_km, span, left_h, period, column)
    return hours, kwh, length_km


@always_inline
def _within_period(
    arcs: Network, traffic: Traffic, length_km: float, span: tuple[int, int], period: int, column: int
) -> tuple[float, float]:
    """If this period lasted for ever."""
    hours = kwh = 0.0
    if len(arcs.first_segment):
        for index in range(span[0], span[0] + span[1]):
            hours += arcs.segment_km[index] * traffic.per_km[period, arcs.segment_class[index], HOURS]
            kwh += arcs.segment_km[index] * traffic.per_km[period, arcs.segment_class[index], column]
    else:
        line = traffic.on_tier[np.uint64(period), np.uint64(span[1]) >> np.uint64(1)]
        hours = line[HOURS, BASE] + line[HOURS, SLOPE] * length_km
        kwh = line[column, BASE] + line[column, SLOPE] * length_km
    return hours, kwh


@inline
def across_periods(
    arcs: Network, traffic: Any, length_km: float, span: tuple[int, int], left_h: float, period: int, column: int
) -> tuple[float, float]:
    """`traffic` may also be a simulation's, which has `rates` of its own."""
    hours = kwh = 0.0
    for index in range(span[1]):
        km, road_class = segment(arcs, traffic, length_km, span, index)
        h_per_km, kwh_per_km = traffic.rates(period, road_class, column)
        while km * h_per_km > left_h:
            driven_km = left_h / h_per_km
            hours, kwh, km, period = hours + left_h, kwh + driven_km * kwh_per_km, km - driven_km, period + 1
            left_h = traffic.period_end_h[period] - traffic.period_end_h[period - 1]
            h_per_km, kwh_per_km = traffic.rates(period, road_class, column)
        hours, left_h, kwh = hours + km * h_per_km, left_h - km * h_per_km, kwh + km * kwh_per_km
    return hours, kwh


@always_inline
def latest_departure(
    arcs: Network, traffic: Traffic, start: int, end: int, clock_h: float, period: int
) -> tuple[float, int]:
    """Return when, and in which period, to enter an arc to arrive at `clock_h`, which lies no later than `period`."""
    length_km = arc_km(arcs, start, end)
    span = segment_span(arcs, traffic, start, end, length_km)
    while period and clock_h <= traffic.period_end_h[period - 1]:
        period -= 1
    hours = _within_period(arcs, traffic, length_km, span, period, HOURS)[0]
    if not period or clock_h - hours >= traffic.period_end_h[period - 1]:
        return clock_h - hours, period
    for index in range(span[1] - 1, -1, -1):
        km, road_class = segment(arcs, traffic, length_km, span, index)
        while period and clock_h - km * traffic.per_km[period, road_class, HOURS] < traffic.period_end_h[period - 1]:
            km -= (clock_h - traffic.period_end_h[period - 1]) / traffic.per_km[period, road_class, HOURS]
            period -= 1
            clock_h = traffic.period_end_h[period]
        clock_h -= km * traffic.per_km[period, road_class, HOURS]
    return clock_h, period


@inline
def by_class(arcs: Network, traffic: Traffic, start: int, end: int, per_km: np.ndarray) -> float:
    """The sum over an arc's segments of their length times their road class's entry in `per_km`."""
    length_km, total = arc_km(arcs, start, end), 0.0
    span = segment_span(arcs, traffic, start, end, length_km)
    for index in range(span[1]):
        km, road_class = segment(arcs, traffic, length_km, span, index)
        total += km * per_km[road_class]
    return total
