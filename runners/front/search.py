"""Find both ends of cost against carbon, and fill in between them under caps (the ε-constraint method).

Each round depends only on the stored runs before it, so the same command asks for the same runs, and resumes.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from runners.report.analysis.tradeoff import pareto_front
from runners.store import RunSpec, SolverChoice
from runners.sweep.execution import Rounds
from tdglrp import Plan

KG_PER_TONNE = 1000
CARBON_WEIGHTS = (1, 10, 100)  # prices at which the cheapest plan's carbon costs this many times all else
MOST_PASSES = 4
CAP_SLACK = 1e-9  # so that rounding does not put a plan above the cap that was taken from it


class Point(NamedTuple):
    cost: float  # without the price of carbon
    carbon_kg: float
    run_id: str
    depots: list[str]
    trucks: int
    plan: Plan


class Search(NamedTuple):
    start: Point | None = None
    cap_kg: float | None = None
    price: float = 0.0
    as_given: bool = False  # its start is only priced


class FrontSearch:
    """`found` has every feasible plan that any search ended with. Each counts for every cap that it meets."""

    def __init__(self, base: RunSpec, rounds: Rounds, *, has_tariff: bool) -> None:
        self.found: dict[str, Point] = {}
        self._base, self._rounds, self._has_tariff = base, rounds, has_tariff

    @property
    def front(self) -> list[Point]:
        """The plans that no other beats in both, the cheapest first."""
        points = list(self.found.values())
        cost, carbon_kg = np.array([point[:2] for point in points]).T
        return [points[row] for row in pareto_front(cost, carbon_kg)]

    def run(self, points: int) -> None:
        self._solve([Search()])
        if not self.front[0].carbon_kg:
            return
        cheapest = self.front[0]
        prices = [
            float(f"{weight * KG_PER_TONNE * cheapest.cost / cheapest.carbon_kg:.2g}") for weight in CARBON_WEIGHTS
        ]
        self._solve([Search(start, price=price) for price in prices for start in (None, cheapest)])
        between = np.linspace(self.front[0].carbon_kg, self.front[-1].carbon_kg, points)[1:-1].tolist()
        # A search is repeated only from a new start, for else it is the same run.
        for _ in range(MOST_PASSES):
            cheapest, cleanest = self.front[0], self.front[-1]
            caps_kg = [cap_kg * (1 + CAP_SLACK) for cap_kg in (*between, cleanest.carbon_kg)]
            searches = [Search(self._cheapest_within(cap_kg), cap_kg) for cap_kg in caps_kg]
            self._solve([Search(cheapest), *searches, Search(cleanest, price=prices[-1])])

    def _cheapest_within(self, cap_kg: float) -> Point:
        """That is the cleaner neighbour's plan, until a search under this cap has improved on it."""
        return next(point for point in self.front if point.carbon_kg <= cap_kg)

    def _solve(self, searches: list[Search]) -> None:
        rows = self._rounds.rows(list(map(self._spec, searches)))
        if failed := [row for row in rows if row["status"] == "failed"]:
            raise NoFrontError(f"Run {failed[0]['run_id']} failed: {failed[0]['error']}")
        feasible = [row for row in rows if row["status"] == "ok"]
        plans = self._rounds.writer.plans(row["run_id"] for row in feasible)
        again = []
        for row in feasible:
            cost = math.fsum([row["total_cost"], -row["transport_carbon_cost"], -row["depot_carbon_cost"]])
            carbon_kg, run_id = row["transport_carbon_kg"] + row["depot_carbon_kg"], row["run_id"]
            point = Point(cost, carbon_kg, run_id, row["open_depots"], row["vehicles"], plans[run_id])
            if self._has_tariff and row["transport_carbon_cost"]:  # the price moved its nights, which a cap does not
                again.append(Search(point, as_given=True))
            else:
                self.found[run_id] = point
        if again:
            self._solve(again)
        if not self.found:
            raise NoFrontError(rows[0]["error"])

    def _spec(self, search: Search) -> RunSpec:
        base, (start, cap_kg, price, as_given) = self._base, search
        solver = base.solver
        if start and as_given:
            solver = SolverChoice.of("given", {"plan": "start"}, start.plan)
        elif start:
            solver = SolverChoice.of(solver.name, {**solver.parameters, "plan": "start"}, start.plan)
        cap_kg = base.scenario.carbon_cap_kg if cap_kg is None else cap_kg
        scenario = replace(base.scenario, carbon_price=price, carbon_cap_kg=cap_kg)
        return replace(base, scenario=scenario, solver=solver)


class NoFrontError(Exception):
    """A run failed, or no plan is feasible."""
