"""Drive a plan through thousands of random days.

Drivers keep to the plan's order, departures and breaks. At a planned charge they fill the battery to the planned level,
however long that takes. Where the plan has no say in charging, they follow the paper's rule on the day as it turns out.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.days import at_night, days_of, routes_by_day
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.model.vehicles import plans_charges
from tdglrp.pricing.many_days import evaluate
from tdglrp.pricing.random_roads import Roads, lognormal, random_slowdowns
from tdglrp.pricing.truck_day import Event, TruckDay
from tdglrp.settings.fields import clock_hours
from tdglrp.settings.limits import TOLERANCE
from tdglrp.settings.simulation import Noise

LEAST_DRAWS = 1000  # of each of a plan's many days, however rare it is
LATE_QUANTILE = 0.95


class TruckChances(NamedTuple):
    on_time: list[float]  # for each customer
    mean_arrival_h: list[float]
    late_arrival_h: list[float]  # the quantile LATE_QUANTILE
    flat: float
    over_shift: float  # back after the shift or the depot's hours, or on duty for too long
    untroubled: float  # on time everywhere, never flat and not over its shift
    mean_return_h: float
    share: float  # of its day, among all days


@dataclass(frozen=True)
class Simulation:
    trucks: list[TruckChances]  # in the order of the evaluation's routes
    costs: np.ndarray  # of each simulated day
    weights: np.ndarray

    @property
    def mean_cost(self) -> float:
        return float(self.weights @ self.costs)

    @property
    def cost_sd(self) -> float:
        return math.sqrt(self.weights @ (self.costs - self.mean_cost) ** 2)

    def cost_quantile(self, share: float) -> float:
        return float(np.quantile(self.costs, share, weights=self.weights, method="inverted_cdf"))

    @property
    def on_time(self) -> float:
        """The share of all stops."""
        stops = sum(truck.share * len(truck.on_time) for truck in self.trucks)
        return sum(truck.share * sum(truck.on_time) for truck in self.trucks) / stops if stops else 1.0

    @property
    def reliability(self) -> float:
        """The share of all trucks' days that are untroubled."""
        trucks = sum(truck.share for truck in self.trucks)
        return sum(truck.share * truck.untroubled for truck in self.trucks) / trucks if trucks else 1.0


def simulate(problem: Problem, plan: Plan, noise: Noise) -> Simulation:
    """The seed fixes the result, and gives every plan of a problem the same traffic."""
    if problem.instance.fixes_model:
        raise InputError(f"{problem.instance.name} is a benchmark file, which has no real traffic to simulate.")
    priced = evaluate(problem, plan)
    sites_cost = priced.depot_fixed_cost + priced.depot_carbon_cost + priced.charger_fixed_cost
    if not days_of(problem):
        trucks, costs = _simulate_day(problem, plan, noise, 1.0, 0, noise.days)
        return Simulation(trucks, sites_cost + costs, np.full(len(costs), 1 / len(costs)))
    placed, all_costs, weights = list[tuple[int, TruckChances]](), [], []
    draws = np.diff(np.round(noise.days * np.cumsum([0, *(day.share for day in days_of(problem))]))).astype(int)
    for number, (day, routes) in enumerate(routes_by_day(problem, plan).items()):
        trucks, costs = [], np.zeros(1)
        if routes:
            visited = day.visiting(its_plan := Plan(tuple(route for _, route in routes)))
            trucks, costs = _simulate_day(
                visited.problem,
                visited.inward(its_plan),
                noise,
                day.share,
                number,
                max(draws[number], min(noise.days, LEAST_DRAWS)),
            )
        placed += zip((place for place, _ in routes), trucks, strict=True)
        all_costs.append(sites_cost + costs)
        weights.append(np.full(len(costs), day.share / len(costs)))
    trucks = [truck for _, truck in sorted(placed, key=lambda pair: pair[0])]
    return Simulation(trucks, np.concatenate(all_costs), np.concatenate(weights))


def _simulate_day(
    problem: Problem, plan: Plan, noise: Noise, share: float, number: int, draws: int
) -> tuple[list[TruckChances], np.ndarray]:
    """The costs leave out the depots and chargers."""
    rng = np.random.default_rng([noise.seed, number])
    slowdown, priced = random_slowdowns(problem, noise, draws, rng), evaluate(problem, plan)
    costs, trucks = np.full(draws, priced.handling_cost + priced.vehicle_cost + priced.distance_cost), []
    for planned in priced.routes:
        truck = _Truck(problem, planned, slowdown, noise, rng)
        trucks.append(truck.follow_plan(share))
        costs += truck.cost
    return trucks, costs


