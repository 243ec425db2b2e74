"""Choose a path through the years, over the plans that have been routed: a mixed integer program.

Each variable carries the lines of the cash flow that one unit of it causes. Their present value is its cost.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from highspy import Highs, HighsModelStatus, HighsVarType

from runners.decision.comparison import DepotSet
from runners.decision.years.cash import Line, Year, holding, one_off
from runners.decision.years.operations import Nights, Operation
from runners.decision.years.outlook import Outlook, cell
from tdglrp.model import VehicleType

PREFER_NO_CHANGE = 1e-3  # of money, for each thing that is bought, opened or closed

Variable = Any  # of HiGHS
Need = Callable[[Operation], float]


class Change(NamedTuple):
    year: int
    verb: str  # open, close, buy, sell, build, plugs or kW
    name: str


class FirstChoice(NamedTuple):
    depots: DepotSet
    trades: list[tuple[Change, float]]  # the trucks bought and sold


@dataclass
class Path:
    """Its lists are by year."""

    operations: list[Operation]
    depots: list[DepotSet]
    trucks: list[dict[str, int]]  # held
    carbon_kg: list[tuple[float, float]]  # a day: scopes 1 and 2
    changes: dict[Change, float]
    lines: list[Line]
    present_value: float

    @property
    def first_choice(self) -> FirstChoice:
        trades = (pair for pair in self.changes.items() if pair[0][:2] in ((1, "buy"), (1, "sell")))
        return FirstChoice(self.depots[0], sorted(trades))


class PathProgram:
    """With `as_today`, the depots stay, and no fewer trucks of a kind are held than are owned."""

    def __init__(self, outlook: Outlook, operations: Mapping[int, Sequence[Operation]], as_today: bool = False) -> None:
        self._outlook, self._as_today, self._highs = outlook, as_today, Highs()
        self._highs.silent()
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._require, self._sum = self._highs.addConstr, self._highs.qsum
        self._lines: list[list[Line]] = []  # by variable
        self._causes = defaultdict[Change, list[Variable]](list)
        self._runs: dict[int, dict[Operation, Variable]] = {}
        self._open: dict[tuple[int, str], Variable] = {}
        self._held = defaultdict[tuple[int, str], list[Variable]](list)
        for year in outlook.years:
            self._runs[year] = {each: self._variable(Year(outlook, year).running(each), 1) for each in operations[year]}
            self._require(self._sum(self._runs[year].values()) == 1)
        for row, name in enumerate(outlook.problem.depot_ids):
            self._add_depot(row, name)
            self._add_connection(row, name)
        for truck in (truck for truck in outlook.problem.vehicle_types if truck.kind.price is not None):
            self._add_kind(truck)
        chargers = outlook.problem.instance.chargers
        for row, name in enumerate(chargers.id if chargers else ()):
            self._add_charger(name, cell(chargers, "build_cost", row))

    def within_carbon_caps(self) -> Self:
        depots = self._outlook.problem.instance.depots
        for year in self._outlook.years:
            of_depots = self._sum(kg * self._open[year, n] for n, kg in zip(depots.id, depots.carbon_kg, strict=True))
            of_grid = of_depots + self._needed(year, lambda each: each.grid_carbon_kg)
            of_fuel, stated = self._needed(year, lambda each: each.fuel_carbon_kg), self._outlook.stated
            self._require(of_fuel + stated("grid_carbon", year) * of_grid <= stated("carbon_cap_kg", year))
        return self

    def starting_like(self, path: Path) -> Self:
        """With the first year's depots, and at least its purchases and sales."""
        for name in self._outlook.problem.depot_ids:
            self._require(self._open[1, name] == int(name in path.depots[0]))
        for change, count in path.changes.items():
            if change.year == 1:
                self._require(self._sum(self._causes[change]) >= count)
        return self

    def ending_unlike(self, path: Path) -> Self:
        """With routes from other depots in the last year."""
        self._require(
            self._needed(self._outlook.years[-1], lambda each: each.depots == path.operations[-1].depots) <= 0
        )
        return self

    def solve(self) -> Path | None:
        outlook, problem, highs = self._outlook, self._outlook.problem, self._highs
        highs.run()
        if (status := highs.getModelStatus()) == HighsModelStatus.kInfeasible:
            return None
        if status != HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS failed: {status.name}")
        values = [round(value, 5) for value in highs.allVariableValues()]

        def total(*variables: Variable) -> float:
            return sum(values[variable.index] for variable in variables)

        quantities = defaultdict[Line, float](float)
        for value, its_lines in zip(values, self._lines, strict=True):
            for line in its_lines if value else ():
                quantities[line._replace(quantity=0)] += value * line.quantity
        lines = [line._replace(quantity=count) for line, count in quantities.items() if count and line.price.value]
        lines.sort(key=lambda line: (line.year, line.time))
        changes = {change: count for change, causes in self._causes.items() if (count := total(*causes))}
        path = Path([], [], [], [], changes, lines, sum(line.present_value(outlook.discount_rate) for line in lines))
        for year, runs in self._runs.items():
            path.operations.append(chosen := next(each for each, run in runs.items() if total(run)))
            rows = [row for row, name in enumerate(problem.depot_ids) if total(self._open[year, name])]
            path.depots.append(tuple(problem.depot_ids[row] for row in rows))
            hired = {truck.id: max(chosen.trucks[truck.id], truck.kind.owned) for truck in problem.vehicle_types}
            bought = {kind: round(total(*held)) for (its, kind), held in self._held.items() if its == year}
            path.trucks.append(hired | bought)
            grid_kg = chosen.grid_carbon_kg + float(problem.instance.depots.carbon_kg[rows].sum())
            path.carbon_kg.append((chosen.fuel_carbon_kg, outlook.stated("grid_carbon", year) * grid_kg))
        return path

    def _variable(self, lines: Iterable[Line], most: float, *changes: Change, whole: bool = True) -> Variable:
        self._lines.append(list(lines))
        cost = sum(line.present_value(self._outlook.discount_rate) for line in self._lines[-1])
        kind = HighsVarType.kInteger if whole else HighsVarType.kContinuous
        variable = self._highs.addVariable(0, most, cost + PREFER_NO_CHANGE * len(changes), kind)
        for change in changes:
            self._causes[change].append(variable)
        return variable

    def _needed(self, year: int, need: Need) -> Any:
        """By the operation that is chosen. HiGHS refuses a coefficient that is only what rounding has left."""
        needs = ((round(float(need(each)), 6), run) for each, run in self._runs[year].items())
        return self._sum(amount * run for amount, run in needs if amount)

    def _add_depot(self, row: int, name: str) -> None:
        outlook, depots, is_todays = self._outlook, self._outlook.problem.instance.depots, name in self._outlook.today
        depot = outlook.problem.depots[row]
        least, most = (is_todays, is_todays) if self._as_today else (depot.must_open, depot.may_open)
        may_move_in = not is_todays or cell(depots, "open_cost", row, -1) >= 0  # moving back is not free unless said so

        def step(year: int, verb: str, allowed: bool) -> Variable:
            price = cell(depots, f"{verb}_cost", row)
            line = one_off(year, f"{verb.capitalize()} {name}", f"Depot {name}: {verb} cost", price)
            return self._variable([line], allowed, Change(year, verb, name))

        states: list[Variable] = [int(is_todays)]
        for year in outlook.years:
            self._open[year, name] = now = self._variable([Year(outlook, year).depot_carbon(row)], most)
            self._require(now >= int(least))
            self._require(now >= self._needed(year, lambda each: name in each.depots))
            self._require(now - states[-1] == step(year, "open", may_move_in) - step(year, "close", True))
            states.append(now)
            rented = self._variable([Year(outlook, year).rent(row)], 1)
            for state in states if year <= outlook.lease_ends(name) else [now]:
                self._require(rented >= state)

    def _add_connection(self, row: int, name: str) -> None:
        depots, prices = self._outlook.problem.instance.depots, self._outlook.problem.scenario
        if prices.plug_cost is not None:
            line, has = (f"Add plugs at {name}", "Price of a plug", prices.plug_cost), cell(depots, "plugs", row)
            self._add_stock("plugs", name, line, lambda each: each.nights.get(name, Nights()).plugs - has)
        if prices.grid_cost_per_kw is not None:
            line = f"Add kW at {name}", "Price of a kW of connection", prices.grid_cost_per_kw
            has = cell(depots, "grid_kw", row)
            self._add_stock("kW", name, line, lambda each: each.nights.get(name, Nights()).kw - has)

    def _add_charger(self, name: str, price: float) -> None:
        if price:
            line = f"Build {name}", f"Charger {name}: building", price
            self._add_stock("build", name, line, lambda each: name in each.candidate.priced.open_chargers)

    def _add_stock(self, verb: str, name: str, line: tuple[str, str, float], lacking: Need) -> None:
        """What is bought once, and then stays."""
        added = []
        for year in self._outlook.years:
            added.append(self._variable([one_off(year, *line)], math.inf, Change(year, verb, name), whole=verb != "kW"))
            self._require(self._sum(added) >= self._needed(year, lacking))

    def _add_kind(self, truck: VehicleType) -> None:
        """A variable for each span of years that a truck may be held. Owned ones may go at once, after no year."""
        outlook, kind, life, years = self._outlook, truck.kind, truck.kind.life_years or 1, self._outlook.years

        def span(first: int, last: int, *, owned: bool) -> Variable:
            changes = [] if owned else [Change(first, "buy", truck.id)]
            changes += [Change(last + 1, "sell", truck.id)] if last < years[-1] else []
            variable = self._variable(holding(outlook, truck, first, last, owned=owned), math.inf, *changes)
            for year in range(first, last + 1):
                self._held[year, truck.id].append(variable)
            return variable

        lasts = [0, *(last for last in years if kind.age_years + last <= life)]
        self._require(self._sum(span(1, last, owned=True) for last in lasts) == kind.owned)
        least = kind.owned if self._as_today else 0
        for year in years:
            for last in (last for last in years if year <= last < year + life):
                span(year, last, owned=False)
            held = self._sum(self._held[year, truck.id])
            self._require(held >= self._needed(year, lambda each: max(each.trucks[truck.id], least)))
            self._require(held <= max(kind.owned, math.inf if kind.count is None else kind.count))
