"""With `pickups_last`, a trip collects only once it has delivered everything, as one that loads from the rear must."""

from typing import Any

from tdglrp.model.case import Case
from tdglrp.model.rules.rule import WRONG_TRUCK, Record, Rule
from tdglrp.model.vehicles import VehicleType


def _terms(case: Case, kind: VehicleType) -> dict[str, bool]:
    fixed = case.instance.benchmark
    return {"pickups_last": case.scenario.pickups_last, "must_deliver": bool(fixed and fixed.backhauls)}


def _check(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    if not truck.pickups_last:
        return 0.0
    delivers, had_collected = site.demand_kg + site.pallets > 0.0, day.has_collected
    day.has_collected = 0.0 if visit.starts_trip else had_collected + site.pickup_kg + site.pickup_pallets
    if delivers:
        return WRONG_TRUCK * (had_collected > 0.0)
    return WRONG_TRUCK * (truck.must_deliver and route.position == 1)


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    if site.demand_kg + site.pallets:
        return f"delivers to {route.site} after it has collected"
    return "collects before it has delivered anything"


BACKHAULS = Rule("pickups_last", load=_check, explain=_explain, state=("has_collected",), truck=_terms)
