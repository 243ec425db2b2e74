"""Tiny random problems that mix the features of the fleet model, and random plans for them."""

import math
import random
from dataclasses import replace

import numpy as np

from tdglrp import Plan, Problem, Route
from tdglrp.model.instance import Chargers, Customers, Depots, Instance, Speeds, Tariff, Tolls, Zones, extra_of
from tdglrp.model.plan import Visit
from tdglrp.roads.tables import great_circle_rad, listed_arcs
from tdglrp.settings.fields import build
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Synthetic
from tests.fleet.twin import Twin

ORDER_FEATURES = ("pickups", "windows", "lateness", "carriers", "zones")


class _Dice(random.Random):
    def chance(self, share):
        return self.random() < share

    def numbers(self, count, low, high):
        return np.array([round(self.uniform(low, high), 3) for _ in range(count)])

    def some(self, share, values, blank):
        return np.array([value if self.chance(share) else blank for value in values])

    def maybe(self, share, value):
        return value if self.chance(share) else None


def random_problem(seed, customers=None, **settings):
    """Most are feasible. `settings` replace those that were drawn."""
    dice = _Dice(seed)
    count, depots = customers or dice.choice([3, 3, 4, 4, 5]), dice.randint(1, 2)
    chargers = dice.choice([0, 1, 1, 2])
    start_h = dice.choice([6.0, 6.0, 6.0, 22.0])
    lon, lat = (
        dice.numbers(depots + count + chargers, low, high) for low, high in ((116.2, 116.55), (39.8, 40.05))
    )  # fmt: skip

    def clock(count, first, last):
        """Times as a user writes them, so many hours into the shift: those after midnight start again from 0."""
        return (start_h + dice.numbers(count, first, last)) % 24

    depot_ids, customer_ids, charger_ids = (
        tuple(f"{letter}{number + 1}" for number in range(size))
        for letter, size in (("D", depots), ("C", count), ("E", chargers))
    )
    kinds = _random_kinds(dice, depot_ids)
    demand, opens = dice.numbers(count, 100, 900), clock(count, 0.5, 4)
    windowed = dice.numbers(count, 0, 1) < dice.choice([0, 0.3, 0.6])
    instance = Instance(
        f"fleet-{seed}",
        Depots(
            depot_ids,
            lon[:depots],
            lat[:depots],
            capacity_kg=np.round(demand.sum() * dice.numbers(depots, 1.05 if depots == 1 else 0.7, 1.6)),
            fixed_cost=dice.numbers(depots, 0, 300),
            carbon_kg=dice.numbers(depots, 0, 100),
            handling_per_kg=dice.some(0.3, dice.numbers(depots, 0, 0.3), np.nan),
            opens_h=dice.maybe(0.3, dice.some(0.7, clock(depots, -1, 1), -np.inf)),
            closes_h=dice.maybe(0.3, dice.some(0.7, clock(depots, 8, 11), np.inf)),
            reload_h=dice.maybe(0.3, dice.some(0.7, dice.numbers(depots, 0, 0.8), np.nan)),
            charge_kw=dice.maybe(0.35, dice.some(0.8, dice.numbers(depots, 20, 120), 0.0)),
            must_open=dice.maybe(0.15, dice.some(0.5, [True] * depots, False)),
        ),
        Customers(
            customer_ids,
            lon[depots : depots + count],
            lat[depots : depots + count],
            demand_kg=demand,
            service_h=dice.numbers(count, 0, 0.6),
            earliest_h=np.where(windowed, opens, -np.inf),
            latest_h=np.where(windowed, (opens + dice.numbers(count, 1.2, 3)) % 24, np.inf),
            pallets=dice.maybe(0.4, np.round(dice.numbers(count, 0, 3))),
            vehicles=kinds
            and dice.maybe(0.4, tuple((dice.choice(list(kinds)),) if dice.chance(0.3) else () for _ in range(count))),
            release_h=dice.maybe(0.3, np.where(windowed, -np.inf, dice.some(0.6, clock(count, 0, 4), -np.inf))),
        ),
        _random_speeds(dice, start_h),
        Synthetic() if dice.chance(0.2) else _random_roads(dice, lon, lat),
        vehicles=kinds,
        vehicle_roads=kinds and dice.maybe(0.2, {list(kinds)[-1]: _random_roads(dice, lon, lat)}),
        chargers=Chargers(
            charger_ids,
            lon[depots + count :],
            lat[depots + count :],
            power_kw=dice.numbers(chargers, 30, 150),
            price_per_kwh=dice.some(0.5, dice.numbers(chargers, 0.8, 2.5), np.nan),
            setup_h=dice.some(0.6, dice.numbers(chargers, 0, 0.3), 0.0),
            fixed_cost=dice.some(0.4, dice.numbers(chargers, 5, 120), 0.0),
        )
        if chargers
        else None,
        tariff=dice.maybe(
            0.4,
            Tariff(
                start_h + np.cumsum(dice.numbers(3, 0.3, 2)),
                dice.numbers(3, 0.6, 2.5),
                dice.some(0.5, dice.numbers(3, 0.3, 0.9), np.nan),
            ),
        ),
    )
    if isinstance(instance.roads, Synthetic):  # only real roads bar some kinds
        instance = replace(instance, vehicle_roads=None)
    drawn = {
        "carbon_price": dice.choice([0, 50, 2000]),
        "gamma": dice.choice([0.8, 1.0, 1.3]),
        "max_trips": dice.choice([1, 2, 2, 3]),
        "max_vehicles": dice.maybe(0.15, 3),
        "open": [depot_ids[0]] if dice.chance(0.1) else [],
        "shift.start": f"{start_h:02.0f}:00",
        "shift.end": f"{start_h + 10:02.0f}:00",
        "shift.flexible": dice.chance(0.5),
        "shift.reload_min": dice.choice([30, 15]),
        "shift.max_duty_h": dice.maybe(0.3, dice.choice([5, 7])),
        "shift.break_after_h": dice.maybe(0.4, dice.choice([2.5, 3.5])),
        "shift.break_min": dice.choice([30, 20]),
        "vehicle.battery_kwh": dice.choice([105, 150]),
        "vehicle.payload_kg": dice.choice([3000, 1600]),
        "vehicle.reserve_kwh": dice.choice([0, 0, 3]),
        "vehicle.charge_limit": dice.choice([1, 1, 0.8]),
        "costs.vehicle_per_day": dice.choice([200, 400]),
        "costs.duty_per_h": dice.choice([0, 35]),
        "costs.fast_carbon_kg_per_kwh": dice.maybe(0.3, 0.8),
    }
    return Problem(instance, build(Scenario, drawn | settings))


