"""The years ahead: their demand and prices, and the problem that a search solves for each."""

import math
from dataclasses import dataclass, replace
from typing import Any

from runners.decision.changes import with_cells, with_demand
from runners.decision.comparison import DepotSet
from runners.decision.trials import Search
from tdglrp import InputError, Problem
from tdglrp.model import VehicleType

FACTORS = ("demand", "fuel", "electricity", "wages", "grid_carbon")


def cell(table: Any, column: str, row: int, blank: float = 0.0) -> float:
    """Of an optional column."""
    values = getattr(table, column)
    return blank if values is None or math.isnan(values[row]) else float(values[row])


def free_to_grow(problem: Problem) -> Problem:
    """A list of today's trucks by registration is no limit on how many more of them may be bought or leased."""
    listed = (t for t in problem.vehicle_types if t.registrations and (t.kind.price or t.kind.standing_cost))
    cells = {(truck.id, "count"): None for truck in listed} | {cell[:2]: cell[2] for cell in problem.scenario.fleet}
    return Problem(problem.instance, replace(problem.scenario, fleet=with_cells((), cells)))


@dataclass(frozen=True)
class Outlook:
    """The last four fields multiply what the tables say, in every year."""

    problem: Problem
    today: DepotSet
    years: range  # from 1
    working_days: float
    discount_rate: float
    demand: float = 1.0
    fuel: float = 1.0
    electricity: float = 1.0
    grant: float = 1.0

    def __post_init__(self) -> None:
        if self.problem.instance.fixes_model:
            raise InputError("years cannot be used with a benchmark file, which has no prices and no calendar.")
        if not self.today:
            raise InputError("years needs today's depots as today=[ID,ID], or today's plan as solver.plan=FILE.")
        for name, kind in ((truck.id, truck.kind) for truck in self.problem.vehicle_types):
            if kind.price is None and (kind.grant or kind.residual or kind.life_years):
                raise InputError(f"The vehicle '{name}' has a grant, a residual or life_years, and so needs a price.")
            if kind.price is not None and kind.life_years is None:
                raise InputError(f"The vehicle '{name}' has a price, and so needs life_years.")
            if kind.price is not None and kind.grant + kind.residual > kind.price:
                raise InputError(f"The vehicle '{name}' has a grant and a residual that are together above its price.")

    def stated(self, column: str, year: int) -> float:
        """A value holds until a later row of the table of years gives another."""
        table, scenario = self.problem.instance.years, self.problem.scenario
        cap_kg = math.inf if scenario.carbon_cap_kg is None else scenario.carbon_cap_kg
        value = {"carbon_price": scenario.carbon_price, "carbon_cap_kg": cap_kg}.get(column, 1.0)
        for row, listed in enumerate(table.year if table else ()):
            value = cell(table, column, row, value) if listed <= year else value
        return value

    def cap_kg(self, year: int) -> float | None:
        return cap_kg if (cap_kg := self.stated("carbon_cap_kg", year)) < math.inf else None

    def demand_in(self, year: int) -> float:
        return round(self.demand * self.stated("demand", year), 9)

    def model_of(self, kind: str) -> str:
        """A kind's name for a new truck. Its id may be the registration of an old one."""
        cells = (self.problem.instance.vehicles or {}).get(kind, {})
        return f"{cells.get('type', 'truck')} like {kind}" if kind in cells.get("registrations", ()) else kind

    def lease_ends(self, depot: str) -> float:
        return cell(self.problem.instance.depots, "lease_ends", self.problem.depot_ids.index(depot))

    def first_like(self, year: int) -> int:
        """The first year with the same conditions, whose searches serve this one too."""

        def conditions(year: int) -> list[float]:
            values = [self.stated(column, year) for column in (*FACTORS, "carbon_price", "carbon_cap_kg")]
            return values + [year <= self.lease_ends(depot) for depot in self.today]

        return next(first for first in self.years if conditions(first) == conditions(year))

    def per_day(self, once: float, years: float | None = None) -> float:
        """The level payment on each working day that is worth this sum now, over the horizon or so many years."""
        rate, years = self.discount_rate, years or len(self.years)
        return once / self.working_days / ((1 - (1 + rate) ** -years) / rate if rate else years)

    @property
    def fixed_cost_is_pay(self) -> bool:
        """Where no hour is paid, a truck's fixed cost is its driver."""
        return not (self.problem.scenario.costs.duty_per_h or self.problem.scenario.costs.driving_per_h)

    def at_todays_prices(self, year: int) -> Problem:
        """The year's orders. Plans are priced on it, and the cash flow applies each year's factors."""
        problem, demand = self.problem, self.demand_in(year)
        instance = problem.instance if demand == 1 else with_demand(problem.instance, demand)
        for limit, price in (("plugs", problem.scenario.plug_cost), ("grid_kw", problem.scenario.grid_cost_per_kw)):
            if price is not None:  # then it is no limit, for more can be bought
                instance = replace(instance, depots=instance.depots._replace(**{limit: None}))  # type: ignore[arg-type]
        split = problem.scenario.split_orders or demand > 1
        return Problem(instance, replace(problem.scenario, split_orders=split, carbon_cap_kg=None))

    def search(self, year: int, *, keeps_owned: bool) -> Search:
        """The year at its own prices, with each one-off sum spread over the days, so that a search weighs it."""
        problem = self.at_todays_prices(year)
        instance, costs = problem.instance, problem.scenario.costs
        _, fuel, power, wages, grid = (self.stated(column, year) for column in FACTORS)
        fuel, power = self.fuel * fuel, self.electricity * power
        factors = {"fuel_per_l": fuel, "duty_per_h": wages, "driving_per_h": wages}
        factors |= dict.fromkeys(["night_charge_per_kwh", "fast_charge_per_kwh"], power)
        factors |= dict.fromkeys(["carbon_kg_per_kwh", "fast_carbon_kg_per_kwh"], grid)
        prices = {name: value * factor for name, factor in factors.items() if (value := getattr(costs, name))}
        rents = instance.depots.fixed_cost.copy()
        rents[:] = [self._rent(row, year) for row in range(len(rents))]
        depots = instance.depots._replace(fixed_cost=rents, carbon_kg=grid * instance.depots.carbon_kg)
        if tariff := instance.tariff:
            scaled = power * tariff.price_per_kwh, grid * tariff.carbon_kg_per_kwh
            tariff = tariff._replace(price_per_kwh=scaled[0], carbon_kg_per_kwh=scaled[1])
        if chargers := instance.chargers:
            per_kwh = power * chargers.price_per_kwh
            building = [self.per_day(cell(chargers, "build_cost", row)) for row in range(len(chargers.id))]
            chargers = chargers._replace(fixed_cost=chargers.fixed_cost + building, price_per_kwh=per_kwh)
        cells: dict[tuple[str, str], Any] = {}
        for truck in problem.vehicle_types if instance.vehicles else ():
            if truck.kind.price is not None:
                cells[truck.id, "standing_cost"] = truck.kind.standing_cost + self._capital_per_day(truck)
                cells[truck.id, "owned"] = truck.kind.owned * keeps_owned
            if self.fixed_cost_is_pay:
                cells[truck.id, "fixed_cost"] = wages * (truck.kind.fixed_cost or 0.0)
        if self.fixed_cost_is_pay:
            prices["vehicle_per_day"] = wages * costs.vehicle_per_day
        scenario = {
            "costs": replace(costs, **prices),
            "carbon_price": self.stated("carbon_price", year),
            "split_orders": problem.scenario.split_orders,
            "fleet": with_cells(problem.scenario.fleet, cells),
        }
        name = f"{instance.name} in year {year}, with electricity at {power:g}"
        return Search(scenario, replace(instance, name=name, depots=depots, tariff=tariff, chargers=chargers))

    def _rent(self, row: int, year: int) -> float:
        """What using the depot adds to the cost of a day."""
        depots = self.problem.instance.depots
        if (name := depots.id[row]) not in self.today:
            return depots.fixed_cost[row] + self.per_day(cell(depots, "open_cost", row))
        spared = depots.fixed_cost[row] - self.per_day(cell(depots, "close_cost", row))
        return 0.0 if year <= self.lease_ends(name) else max(spared, 0.0)

    def _capital_per_day(self, truck: VehicleType) -> float:
        kind, life = truck.kind, truck.kind.life_years or 1
        once = (kind.price or 0.0) - self.grant * kind.grant - kind.residual / (1 + self.discount_rate) ** life
        return max(self.per_day(once, life), 0.0)
