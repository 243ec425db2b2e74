"""An instance under a scenario, as the read-only arrays that kernels take."""

import math
from typing import NamedTuple

import numpy as np

from tdglrp.model.arcs import Arcs, frozen, make_arcs
from tdglrp.model.instance import Instance, Speeds
from tdglrp.model.route import Driving, Prices, Sites, TimedDriving, Truck
from tdglrp.model.travel import BASE, SLOPE, Traffic
from tdglrp.settings.fields import clock_hours
from tdglrp.settings.scenario import REST, Scenario
from tdglrp.settings.vehicle import Vehicle


class Locations(NamedTuple):
    """All that ties routes together. The arrays are by depot."""

    capacity_kg: np.ndarray
    opening_cost: np.ndarray  # fixed cost and carbon
    handling_per_kg: np.ndarray
    forced: np.ndarray  # must be open
    allowed: np.ndarray  # may be open
    max_vehicles: int


class Tables(NamedTuple):
    driving: Driving
    locations: Locations


def build_tables(instance: Instance, scenario: Scenario) -> Tables:
    arcs = make_arcs(*instance.arcs)  # pickling can drop the read-only flag
    customers, at_depots = instance.customers, np.zeros(len(instance.depots.id))
    sites = Sites(
        demand_kg=frozen(np.concatenate([at_depots, customers.demand_kg])),
        service_h=frozen(np.concatenate([at_depots, customers.service_h])),
        earliest_h=frozen(np.concatenate([at_depots - np.inf, customers.earliest_h])),
        latest_h=frozen(np.concatenate([at_depots + np.inf, customers.latest_h])),
    )
    if classical := instance.classical:
        truck = Truck(float(classical.vehicle_capacity), math.inf, 0.0, math.inf, 0.0, 0.0, math.inf)
        prices = Prices(float(classical.route_cost), 0.0, 0.0, 0.0)
    else:
        truck, prices = _truck(scenario), _prices(scenario)
    model = Driving if classical else TimedDriving
    driving = model(arcs, _traffic(instance.speeds, arcs, scenario), sites, truck, prices)
    return Tables(driving, _locations(instance, scenario))


def carbon_kg_per_kwh(scenario: Scenario) -> tuple[float, float]:
    """The grid's carbon by night, and at a fast charger."""
    night, fast = scenario.costs.carbon_kg_per_kwh, scenario.costs.fast_carbon_kg_per_kwh
    return night, night if fast is None else fast


def _kwh_per_kg_km(vehicle: Vehicle) -> float:
    slope = math.radians(vehicle.gradient_deg)
    newton_per_kg = vehicle.gravity_m_s2 * (vehicle.rolling_friction * math.cos(slope) + math.sin(slope))
    return (newton_per_kg + vehicle.rotating_mass_factor * vehicle.acceleration_m_s2) / 3600 / vehicle.efficiency


def _traffic(speeds: Speeds, arcs: Arcs, scenario: Scenario) -> Traffic:
    vehicle, speed_kmh = scenario.vehicle, speeds.speed_kmh / scenario.gamma
    drag_n = vehicle.drag_coefficient * vehicle.air_density_kg_m3 * vehicle.frontal_area_m2 * (speed_kmh / 3.6) ** 2 / 2
    kwh_per_km = (
        drag_n / 3600 / vehicle.efficiency
        + vehicle.curb_weight_kg * _kwh_per_kg_km(vehicle)
        + vehicle.auxiliary_kw / speed_kmh
    )
    per_km = np.stack([1 / speed_kmh, kwh_per_km], axis=-1)

    rungs = 0 if arcs.listed else len(arcs.segment_km)
    on_rung = np.zeros((len(per_km), rungs, 2, 2))
    below, below_km = np.zeros((len(per_km), 2)), 0.0
    for rung in range(rungs):
        rate = per_km[:, arcs.segment_class[rung]]
        on_rung[:, rung, :, BASE], on_rung[:, rung, :, SLOPE] = below - rate * below_km, rate
        if rung < rungs - 1:  # each rung is driven twice: on the way up, and on the way down
            below, below_km = below + rate * 2 * arcs.segment_km[rung], below_km + 2 * arcs.segment_km[rung]
    return Traffic(
        period_end_h=frozen([*speeds.start_h[1:], np.inf]),
        per_km=frozen(per_km),
        worst_kwh_per_km=frozen(kwh_per_km.max(axis=0)),
        rung_end_km=frozen(2 * np.cumsum(arcs.segment_km[:rungs])),
        on_rung=frozen(on_rung),
    )


def _truck(scenario: Scenario) -> Truck:
    vehicle = scenario.vehicle
    return Truck(
        max_load_kg=float(vehicle.payload_kg * vehicle.max_load_share),
        battery_kwh=float(vehicle.battery_kwh),
        kwh_per_kg_km=_kwh_per_kg_km(vehicle),
        charge_kw=float(vehicle.charge_kw),
        charge_detour_h=vehicle.charge_detour_min / 60,
        start_h=clock_hours(scenario.shift.start),
        end_h=clock_hours(scenario.shift.end),
    )


def _prices(scenario: Scenario) -> Prices:
    costs, per_kg = scenario.costs, scenario.carbon_price / 1000
    night_kg, fast_kg = carbon_kg_per_kwh(scenario)
    night = costs.night_charge_per_kwh + per_kg * night_kg
    fast = costs.fast_charge_per_kwh + per_kg * fast_kg
    return Prices(float(costs.vehicle_per_day), float(costs.driving_per_h), night, fast - night)


def _locations(instance: Instance, scenario: Scenario) -> Locations:
    depots = instance.depots
    forced = [depot in scenario.open for depot in depots.id]
    allowed = forced if scenario.closed == REST else [depot not in scenario.closed for depot in depots.id]
    return Locations(
        capacity_kg=frozen(depots.capacity_kg),
        opening_cost=frozen(depots.fixed_cost + scenario.carbon_price / 1000 * depots.carbon_kg),
        handling_per_kg=frozen(np.nan_to_num(depots.handling_per_kg, nan=scenario.costs.handling_per_kg)),
        forced=frozen(forced, np.bool_),
        allowed=frozen(allowed, np.bool_),
        max_vehicles=scenario.max_vehicles or 2 * len(instance.customers.id),  # more than any plan has
    )
