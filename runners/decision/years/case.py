"""The business case: the best path, today's, and what would change the answer."""

import math
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from runners.decision.study import NoPlanError
from runners.decision.trials import Search
from runners.decision.years.cash import AT_HORIZON
from runners.decision.years.outlook import Outlook
from runners.decision.years.paths import FirstChoice, Path, PathProgram
from runners.decision.years.routing import Routes

ROUNDS = 2  # of routing again
CHANGE, RATE_CHANGE = 0.2, 0.04  # down and up, in the chart
DEMANDS = ((0.9, 0.8), (1.1, 1.2))  # each is routed, so no finer
MOST_FACTOR, MOST_RATE = 3.0, 0.5  # how far up a flip is looked for
OTHER_PRICES = ((0.0, 1.0), (0.5, 1.0), (1.0, MOST_FACTOR), (MOST_FACTOR, 1.0))  # of fuel and electricity, routed
SCANS, HALVINGS = 4, 7


@dataclass(frozen=True)
class Flip:
    value: float
    choice: FirstChoice | None  # None if nothing copes


@dataclass(frozen=True)
class Sensitivity:
    """Its pairs are for lower and higher values."""

    name: str  # a field of `Outlook`
    values: tuple[float, float]
    savings: list[float | None]  # with the first year's choice made. None if that, or today's way, does not cope
    flips: list[Flip | None]
    tried: tuple[float, float]  # the range in which a flip was looked for


@dataclass(frozen=True)
class Case:
    outlook: Outlook
    best: Path
    today: Path | None  # None if today's depots and kinds of truck do not last
    today_error: str | None
    rival: Path | None  # the best that ends with other depots
    meets_caps: bool | None  # None without any
    cap_cost: float  # in present value, over the best path without caps
    sensitivities: list[Sensitivity]
    on_time: float  # the service level that plans were held to
    run_id: str  # of the first year's plan

    @property
    def saving(self) -> float | None:
        return self.today.present_value - self.best.present_value if self.today else None

    def cash_ahead(self) -> list[float]:
        """Of today, added up: at each year's start and end. The trucks' value at the horizon is no cash."""
        steps = [0.0] * (2 * len(self.outlook.years))
        for sign, path in ((1, self.today), (-1, self.best)):
            for line in (line for line in (path.lines if path else ()) if line.item != AT_HORIZON):
                steps[line.year + line.time - 1] += sign * line.amount
        return list(accumulate(steps))

    @property
    def payback_year(self) -> int | None:
        """By whose end the cash is ahead for good. It is 0 if it is never behind."""
        behind = [step for step, amount in enumerate(self.cash_ahead()) if round(amount, 2) < 0]
        year = (behind[-1] + 1) // 2 + 1 if behind else 0
        return year if year <= self.outlook.years[-1] else None

    def numbers(self) -> dict[str, Any]:
        def of(path: Path) -> dict[str, Any]:
            changes = [change._asdict() | {"count": count} for change, count in path.changes.items()]
            facts = {name: getattr(path, name) for name in ("present_value", "depots", "trucks", "carbon_kg")}
            nights = [{depot: asdict(its) for depot, its in each.nights.items()} for each in path.operations]
            return facts | {"changes": changes, "nights": nights}

        facts = {name: getattr(self, name) for name in ("run_id", "saving", "payback_year", "meets_caps", "cap_cost")}
        paths = {"recommended": of(self.best), "today": self.today and of(self.today)}
        return facts | paths | {"today_run_id": None, "sensitivities": list(map(asdict, self.sensitivities))}


