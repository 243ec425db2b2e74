"""A customer may admit only some kinds of truck, or lie in a zone that bans some all day."""

from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.columns import CUSTOMER, optional
from tdglrp.model.rules.rule import WRONG_TRUCK, Faults, Record, Rule
from tdglrp.model.rules.zones import bans_of
from tdglrp.model.vehicles import VehicleType

ALLOWED = "allowed #s, #s allowed, allowed # types, # types, # type, #, 车型, 允许车型"
EXCLUDED = "excluded #s, excluded #, excluded # types, #s excluded, exclude #s, forbidden #s, banned #s, #s not allowed"


def _of_vehicles(headers: str) -> str:
    return ",".join(headers.replace("#", word) for word in ("vehicle", "truck"))


def _admits(case: Case, kind: VehicleType) -> np.ndarray:
    listed, first = case.instance.customers.vehicles, len(case.instance.depots.id)
    admits = case.by_site(True, customers=listed and [not kinds or kind.id in kinds for kinds in listed])
    admits[[first + row for row, spans in bans_of(case, kind).items() if (-np.inf, np.inf) in spans]] = False
    return admits


def _check(day: Record, visit: Record, site: Record, truck: Record) -> float:
    return 0.0 if site.admits else WRONG_TRUCK


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    return f"takes a '{route.vehicle}' to {route.names(~route.stops['admits'])}, where that kind may not go"


def _barred_orders(reach: Any) -> Faults:
    has_trucks = bool(reach.truck.most and len(reach.depots))
    return {
        "No allowed truck is left for {}: see the vehicles' count and depot, and any zone.": ~(
            reach.orders["admits"] & has_trucks
        )
    }


ACCESS = Rule(
    "access",
    reads=(
        optional("vehicles", "names", _of_vehicles(ALLOWED), of=CUSTOMER),  # none named admits all
        optional(
            "excluded_vehicles", "names", _of_vehicles(EXCLUDED) + ",not allowed,禁用车型", of=CUSTOMER, rare=True
        ),
    ),
    load=_check,
    explain=_explain,
    sites=lambda case, kind: {"admits": _admits(case, kind)},
    features=lambda case: {"customers' vehicles": not all(_admits(case, kind).all() for kind in case.kinds)},
    rules_out=_barred_orders,
)
