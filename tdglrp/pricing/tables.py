"""An instance under a scenario, as the read-only arrays that kernels take."""

import math
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from tdglrp.jit import as_records
from tdglrp.model.case import Case
from tdglrp.model.instance import Speeds
from tdglrp.model.matrices import kwh_per_kg_km, kwh_per_km
from tdglrp.model.problem import Problem
from tdglrp.model.rules import BUILT_IN
from tdglrp.model.vehicles import VehicleType
from tdglrp.pricing.day import FleetDriving
from tdglrp.pricing.route import Driving, Prices, Sites, TimedDriving, Truck
from tdglrp.pricing.steps import RuleTables, own_steps, priced
from tdglrp.pricing.travel import BASE, SLOPE, Traffic
from tdglrp.roads.tables import Network, frozen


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


def full_tables(problem: Problem) -> Tables:
    """With a table of all arcs."""
    return _kept(problem, problem.model, tabled=True)


def lean_tables(problem: Problem) -> Tables:
    """Without one, where it would be large."""
    return _kept(problem, problem.model, tabled=problem.instance.needs_table)


def fleet_tables(problem: Problem) -> Tables:
    """For a plan with reloads, breaks or departures, on any problem."""
    return _kept(problem, "fleet", tabled=problem.instance.needs_table)


def length_tables(problem: Problem) -> Tables:
    """As if only the arcs' lengths cost anything."""
    return _kept(problem, "constant", tabled=problem.instance.needs_table)


def _kept(problem: Problem, model: str, *, tabled: bool) -> Tables:
    if (model, tabled) not in problem.derived:
        problem.derived[model, tabled] = _built(problem.case, model, tabled=tabled)
    return problem.derived[model, tabled]


def _built(case: Case, model: str, *, tabled: bool) -> Tables:
    """If not `tabled`, the lengths of computed roads are worked out as they are needed."""
    instance, depots = case.instance, len(case.instance.depots.id)
    arcs, first_rows = instance.network([kind.id for kind in case.kinds], tabled=tabled)
    kinds = as_records(_by_kind([_truck(case, number, row) for number, row in enumerate(first_rows)]))
    stops = as_records(_by_kind([_declared("sites", case, kind) for kind in case.kinds]))
    columns = [frozen(stops[0][name]) for name in Sites._fields[:-2]]
    sites = Sites._make([*columns, depots, depots + len(instance.customers.id)])
    truck = Truck._make([*kinds[list(Truck._fields[:-2])][0].tolist(), *case.span_h])
    prices = Prices(*kinds[list(Prices._fields)][0].tolist())
    parts = arcs, _traffic(instance.speeds, arcs, case.kinds, case.scenario.gamma), sites, truck, prices, kinds
    if model == "fleet":
        tables = RuleTables(*(of(case) for rule in BUILT_IN for of in rule.tables.values()))
        driving = FleetDriving(*parts, stops, _tariff(case, kinds[0]), tables, own_steps(case, stops, kinds))
        return Tables(driving, _locations(case))
    return Tables((TimedDriving if model == "timed" else Driving)(*parts), _locations(case))


def _declared(part: str, case: Case, kind: VehicleType) -> dict[str, Any]:
    return {name: value for rule in BUILT_IN if (of := getattr(rule, part)) for name, value in of(case, kind).items()}


def _by_kind(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}


def _truck(case: Case, number: int, first_row: int) -> dict[str, Any]:
    """Its prices per kWh are what the rules make of one, by night and by day."""
    kind = case.kinds[number]
    truck = _declared("truck", case, kind) | {
        "kind": np.int64(number),
        "first_row": np.int64(first_row),  # of its roads in `Network`
        "kwh_per_kg_km": kwh_per_kg_km(kind),
    }
    night, fast = (priced(SimpleNamespace(**truck), {"energy_kwh": 1.0, "fast_kwh": kwh})["cost"] for kwh in (0.0, 1.0))
    return truck | {"per_kwh": night, "per_fast_kwh": fast - night}


def _tariff(case: Case, truck: Any) -> np.ndarray:
    if not (given := case.instance.tariff):
        return as_records({"end_h": [math.inf], "price": truck.day_price, "carbon_kg": truck.day_carbon_kg})
    carbon_kg = np.nan_to_num(given.carbon_kg_per_kwh, nan=truck.day_carbon_kg)
    return as_records({"end_h": [*given.start_h[1:], math.inf], "price": given.price_per_kwh, "carbon_kg": carbon_kg})


def _traffic(speeds: Speeds, arcs: Network, types: tuple[VehicleType, ...], gamma: float) -> Traffic:
    speed_kmh = speeds.speed_kmh / gamma
    per_km = np.stack([1 / speed_kmh, *(kwh_per_km(kind, speed_kmh) for kind in types)], axis=-1)
    tiers = 0 if arcs.listed else len(arcs.segment_km)
    on_tier = np.zeros((len(per_km), tiers, per_km.shape[2], 2))
    below, below_km = np.zeros((len(per_km), per_km.shape[2])), 0.0
    for tier in range(tiers):
        rate = per_km[:, arcs.segment_class[tier]]
        on_tier[:, tier, :, BASE], on_tier[:, tier, :, SLOPE] = below - rate * below_km, rate
        if tier < tiers - 1:  # each tier is driven twice: on the way up, and on the way down
            below, below_km = below + rate * 2 * arcs.segment_km[tier], below_km + 2 * arcs.segment_km[tier]
    return Traffic(
        period_end_h=frozen([*speeds.start_h[1:], np.inf]),
        per_km=frozen(per_km),
        worst_per_km=frozen(per_km.max(axis=0).T),
        tier_end_km=frozen(2 * np.cumsum(arcs.segment_km[:tiers])),
        on_tier=frozen(on_tier),
    )


def _locations(case: Case) -> Locations:
    depots = case.instance.depots
    return Locations(
        capacity_kg=frozen(depots.capacity_kg),
        opening_cost=frozen(depots.fixed_cost + case.scenario.carbon_price / 1000 * depots.carbon_kg),
        handling_per_kg=frozen(case.handling_per_kg),
        forced=frozen(case.forced, np.bool_),
        allowed=frozen(case.allowed, np.bool_),
        max_vehicles=case.most_routes,
    )
