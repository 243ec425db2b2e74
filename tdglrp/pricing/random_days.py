"""Drive one route on thousands of random days, by the same steps as the evaluator."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.problem import Problem
from tdglrp.model.rules import BUILT_IN, DUTY, SHIFT
from tdglrp.model.rules.rule import Record
from tdglrp.pricing.day import FleetDriving, follow, load_trips
from tdglrp.pricing.route import SITE, plus_worst_kwh
from tdglrp.pricing.steps import new_day
from tdglrp.pricing.tables import fleet_tables
from tdglrp.pricing.travel import HOURS, KWH, across_periods, arc_km, period_at, segment_span
from tdglrp.pricing.truck_day import DrivenRoute
from tdglrp.settings.limits import TOLERANCE
from tdglrp.settings.simulation import Noise
from tdglrp.structs import Struct

OVER_SHIFT = 1 << BUILT_IN.index(SHIFT) | 1 << BUILT_IN.index(DUTY)


class Outcome(NamedTuple):
    """By random day. The first two are by visit too."""

    arrival_h: np.ndarray
    late: np.ndarray
    cost: np.ndarray
    flat: np.ndarray
    over_shift: np.ndarray


@dataclass(frozen=True, eq=False)
class Chance(Struct):
    """One truck's random days, of which `draw` is being driven."""

    draw: np.ndarray
    slowdown: np.ndarray  # [draw, period]: what multiplies the driving times
    service: np.ndarray  # [draw, position]: and the service times
    held_up_h: np.ndarray  # [draw, position]: by incidents on the way to the next
    consumption: np.ndarray  # [draw]
    period_end_h: np.ndarray
    per_km: np.ndarray
    tier_end_km: np.ndarray
    steady_kwh_per_km: float  # at any speed
    auxiliary_kw: float

    def rates(self, period: int, road_class: int, column: int) -> tuple[float, float]:
        """What is left of the energy is drag, which goes with the square of the speed."""
        slowdown, h_per_km = self.slowdown[self.draw[0], period], self.per_km[period, road_class, HOURS]
        drag = self.per_km[period, road_class, column] - self.steady_kwh_per_km - self.auxiliary_kw * h_per_km
        return (
            slowdown * h_per_km,
            self.steady_kwh_per_km + self.auxiliary_kw * slowdown * h_per_km + drag / slowdown**2,
        )


@dataclass(frozen=True, eq=False)
class RandomDriving(FleetDriving):
    chance: Chance

    def arc(self, truck: Record, start: int, end: Record, clock_h: float) -> tuple[float, float, float]:
        arcs, chance, row = self.arcs, self.chance, truck.first_row + start
        length_km, period = arc_km(arcs, row, end.site), period_at(self.traffic, clock_h, as_int(0))
        span, left_h = segment_span(arcs, self.traffic, row, end.site, length_km), chance.period_end_h[period] - clock_h
        hours, kwh = across_periods(arcs, chance, length_km, span, left_h, period, KWH + truck.kind)
        return hours, _consumption(chance) * (kwh + end.load_kg * truck.kwh_per_kg_km * length_km), length_km

    def leg(
        self, truck: Record, timetable: np.ndarray, position: int, clock_h: float, period: int
    ) -> tuple[float, float, float]:
        hours, kwh, length_km = self.arc(truck, timetable[position].site, timetable[position + 1], clock_h)
        held_up_h = self.chance.held_up_h[self.chance.draw[0], position]
        return hours + held_up_h, kwh + _consumption(self.chance) * self.chance.auxiliary_kw * held_up_h, length_km

    def plus_worst_kwh(self, truck: Record, start: int, end: int, load_kg: float, kwh: float) -> float:
        return kwh + _consumption(self.chance) * plus_worst_kwh(self, truck, start, end, load_kg, 0.0)

    def service_h(self, site: Record, position: int) -> float:
        return site.service_h * self.chance.service[self.chance.draw[0], position]

    def to_charge_kwh(self, visit: Record, battery_kwh: float) -> float:
        """`planned_kwh` is the level to which the plan charges."""
        return max(visit.planned_kwh - battery_kwh, 0.0) if visit.planned_kwh > -np.inf else 0.0


