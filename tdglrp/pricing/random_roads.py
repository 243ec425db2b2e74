"""Drive one arc on thousands of random days at once. Every array has an entry for each day."""

import math

import numpy as np

from tdglrp.model.problem import Problem
from tdglrp.model.vehicles import VehicleType
from tdglrp.pricing.tables import _kwh_per_kg_km as kwh_per_kg_km
from tdglrp.settings.simulation import Noise


def lognormal(normal: np.ndarray, sd: float) -> np.ndarray:
    """Factors with a mean of 1 and this standard deviation, from standard normal draws."""
    sigma = math.sqrt(math.log1p(sd**2))
    return np.exp(sigma * normal - sigma**2 / 2)


def random_slowdowns(problem: Problem, noise: Noise, days: int, rng: np.random.Generator) -> np.ndarray:
    """[period, day]: what multiplies the driving times. Its logarithm is autoregressive from period to period."""
    normal = rng.standard_normal((len(problem.instance.speeds.start_h), days))
    kept = noise.traffic_correlation
    for period in range(1, len(normal)):
        normal[period] = kept * normal[period - 1] + math.sqrt(1 - kept**2) * normal[period]
    return lognormal(normal, noise.traffic_sd)


class Roads:
    """One kind of truck's roads in that traffic. What it uses is in kWh, or in litres if it burns fuel."""

    def __init__(self, problem: Problem, truck: VehicleType, slowdown: np.ndarray) -> None:
        instance, vehicle = problem.instance, truck.vehicle
        self._arcs, self._slowdown = (instance.vehicle_roads or {}).get(truck.id, instance.arcs), slowdown
        self._speed_kmh = instance.speeds.speed_kmh / problem.scenario.gamma
        self._period_end_h = np.append(instance.speeds.start_h[1:], np.inf)
        if truck.consumption is None:
            self._per_kg_km, self.per_h = kwh_per_kg_km(vehicle), vehicle.auxiliary_kw
            self._per_km = vehicle.curb_weight_kg * self._per_kg_km
            drag = vehicle.drag_coefficient * vehicle.air_density_kg_m3 * vehicle.frontal_area_m2 / 2
            self._drag = drag / 3.6**2 / 3600 / vehicle.efficiency  # per km, and per square of the speed
        else:
            empty, full = truck.consumption
            self._per_km, self.per_h, self._drag = empty, 0.0, 0.0
            self._per_kg_km = (full - empty) / vehicle.payload_kg

    def length_km(self, start: int, end: int) -> float:
        return float(self._arcs.length_km[start, end])

    def drive(self, start: int, end: int, load_kg: float, clock_h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(hours, what it uses)"""
        km, road_class = self._segments(start, end)
        days, period = np.arange(len(clock_h)), np.searchsorted(self._period_end_h, clock_h, "right")
        speed_kmh, slowdown = self._speed_kmh[:, road_class], self._slowdown[period, days]
        hours = (km / speed_kmh).sum(axis=1)[period] * slowdown
        km_speed_squared = (km * speed_kmh**2).sum(axis=1)[period] / slowdown**2
        crossing = np.flatnonzero(clock_h + hours > self._period_end_h[period])
        hours[crossing], km_speed_squared[crossing] = self._walk(
            km, road_class, crossing, clock_h[crossing], period[crossing]
        )
        by_km = km.sum() * (self._per_km + self._per_kg_km * load_kg)
        return hours, by_km + self._drag * km_speed_squared + self.per_h * hours

    def worst(self, start: int, end: int, load_kg: float) -> float:
        """The most that it uses at the planned speeds, as the paper's charging rule reckons."""
        km, road_class = self._segments(start, end)
        by_speed = (self._drag * self._speed_kmh**2 + self.per_h / self._speed_kmh).max(axis=0)
        return float(km @ (by_speed[road_class] + self._per_km + self._per_kg_km * load_kg))

    def _walk(
        self, km: np.ndarray, road_class: np.ndarray, days: np.ndarray, start_h: np.ndarray, period: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Segment by segment, for the days on which a period ends on the way."""
        clock_h, km_speed_squared = start_h.copy(), np.zeros(len(days))
        for segment_km, speeds in zip(km, self._speed_kmh.T[road_class], strict=True):
            on, left_km = np.arange(len(days)), np.full(len(days), segment_km)
            while len(on):
                speed_kmh = speeds[period[on]] / self._slowdown[period[on], days[on]]
                driven_km = np.minimum(left_km, (self._period_end_h[period[on]] - clock_h[on]) * speed_kmh)
                clock_h[on] += driven_km / speed_kmh
                km_speed_squared[on] += driven_km * speed_kmh**2
                on, left_km = on[driven_km < left_km], (left_km - driven_km)[driven_km < left_km]
                period[on] += 1
        return clock_h - start_h, km_speed_squared

    def _segments(self, start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """(km, road class), in driving order."""
        arcs = self._arcs
        if arcs.listed:
            arc = start * len(arcs.length_km) + end
            listed = slice(*arcs.first_segment[arc : arc + 2])
            return arcs.segment_km[listed], arcs.segment_class[listed]
        up_km = np.diff(np.minimum(np.cumsum(arcs.segment_km), arcs.length_km[start, end] / 2), prepend=0.0)
        rungs = np.flatnonzero(up_km)
        rungs = np.concatenate([rungs, rungs[::-1]])
        return up_km[rungs], arcs.segment_class[rungs]
