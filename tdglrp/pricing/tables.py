"""An instance under a scenario, as the read-only arrays that kernels take."""

import math
from typing import Any, NamedTuple

import numpy as np

from tdglrp.jit import records
from tdglrp.model.arcs import Network, frozen
from tdglrp.model.instance import Instance, Speeds
from tdglrp.model.problem import Problem
from tdglrp.model.vehicles import VehicleType, plans_charges
from tdglrp.pricing.fleet_route import FleetDriving, Rules
from tdglrp.pricing.route import Driving, Prices, Sites, TimedDriving, Truck
from tdglrp.pricing.travel import BASE, SLOPE, Traffic
from tdglrp.settings.fields import clock_hours
from tdglrp.settings.scenario import REST, Scenario
from tdglrp.settings.vehicle import Vehicle

BENCHMARK_TOLERANCE = 1e-6  # the time-dependent sets' own, since a best departure meets a deadline exactly
ENDLESS_SHIFT_H = 1e12


class Locations(NamedTuple):
    """All that ties routes together. The first arrays are by depot."""

    capacity_kg: np.ndarray
    opening_cost: np.ndarray  # fixed cost and carbon
    handling_per_kg: np.ndarray
    forced: np.ndarray  # must be open
    allowed: np.ndarray  # may be open
    max_vehicles: int


class Tables(NamedTuple):
    driving: Any  # a `Driving` of the problem's model
    locations: Locations


class Case(NamedTuple):
    instance: Instance
    rules: Scenario
    vehicle_types: tuple[VehicleType, ...]


def full_tables(problem: Problem) -> Tables:
    """With a table of all arcs."""
    return _kept(problem, problem.model, tabled=True)


def lean_tables(problem: Problem) -> Tables:
    """Without one, where it would be large."""
    return _kept(problem, problem.model, tabled=problem.instance.needs_table)


def fleet_tables(problem: Problem) -> Tables:
    """For a plan with reloads, breaks or departures, on any problem."""
    return _kept(problem, "fleet", tabled=problem.instance.needs_table)


def _kept(problem: Problem, model: str, *, tabled: bool) -> Tables:
    if (model, tabled) not in problem.derived:
        case = Case(problem.instance, problem.rules, problem.vehicle_types)
        problem.derived[model, tabled] = build_tables(case, model, tabled=tabled)
    return problem.derived[model, tabled]


def build_tables(case: Case, model: str, *, tabled: bool) -> Tables:
    """If not `tabled`, the lengths of computed roads are worked out as they are needed."""
    instance, scenario, types = case
    arcs, first_rows = instance.network([kind.id for kind in types], tabled=tabled)
    shift = _shift_h(case)
    earliest_h, latest_h = _at_night(instance.customers.earliest_h, instance.customers.latest_h, shift)
    sites = Sites(
        demand_kg=_by_site(instance, customers=instance.customers.demand_kg),
        service_h=_by_site(instance, customers=instance.customers.service_h),
        earliest_h=_by_site(instance, -math.inf, customers=earliest_h),
        latest_h=_by_site(instance, math.inf, customers=latest_h),
        first_customer=len(instance.depots.id),
        first_charger=len(instance.depots.id) + len(instance.customers.id),
    )
    trucks = [_truck(case, kind, shift, row) for kind, row in zip(types, first_rows, strict=True)]
    prices = [_prices(scenario, kind) for kind in types]
    kinds = records(len(types), **Truck.__annotations__, **Prices.__annotations__)
    kinds[:] = [(*truck, *its_prices) for truck, its_prices in zip(trucks, prices, strict=True)]
    parts = arcs, _traffic(instance.speeds, arcs, types, scenario.gamma), sites, trucks[0], prices[0], kinds
    plain = TimedDriving if model == "timed" else Driving
    driving = FleetDriving(*parts, _rules(case, shift)) if model == "fleet" else plain(*parts)
    return Tables(driving, _locations(case))


def carbon_kg_per_kwh(scenario: Scenario) -> tuple[float, float]:
    """The grid's carbon by night, and at a fast charger."""
    night, fast = scenario.costs.carbon_kg_per_kwh, scenario.costs.fast_carbon_kg_per_kwh
    return night, night if fast is None else fast


def _by_site(instance: Instance, blank: float = 0.0, **columns: Any) -> np.ndarray:
    """One column for all sites, from those that its tables have."""
    tables = zip(("depots", "customers", "chargers"), instance.site_tables, strict=False)
    parts = [np.full(len(table.id), blank) if columns.get(name) is None else columns[name] for name, table in tables]
    return frozen(np.concatenate(parts))


