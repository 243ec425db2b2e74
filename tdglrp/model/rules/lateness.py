"""Where lateness has a price, a service may start after the last window has closed."""

from collections.abc import Iterator

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.columns import ORDER, optional
from tdglrp.model.rules.rule import CostPart, Record, Rule, Usage

PENALTIES = "late cost, late penalty, lateness cost, lateness penalty"
LATE_COST = optional("late_cost_per_h", "money per hour", PENALTIES, of=ORDER)


def late_rates(case: Case) -> np.ndarray:
    """[customer]: NaN where the window must be kept."""
    return LATE_COST.cells(case.instance.customers, case.scenario.costs.late_per_h)


def _features(case: Case) -> dict[str, bool]:
    return {"lateness at a price": np.isfinite(late_rates(case) + case.instance.customers.latest_h).any()}


def pay_lateness(day: Record, visit: Record, site: Record, truck: Record) -> float:
    if site.late_per_h and visit.start_h > site.closes_h + truck.tolerance_h:
        day.late_cost += site.late_per_h * (visit.start_h - site.closes_h)
    return 0.0


def _list_late(usage: Usage) -> Iterator[str]:
    events = ((day.name, event) for day in usage.days for route in day.routes for event in route.events)
    usage.figures["late"] = tuple((day, event.site, event.late_h) for day, event in events if event.late_h)
    yield from ()


LATENESS = Rule(
    "lateness",
    reads=(LATE_COST,),
    step=pay_lateness,
    costs={"late_cost": CostPart("Lateness")},
    truck=lambda case, kind: {"pays_lateness": any(_features(case).values())},
    sites=lambda case, kind: {"late_per_h": case.by_site(customers=np.nan_to_num(late_rates(case)))},
    features=_features,
    shared=_list_late,
)
