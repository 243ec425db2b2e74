"""What the printed plan and the plan's files both make of a stored run. None of it needs the evaluator."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from runners.store import ResultFolder
from tdglrp import Plan
from tdglrp.settings import Scenario


def plan_file(row: Mapping[str, Any]) -> str:
    """The setting `solver.plan` of a run that priced a user's plan."""
    solver = json.loads(row["config"])["solver"]
    return solver["plan"] if solver["name"] == "given" else ""


def named_plan(folder: ResultFolder, row: Mapping[str, Any]) -> Plan:
    """A run's plan. Its routes are numbered, unless the user has given each of a day's trucks a name of its own."""
    routes = folder.plan(row["run_id"]).routes
    names = [route.name for route in routes]
    if plan_file(row) and not any(names):  # format 1 stored no names with a result
        names = [route.name for route in folder.input_plan(plan_file(row)).routes if route.customers]
    named = [replace(r, name=name or str(n)) for n, (r, name) in enumerate(zip(routes, names, strict=False), 1)]
    if len({(route.day, route.name) for route in named}) == len(routes):
        return Plan(tuple(named))
    return Plan(tuple(replace(route, name=str(number)) for number, route in enumerate(routes, 1)))


def charging_costs(scenario: Scenario, cost: float, energy_kwh: float, fast_kwh: float) -> dict[str, float]:
    """`charging_cost` in its two parts."""
    night = min(scenario.costs.night_charge_per_kwh * max(energy_kwh - fast_kwh, 0.0), cost) if fast_kwh else cost
    return {"Night energy": night, "Fast charging": cost - night}


def gap_percent(cost: float, bound: float) -> float:
    """Rounded up, for it is a guarantee."""
    return math.ceil(round(max(cost / bound - 1, 0) * 10_000, 6)) / 100
