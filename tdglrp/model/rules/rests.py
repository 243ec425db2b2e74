"""No stretch of duty without a rest is too long. A rest is a break, or a wait or a charge that lasts as long as one."""

import math
from typing import Any

from tdglrp.model.case import Case
from tdglrp.model.rules.rule import Record, Rule, helper, over
from tdglrp.model.vehicles import VehicleType
from tdglrp.settings.limits import TOLERANCE


def _terms(case: Case, kind: VehicleType) -> dict[str, float]:
    shift = case.scenario.shift
    return {"break_after_h": shift.break_after_h or math.inf, "break_h": shift.break_min / 60}


@helper
def _pause(day: Record, visit: Record, truck: Record, from_h: float, until_h: float) -> None:
    if until_h - from_h >= truck.break_h - TOLERANCE:
        visit.overdue_h += over(from_h - day.rested_h, truck.break_after_h)
        day.rested_h = until_h


def _arrive(day: Record, visit: Record, site: Record, truck: Record) -> float:
    visit.overdue_h = 0.0
    if visit.is_start:
        day.rested_h = day.clock_h
    if visit.breaks_before:
        _pause(day, visit, truck, day.clock_h, day.clock_h + visit.breaks_before * truck.break_h)
        day.clock_h = day.rested_h
    return 0.0


def _leave(day: Record, visit: Record, site: Record, truck: Record) -> float:
    if truck.break_after_h == math.inf and not visit.breaks:
        return 0.0
    if visit.is_customer:
        _pause(day, visit, truck, visit.arrival_h, visit.start_h)
        _pause(day, visit, truck, day.clock_h - visit.charging_h, day.clock_h)
    elif visit.is_charge:
        _pause(day, visit, truck, visit.arrival_h, day.clock_h)
    elif visit.is_end:
        _pause(day, visit, truck, day.clock_h, math.inf)
    if visit.breaks:
        _pause(day, visit, truck, day.clock_h, day.clock_h + visit.breaks * truck.break_h)
        day.clock_h = day.rested_h
    visit.rested_h, day.overdue_h = day.rested_h, day.overdue_h + visit.overdue_h
    return visit.overdue_h


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    most_h = truck.break_after_h
    return f"goes {visit.overdue_h + most_h:.2f} h without a rest, and shift.break_after_h is {most_h:g}"


RESTS = Rule(
    "break",
    arrive=_arrive,
    leave=_leave,
    explain=_explain,
    penalised_as="late_h",
    state=("rested_h", "overdue_h"),  # when the last rest ended, and by how much all came too late
    visit={"breaks_before": int, "breaks": int, "rested_h": float, "overdue_h": float},
    truck=_terms,
    features=lambda case: {"shift.break_after_h": case.scenario.shift.break_after_h},
)
