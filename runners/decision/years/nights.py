"""The plugs and the connection that a plan needs at each depot, where more of both may be bought."""

import math
from dataclasses import dataclass, replace

from runners.decision.years.outlook import Outlook, cell
from tdglrp import Evaluation, Problem, depot_loads
from tdglrp.model import DepotLoad, days_of, with_kw_bought


@dataclass(frozen=True)
class Nights:
    plugs: int
    kw: float
    extra_cost: float  # on the mean day, over what the plan's cost holds
    extra_carbon_kg: float
    hours: list[float]  # from 0 to 24
    load_kw: list[float]  # between those, on the day with the most energy


def nights_of(outlook: Outlook, problem: Problem, priced: Evaluation) -> dict[str, Nights] | None:
    """By depot, or None if some depot's plugs or power do not do and cannot be bought."""
    days: dict[str, list[DepotLoad]] = {}
    for load in depot_loads(problem, priced):
        days.setdefault(load.depot, []).append(load)
    planned = {depot: _scheduled(outlook, loads) for depot, loads in days.items()}
    return {depot: nights for depot, nights in planned.items() if nights} if all(planned.values()) else None


def _scheduled(outlook: Outlook, as_priced: list[DepotLoad]) -> Nights | None:
    prices, depots, row = outlook.problem.scenario, outlook.problem.instance.depots, as_priced[0].row
    shares, loads = {day.name: day.share for day in days_of(outlook.problem)}, as_priced
    has_kw = cell(depots, "grid_kw", row, math.inf if prices.grid_cost_per_kw is None else 0.0)
    if prices.grid_cost_per_kw is not None:
        loads = [replace(load, grid_kw=has_kw) for load in loads]
        loads = with_kw_bought(loads, shares, outlook.per_day(prices.grid_cost_per_kw))
    plugs, peak_kw = max(load.plugs for load in loads), max(load.peak_kw for load in loads)
    too_few_plugs = prices.plug_cost is None and plugs > cell(depots, "plugs", row, math.inf)
    if too_few_plugs or any(load.unfilled_kwh > 1e-4 for load in loads):
        return None
    extra_cost, extra_carbon_kg = (
        sum(shares[load.day] * getattr(load, name) for load in loads)
        - sum(shares[load.day] * getattr(load, name) for load in as_priced if load.planned)
        for name in ("extra_cost", "extra_carbon_kg")
    )
    kw, fullest = math.ceil(round(10 * peak_kw, 4)) / 10, max((load.load_kw for load in loads), key=sum)
    hours = [quarter / 4 for quarter in range(len(fullest) + 1)]
    kw = min(kw, has_kw) if peak_kw < has_kw + 1e-6 else kw
    return Nights(plugs, kw, extra_cost, extra_carbon_kg, hours, fullest)
