"""What a trip carries fits the truck, by weight and by pallets. A truck leaves with all that its trip delivers."""

import math
from typing import Any

from tdglrp.model.case import Case
from tdglrp.model.rules.rule import Faults, Record, Rule, holds, over
from tdglrp.settings.limits import TOLERANCE


def _weigh(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    visit.load_kg = day.on_board_kg
    day.on_board_kg -= site.demand_kg
    if not visit.starts_trip:
        return 0.0
    day.on_board_kg = 0.0
    for later in range(route.position + 1, visit.trip_end):
        day.on_board_kg += route.stops[route.timetable[later].site].demand_kg
    visit.trip_kg, day.load_kg = day.on_board_kg, day.load_kg + day.on_board_kg
    visit.load_kg = visit.trip_kg if visit.is_start else 0.0
    return over(visit.trip_kg, truck.max_load_kg)


def _count_pallets(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    visit.trip_pallets = 0.0
    for later in range(route.position + 1, visit.trip_end if visit.starts_trip and truck.pallets < math.inf else 0):
        visit.trip_pallets += route.stops[route.timetable[later].site].pallets
    return visit.trip_pallets / truck.pallets - 1.0 if over(visit.trip_pallets, truck.pallets) else 0.0


def _too_heavy(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"carries {visit.trip_kg:,.10g} kg{route.on_trip}, and a truck may carry {truck.max_load_kg:,.10g}"


def _too_bulky(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"carries {visit.trip_pallets:g} pallets{route.on_trip}, and has room for {truck.pallets:g}"


def _heavy_orders(reach: Any) -> Faults:
    most_kg = reach.truck.max_load_kg
    payload = f"a truck's payload of {most_kg:,.10g} kg" if reach.only_kind else "the payload of every allowed truck"
    return {f"The demand of {{}} is heavier than {payload}.": reach.orders["demand_kg"] > most_kg + TOLERANCE}


def _bulky_orders(reach: Any) -> Faults:
    return {
        "No allowed truck has room for the pallets of {}.": reach.orders["pallets"] > reach.truck.pallets + TOLERANCE
    }


def _has_pallets(case: Case) -> dict[str, bool]:
    return {"pallets": holds(case.instance.customers.pallets, 0.0) and any(kind.kind.pallets for kind in case.kinds)}


PAYLOAD = Rule(
    "payload",
    load=_weigh,
    explain=_too_heavy,
    penalised_as="overload_kg",
    state=("on_board_kg", "load_kg"),
    visit={"load_kg": float, "trip_kg": float},
    truck=lambda case, kind: {"max_load_kg": kind.max_load_kg},
    sites=lambda case, kind: {"demand_kg": case.by_site(customers=case.instance.customers.demand_kg)},
    rules_out=_heavy_orders,
)
PALLETS = Rule(
    "pallets",
    load=_count_pallets,
    explain=_too_bulky,
    visit={"trip_pallets": float},
    truck=lambda case, kind: {"pallets": kind.kind.pallets or math.inf},
    sites=lambda case, kind: {"pallets": case.by_site(customers=case.instance.customers.pallets)},
    features=_has_pallets,
    rules_out=_bulky_orders,
)
