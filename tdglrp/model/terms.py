"""A day's depots, orders and trucks as a solver needs them: with every default filled in, and carbon in the prices.

Hours are on the shift's clock, where 25.0 is 01:00 on the next day. No limit is `inf`. A `site` indexes the matrices.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.case import ENDLESS_SHIFT_H, Case
from tdglrp.model.instance import Spans
from tdglrp.model.matrices import kwh_per_kg_km
from tdglrp.model.rules.coverage import skip_costs
from tdglrp.model.rules.lateness import late_rates
from tdglrp.model.rules.load import PALLET_COUNT, PICKUP, PICKUP_PALLETS
from tdglrp.model.rules.shift import CLOSES, OPENS, RELEASE
from tdglrp.model.rules.trips import RELOAD
from tdglrp.model.vehicles import VehicleType


@dataclass(frozen=True)
class Depot:
    id: str
    site: int
    lon: float
    lat: float
    capacity_kg: float
    opening_cost: float
    handling_per_kg: float
    opens_h: float
    closes_h: float
    reload_h: float
    must_open: bool
    may_open: bool


@dataclass(frozen=True)
class Order:
    id: str  # the customer's
    site: int
    lon: float
    lat: float
    demand_kg: float
    pallets: float
    pickup_kg: float
    pickup_pallets: float
    skip_cost: float  # inf: it must be served
    late_cost_per_h: float  # inf: it may not be late
    service_h: float
    earliest_h: float  # for the service to start
    latest_h: float
    release_h: float  # for its trip to leave
    vehicles: tuple[str, ...]  # the kinds of truck that may serve it
    windows: Spans  # from `earliest_h` to `latest_h`, without the hours in which it is closed


@dataclass(frozen=True)
class Truck:
    """A kind of truck. One that burns fuel counts litres as kWh."""

    id: str
    count: float
    owned: int
    depot: str | None  # the only one that has it
    max_load_kg: float
    max_pallets: float
    max_trips: int
    start_h: float
    end_h: float
    flexible: bool  # whether it may leave later than it could
    max_duty_h: float
    break_after_h: float
    usable_kwh: float  # from a full battery down to its reserve
    kwh_per_kg_km: float  # what a load adds
    fixed_cost: float  # for a route
    standing_cost: float  # for each truck held
    cost_per_km: float
    cost_per_driving_h: float
    cost_per_duty_h: float
    cost_per_kwh: float  # of the energy that it leaves with


def depots_of(case: Case) -> tuple[Depot, ...]:
    depots, scenario = case.instance.depots, case.scenario
    opening_cost = depots.fixed_cost + scenario.carbon_price / 1000 * depots.carbon_kg
    hours = case.hours(OPENS.cells(depots), CLOSES.cells(depots))
    reload_h = RELOAD.cells(depots, scenario.shift.reload_min / 60)
    columns = [depots.lon, depots.lat, depots.capacity_kg, opening_cost, case.handling_per_kg, *hours, reload_h]
    columns += [case.forced, case.allowed]
    return tuple(map(Depot, depots.id, range(len(depots.id)), *(column.tolist() for column in columns)))


def orders_of(case: Case) -> tuple[Order, ...]:
    if case.instance.orders:
        each = "A solver gets one day's problem, as in tdglrp.model.days_of(problem)[0].problem"
        raise InputError(f"The orders of {case.instance.name} differ by day. {each}.")
    customers, first = case.instance.customers, len(case.instance.depots.id)
    hours = case.hours(customers.earliest_h, customers.latest_h)
    columns = [customers.lon, customers.lat, customers.demand_kg]
    columns += [column.cells(customers, 0.0) for column in (PALLET_COUNT, PICKUP, PICKUP_PALLETS)]
    columns += [np.nan_to_num(prices(case), nan=math.inf) for prices in (skip_costs, late_rates)]
    columns += [customers.service_h, *hours, case.moment(RELEASE.cells(customers))]
    kinds = tuple(kind.id for kind in case.kinds)
    vehicles = [listed or kinds for listed in customers.vehicles or [()] * len(customers.id)]
    gaps = [sorted(case.hours(*gap) for gap in own) for own in customers.closed_h or [()] * len(customers.id)]
    windows = map(_open_spans, *(each.tolist() for each in hours), gaps)
    sites = range(first, first + len(customers.id))
    return tuple(map(Order, customers.id, sites, *(column.tolist() for column in columns), vehicles, windows))


def truck_of(case: Case, kind: VehicleType) -> Truck:
    row, vehicle, scenario = kind.kind, kind.vehicle, case.scenario
    (start_h, end_h), shift, costs = case.shift_h(kind), scenario.shift, scenario.costs
    price, carbon_kg = costs.night_charge_per_kwh, costs.carbon_kg_per_kwh
    if kind.burns_fuel:
        price, carbon_kg = costs.fuel_per_l, costs.fuel_carbon_kg_per_l
    return Truck(
        id=kind.id,
        count=math.inf if row.count is None else row.count,
        owned=row.owned,
        depot=row.depot,
        max_load_kg=kind.max_load_kg,
        max_pallets=row.pallets or math.inf,
        max_trips=scenario.max_trips,
        start_h=start_h,
        end_h=end_h if end_h < ENDLESS_SHIFT_H else math.inf,
        flexible=shift.flexible,
        max_duty_h=shift.max_duty_h or math.inf,
        break_after_h=shift.break_after_h or math.inf,
        usable_kwh=vehicle.battery_kwh - vehicle.reserve_kwh if kind.has_battery else math.inf,
        kwh_per_kg_km=kwh_per_kg_km(kind),
        fixed_cost=row.fixed_cost or 0.0,
        standing_cost=row.standing_cost,
        cost_per_km=row.cost_per_km,
        cost_per_driving_h=costs.driving_per_h,
        cost_per_duty_h=costs.duty_per_h,
        cost_per_kwh=(price + scenario.carbon_price / 1000 * carbon_kg) / vehicle.charge_efficiency,
    )


def _open_spans(opens_h: float, closes_h: float, gaps: Sequence[tuple[float, float]]) -> Spans:
    spans = []
    for from_h, until_h in [*gaps, (closes_h, math.inf)]:
        if opens_h <= min(from_h, closes_h) and opens_h < math.inf:
            spans.append((opens_h, min(from_h, closes_h)))
        opens_h = max(opens_h, until_h)
    return tuple(spans)