@inline
def _consumption(chance: Chance) -> float:
    return chance.consumption[chance.draw[0]]


def lognormal(normal: np.ndarray, sd: float) -> np.ndarray:
    """Factors with a mean of 1 and this standard deviation, from standard normal draws."""
    sigma = math.sqrt(math.log1p(sd**2))
    return np.exp(sigma * normal - sigma**2 / 2)


def random_slowdowns(periods: int, noise: Noise, draws: int, rng: np.random.Generator) -> np.ndarray:
    """[draw, period]. Their logarithm is autoregressive from period to period."""
    normal, kept = rng.standard_normal((periods, draws)), noise.traffic_correlation
    for period in range(1, periods):
        normal[period] = kept * normal[period - 1] + math.sqrt(1 - kept**2) * normal[period]
    return np.ascontiguousarray(lognormal(normal, noise.traffic_sd).T)


def drive_at_random(
    problem: Problem, route: DrivenRoute, slowdown: np.ndarray, noise: Noise, rng: np.random.Generator
) -> Outcome:
    driving, kind, timetable = fleet_tables(problem).driving, problem.vehicle_types[route.kind], route.timetable.copy()
    shape, traffic, rates = (len(slowdown), len(timetable)), driving.traffic, kind.consumption
    incidents = rng.poisson(
        noise.incidents_per_100_km * np.diff(timetable["distance_km"]) / 100, (shape[0], shape[1] - 1)
    )
    chance = Chance(
        np.zeros(1, np.int64),
        slowdown,
        lognormal(rng.standard_normal(shape), noise.service_sd),
        rng.gamma(incidents, noise.incident_min / 60),
        lognormal(rng.standard_normal(shape[0]), noise.consumption_sd),
        traffic.period_end_h,
        traffic.per_km,
        traffic.tier_end_km,
        float(rates[0] if rates else kind.vehicle.curb_weight_kg * route.truck.kwh_per_kg_km),
        0.0 if rates else float(kind.vehicle.auxiliary_kw),
    )
    level_kwh = timetable["battery_kwh"] + timetable["charged_kwh"]
    timetable["planned_kwh"] = np.where(timetable["charged_kwh"] > 0, level_kwh, -np.inf)
    outcome = Outcome(
        np.zeros(shape), np.zeros(shape, np.bool_), np.zeros(shape[0]), *np.zeros((2, shape[0]), np.bool_)
    )
    at_random = RandomDriving(**{spec.name: getattr(driving, spec.name) for spec in fields(driving)}, chance=chance)
    _drive_all(at_random, route.kind, timetable["site"].astype(SITE), timetable, outcome)
    return outcome


@kernel
def _drive_all(driving: RandomDriving, kind: int, sites: np.ndarray, timetable: np.ndarray, outcome: Outcome) -> None:
    count, start_h = len(sites) - 2, timetable[0].arrival_h
    cargo = load_trips(driving, kind, sites, count, timetable)
    for draw in range(len(outcome.cost)):
        driving.chance.draw[0], day = draw, new_day()
        follow(driving, kind, count, timetable, cargo, start_h, day)
        outcome.cost[draw], outcome.over_shift[draw] = day.cost, timetable[count + 1].broken & OVER_SHIFT > 0
        for position in range(count + 2):
            visit = timetable[position]
            is_late = visit.start_h > driving.stops[kind, visit.site].closes_h + driving.kinds[kind].tolerance_h
            outcome.arrival_h[draw, position], outcome.late[draw, position] = visit.arrival_h, is_late
            outcome.flat[draw] |= visit.battery_kwh < -TOLERANCE
            visit.broken = 0
