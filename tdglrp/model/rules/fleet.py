"""A truck costs money for each day on which it drives, for each km, and for each day on which it is held.

It sleeps at its depot. So the trucks held of a kind are the sum, over the depots, of the most routes on any one day.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.rules.rule import SLACK, WRONG_TRUCK, CostPart, Record, Rule, Usage
from tdglrp.model.vehicles import VehicleType
from tdglrp.settings.limits import TOLERANCE

ANY_DEPOT = -1


def _terms(case: Case, kind: VehicleType) -> dict[str, Any]:
    row = kind.kind
    return {
        "per_route": row.fixed_cost,
        "per_km": row.cost_per_km,
        "standing_cost": row.standing_cost,
        "owned": np.int64(row.owned),
        "most": np.int64(case.most_of(kind)),
        "depot": np.int64(ANY_DEPOT if row.depot is None else case.instance.depots.id.index(row.depot)),
    }


def _features(case: Case) -> dict[str, Any]:
    rows = [kind.kind for kind in case.kinds]
    return {
        "several kinds of vehicles": len(rows) > 1,
        "cost_per_km": any(row.cost_per_km != (not case.instance.timed) for row in rows),
        "vehicles tied to a depot": any(row.depot for row in rows),
        "standing_cost": any(row.standing_cost for row in rows),
        "trucks held for other days": case.held,
    }


def _leave(day: Record, visit: Record, site: Record, truck: Record) -> float:
    return WRONG_TRUCK if visit.is_start and truck.depot != ANY_DEPOT and truck.depot != visit.site else 0.0


def _price(day: Record, truck: Record) -> None:
    day.vehicle_cost, day.distance_cost = truck.per_route * day.routes, truck.per_km * day.distance_km


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"is a '{route.vehicle}' from {route.site}, but that kind is at {route.ids[truck.depot]}"


def _hold(usage: Usage) -> Iterator[str]:
    case, fleet, held = usage.case, Counter(usage.case.held), dict[str, int]()
    for day in usage.days:
        fleet |= Counter((route.vehicle or case.kinds[0].id, route.depot) for route in day.routes)
        if len(day.routes) > (most := case.scenario.max_vehicles or math.inf):
            yield f"{day.prefix}The plan has {len(day.routes)} routes, and max_vehicles is {most}"
    for kind in case.kinds:
        needed = {depot: trucks for (name, depot), trucks in fleet.items() if name == kind.id}
        trucks, where = sum(needed.values()), ", ".join(f"{trucks} at {depot}" for depot, trucks in needed.items())
        held[kind.id] = max(trucks, kind.kind.owned)
        if kind.kind.count is not None and trucks > kind.kind.count:
            yield f"The plan needs {trucks} trucks of '{kind.id}' ({where}), whose count is {kind.kind.count}"
    standing_cost = math.fsum(kind.kind.standing_cost * held[kind.id] for kind in case.kinds)
    usage.figures.update(
        trucks_held={name: trucks for name, trucks in held.items() if trucks}, standing_cost=standing_cost
    )


def _too_few(case: Case) -> str | None:
    demand_kg, scenario = case.instance.customers.demand_kg, case.scenario
    total_kg, load_kg = math.fsum(demand_kg), np.array([kind.max_load_kg for kind in case.kinds]) + TOLERANCE
    trips = max(math.ceil(total_kg / load_kg.max() - SLACK), int((demand_kg > load_kg.max() / 2).sum()))
    if (trucks := math.ceil(trips / scenario.max_trips)) > (scenario.max_vehicles or math.inf):
        return f"The demand needs a fleet of at least {trucks} trucks, and max_vehicles is {scenario.max_vehicles}."
    if total_kg > (fleet_kg := scenario.max_trips * load_kg @ [*map(case.most_of, case.kinds)]) + SLACK:
        return f"The demand of {total_kg:,.10g} kg exceeds what the whole fleet carries in a day, {fleet_kg:,.0f} kg."
    return None


FLEET = Rule(
    "fleet",
    load=_leave,
    price=_price,
    explain=_explain,
    costs={
        "standing_cost": CostPart("Trucks held", daily=False),
        "vehicle_cost": CostPart("Trucks in use"),
        "distance_cost": CostPart("Distance"),
    },
    truck=_terms,
    features=_features,
    shared=_hold,
    impossible=_too_few,
)
