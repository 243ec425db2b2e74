"""Choose a path through the years, over the plans that have been routed: a mixed integer program.

Each variable carries the lines of the cash flow that one unit of it causes. Their present value is its cost.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from runners.decision.comparison import DepotSet
from runners.decision.years import cash
from runners.decision.years.cash import Line, Operation
from runners.decision.years.outlook import Outlook, cell
from runners.decision.years.program import Program
from tdglrp.model import VehicleType, forced_depots, free_depots

PREFER_NO_CHANGE = 1e-3  # of money, for each thing that is bought, opened or closed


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
    changes: dict[Change, float]
    lines: list[Line]
    present_value: float
    carbon_kg: list[tuple[float, float]] = field(default_factory=list)  # a day: scopes 1 and 2

    @property
    def first_choice(self) -> FirstChoice:
        trades = (pair for pair in self.changes.items() if pair[0][:2] in ((1, "buy"), (1, "sell")))
        return FirstChoice(self.depots[0], sorted(trades))


class PathProgram:
    """With `as_today`, the depots stay, and no fewer trucks of a kind are held than are owned."""

    def __init__(
        self, outlook: Outlook, operations: Mapping[int, Sequence[Operation]], *, as_today: bool = False
    ) -> None:
        self._outlook, self._as_today, self._program = outlook, as_today, Program()
        self._lines: dict[int, list[Line]] = {}
        self._causes = defaultdict[Change, list[int]](list)
        self._runs = {
            year: {self._variable(cash.running(outlook, year, each), 1): each for each in operations[year]}
            for year in outlook.years
        }
        self._open: dict[tuple[int, str], int] = {}
        self._held = defaultdict[tuple[int, str], list[int]](list)
        for year in outlook.years:
            self._program.require(dict.fromkeys(self._runs[year], 1), 1, 1)
        for row in range(len(outlook.problem.depot_ids)):
            self._add_depot(row)
            self._add_connection(row)
        for truck in (truck for truck in outlook.problem.vehicle_types if truck.kind.price is not None):
            self._add_kind(truck)
        chargers = outlook.problem.instance.chargers
        for row, name in enumerate(chargers.id if chargers else ()):
            if price := cell(chargers, "build_cost", row):
                needs = {each: name in each.candidate.priced.open_chargers for each in self._operations()}
                self._add_stock("build", name, (f"Build {name}", f"Charger {name}: building", price), 0, needs)

    def within_carbon_caps(self) -> "PathProgram":
        depots = self._outlook.problem.instance.depots
        for year, runs in self._runs.items():
            grid = self._outlook.stated("grid_carbon", year)
            kg = {run: each.fuel_carbon_kg + grid * each.grid_carbon_kg for run, each in runs.items()}
            kg |= {self._open[year, name]: grid * its for name, its in zip(depots.id, depots.carbon_kg, strict=True)}
            self._program.require(kg, most=self._outlook.stated("carbon_cap_kg", year))
        return self

    def starting_like(self, path: Path) -> "PathProgram":
        """With the first year's depots, and at least its purchases and sales."""
        for name in self._outlook.problem.depot_ids:
            self._program.require({self._open[1, name]: 1}, *[float(name in path.depots[0])] * 2)
        for change, count in path.changes.items():
            if change.year == 1:
                self._program.require(dict.fromkeys(self._causes[change], 1), least=count)
        return self

    def ending_unlike(self, path: Path) -> "PathProgram":
        """With routes from other depots in the last year."""
        last = self._runs[self._outlook.years[-1]]
        self._program.require(
            {run: 1 for run, each in last.items() if each.depots == path.operations[-1].depots}, most=0
        )
        return self

    def solve(self) -> Path | None:
        outlook, problem = self._outlook, self._outlook.problem
        if not all(self._runs.values()) or (values := self._program.solve()) is None:
            return None
        values = values.round(6)
        quantities = defaultdict[Line, float](float)
        for variable, lines in self._lines.items():
            for line in lines if values[variable] else ():
                quantities[line._replace(quantity=0)] += float(values[variable]) * line.quantity
        lines = [line._replace(quantity=count) for line, count in quantities.items() if count and line.price.value]
        lines.sort(key=lambda line: (line.year, line.time))
        counts = {change: float(values[causes].sum()) for change, causes in self._causes.items()}
        changes = {change: count for change, count in counts.items() if count}
        path = Path([], [], [], changes, lines, sum(line.present_value(outlook.discount_rate) for line in lines))
        for year, runs in self._runs.items():
            path.operations.append(chosen := next(each for run, each in runs.items() if values[run]))
            is_open = [bool(values[self._open[year, name]]) for name in problem.depot_ids]
            path.depots.append(tuple(name for name, its in zip(problem.depot_ids, is_open, strict=True) if its))
            hired = {
                t.id: max(chosen.trucks[t.id], t.kind.owned) for t in problem.vehicle_types if t.kind.price is None
            }
            held = Counter(hired | {kind: int(values[its].sum()) for (y, kind), its in self._held.items() if y == year})
            path.trucks.append({truck.id: held[truck.id] for truck in problem.vehicle_types})
            grid_kg = chosen.grid_carbon_kg + float(problem.instance.depots.carbon_kg[is_open].sum())
            path.carbon_kg.append((chosen.fuel_carbon_kg, outlook.stated("grid_carbon", year) * grid_kg))
        return path

    def _operations(self) -> Iterable[Operation]:
        return (each for runs in self._runs.values() for each in runs.values())

    def _variable(self, lines: Iterable[Line], most: float, *changes: Change, whole: bool = True) -> int:
        lines = list(lines)
        cost = sum(line.present_value(self._outlook.discount_rate) for line in lines)
        variable = self._program.variable(cost + PREFER_NO_CHANGE * len(changes), most, whole=whole)
        self._lines[variable] = lines
        for change in changes:
            self._causes[change].append(variable)
        return variable

    def _cover(self, year: int, supply: Iterable[int], needs: Mapping[Operation, float], has: float = 0) -> None:
        used = {run: -float(needs[each]) for run, each in self._runs[year].items() if needs[each]}
        self._program.require(dict.fromkeys(supply, 1.0) | used, least=-has)

    def _add_depot(self, row: int) -> None:
        outlook, require, depots = self._outlook, self._program.require, self._outlook.problem.instance.depots
        name, is_todays = depots.id[row], depots.id[row] in outlook.today
        least = is_todays if self._as_today else name in forced_depots(outlook.problem)
        most = least or (not self._as_today and name in free_depots(outlook.problem))
        require({(before := self._variable((), 1)): 1}, is_todays, is_todays)
        may_open = not is_todays or cell(depots, "open_cost", row, -1) >= 0  # moving back in is not free unless said so
        states, needs = [before], {each: name in each.depots for each in self._operations()}
        for year in outlook.years:
            self._open[year, name] = now = self._variable([cash.depot_carbon(outlook, year, row)], most)
            require({now: 1}, least)
            self._cover(year, [now], needs)
            steps = {now: 1, states[-1]: -1}
            for verb, sign in (("open", -1), ("close", 1)):
                line = cash.one_off(
                    year, f"{verb.capitalize()} {name}", f"Depot {name}: {verb} cost", cell(depots, f"{verb}_cost", row)
                )
                steps[self._variable([line], verb == "close" or may_open, Change(year, verb, name))] = sign
            require(steps, 0, 0)
            states.append(now)
            rented = self._variable([cash.rent(outlook, year, row)], 1)
            for state in states if year <= outlook.lease_ends(name) else [now]:
                require({rented: 1, state: -1}, least=0)

    def _add_connection(self, row: int) -> None:
        depots, prices = self._outlook.problem.instance.depots, self._outlook.problem.scenario
        name = depots.id[row]
        for verb, column, label, price in (
            ("plugs", "plugs", "Price of a plug", prices.plug_cost),
            ("kW", "grid_kw", "Price of a kW of connection", prices.grid_cost_per_kw),
        ):
            if price is not None:
                needs = {e: getattr(e.nights.get(name), verb.lower(), 0) for e in self._operations()}
                self._add_stock(verb, name, (f"Add {verb} at {name}", label, price), cell(depots, column, row), needs)

    def _add_stock(
        self, verb: str, name: str, line: tuple[str, str, float], has: float, needs: Mapping[Operation, float]
    ) -> None:
        """What is bought once, and then stays."""
        added = []
        for year in self._outlook.years:
            lines = [cash.one_off(year, *line)]
            added.append(self._variable(lines, math.inf, Change(year, verb, name), whole=verb != "kW"))
            self._cover(year, added, needs, has)

    def _add_kind(self, truck: VehicleType) -> None:
        """A variable for each span of years that a truck may be held. Owned ones may go at once, after no year."""
        outlook, kind, horizon = self._outlook, truck.kind, self._outlook.years[-1]
        life, owned = kind.life_years or 1, []
        spans = [(1, last, True) for last in range(horizon + 1) if not last or kind.age_years + last <= life]
        spans += [
            (first, last, False) for first in outlook.years for last in range(first, min(first + life - 1, horizon) + 1)
        ]
        for first, last, is_owned in spans:
            changes = [Change(first, "buy", truck.id)] * (not is_owned) + [Change(last + 1, "sell", truck.id)] * (
                last < horizon
            )
            variable = self._variable(cash.holding(outlook, truck, first, last, owned=is_owned), math.inf, *changes)
            owned += [variable] * is_owned
            for year in range(first, last + 1):
                self._held[year, truck.id].append(variable)
        self._program.require(dict.fromkeys(owned, 1), kind.owned, kind.owned)
        needs = {each: max(each.trucks[truck.id], kind.owned * self._as_today) for each in self._operations()}
        for year in outlook.years:
            self._cover(year, self._held[year, truck.id], needs)
            most = max(kind.owned, math.inf if kind.count is None else kind.count)
            self._program.require(dict.fromkeys(self._held[year, truck.id], 1), most=most)
