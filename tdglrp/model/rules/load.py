"""What a truck carries fits it on every arc, by weight and by pallets.

It leaves with all that its trip delivers, and brings what it collects back to its depot.
"""

import math
from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.columns import ORDER, Column, optional
from tdglrp.model.rules.rule import Faults, Record, Rule, over
from tdglrp.settings.limits import MAX_AMOUNT, TOLERANCE

SIGNED: dict[str, Any] = {"of": ORDER, "least": -MAX_AMOUNT}  # the reader turns a negative amount into a pickup
DEMAND = Column(
    "demand_kg",
    "weight",
    "demand, weight, load, line weight, quantity kg, 需求, 需求量, 重量",
    guesses="order weight, gross weight, gross wt, total weight, total gross weight, delivery weight, shipment weight, "
    "wt, mass, gewicht, bruttogewicht, poids, peso, 毛重, 总重量, 货重, daily demand, bedarf, demande, demanda",
    with_unit="quantity, qty, amount, order quantity, order size, delivery, gross, ",
    **SIGNED,
)
QUANTITIES = "qty, units, pieces, cases, menge, 数量"
UNIT_WEIGHTS = (
    "unit weight, weight per unit, weight each, item weight, weight per item, piece weight, case weight, 单重"
)
PICKUPS = "pickup, pickups, pickup weight, collection weight, return weight, returns weight, 回收重量"
RETURNS = "collect, collection, return, returns, empties, leergut"
LINE_TYPES = "line type, order type, document type, movement type, type, direction, 类型"
PALLET_COUNTS = (
    "pallet, pallet count, number of pallets, no of pallets, pallet spaces, paletten, palettes, 托盘, 托盘数"
)
EMPTY_PALLETS = "pallets to collect, collect pallets, return pallets, empty pallets, empties pallets"
PICKUP = optional("pickup_kg", "weight", PICKUPS, of=ORDER, with_unit=RETURNS)
PALLET_COUNT = optional("pallets", "pallets", PALLET_COUNTS, blank=0.0, **SIGNED)
PICKUP_PALLETS = optional("pickup_pallets", "pallets", EMPTY_PALLETS, of=ORDER)


def _weigh(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    visit.load_kg = day.on_board_kg + day.collected_kg
    day.on_board_kg, day.collected_kg = day.on_board_kg - site.demand_kg, day.collected_kg + site.pickup_kg
    if not visit.starts_trip:
        return 0.0
    day.on_board_kg, gain_kg, most_gain_kg = 0.0, 0.0, 0.0
    for later in range(route.position + 1, visit.trip_end):
        stop = route.stops[route.timetable[later].site]
        day.on_board_kg += stop.demand_kg
        if truck.collects:
            gain_kg += stop.pickup_kg - stop.demand_kg
            most_gain_kg = max(most_gain_kg, gain_kg)
    visit.trip_kg, day.load_kg = day.on_board_kg + most_gain_kg, day.load_kg + day.on_board_kg
    visit.load_kg, day.collected_kg = day.on_board_kg if visit.is_start else day.collected_kg, 0.0
    return over(visit.trip_kg, truck.max_load_kg)


def _count_pallets(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    delivered = gain = most_gain = 0.0
    for later in range(route.position + 1, visit.trip_end if visit.starts_trip and truck.pallets < math.inf else 0):
        stop = route.stops[route.timetable[later].site]
        delivered, gain = delivered + stop.pallets, gain + stop.pickup_pallets - stop.pallets
        most_gain = max(most_gain, gain)
    visit.trip_pallets = delivered + most_gain
    return visit.trip_pallets / truck.pallets - 1.0 if over(visit.trip_pallets, truck.pallets) else 0.0


def _too_heavy(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"carries {visit.trip_kg:,.10g} kg{route.on_trip}, and a truck may carry {truck.max_load_kg:,.10g}"


def _too_many_pallets(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"carries {visit.trip_pallets:g} pallets{route.on_trip}, and has room for {truck.pallets:g}"


def _heavy_orders(reach: Any) -> Faults:
    most_kg = reach.truck.max_load_kg
    payload = f"a truck's payload of {most_kg:,.10g} kg" if reach.only_kind else "the payload of every allowed truck"
    return {
        f"The {what} of {{}} is heavier than {payload}.": reach.orders[f"{what}_kg"] > most_kg + TOLERANCE
        for what in ("demand", "pickup")
    }


def _orders_without_room(reach: Any) -> Faults:
    pallets = np.maximum(reach.orders["pallets"], reach.orders["pickup_pallets"])
    return {"No allowed truck has room for the pallets of {}.": pallets > reach.truck.pallets + TOLERANCE}


def _collects(case: Case) -> bool:
    return any(column.cells(case.instance.customers, 0.0).any() for column in (PICKUP, PICKUP_PALLETS))


def _has_pallets(case: Case) -> dict[str, bool]:
    return {
        "pallets": PALLET_COUNT.is_filled(case.instance.customers) and any(kind.kind.pallets for kind in case.kinds)
    }


PAYLOAD = Rule(
    "payload",
    reads=(
        DEMAND,
        Column("quantity", "number", QUANTITIES, required=False, factor_of="demand_kg", **SIGNED),
        Column("unit_weight_kg", "weight", UNIT_WEIGHTS, of=ORDER, required=False, factor_of="demand_kg"),
        PICKUP,
        optional("line_type", "label", LINE_TYPES, of=ORDER, rare=True),  # it may mark a line as a pickup
    ),
    load=_weigh,
    explain=_too_heavy,
    penalised_as="overload_kg",
    state=("on_board_kg", "collected_kg", "load_kg"),
    visit={"load_kg": float, "trip_kg": float},  # the second: the most on any arc of the trip that starts here
    truck=lambda case, kind: {"max_load_kg": kind.max_load_kg, "collects": _collects(case)},
    sites=lambda case, kind: {column.field: case.cells(column, 0.0) for column in (DEMAND, PICKUP)},
    features=lambda case: {"pickups": _collects(case)},
    rules_out=_heavy_orders,
)
PALLETS = Rule(
    "pallets",
    reads=(PALLET_COUNT, PICKUP_PALLETS),
    load=_count_pallets,
    explain=_too_many_pallets,
    visit={"trip_pallets": float},
    truck=lambda case, kind: {"pallets": kind.kind.pallets or math.inf},
    sites=lambda case, kind: {column.field: case.cells(column, 0.0) for column in (PALLET_COUNT, PICKUP_PALLETS)},
    features=_has_pallets,
    rules_out=_orders_without_room,
)
