"""One way to run a year: a routed plan, and the trucks, plugs and connection that it needs."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

from runners.decision.comparison import DepotSet
from runners.decision.fleet import in_use
from runners.decision.pool import Candidate
from runners.decision.years.outlook import Outlook, cell
from tdglrp import depot_loads
from tdglrp.model import days_of, with_kw_bought


@dataclass(frozen=True)
class Nights:
    """At one depot."""

    plugs: int = 0
    kw: float = 0.0
    extra_cost: float = 0.0  # on the mean day, over what the plan's cost holds
    extra_carbon_kg: float = 0.0
    hours: tuple[float, ...] = ()  # from 0 to 24
    load_kw: tuple[float, ...] = ()  # between those, on the day with the most energy


@dataclass(frozen=True, eq=False)
class Operation:
    """Amounts are per day, at today's prices."""

    candidate: Candidate
    depots: DepotSet
    trucks: Counter[str]
    nights: dict[str, Nights]

    @property
    def fuel_carbon_kg(self) -> float:
        return self.candidate.priced.fuel_l * self.candidate.problem.scenario.costs.fuel_carbon_kg_per_l

    @property
    def grid_carbon_kg(self) -> float:
        by_night = sum(nights.extra_carbon_kg for nights in self.nights.values())
        return max(self.candidate.priced.transport_carbon_kg - self.fuel_carbon_kg + by_night, 0.0)


def operation_of(outlook: Outlook, candidate: Candidate) -> Operation | None:
    """None if some depot's plugs or power do not do, and cannot be bought."""
    loads, by_depot = depot_loads(candidate.problem, candidate.priced), {}
    for depot in dict.fromkeys(load.depot for load in loads):
        if not (nights := _scheduled(outlook, [load for load in loads if load.depot == depot])):
            return None
        by_depot[depot] = nights
    return Operation(candidate, candidate.priced.open_depots, in_use(candidate.problem, candidate.plan), by_depot)


def _scheduled(outlook: Outlook, as_priced: list[Any]) -> Nights | None:
    """One depot's loads on all days, with the connection that pays."""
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
    hours = tuple(quarter / 4 for quarter in range(len(fullest) + 1))
    kw = min(kw, has_kw) if peak_kw < has_kw + 1e-6 else kw
    return Nights(plugs, kw, extra_cost, extra_carbon_kg, hours, tuple(fullest))