class _Truck:
    """One route on all the random days. `cost` holds the parts that chance changes."""

    def __init__(
        self, problem: Problem, planned: TruckDay, slowdown: np.ndarray, noise: Noise, rng: np.random.Generator
    ) -> None:
        instance, scenario, draws = problem.instance, problem.scenario, len(slowdown[0])
        truck = next(truck for truck in problem.vehicle_types if planned.vehicle in (None, truck.id))
        self._instance, self._scenario, self._noise, self._rng = instance, scenario, noise, rng
        self._vehicle, self._events, self._roads = truck.vehicle, planned.events, Roads(problem, truck, slowdown)
        self._depot, self._first_customer = problem.depot_ids.index(planned.depot), len(problem.depot_ids)
        self._sites = self._site_numbers(problem)
        self._charges_by_rule = truck.has_battery and not plans_charges(instance, scenario)

        costs, self._per_kg = scenario.costs, scenario.carbon_price / 1000
        self._night_price = costs.night_charge_per_kwh + self._per_kg * costs.carbon_kg_per_kwh
        self._price = (
            costs.fuel_per_l + self._per_kg * costs.fuel_carbon_kg_per_l if truck.burns_fuel else self._night_price
        )
        self._thirst = lognormal(rng.standard_normal(draws), noise.consumption_sd)
        self._clock_h, self.cost = np.full(draws, planned.start_h), np.zeros(draws)
        self._battery_kwh = np.full(draws, np.inf if truck.burns_fuel else truck.vehicle.battery_kwh)

    def follow_plan(self, share: float) -> TruckChances:
        events, shift, depots = self._events, self._scenario.shift, self._instance.depots
        late, flat = np.zeros((2, len(self.cost)), bool)
        on_time, mean_h, late_h = [], [], []
        for position, event in enumerate(events[1:], 1):
            self._drive(position)
            flat |= self._battery_kwh < -TOLERANCE
            if event.kind == "customer":
                mean_h.append(float(self._clock_h.mean()))
                late_h.append(float(np.quantile(self._clock_h, LATE_QUANTILE)))
                in_window = self._serve(position)
                on_time.append(float(in_window.mean()))
                late |= ~in_window
            elif event.kind == "charge":
                self._charge(event, self._sites[position])
            elif event.kind == "reload":
                self._reload(position)
            elif event.kind == "break":
                self._clock_h += shift.break_min / 60
        duty_h = self._clock_h - events[0].departure_h
        self.cost += self._scenario.costs.duty_per_h * duty_h
        opens_h, closes_h = _cell(depots.opens_h, self._depot, -math.inf), _cell(depots.closes_h, self._depot, math.inf)
        end_h = min(clock_hours(shift.end), at_night(opens_h, closes_h, shift)[1])
        over = (self._clock_h > end_h + TOLERANCE) | (duty_h > (shift.max_duty_h or math.inf) + TOLERANCE)
        untroubled = ~(late | flat | over)
        return TruckChances(
            on_time, mean_h, late_h, flat.mean(), over.mean(), untroubled.mean(), self._clock_h.mean(), share
        )

    def _site_numbers(self, problem: Problem) -> list[int]:
        chargers, sites = problem.instance.chargers, list[int]()
        for event in self._events:
            if event.kind == "customer":
                sites.append(self._first_customer + problem.customer_ids.index(event.site))
            elif event.kind == "charge" and chargers:
                sites.append(self._first_customer + len(problem.customer_ids) + chargers.id.index(event.site))
            else:
                sites.append(sites[-1] if event.kind == "break" else self._depot)
        return sites

    def _drive(self, position: int) -> None:
        start, end = self._sites[position - 1 : position + 1]
        if start != end:
            hours, used = self._roads.drive(start, end, self._events[position].load_kg, self._clock_h)
            incidents = self._rng.poisson(
                self._noise.incidents_per_100_km * self._roads.length_km(start, end) / 100, len(hours)
            )
            held_h = self._rng.gamma(incidents, self._noise.incident_min / 60)
            used = self._thirst * (used + self._roads.per_h * held_h)
            self._clock_h += hours + held_h
            self._battery_kwh -= used
            self.cost += self._scenario.costs.driving_per_h * (hours + held_h) + self._price * used

    def _serve(self, position: int) -> np.ndarray:
        """Return on which days it is in time."""
        customers, row = self._instance.customers, self._sites[position] - self._first_customer
        opens_h, closes_h = self._events[position].earliest_h, self._events[position].latest_h
        start_h = np.maximum(self._clock_h, opens_h)
        factor = lognormal(self._rng.standard_normal(len(start_h)), self._noise.service_sd)
        self._clock_h = start_h + customers.service_h[row] * factor
        if self._charges_by_rule:
            self._charge_by_rule(position)
        return start_h <= closes_h + TOLERANCE

    def _charge_by_rule(self, position: int) -> None:
        vehicle, sites = self._vehicle, self._sites
        later = range(position + 1, len(sites))
        legs = [(sites[to - 1], sites[to], self._events[to].load_kg) for to in later if sites[to - 1] != sites[to]]
        needed_kwh = self._thirst * self._roads.drive(*legs[0], self._clock_h)[1]
        if (short := needed_kwh > self._battery_kwh - vehicle.reserve_kwh + TOLERANCE).any():
            rest_kwh = self._thirst * sum(self._roads.worst(*leg) for leg in legs) + vehicle.reserve_kwh
            level_kwh = np.minimum(vehicle.charge_limit * vehicle.battery_kwh, rest_kwh)
            self._clock_h += (short & (level_kwh > self._battery_kwh)) * vehicle.charge_detour_min / 60
            self._clock_h += self._fill(np.where(short, level_kwh, -np.inf)) / vehicle.charge_kw

    def _charge(self, event: Event, site: int) -> None:
        chargers = self._instance.chargers
        assert chargers
        row = site - self._first_customer - len(self._instance.customers.id)
        self._clock_h += chargers.setup_h[row]
        if event.charged_kwh:
            added_kwh = self._fill(event.battery_kwh + event.charged_kwh, chargers.price_per_kwh[row])
            self._clock_h += added_kwh / min(self._vehicle.charge_kw, chargers.power_kw[row])

    def _reload(self, position: int) -> None:
        event, depots, shift = self._events[position], self._instance.depots, self._scenario.shift
        stay_h, charge_kw = (
            _cell(depots.reload_h, self._depot, shift.reload_min / 60),
            _cell(depots.charge_kw, self._depot, 0),
        )
        charging_h = 0.0
        if event.charged_kwh and charge_kw:
            charging_h = self._fill(event.battery_kwh + event.charged_kwh) / min(self._vehicle.charge_kw, charge_kw)
        self._clock_h += np.maximum(stay_h, charging_h)
        for later, site in zip(self._events[position + 1 :], self._sites[position + 1 :], strict=True):
            if later.kind == "reload":
                break
            if later.kind == "customer":
                release_h = _cell(self._instance.customers.release_h, site - self._first_customer, -math.inf)
                if release_h < clock_hours(shift.start) and release_h + 24 <= clock_hours(shift.end):
                    release_h += 24
                self._clock_h = np.maximum(self._clock_h, release_h)

    def _fill(self, level_kwh: np.ndarray | float, own_price: float = math.nan) -> np.ndarray:
        """Charge up to this level from now on, and return the kWh."""
        costs, tariff = self._scenario.costs, self._instance.tariff
        price = costs.fast_charge_per_kwh
        carbon_kg = costs.carbon_kg_per_kwh if costs.fast_carbon_kg_per_kwh is None else costs.fast_carbon_kg_per_kwh
        if tariff:
            period = np.searchsorted(tariff.start_h[1:], self._clock_h + TOLERANCE, "right")
            price, carbon_kg = (
                tariff.price_per_kwh[period],
                np.nan_to_num(tariff.carbon_kg_per_kwh, nan=carbon_kg)[period],
            )
        added_kwh = np.maximum(level_kwh - self._battery_kwh, 0.0)
        self._battery_kwh += added_kwh
        self.cost += added_kwh * (
            (price if math.isnan(own_price) else own_price) + self._per_kg * carbon_kg - self._night_price
        )
        return added_kwh


def _cell(column: np.ndarray | None, row: int, blank: float) -> float:
    return blank if column is None or math.isnan(column[row]) else float(column[row])