def with_a_firms_terms(problem, seed):
    """The same with some of: leases, losses in charging, a kind's own shift, and trucks that charge only as planned."""
    dice, instance = _Dice(seed + 1000), problem.instance
    start_h = int(problem.scenario.shift.start[:2])
    kinds = instance.vehicles and {kind: dict(row) for kind, row in instance.vehicles.items()}
    for row in (kinds or {}).values():
        cells = {
            "standing_cost": dice.maybe(0.6, float(dice.randint(20, 200))),
            "owned": dice.maybe(0.4, 1),
            "charge_efficiency": dice.maybe(0.6 * ("litres_per_km" not in row), 0.85),
            "shift_start": dice.maybe(0.3, f"{(start_h + dice.choice([1, 3])) % 24:02}:00"),
            "shift_end": dice.maybe(0.3, f"{start_h + dice.choice([8, 11])}:00"),
        }
        row.update({column: cell for column, cell in cells.items() if cell is not None})
    return Problem(replace(instance, vehicles=kinds), replace(problem.scenario, planned_charging=dice.chance(0.3)))


def with_orders(problem, seed, features):
    """The same with these of ORDER_FEATURES."""
    dice, instance, scenario = _Dice(seed + 2000), problem.instance, problem.scenario
    customers, sites, extra = instance.customers, len(instance.site_ids), {}
    count, start_h = len(customers.id), int(scenario.shift.start[:2])
    if "pickups" in features:
        extra["pickup_kg"] = dice.some(0.7, dice.numbers(count, 100, 1100), np.nan)
        extra["pickup_pallets"] = dice.some(0.3, np.round(dice.numbers(count, 0, 3)), np.nan)
        customers = customers._replace(demand_kg=dice.some(0.7, customers.demand_kg, 0.0))
        scenario = replace(scenario, pickups_last=dice.chance(0.4))
    if "windows" in features:
        ends = (start_h + np.cumsum([dice.numbers(count, 0.2, 1.6) for _ in range(4)], axis=0)).T.tolist()
        gaps = [((a % 24, b % 24), (c % 24, d % 24))[: dice.randint(0, 2)] for a, b, c, d in ends]
        customers = customers._replace(closed_h=tuple(gaps))
    if "lateness" in features:
        extra["late_cost_per_h"] = dice.some(0.7, dice.numbers(count, 0, 150), np.nan)
        soft = ~np.isnan(extra["late_cost_per_h"]) & np.isinf(customers.earliest_h)
        closes_h = (start_h + dice.numbers(count, 0.2, 1.5)) % 24
        customers = customers._replace(latest_h=np.where(soft, closes_h, customers.latest_h))
        scenario = replace(scenario, costs=replace(scenario.costs, late_per_h=dice.maybe(0.3, 40.0)))
    if "carriers" in features:
        extra["skip_cost"] = dice.some(0.7, dice.numbers(count, 20, 450), np.nan)
        scenario = replace(scenario, costs=replace(scenario.costs, skip_per_order=dice.maybe(0.3, 300.0)))
    if "zones" in features:
        ids, kinds = ("Centre", "Old town"), list(instance.vehicles or ())
        opens_h = dice.some(0.7, (start_h + dice.numbers(2, -1, 1)) % 24, -np.inf)
        zones = Zones(
            ids,
            dice.some(0.7, dice.numbers(2, 20, 250), np.inf),
            opens_h,
            np.where(np.isfinite(opens_h), (start_h + dice.numbers(2, 1.5, 5)) % 24, np.inf),
            tuple((dice.choice(kinds),) if kinds and dice.chance(0.7) else () for _ in ids),
        )

        def inside(table, share):
            return table and table._replace(zone=tuple(tuple(z for z in ids if dice.chance(share)) for _ in table.id))

        customers, apart = inside(customers, 0.35), ~np.eye(sites, dtype=bool)
        touched = dice.some(0.08, [dice.randint(1, 3) for _ in range(sites**2)], 0).reshape(1, sites, sites) * apart
        toll = dice.some(0.3, dice.numbers(sites**2, 0, 60), 0.0).reshape(sites, sites) * apart
        instance = replace(
            instance,
            depots=inside(instance.depots, 0.08),
            chargers=inside(instance.chargers, 0.2),
            zones=zones,
            tolls=dice.maybe(0.5, Tolls(toll, dice.maybe(0.6, touched.astype(np.uint64)))),
        )
    return Problem(replace(instance, customers=customers._replace(extra=extra_of(extra))), scenario)