def _shift_h(case: Case) -> tuple[float, float]:
    """A file that fixes the model has no shift but its depot's hours."""
    depots, shift = case.instance.depots, case.rules.shift
    if not case.instance.fixes_model:
        return clock_hours(shift.start), clock_hours(shift.end)
    start_h = 0.0 if depots.opens_h is None else max(float(depots.opens_h.min()), 0.0)
    return start_h, ENDLESS_SHIFT_H if depots.closes_h is None else min(float(depots.closes_h.max()), ENDLESS_SHIFT_H)


def _at_night(opens_h: np.ndarray, closes_h: np.ndarray, shift: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """In a shift past midnight, hours that are over before it starts are those of the next day."""
    if shift[1] <= 24:
        return opens_h, closes_h
    reversed_, over = closes_h < opens_h, closes_h < shift[0]
    return opens_h + 24 * (over & ~reversed_), closes_h + 24 * (over | reversed_)


def _rules(case: Case, shift: tuple[float, float]) -> Rules:
    instance, scenario = case.instance, case.rules
    depots, customers, chargers = instance.depots, instance.customers, instance.chargers
    never = np.full(len(depots.id), math.inf)
    opens_h, closes_h = _at_night(
        -never if depots.opens_h is None else depots.opens_h,
        never if depots.closes_h is None else depots.closes_h,
        shift,
    )
    release_h = customers.release_h
    if release_h is not None and shift[1] > 24:
        release_h = release_h + 24 * ((release_h < shift[0]) & (release_h + 24 <= shift[1]))
    reload_h = np.nan_to_num(
        never * np.nan if depots.reload_h is None else depots.reload_h, nan=scenario.shift.reload_min / 60
    )
    may_serve = np.ones((len(instance.site_ids), len(case.vehicle_types)), np.bool_)
    for site, allowed in enumerate(customers.vehicles or (), len(depots.id)):
        may_serve[site] = [not allowed or kind.id in allowed for kind in case.vehicle_types]
    return Rules(
        pallets=_by_site(instance, customers=customers.pallets),
        ready_h=_by_site(instance, -math.inf, depots=np.maximum(opens_h, shift[0]), customers=release_h),
        due_h=_by_site(instance, math.inf, depots=np.minimum(closes_h, shift[1])),
        setup_h=_by_site(instance, depots=reload_h, chargers=chargers and chargers.setup_h),
        power_kw=_by_site(instance, depots=depots.charge_kw, chargers=chargers and chargers.power_kw),
        price_per_kwh=_by_site(instance, math.nan, chargers=chargers and chargers.price_per_kwh),
        may_serve=frozen(may_serve, np.bool_),
        tariff=_tariff(instance, scenario),
        carbon_price_per_kg=scenario.carbon_price / 1000,
        duty_per_h=float(scenario.costs.duty_per_h),
        max_duty_h=float(scenario.shift.max_duty_h or math.inf),
        break_after_h=float(scenario.shift.break_after_h or math.inf),
        break_h=scenario.shift.break_min / 60,
        window_tolerance_h=BENCHMARK_TOLERANCE if instance.benchmark and instance.benchmark.flexible else 1e-9,
        max_trips=scenario.max_trips,
        flexible=scenario.shift.flexible,
        plans_charges=plans_charges(instance, scenario),
    )


def _tariff(instance: Instance, scenario: Scenario) -> np.ndarray:
    given, usual_kg = instance.tariff, carbon_kg_per_kwh(scenario)[1]
    tariff = records(len(given.start_h) if given else 1, end_h=float, price=float, carbon_kg=float)
    tariff["end_h"] = [*given.start_h[1:], math.inf] if given else math.inf
    tariff["price"] = given.price_per_kwh if given else scenario.costs.fast_charge_per_kwh
    tariff["carbon_kg"] = np.nan_to_num(given.carbon_kg_per_kwh, nan=usual_kg) if given else usual_kg
    return tariff


def _kwh_per_kg_km(vehicle: Vehicle) -> float:
    slope = math.radians(vehicle.gradient_deg)
    newton_per_kg = vehicle.gravity_m_s2 * (vehicle.rolling_friction * math.cos(slope) + math.sin(slope))
    return (newton_per_kg + vehicle.rotating_mass_factor * vehicle.acceleration_m_s2) / 3600 / vehicle.efficiency


def _kwh_per_km(kind: VehicleType, speed_kmh: np.ndarray) -> np.ndarray:
    """Of an empty truck."""
    if kind.consumption:
        return np.full(speed_kmh.shape, kind.consumption[0])
    vehicle = kind.vehicle
    drag_n = vehicle.drag_coefficient * vehicle.air_density_kg_m3 * vehicle.frontal_area_m2 * (speed_kmh / 3.6) ** 2 / 2
    rolling = vehicle.curb_weight_kg * _kwh_per_kg_km(vehicle)
    return drag_n / 3600 / vehicle.efficiency + rolling + vehicle.auxiliary_kw / speed_kmh


def _traffic(speeds: Speeds, arcs: Network, types: tuple[VehicleType, ...], gamma: float) -> Traffic:
    speed_kmh = speeds.speed_kmh / gamma
    per_km = np.stack([1 / speed_kmh, *(_kwh_per_km(kind, speed_kmh) for kind in types)], axis=-1)
    rungs = 0 if arcs.listed else len(arcs.segment_km)
    on_rung = np.zeros((len(per_km), rungs, per_km.shape[2], 2))
    below, below_km = np.zeros((len(per_km), per_km.shape[2])), 0.0
    for rung in range(rungs):
        rate = per_km[:, arcs.segment_class[rung]]
        on_rung[:, rung, :, BASE], on_rung[:, rung, :, SLOPE] = below - rate * below_km, rate
        if rung < rungs - 1:  # each rung is driven twice: on the way up, and on the way down
            below, below_km = below + rate * 2 * arcs.segment_km[rung], below_km + 2 * arcs.segment_km[rung]
    return Traffic(
        period_end_h=frozen([*speeds.start_h[1:], np.inf]),
        per_km=frozen(per_km),
        worst_per_km=frozen(per_km.max(axis=0).T),
        rung_end_km=frozen(2 * np.cumsum(arcs.segment_km[:rungs])),
        on_rung=frozen(on_rung),
    )


def _truck(case: Case, kind: VehicleType, shift: tuple[float, float], first_row: int) -> Truck:
    vehicle, row, costs, rates = kind.vehicle, kind.kind, case.rules.costs, kind.consumption
    battery_kwh, reserve_kwh = (vehicle.battery_kwh, vehicle.reserve_kwh) if kind.has_battery else (math.inf, 0.0)
    return Truck(
        max_load_kg=float(kind.max_load_kg),
        battery_kwh=float(battery_kwh),
        kwh_per_kg_km=(rates[1] - rates[0]) / vehicle.payload_kg if rates else _kwh_per_kg_km(vehicle),
        charge_kw=float(vehicle.charge_kw),
        charge_detour_h=vehicle.charge_detour_min / 60,
        start_h=shift[0],
        end_h=shift[1],
        pallets=float(row.pallets or math.inf),
        reserve_kwh=float(reserve_kwh),
        fill_kwh=battery_kwh * vehicle.charge_limit if kind.has_battery else 0.0,
        planned_range_kwh=battery_kwh - reserve_kwh if kind.has_battery and plans_charges(*case[:2]) else 0.0,
        carbon_kg_per_kwh=float(costs.fuel_carbon_kg_per_l if kind.burns_fuel else costs.carbon_kg_per_kwh),
        most=2 * len(case.instance.customers.id) if row.count is None else row.count,
        depot=-1 if row.depot is None else case.instance.depots.id.index(row.depot),
        first_row=first_row,
    )


def _prices(scenario: Scenario, kind: VehicleType) -> Prices:
    costs, per_kg = scenario.costs, scenario.carbon_price / 1000
    night_kg, fast_kg = carbon_kg_per_kwh(scenario)
    night = costs.night_charge_per_kwh + per_kg * night_kg
    fast = costs.fast_charge_per_kwh + per_kg * fast_kg
    if kind.burns_fuel:
        night = fast = costs.fuel_per_l + per_kg * costs.fuel_carbon_kg_per_l
    return Prices(
        float(kind.kind.fixed_cost or 0), float(costs.driving_per_h), night, fast - night, kind.kind.cost_per_km
    )


def _locations(case: Case) -> Locations:
    depots, scenario, counts = case.instance.depots, case.rules, [t.kind.count for t in case.vehicle_types]
    forced = np.array([depot in scenario.open for depot in depots.id]) | (
        depots.must_open is not None and depots.must_open
    )
    allowed = forced if scenario.closed == REST else [depot not in scenario.closed for depot in depots.id]
    unlimited = 2 * len(case.instance.customers.id)  # more than any plan has
    return Locations(
        capacity_kg=frozen(depots.capacity_kg),
        opening_cost=frozen(depots.fixed_cost + scenario.carbon_price / 1000 * depots.carbon_kg),
        handling_per_kg=frozen(np.nan_to_num(depots.handling_per_kg, nan=scenario.costs.handling_per_kg)),
        forced=frozen(forced, np.bool_),
        allowed=frozen(allowed, np.bool_),
        max_vehicles=min(scenario.max_vehicles or unlimited, sum(unlimited if n is None else n for n in counts)),
    )
