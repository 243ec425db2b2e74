"""A driver is paid for the hours at the wheel, and for the duty from leaving to the last return, which is limited."""

import math
from typing import Any

from tdglrp.model.case import Case
from tdglrp.model.rules.rule import SLACK, CostPart, Faults, Record, Rule, over
from tdglrp.model.vehicles import VehicleType


def _terms(case: Case, kind: VehicleType) -> dict[str, float]:
    costs, most_h = case.scenario.costs, case.scenario.shift.max_duty_h
    return {"per_h": costs.driving_per_h, "duty_per_h": costs.duty_per_h, "max_duty_h": most_h or math.inf}


def _features(case: Case) -> dict[str, Any]:
    return {"shift.max_duty_h": case.scenario.shift.max_duty_h, "costs.duty_per_h": case.scenario.costs.duty_per_h}


def _end(day: Record, visit: Record, site: Record, truck: Record) -> float:
    if not visit.is_end:
        return 0.0
    day.duty_h = day.clock_h - day.start_h + day.warp_h
    return over(day.duty_h, truck.max_duty_h)


def _price(day: Record, truck: Record) -> None:
    day.duty_cost, day.driving_cost = truck.duty_per_h * day.duty_h, truck.per_h * day.driving_h


def _explain(day: Record, visit: Record, site: Record, truck: Record) -> str:
    return f"is out for {day.duty_h:.2f} h, and shift.max_duty_h is {truck.max_duty_h:g}"


def _long_days(reach: Any) -> Faults:
    if reach.truck.max_duty_h == math.inf:
        return {}
    duty_h = reach.out_h + reach.orders["service_h"] + reach.home_h
    return {"No truck can serve {} within shift.max_duty_h.": duty_h > reach.truck.max_duty_h + SLACK}


DUTY = Rule(
    "duty",
    step=_end,
    price=_price,
    explain=_explain,
    penalised_as="late_h",
    state=("duty_h",),
    costs={"duty_cost": CostPart("Wages"), "driving_cost": CostPart("Driving")},
    truck=_terms,
    features=_features,
    rules_out=_long_days,
)
