"""A customer may admit only some kinds of truck."""

from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.rules.rule import WRONG_TRUCK, Faults, Record, Rule
from tdglrp.model.vehicles import VehicleType


def _admits(case: Case, kind: VehicleType) -> np.ndarray:
    listed = case.instance.customers.vehicles
    return case.by_site(True, customers=listed and [not kinds or kind.id in kinds for kinds in listed])


def _check(day: Record, visit: Record, site: Record, truck: Record) -> float:
    return 0.0 if site.admits else WRONG_TRUCK


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"takes a '{route.vehicle}' to {route.names(~route.stops['admits'])}, where that kind may not go"


def _barred_orders(reach: Any) -> Faults:
    has_trucks = bool(reach.truck.most and len(reach.depots))
    return {
        "No allowed truck is left for {}: see the vehicles' count and depot.": ~(reach.orders["admits"] & has_trucks)
    }


ACCESS = Rule(
    "access",
    load=_check,
    explain=_explain,
    sites=lambda case, kind: {"admits": _admits(case, kind)},
    features=lambda case: {"customers' vehicles": not all(_admits(case, kind).all() for kind in case.kinds)},
    rules_out=_barred_orders,
)