class CaseStudy:
    def __init__(self, routes: Routes, outlook: Outlook) -> None:
        self._routes, self._outlook = routes, outlook
        self._capped = any(outlook.stated("carbon_cap_kg", year) < math.inf for year in outlook.years)

    def first_searches(self) -> dict[Hashable, Search]:
        return dict(enumerate(map(self._routes.search, self._routes.first_jobs())))

    def run(self) -> Case:
        routes, outlook = self._routes, self._outlook
        routes.propose()
        for number in range(ROUNDS):
            best, _ = self._best()
            rivals = [self._program(outlook).ending_unlike(best).solve(), *[self._cheapest()] * self._capped]
            routes.improve(number, best, rivals, self._today(outlook))
        others = [replace(outlook, demand=demand) for demands in DEMANDS for demand in demands]
        if len({truck.burns_fuel for truck in outlook.problem.vehicle_types}) > 1:
            others += [replace(outlook, fuel=fuel, electricity=power) for fuel, power in OTHER_PRICES]
        routes.under_other_conditions(others, self._best()[0], self._today(outlook))
        best, meets_caps = self._best()
        self._capped = bool(meets_caps)
        today = self._today(outlook)
        error = None if today else self._todays_fault()
        rival = self._program(outlook).ending_unlike(best).solve()
        cap_cost = best.present_value - self._cheapest().present_value
        on_time = min(routes.pool(outlook, year).required.on_time for year in outlook.years)
        run_id = routes.pool(outlook, 1).recommend(best.operations[0].candidate)
        return Case(
            outlook, best, today, error, rival, meets_caps, cap_cost, self._sensitivities(best), on_time, run_id
        )

    def _program(self, outlook: Outlook) -> PathProgram:
        program = PathProgram(outlook, self._routes.operations(outlook))
        return program.within_carbon_caps() if self._capped else program

    def _cheapest(self) -> Path:
        operations = self._routes.operations(self._outlook)
        if path := PathProgram(self._outlook, operations).solve():
            return path
        year = next((year for year, its in operations.items() if not its), 1)
        raise NoPlanError(f"Year {year}: {_CANNOT_CHARGE}")

    def _best(self) -> tuple[Path, bool | None]:
        """And whether it meets the caps on carbon."""
        within = self._program(self._outlook).solve() if self._capped else None
        return within or self._cheapest(), bool(within) if self._capped else None

    def _today(self, outlook: Outlook) -> Path | None:
        return PathProgram(outlook, self._routes.operations(outlook, as_today=True), as_today=True).solve()

    def _todays_fault(self) -> str:
        operations = self._routes.operations(self._outlook, as_today=True)
        year = next((year for year, its in operations.items() if not its), 1)
        return f"Year {year}: {self._routes.errors[self._outlook.first_like(year), True] or _CANNOT_CHARGE}"

    def _sensitivities(self, best: Path) -> list[Sensitivity]:
        trucks, rate = self._outlook.problem.vehicle_types, self._outlook.discount_rate
        grants = [(t.kind.price - t.kind.residual) / t.kind.grant for t in trucks if t.kind.price and t.kind.grant]
        usual = (1 - CHANGE, 1 + CHANGE)
        ranges = {
            "fuel": any(truck.burns_fuel for truck in trucks) and (usual, (0.0, MOST_FACTOR)),
            "electricity": any(truck.has_battery for truck in trucks) and (usual, (0.0, MOST_FACTOR)),
            "demand": ((DEMANDS[0][-1], DEMANDS[1][-1]),) * 2,
            "grant": bool(grants) and (usual, (0.0, min([MOST_FACTOR, *grants]))),
            "discount_rate": ((max(rate - RATE_CHANGE, 0.0), rate + RATE_CHANGE), (0.0, max(MOST_RATE, rate))),
        }
        return [self._sensitivity(best, name, *its) for name, its in ranges.items() if its]

    def _sensitivity(
        self, best: Path, name: str, values: tuple[float, float], tried: tuple[float, float]
    ) -> Sensitivity:
        def saving(value: float) -> float | None:
            outlook = replace(self._outlook, **{name: value})  # type: ignore[arg-type]
            ours, today = self._program(outlook).starting_like(best).solve(), self._today(outlook)
            return today.present_value - ours.present_value if ours and today else None

        def choice(value: float) -> FirstChoice | None:
            path = self._program(replace(self._outlook, **{name: value})).solve()  # type: ignore[arg-type]
            return path.first_choice if path else None

        now = getattr(self._outlook, name)
        if name == "demand":
            flips = [_flip(choice, best.first_choice, [now, *demands], 0) for demands in DEMANDS]
        else:
            flips = [
                _flip(choice, best.first_choice, np.linspace(now, end, SCANS + 1).tolist(), HALVINGS) for end in tried
            ]
        return Sensitivity(name, values, list(map(saving, values)), flips, tried)


_CANNOT_CHARGE = (
    "No plan was found whose trucks the depots' plugs, night_kw and grid_kw can charge. Give plug_cost and "
    "grid_cost_per_kw if more can be bought."
)


def _flip(
    choice: Callable[[float], FirstChoice | None], usual: FirstChoice, values: list[float], halvings: int
) -> Flip | None:
    """The nearest value with another choice: the first of these, brought closer by bisection."""
    for same, other in pairwise(values):
        if (found := choice(other)) != usual:
            ends = [same, other]
            for _ in range(halvings):
                at_middle = choice(middle := sum(ends) / 2)
                ends[at_middle != usual], found = middle, found if at_middle == usual else at_middle
            return Flip(ends[1], found)
    return None
