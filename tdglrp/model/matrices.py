"""Distances, travel times and energy between all sites, for solvers that do their own arithmetic. No Numba here."""

import math
from collections.abc import Iterator

import numpy as np

from tdglrp.errors import InputError, suggestion
from tdglrp.model.case import Case
from tdglrp.model.vehicles import VehicleType
from tdglrp.roads.tables import Arcs
from tdglrp.settings.limits import MAX_SEGMENT_KM

BLOCK_ARCS = 10**6  # worked on at once


def distance_km(case: Case, vehicle: str | None) -> np.ndarray:
    length_km = case.instance.arcs_of(_kind(case, vehicle).id).length_km
    return np.where(length_km < MAX_SEGMENT_KM, length_km, np.inf)


def travel_h(case: Case, depart_h: float | None, vehicle: str | None) -> np.ndarray:
    return _along_arcs(case, _kind(case, vehicle), depart_h, 1 / _speed_kmh(case))


def energy_kwh(case: Case, depart_h: float | None, vehicle: str | None, load_kg: float) -> np.ndarray:
    kind = _kind(case, vehicle)
    return _along_arcs(case, kind, depart_h, kwh_per_km(kind, _speed_kmh(case)) + load_kg * kwh_per_kg_km(kind))


def kwh_per_km(kind: VehicleType, speed_kmh: np.ndarray) -> np.ndarray:
    """Of an empty truck."""
    if kind.consumption:
        return np.full(speed_kmh.shape, kind.consumption[0])
    vehicle = kind.vehicle
    drag_n = vehicle.drag_coefficient * vehicle.air_density_kg_m3 * vehicle.frontal_area_m2 * (speed_kmh / 3.6) ** 2 / 2
    rolling = vehicle.curb_weight_kg * kwh_per_kg_km(kind)
    return drag_n / 3600 / vehicle.efficiency + rolling + vehicle.auxiliary_kw / speed_kmh


def kwh_per_kg_km(kind: VehicleType) -> float:
    """What a load adds, whatever the speed."""
    vehicle, slope = kind.vehicle, math.radians(kind.vehicle.gradient_deg)
    if kind.consumption:
        return (kind.consumption[1] - kind.consumption[0]) / vehicle.payload_kg
    newton_per_kg = vehicle.gravity_m_s2 * (vehicle.rolling_friction * math.cos(slope) + math.sin(slope))
    return (newton_per_kg + vehicle.rotating_mass_factor * vehicle.acceleration_m_s2) / 3600 / vehicle.efficiency


def _kind(case: Case, vehicle: str | None) -> VehicleType:
    kinds = {kind.id: kind for kind in case.kinds}
    if vehicle is not None and vehicle not in kinds:
        raise InputError(f"'{vehicle}' is no kind of truck of {case.instance.name}.{suggestion(vehicle, kinds)}")
    return case.kinds[0] if vehicle is None else kinds[vehicle]


def _speed_kmh(case: Case) -> np.ndarray:
    days, day = case.instance.days, case.scenario.day
    days_gamma = days.gamma[days.day.index(day)] if days and day in days.day else 1.0
    return case.instance.speeds.speed_kmh / (case.scenario.gamma * days_gamma)


def _along_arcs(case: Case, kind: VehicleType, depart_h: float | None, per_km: np.ndarray) -> np.ndarray:
    """The sum of `per_km`, by (period, road class), over each arc. The speed changes on the way when a period ends."""
    arcs, speed_kmh = case.instance.arcs_of(kind.id), _speed_kmh(case)
    end_h = np.append(case.instance.speeds.start_h[1:], np.inf)
    totals = np.zeros(arcs.length_km.size)
    for first in range(0, len(totals), BLOCK_ARCS):
        total = totals[first : first + BLOCK_ARCS]
        clock_h = np.full(len(total), case.shift_h(kind)[0] if depart_h is None else depart_h, float)
        for arc, km, road_class in _segments(arcs, first, len(total)):
            while len(arc):
                period = np.searchsorted(end_h, clock_h[arc], "right")
                speed = speed_kmh[period, road_class]
                driven_km = np.minimum(km, (end_h[period] - clock_h[arc]) * speed)
                total[arc] += driven_km * per_km[period, road_class]
                left = driven_km < km
                clock_h[arc] = np.where(left, end_h[period], clock_h[arc] + driven_km / speed)
                arc, km, road_class = arc[left], (km - driven_km)[left], road_class[left]
    return np.where(arcs.length_km < MAX_SEGMENT_KM, totals.reshape(arcs.length_km.shape), np.inf)


def _segments(arcs: Arcs, first: int, count: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Of `count` arcs from `first` on, in driving order: those that have one more segment, its km and its class."""
    if arcs.listed:
        starts = arcs.first_segment[first : first + count + 1]
        for index in range(np.diff(starts).max()):
            arc = np.flatnonzero(starts[:-1] + index < starts[1:])
            yield arc, arcs.segment_km[starts[arc] + index], arcs.segment_class[starts[arc] + index]
        return
    half_km = arcs.length_km.ravel()[first : first + count] / 2  # a synthetic arc's second half mirrors its first
    steps = list(zip(np.cumsum([0, *arcs.segment_km[:-1]]), arcs.segment_km, arcs.segment_class, strict=True))
    for before_km, most_km, road_class in [*steps, *reversed(steps)]:
        arc = np.flatnonzero(half_km > before_km)
        yield arc, np.minimum(half_km[arc] - before_km, most_km), np.full(len(arc), road_class)