def _random_kinds(dice, depot_ids):
    rows = {
        "van": {"payload_kg": 1200.0, "battery_kwh": 32.0, "kwh_per_km": 0.3, "kwh_per_km_full": 0.42},
        "lorry": {"kwh_per_km": 0.8, "battery_kwh": 75.0, "charge_kw": 100.0},
        "light": {"preset": "light_truck", "battery_kwh": 55.0},
        "diesel": {"payload_kg": 2000.0, "max_load_share": 0.9, "litres_per_km": 0.14, "litres_per_km_full": 0.2},
    }
    kinds = {name: rows[name] for name in dice.sample(list(rows), dice.choice([0, 1, 2, 2, 2]))}
    for row in kinds.values():
        cells = {
            "count": dice.maybe(0.4, dice.randint(1, 2) if len(kinds) > 1 else 3),
            "depot": dice.maybe(0.2 * (len(kinds) - 1), dice.choice(depot_ids)),
            "pallets": dice.maybe(0.5, float(dice.randint(3, 6))),
            "fixed_cost": dice.maybe(0.7, float(dice.randint(80, 400))),
            "cost_per_km": dice.maybe(0.5, round(dice.uniform(0.1, 1), 2)),
        }
        row.update({column: cell for column, cell in cells.items() if cell is not None})
    return kinds or None


def _random_speeds(dice, start_h):
    starts = np.cumsum([start_h, *dice.numbers(dice.randint(0, 3), 0.5, 2)])
    return Speeds(starts, np.array([dice.numbers(6, 0.7, 1.2) * [80, 65, 50, 42, 36, 30] for _ in starts]))


def _random_roads(dice, lon, lat):
    """Two segments an arc. The two directions differ."""
    sites = len(lon)
    km = 1.3 * 6371 * great_circle_rad(lon[:, None], lat[:, None], lon, lat)[~np.eye(sites, dtype=bool)]
    counts = 2 * ~np.eye(sites, dtype=bool).ravel()
    segment_km = np.repeat(km, 2) * dice.numbers(2 * len(km), 0.45, 0.55)
    road_class = np.array([dice.randrange(1, 4) for _ in segment_km])
    return listed_arcs(sites, np.cumsum([0, *counts]), segment_km, road_class)


def random_plan(problem, seed):
    """Visits of every kind that the problem has a place for, with no regard for any limit."""
    dice, twin = _Dice(seed), Twin(problem)
    left, routes = dice.sample(problem.customer_ids, len(problem.customer_ids)), []
    if dice.chance(0.1):
        left = left[1:] if dice.chance(0.5) else [*left, left[0]]
    while left:
        size, depot = dice.randint(1, 4), dice.choice(problem.depot_ids)
        truck, visits = dice.choice(list(twin.trucks.values())), []
        for name in left[:size]:
            kwh = 0.0 if truck.burns_fuel else round(dice.uniform(0.02, 0.3) * truck.vehicle.battery_kwh, 3)
            if visits and dice.chance(0.3):
                visits.append(Visit("", "reload", dice.maybe(0.7, kwh) if twin.depots[depot].charge_kw else None))
            extras = [Visit(name)]
            if twin.chargers and kwh and dice.chance(0.3):
                extras.append(Visit(dice.choice(list(twin.chargers)), "charge", kwh))
            visits += dice.sample(extras, len(extras))
            if dice.chance(0.25):
                visits.insert(dice.randint(max(1, len(visits) - 2), len(visits)), Visit(kind="break"))
        if seed % 4 == 0:  # a break on arrival
            visits.insert(visits.index(Visit(name)), Visit(name, "break"))
        start_h = dice.maybe(0.5, twin.start_h + math.floor(dice.uniform(-1, 12)) / 4)
        kind = truck.id if problem.instance.vehicles else None
        routes.append(Route(depot, vehicle=kind, start_h=start_h, visits=visits))
        left = left[size:]
    return Plan(routes)
